"""Solve one network again and again with other bounds, each time from the last tree."""

from typing import NamedTuple

import numpy as np

from ..._compiled import pivots
from ..._compiled.pivots import STILL, Graph, Stars
from ..._compiled.tree import Prices, grid, new_tree
from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from .front.sweeping import STRETCHES
from .kernels import dual, scaled

# Past so many pivots for each arc and node, it may be going round in a circle.
PATIENCE = 10


class Terms(NamedTuple):
    """Each has a factor for each kind's share, and then a constant; see `scaled.solve`."""

    of_total: Floats
    of_shortage: Floats | None  # only if there is no flow


class Wiring:
    """What all problems on the same arcs share, whatever their bounds and rates."""

    def __init__(self, arcs: Arcs) -> None:
        self.nodes, count = arcs.nodes, len(arcs.tail)
        self.ends = arcs.tail.astype(np.uint32), arcs.head.astype(np.uint32)
        self.order, self.upper = np.arange(count), np.empty(count)
        self.capacity, self.surplus = np.empty(count, complex), np.zeros(arcs.nodes, complex)
        places = np.empty((2, 2 * count), np.uint32)
        self.stars = Stars(np.zeros(arcs.nodes + 2, np.uint32), places[0], places[1])
        pivots.list_stars(self.graph(), self.stars, True)

    def graph(self) -> Graph:
        return Graph(*self.ends, self.capacity, np.full(len(self.order) + 1, STILL, np.int8))


class ScaledSimplex:
    """A dual network simplex for scaled capacities, which starts from a tree of artificial arcs."""

    def __init__(self, wiring: Wiring, rate: Floats) -> None:
        self._wiring, self._graph, self._tree = wiring, wiring.graph(), new_tree(wiring.nodes)
        coarse = grid(float(np.abs(rate).max(initial=0.0)) * wiring.nodes)
        fine, zeros = grid(coarse * wiring.nodes), np.zeros((2, wiring.nodes))
        self._prices = Prices(np.append(np.rint(rate / fine) * fine, 0.0), coarse, *zeros)
        nothing, far = np.zeros(wiring.nodes, complex), np.full(wiring.nodes, np.inf)
        pivots.start(self._tree, self._graph, wiring.stars, self._prices.cost, nothing, far)

    def solve(self, lower: Floats, most: Floats, kind: np.ndarray, share: Floats) -> Terms | None:
        """An arc's capacity is its `most` times the share of its kind. None if it gave up."""
        wiring, terms = self._wiring, np.zeros((2, len(share) + 1))
        coarse = grid(2 * float(most.sum()))
        self._bounds = dual.Bounds(
            wiring.order, lower, wiring.upper, np.inf, coarse, grid(coarse * len(most))
        )
        status = scaled.solve(
            self._tree, self._graph, wiring.stars, self._prices, self._bounds,
            scaled.Scaling(most, kind, share, 1 + STRETCHES[-1]), wiring.surplus, terms,
            PATIENCE * (len(most) + wiring.nodes),
        )  # fmt: skip
        if status == dual.GAVE_UP:
            return None
        return Terms(terms[0], None if status == dual.MENDED else terms[1])

    def flows(self) -> Floats:
        """Straight after a `solve` that found some."""
        flows = np.empty(len(self._wiring.order))
        dual.read_flows(self._tree, self._graph, self._bounds, flows)
        return flows
