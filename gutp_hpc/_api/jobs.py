"""`run`, and the command of that name."""

import logging
import os
from pathlib import Path
from typing import NamedTuple

from .._campaign.job import Job, read_job
from .._campaign.runner import executors, launcher, master, stopping
from .._campaign.store import status
from .._campaign.store.ledger import Ledger
from .._model.errors import InputError
from .._solvers import watch
from .._solvers.options import Option, check
from .._solvers.parallel import machine
from .problems import as_public
from .stored_results import Results, read_results

RESUME = "What was done is kept; run the same command to carry on"
_WORKERS = Option(int, None, "", low=1, high=10_000)
_log = logging.getLogger("gutp_hpc")
Where = str | os.PathLike[str]


class Outcome(NamedTuple):
    """How a job ended: whether it was stopped, how many runs failed, and a line that says so."""

    stopped: str | None  # by what
    failed: int
    description: str
    run_seconds: float
    merge_seconds: float


def run(job: Where, *, output: Where | None = None, workers: int | None = None) -> Results:
    """Do the runs of a job file that are not yet stored, and open its results.

    `output` replaces the job's own. `workers` is the number of processes on this machine, and by
    default that of its cores. With more than one, a script needs `if __name__ == "__main__":`.

    An interrupt keeps what was done, and the next call carries on. A run that fails is listed in
    `failures`.

    >>> with run("job.toml", workers=1) as results:
    ...     results.runs["cost"].tolist()
    [260.0]
    """
    if (launch := launcher.detect()) and launch.size != 1:
        raise InputError("under MPI, start a job with `python -m gutp_hpc.run JOB`")
    workers = check("workers", workers, _WORKERS) or machine.cores()
    own, path = opened(Path(job), None if output is None else Path(output))
    with launcher.with_one_thread_each(), stopping.listening():
        outcome = executors.locally(workers, lambda pool: carry_out(own, path, pool))
    if outcome.stopped and not watch.is_in_notebook():
        raise KeyboardInterrupt(f"stopped by {outcome.stopped}. {RESUME}")
    warn_of(outcome)
    return read_results(path)


def opened(path: Path, output: Path | None) -> tuple[Job, Path]:
    """A job, and the file that its results go to."""
    job = read_job(path, output)
    job.as_public = as_public
    output = Path(os.path.realpath(job.output))
    if output.is_relative_to(Path.cwd()):
        output = output.relative_to(Path.cwd())
    if output.is_dir():
        raise InputError(f"{output}: is a folder; the output must be a file")
    return job, output


def carry_out(job: Job, output: Path, pool: executors.JobWorkers) -> Outcome:
    try:
        ending = master.run_job(job, output, pool)
    except OSError as error:
        error.add_note(f"{RESUME} once that is put right")
        raise
    with ending.merged or Ledger(output, quiet=True) as ledger:
        failed, words = len(ledger.open_failures()), status.describe(ledger, watch=False)
    return Outcome(ending.stopped, failed, words, ending.run_seconds, ending.merge_seconds)


def warn_of(outcome: Outcome) -> None:
    if outcome.stopped:
        _log.warning("stopped by %s. %s", outcome.stopped, RESUME)
    elif outcome.failed:
        _log.error("%d runs failed; the same command tries them again", outcome.failed)
