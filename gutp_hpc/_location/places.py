"""Choose among the customers' places by geometry alone, to make candidates of them.

A point is a row of three coordinates on the unit sphere, and a site is the number of a place.
"""

from typing import NamedTuple

import numpy as np

from .._model.validation import Floats

THINNING_ROUNDS, REFINING_ROUNDS = 4, 40
# After so many of Weiszfeld's steps, so many places near the point that they reach are tried.
STEPS, NEAR = 12, 24
# Two points count as at least this far apart, which is about 6 m.
APART = 1e-6


class Inbound(NamedTuple):
    """Where goods come from. `pull` is sites × plants: what a km from the plant costs for each
    unit that passes the site, in km to a customer."""

    plants: Floats
    pull: Floats


def thinned(places: Floats, weights: Floats, count: int, seed: int) -> np.ndarray:
    """So many places, most where the demand is, and none far from all the others.

    Each is drawn by its weight × its distance from those before it, and they are then centred.
    """
    if count >= len(places):
        return np.arange(len(places))
    random, sites = np.random.default_rng(seed), [int(np.argmax(weights))]
    nearest = np.full(len(places), np.inf)
    while len(sites) < count:
        nearest = np.minimum(nearest, _angles(places, places[sites[-1:]])[:, 0] + APART)
        nearest[sites[-1]] = 0.0
        sites.append(int(np.argmax(weights * nearest / random.exponential(size=len(places)))))
    alone = Inbound(places[:0], np.zeros((count, 0)))
    return np.unique(relocated(places, weights, np.array(sites), alone, THINNING_ROUNDS))


def relocated(
    places: Floats,
    weights: Floats,
    sites: np.ndarray,
    inbound: Inbound,
    rounds: int = REFINING_ROUNDS,
) -> np.ndarray:
    """Cooper's alternation: give each place to its best site, and move each site to the best place
    for those that it got."""
    from scipy.spatial import KDTree

    sites, tree = sites.copy(), KDTree(places)
    for _ in range(rounds):
        before = sites.copy()
        way_in = (inbound.pull * _angles(places[sites], inbound.plants)).sum(axis=1)
        owner = np.argmin(_angles(places, places[sites]) + way_in, axis=1)
        for at, site in enumerate(before):
            served = (owner == at) & (weights > 0)
            ends = np.vstack([places[served], inbound.plants])
            loads = np.append(weights[served], inbound.pull[at] * weights[served].sum())
            if loads.any():
                near = tree.query(_median(ends, loads), [*range(1, min(NEAR, len(places)) + 1)])[1]
                tried = np.append(site, np.setdiff1d(near, sites))
                sites[at] = tried[np.argmin(_angles(places[tried], ends) @ loads)]
        if (sites == before).all():
            break
    return sites


def _angles(some: Floats, others: Floats) -> Floats:
    """The distance of each pair along the globe, in radians."""
    return np.asarray(np.arccos(np.clip(some @ others.T, -1.0, 1.0)))


def _median(points: Floats, weights: Floats) -> Floats:
    """About the point with the least weighted distance from these, by Weiszfeld's iteration."""
    centre = np.average(points, axis=0, weights=weights)
    for _ in range(STEPS):
        distances = np.maximum(np.linalg.norm(points - centre, axis=1), APART)
        centre = np.average(points, axis=0, weights=weights / distances)
    return np.asarray(centre)
