"""`gutp run`."""

import logging
import time
from argparse import Namespace

from .._campaign.runner import executors, launcher, stopping
from .._model.errors import InputError
from .._solvers.parallel import machine
from .exits import BAD_INPUT, DONE, FAILED, STOPPED, reported

OTHERS_SECONDS = 1.5
_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    started, launch = time.monotonic(), launcher.detect()

    def work(pool: executors.JobWorkers) -> int:
        left = arguments.walltime
        with stopping.listening(None if left is None else left - (time.monotonic() - started)):
            launcher.leave_word("running")
            launcher.leave_word(status := reported(lambda: _lead(arguments, pool)))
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


def _lead(arguments: Namespace, pool: executors.JobWorkers) -> int:
    """Run the job as the master. No other rank reads the job or imports HDF5."""
    from .._api import jobs
    from .._campaign import plugins, scaling
    from .._campaign.runner import master
    from .._campaign.store import status
    from .._campaign.store.ledger import Ledger

    job, output = jobs.opened(arguments.job, arguments.output)
    scaling.resize(job, arguments.seed_factor, arguments.first_seed)
    if arguments.dry_run:
        with Ledger(output) as ledger:
            plugins.keep_stored_runs(job, ledger.setups)
            print(status.preview(job, master.backlog(job, ledger).runs, output))
        return DONE
    try:
        outcome = jobs.carry_out(job, output, pool)
    except master.WorkerError as error:
        _log.error("a worker died or could not start (%s). %s", error, jobs.RESUME)
        return FAILED
    if arguments.timings:
        scaling.write_timings(
            arguments.timings, pool.size, outcome.run_seconds, outcome.merge_seconds
        )
    print(outcome.description, flush=True)
    jobs.warn_of(outcome)
    return STOPPED if outcome.stopped else FAILED if outcome.failed else DONE
