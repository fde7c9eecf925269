"""The rows of a problem's mixed-integer programme.

Every lane is tied to each of its gates by a row of its own, to make the relaxation tight.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._model.validation import Flags, Floats
from ...._programme.gates import NO_ARC, NO_GATE, NO_GROUP
from ...highs import Constraints
from .cuts import Cuts
from .problem import MixedIntegerProblem

# HiGHS's bound is believed if no row has terms further apart than this, and no column's range is
# larger than that.
SPREAD, LARGEST = 1e8, 1e6


class Cover(NamedTuple):
    """Some sites that must have room for so much between them."""

    sites: np.ndarray
    need: float


class RowMaker:
    """The two matrices lead from the columns to the arcs' flows, and to the gates' counts.

    `upper` has the most of each column.
    """

    def __init__(self, mip: MixedIntegerProblem, flows: Any, counts: Any, upper: Floats) -> None:
        self.mip, self._flows, self._counts, self._upper = mip, flows, counts, upper

    def every(self, most: Floats, covers: list[Cover], cuts: Cuts | None) -> Constraints:
        mip, gates = self.mip, self.mip.gates
        limits, are_replaced, are_limited = self._gated_limits()
        is_loose = np.zeros(len(gates.arc), bool)
        is_loose[mip.loose_links] = cuts is not None
        parts = [self._linear_rows(are_replaced), *self._links(most, is_loose), limits]
        parts.append(self._together(most, is_loose & ~are_limited[gates.gate]))
        parts += [*self._choices(covers), *([self._of(cuts)] if cuts else [])]
        return _scaled(parts, self._upper)

    def of_cuts(self, cuts: Cuts) -> Constraints:
        return _scaled([self._of(cuts)], self._upper, keeps_all=True)

    def _of(self, cuts: Cuts) -> Constraints:
        matrix = cuts.on_flows @ self._flows + cuts.on_counts @ self._counts
        return Constraints(matrix, cuts.least, np.full(len(cuts.least), np.inf))

    def _linear_rows(self, are_replaced: Flags) -> Constraints:
        arcs, sums = self.mip.arcs, self.mip.arcs.sums
        zeros = np.zeros(arcs.nodes - 1)
        ample = sums.upper > sums._replace(weight=sums.weight.clip(0)).totals(self.mip.most)
        ample &= np.bincount(sums.row, self.mip.endless[sums.arc], sums.size) == 0
        upper = np.append(zeros, np.where(ample | are_replaced, np.inf, sums.upper))
        lower = np.append(zeros, np.where(sums.has_floor(), sums.lower, -np.inf))
        return Constraints(arcs.matrix() @ self._flows, lower, upper)

    def _links(self, most: Floats, is_loose: Flags) -> list[Constraints]:
        mip, gates, outlets = self.mip, self.mip.gates, self.mip.outlets
        is_used = most[gates.arc] > 0
        arc, gate = gates.arc[is_used & ~is_loose], gates.gate[is_used & ~is_loose]
        room = np.minimum(most[arc], gates.size[gate] / mip.bulk[arc])
        each = self._tied(np.arange(len(arc)), arc, gate, room)
        in_truck, every = is_used & np.isfinite(gates.size)[gates.gate], np.arange(len(gates.size))
        arc, gate = gates.arc[in_truck], gates.gate[in_truck]
        trucks = self._tied(gate, arc, every, gates.size, most, mip.bulk[arc])
        gated = np.flatnonzero((outlets.gate[outlets.of_lane] != NO_GATE) & (most[: mip.lanes] > 0))
        sites = self._tied(outlets.of_lane[gated], gated, outlets.gate, outlets.room, most)
        node = np.full(mip.arcs.nodes, -1)
        node[outlets.nodes] = np.arange(len(outlets.nodes))
        limited = gated[node[mip.arcs.tail[gated]] >= 0]
        row, gate = node[mip.arcs.tail[limited]], np.zeros(len(outlets.nodes), int)
        gate[row] = outlets.gate[outlets.of_lane[limited]]
        return [each, trucks, sites, self._tied(row, limited, gate, outlets.node_room, most)]

    def _together(self, most: Floats, links: Flags) -> Constraints:
        """For links with no rows of their own, one for each gate: on the shares of their most."""
        mip, gates = self.mip, self.mip.gates
        links = links & (most[gates.arc] > 0) & (mip.loads(most) <= gates.size)[gates.gate]
        arc, gate, every = gates.arc[links], gates.gate[links], np.arange(len(gates.size))
        count = np.bincount(gate, minlength=len(every)).astype(float)
        return self._tied(gate, arc, every, count, None, 1 / most[arc])

    def _gated_limits(self) -> tuple[Constraints, Flags, Flags]:
        """A limit on arcs that all pass one gate, as a size's or a lane's do, shrinks with it.

        Also returns the limits that these rows replace, as the gate's count is 0 or 1; and the
        gates that have such a row on all their arcs.
        """
        mip, gates, sums = self.mip, self.mip.gates, self.mip.arcs.sums
        own = np.union1d(np.flatnonzero((gates.tally != NO_ARC)[gates.gate]), mip.lane_links)
        last, gate = np.full(len(mip.most), NO_GATE), np.full(sums.size, NO_GATE)
        last[gates.arc[own]] = gates.gate[own]
        is_used = mip.most[sums.arc] > 0
        row, passed = sums.row[is_used], last[sums.arc[is_used]]
        gate[row] = passed
        is_mixed = np.bincount(row, passed != gate[row], sums.size) > 0
        kept = (gate != NO_GATE) & ~is_mixed & ~sums.subtracts() & np.isfinite(sums.upper)
        kept &= sums.totals(mip.most) > sums.upper
        is_one = np.append(np.isinf(gates.size) & (gates.tally == NO_ARC), False)[gate]
        links = np.append(np.bincount(gates.gate, mip.most[gates.arc] > 0, len(gates.size)), 0)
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
        sums = matrix_of(row, lane, weight, (len(gate), self._flows.shape[0]))
        kept = np.arange(len(gate))
        if most is not None:
            kept = np.flatnonzero((sums @ most > room) & (np.diff(sums.indptr) > 1))
        counts = matrix_of(
            np.arange(len(kept)), gate[kept], room[kept], (len(kept), self._counts.shape[0])
        )
        matrix = sums[kept] @ self._flows - counts @ self._counts
        return Constraints(matrix, np.full(len(kept), -np.inf), np.zeros(len(kept)))

    def _choices(self, covers: list[Cover]) -> list[Constraints]:
        gates, size = self.mip.gates, self._counts.shape[0]
        members = np.flatnonzero(gates.group != NO_GROUP)
        groups = matrix_of(gates.group[members], members, 1.0, (len(gates.allowed), size))
        rows = [
            Constraints(groups @ self._counts, np.full(len(gates.allowed), -np.inf), gates.allowed)
        ]
        for sites, need in covers:
            rooms = matrix_of(0 * sites, sites, np.minimum(self.mip.reach[sites], need), (1, size))
            rows.append(Constraints(rooms @ self._counts, np.array([need]), np.array([np.inf])))
        return rows


def matrix_of(
    row: np.ndarray, column: np.ndarray, values: Floats | float, shape: tuple[int, int]
) -> Any:
    return sparse.csr_array((np.broadcast_to(values, len(row)), (row, column)), shape)


def _without_dust(rows: Constraints, most: Floats) -> Constraints:
    """Leave out the terms that HiGHS could not see, and widen their rows by all they could add.

    No plan is lost by that, so a bound on what is left still holds. `most` is by column.
    """
    matrix, count = rows.matrix, len(rows.lower)
    matrix.eliminate_zeros()
    row, largest = np.repeat(np.arange(count), np.diff(matrix.indptr)), np.zeros(count)
    np.maximum.at(largest, row, np.abs(matrix.data))
    reach = matrix.data * np.maximum(most[matrix.indices], 1.0)
    # A column with no end could add any amount, which is harmless only on a side with no bound.
    is_harmless = np.isinf(np.where(matrix.data > 0, rows.lower[row], rows.upper[row]))
    reach = np.where(np.isinf(reach) & is_harmless, matrix.data, reach)
    if not len(dust := np.flatnonzero(np.abs(reach) < largest[row] / SPREAD)):
        return rows
    lower = rows.lower - np.bincount(row[dust], reach[dust].clip(min=0), count)
    upper = rows.upper - np.bincount(row[dust], reach[dust].clip(max=0), count)
    matrix.data[dust] = 0.0
    matrix.eliminate_zeros()
    return Constraints(matrix, lower, upper)


def _scaled(parts: list[Constraints], most: Floats, keeps_all: bool = False) -> Constraints:
    """Without the rows that say nothing, and each with its terms either side of 1."""
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    lower, upper = (np.concatenate([part[side] for part in parts]) for side in (1, 2))
    matrix, lower, upper = _without_dust(Constraints(matrix, lower, upper), most)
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
