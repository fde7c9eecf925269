"""A large problem is first solved with its periods or products merged, which gives a bound.

The merged problem's best sites are then planned in full. They may lack room for the busiest
periods, so it is solved again with less and less of each site's room.
"""

import math
from collections.abc import Generator
from contextlib import suppress

from ...._programme.arcs import NoFlowError
from ...._programme.gates import SOURCE
from ...clock import Clock, OutOfTimeError
from .. import shares
from ..bounds.site_branching import SiteTree
from ..location import NEAR, Location, LocationModel
from ..method import Attempt, Method, Steps
from ..model import merging
from ..model.fixed_choices import FixedChoices
from ..model.warm_simplex import HOPELESS
from .site_search import search
from .trials import Trial

# The room that is held back, as shares of what the busiest period lacks if no stock is kept.
HELD_BACK = 0.5, 0.25, 0.75, 1.0


class MergedProblem(Method):
    """With single sources it plans nothing, and leaves its sets to the methods for those."""

    name = "merged periods or products"

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self._planned: dict[bytes, float] = {}
        self._planning_seconds = 0.0  # that the last set took

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        return not attempt.goal.cap and bool(merging.kinds_to_merge(attempt.mip))

    def pause(self) -> None:
        attempt = self.attempt
        if location := attempt.merged:
            attempt.known.note_if_open(attempt.goal.weights, location.if_open)
            self.bound = attempt.known.believed(attempt.goal, location.trials.bound)

    def steps(self) -> Steps:
        attempt = self.attempt
        whole = attempt.merged = self._location(attempt.known.merged)
        steps = yield from self._solve(whole)
        if self._plan(whole.best) > whole.best.value * (1 + NEAR) and not attempt.mip.count(SOURCE):
            yield from self._with_less_room(whole)
        # Planning in full is slow, so a better set is planned only if the search has had its share.
        clock = Clock()
        for _ in steps:
            if clock.elapsed() > self._planning_seconds and whole.best.value < attempt.value:
                self._plan(whole.best)
                clock = Clock()
            yield
        for trial in (whole.best, *whole.trials.ranked()):
            if trial.value < attempt.value:
                self._plan(trial)
                yield

    def _with_less_room(self, whole: Location) -> Steps:
        lacking = 1 - 1 / merging.peak_over_mean(self.attempt.mip)
        for share in HELD_BACK if lacking > NEAR else ():
            yield
            if self.attempt.value <= whole.best.value * (1 + NEAR):
                return
            model = LocationModel(merging.with_less_room(whole.mip, 1 - share * lacking), 0)
            with suppress(NoFlowError):
                yield from self._solve(location := self._location(model, whole.best))
                self._plan(location.best)

    def _location(self, model: LocationModel, *near: Trial) -> Location:
        attempt, weights = self.attempt, self.attempt.goal.weights
        starts = [*attempt.pool.site_sets(weights, 2), *(trial.is_open for trial in near)]
        return Location(model, weights, starts, attempt.clock)

    def _solve(self, location: Location) -> Generator[None, None, Steps]:
        """Search until the bound has settled. Then search and branch in turn, as long again.

        Return the steps that are left.
        """
        attempt, searching, seconds = self.attempt, search(location, self.attempt.rng), 0.0
        while not location.is_settled and (attempt.pool.entries or not attempt.is_late):
            seconds += _timed(searching)
            yield
        steps = _in_turn(searching, SiteTree(location).steps())
        while seconds > 0 and location.has_root and not location.is_solved:
            seconds -= _timed(steps)
            yield
        return steps

    def _plan(self, trial: Trial) -> float:
        """The value of these sites in the whole problem; `inf` if that takes too long to find.

        Trips are priced as if the trucks were full, and then paid for as they are needed.
        """
        attempt, mip, weights = self.attempt, self.attempt.mip, self.attempt.goal.weights
        if (key := trial.is_open.tobytes()) in self._planned:
            return self._planned[key]
        self._planned[key] = math.inf
        if trial.value < HOPELESS and not mip.count(SOURCE):
            clock = attempt.clock.part(shares.NEXT if attempt.pool.entries else shares.MAIN)
            with suppress(NoFlowError, OutOfTimeError):
                choices = FixedChoices.on_sites(mip, trial.is_open, clock)
                flows = choices.least(mip.rate_with_full_trucks(weights))
                attempt.pool.add(mip.to_plan(flows))
                self._planned[key] = value = float(mip.totals(flows) @ weights)
                attempt.planned.append(trial := Trial(value, trial.is_open))
                if attempt.has_location:
                    attempt.location.trials.remember(attempt.location.keep(trial))
            self._planning_seconds = clock.elapsed()
        return self._planned[key]


def _timed(steps: Steps) -> float:
    """Take a step, if there is one, and return its seconds."""
    clock = Clock()
    next(steps, None)
    return clock.elapsed()


def _in_turn(*parts: Steps) -> Steps:
    """The steps of several methods, with equal time for each."""
    seconds = dict.fromkeys(parts, 0.0)
    while seconds:
        part, clock = min(seconds, key=seconds.__getitem__), Clock()
        if next(part, True):
            del seconds[part]
        else:
            seconds[part] += clock.elapsed()
        yield
