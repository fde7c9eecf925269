"""The mixed-integer programme of a problem, scaled so that the user's units do not matter.

There is a column for each gate, and for each arc's flow as a share of its fullest load. A gate's
tally is the gate's own column. The rows are made in rows.py.
"""

import numpy as np

from ...._model.plans import trip_counts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT
from ...._programme.gates import NO_ARC, NO_GATE, SOURCE, TRIP
from ...highs import Constraints
from .cuts import Cuts
from .problem import MixedIntegerProblem
from .rows import LARGEST, Cover, RowMaker, matrix_of

# A flow under this share of its most is taken for none.
NOISE = 1e-9


class Formulation:
    """With the `closed` gates, and all that passes them, left out.

    If `cuts` are given, they take the place of the rows for the problem's `loose_links`.
    """

    def __init__(
        self, mip: MixedIntegerProblem, closed: Flags, covers: list[Cover], cuts: Cuts | None = None
    ) -> None:
        self.mip, arcs, gates = mip, mip.arcs, mip.gates
        self.has_cuts = bool(cuts and len(mip.lane_links))
        count, size = len(mip.most), len(gates.size)
        most = np.where(mip.shut(closed), 0.0, mip.most)
        whole, amount = _all_or_nothing(mip, most)
        closed = closed.copy()
        closed[mip.lane_gates[SOURCE, whole[amount > most[whole] * (1 + 1e-9)]]] = True
        most[whole] = amount
        most[mip.shut(closed)] = 0.0
        has_tally = gates.tally != NO_ARC
        closed |= (mip.loads(most) == 0) & ~has_tally
        most[gates.tally[has_tally & closed]] = 0.0
        whole = whole[most[whole] > 0]
        self.is_empty = bool(arcs.lower[most == 0].any())

        unit = most.copy()
        trip = mip.lane_gates[TRIP]
        unit[: mip.lanes] = np.minimum(most[: mip.lanes], np.append(gates.size, np.inf)[trip])
        free = most > 0
        free[whole] = free[gates.tally[has_tally]] = False
        tallied = np.flatnonzero(has_tally & ~closed)
        self.gates, self._free = np.flatnonzero(~closed), np.flatnonzero(free)
        self._unit, self.integers = unit[self._free], len(self.gates)
        column = np.cumsum(~closed) - 1
        width = self.integers + len(self._free)
        # From the columns to the arcs' flows, and to the gates' counts.
        self._flows = matrix_of(
            np.concatenate([whole, gates.tally[tallied], self._free]),
            np.concatenate(
                [
                    column[mip.lane_gates[SOURCE, whole]],
                    column[tallied],
                    np.arange(self.integers, width),
                ]
            ),
            np.concatenate([most[whole], np.ones(len(tallied)), self._unit]),
            (count, width),
        )
        self._counts = matrix_of(self.gates, np.arange(self.integers), 1.0, (size, width))
        needed = mip.counts(arcs.lower)
        # A guess binds only an arc that passes a gate, and `Explorer` allows for that.
        is_guess = mip.endless & (most > 0)
        is_guess[gates.arc] = False
        upper = np.where(is_guess, np.inf, most)
        greatest = trip_counts(mip.reach, gates.size)
        greatest[tallied] = np.floor(upper[gates.tally[tallied]] + 1e-9)
        self.lower = np.append(needed[self.gates], arcs.lower[self._free] / self._unit)
        self.lower[self.lower < 1 / LARGEST] = 0.0  # HiGHS could not see it; this only relaxes
        self.upper = np.append(greatest[self.gates], upper[self._free] / self._unit)
        self.objectives = np.array(
            [
                rate @ self._flows + charge @ self._counts
                for rate, charge in zip((arcs.cost, arcs.emission), gates.charge, strict=True)
            ]
        )
        self._maker = RowMaker(mip, self._flows, self._counts, self.upper)
        self.rows = self._maker.every(most, covers, cuts)

    def rows_of(self, cuts: Cuts) -> Constraints:
        """One for each cut, in their order."""
        return self._maker.of_cuts(cuts)

    def columns(self, flows: Floats) -> Floats:
        return np.append(self.mip.counts(flows)[self.gates], flows[self._free] / self._unit)

    def counts(self, columns: Floats) -> Floats:
        return np.asarray(np.rint(self.shares(columns)).clip(0))

    def needed(self, columns: Floats) -> Floats:
        """The counts that the columns' shipments need, whatever the columns pay for."""
        mip, flows = self.mip, self.flows(columns)
        plan = mip.to_plan(np.where(flows > NOISE * mip.most, flows, 0.0))
        return mip.counts(mip.to_flows(plan))

    def shares(self, columns: Floats) -> Floats:
        """The counts before they are rounded."""
        return np.asarray(self._counts @ columns)

    def flows(self, columns: Floats) -> Floats:
        return np.asarray(self._flows @ columns)

    def bounds_keeping(self, gates: np.ndarray) -> tuple[Floats, Floats]:
        """The columns' bounds, if these gates must be open."""
        lower, at = self.lower.copy(), np.flatnonzero(np.isin(self.gates, gates))
        lower[at] = np.maximum(lower[at], 1.0)
        return lower, self.upper.copy()

    def bounds_with(
        self, closed: np.ndarray, held: Flags | None = None, plan: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The columns' bounds, if these arcs carry nothing and these gates keep a plan's counts."""
        lower, upper = self.lower.copy(), self.upper.copy()
        gates, is_shut = self.mip.gates, np.zeros(len(self.mip.most), bool)
        if held is not None and plan is not None:
            at = np.flatnonzero(held[self.gates])
            lower[at] = upper[at] = np.rint(plan[at])
            is_shut = self.mip.shut(held & (self.counts(plan) == 0))
        is_shut[closed] = True
        most = self.mip.arcs.tightened(np.where(is_shut, 0.0, self.mip.most))
        is_idle = self.mip.loads(most) == 0
        is_idle &= np.bincount(gates.gate, minlength=len(is_idle)) > 0  # a whole run has no arcs
        at = np.flatnonzero(np.append(is_idle[self.gates], most[self._free] == 0))
        upper[at] = lower[at]
        return lower, upper

    def bounds_moving(
        self, is_free: Flags, closed: np.ndarray, plan: Floats
    ) -> tuple[Floats, Floats]:
        """The columns' bounds, if only some arcs may change, and the `closed` ones are empty."""
        lower, upper = self.bounds_with(closed)
        at = self.integers + np.flatnonzero(~is_free[self._free])
        lower[at] = upper[at] = np.where(plan[at] > NOISE, plan[at], 0.0)
        needed = np.minimum(self.mip.counts(self.flows(lower)), self.counts(plan))
        lower[: self.integers] = np.maximum(lower[: self.integers], needed[self.gates])
        return lower, np.maximum(lower, upper)


def _all_or_nothing(mip: MixedIntegerProblem, most: Floats) -> tuple[np.ndarray, Floats]:
    """The lanes that carry a node's whole demand if their source is chosen, and that demand.

    Such a flow needs no column of its own, and HiGHS then sees the knapsacks in the capacities.
    """
    arcs, source = mip.arcs, mip.lane_gates[SOURCE]
    lanes = np.flatnonzero((source != NO_GATE) & (most[: mip.lanes] > 0))
    head, other = arcs.head[lanes], most > 0
    firm = (arcs.head == ROOT) & (arcs.lower == arcs.upper)
    mixed = np.zeros(arcs.nodes, bool)
    mixed[arcs.tail[other & ~firm]] = True
    other[lanes] = False
    mixed[arcs.head[other]] = True
    _, pair, modes = np.unique(
        source[lanes] * np.int64(arcs.nodes) + head, return_inverse=True, return_counts=True
    )
    lanes = lanes[~mixed[head] & (modes[pair] == 1) & (arcs.lower[lanes] == 0)]
    return lanes, np.bincount(arcs.tail[firm], arcs.lower[firm], arcs.nodes)[
        arcs.head[lanes]
    ].astype(float)
