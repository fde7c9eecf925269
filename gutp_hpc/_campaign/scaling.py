"""A scaling study: launch one job on several numbers of ranks, and time each launch."""

import json
import logging
import os
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .._model.errors import InputError
from .job import MAX_RUNS
from .tasks import Job, seed_list, wanted_seeds

_COUNT_FLAGS = ("-n", "-np", "--n", "--np", "--ntasks")
SHOWN_LINES = 30  # of a failed launch's output
_log = logging.getLogger("gutp_hpc")


class Timing(NamedTuple):
    """One launch: a row of scaling.csv. Its three phases add up to its `seconds`."""

    ranks: int
    repeat: int
    start: float  # all but the runs and the merge, so also the ranks' leaving
    runs: float
    merge: float
    seconds: float


def workers(ranks: int) -> int:
    """Rank 0 is the master, and works only when it is alone."""
    return max(ranks - 1, 1)


def resize(job: Job, seed_factor: int, first_seed: bool = False) -> None:
    """Give each study so many times its seeds, or only the first of them."""
    if seed_factor == 1 and not first_seed:
        return
    if seed_factor > 1 and job.designs:
        raise InputError("a design has no seeds to multiply, so it has no weak scaling")
    if (count := job.run_count * seed_factor) > MAX_RUNS:
        raise InputError(f"the job would have {count:,} runs; the limit is {MAX_RUNS:,}")
    for study in job.studies:
        seeds = seed_list(study["seeds"])
        further = range(seeds[-1] + 1, seeds[-1] + 1 + len(seeds) * (seed_factor - 1))
        study["seeds"] = [seeds[0]] if first_seed else [*seeds, *further]
    job.seeds = wanted_seeds(job.studies)


def write_timings(path: Path, count: int, runs: float, merge: float) -> None:
    """The master's side of `Launches`. Both times are by its own clock, as nodes' clocks differ."""
    path.write_text(json.dumps({"workers": count, "runs": runs, "merge": merge}))


def default_launcher() -> str:
    if "SLURM_JOB_ID" in os.environ and shutil.which("srun"):
        return "srun --kill-on-bad-exit"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shlex.quote(shutil.which("mpirun", path=path) or "mpirun")


def launch_command(launcher: str, ranks: int) -> list[str]:
    """The count takes the place of `{ranks}`, or follows a last flag that asks for it, or `-n`."""
    try:
        words = shlex.split(launcher.replace("{ranks}", str(ranks)))
    except ValueError as error:
        raise InputError(f"--launcher {launcher!r}: {error}") from None
    if not words:
        raise InputError("--launcher is empty")
    if "{ranks}" in launcher:
        return words
    return [*words, *["-n"] * (words[-1] not in _COUNT_FLAGS), str(ranks)]


class Launches:
    """Runs a job from scratch, again and again. Its results go to `folder`, and are not kept."""

    def __init__(self, job: Path, launcher: str, is_weak: bool, folder: Path) -> None:
        self._job, self._launcher, self._is_weak, self._folder = job, launcher, is_weak, folder

    def timed(self, counts: Sequence[int], repeats: int) -> Iterator[Timing]:
        """Each repeat takes the counts in another order, so that a drift favours none."""
        _log.info("warming up on %d ranks, with one seed of each study", max(counts))
        self._launch(max(counts), 0, "--first-seed")
        for repeat in range(1, repeats + 1):
            for ranks in random.Random(repeat).sample(counts, len(counts)):
                factor = workers(ranks) if self._is_weak else 1
                timing = self._launch(ranks, repeat, f"--seed-factor={factor}")
                _log.info("repeat %d on %d ranks: %.2f s", repeat, ranks, timing.seconds)
                yield timing

    def _launch(self, ranks: int, repeat: int, size: str) -> Timing:
        launcher = launch_command(self._launcher, ranks)
        name = f"`{shlex.join(launcher)}`"
        with tempfile.TemporaryDirectory(prefix="launch-", dir=self._folder.resolve()) as scratch:
            timings = Path(scratch, "timings.json")
            command = [*launcher, sys.executable, "-m", "gutp_hpc.run", str(self._job.resolve())]
            command += [f"--output={scratch}/results.h5", f"--timings={timings}", size]
            start = time.perf_counter()
            try:
                ended = subprocess.run(
                    command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT, text=True, errors="replace",
                )  # fmt: skip
            except OSError as error:
                raise InputError(
                    f"cannot start {name}: {error.strerror}. Name the launcher with --launcher"
                ) from None
            seconds = time.perf_counter() - start
            if ended.returncode or not timings.exists():
                said = ended.stdout.splitlines()[-SHOWN_LINES:] or ["(nothing)"]
                how = f"ended with status {ended.returncode}" if ended.returncode else "ran no job"
                raise InputError("\n  ".join([f"{name} {how}. It said:", *said]))
            own = json.loads(timings.read_text())
        if own["workers"] != workers(ranks):
            raise InputError(
                f"{name} did not start {ranks} ranks of one MPI job: the job had "
                f"{own['workers']} workers, not {workers(ranks)}"
            )
        runs, merge = own["runs"], own["merge"]
        return Timing(ranks, repeat, seconds - runs - merge, runs, merge, seconds)
