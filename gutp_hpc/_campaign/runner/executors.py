"""Three places to run batches, behind the standard `Executor` interface."""

import logging
import os
import re
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..._model.errors import InputError
from ..._solvers.parallel import machine, pinned, processes
from . import launcher, stopping
from .launcher import Launch
from .mpi import mpi_pinned

LAST_BATCH_SECONDS = 5.0
Outcome = TypeVar("Outcome")


class JobWorkers(NamedTuple):
    """The processes or ranks that run a job's batches."""

    executor: Executor
    size: int
    kind: str
    depth: int  # how many batches to keep submitted
    start_pinned: Callable[
        [], AbstractContextManager[pinned.PinnedWorkers]
    ]  # all cores, for work that stays put


class _InProcess(Executor):
    """An executor that runs each batch at once, in this process."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def locally(workers: int, work: Callable[[JobWorkers], Outcome]) -> Outcome:
    """Run `work` with workers on this machine."""
    start_pinned = partial(pinned.local, workers, may_spawn=True)
    if workers == 1:
        return work(JobWorkers(_InProcess(), 1, "this process", 1, start_pinned))
    level = logging.getLogger("gutp_hpc").level
    with processes.started(workers, "spawn", _log_at, level) as executor:
        return work(
            JobWorkers(executor, workers, f"{workers} local workers", 2 * workers, start_pinned)
        )


def _log_at(level: int) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gutp_hpc").setLevel(level)


class _Tracked(Executor):
    """Knows whether any batch is still out."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self.out: set[Future[Any]] = set()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self.out.add(future := self._executor.submit(fn, *args, **kwargs))
        future.add_done_callback(self.out.discard)
        return future


def under_mpi(world: Any, work: Callable[[JobWorkers], int]) -> int:
    """Run `work` on rank 0, with the other ranks as its workers."""
    size = world.Get_size()
    if size == 1:
        return locally(1, work)
    with aborting_on_error(world), stopping.listening():
        from mpi4py.futures import MPICommExecutor

        # Leaving the executor waits for every batch, so errors are caught inside it as well.
        with MPICommExecutor(world, root=0) as executor, aborting_on_error(world):
            if executor is None:
                return 0
            tracked = _Tracked(executor)
            start_pinned = partial(mpi_pinned.of_executor, tracked)
            status = work(
                JobWorkers(tracked, size - 1, f"{size - 1} MPI workers", 2 * size, start_pinned)
            )
            # Ending in order gives the launcher this status, and not that of a killed rank.
            wait(list(tracked.out), LAST_BATCH_SECONDS * (status == 2))
            if tracked.out:
                _abort(world, status)
            return status


@contextmanager
def aborting_on_error(world: Any) -> Iterator[None]:
    """An error on one rank would otherwise leave the rest waiting for ever."""
    try:
        yield
    except BaseException:
        traceback.print_exc()
        launcher.leave_word(1)
        _abort(world, 1)


def _abort(world: Any, status: int) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    time.sleep(0.3)  # the launcher drops output that it has not yet passed on
    world.Abort(status)


def mpi_world(launch: Launch) -> Any:
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, OSError, RuntimeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"started by an MPI launcher, but no MPI library loads ({cause}). Load the site's MPI, "
            "or install the extra [mpich], or run without mpirun"
        ) from None
    vendor = MPI.get_vendor()[0]
    # Under Open MPI's launcher another library may abort as it starts, so that is checked first.
    if vendor == "Open MPI" or not launch.variable.startswith("OMPI"):
        if not MPI.Is_initialized():
            MPI.Init_thread()
        size = MPI.COMM_WORLD.Get_size()
        if size == (launch.size or size) and launch.rank < size:
            machine.share_memory(launcher.ranks_on_node())
            _leave_no_memory_behind(MPI.COMM_WORLD)
            return MPI.COMM_WORLD
    if launch.variable == launcher.SLURM:
        raise InputError(
            f"Slurm's variables say that this is one of {launch.size} tasks, but {vendor} finds no "
            "others. Either srun and the library come from different MPIs, and srun needs the "
            "site's --mpi= plug-in; or this is a shell in a step, and --workers N runs it here"
        )
    raise InputError(
        f"the launcher (which set {launch.variable}={os.environ[launch.variable]}) and the loaded "
        f"library ({vendor}) come from different MPIs, so the ranks would not see each other. "
        "Use the launcher that belongs to this library"
    )


def _leave_no_memory_behind(world: Any) -> None:
    """MPICH removes its shared memory only at an orderly end, so each kill would leak some.

    Once every rank has it mapped, it needs no name.
    """
    world.Barrier()
    with suppress(OSError):
        mapped = Path("/proc/self/maps").read_text()
        for name in set(re.findall(r" (/dev/shm/mpich_shm_\w+)$", mapped, re.MULTILINE)):
            Path(name).unlink(missing_ok=True)
