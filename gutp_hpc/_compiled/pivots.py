"""The start and the pricing of the network simplex on a list of arcs with capacities.

Node 0 is the root. Minimums have been moved into the nodes' balances, so a flow lies between 0
and its capacity. One more arc number than the graph has stands for every artificial arc: those
join a node to the root in the starting tree, and once out of the tree they never return.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from .jit import inner, kernel
from .tree import (
    DOWN,
    NONE,
    UNLIMITED,
    UP,
    Pivot,
    Prices,
    Tree,
    find_pivot,
    hang_potential,
    list_nodes,
    push,
    rehang,
    send,
    shift,
    signed,
    unsigned,
    value,
    walk,
)

ROOT = 0
# Graph.state is the sign of the change that an arc's flow can make: it is empty, it is in the tree
# or held fixed, or it is full.
EMPTY, STILL, SATURATED = 1, 0, -1


class Graph(NamedTuple):
    """The arcs of a network, and whether each is empty, full or in the tree."""

    tail: ndarray
    head: ndarray
    capacity: ndarray  # in two parts
    state: ndarray  # with a spare place for the artificial arcs


class Stars(NamedTuple):
    """The arcs at node v are `arcs[first[v] : first[v + 1]]`."""

    first: ndarray
    arcs: ndarray  # 2 × the arc's number, + 1 if it comes in
    others: ndarray  # the node at its far end


@kernel
def list_stars(graph: Graph, stars: Stars, incoming: bool) -> None:
    """`stars.first` has two more places than there are nodes, and starts at 0."""
    first = stars.first
    for arc in range(len(graph.tail)):
        first[graph.tail[arc] + 2] += 1
        first[graph.head[arc] + 2] += incoming
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for arc in range(len(graph.tail)):
        for way in range(1 + incoming):
            near, far = (
                (graph.head[arc], graph.tail[arc]) if way else (graph.tail[arc], graph.head[arc])
            )
            stars.arcs[first[near + 1]], stars.others[first[near + 1]] = 2 * arc + way, far
            first[near + 1] += 1


@inner
def _sift_up(heap: ndarray, place: ndarray, distance: ndarray, node: int, at: int) -> None:
    """Put a node where it belongs in a binary heap, at or above a free position."""
    while at > 0 and distance[node] < distance[heap[(at - 1) >> 1]]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], place[node] = node, at


@inner
def _pop(heap: ndarray, place: ndarray, distance: ndarray, size: int) -> int:
    """Take the nearest node, which leaves `size` of them."""
    nearest, at = heap[0], 0
    while 2 * at + 1 < size:
        below = 2 * at + 1 + (distance[heap[2 * at + 2]] < distance[heap[2 * at + 1]])
        below = min(below, size - 1)
        heap[at] = heap[below]
        place[heap[at]] = at
        at = below
    _sift_up(heap, place, distance, heap[size], at)
    return int(nearest)


@inner
def _hang(tree: Tree, node: int, parent: int, arc: int, up: complex, down: complex) -> None:
    tree.parent[node] = parent
    tree.arc[node], tree.room[node, UP], tree.room[node, DOWN] = arc, up, down


@inner
def _serve(tree: Tree, graph: Graph, node: int, arc: int, need: complex) -> bool:
    """Hang a node by an arc, if the path from the root has more room than the node needs."""
    parent = above = signed(graph.tail[arc])
    if value(need):
        fits = value(graph.capacity[arc] - need) > 0
        while fits and above != ROOT:
            fits, above = value(tree.room[above, DOWN] - need) > 0, tree.parent[above]
        if not fits:
            return False
        send(tree, parent, ROOT, DOWN, need)
    _hang(tree, node, parent, 2 * arc + DOWN, need, graph.capacity[arc] - need)
    graph.state[arc] = STILL
    return True


@kernel
def start(
    tree: Tree, graph: Graph, stars: Stars, cost: ndarray, surplus: ndarray, distance: ndarray
) -> None:
    """Grow shortest paths from the root and from every surplus, and serve each need that fits.

    The other nodes hang by artificial arcs. `distance` starts at `inf`.
    """
    artificial, heap, place, via, size = 2 * len(graph.tail), tree.moved, tree.place, tree.arc, 0
    for node in range(len(surplus)):
        if node == ROOT or value(surplus[node]) > 0:
            distance[node], heap[size], place[node], size = 0.0, node, size, size + 1
            if node != ROOT:
                _hang(tree, node, ROOT, artificial + UP, UNLIMITED, surplus[node])
    while size:
        size -= 1
        node = _pop(heap, place, distance, size)
        hung = node == ROOT or tree.parent[node] != NONE
        if not (hung or _serve(tree, graph, node, via[node], -surplus[node])):
            continue
        for index in range(stars.first[node], stars.first[node + 1]):
            arc, other = stars.arcs[index] >> 1, stars.others[index]
            further = distance[node] + cost[arc]
            if further < distance[other] and graph.state[arc] == EMPTY:
                if distance[other] == np.inf:
                    place[other], size = size, size + 1
                distance[other], via[other] = further, arc
                _sift_up(heap, place, distance, signed(other), place[other])
    for node in range(1, len(surplus)):
        if tree.parent[node] == NONE:
            _hang(tree, node, ROOT, artificial + DOWN, -surplus[node], UNLIMITED)
    list_nodes(tree, ROOT)


@inner
def price_tree(tree: Tree, prices: Prices) -> None:
    """Price the tree's arcs at 0."""
    prices.coarse[ROOT], prices.fine[ROOT] = 0.0, 0.0
    for index in range(1, walk(tree, ROOT)):
        node = tree.moved[index]
        cost = prices.cost[tree.arc[node] >> 1]
        hang_potential(prices, node, tree.parent[node], -cost if tree.arc[node] & 1 else cost)


