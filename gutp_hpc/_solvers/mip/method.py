"""What every heuristic and every bound is, and what those that work on one goal share."""

import math
from collections.abc import Generator
from functools import cached_property
from typing import ClassVar

from ..._model.fronts import PROOF_TOLERANCE
from .. import highs, watch
from ..clock import Clock
from . import shares
from .bounds.tightening import Relaxed
from .heuristics.trials import Trial
from .knowledge import Knowledge
from .location import Location
from .pool import Goal

# With no more lanes than these, a problem is so tiny that HiGHS needs no help, or small.
TINY, SMALL = 60, 500
Steps = Generator[None, None, None]


class Attempt:
    """The work on one goal, until its clock runs out."""

    def __init__(self, known: Knowledge, goal: Goal, clock: Clock) -> None:
        self.known, self.goal, self.clock = known, goal, clock
        self.mip, self.pool = known.mip, known.pool
        self.rng, self.workers = known.rng, known.workers
        self.bound = known.bound(goal)  # `inf` once it is proven that there is no plan
        self.relaxed: Relaxed | None = None  # the linear relaxation, once it is solved
        self.is_slow = False  # that took long, and so would the first node of a proof
        self.merged: Location | None = None  # the merged problem, once it is searched
        self.planned: list[Trial] = []  # its sets that have been planned in full
        self.aside: highs.Run | None = None  # a proof that has a worker to itself

    @property
    def value(self) -> float:
        return self.pool.least(self.goal)

    @cached_property
    def location(self) -> Location:
        weights = self.goal.weights
        starts = [] if self.planned else self.pool.site_sets(weights, 2)
        location = Location(self.known.model, weights, starts, self.clock, self.planned)
        for start in () if starts or self.planned else self.known.starts:
            location.tried(location.within_rules(start.copy(), location.lagrangian.usage))
        return location

    @property
    def has_location(self) -> bool:
        return "location" in vars(self)

    @property
    def is_late(self) -> bool:
        return self.clock.used() > shares.LATE

    def is_over(self) -> bool:
        self.show()
        return self.value <= self.bound * (1 + PROOF_TOLERANCE) or self.clock.expired()

    def show(self, value: float = math.inf, bound: float = 0.0) -> None:
        if watch.is_due():
            base = float((self.goal.weights * self.mip.base).sum())
            value, bound = min(value, self.value), max(bound, self.bound)
            watch.show(watch.Searching(self.goal.weights, base + value, base + min(bound, value)))


class Method:
    """A heuristic or a bound. It works in short `steps`, and so can take turns with others.

    Its plans go to the attempt's pool, and its `bound` holds for the attempt's goal.
    """

    name: ClassVar[str]
    is_exhaustive: ClassVar[bool] = False  # given time, its bound meets the best plan

    def __init__(self, attempt: Attempt) -> None:
        self.attempt, self.bound, self.is_spent = attempt, 0.0, False
        self.is_enough = False  # while it has work left, no other method needs a turn
        self.claimed = 0.0  # a bound that it has, but has yet to check
        self.budget, self._steps = attempt.clock, self.steps()

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        raise NotImplementedError

    def is_ready(self) -> bool:
        """False while it waits for another method's work."""
        return True

    def steps(self) -> Steps:
        """All its work. It yields whenever it could stop."""
        raise NotImplementedError

    def work(self, budget: Clock) -> float:
        """Take at least one step, and go on until the budget is used. Return its bound."""
        self.budget, aside = budget, self.attempt.aside
        for _ in self._steps:
            if budget.expired() or self.attempt.is_over() or (aside and aside.is_over):
                break
        else:
            self.is_spent = True
        self.pause()
        return self.bound

    def standing(self) -> tuple[float, float]:
        """The value and the bound that its gains are measured on."""
        return self.attempt.value, self.attempt.bound

    def relative_gap(self) -> float:
        """The attempt's gap as a share, as far as this method knows."""
        value = self.attempt.value
        return 1 - max(self.claimed, self.attempt.bound) / value if value else 0.0

    def pause(self) -> None:
        """Hand over its plans at the end of a turn, and leave the processor to others."""

    def end(self) -> float:
        """Stop for good. Return its bound."""
        self._steps.close()
        return self.bound
