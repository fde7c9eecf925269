"""Inequalities that every plan keeps, and that the linear relaxation may break."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._model.validation import Floats
from ...._programme.arcs import ROOT
from ...._programme.circles import components
from ...._programme.gates import NO_GATE
from ..kernels import cutsets
from .problem import MixedIntegerProblem

# An inequality is added if the relaxation misses it by this share.
BROKEN = 0.01
# A set has at most so many nodes, and the sets of a round so many in all.
LARGEST_SET, MOST_NODES = 48, 30_000
# A set is passed over if its last load is under this share of the amounts that it follows from.
SLIGHT = 1e-3


class Cuts(NamedTuple):
    """In each row, the terms of the arcs' flows and of the gates' counts reach `least`."""

    on_flows: Any
    on_counts: Any
    least: Floats

    def joined(self, other: "Cuts") -> "Cuts":
        stacked = (sparse.vstack(pair, format="csr") for pair in zip(self[:2], other, strict=False))
        return Cuts._make((*stacked, np.append(self.least, other.least)))

    def of_rows(self, rows: np.ndarray) -> "Cuts":
        return Cuts._make(part[rows] for part in self)


def no_cuts(mip: MixedIntegerProblem) -> Cuts:
    empty = (sparse.csr_array((0, len(each))) for each in (mip.most, mip.reach))
    return Cuts._make((*empty, np.zeros(0)))


def links(mip: MixedIntegerProblem, which: np.ndarray) -> Cuts:
    """For some of the gates' links: the arc carries no more than its own most for each count."""
    arc, gate, rows = mip.gates.arc[which], mip.gates.gate[which], np.arange(len(which))
    return Cuts(
        sparse.csr_array((-np.ones(len(rows)), (rows, arc)), (len(rows), len(mip.most))),
        sparse.csr_array((mip.link_room[which], (rows, gate)), (len(rows), len(mip.reach))),
        np.zeros(len(rows)),
    )


