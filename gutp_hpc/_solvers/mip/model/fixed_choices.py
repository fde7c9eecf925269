"""The best flows once the gates' counts are fixed. That is linear, and is solved exactly.

Every plan that a search or HiGHS proposes is made again here, so none carries their tolerances.
"""

from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np

from ...._model.fronts import CAP_TOLERANCE, ROUNDING
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NO_ROW, NO_SUMS, Arcs, NoFlowError, Sums, at_most
from ...._programme.changes import Changes
from ...._programme.gates import MOVE, NO_ARC, TRIP
from ...clock import Clock
from ...found import Found
from ...linear.front.chords import Corner, corners
from ...linear.front.sweeping import mixed
from ...linear.solvers import solver_for
from ...linear.ties import best_and_ties
from .presolve import with_rows_as_bounds
from .problem import MixedIntegerProblem


class FixedChoices:
    """Raises `NoFlowError` if the counts leave no plan. A count may be `inf`.

    With a clock, `least` may raise `OutOfTimeError`.
    """

    def __init__(
        self, mip: MixedIntegerProblem, counts: Floats, clock: Clock | None = None
    ) -> None:
        self._mip, self._counts, self._clock = mip, counts, clock
        self.is_proven = True  # of what `least` last gave
        shut = mip.shut(counts == 0) | (mip.most == 0)
        if mip.arcs.lower[shut].any():
            raise NoFlowError
        tally = mip.gates.tally[mip.gates.tally != NO_ARC]
        self._held = np.zeros(len(shut))
        self._held[tally] = own = counts[mip.gates.tally != NO_ARC]
        if ((own < mip.arcs.lower[tally]) | (own > mip.arcs.upper[tally])).any():
            raise NoFlowError
        shut[tally] = True
        self._kept = np.flatnonzero(~shut)
        self._arcs = _within_trucks(mip, counts, self._kept)
        if len(tally):
            self._arcs = self._arcs._replace(sums=_less(self._arcs.sums, mip.arcs.sums, self._held))
        if mip.count(MOVE):
            self._arcs = with_rows_as_bounds(self._arcs)
            is_open = self._arcs.upper > 0
            self._kept, self._arcs = (
                self._kept[is_open],
                self._arcs.of_arcs(np.flatnonzero(is_open)),
            )
            self._arcs = self._arcs._replace(sums=_less(self._arcs.sums, NO_SUMS, self._held))
        if not len(self._kept) and (self._arcs.sums.lower > 0).any():
            raise NoFlowError

    @classmethod
    def on_sites(cls, mip: MixedIntegerProblem, is_open: Flags, clock: Clock | None) -> Self:
        """Only the sites are fixed. Any number of trucks and sources may be used."""
        return cls(mip, np.append(is_open, np.full(len(mip.reach) - mip.sites, np.inf)), clock)

    def least(self, rate: Floats) -> Floats:
        flows = self._held.copy()
        if len(self._kept):
            solver = solver_for(self._arcs, rate[self._kept], self._clock)
            flows[self._kept], self.is_proven = solver.least()
        return flows

    def best(self, weights: Floats) -> Floats:
        """Where only one objective counts, the best of its ties in the other."""
        rate, other = self._mip.rate(weights), self._mip.rate(1.0 * (weights == 0))
        if not other[self._kept].any():
            return self.least(rate)
        flows = self._held.copy()
        flows[self._kept], ties = best_and_ties(self._arcs, rate[self._kept])
        with suppress(NoFlowError):  # rounding may leave the ties no room
            flows[self._kept] = solver_for(ties, other[self._kept]).least()[0]
        return flows

    def under(self, axis: int, limit: float, clock: Clock, mixes: bool = True) -> Floats:
        """The least of the other objective within a cap; or the nearest, if it is out of reach.

        Without `mixes` it is a corner of these counts' front, and no mix of two.
        """
        charges = (self._mip.gates.charge[axis] * self._counts).sum()
        limit, slack, unit = limit - charges, limit * CAP_TOLERANCE / 2, np.eye(2)
        outside = self._corner(self.best(unit[1 - axis]))
        if outside.totals[axis] <= limit + slack:
            return outside.plan

        def crosses(near: Floats, far: Floats) -> bool:
            has_room = near[axis] < limit - slack * ROUNDING / CAP_TOLERANCE
            return bool(has_room and far[axis] > limit + slack and near[1 - axis] > far[1 - axis])

        def solve(weights: Floats) -> Corner[Floats] | None:
            return None if clock.expired() else self._corner(self.least(self._mip.rate(weights)))

        inside = self._corner(self.best(unit[axis]))
        found = corners(inside, outside, solve, crosses, ROUNDING)
        for outside in found:
            if outside.totals[axis] > limit + slack:
                break
            inside = outside
        (near, flows), (far, beyond) = inside, outside
        share = (limit - near[axis]) / (far[axis] - near[axis]) if crosses(near, far) else 0.0
        # A trace of the other plan would only clutter this one.
        return mixed(flows, beyond, share) if mixes and share >= ROUNDING else flows

    def front(self, clock: Clock) -> Found:
        """Its totals leave out the charges and the tallies, and its plans are flows."""
        solver = solver_for(self._arcs, self._arcs.cost, clock)
        return solver.front(_AmongAll(self._kept, self._held), clock)

    @property
    def has_flows(self) -> bool:
        """Whether anything is left to decide."""
        return bool(len(self._kept))

    def _corner(self, flows: Floats) -> Corner[Floats]:
        arcs = self._mip.arcs
        return Corner(np.array([(flows * arcs.cost).sum(), (flows * arcs.emission).sum()]), flows)


