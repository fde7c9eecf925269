"""How a proof and the search by parts share the workers, and pass on their plans."""

from collections.abc import Callable

import numpy as np

from ...clock import Clock
from ...parallel.worker_pool import WorkerPool
from ..bounds.proof import Proving
from .neighbourhoods import Neighbourhoods, Part, Solved, solve_part

# On one core, the search gets as much time as the proof at this gap, and more or less in
# proportion. Its most rises from its least as the time goes, so that a quick proof stays quick.
EVEN_GAP, LEAST_RATIO, RISE = 0.02, 0.2, 8.0
# It gets half as much each time that it goes without progress for as long as its progress took,
# counted as at least and at most so many seconds.
LEAST_PATIENCE, PATIENCE = 0.7, 3.0
# The proof has the core to itself for so many seconds at first.
HEAD_START = 0.1


class _Handing:
    """The search as a scheduler that keeps so many workers busy, until it `is_over`."""

    def __init__(
        self, search: Neighbourhoods, workers: int, is_over: Callable[[], bool], clock: Clock
    ) -> None:
        self._search, self._idle, self._is_over, self._clock = search, workers, is_over, clock

    def next_task(self) -> Part | None:
        if not self._idle or self._clock.expired() or not (part := self._search.next_task()):
            return None
        self._idle -= 1
        return part

    def receive(self, part: Part, solved: Solved) -> bool:
        self._idle += 1
        self._search.receive(part, solved)
        return self._is_over()


def search_alone(
    search: Neighbourhoods, workers: WorkerPool, clock: Clock, show: Callable[[float], None]
) -> None:
    """Until it stalls."""

    def is_over() -> bool:
        show(search.value)
        return search.idle_seconds > PATIENCE * workers.size

    search.exchange(clock)
    workers.run(solve_part, search.whole, _Handing(search, workers.size, is_over, clock), clock)
    search.exchange(clock)


class Alongside:
    """Runs the search while a proof is under way: on the other workers, or else by turns."""

    def __init__(
        self, search: Neighbourhoods, bound: float, workers: WorkerPool, clock: Clock
    ) -> None:
        self._search, self._bound, self._workers, self._clock = search, bound, workers, clock
        self._credit, self._since = 0.0, clock.elapsed() + HEAD_START

    def __call__(self, proving: Proving) -> None:
        search, clock = self._search, self._clock
        if search.is_spent or clock.expired() or proving.run.is_over:
            return
        if self._workers.size > 1:

            def is_over() -> bool:
                self._exchange(proving)
                return proving.run.is_over

            self._exchange(proving)
            scheduler = _Handing(search, self._workers.size - 1, is_over, clock)
            return self._workers.run(solve_part, search.whole, scheduler, clock)
        self._earn(proving)
        if self._credit > 0:
            proving.run.hold()
            self._earn(proving)
            self._exchange(proving)
            while self._credit > 0 and not (clock.expired() or proving.run.is_over):
                if not (part := search.next_task()):
                    break
                search.receive(part, solved := solve_part(search.whole, part, clock))
                self._credit -= solved.seconds
            self._exchange(proving)
            self._since = clock.elapsed()

    def _earn(self, proving: Proving) -> None:
        gap = 1 - max(proving.bound, self._bound) / proving.value if proving.value else 0.0
        search, most = self._search, LEAST_RATIO + RISE * self._clock.used()
        patience = np.clip(search.seconds - search.idle_seconds, LEAST_PATIENCE, PATIENCE)
        ratio = min(gap / EVEN_GAP, most) * 0.5 ** (search.idle_seconds / patience)
        ratio = max(ratio, LEAST_RATIO)  # the proof's own heuristics are off
        if (seconds := self._clock.elapsed() - self._since) > 0:
            self._credit, self._since = self._credit + ratio * seconds, self._since + seconds

    def _exchange(self, proving: Proving) -> None:
        self._search.exchange(self._clock)
        proving.exchange(self._clock)
        self._search.exchange(self._clock)
