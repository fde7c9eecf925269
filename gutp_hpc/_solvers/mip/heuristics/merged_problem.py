"""A large problem is first solved with its periods or products merged, which gives a bound.

The best sets of sites of the merged problem are then planned in full, one after another.
"""

import math

import numpy as np

from ...._programme.arcs import NoFlowError
from ...._programme.gates import SOURCE
from ...clock import Clock, OutOfTimeError
from ..bounds.site_branching import SiteTree
from ..location import Location
from ..method import LATE, Attempt, Method, Steps
from ..model import merging
from ..model.fixed_choices import FixedChoices
from .site_search import search
from .trials import Trial

# A set is planned in full if it would win, were it to lose by merging only this share of the least
# that another set has lost.
HOPE = 0.5


class MergedProblem(Method):
    """The search, the branching and the planning in full each get a third of its time."""

    name = "merged periods or products"

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self._planned: set[bytes] = set()
        self._least_loss = math.inf

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        return not attempt.goal.cap and bool(merging.kinds_to_merge(attempt.mip))

    def steps(self) -> Steps:
        attempt, weights = self.attempt, self.attempt.goal.weights
        starts = attempt.pool.site_sets(weights, 2)
        location = attempt.merged = Location(attempt.known.merged, weights, starts, attempt.clock)
        searching = search(location, attempt.rng)
        for _ in searching:
            yield
            if location.has_root:
                break
        parts = searching, SiteTree(location).steps(), self._planning(location)
        seconds = dict.fromkeys(parts, 0.0)
        while len(seconds) > 1 or self._next_set(location) is not None:
            part, clock = min(seconds, key=seconds.__getitem__), Clock()
            if next(part, self) is self:
                del seconds[part]
            elif part is parts[-1] and self._next_set(location) is None:
                seconds[part] += max(clock.elapsed(), 0.05)
            else:
                seconds[part] += clock.elapsed()
            yield

    def pause(self) -> None:
        attempt = self.attempt
        if location := attempt.merged:
            is_due = location.is_settled or attempt.clock.used() > LATE
            if is_due and not self._planned and (is_open := self._next_set(location)) is not None:
                self._plan(location, is_open, None if not attempt.pool.entries else attempt.clock)
            attempt.known.note_if_open(attempt.goal.weights, location.if_open)
            self.bound = attempt.known.believed(attempt.goal, location.trials.bound)

    def _planning(self, location: Location) -> Steps:
        while True:
            if (is_open := self._next_set(location)) is not None:
                self._plan(location, is_open, self.attempt.clock)
            yield

    def _next_set(self, location: Location) -> np.ndarray | None:
        """With single sources, the sets are left to the methods for those."""
        if self.attempt.mip.count(SOURCE):
            return None
        loss = HOPE * self._least_loss if self._least_loss < math.inf else 0.0
        for trial in (location.best, *location.trials.ranked()):
            if trial.is_open.tobytes() not in self._planned:
                return trial.is_open if trial.value + loss < self.attempt.value else None
        return None

    def _plan(self, location: Location, is_open: np.ndarray, clock: Clock | None) -> None:
        """Trips are priced as if the trucks were full, and then paid for as they are needed."""
        attempt, mip, weights = self.attempt, self.attempt.mip, self.attempt.goal.weights
        self._planned.add(is_open.tobytes())
        try:
            flows = FixedChoices.on_sites(mip, is_open, clock).least(
                mip.rate_with_full_trucks(weights)
            )
        except (NoFlowError, OutOfTimeError):
            return
        attempt.pool.add(mip.to_plan(flows))
        attempt.planned.append(trial := Trial(float(mip.totals(flows) @ weights), is_open))
        loss = trial.value - location.tried(is_open, math.inf).value
        self._least_loss = min(self._least_loss, max(loss, 0.0))
        if attempt.has_location:
            attempt.location.trials.remember(attempt.location.keep(trial))
