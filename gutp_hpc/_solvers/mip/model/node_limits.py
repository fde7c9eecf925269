"""A rule that limits all that leaves one node, such as one product of a depot, becomes an arc.

The network simplex and the bounds then see it as they see a capacity.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...._model.validation import Floats
from ...._programme.arcs import NO_ROW, Arcs
from .problem import MixedIntegerProblem


def with_limits_as_arcs(mip: MixedIntegerProblem) -> MixedIntegerProblem:
    """The lanes of such a node start from a new one, which a new last arc feeds."""
    arcs, sums, lanes = mip.arcs, mip.arcs.sums, slice(0, mip.lanes)
    node, weight = np.zeros(sums.size, int), np.ones(sums.size)
    node[sums.row], weight[sums.row] = arcs.tail[sums.arc], sums.weight
    is_like = (sums.arc < mip.lanes) & (arcs.tail[sums.arc] == node[sums.row])
    is_like &= (sums.weight == weight[sums.row]) & (sums.weight > 0) & ~mip.endless[sums.arc]
    leaving = np.bincount(arcs.tail[lanes], minlength=arcs.nodes)[node]
    is_limit = (np.bincount(sums.row, is_like, sums.size) == leaving) & (leaving > 1)
    is_limit &= np.bincount(sums.row, minlength=sums.size) == leaving
    is_limit &= ~sums.has_floor() & (sums.upper >= 0) & (sums.upper < np.inf)
    if not is_limit.any():
        return mip
    nodes, which = np.unique(node[is_limit], return_inverse=True)
    room, zeros = np.full(len(nodes), np.inf), np.zeros(len(nodes))
    np.minimum.at(room, which, (sums.upper / weight)[is_limit])
    new, start, tail = arcs.nodes + np.arange(len(nodes)), np.arange(arcs.nodes), arcs.tail.copy()
    start[nodes] = new
    tail[lanes] = start[tail[lanes]]
    more = map(np.append, (tail, *arcs[2:7]), (nodes, new, zeros, room, zeros, zeros))
    longer = Arcs._make((arcs.nodes + len(nodes), *more, sums.of_rows(~is_limit)))
    row = np.append(np.cumsum(~is_limit) - 1, NO_ROW)
    places = mip.places
    if places:
        own = places.of_node[:, nodes] + np.array([[places.of_node[0].max()], [0], [0]])
        places = places._replace(of_node=np.hstack([places.of_node, own]))
    return replace(
        mip,
        arcs=longer,
        most=longer.tightened(np.append(mip.most, room)),
        to_plan=partial(_plan, mip.to_plan, len(mip.most)),
        to_flows=partial(_flows, mip.to_flows, tail[lanes], new),
        shared=np.append(row[mip.shared], np.full(len(nodes), NO_ROW)),
        endless=np.append(mip.endless, zeros > 0),
        places=places,
    )


def _plan(to_plan: Callable[[Floats], Floats], count: int, flows: Floats) -> Floats:
    return to_plan(flows[:count])


def _flows(
    to_flows: Callable[[Floats], Floats], starts: np.ndarray, new: np.ndarray, plan: Floats
) -> Floats:
    flows = to_flows(plan)
    return np.append(flows, np.bincount(starts, flows[: len(starts)])[new])
