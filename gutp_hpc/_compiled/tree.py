"""The spanning tree of the network simplex, in exact arithmetic. It knows nothing of pricing.

A node stands for the tree arc to its parent, and holds how much more can be sent along that arc
in each direction: one of the two is the arc's flow, and the other its spare capacity.

Flows and potentials are sums of the input, so each is held exactly as two floats on a coarse and
a fine grid (see `grid`); a flow's two parts travel as one complex number. Every sign is therefore
right, with no tolerance. The tree is strongly feasible (the root can send something down to every
node), so degenerate pivots cannot cycle.

The reduced cost of an arc is `cost - (potential[tail] - potential[head])`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from .jit import inner

NONE = -1
UP, DOWN = range(2)
UNLIMITED = complex(math.inf, 0.0)
# An unsigned index spares Numba's check for a negative one, which matters in the innermost loops.
unsigned: Any = np.uint64
signed: Any = np.int64


class Tree(NamedTuple):
    """A rooted spanning tree with its flows, as arrays by node."""

    parent: ndarray
    size: ndarray  # of its subtree
    after: ndarray  # the next node of a circular list in which each subtree is one stretch
    before: ndarray
    place: ndarray  # where it is in `moved`
    arc: ndarray  # 2 × the arc's number + the way that it points
    moved: ndarray  # the nodes of the last subtree walked, as they were listed
    room: ndarray  # nodes × 2: what can still be sent UP and DOWN


class Prices(NamedTuple):
    """The arcs' costs, and the node potentials in a coarse and a fine part."""

    cost: ndarray  # per arc, on the fine grid
    grid: float  # the coarse grid
    coarse: ndarray  # the two parts of each node's potential
    fine: ndarray


class Pivot(NamedTuple):
    """An entering arc's cycle: its ends, its apex, the leaving arc, and the flow pushed round."""

    source: int
    target: int
    top: int  # of the cycle
    leaving: int  # the node whose arc blocks, or NONE if the new arc itself does
    source_side: bool  # whether that arc lies between the source and the top
    step: complex


def unpriced(prices: Prices) -> Prices:
    """The same costs, with potentials of their own that are yet to be set."""
    return prices._replace(coarse=np.zeros_like(prices.coarse), fine=np.zeros_like(prices.fine))


def new_tree(nodes: int) -> Tree:
    return Tree._make((*np.full((7, nodes), NONE, np.int32), np.full((nodes, 2), UNLIMITED)))


def grid(bound: float) -> float:
    """A power of two whose multiples add exactly, for sums up to 4 × `bound`."""
    return math.ldexp(1.0, max(math.frexp(bound)[1] - 51, -900))


@inner
def value(flow: complex) -> float:
    return flow.real + flow.imag


def in_two_parts(values: ndarray, bound: float, terms: int) -> ndarray:
    """Finite quantities as coarse + fine·j. Sums of `terms` of them, up to `bound`, are exact."""
    coarse_grid = grid(bound)
    fine_grid = grid(coarse_grid * terms)
    parts = np.zeros(len(values), complex)
    parts.real = coarse = np.rint(values / coarse_grid) * coarse_grid
    if (coarse != values).any():
        parts.imag = np.rint((values - coarse) / fine_grid) * fine_grid
    return parts


@inner
def _link(tree: Tree, node: int, after: int) -> None:
    tree.after[node], tree.before[after] = after, node


@inner
def list_nodes(tree: Tree, root: int) -> None:
    """Make the list and the sizes of a new tree, of which only the parents are known."""
    nodes, waiting = len(tree.parent), tree.moved
    _link(tree, root, root)
    for first in range(nodes):
        tree.size[first], node, count = 1, first, 0
        while tree.after[node] == NONE:
            waiting[count], node = node, tree.parent[node]
            count += 1
        for index in range(count - 1, -1, -1):
            _link(tree, waiting[index], tree.after[node])
            _link(tree, node, waiting[index])
            node = waiting[index]
    node = tree.before[root]
    while node != root:
        tree.size[tree.parent[node]] += tree.size[node]
        node = tree.before[node]


@inner
def walk(tree: Tree, top: int) -> int:
    """List the subtree of `top` in `tree.moved`, parents first, and return its size."""
    node = unsigned(top)
    for index in range(unsigned(tree.size[top])):
        tree.moved[index], tree.place[node] = node, index
        node = unsigned(tree.after[node])
    return int(tree.size[top])


@inner
def _split(cost: float, grid: float) -> tuple[float, float]:
    coarse = np.rint(cost / grid) * grid
    return coarse, cost - coarse


