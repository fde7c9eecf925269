"""The workers that share one problem: threads here, and the ranks of an mpirun in `_campaign`."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

from .clock import Clock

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
        pending: dict[Future[Any], Any] = {}

        def timed(task: Any, seconds: float) -> tuple[Any, float]:
            clocks.append(own := Clock(seconds))  # a clock belongs to its thread
            return (None if None in clocks else work(shared, task, own)), own.cpu_seconds()

        with ThreadPoolExecutor(self.size) as pool:
            try:
                while True:
                    while len(pending) < self.size and (task := foreman.next_task()):
                        pending[pool.submit(timed, task, clock.left())] = task
                    if not pending:
                        return
                    done = wait(pending, return_when=FIRST_COMPLETED).done.pop()
                    result, seconds = done.result()
                    clock.add_cpu_seconds(seconds)
                    if foreman.receive(pending.pop(done), result):
                        return
            finally:
                clocks.append(None)
                for own in filter(None, clocks):
                    own.limit = 0.0


ALONE = Threads(1)
