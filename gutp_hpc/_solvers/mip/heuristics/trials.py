"""What a set of open sites is worth at one weighting, by a few warm pivots.

Trips are priced by slope scaling: a lane's rate includes what its trips cost per unit the last
time that it was used. Single sources are left to assignment.py, so a value here may be too low.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._model.fronts import ROUNDING
from ...._model.plans import trip_counts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NoFlowError
from ...._programme.gates import NO_ARC, TRIP
from ...clock import Clock, OutOfTimeError
from ..model.fixed_choices import FixedChoices
from ..model.warm_simplex import HOPELESS, WarmSimplex

SLOPE_ROUNDS = 6


class Trial(NamedTuple):
    """A set of open sites, and its value."""

    value: float
    is_open: Flags

    def beats(self, other: "Trial") -> bool:
        return self.value < other.value * (1 - ROUNDING)


class Trials:
    """Values sets of sites. It keeps the best real plan met, as `value` and `counts`."""

    def __init__(self, simplex: WarmSimplex, weights: Floats, clock: Clock) -> None:
        self.simplex, self.weights, self.clock = simplex, weights, clock
        self.mip = mip = simplex.mip
        self.charge, self._trips = mip.charge(weights), mip.gates.parts[TRIP]
        rate, self.rate = mip.rate(weights), mip.rate_with_full_trucks(weights)
        self.value = math.inf
        self.counts: Floats | None = None
        self.flows: Floats | None = None  # of that plan, if the exact solver has made them
        # Where products share limits: whether some sites may have a value under a cutoff.
        self.is_hopeful: Callable[[Flags, float], bool] = lambda *_: True
        self._tried: dict[bytes, Trial] = {}

        simplex.aim(rate + mip.spread(self.charge), 0 * self.charge)
        least, _, finished = simplex.solve(None, clock)
        self.bound = least * (1 - ROUNDING) if finished else 0.0
        self.relaxed_values, self.relaxed_sites = simplex.values, simplex.loads[: mip.sites] > 0
        simplex.aim(rate, self.charge)
        simplex.keep()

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
        """Sites that are needed are opened, and idle ones are closed unless a rule needs them."""
        if (key := is_open.tobytes()) not in self._tried:
            if self.mip.flow_sums.size and not self.is_hopeful(is_open, cutoff):
                return self._tried.setdefault(key, Trial(math.inf, is_open))
            self.simplex.go_back()
            value, barred = self.stand_at(is_open)
            used = self.simplex.loads[: self.mip.sites] > 0
            nearest = min(is_open | used, used, key=self.mip.excess)
            if excess := self.mip.excess(nearest):
                trial = Trial(HOPELESS * (1 + barred + excess), is_open if barred else nearest)
            else:
                trial = self._finish(nearest, value, cutoff)
            self._tried[key] = trial
        return self._tried[key]

    def remember(self, trial: Trial) -> None:
        self._tried[trial.is_open.tobytes()] = trial

    def offer(
        self, value: float, loads: Floats, is_open: Flags, flows: Floats | None = None
    ) -> Trial:
        """Take up a plan on these sites. It pays for the idle ones if a rule needs them."""
        mip, counts = self.mip, trip_counts(loads, self.mip.gates.size)
        if mip.excess(used := counts[: mip.sites] > 0):
            value += self.charge[: mip.sites][is_open & ~used].sum()
            counts[: mip.sites] = used = is_open | used
            value = math.inf if mip.excess(used) else value
        if value < self.value and mip.is_allowed(counts):
            self.value, self.counts, self.flows = value, counts, flows
        return Trial(value, used)

    def offer_flows(self, flows: Floats, is_open: Flags) -> Trial:
        mip = self.mip
        moving = np.where(mip.arcs.tail == mip.arcs.head, 0.0, flows)
        value = float((mip.totals(moving) * self.weights).sum())
        is_whole = (mip.gates.tally == NO_ARC).all()  # or a site may have been opened for nothing
        return self.offer(value, mip.loads(moving), is_open, flows if is_whole else None)

    def _finish(self, is_open: Flags, value: float, cutoff: float) -> Trial:
        """Scale the slopes of the trips, and turn to the exact solver if a shared limit breaks."""
        expected = self.mip.fullest[self._trips].copy()  # each lane's load per trip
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
            try:
                flows = FixedChoices.on_sites(self.mip, is_open, self.clock).least(self.rate)
            except (NoFlowError, OutOfTimeError):
                return Trial(math.inf, is_open)
            return self.offer_flows(flows, is_open)
        return self.offer(best, loads, is_open)

    def _breaks_shared_limit(self) -> bool:
        if not (sums := self.mip.flow_sums).size:
            return False
        totals = sums.totals(self.simplex.flows)
        noise = ROUNDING * np.abs(totals)
        return bool(((totals > sums.upper + noise) | (totals < sums.lower - noise)).any())
