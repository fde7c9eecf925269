"""Keeps a job's results: the journal, the HDF5 file, and their readers."""
