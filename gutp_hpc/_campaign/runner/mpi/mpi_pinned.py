"""The ranks of an mpirun as workers, which keep their share of a problem."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from typing import Any

from ...._solvers.parallel import pinned

TAG = 7
# A blocking call would spin. The pauses grow from the first of these to the second.
FIRST_SECONDS, LONGEST_SECONDS = 5e-5, 5e-3


class _Channel:
    """The messages between rank 0 and one other rank."""

    def __init__(self, peer: int) -> None:
        from mpi4py import MPI

        self._world, self._peer = MPI.COMM_WORLD, peer

    def send(self, message: Any) -> None:
        _wait_for(self._world.isend(message, self._peer, TAG).Test)

    def recv(self) -> Any:
        _wait_for(lambda: self._world.iprobe(self._peer, TAG))
        return self._world.recv(source=self._peer, tag=TAG)


def _wait_for(is_done: Callable[[], bool]) -> None:
    pause = FIRST_SECONDS
    while not is_done():
        time.sleep(pause)
        pause = min(1.2 * pause, LONGEST_SECONDS)


def serve() -> None:
    """Serve rank 0 until it lets this rank go."""
    pinned.serve(_Channel(0))


@contextmanager
def serving() -> Iterator[pinned.PinnedWorkers]:
    """Give rank 0 all the ranks as pinned workers, while the others `serve`."""
    from mpi4py import MPI

    workers = pinned.PinnedWorkers([_Channel(rank) for rank in range(1, MPI.COMM_WORLD.Get_size())])
    try:
        yield workers
    finally:
        workers.release()


@contextmanager
def of_executor(executor: Executor) -> Iterator[pinned.PinnedWorkers]:
    """A rank that serves takes no other task, so each takes one of these."""
    from mpi4py import MPI

    if MPI.Query_thread() < MPI.THREAD_MULTIPLE:  # the executor has a thread that calls MPI too
        logging.getLogger("gutp_hpc").warning(
            "this MPI cannot be called from two threads, so a job's design runs on rank 0 alone; "
            "`gutp solve --design` can use all ranks"
        )
        yield pinned.PinnedWorkers()
        return
    tasks = [executor.submit(serve) for _ in range(1, MPI.COMM_WORLD.Get_size())]
    with serving() as workers:
        yield workers
    wait(tasks)
