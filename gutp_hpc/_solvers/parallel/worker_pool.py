"""The workers that share one problem: local ones here, and an mpirun's ranks in `_campaign`."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Protocol

from .. import watch
from ..clock import Clock
from . import processes

# A function that is given what all tasks share, one task, and a clock.
Work = Callable[[Any, Any, Clock], Any]
# In a forked worker, the function that it calls. It may hold what cannot be pickled.
_inherited: list[Callable[..., Any]] = []


class Scheduler(Protocol):
    """Decides which task a free worker gets next, from the results so far."""

    def next_task(self) -> Any:
        """Return a task for a worker that is free, or None if there is none for it now."""

    def receive(self, task: Any, result: Any) -> bool:
        """Take a result. Return True if the tasks still under way are no longer needed."""


class WorkerPool(Protocol):
    """Workers that take tasks as they become free: a `LocalPool`, or the ranks of an mpirun."""

    size: int

    def run(self, work: Work, shared: Any, scheduler: Scheduler, clock: Clock) -> None:
        """Hand out tasks until the scheduler is content, or has none while none is under way."""


class LocalPool:
    """Workers on this machine.

    They are threads, which suit long calls of kernels, since those release the GIL. With `forks`
    they are processes, which suit work with much Python in it, unless it is not safe to fork.
    """

    def __init__(self, size: int, forks: bool = False) -> None:
        self.size, self._forks = size, forks

    @property
    def is_forked(self) -> bool:
        return self._forks and self.size > 1 and processes.is_safe()

    def map(self, function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        """Call the function as the built-in `map` does. Only its arguments are pickled."""
        if self.size == 1:
            return list(map(function, *arguments))
        with self._started(function) as (executor, call):
            return list(executor.map(call, *arguments))

    def run(self, work: Work, shared: Any, scheduler: Scheduler, clock: Clock) -> None:
        clocks: list[Clock | None] = []  # a None says that the tasks are no longer needed

        def timed(task: Any, seconds: float) -> tuple[Any, float]:
            clocks.append(own := Clock(seconds))  # a clock belongs to its thread
            return (None if None in clocks else work(shared, task, own)), own.cpu_seconds()

        with self._started(timed) as (executor, call):
            try:
                _hand_out(executor, call, self.size, scheduler, clock)
            finally:
                clocks.append(None)
                for own in filter(None, clocks):
                    own.cancel()

    @contextmanager
    def _started(self, function: Callable[..., Any]) -> Iterator[tuple[Executor, Any]]:
        """Start the workers. Yield them, and what to submit so that they call this function."""
        if self.is_forked:
            with processes.started(self.size, "fork", _inherited.append, function) as executor:
                yield executor, _call_inherited
        else:
            with ThreadPoolExecutor(self.size) as executor:
                yield executor, function


def _call_inherited(*arguments: Any) -> Any:
    return _inherited[-1](*arguments)


def _hand_out(
    pool: Executor, timed: Callable[..., Any], size: int, scheduler: Scheduler, clock: Clock
) -> None:
    """`timed` takes a task and its time, and returns the result and its processor time."""
    pending: dict[Future[Any], Any] = {}
    while True:
        while len(pending) < size and (task := scheduler.next_task()):
            pending[pool.submit(timed, task, clock.left())] = task
        if not pending:
            return
        while not (ready := wait(pending, watch.INTERVAL, FIRST_COMPLETED).done):
            pass  # Windows handles Ctrl-C only between waits
        result, seconds = (done := ready.pop()).result()
        clock.add_cpu_seconds(seconds)
        if scheduler.receive(pending.pop(done), result):
            return


class _EachOnce:
    """A scheduler that hands out a fixed list of tasks."""

    def __init__(self, tasks: Iterable[Any]) -> None:
        self._tasks, self.results = iter(tasks), list[Any]()

    def next_task(self) -> Any:
        return next(self._tasks, None)

    def receive(self, task: Any, result: Any) -> bool:
        self.results.append(result)
        return False


def side_by_side(
    workers: WorkerPool, work: Work, shared: Any, tasks: Iterable[Any], clock: Clock
) -> list[Any]:
    """Do each task once, and return the results in the order in which they come in."""
    workers.run(work, shared, scheduler := _EachOnce(tasks), clock)
    return scheduler.results


ALONE = LocalPool(1)
