"""Solve many problems that differ from one base only in their bounds and rates."""

import numpy as np

from ..._compiled import pivots
from ..._compiled.pivots import EMPTY, SATURATED, STILL, Graph
from ..._compiled.tree import Tree, grid
from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from .kernels import dual
from .simplex import Simplex

# Past so many pivots for each node, starting afresh is the safer way.
PATIENCE = 4


class DualSimplex(Simplex):
    """Every answer starts from the base's own tree, so none depends on those before it."""

    def __init__(self, arcs: Arcs, rate: Floats) -> None:
        super().__init__(arcs, rate)
        self.least()
        self._rate, self._all_stars = rate, self._stars(incoming=True)
        # Arcs that the base holds still may be free in another problem.
        reduced, state = self._reduced(self.prices), self._graph.state[:-1]
        is_full = (reduced < 0) | ((reduced == 0) & (state == SATURATED))
        self._states = np.append(np.where(is_full, SATURATED, EMPTY), STILL).astype(np.int8)
        self._states[self._tree.arc[1:] >> 1] = STILL
        self._links = np.array(self._tree[:-1])

    def warm_solve(self, arcs: Arcs, rate: Floats) -> Floats | None:
        """The flows with the least total, proven so. None if this way does not lead to any."""
        if not arcs.has_rows_of(self.arcs):
            return None
        ample = 2 * arcs.most_needed()
        coarse = grid(ample * self._count)
        bounds = dual.Bounds(
            self._order, arcs.lower, arcs.upper, ample, coarse, grid(coarse * self._count)
        )
        tree = Tree._make((*self._links.copy(), self._tree.room.copy()))
        graph = Graph(*self._graph[:2], np.empty(self._count, complex), self._states.copy())
        prices = self.prices._replace(
            coarse=self.prices.coarse.copy(), fine=self.prices.fine.copy()
        )
        surplus, budget = np.zeros(arcs.nodes, complex), PATIENCE * arcs.nodes + 100
        if not dual.rebalance(tree, graph, self._all_stars, prices, bounds, surplus, budget):
            return None
        if rate is not self._rate and not np.array_equal(rate, self._rate):
            pivots.set_potentials(tree, prices := self._prices(rate))
        # With the same rates this only looks at each arc once, and so is the proof.
        if not pivots.optimise(tree, graph, prices, budget, False):
            return None
        dual.read_flows(tree, graph, bounds, flows := np.empty(self._count))
        return flows
