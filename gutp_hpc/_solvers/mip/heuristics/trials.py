"""What a set of open sites is worth at one weighting, by a few warm pivots.

Trips are priced by slope scaling: a lane's rate includes what its trips cost per unit the last
time that it was used. Single sources are left to assignment.py, so a value here may be too low.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE, ROUNDING
from ...._model.plans import trip_counts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NoFlowError
from ...._programme.gates import MAX_OPEN, TRIP
from ...._programme.limits import beyond_bounds
from ...clock import Clock
from ..model.fixed_choices import FixedChoices
from ..model.warm_simplex import WarmSimplex

SLOPE_ROUNDS = 6
# The slopes are shaken until this many tries in a row have failed, for each lane with trips.
SHAKES = 2
# Stands for the value of sites that allow no plan; times 1 + how far they are from one.
HOPELESS = 1e200


class Trial(NamedTuple):
    value: float
    is_open: Flags

    def beats(self, other: "Trial") -> bool:
        return self.value < other.value * (1 - ROUNDING)


class Trials:
    """Also keeps the best real plan met, as `value` and `counts`, and the best `bound`."""

    def __init__(
        self,
        simplex: WarmSimplex,
        weights: Floats,
        clock: Clock,
        show: Callable[[float, float], None],
    ) -> None:
        self.simplex, self.weights, self.clock, self._show = simplex, weights, clock, show
        self.mip = mip = simplex.mip
        self.charge, self._trips = mip.charge(weights), mip.gates.parts[TRIP]
        rate, per_trip = (
            mip.rate(weights),
            np.append(np.zeros(mip.sites), self.charge[mip.sites :]),
        )
        self.rate = rate + mip.spread(per_trip)  # with full trucks
        self.counted = mip.gates.group[: mip.sites] == MAX_OPEN
        self.allowed = float(mip.gates.allowed[MAX_OPEN])
        self.value = math.inf
        self.counts: Floats | None = None
        self._tried: dict[bytes, Trial] = {}

        simplex.aim(rate + mip.spread(self.charge), 0 * self.charge)
        least, _, finished = simplex.solve(None, clock)
        self.bound = least * (1 - ROUNDING) if finished else 0.0
        self.relaxed_values, self.relaxed_sites = (
            simplex.values,
            simplex.loads[: mip.sites] > 0,
        )
        simplex.aim(rate, self.charge)
        simplex.keep()

    def is_over(self, value: float = math.inf) -> bool:
        """Whether the time is up, or the best plan (or `value`) has met the bound."""
        self._show(self.value, self.bound)
        return min(value, self.value) <= self.bound * (1 + PROOF_TOLERANCE) or self.clock.expired()

    def ranked(self) -> list[Trial]:
        """The distinct sets that allow a plan, the best first."""
        trials = sorted(self._tried.values(), key=lambda trial: -trial.value)
        distinct = {each.is_open.tobytes(): each for each in trials if each.value < HOPELESS}
        return sorted(distinct.values(), key=lambda trial: trial.value)

    def stand_at(self, is_open: Flags) -> tuple[float, float]:
        """Solve with full trucks. Returns the value, and what could not keep to these sites."""
        self.simplex.expect(self.mip.fullest[self._trips])
        return self.simplex.solve(is_open, self.clock)[:2]

    def of(self, is_open: Flags, cutoff: float = math.inf) -> Trial:
        """Sites that turn out idle are closed, and closed ones that are needed are opened."""
        if (key := is_open.tobytes()) not in self._tried:
            self.simplex.go_back()
            value, barred = self.stand_at(is_open)
            used = self.simplex.loads[: self.mip.sites] > 0
            if (excess := self.counted[used].sum() - self.allowed) > 0:
                trial = Trial(HOPELESS * (1 + barred + excess), is_open if barred else used)
            else:
                expected = self.mip.fullest[self._trips].copy()
                trial = self._finish(is_open | used, value, expected, cutoff)
            self._tried[key] = trial
        return self._tried[key]

    def offer(self, value: float, loads: Floats) -> None:
        if value < self.value:
            counts = trip_counts(loads, self.mip.gates.size)
            if self.mip.is_allowed(counts):
                self.value, self.counts = value, counts

    def within_shared_limits(
        self, usable: Flags, in_any_case: bool = False
    ) -> tuple[float, Floats]:
        """The value and loads with only these gates, by the slower solver that knows the limits."""
        mip, counts = self.mip, np.where(usable, np.inf, 0.0)
        if in_any_case or not self.clock.expired():
            with suppress(NoFlowError):
                flows = FixedChoices(mip, counts).least(self.rate)
                return float((mip.totals(flows) * self.weights).sum()), mip.loads(flows)
        return math.inf, usable.astype(float)

    def shake_slopes(self, here: Trial, rng: np.random.Generator) -> None:
        """Forget what some lanes' trips cost, or overrate it, and scale the slopes again."""
        fullest, failures = self.mip.fullest[self._trips], 0
        kept = fullest.copy()
        while failures < SHAKES * len(fullest) and not self.is_over():
            shaken = rng.random(len(fullest)) < rng.choice([0.02, 0.1, 0.3])
            expected = np.where(shaken, fullest * rng.uniform(0.2, 1.5, len(fullest)), kept)
            self.simplex.expect(expected)
            value = self.simplex.solve(here.is_open, self.clock)[0]
            trial, failures = self._finish(here.is_open, value, expected, here.value), failures + 1
            if trial.beats(here):
                here, kept, failures = here._replace(value=trial.value), expected, 0

    def _finish(self, is_open: Flags, value: float, expected: Floats, cutoff: float) -> Trial:
        """`expected` is each lane's load per trip, and is updated."""
        simplex, size = self.simplex, self.mip.gates.size[self._trips]
        best, loads, breaks = value, simplex.loads, self._breaks_shared_limit()
        for _ in range(SLOPE_ROUNDS if len(size) else 0):
            used = np.flatnonzero(carried := simplex.loads[self._trips])
            expected[used] = carried[used] / trip_counts(carried[used], size[used])
            simplex.expect(expected)
            value, before = simplex.solve(is_open, self.clock)[0], value
            if value < best:
                best, loads, breaks = value, simplex.loads, self._breaks_shared_limit()
            if value == before:
                break
        if breaks and best >= cutoff:
            return Trial(math.inf, is_open)
        if breaks:
            best, loads = self.within_shared_limits(
                np.append(is_open, np.ones(len(loads) - len(is_open), bool))
            )
        self.offer(best, loads)
        return Trial(best, loads[: self.mip.sites] > 0)

    def _breaks_shared_limit(self) -> bool:
        arcs = self.mip.arcs
        if not arcs.sums.size:
            return False
        count = len(arcs.tail)
        over, under = beyond_bounds(arcs, self.simplex.flows[:count], ROUNDING)
        return bool((over | under)[count:].any())
