"""Single sources by HiGHS, on one of the best sets of sites at a time.

A customer whom the split plan serves in full must be served in full. All its products then move
together, and one column stands for each source that it could have. That leaves a small programme.
"""

import math
from dataclasses import replace

import numpy as np

from ...._model.validation import Flags
from ...._programme.arcs import NoFlowError
from ...._programme.gates import SOURCE
from ... import highs
from ...clock import OutOfTimeError
from ..location import Location
from ..method import SMALL, Attempt, Method, Steps
from ..model.fixed_choices import FixedChoices
from ..model.formulation import Formulation
from ..model.scaling import DWARFING, VALUE
from ..model.warm_simplex import HOPELESS
from .trials import Trial

# A run ends this near to its own best, or once it has gone so many seconds without a better plan.
GAP, PATIENCE = 1e-4, 3.0
MOST_SETS = 8


class AssignmentProgramme(Method):
    """It takes the sets by their value with split deliveries, while that is under the best plan."""

    name = "HiGHS on single sources"

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self._run: highs.Run | None = None
        self._tried: set[bytes] = set()

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        mip = attempt.mip
        is_large = mip.lanes > SMALL and not attempt.goal.cap
        return mip.is_location and mip.count(SOURCE) > 0 and is_large

    def pause(self) -> None:
        if self._run:
            self._run.hold()

    def is_ready(self) -> bool:
        """It waits for the best sites, unless time runs short."""
        location, is_late = self._location, self.attempt.is_late
        return bool(
            self._run or (location and (location.is_settled or is_late) and self._next_set())
        )

    @property
    def _location(self) -> Location | None:
        return self.attempt.location if self.attempt.has_location else self.attempt.merged

    def _next_set(self) -> Trial | None:
        location = self._location
        sets = [location.best, *location.trials.ranked()] if location else []
        trial = next((each for each in sets if each.is_open.tobytes() not in self._tried), None)
        return (
            trial if trial and trial.value < min(self.attempt.value * (1 - GAP), HOPELESS) else None
        )

    def steps(self) -> Steps:
        while len(self._tried) < MOST_SETS:
            if trial := self._next_set():
                self._tried.add(trial.is_open.tobytes())
                yield from self._assign(trial.is_open)
            else:
                self.budget.cancel()
            yield

    def _assign(self, is_open: Flags) -> Steps:
        attempt, mip, weights = self.attempt, self.attempt.mip, self.attempt.goal.weights
        try:
            choices = FixedChoices.on_sites(mip, is_open, attempt.clock)
            split = choices.least(mip.rate_with_full_trucks(weights))
        except (NoFlowError, OutOfTimeError):
            return
        if attempt.value == math.inf:
            attempt.pool.settle(mip.with_one_source(split), attempt.goal, attempt.clock)
        if attempt.clock.expired():
            return
        most, served = mip.most.copy(), mip.shortage.arcs[mip.shortage.weight > 0]
        most[served[split[served] == 0]] = 0.0
        closed = np.append(~is_open, np.zeros(len(mip.reach) - mip.sites, bool))
        formulation = Formulation(replace(mip, most=most), closed, [])
        if not formulation.is_empty:
            unit = (float(mip.totals(split) @ weights) or 1.0) / VALUE
            yield from self._solve(formulation, is_open, unit)

    def _solve(self, formulation: Formulation, is_open: Flags, unit: float) -> Steps:
        """`unit` is that of the objective as HiGHS sees it."""
        weights, clock = self.attempt.goal.weights, self.attempt.clock
        objective = np.minimum(weights @ formulation.objectives / unit, DWARFING * VALUE)
        bounds, integers = formulation.bounds_keeping(np.flatnonzero(is_open)), formulation.integers
        settings = {"mip_rel_gap": GAP, "mip_allow_restart": False}
        run = highs.started(objective, bounds, integers, formulation.rows, None, settings, clock)
        if run:
            self._run = run
            try:
                yield from self._follow(run, formulation, unit)
            finally:
                self._run = None
                run.end(integers, clock)

    def _follow(self, run: highs.Run, formulation: Formulation, unit: float) -> Steps:
        """Take each better plan of a run, until it stalls or can no longer beat the best."""
        attempt, best, idle = self.attempt, math.inf, 0.0
        while idle < PATIENCE and run.so_far.bound * unit < attempt.value * (1 - GAP):
            run.go_on(highs.POLL_SECONDS)
            is_over, own = run.is_over, replace(run.so_far)
            if own.columns is not None:
                idle = 0.0 if own.value < best * (1 - GAP / 2) else idle + highs.POLL_SECONDS
                if own.value < min(best, attempt.value / unit):
                    attempt.pool.settle(
                        formulation.counts(own.columns), attempt.goal, attempt.clock
                    )
                best = own.value
            if is_over:
                return
            yield
