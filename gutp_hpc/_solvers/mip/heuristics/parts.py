"""The parts of a network whose choices a search makes again, as bounds on the columns.

A part frees the choices among sites that lie close together, or those on which the plan and the
relaxation differ, or the routes of a few products.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...._model.problem import model_of
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT
from ...._programme.circles import components
from ..bounds.tightening import Relaxed
from ..model.formulation import NOISE, Formulation

# A lane is likely if the relaxation has used it, or it is one of so many cheapest into its place.
CHEAPEST = 3
# Where choices far apart are made again, so many of the cheapest may be used.
WITHIN_REACH = 10
Bounds = tuple[Floats, Floats]


class Parts:
    """Each of its `kinds` takes a plan and a share of the whole, and gives a part of that size."""

    def __init__(
        self, formulation: Formulation, weights: Floats, relaxed: Relaxed, rng: np.random.Generator
    ) -> None:
        self._formulation, self._mip, self._rng = formulation, formulation.mip, rng
        mip, lanes = self._mip, model_of(self._mip.problem).entries.lanes
        # 2 × lanes: the sender and the receiver, numbered among the sites that have a lane.
        self._ends = np.unique([lanes.column("from"), lanes.column("to")], return_inverse=True)[1]
        self._relaxed = relaxed
        self._seen = self._in_use(relaxed.seen.astype(float))
        rank = self._ranks(weights)
        self.kinds: list[Callable[[Floats, float], Bounds]] = [self._near, self._unlike]
        if len(mip.loose_links):
            arcs, is_inner = mip.arcs, (mip.arcs.tail != ROOT) & (mip.arcs.head != ROOT)
            ends = arcs.tail[is_inner], arcs.head[is_inner]
            product = components(arcs.nodes, np.append(*ends), np.append(*ends[::-1]))
            self._product = product[np.maximum(arcs.tail, arcs.head)]
            self.kinds.append(self._rerouted)
        self._likely = self._with_their_gates(self._seen) | (rank < CHEAPEST)
        self._reachable = self._likely | (rank < WITHIN_REACH)

    def first(self, plan: Floats | None) -> Bounds:
        """The likely lanes. Where lanes have charges, just those of the relaxation."""
        allowed = self._seen if len(self._mip.lane_links) else self._likely
        allowed = allowed if plan is None else allowed | self._in_use(plan)
        return self._formulation.bounds_with(closed=np.flatnonzero(~allowed))

    def _near(self, plan: Floats, share: float) -> Bounds:
        """Beyond some sites that lie together, the counts are held and no new lane is used."""
        used, count = self._in_use(plan), 2 + int(share * self._ends.max())
        sites = self._close_together(count, used)
        mip, arcs, gates = self._mip, self._mip.arcs, self._mip.gates
        starts_inside, ends_inside = sites[self._ends]
        inner = np.flatnonzero(starts_inside & ends_inside)
        is_touched = np.zeros(arcs.nodes, bool)
        is_touched[arcs.tail[inner]] = is_touched[arcs.head[inner]] = True
        is_touched[ROOT] = False
        # The arcs of a lane's bands, and of its sender's sizes, lie next to it.
        is_free = is_touched[arcs.tail] | is_touched[arcs.head]
        is_free[: mip.lanes] = starts_inside & ends_inside
        is_held = np.bincount(gates.gate, minlength=len(gates.size)) > 0
        is_held[gates.gate[is_free[gates.arc]]] = False
        closed = np.flatnonzero(~(self._with_their_gates(used) | starts_inside | ends_inside))
        return self._formulation.bounds_with(closed, is_held, plan)

    def _unlike(self, plan: Floats, share: float) -> Bounds:
        """The counts are held, but for some that are far from the relaxation's."""
        formulation = self._formulation
        apart = np.abs(formulation.shares(self._relaxed.columns) - formulation.counts(plan))
        apart = (apart + 0.01) * self._rng.random(len(apart))
        count = int(np.ceil(3 * share * np.count_nonzero(apart > 0.01)))
        is_held = np.ones(len(apart), bool)
        is_held[np.argsort(-apart)[:count]] = False
        closed = np.flatnonzero(~(self._reachable | self._with_their_gates(self._in_use(plan))))
        return formulation.bounds_with(closed, is_held, plan)

    def _rerouted(self, plan: Floats, share: float) -> Bounds:
        """The flows are held, but for the products that use the lanes round some site."""
        mip, used = self._mip, self._in_use(plan)
        product, count = self._product[: mip.lanes], self._product.max() + 1
        # A lane's charge is saved only if all its products move, so they are taken lane by lane.
        distance = self._distances(used)[self._ends].sum(axis=0)
        first = np.full(count, np.inf)
        np.minimum.at(first, product[used], distance[used])
        moved = np.argsort(first)[: 2 + int(share * np.isfinite(first).sum())]
        is_free = np.isin(self._product, moved)
        closed = np.flatnonzero(~(self._likely | self._with_their_gates(used)))
        return self._formulation.bounds_moving(is_free, closed, plan)

    def _in_use(self, columns: Floats) -> Flags:
        lanes = self._mip.lanes
        return self._formulation.flows(columns)[:lanes] > NOISE * self._mip.most[:lanes]

    def _with_their_gates(self, lanes: Flags) -> Flags:
        """And those that share a lane's charge with one of them."""
        gates, links = self._mip.gates, self._mip.lane_links
        arc, gate = gates.arc[links], gates.gate[links]
        every = lanes.copy()
        every[arc[np.isin(gate, gate[lanes[arc]])]] = True
        return every

    def _ranks(self, weights: Floats) -> np.ndarray:
        """For each lane, how many into its site, product and period are cheaper."""
        mip, model = self._mip, model_of(self._mip.problem)
        lanes, charge = model.entries.lanes, mip.charge(weights)
        charge[: mip.sites] = 0.0
        rate = weights @ [lanes.column("cost"), lanes.column("emission")]
        rate += mip.spread(charge)[: mip.lanes]
        place = model.node(lanes.column("to"), lanes.period, lanes.product)
        order = np.lexsort((rate, mip.most[: mip.lanes] == 0, place))
        rank = np.zeros(mip.lanes, int)
        rank[order] = np.arange(len(order)) - place[order].searchsorted(place[order])
        return rank

    def _distances(self, used: Flags) -> Floats:
        """From a random site, by random lengths that favour the lanes in use."""
        lanes, sites = np.flatnonzero(used | self._likely), self._ends.max() + 1
        lanes = lanes[np.argsort(~used[lanes], kind="stable")]
        lanes = lanes[
            np.unique(self._ends[0, lanes] * sites + self._ends[1, lanes], return_index=True)[1]
        ]
        lengths = self._rng.uniform(0.1, 1, len(lanes)) * np.where(used[lanes], 1, 3)
        graph = sparse.csr_array((lengths, self._ends[:, lanes]), (sites, sites))
        return np.asarray(dijkstra(graph, directed=False, indices=self._rng.integers(sites)))

    def _close_together(self, count: int, used: Flags) -> Flags:
        is_near = np.zeros(self._ends.max() + 1, bool)
        is_near[np.argsort(self._distances(used), kind="stable")[:count]] = True
        return is_near