class _AmongAll(NamedTuple):
    """Reads the flows on the kept arcs as flows on all arcs."""

    kept: np.ndarray
    held: Floats

    def plan(self, flows: Floats) -> Floats:
        every = self.held.copy()
        every[self.kept] = flows
        return every

    def changes(self, on_arcs: Changes) -> Changes:
        return on_arcs._replace(entry=self.kept[on_arcs.entry])


def _less(rest: Sums, whole: Sums, held: Floats) -> Sums:
    """The rows with the held columns moved into their bounds, and without those that then say
    nothing. `rest` has the other terms of `whole`, and perhaps further rows."""
    moved, noise = np.zeros((2, rest.size))
    moved[: whole.size] = whole.totals(held)
    noise[: whole.size] = ROUNDING * whole._replace(weight=np.abs(whole.weight)).totals(held)
    rest = rest._replace(lower=rest.lower - moved, upper=rest.upper - moved)
    is_empty = np.bincount(rest.row, minlength=rest.size) == 0
    if ((rest.lower > noise) | (rest.upper < -noise))[is_empty].any():
        raise NoFlowError
    return rest.of_rows(~is_empty & (rest.has_floor() | (rest.upper < np.inf)))


def _within_trucks(mip: MixedIntegerProblem, counts: Floats, kept: np.ndarray) -> Arcs:
    """The kept arcs, each lane limited to what its trucks hold. Products share that limit."""
    arcs = mip.arcs.of_arcs(kept)
    sums = arcs.sums._replace(upper=arcs.sums.upper.copy())
    gate = mip.lane_gates[TRIP, kept[kept < mip.lanes]]
    room = np.append(np.where(counts > 0, mip.gates.size, 0.0) * counts, np.inf)
    lanes = np.flatnonzero(room[gate] < np.append(mip.sure_reach, 0.0)[gate])
    gate, shared, weight = gate[lanes], mip.shared[kept[lanes]], mip.bulk[kept[lanes]]
    joined = shared != NO_ROW
    lower = np.where(joined, np.append(sums.lower, 0.0)[shared], arcs.lower[lanes])
    if (lower > room[gate] * (1 + ROUNDING)).any():
        raise NoFlowError
    limit, alone = np.maximum(room[gate], lower), np.bincount(gate, minlength=1)[gate] == 1
    np.minimum.at(sums.upper, shared[joined], limit[joined])
    np.minimum.at(arcs.upper, lanes[alone & ~joined], (limit / weight)[alone & ~joined])
    new, number = np.unique(gate[~alone & ~joined], return_inverse=True)
    trucks = at_most(room[new], number, lanes[~alone & ~joined])
    return arcs._replace(sums=sums.joined(trucks._replace(weight=weight[~alone & ~joined])))
