"""The dual network simplex: from a tree that is optimal for some bounds, to other bounds.

The prices stay as they are, so every arc outside the tree is still on its right bound. The tree's
flows follow from those, and may break their own. Each pivot puts the worst one on its bound, and
sends the difference across the same cut by the cheapest other arc. Artificial arcs get no room.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.pivots import EMPTY, ROOT, SATURATED, STILL, Graph, Stars, reduced_cost
from ...._compiled.tree import (
    DOWN,
    NONE,
    UNLIMITED,
    UP,
    Pivot,
    Prices,
    Tree,
    push,
    rehang,
    shift,
    signed,
    value,
    walk,
)

MENDED, GAVE_UP = -1, -2


class Bounds(NamedTuple):
    """`lower` and `upper` are in the input's order, and `order` leads there from the graph's."""

    order: ndarray
    lower: ndarray
    upper: ndarray
    ample: float  # more than any arc needs
    coarse: float
    fine: float


@inner
def _two_parts(quantity: float, bounds: Bounds) -> complex:
    coarse = np.rint(quantity / bounds.coarse) * bounds.coarse
    return complex(coarse, np.rint((quantity - coarse) / bounds.fine) * bounds.fine)


@inner
def _set_flows(tree: Tree, graph: Graph, bounds: Bounds, surplus: ndarray) -> None:
    count = len(graph.tail)
    for arc in range(count):
        lower, upper = bounds.lower[bounds.order[arc]], bounds.upper[bounds.order[arc]]
        sent = _two_parts(lower, bounds) if lower else 0j
        if upper == np.inf and graph.state[arc] != SATURATED:
            graph.capacity[arc] = UNLIMITED
        else:
            graph.capacity[arc] = _two_parts(min(upper, bounds.ample), bounds) - sent
            if upper == lower:
                graph.state[arc] = STILL
            elif graph.state[arc] == SATURATED:
                sent += graph.capacity[arc]
        if sent:
            surplus[graph.head[arc]] += sent
            surplus[graph.tail[arc]] -= sent
    for index in range(walk(tree, ROOT) - 1, 0, -1):
        node = tree.moved[index]
        arc, way = tree.arc[node] >> 1, tree.arc[node] & 1
        flow = surplus[node] if way == UP else -surplus[node]
        tree.room[node, way] = (graph.capacity[arc] if arc < count else 0j) - flow
        tree.room[node, 1 - way] = flow
        surplus[tree.parent[node]] += surplus[node]


@inner
def _worst(tree: Tree) -> tuple[int, int]:
    """The node whose arc carries most too much, and the way in which it does."""
    worst, way, least = NONE, UP, 0.0
    for node in range(1, len(tree.parent)):
        for each in range(2):
            if value(tree.room[node, each]) < least:
                worst, way, least = node, each, value(tree.room[node, each])
    return worst, way


@inner
def _cheapest_across(
    tree: Tree, graph: Graph, stars: Stars, prices: Prices, top: int, way: int
) -> int:
    """The arc that can take goods out of the subtree (UP), or into it, at the least loss."""
    size, best, least = walk(tree, top), NONE, np.inf
    for index in range(size):
        node = tree.moved[index]
        for at in range(stars.first[node], stars.first[node + 1]):
            arc, other = stars.arcs[at] >> 1, stars.others[at]
            if graph.state[arc] != (EMPTY if (stars.arcs[at] & 1) == way else SATURATED):
                continue
            if tree.place[other] < size and tree.moved[tree.place[other]] == other:
                continue
            loss = graph.state[arc] * reduced_cost(graph, prices, arc)
            if loss < least:
                best, least = signed(arc), loss
    return best


@inner
def mend(
    tree: Tree,
    graph: Graph,
    stars: Stars,
    prices: Prices,
    bounds: Bounds,
    surplus: ndarray,
    budget: int,
) -> int:
    """`MENDED`, or `GAVE_UP` if the budget of pivots runs out.

    If the bounds cannot hold: 2 × a node + the way that more must cross the edge of its subtree.
    """
    _set_flows(tree, graph, bounds, surplus)
    for _ in range(budget):
        node, way = _worst(tree)
        if node == NONE:
            return MENDED
        arc = _cheapest_across(tree, graph, stars, prices, node, way)
        if arc == NONE:
            return 2 * node + way
        state, old = graph.state[arc], tree.arc[node]
        tail, head = signed(graph.tail[arc]), signed(graph.head[arc])
        source, target = (tail, head) if state == EMPTY else (head, tail)
        top, other = source, target
        while top != other:
            if tree.size[top] < tree.size[other]:
                top = signed(tree.parent[top])
            else:
                other = signed(tree.parent[other])
        pivot = Pivot(source, target, top, node, way == UP, -tree.room[node, way])
        push(tree, pivot)
        is_fixed = value(tree.room[node, 1 - way]) == 0
        graph.state[old >> 1] = STILL if is_fixed else SATURATED if (old & 1) == way else EMPTY
        graph.state[arc] = STILL
        code = 2 * arc + (UP if state == EMPTY else DOWN)
        moved = rehang(tree, pivot, code, graph.capacity[arc])
        shift(tree, prices, state * prices.cost[arc], pivot, moved)
    return GAVE_UP


@kernel
def rebalance(
    tree: Tree,
    graph: Graph,
    stars: Stars,
    prices: Prices,
    bounds: Bounds,
    surplus: ndarray,
    budget: int,
) -> bool:
    """True once all bounds hold. False if they cannot, or if the budget of pivots runs out."""
    return mend(tree, graph, stars, prices, bounds, surplus, budget) == MENDED


@kernel
def read_flows(tree: Tree, graph: Graph, bounds: Bounds, flows: ndarray) -> None:
    """Write the flows out in the input's order."""
    for arc in range(len(graph.tail)):
        at = bounds.order[arc]
        is_full = graph.state[arc] == SATURATED
        flows[at] = min(bounds.upper[at], bounds.ample) if is_full else bounds.lower[at]
    for node in range(1, len(tree.parent)):
        arc = tree.arc[node] >> 1
        if arc < len(graph.tail):
            flows[bounds.order[arc]] += value(tree.room[node, 1 - (tree.arc[node] & 1)])
