"""A location problem with all its limits on flows left out, as a p-median problem.

Each demand then takes its cheapest path, which only the site of its last lane can bar.
"""

from typing import NamedTuple

import numpy as np

from ...._model.validation import Floats
from ...._programme.arcs import ROOT
from ...._programme.gates import NO_GATE, SITE
from ..kernels.medians import Offers
from ..model.problem import RULE_TOLERANCE, MixedIntegerProblem

# With no site, a customer that must be served costs this many times what any plan does.
UNSERVED = 4.0


class MedianProblem(NamedTuple):
    """A relaxation of a location problem at one weighting."""

    offers: Offers
    constant: float  # what the demand itself adds to every total
    ceiling: float  # a set of sites with a higher total leaves some customer unserved


def counts_allowed(mip: MixedIntegerProblem) -> tuple[int, int] | None:
    """The least and the most sites, by the rules that count them all; None if no rule does."""
    rules, least, most = mip.site_rules, 0, mip.sites
    for rule, limit in enumerate(rules.upper):
        terms = np.bincount(rules.arc, rules.weight * (rules.row == rule), mip.sites)
        if np.isfinite(limit) and (terms == 1).all():
            most = min(most, int(np.floor(limit + RULE_TOLERANCE)))
        elif np.isfinite(limit) and (terms == -1).all():
            least = max(least, int(np.ceil(-limit - RULE_TOLERANCE)))
    return (least, most) if least <= most and (least or most < mip.sites) else None


def relaxed(mip: MixedIntegerProblem, weights: Floats) -> MedianProblem | None:
    """None if a site that may close sends by way of another."""
    arcs, rate, counts = mip.arcs, mip.rate(weights), counts_allowed(mip)
    site = np.append(mip.lane_gates[SITE], np.full(len(rate) - mip.lanes, NO_GATE))
    moves = (mip.most > 0) & (arcs.head != ROOT) & (arcs.tail != arcs.head)
    free, gated = (
        np.flatnonzero(moves & (site == NO_GATE)),
        np.flatnonzero(moves & (site != NO_GATE)),
    )
    is_demand = (arcs.head == ROOT) & (arcs.tail != ROOT)
    need = np.bincount(arcs.tail[is_demand], arcs.lower[is_demand], arcs.nodes)
    value = _cheapest_paths(arcs.nodes, arcs.tail[free], arcs.head[free], rate[free])
    price = value[arcs.tail[gated]] + rate[gated]
    is_useful = price < value[arcs.head[gated]]
    gated, price = gated[is_useful], price[is_useful]
    passes_on = np.bincount(arcs.tail[moves], minlength=arcs.nodes) > 0
    if counts is None or not need.any() or passes_on[arcs.head[gated]].any():
        return None
    is_wanted = need[arcs.head[gated]] > 0
    gated, price = gated[is_wanted], price[is_wanted]
    # Of one site's several ways to a customer, only the cheapest counts.
    pairs = arcs.head[gated] * np.int64(mip.sites) + site[gated]
    order = np.argsort(price)
    order = order[np.sort(np.unique(pairs[order], return_index=True)[1])]
    order = order[np.argsort(arcs.head[gated[order]], kind="stable")]
    heads, customers = arcs.head[gated[order]], np.flatnonzero(need)
    first = np.append(np.searchsorted(heads, customers), len(heads))
    cost, charge = price[order] * need[heads], mip.charge(weights)[: mip.sites]
    fallback = value[customers] * need[customers]
    dearest = np.where(np.diff(first) > 0, np.append(cost, 0.0)[first[1:] - 1], 0.0)
    ceiling = np.where(np.isfinite(fallback), fallback, dearest).sum() + charge.sum()
    fallback = np.minimum(fallback, UNSERVED * ceiling + 1.0)
    offers = Offers(first, site[gated[order]].astype(np.int32), cost, fallback, charge, *counts)
    constant = float(arcs.lower[is_demand] @ rate[is_demand])
    return MedianProblem(offers, constant, float(constant + ceiling))


def _cheapest_paths(nodes: int, tail: np.ndarray, head: np.ndarray, rate: Floats) -> Floats:
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    order = np.argsort(rate)
    kept = order[np.unique((tail * np.int64(nodes) + head)[order], return_index=True)[1]]
    graph = sparse.csr_array((rate[kept], (tail[kept], head[kept])), (nodes, nodes))
    return np.asarray(dijkstra(graph, indices=ROOT))
