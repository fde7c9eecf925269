"""`mpirun gutp solve`: the ranks share the work of `exact`, or the seeds of a heuristic."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from ...._dispatch.dispatch import search
from ...._dispatch.pooling import pooled, portable
from ...._model.errors import InfeasibleError, InputError
from ...._model.problem import Problem
from ...._solvers.found import Found
from ...._solvers.options import Options
from ...._solvers.parallel.pinned import PinnedWorkers
from .. import executors, launcher
from . import mpi_pinned, mpi_pool


class MpiSolve:
    """One solve on all ranks: rank 0 calls `search`, and the others `serve` until released."""

    def __init__(self, world: Any) -> None:
        self._world, self.rank, self.size = world, world.Get_rank(), world.Get_size()
        self.workers = mpi_pool.RankPool(world, self._call)

    def search(
        self, problem: Problem, name: str, options: Options, seeds: int, threads: int
    ) -> tuple[Found, float]:
        """Search from rank 0. The seeds are split between ranks as they are between threads."""
        if name == "exact":
            return search(problem, name, options, workers=self.workers)
        self._call((problem, name, options, seeds, threads))
        shares = self._work((problem, name, options, seeds, threads))
        answers = [share for share in shares if isinstance(share, tuple)]
        errors = [share for share in shares if isinstance(share, Exception)]
        # One rank may run out of time before it has any plan.
        if errors and not (answers and all(isinstance(each, InfeasibleError) for each in errors)):
            raise errors[0]
        founds = [found for found, _ in answers]
        return pooled(founds, options), max(seconds for _, seconds in answers)

    def serve(self) -> None:
        """Do what rank 0 asks, until it leaves."""
        while True:
            self._meet()
            if (task := self._world.bcast(None)) is None:
                return
            if task is mpi_pinned.serve:
                mpi_pinned.serve()
            elif isinstance(task, mpi_pool.Orders):
                self.workers.follow(task)
            else:
                self._work(task)

    def start_pinned(self) -> AbstractContextManager[PinnedWorkers]:
        """Turn all ranks into pinned workers of rank 0."""
        self._call(mpi_pinned.serve)
        return mpi_pinned.serving()

    def release(self) -> None:
        self._call(None)

    def _call(self, task: Any) -> None:
        self._meet()
        self._world.bcast(task)

    def _work(self, task: tuple[Problem, str, Options, int, int]) -> list[Any]:
        problem, name, options, seeds, threads = task
        first, end = (seeds * rank // self.size for rank in (self.rank, self.rank + 1))
        share: Any = None
        try:
            if end > first:
                own = options | {"seed": options["seed"] + first}
                found, seconds = search(problem, name, own, end - first, threads)
                share = portable(found), seconds
        except Exception as error:  # it must still take part, or the others would wait for ever
            share = error
        self._meet()
        return list(self._world.gather(share) or ())

    def _meet(self) -> None:
        """A blocking call would spin, and take the core of a rank that is still at work."""
        request = self._world.Ibarrier()
        while not request.Test():
            time.sleep(mpi_pool.POLL_SECONDS)


@contextmanager
def joined(command: Sequence[object]) -> Iterator[MpiSolve | None]:
    """Join the ranks of an mpirun.

    Yield None if this process is to work alone, as is one that a rank's script started.
    """
    launch = launcher.detect()
    if not launch or launch.size == 1 or not launcher.is_direct(launch):
        yield None
        return
    try:
        world = executors.mpi_world(launch)
    except InputError as error:
        logging.getLogger("gutp_hpc").warning("each process solves alone: %s", error)
        yield None
        return
    mine = repr([os.getcwd(), *command])
    if world.Get_size() == 1 or set(world.allgather(mine)) != {mine}:
        yield None
        return
    ranks = MpiSolve(world)
    with executors.aborting_on_error(world):
        yield ranks
        if not ranks.rank:
            ranks.release()
