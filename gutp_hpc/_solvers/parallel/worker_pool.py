"""The workers that share one problem: local ones here, and an mpirun's ranks in `_campaign`."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, Protocol

from ..clock import Clock
from . import processes

# Is given what all tasks share, one task, and a clock.
Work = Callable[[Any, Any, Clock], Any]


class Foreman(Protocol):
    def next_task(self) -> Any:
        """For a worker that is free; None if there is nothing for it now."""

    def receive(self, task: Any, result: Any) -> bool:
        """True if the tasks that are still under way are no longer needed."""


class Crew(Protocol):
    size: int

    def run(self, work: Work, shared: Any, foreman: Foreman, clock: Clock) -> None:
        """Until the foreman is content, or has no task while none is under way."""


class Threads:
    """For work that is spent in long calls of kernels, which release the GIL."""

    def __init__(self, size: int) -> None:
        self.size = size

    def run(self, work: Work, shared: Any, foreman: Foreman, clock: Clock) -> None:
        clocks: list[Clock | None] = []  # a None says that the tasks are no longer needed

        def timed(task: Any, seconds: float) -> tuple[Any, float]:
            clocks.append(own := Clock(seconds))  # a clock belongs to its thread
            return (None if None in clocks else work(shared, task, own)), own.cpu_seconds()

        with ThreadPoolExecutor(self.size) as pool:
            try:
                _hand_out(pool, timed, self.size, foreman, clock)
            finally:
                clocks.append(None)
                for own in filter(None, clocks):
                    own.limit = 0.0


class Processes(Threads):
    """For work with much Python in it. Where it is not safe to fork, they are threads."""

    inherited: tuple[Work, Any]  # in a child

    def run(self, work: Work, shared: Any, foreman: Foreman, clock: Clock) -> None:
        if self.size == 1 or not processes.is_safe():
            return super().run(work, shared, foreman, clock)
        start = partial(setattr, Processes, "inherited", (work, shared))
        with processes.forked(self.size, start) as pool:
            _hand_out(pool, _in_child, self.size, foreman, clock)


def _in_child(task: Any, seconds: float) -> tuple[Any, float]:
    (work, shared), clock = Processes.inherited, Clock(seconds)
    return work(shared, task, clock), clock.cpu_seconds()


def _hand_out(
    pool: Executor, timed: Callable[..., Any], size: int, foreman: Foreman, clock: Clock
) -> None:
    """`timed` takes a task and its time, and returns the result and its processor time."""
    pending: dict[Future[Any], Any] = {}
    while True:
        while len(pending) < size and (task := foreman.next_task()):
            pending[pool.submit(timed, task, clock.left())] = task
        if not pending:
            return
        done = wait(pending, return_when=FIRST_COMPLETED).done.pop()
        result, seconds = done.result()
        clock.add_cpu_seconds(seconds)
        if foreman.receive(pending.pop(done), result):
            return


class _EachOnce:
    def __init__(self, tasks: Iterable[Any]) -> None:
        self._tasks, self.results = iter(tasks), list[Any]()

    def next_task(self) -> Any:
        return next(self._tasks, None)

    def receive(self, task: Any, result: Any) -> bool:
        self.results.append(result)
        return False


def side_by_side(
    crew: Crew, work: Work, shared: Any, tasks: Iterable[Any], clock: Clock
) -> list[Any]:
    """The results, in the order in which they come in."""
    crew.run(work, shared, foreman := _EachOnce(tasks), clock)
    return foreman.results


ALONE = Threads(1)
