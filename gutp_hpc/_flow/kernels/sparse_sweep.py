"""The parametric sweep on a list of arcs; dense_sweep.py explains the method.

Here each block of consecutive arcs keeps the lower bound on its ratios, and a tournament tree over
the blocks finds the least. After a pivot only the arcs at the rehung nodes are looked at.

Summing the totals afresh would cost a pass over all arcs for each pivot. So the log first holds
each pivot's rise in cost and fall in emission, and `accumulate` turns those into totals.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.jit import inner, kernel
from .log import FINISHED, FULL, PAUSED, Log, is_full, note, note_point
from .sparse import EMPTY, Graph, Stars, ends, exchange, flow, reduced_cost
from .tree import NONE, Prices, Tree, leaving_arc, push, shift, value

BLOCK = 16


class Sweep(NamedTuple):
    cost: Prices
    emission: Prices
    stars: Stars
    minimum: ndarray  # per arc, to be added to what is logged
    bound: ndarray  # a tournament tree: its top at 1, and the blocks in its second half
    inside: ndarray  # per node: scratch flags, all 0 between pivots
    crossing: ndarray  # scratch, with a place for each arc and one more


@inner
def _ratio(graph: Graph, sweep: Sweep, arc: int, least: float) -> float:
    """The carbon price at which an arc should enter, if that is below `least`; else `least`."""
    saved = -graph.state[arc] * reduced_cost(graph, sweep.emission, arc)
    paid = graph.state[arc] * reduced_cost(graph, sweep.cost, arc)
    return min(paid / saved, least) if (saved > 0) & (paid < least * saved) else least


@inner
def _entering_arc(graph: Graph, sweep: Sweep) -> int:
    bound, leaves = sweep.bound, len(sweep.bound) // 2
    while bound[1] < np.inf:
        at = 1
        while at < leaves:
            at = 2 * at + (bound[2 * at + 1] < bound[2 * at])
        best, least, first = NONE, np.inf, (at - leaves) * BLOCK
        for arc in range(first, min(first + BLOCK, len(graph.tail))):
            ratio = _ratio(graph, sweep, arc, least)
            if ratio < least:
                best, least = arc, ratio
        bound[at] = least
        while at > 1:
            at >>= 1
            bound[at] = min(bound[2 * at], bound[2 * at + 1])
        if best != NONE and least <= bound[1]:
            return best
    return NONE


@inner
def _lower_bounds(tree: Tree, graph: Graph, sweep: Sweep, count: int, source_side: bool) -> None:
    """Only an arc that could carry goods across the cut against the entering arc has gained."""
    stars, inside, found = sweep.stars, sweep.inside, np.uint32(0)
    against = -1 if source_side else 1
    for index in range(count):
        inside[tree.moved[index]] = 1
    for index in range(count):
        node = tree.moved[index]
        for place in range(stars.first[node], stars.first[node + 1]):
            code = stars.arcs[place]
            arc = np.uint32(code >> 1)
            outwards = graph.state[arc] * (1 - 2 * np.int64(code & 1))
            sweep.crossing[found] = arc
            found = np.uint32(found + ((outwards == against) & (inside[stars.others[place]] == 0)))
    for index in range(count):
        inside[tree.moved[index]] = 0
    leaves = len(sweep.bound) // 2
    for index in range(found):
        arc = sweep.crossing[index]
        at = leaves + arc // BLOCK
        ratio = _ratio(graph, sweep, arc, sweep.bound[at])
        while at and ratio < sweep.bound[at]:
            sweep.bound[at], at = ratio, at >> 1


@inner
def _note_pivot(
    tree: Tree, graph: Graph, sweep: Sweep, log: Log, arc: int, top: int, step: complex
) -> None:
    change = graph.state[arc] * value(step)
    now = value(step if graph.state[arc] == EMPTY else graph.capacity[arc] - step)
    note(log, arc, sweep.minimum[arc] + now)
    for node in ends(graph, arc):
        while node != top:
            own = tree.arc[node] >> 1
            note(log, own, sweep.minimum[own] + flow(tree, node))
            node = tree.parent[node]
    rise = change * reduced_cost(graph, sweep.cost, arc)
    note_point(log, rise, -change * reduced_cost(graph, sweep.emission, arc))


@kernel
def advance(tree: Tree, graph: Graph, sweep: Sweep, log: Log, budget: int) -> int:
    """Make up to `budget` pivots from a cheapest tree. The bounds start at `-inf`."""
    for _ in range(budget):
        if is_full(log, len(tree.parent)):
            return FULL
        arc = _entering_arc(graph, sweep)
        if arc == NONE:
            return FINISHED
        source, target = ends(graph, arc)
        top, leaving, source_side, step = leaving_arc(tree, source, target, graph.capacity[arc])
        if value(step) > 0:
            push(tree, source, target, top, step)
            _note_pivot(tree, graph, sweep, log, arc, top, step)
        count = exchange(tree, graph, arc, leaving, source_side, step)
        tail, head = graph.tail[arc], graph.head[arc]
        shift(tree, sweep.cost, sweep.cost.cost[arc], tail, head, count)
        shift(tree, sweep.emission, sweep.emission.cost[arc], tail, head, count)
        _lower_bounds(tree, graph, sweep, count, source_side)
    return PAUSED


@kernel
def accumulate(points: ndarray, least_cost: float, least_emission: float) -> None:
    """Sum the costs forwards and the emissions backwards, with Kahan's compensation.

    Each sum then starts from its least value and only grows, so nothing cancels.
    """
    total, lost, last = complex(least_cost, least_emission), 0j, len(points) - 1
    for index in range(len(points)):
        step = complex(points[index + 1, 0] if index < last else 0.0, points[last - index, 1])
        points[index, 0], points[last - index, 1] = total.real, total.imag
        term = step - lost
        lost = ((total + term) - total) - term
        total += term