@kernel
def set_potentials(tree: Tree, prices: Prices) -> None:
    price_tree(tree, prices)


@inner
def reduced_cost(graph: Graph, prices: Prices, arc: int) -> float:
    """Exact near 0, and rounded once elsewhere."""
    tail, head = graph.tail[arc], graph.head[arc]
    coarse = prices.coarse[tail] - prices.coarse[head]
    return (prices.cost[arc] - coarse) - (prices.fine[tail] - prices.fine[head])


@kernel
def reduced_costs(graph: Graph, prices: Prices, result: ndarray) -> None:
    for arc in range(len(result)):
        result[arc] = reduced_cost(graph, prices, arc)


@inner
def flow(tree: Tree, node: int) -> float:
    """The flow on the arc to a node's parent, which is what could be sent against it."""
    return value(tree.room[node, 1 - (tree.arc[node] & 1)])


@inner
def pivot_on(tree: Tree, graph: Graph, arc: int) -> Pivot:
    """Send all that can go round the cycle of an arc outside the tree."""
    tail, head = signed(graph.tail[arc]), signed(graph.head[arc])
    source, target = (tail, head) if graph.state[arc] == EMPTY else (head, tail)
    pivot = find_pivot(tree, source, target, graph.capacity[arc])
    push(tree, pivot)
    return pivot


@inner
def exchange(tree: Tree, graph: Graph, arc: int, pivot: Pivot) -> int:
    """Swap the entering arc for the leaving one, and return how many nodes were rehung."""
    if pivot.leaving == NONE:
        graph.state[arc] = -graph.state[arc]
        return 0
    code, old = 2 * arc + (UP if graph.state[arc] == EMPTY else DOWN), tree.arc[pivot.leaving]
    filled = (old & 1) == (DOWN if pivot.source_side else UP)
    graph.state[old >> 1], graph.state[arc] = SATURATED if filled else EMPTY, STILL
    return rehang(tree, pivot, code, graph.capacity[arc])


@inner
def _entering_arc(
    graph: Graph, prices: Prices, first: int, block: int, rough: bool
) -> tuple[int, int]:
    """The best arc of the first block that has a good one, and where the next block begins."""
    count, best, least, seen = len(graph.tail), NONE, 0.0, 0
    while best == NONE and seen < count:
        end = min(first + block, count)
        for arc in range(unsigned(first), unsigned(end)):
            tail, head = graph.tail[arc], graph.head[arc]
            gain = prices.cost[arc] - (prices.coarse[tail] - prices.coarse[head])
            if not rough:
                gain -= prices.fine[tail] - prices.fine[head]
            gain *= graph.state[arc]
            if gain < least:
                best, least = signed(arc), gain
        seen, first = seen + end - first, end if end < count else 0
    return best, first


@kernel
def optimise(tree: Tree, graph: Graph, prices: Prices, budget: int, rough: bool) -> bool:
    """Pivot until no arc gains. True once optimal; False if out of budget.

    `rough` promises that all costs are on the coarse grid, which makes pricing quicker.
    """
    first, block = 0, 10 + int(2 * math.sqrt(len(graph.tail)))
    for _ in range(budget):
        arc, first = _entering_arc(graph, prices, first, block, rough)
        if arc == NONE:
            return True
        cost, pivot = graph.state[arc] * prices.cost[arc], pivot_on(tree, graph, arc)
        shift(tree, prices, cost, pivot, exchange(tree, graph, arc, pivot))
    return False
