"""The mixed-integer programme of a design, scaled so that the user's units do not matter.

There is a column for each gate, and for each arc's flow as a share of its fullest load. Every lane
is tied to each of its gates by a row of its own, which makes the linear relaxation tight. A gate's
tally is the gate's own column.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._model.plans import trip_counts
from ..._model.validation import Flags, Floats
from ..._programme.arcs import ROOT
from ..._programme.gates import NO_ARC, NO_GATE, NO_GROUP, SOURCE, TRIP
from ..highs import Constraints
from .cuts import Cuts
from .design import Design

# A flow under this share of its most is taken for none.
NOISE = 1e-9


class Cover(NamedTuple):
    """Some sites that must have room for so much between them."""

    sites: np.ndarray
    need: float


class Formulation:
    """With the `closed` gates, and all that passes them, left out.

    If `cuts` are given, they take the place of the rows for the design's `loose_links`.
    """

    def __init__(
        self, design: Design, closed: Flags, covers: list[Cover], cuts: Cuts | None = None
    ) -> None:
        self.design, arcs, gates = design, design.arcs, design.gates
        self.has_cuts = bool(cuts and len(design.lane_links))
        count, size = len(design.most), len(gates.size)
        most = np.where(design.shut(closed), 0.0, design.most)
        whole, amount = _all_or_nothing(design, most)
        closed = closed.copy()
        closed[design.lane_gates[SOURCE, whole[amount > most[whole] * (1 + 1e-9)]]] = True
        most[whole] = amount
        most[design.shut(closed)] = 0.0
        has_tally = gates.tally != NO_ARC
        closed |= (design.loads(most) == 0) & ~has_tally
        most[gates.tally[has_tally & closed]] = 0.0
        whole = whole[most[whole] > 0]
        self.is_empty = bool(arcs.lower[most == 0].any())

        unit = most.copy()
        trip = design.lane_gates[TRIP]
        unit[: design.lanes] = np.minimum(most[: design.lanes], np.append(gates.size, np.inf)[trip])
        free = most > 0
        free[whole] = free[gates.tally[has_tally]] = False
        tallied = np.flatnonzero(has_tally & ~closed)
        self._gates, self._free = np.flatnonzero(~closed), np.flatnonzero(free)
        self._unit, self.integers = unit[self._free], len(self._gates)
        column = np.cumsum(~closed) - 1
        width = self.integers + len(self._free)
        # From the columns to the arcs' flows, and to the gates' counts.
        self._flows = _matrix(
            np.concatenate([whole, gates.tally[tallied], self._free]),
            np.concatenate(
                [
                    column[design.lane_gates[SOURCE, whole]],
                    column[tallied],
                    np.arange(self.integers, width),
                ]
            ),
            np.concatenate([most[whole], np.ones(len(tallied)), self._unit]),
            (count, width),
        )
        self._counts = _matrix(self._gates, np.arange(self.integers), 1.0, (size, width))
        needed = design.counts(arcs.lower)
        # A guess binds only an arc that passes a gate, and `Explorer` allows for that.
        is_guess = design.endless & (most > 0)
        is_guess[gates.arc] = False
        upper = np.where(is_guess, np.inf, most)
        greatest = trip_counts(design.reach, gates.size)
        greatest[tallied] = np.floor(upper[gates.tally[tallied]] + 1e-9)
        self.lower = np.append(needed[self._gates], arcs.lower[self._free] / self._unit)
        self.upper = np.append(greatest[self._gates], upper[self._free] / self._unit)
        self.objectives = np.array(
            [
                rate @ self._flows + charge @ self._counts
                for rate, charge in zip((arcs.cost, arcs.emission), gates.charge, strict=True)
            ]
        )
        limits, are_replaced, are_limited = self._gated_limits()
        is_loose = np.zeros(len(gates.arc), bool)
        is_loose[design.loose_links] = cuts is not None
        parts = [self._linear_rows(are_replaced), *self._links(most, is_loose), limits]
        parts.append(self._together(most, is_loose & ~are_limited[gates.gate]))
        self.rows = _scaled([*parts, *self._choices(covers), *([self._of(cuts)] if cuts else [])])

    def rows_of(self, cuts: Cuts) -> Constraints:
        """One for each cut, in their order."""
        return _scaled([self._of(cuts)], keeps_all=True)

    def _of(self, cuts: Cuts) -> Constraints:
        matrix = cuts.on_flows @ self._flows + cuts.on_counts @ self._counts
        return Constraints(matrix, cuts.least, np.full(len(cuts.least), np.inf))

    def columns(self, flows: Floats) -> Floats:
        return np.append(self.design.counts(flows)[self._gates], flows[self._free] / self._unit)

    def counts(self, columns: Floats) -> Floats:
        return np.asarray(np.rint(self.shares(columns)).clip(0))

    def needed(self, columns: Floats) -> Floats:
        """The counts that the columns' shipments need, whatever the columns pay for."""
        design, flows = self.design, self.flows(columns)
        plan = design.to_plan(np.where(flows > NOISE * design.most, flows, 0.0))
        return design.counts(design.to_flows(plan))

    def shares(self, columns: Floats) -> Floats:
        """The counts before they are rounded."""
        return np.asarray(self._counts @ columns)

    def flows(self, columns: Floats) -> Floats:
        return np.asarray(self._flows @ columns)

    def bounds_keeping(self, gates: np.ndarray) -> tuple[Floats, Floats]:
        """The columns' bounds, if these gates must be open."""
        lower, at = self.lower.copy(), np.flatnonzero(np.isin(self._gates, gates))
        lower[at] = np.maximum(lower[at], 1.0)
        return lower, self.upper.copy()

    def bounds_with(
        self, closed: np.ndarray, held: Flags | None = None, plan: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The columns' bounds, if these arcs carry nothing and these gates keep a plan's counts."""
        lower, upper = self.lower.copy(), self.upper.copy()
        gates, is_shut = self.design.gates, np.zeros(len(self.design.most), bool)
        if held is not None and plan is not None:
            at = np.flatnonzero(held[self._gates])
            lower[at] = upper[at] = np.rint(plan[at])
            is_shut = self.design.shut(held & (self.counts(plan) == 0))
        is_shut[closed] = True
        most = self.design.arcs.tightened(np.where(is_shut, 0.0, self.design.most))
        is_idle = self.design.loads(most) == 0
        is_idle &= np.bincount(gates.gate, minlength=len(is_idle)) > 0  # a whole run has no arcs
        at = np.flatnonzero(np.append(is_idle[self._gates], most[self._free] == 0))
        upper[at] = lower[at]
        return lower, upper

    def bounds_moving(
        self, is_free: Flags, closed: np.ndarray, plan: Floats
    ) -> tuple[Floats, Floats]:
        """The columns' bounds, if only some arcs may change, and the `closed` ones are empty."""
        lower, upper = self.bounds_with(closed)
        at = self.integers + np.flatnonzero(~is_free[self._free])
        lower[at] = upper[at] = np.where(plan[at] > NOISE, plan[at], 0.0)
        needed = np.minimum(self.design.counts(self.flows(lower)), self.counts(plan))
        lower[: self.integers] = np.maximum(lower[: self.integers], needed[self._gates])
        return lower, np.maximum(lower, upper)

    def _linear_rows(self, are_replaced: Flags) -> Constraints:
        arcs, sums = self.design.arcs, self.design.arcs.sums
        zeros = np.zeros(arcs.nodes - 1)
        ample = sums.upper > sums._replace(weight=sums.weight.clip(0)).totals(self.design.most)
        ample &= np.bincount(sums.row, self.design.endless[sums.arc], sums.size) == 0
        upper = np.append(zeros, np.where(ample | are_replaced, np.inf, sums.upper))
        lower = np.append(zeros, np.where(sums.has_floor(), sums.lower, -np.inf))
        return Constraints(arcs.matrix() @ self._flows, lower, upper)

    def _links(self, most: Floats, is_loose: Flags) -> list[Constraints]:
        design, gates, outlets = self.design, self.design.gates, self.design.outlets
        is_used = most[gates.arc] > 0
        arc, gate = gates.arc[is_used & ~is_loose], gates.gate[is_used & ~is_loose]
        room = np.minimum(most[arc], gates.size[gate] / design.bulk[arc])
        each = self._tied(np.arange(len(arc)), arc, gate, room)
        in_truck, every = is_used & np.isfinite(gates.size)[gates.gate], np.arange(len(gates.size))
        arc, gate = gates.arc[in_truck], gates.gate[in_truck]
        trucks = self._tied(gate, arc, every, gates.size, most, design.bulk[arc])
        gated = np.flatnonzero(
            (outlets.gate[outlets.of_lane] != NO_GATE) & (most[: design.lanes] > 0)
        )
        sites = self._tied(outlets.of_lane[gated], gated, outlets.gate, outlets.room, most)
        return [each, trucks, sites]

    def _together(self, most: Floats, links: Flags) -> Constraints:
        """For links with no rows of their own, one for each gate: on the shares of their most."""
        design, gates = self.design, self.design.gates
        links = links & (most[gates.arc] > 0) & (design.loads(most) <= gates.size)[gates.gate]
        arc, gate, every = gates.arc[links], gates.gate[links], np.arange(len(gates.size))
        count = np.bincount(gate, minlength=len(every)).astype(float)
        return self._tied(gate, arc, every, count, None, 1 / most[arc])

    def _gated_limits(self) -> tuple[Constraints, Flags, Flags]:
        """A limit on arcs that all pass one gate, as a size's or a lane's do, shrinks with it.

        Also returns the limits that these rows replace, as the gate's count is 0 or 1; and the
        gates that have such a row on all their arcs.
        """
        design, gates, sums = self.design, self.design.gates, self.design.arcs.sums
        own = np.union1d(np.flatnonzero((gates.tally != NO_ARC)[gates.gate]), design.lane_links)
        last, gate = np.full(len(design.most), NO_GATE), np.full(sums.size, NO_GATE)
        last[gates.arc[own]] = gates.gate[own]
        is_used = design.most[sums.arc] > 0
        row, passed = sums.row[is_used], last[sums.arc[is_used]]
        gate[row] = passed
        is_mixed = np.bincount(row, passed != gate[row], sums.size) > 0
        kept = (gate != NO_GATE) & ~is_mixed & ~sums.subtracts() & np.isfinite(sums.upper)
        kept &= sums.totals(design.most) > sums.upper
        is_one = np.append(np.isinf(gates.size) & (gates.tally == NO_ARC), False)[gate]
        links = np.append(np.bincount(gates.gate, design.most[gates.arc] > 0, len(gates.size)), 0)
        is_whole = kept & (np.bincount(row, minlength=sums.size) == links[gate])
        tied = sums.of_rows(kept)
        rows = self._tied(tied.row, tied.arc, gate[kept], tied.upper, None, tied.weight)
        return rows, kept & is_one, np.isin(np.arange(len(gates.size)), gate[is_whole])

    def _tied(
        self,
        row: np.ndarray,
        lane: np.ndarray,
        gate: np.ndarray,
        room: Floats,
        most: Floats | None = None,
        weight: Floats | float = 1.0,
    ) -> Constraints:
        """Each row's lanes carry at most `room` for each count of its gate.

        With `most`, the rows that those of the single lanes already imply are left out.
        """
        sums = _matrix(row, lane, weight, (len(gate), self._flows.shape[0]))
        kept = np.arange(len(gate))
        if most is not None:
            kept = np.flatnonzero((sums @ most > room) & (np.diff(sums.indptr) > 1))
        counts = _matrix(
            np.arange(len(kept)), gate[kept], room[kept], (len(kept), self._counts.shape[0])
        )
        matrix = sums[kept] @ self._flows - counts @ self._counts
        return Constraints(matrix, np.full(len(kept), -np.inf), np.zeros(len(kept)))

    def _choices(self, covers: list[Cover]) -> list[Constraints]:
        gates, size = self.design.gates, self._counts.shape[0]
        members = np.flatnonzero(gates.group != NO_GROUP)
        groups = _matrix(gates.group[members], members, 1.0, (len(gates.allowed), size))
        rows = [
            Constraints(groups @ self._counts, np.full(len(gates.allowed), -np.inf), gates.allowed)
        ]
        for sites, need in covers:
            rooms = _matrix(0 * sites, sites, np.minimum(self.design.reach[sites], need), (1, size))
            rows.append(Constraints(rooms @ self._counts, np.array([need]), np.array([np.inf])))
        return rows


def _matrix(
    row: np.ndarray, column: np.ndarray, values: Floats | float, shape: tuple[int, int]
) -> Any:
    return sparse.csr_array((np.broadcast_to(values, len(row)), (row, column)), shape)


def _all_or_nothing(design: Design, most: Floats) -> tuple[np.ndarray, Floats]:
    """The lanes that carry a node's whole demand if their source is chosen, and that demand.

    Such a flow needs no column of its own, and HiGHS then sees the knapsacks in the capacities.
    """
    arcs, source = design.arcs, design.lane_gates[SOURCE]
    lanes = np.flatnonzero((source != NO_GATE) & (most[: design.lanes] > 0))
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


def _scaled(parts: list[Constraints], keeps_all: bool = False) -> Constraints:
    """Without the rows that say nothing, and each with its terms either side of 1."""
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    lower, upper = (np.concatenate([part[side] for part in parts]) for side in (1, 2))
    matrix.eliminate_zeros()
    kept = (np.diff(matrix.indptr) > 0) & ((lower > -np.inf) | (upper < np.inf))
    kept |= (lower > 0) | (upper < 0) | keeps_all
    matrix, lower, upper = matrix[kept], lower[kept], upper[kept]
    lengths, sizes = np.diff(matrix.indptr), np.log2(np.abs(matrix.data))
    starts, middle = matrix.indptr[:-1][lengths > 0], np.log2(np.where(lower > 0, lower, 1.0))
    if len(starts):
        middle[lengths > 0] = (
            np.minimum.reduceat(sizes, starts) + np.maximum.reduceat(sizes, starts)
        ) / 2
    scale = 2.0 ** -np.rint(middle)
    matrix.data *= np.repeat(scale, lengths)
    return Constraints(matrix, lower * scale, upper * scale)
