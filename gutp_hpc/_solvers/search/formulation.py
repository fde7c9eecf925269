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
from .design import Design

# A flow under this share of its most is taken for none.
NOISE = 1e-9


class Cover(NamedTuple):
    """Some sites that must have room for so much between them."""

    sites: np.ndarray
    need: float


class Formulation:
    """With the `closed` gates, and all that passes them, left out."""

    def __init__(self, design: Design, closed: Flags, covers: list[Cover]) -> None:
        self.design, arcs, gates = design, design.arcs, design.gates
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
        self.rows = _scaled(
            [self._linear_rows(), *self._links(most), self._gated_limits(), *self._choices(covers)]
        )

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

    def _linear_rows(self) -> Constraints:
        arcs, sums = self.design.arcs, self.design.arcs.sums
        zeros = np.zeros(arcs.nodes - 1)
        ample = sums.upper > sums._replace(weight=sums.weight.clip(0)).totals(self.design.most)
        ample &= np.bincount(sums.row, self.design.endless[sums.arc], sums.size) == 0
        upper = np.append(zeros, np.where(ample, np.inf, sums.upper))
        return Constraints(arcs.matrix() @ self._flows, np.append(zeros, sums.lower), upper)

    def _links(self, most: Floats) -> list[Constraints]:
        design, (lane, gate) = self.design, self.design.gates[:2]
        lane, gate = lane[most[lane] > 0], gate[most[lane] > 0]
        outlets, size = design.outlets, design.gates.size
        in_truck = np.isfinite(size[gate])
        gated = np.flatnonzero(
            (outlets.gate[outlets.of_lane] != NO_GATE) & (most[: design.lanes] > 0)
        )
        each = self._tied(
            np.arange(len(lane)), lane, gate, np.minimum(most[lane], size[gate] / design.bulk[lane])
        )
        lane, gate = lane[in_truck], gate[in_truck]
        trucks = self._tied(gate, lane, np.arange(len(size)), size, most, design.bulk[lane])
        sites = self._tied(outlets.of_lane[gated], gated, outlets.gate, outlets.room, most)
        return [each, trucks, sites]

    def _gated_limits(self) -> Constraints:
        """A limit on arcs that all pass one gate with a tally, as a size's do, shrinks with it."""
        gates, sums = self.design.gates, self.design.arcs.sums
        own, last = (gates.tally != NO_ARC)[gates.gate], np.full(len(self.design.most), NO_GATE)
        last[gates.arc[own]] = gates.gate[own]
        gate = np.full(sums.size, NO_GATE)
        gate[sums.row] = last[sums.arc]
        is_mixed = np.bincount(sums.row, last[sums.arc] != gate[sums.row], sums.size) > 0
        kept = (gate != NO_GATE) & ~is_mixed & ~sums.subtracts() & np.isfinite(sums.upper)
        sums = sums.of_rows(kept)
        return self._tied(sums.row, sums.arc, gate[kept], sums.upper, self.design.most, sums.weight)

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


def _scaled(parts: list[Constraints]) -> Constraints:
    """Without the rows that say nothing, and each with its terms either side of 1."""
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    lower, upper = (np.concatenate([part[side] for part in parts]) for side in (1, 2))
    matrix.eliminate_zeros()
    kept = (np.diff(matrix.indptr) > 0) & ((lower > -np.inf) | (upper < np.inf))
    kept |= (lower > 0) | (upper < 0)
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
