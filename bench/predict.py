"""Predict a finished job's efficiency on many ranks:  python -m bench.predict JOB.toml FILE.h5

The real scheduler hands out batches on a simulated clock. Each run takes the time stored for it,
and the master's costs are measured here. The network and the shared file system are not modelled.
"""

import heapq
import pickle
import random
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from gutp_hpc import Results, read_results
from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.runner import twins
from gutp_hpc._campaign.runner.schedule import Schedule
from gutp_hpc._campaign.runner.worker import Outcome
from gutp_hpc._campaign.store import merge, records, status
from gutp_hpc._campaign.store.journal import Journal, journal_path
from gutp_hpc._campaign.store.ledger import Ledger
from gutp_hpc._campaign.tasks import Job
from gutp_hpc._reading import json_instance

from .commands import python
from .measure import seconds, table

# Assumed, not measured: four of the 1 ms polls of mpi4py's executor for each batch.
ROUND_TRIP = 0.004
Runs = dict[tuple[str, int], tuple[float, int]]  # (setup, seed) → seconds and bytes


def simulate(job: Job, runs: Runs, workers: int, per_byte: float) -> float:
    """The seconds from the first batch to the last."""
    schedule, now = Schedule(job, job.seeds, set(), workers), 0.0
    waiting: deque = deque()
    running: list = []
    while schedule or waiting or running:
        while schedule and len(waiting) + len(running) < 2 * workers:
            now += seconds(lambda: waiting.append(schedule.take()))
        while waiting and len(running) < workers:
            batch = waiting.popleft()
            now += seconds(lambda: pickle.dumps(batch))  # noqa: B023
            times = [sum(runs[order.key, seed][0] for seed in order.seeds) for order in batch]
            heapq.heappush(running, (now + sum(times) + ROUND_TRIP, id(batch), batch, times))
        end, _, batch, times = heapq.heappop(running)
        size = sum(runs[order.key, seed][1] for order in batch for seed in order.seeds)
        now = max(now, end) + per_byte * size
        schedule.settle(batch, Outcome(b"", [len(order.seeds) for order in batch], 0, times, None))
    return now


def rejournal(results: Results, ledger: Ledger, job: Job, output: Path) -> Runs:
    """Write the journal that the job had before its merge.

    A run's time is that of its processor, if less, and that of packing its record.
    """
    journal, runs, columns = Journal(journal_path(output), 0), {}, results.runs
    for key, instance in job.instances.items():
        journal.append(records.note(records.INSTANCE, key=key, text=json_instance.dumps(instance)))
    for key, front in ledger.fronts.items():
        journal.append(records.note(records.FRONT, key=key, front=front.tolist()))
    journal.append(records.note(records.LAUNCH, manifest=job.manifest(), launch=ledger.launches[0]))
    made = []
    for row in range(len(results)):
        result = SimpleNamespace(**{name: column[row] for name, column in columns.items()})
        result.plan, result.trace = results.plan(row), results.trace(row)
        result.progress, result.front = results.progress(row), results.front(row)
        start = time.process_time()
        made.append(records.run(result.setup, result.seed, result))
        spent = time.process_time() - start + np.fmin(result.seconds, result.cpu_seconds)
        runs[result.setup, int(result.seed)] = float(spent), len(made[-1])
    random.Random(0).shuffle(made)  # as the runs would have come in
    for record in made:
        journal.append(record)
    journal.close()
    return runs


def finish(output: Path) -> None:
    """All that follows the last run."""
    status.describe(merge.commit(output), watch=False)


def main(job_path: Path, output: Path) -> None:
    job = read_job(job_path)
    with tempfile.TemporaryDirectory(dir=output.parent) as folder:
        copy = Path(folder, "copy.h5")
        dry_run = "-m", "gutp_hpc.run", job_path, "--dry-run", "--output", copy
        starting = seconds(lambda: python(*dry_run))
        with read_results(output) as results, Ledger(output) as ledger:
            runs = rejournal(results, ledger, job, copy)
        merging = seconds(lambda: finish(copy))
        journal, message = Journal(Path(folder, "journal"), 0), pickle.dumps(bytes(2**20))
        storing = sum(seconds(lambda: journal.append(pickle.loads(message))) for _ in range(100))
        per_byte = (storing + seconds(journal.close)) / (100 * 2**20)
    own, rows = twins.paired(job, job.seeds)[0], []
    work = sum(runs[key, seed][0] for key, seeds in own.items() for seed in seeds)
    for ranks in (64, 256, 1024):
        running = simulate(job, runs, ranks - 1, per_byte)
        whole = starting + running + merging
        rows.append(
            [
                ranks,
                f"{running:.1f}",
                f"{work / ranks / running:.0%}",
                f"{whole:.1f}",
                f"{work / ranks / whole:.0%}",
            ]
        )
    title = f"A prediction from {work:.0f} s of runs, {starting:.1f} s to start"
    title += f" and {merging:.1f} s to merge"
    table(
        title,
        ["RankPool", "Runs, s", "Efficiency of the runs", "Whole job, s", "Whole efficiency"],
        rows,
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
