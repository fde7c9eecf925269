"""Looks for a set of nodes that the relaxation supplies through too little of its gates.

A set that needs `d` more than it has must get that over the arcs that enter it. An arc counts with
its flow, or with what its gate's count could carry of `d`, whichever is less. Where `d` takes
several trucks, both sides are rounded up to the load of the last (mixed-integer rounding). Sets
grow greedily from one node, as in Ortega and Wolsey (2003).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel


class Support(NamedTuple):
    """The arcs that carry something, and for each node those that touch it."""

    tail: ndarray
    head: ndarray
    flow: ndarray
    opened: ndarray  # the count of each one's gate; `inf` if it has none
    room: ndarray  # for each count
    first: ndarray  # place of each node in `arcs`, and then the end
    arcs: ndarray
    need: ndarray  # of each node
    truck: float


@inner
def last_load(need: float, truck: float) -> tuple[float, float]:
    """What the last truck takes, and how many there are."""
    trucks = max(math.ceil(need / truck - 1e-9), 1)
    return (need - (trucks - 1) * truck if trucks > 1 else need), trucks


@inner
def _term(support: Support, arc: int, need: float, last: float) -> float:
    room = min(support.room[arc], need)
    whole = math.floor(room / support.truck)
    rest = room - whole * support.truck if whole else room
    return float(min(support.flow[arc], (whole * last + min(rest, last)) * support.opened[arc]))


@inner
def _met(support: Support, is_in: ndarray, border: ndarray, node: int, need: float) -> float:
    """The share of its need that a set is given, once this node has joined it."""
    if need <= 0:
        return np.inf
    (last, trucks), total = last_load(need, support.truck), 0.0
    for arc in border:
        if is_in[support.head[arc]] and support.tail[arc] != node:
            total += _term(support, arc, need, last)
    for arc in support.arcs[support.first[node] : support.first[node + 1]]:
        if support.head[arc] == node and not is_in[support.tail[arc]]:
            total += _term(support, arc, need, last)
    return total / (last * trucks)


@inner
def _join(support: Support, is_in: ndarray, border: ndarray, length: int, node: int) -> int:
    """Returns the new length of the border: the arcs with just one end in the set."""
    is_in[node], kept = True, 0
    for index in range(length):
        border[kept] = arc = border[index]
        kept += is_in[support.tail[arc]] != is_in[support.head[arc]]
    for arc in support.arcs[support.first[node] : support.first[node + 1]]:
        border[kept] = arc
        kept += is_in[support.tail[arc]] != is_in[support.head[arc]]
    return kept


@kernel
def grow(
    support: Support,
    starts: ndarray,
    spare: ndarray,
    is_in: ndarray,
    border: ndarray,
    members: ndarray,
    met: ndarray,
) -> None:
    """From each start, list the nodes as they join, and the share of its need that each set gets.

    Each set needs its start's `spare` less than its nodes do. `met` must be `inf` at first.
    """
    for index in range(len(starts)):
        node, need, length, size = starts[index], -spare[index], 0, 0
        share = _met(support, is_in, border[:0], node, need + support.need[node])
        while node >= 0 and size < members.shape[1]:
            members[index, size], met[index, size], size = node, share, size + 1
            need, length = need + support.need[node], _join(support, is_in, border, length, node)
            node, share = -1, np.inf
            for arc in border[:length]:
                other = support.tail[arc] if is_in[support.head[arc]] else support.head[arc]
                own = _met(support, is_in, border[:length], other, need + support.need[other])
                if own < share:
                    node, share = other, own
        for place in range(size):
            is_in[members[index, place]] = False
