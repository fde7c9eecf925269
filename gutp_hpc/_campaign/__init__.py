"""From a job file to its stored results.

1. job.py reads the TOML, and expands its studies into what-ifs, setups and seeds.
2. store/ledger.py leaves out the runs that are already stored.
3. runner/master.py hands out batches to MPI ranks or local processes.
4. runner/worker.py solves each run, and sends back a record (store/records.py).
5. store/journal.py appends the records, and store/merge.py joins them into HDF5 at the end.
6. store/reader.py reads the file, once store/integrity.py has checked it.

replay.py repeats one run, and scaling.py times whole launches.
"""
