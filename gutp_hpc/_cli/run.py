"""`gutp run`."""

import logging
import os
import time
from argparse import Namespace
from pathlib import Path

from .._campaign.runner import executors, launcher, stopping
from .._model.errors import InputError
from .._solvers import machine
from .exits import BAD_INPUT, DONE, FAILED, STOPPED, reported

OTHERS_SECONDS = 1.5
_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    started, launch = time.monotonic(), launcher.detect()

    def work(crew: executors.Crew) -> int:
        left = arguments.walltime
        with stopping.listening(None if left is None else left - (time.monotonic() - started)):
            launcher.leave_word("running")
            launcher.leave_word(status := reported(lambda: _lead(arguments, crew)))
            return status

    if launch is None or launch.size == 1:
        return executors.locally(arguments.workers or (1 if launch else machine.cores()), work)
    try:
        world = executors.mpi_world(launch)
    except InputError as error:
        # Every rank meets this. If only rank 0 fails, and last, the launcher reports its status.
        if launch.rank:
            return DONE
        if arguments.workers and launch.variable == launcher.SLURM:
            return executors.locally(arguments.workers, work)
        _log.error("%s", error)
        launcher.leave_word(BAD_INPUT)
        time.sleep(OTHERS_SECONDS)
        return BAD_INPUT
    if arguments.workers and not launch.rank:
        _log.warning("--workers has no effect under an MPI launcher, which sets the ranks")
    return executors.under_mpi(world, work)


def _lead(arguments: Namespace, crew: executors.Crew) -> int:
    """Only the master gets here, so only it reads the job or imports HDF5."""
    from .._campaign.job import read_job
    from .._campaign.runner import master
    from .._campaign.store import status
    from .._campaign.store.ledger import Ledger

    job = read_job(arguments.job, arguments.output)
    output = Path(os.path.realpath(job.output))
    if output.is_relative_to(Path.cwd()):
        output = output.relative_to(Path.cwd())
    if output.is_dir():
        raise InputError(f"{output}: is a folder; the output must be a file")
    if arguments.dry_run:
        with Ledger(output) as ledger:
            print(status.preview(job, master.backlog(job, ledger).runs, output))
        return DONE
    resume = "What was done is kept; run the same command to carry on"
    try:
        stopped, merged = master.run_job(job, output, crew)
    except master.CrewError as error:
        _log.error("a worker died or could not start (%s). %s", error, resume)
        return FAILED
    except OSError as error:
        error.add_note(f"{resume} once that is put right")
        raise
    with merged or Ledger(output, quiet=True) as ledger:
        print(status.describe(ledger, watch=False), flush=True)
        failed = len(ledger.open_failures())
    if stopped:
        _log.warning("stopped by %s. %s", stopped, resume)
    elif failed:
        _log.error("%d runs failed; the same command tries them again", failed)
    return STOPPED if stopped else FAILED if failed else DONE
