"""A programme with only equations, and the checks that any answer to it must pass.

There is an equation for each node but the root, and one for each sum. The columns are the arcs, the
total of each sum, and for each node one that is fixed at 0, so that every row has a column of its
own. A simplex works to tolerances, which mean nothing where 0.001 stands beside 1e9. So each
equation is checked against the size of its own terms, and the duality gap against the objective.
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._compiled.tree import grid
from ...._model.validation import Floats
from ...._programme.arcs import Arcs

# The error allowed in an equation and in the objective, as a share of its size.
ERROR = 1e-12
# What rounding leaves in a sum, and in a solve, as shares of the largest term.
ROUNDING, NOISE = 1e-15, 1e-13
# A bound that is so many times all the flows is as good as none.
HUGE = 25.0


class Answer(NamedTuple):
    """A primal and dual solution, and whether it passed the checks."""

    flows: Floats  # of each column
    values: Floats  # of each equation
    reduced: Floats  # the cost of each column, less the values of its terms
    is_proven: bool = True
    vertex: Any = None  # the basis, if it is known


class StandardForm:
    """A linear programme as equations with bounded columns."""

    def __init__(self, arcs: Arcs) -> None:
        self.count, nodes, sums = len(arcs.tail), arcs.nodes - 1, arcs.sums.size
        terms, own = arcs.matrix().tocoo(), np.append(nodes + np.arange(sums), np.arange(nodes))
        places = np.append(terms.row, own), np.append(terms.col, self.count + np.arange(len(own)))
        weights = np.append(terms.data, -np.ones(len(own)))
        self.matrix = sparse.csr_array((weights, places), (len(own), self.count + len(own)))
        self.matrix.eliminate_zeros()
        self.transposed, self._sizes = self.matrix.T.tocsr(), abs(self.matrix)
        self.norms = np.bincount(places[1], np.abs(weights))  # of each column
        self._take_bounds(arcs)

    def _take_bounds(self, arcs: Arcs) -> None:
        self.arcs, sums, zeros = arcs, arcs.sums, np.zeros(arcs.nodes - 1)
        self.lower = np.concatenate([arcs.lower, sums.lower, zeros])
        self.upper = np.concatenate([arcs.upper, sums.upper, zeros])
        # A bound for each column that some best plan stays well inside. A gap needs one.
        self.ample = np.full(len(self.lower), np.inf)
        if not arcs.is_open_ended():
            reach = np.bincount(sums.row, abs(sums.weight), sums.size)
            self.ample = (
                2 * arcs.most_needed() * np.concatenate([np.ones(self.count), reach, zeros])
            )

    def like(self, arcs: Arcs) -> "StandardForm":
        """The standard form of arcs that differ from these only in their bounds and rates."""
        other = copy(self)
        other._take_bounds(arcs)
        return other

    def eased(self, column: int, change: float) -> "StandardForm":
        """A positive `change` is to the upper bound, and a negative one to the lower."""
        (lower, upper), count = self.arcs.bounds(), self.count
        (upper if change > 0 else lower)[column] += change
        sums = self.arcs.sums._replace(lower=lower[count:], upper=upper[count:])
        return self.like(self.arcs._replace(lower=lower[:count], upper=upper[:count], sums=sums))

    def cost(self, rate: Floats) -> Floats:
        return np.append(rate, np.zeros(len(self.lower) - self.count))

    def box(self, flows: Floats | None = None) -> tuple[Floats, Floats]:
        """The bounds within `ample`. With flows, none is more than well beyond them.

        The programme is convex, so a plan that is the best in such a box is the best of all.
        """
        lower, upper = np.maximum(self.lower, -self.ample), np.minimum(self.upper, self.ample)
        if flows is not None and self.ample[0] == np.inf:
            far = 4 * (np.abs(flows).max() or 1.0)
            lower[lower < -HUGE * far], upper[upper > HUGE * far] = -far, far
        return lower, upper

    def residuals(self, flows: Floats) -> Floats:
        """The equations' residuals.

        They are summed in two parts, the larger exactly if the weights are whole.
        """
        fineness = grid(self.through(flows).max())
        coarse = np.rint(flows / fineness) * fineness
        return np.asarray(self.matrix @ coarse + self.matrix @ (flows - coarse))

    def through(self, flows: Floats) -> Floats:
        """The size of each equation's terms."""
        return np.asarray(self._sizes @ np.abs(flows))

    def wrong_equations(self, cost: Floats, flows: Floats, values: Floats) -> np.ndarray:
        residual, through = np.abs(self.matrix @ flows), self.through(flows)
        objective = np.abs(cost * flows).sum()
        matters = (residual > ERROR * through) | (residual * np.abs(values) > ERROR * objective)
        return np.flatnonzero(matters & (residual > ROUNDING * through))

    def gains(self, cost: Floats, flows: Floats, reduced: Floats) -> Floats | None:
        """The most that moving each column could save; None if that proves the flows optimal."""
        gains = reduced * (flows - np.where(reduced > 0, *(box := self.box(flows))))
        # A plan that pays nothing is the best, unless another could earn.
        size = np.abs(cost * flows).sum() or -(cost * box[1]).min(initial=0.0)
        if size and gains.sum() > ERROR * size:
            own = slice(self.count)
            most = self.arcs.tightened(self.arcs.sums.capped(box[1][own]))
            gains[own] = np.where(reduced[own] < 0, reduced[own] * (flows[own] - most), gains[own])
        return None if size == 0 or gains.sum() <= ERROR * size else np.asarray(gains)

    def repriced(self, values: Floats, reduced: Floats, rise: Floats) -> tuple[Floats, Floats]:
        """Raise the duals, on a grid on which a column's few values add exactly, so `reduced` loses
        nothing."""
        fineness = grid(2 * np.abs(rise).max())
        rise = np.rint(rise / fineness) * fineness
        return values + rise, reduced - self.transposed @ rise
