"""The ranks of an mpirun as a pool of workers. Rank 0 hands out tasks, and takes some itself."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from ...._solvers.clock import Clock
from ...._solvers.parallel.worker_pool import Scheduler, Work

POLL_SECONDS = 0.005


class Orders(NamedTuple):
    """The function that the ranks are to run, and the data that all its tasks share."""

    work: Work
    shared: Any


class RankPool:
    """`call` gives `Orders` to all other ranks, which then `follow` them."""

    def __init__(self, world: Any, call: Callable[[Orders], None]) -> None:
        self._world, self._call, self.size = world, call, world.Get_size()
        self._rank = world.Get_rank()

    def run(self, work: Work, shared: Any, scheduler: Scheduler, clock: Clock) -> None:
        """Hand out the tasks from rank 0. Its own run in a thread, which makes no call to MPI."""
        self._call(orders := Orders(work, shared))
        idle, is_over, own, error = list(range(self.size)), False, None, None
        busy: dict[int, Any] = {}
        with ThreadPoolExecutor(1) as thread:
            while True:
                while idle and not is_over and (task := scheduler.next_task()):
                    busy[rank := idle.pop()] = task
                    if rank:
                        self._world.send((task, clock.left()), rank)
                    else:
                        own = thread.submit(self._done, orders, task, clock.left())
                if not busy:
                    break
                rank, result, seconds = self._next_answer(own if 0 in busy else None)
                clock.add_cpu_seconds(seconds)
                idle.append(rank)
                task = busy.pop(rank)
                # Even after an error, the tasks under way must be received.
                error = result if isinstance(result, Exception) else error
                is_over = is_over or error is not None or scheduler.receive(task, result)
        for rank in range(1, self.size):
            self._world.send(None, rank)
        if error:
            raise error

    def follow(self, orders: Orders) -> None:
        """Run the tasks that rank 0 sends, until there are no more."""
        while True:
            while not self._world.iprobe(0):  # a blocking call would spin
                time.sleep(POLL_SECONDS)
            if (task := self._world.recv(source=0)) is None:
                return
            self._world.send(self._done(orders, *task), 0)

    def _done(self, orders: Orders, task: Any, seconds: float) -> tuple[int, Any, float]:
        """Run a task. Return this rank, the result or the error, and the processor time."""
        clock = Clock(seconds)
        try:
            result = orders.work(orders.shared, task, clock)
        except Exception as error:
            result = error
        return self._rank, result, clock.cpu_seconds()

    def _next_answer(self, own: Future[Any] | None) -> Any:
        """What `_done` gives next, on any rank."""
        while not self._world.iprobe():
            if own and own.done():
                return own.result()
            time.sleep(POLL_SECONDS)
        return self._world.recv()
