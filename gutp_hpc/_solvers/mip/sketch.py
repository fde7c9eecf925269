"""A first sketch of a front, by a search at one carbon price after another."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...._model import fronts
from ...._model.validation import Floats
from ...clock import Clock
from ..pool import Entry, Goal
from ..solver import Explorer

ENDS = np.eye(2)
# A stretch of the front is left alone once no more than this share can hide under it.
FINE = 0.01
# Each solve gets this share of the time that is left.
SHARE = 0.25

Solve = Callable[[Floats, Clock], object]


def across(one: Entry, other: Entry) -> Floats:
    """The weights at which two plans of the front are equally good."""
    cost, emission = np.abs(np.subtract(one.score, other.score))
    return np.array([1.0, cost / emission])


def trace(explorer: Explorer, solve: Solve, clock: Clock) -> None:
    """Solve across the edges of the hull, first where most could hide."""
    pool, tried = explorer.pool, list(ENDS)
    done = set[bytes]()
    while not clock.expired():
        planes = np.array([[*each, pool.least(Goal(each))] for each in tried])
        edges = []
        for one, other in pairwise(pool.hull()):
            if (weights := across(one, other)).tobytes() not in done:
                value = pool.least(Goal(weights))
                hidden = 1 - fronts.least_by_planes(planes, weights) / value if value else 0.0
                if hidden > FINE:
                    edges.append((hidden, weights))
        if not edges:
            return
        weights = max(edges, key=lambda edge: edge[0])[1]
        solve(weights, clock.part(SHARE))
        done.add(weights.tobytes())
        tried.append(weights)
