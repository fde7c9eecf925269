"""Predict a finished job's efficiency on many ranks:  python -m bench.predict JOB.toml FILE.h5

The real scheduler hands out batches on a simulated clock. Each run takes the time stored for it,
and the master's costs are measured here. The network and the shared file system are not modelled.
"""

import heapq
import pickle
import sys
import tempfile
from collections import deque
from pathlib import Path

from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.runner.schedule import Schedule
from gutp_hpc._campaign.runner.worker import Outcome
from gutp_hpc._campaign.store import merge, records
from gutp_hpc._campaign.store.journal import Journal
from gutp_hpc._campaign.store.ledger import Ledger
from gutp_hpc._campaign.tasks import Job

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


def main(job_path: Path, output: Path) -> None:
    job = read_job(job_path)
    starting = seconds(lambda: python("-m", "gutp_hpc.run", job_path, "--dry-run"))
    with Ledger(output) as ledger, tempfile.TemporaryDirectory() as folder:
        sizes = sum(ledger.runs[size] * kind.itemsize for _, size, kind in records.PARTS)
        runs = {
            (ledger.keys[run["setup"]], int(run["seed"])): (float(run["seconds"]), int(size))
            for run, size in zip(ledger.runs, sizes, strict=True)  # type: ignore[arg-type]
        }
        with open(Path(folder, "copy.h5"), "w+b", buffering=0) as file:
            merging = seconds(lambda: merge.write(ledger, file))
        journal, message = Journal(Path(folder, "journal"), 0), pickle.dumps(bytes(2**20))
        storing = sum(seconds(lambda: journal.append(pickle.loads(message))) for _ in range(100))
        per_byte = (storing + seconds(journal.close)) / (100 * 2**20)
    work, rows = sum(time for time, _ in runs.values()), []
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
        ["Ranks", "Runs, s", "Efficiency of the runs", "Whole job, s", "Whole efficiency"],
        rows,
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