class Separator:
    """Finds the cuts that a relaxed plan breaks. They are on the lanes' own gates."""

    def __init__(self, mip: MixedIntegerProblem, rng: np.random.Generator) -> None:
        self._mip, self._rng, arcs, gates = mip, rng, mip.arcs, mip.gates
        self._inner = inner = np.flatnonzero(
            (arcs.tail != ROOT) & (arcs.head != ROOT) & (mip.most > 0)
        )
        own, size = mip.lane_links, len(mip.most)
        gate, room = np.full(size, NO_GATE), np.full(size, np.inf)
        gate[gates.arc[own]], room[gates.arc[own]] = gates.gate[own], mip.link_room[own]
        self._gate, self._room, self._most = gate[inner], room[inner], mip.most[inner]
        sizes = (gates.size[gates.gate] / gates.weight)[own]
        sizes, uses = np.unique(sizes, return_counts=True)
        self._truck = float(sizes[uses.argmax()]) if len(sizes) else np.inf
        taken = np.bincount(arcs.tail, arcs.lower * (arcs.head == ROOT), arcs.nodes)
        offered = mip.most[arcs.tail == ROOT]
        self._need = taken - np.bincount(arcs.head[arcs.tail == ROOT], offered, arcs.nodes)
        tail, head = arcs.tail[inner], arcs.head[inner]
        part = components(arcs.nodes, np.append(tail, head), np.append(head, tail))
        # Between one source and one sink, the links alone say all that a set could.
        ends = np.bincount(part, self._need != 0)
        self._is_worthwhile = (ends > 2)[part] | (self._truck < np.inf)
        self._is_worthwhile &= (np.bincount(part[head], self._gate != NO_GATE, len(ends)) > 0)[part]
        self._is_worthwhile &= not mip.endless.any()
        self._spare = -np.bincount(part, self._need)[part]

    def broken(self, flows: Floats, counts: Floats) -> Cuts:
        mip, gates = self._mip, self._mip.gates
        loose = mip.loose_links
        excess = flows[gates.arc[loose]] / mip.link_room[loose] - counts[gates.gate[loose]]
        found = links(mip, loose[excess > BROKEN])
        for way in (1, -1) if self._is_worthwhile.any() else ():
            found = found.joined(self._of_sets(flows, counts, way))
        return found

    def _of_sets(self, flows: Floats, counts: Floats, way: int) -> Cuts:
        """With a way of −1 the arcs are turned round: a set must then send what the rest needs."""
        arcs, inner = self._mip.arcs, self._inner
        tail, head = (arcs.tail[inner], arcs.head[inner])[::way]
        opened, none = np.append(counts, np.inf)[self._gate], np.zeros(0, int)
        graph = cutsets.Support(
            tail, head, flows[inner], opened, self._room, none, none, way * self._need, self._truck
        )
        spare = self._spare if way < 0 else np.zeros(arcs.nodes)
        sets = self._short_sets(graph, spare)
        return self._rows(graph, spare, sets) if sets else no_cuts(self._mip)

    def _short_sets(self, graph: cutsets.Support, spare: Floats) -> list[tuple[int, ...]]:
        """From each start, the smallest set that gets less than it needs, and the shortest."""
        used, nodes = np.flatnonzero(graph.flow > 1e-9 * self._most), len(graph.need)
        ends = np.append(graph.tail[used], graph.head[used])
        order = np.argsort(ends, kind="stable")
        stars = (
            ends[order].searchsorted(np.arange(nodes + 1)),
            np.tile(np.arange(len(used)), 2)[order],
        )
        support = cutsets.Support._make((*(x[used] for x in graph[:5]), *stars, *graph[7:]))
        starts = self._rng.permutation(np.flatnonzero(self._is_worthwhile & (graph.need > spare)))
        starts = starts[: MOST_NODES // LARGEST_SET]
        members = np.zeros((len(starts), LARGEST_SET), int)
        met, scratch = members + np.inf, (np.zeros(nodes, bool), np.zeros(len(used) + 1, int))
        cutsets.grow(support, starts, spare[starts], *scratch, members, met)
        is_short = met < 1 - BROKEN
        sets = {
            tuple(sorted(members[at, : last + 1].tolist()))
            for at in np.flatnonzero(is_short.any(axis=1))
            for last in (is_short[at].argmax(), met[at].argmin())
        }
        return sorted(sets)

    def _rows(self, graph: cutsets.Support, spare: Floats, sets: list[tuple[int, ...]]) -> Cuts:
        mip, listed, ends = self._mip, np.concatenate(sets), np.cumsum([0, *map(len, sets)])
        inside = sparse.csr_array((np.ones(len(listed)), listed, ends), (len(sets), len(spare)))
        lacking = inside @ graph.need - spare[listed[ends[:-1]]]
        last, trucks = np.array([cutsets.last_load(each, self._truck) for each in lacking]).T
        crossing = (inside[:, graph.head] - inside[:, graph.tail]).tocoo()
        row, arc = (each[crossing.data > 0] for each in crossing.coords)
        whole, rest = np.divmod(np.minimum(graph.room[arc], lacking[row]), self._truck)
        worth = whole * last[row] + np.minimum(rest, last[row])
        by_gate = (worth * graph.opened[arc] <= graph.flow[arc]) & (worth < graph.room[arc])
        on_flows = np.ones(len(arc))[~by_gate], (row[~by_gate], self._inner[arc[~by_gate]])
        on_counts = worth[by_gate], (row[by_gate], self._gate[arc[by_gate]])
        cuts = Cuts(
            sparse.csr_array(on_flows, (len(sets), len(mip.most))),
            sparse.csr_array(on_counts, (len(sets), len(mip.reach))),
            last * trucks,
        )
        return cuts.of_rows(np.flatnonzero(last > SLIGHT * (inside @ np.abs(graph.need))))
