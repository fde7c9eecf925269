"""Three places to run batches, behind the standard `Executor` interface."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from .._problem.errors import InputError
from . import stopping
from .launcher import Launch

# The longest sleep between an idle rank's polls. mpi4py's own 1 ms keeps 64 ranks busy polling.
MAX_BACKOFF_SECONDS = 0.02


class Crew(NamedTuple):
    executor: Executor
    workers: int
    kind: str
    depth: int  # how many batches to keep submitted


class _InProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def locally(workers: int, work: Callable[[Crew], int]) -> int:
    """Run `work` with a crew on this machine, and return its exit status."""
    if workers == 1:
        return work(Crew(_InProcess(), 1, "this process", 1))
    level = logging.getLogger("gutp_hpc").level
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_local_worker, (level,))
    try:
        return work(Crew(pool, workers, f"{workers} local workers", 2 * workers))
    finally:
        # Whatever is still running will not be stored, so there is no reason to wait for it.
        for child in multiprocessing.active_children():
            child.kill()
        pool.shutdown(cancel_futures=True)


def _start_local_worker(level: int) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gutp_hpc").setLevel(level)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the master's to act on
    parent = multiprocessing.parent_process()
    assert parent

    def follow_master() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=follow_master, daemon=True).start()


class _Tracked(Executor):
    """Knows whether any batch is still out."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.out: set[Future[Any]] = set()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self.out.add(future := self._executor.submit(fn, *args, **kwargs))
        future.add_done_callback(self.out.discard)
        return future


def under_mpi(launch: Launch, work: Callable[[Crew], int]) -> int:
    """On rank 0, run `work` with the other ranks as its crew; on those, serve it."""
    world = _world(launch)
    size = world.Get_size()
    if size == 1:
        return locally(1, work)
    status = 0
    try:
        from mpi4py.futures import MPICommExecutor

        # A busy worker waits for the master's poll, so few ranks poll fast, and many slowly.
        os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", str(min(size * 5e-4, MAX_BACKOFF_SECONDS)))
        with stopping.listening(), MPICommExecutor(world, root=0) as executor:
            if executor is not None:
                tracked = _Tracked(executor)
                status = work(Crew(tracked, size - 1, f"{size - 1} MPI workers", 2 * size))
                if tracked.out:
                    _abort(world, status)
    except BaseException:
        traceback.print_exc()
        _abort(world, 1)  # an error on one rank would otherwise leave the rest waiting for ever
    return status


def _abort(world: Any, status: int) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    time.sleep(0.3)  # the launcher drops output that it has not yet passed on
    world.Abort(status)


def _world(launch: Launch) -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"started by an MPI launcher, but no MPI library loads ({cause}). Load the site's MPI, "
            "or install the extra [mpich], or run without mpirun"
        ) from None
    size = MPI.COMM_WORLD.Get_size()
    if size != (launch.size or size) or launch.rank >= size:
        library = MPI.Get_library_version().splitlines()[0].split(",")[0].strip("\0 ")
        raise InputError(
            f"the launcher set {launch.variable}={os.environ[launch.variable]}, but the MPI "
            f"library ({' '.join(library.split())}) sees {size} rank(s): they come from different "
            "MPIs. Use the mpirun that belongs to this library"
        )
    return MPI.COMM_WORLD
