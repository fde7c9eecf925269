"""A first sketch of a front, by a search at one carbon price after another."""

from itertools import pairwise

import numpy as np

from ..._model.validation import Floats
from ..clock import Clock
from . import shares
from .pool import Entry, Goal
from .solver import Solver

ENDS = np.eye(2)
# A stretch of the front is left alone once no plan can be cheaper there by more than this share.
FINE = 0.01


def across(one: Entry, other: Entry) -> Floats:
    """The weights at which two plans of the front are equally good."""
    cost, emission = np.abs(np.subtract(one.score, other.score))
    return np.array([1.0, cost / emission])


def trace(solver: Solver, first: Entry | None, clock: Clock) -> None:
    """Search across the edges of the hull, where the gap in cost is widest.

    Every other search is next to the `first` plan, since that is where its user will look.
    """
    pool, prices = solver.pool, [0.0]
    while not clock.expired():
        heights = np.array([pool.least(Goal(np.array([1.0, price]))) for price in prices])
        edges = []
        for one, other in pairwise(pool.hull()):
            # Just under the emission of the one, the other is the cheapest plan on the hull.
            least = (heights - np.multiply(prices, one.totals[1])).max()
            gap = other.totals[0] / least - 1 if least > 0 else np.inf
            if gap > FINE and (price := float(across(one, other)[1])) not in prices:
                middle = (one.totals[1] + other.totals[1]) / 2
                is_by_place = first is not None and len(prices) % 2
                edges.append(
                    (abs(middle - first.totals[1]) if first and is_by_place else -gap, price)
                )
        if not edges:
            return
        prices.append(min(edges)[1])
        solver.search(np.array([1.0, prices[-1]]), clock.part(shares.NEXT), is_brief=True)