@inner
def hang_potential(prices: Prices, node: int, parent: int, rise: float) -> None:
    coarse, fine = _split(rise, prices.grid)
    prices.coarse[node] = prices.coarse[parent] + coarse
    prices.fine[node] = prices.fine[parent] + fine


@inner
def find_pivot(tree: Tree, source: int, target: int, room: complex) -> Pivot:
    """The ratio test, for goods sent from source to target on a new arc with this room.

    Of the arcs that block first, the one met first from the top keeps the tree strongly feasible.
    """
    down_node, down_room, up_node, up_room = NONE, room, NONE, UNLIMITED
    down, up = unsigned(source), unsigned(target)
    while down != up:
        if tree.size[down] < tree.size[up]:
            if value(tree.room[down, DOWN] - down_room) <= 0:
                down_node, down_room = signed(down), tree.room[down, DOWN]
            down = unsigned(tree.parent[down])
        else:
            if value(tree.room[up, UP] - up_room) < 0:
                up_node, up_room = signed(up), tree.room[up, UP]
            up = unsigned(tree.parent[up])
    if value(up_room - down_room) < 0:
        return Pivot(source, target, signed(down), up_node, False, up_room)
    return Pivot(source, target, signed(down), down_node, True, down_room)


@inner
def send(tree: Tree, node: int, top: int, way: int, step: complex) -> None:
    """Send `step` UP or DOWN the path between a node and one above it."""
    while node != top:
        tree.room[node, way] -= step
        tree.room[node, 1 - way] += step
        node = tree.parent[node]


@inner
def push(tree: Tree, pivot: Pivot) -> None:
    """Send the step round the tree's part of the cycle."""
    if value(pivot.step) > 0:
        send(tree, pivot.source, pivot.top, DOWN, pivot.step)
        send(tree, pivot.target, pivot.top, UP, pivot.step)


@inner
def rehang(tree: Tree, pivot: Pivot, arc: int, room: complex) -> int:
    """Cut off the subtree of the leaving arc, hang it by the new one, and return its size.

    `arc` is coded as seen from the source, and had `room` before the step was sent along it.
    """
    node, parent, up, down = pivot.source, pivot.target, room - pivot.step, pivot.step
    if not pivot.source_side:
        node, parent, up, down, arc = pivot.target, pivot.source, down, up, arc ^ 1
    count, moved = walk(tree, pivot.leaving), tree.moved
    _resize(tree, tree.parent[pivot.leaving], pivot.top, -count)
    _resize(tree, parent, pivot.top, count)
    _link(tree, tree.before[pivot.leaving], tree.after[moved[count - 1]])
    # The path from `node` to the leaving arc turns over. Each node on it is listed with its old
    # stretch, less that of the node before it, which lies from `start` up to `stop`.
    last, rest = parent, tree.after[parent]
    start = stop = tree.place[node] + tree.size[node]
    while True:
        first, end = tree.place[node], tree.place[node] + tree.size[node]
        _link(tree, last, node)
        last = moved[start - 1]
        if stop < end:
            _link(tree, last, moved[stop])
            last = moved[end - 1]
        old_parent, old_arc = tree.parent[node], tree.arc[node]
        old_up, old_down = tree.room[node, UP], tree.room[node, DOWN]
        tree.parent[node], tree.size[node], tree.arc[node] = parent, count - (stop - start), arc
        tree.room[node, UP], tree.room[node, DOWN] = up, down
        if node == pivot.leaving:
            _link(tree, last, rest)
            return count
        node, parent, arc, up, down = old_parent, node, old_arc ^ 1, old_down, old_up
        start, stop = first, end


@inner
def _resize(tree: Tree, node: int, top: int, change: int) -> None:
    while node != top:
        tree.size[node] += change
        node = tree.parent[node]


@inner
def shift(tree: Tree, prices: Prices, cost: float, pivot: Pivot, count: int) -> None:
    """Move the potentials of the rehung subtree so that the new arc is priced at 0.

    `cost` is that of a unit sent from source to target, so it is negative against an arc.
    """
    sign, tail, head = 1.0 if pivot.source_side else -1.0, pivot.source, pivot.target
    coarse, fine = _split(cost, prices.grid)
    coarse = sign * (coarse - (prices.coarse[tail] - prices.coarse[head]))
    fine = sign * (fine - (prices.fine[tail] - prices.fine[head]))
    for index in range(count):
        prices.coarse[unsigned(tree.moved[index])] += coarse
    for index in range(count if fine else 0):
        prices.fine[unsigned(tree.moved[index])] += fine
