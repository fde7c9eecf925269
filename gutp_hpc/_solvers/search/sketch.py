"""Finds the front of a design by solving at one carbon price after another."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._model import fronts
from ..._model.validation import Floats
from ..clock import Clock
from .explorer import Explorer
from .pool import Entry, Goal

ENDS = np.eye(2)
# A stretch of the front with the same sites is left alone once it is known to this share.
FINE = 1e-4
# Each solve gets this share of the time that is left.
SHARE = 0.25

Solve = Callable[[Floats, Clock], object]


def across(one: Entry, other: Entry) -> Floats:
    """The weights at which two plans of the front are equally good."""
    cost, emission = np.abs(np.subtract(one.score, other.score))
    return np.array([1.0, cost / emission])


def trace(explorer: Explorer, solve: Solve, clock: Clock) -> None:
    """Solve across the edges of the hull: where the sites change, then where most could hide."""
    pool, tried = explorer.pool, list(ENDS)
    done = set[bytes]()
    while not clock.expired():
        planes = np.array([[*each, pool.least(Goal(each))] for each in tried])
        edges = []
        for one, other in pairwise(pool.hull()):
            if (weights := across(one, other)).tobytes() not in done:
                value = pool.least(Goal(weights))
                hidden = 1 - fronts.least_by_planes(planes, weights) / value if value else 0.0
                if one.sites != other.sites or hidden > FINE:
                    edges.append((hidden + (one.sites != other.sites), weights))
        if not edges:
            return
        weights = max(edges, key=lambda edge: edge[0])[1]
        solve(weights, clock.part(SHARE))
        done.add(weights.tobytes())
        tried.append(weights)


def look_between(explorer: Explorer, clock: Clock) -> None:
    """Between two sets of sites there may be a third, which no price favours but a cap does."""
    pool, done = explorer.pool, set[tuple[bytes, bytes]]()
    while not clock.expired():
        gaps = [
            (one, other)
            for one, other in pairwise(pool.front())
            if one.sites != other.sites and (one.sites, other.sites) not in done
        ]
        if not gaps:
            return
        one, other = gaps[0]
        done.add((one.sites, other.sites))
        # First follow the cheaper sites as far as they go, and then ask for a little less.
        pool.settle(pool.counts(one), Goal(ENDS[1]), clock)
        least = min(entry.totals[1] for entry in pool.entries if entry.sites == one.sites)
        middle = (one.totals[1] + other.totals[1]) / 2
        for limit in {middle, least * (1 - FINE)}:
            if limit > other.totals[1]:
                explorer.prove(Goal(ENDS[0], (1, limit)), clock.part(SHARE))
