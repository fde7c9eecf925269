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
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.jit import inner

NONE = -1
UP, DOWN = range(2)
UNLIMITED = complex(math.inf, 0.0)


class Tree(NamedTuple):
    parent: ndarray
    depth: ndarray
    child: ndarray  # the first child
    after: ndarray  # the next sibling
    before: ndarray  # the previous sibling
    arc: ndarray  # 2 × the arc's number + the way that it points
    moved: ndarray  # the nodes of the last subtree walked, parents first
    room: ndarray  # nodes × 2: what can still be sent UP and DOWN


class Prices(NamedTuple):
    cost: ndarray  # per arc, on the fine grid
    grid: float  # the coarse grid
    coarse: ndarray  # the two parts of each node's potential
    fine: ndarray


def new_tree(nodes: int) -> Tree:
    return Tree._make((*np.full((7, nodes), NONE), np.full((nodes, 2), UNLIMITED)))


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
    coarse = np.rint(values / coarse_grid) * coarse_grid
    return np.asarray(coarse + 1j * (np.rint((values - coarse) / fine_grid) * fine_grid))


@inner
def attach(tree: Tree, node: int, parent: int) -> None:
    first = tree.child[parent]
    tree.parent[node], tree.after[node], tree.before[node] = parent, first, NONE
    if first != NONE:
        tree.before[first] = node
    tree.child[parent] = node


@inner
def detach(tree: Tree, node: int) -> None:
    before, after = tree.before[node], tree.after[node]
    if before == NONE:
        tree.child[tree.parent[node]] = after
    else:
        tree.after[before] = after
    if after != NONE:
        tree.before[after] = before


@inner
def walk(tree: Tree, top: int) -> int:
    """List the subtree of `top` in `tree.moved`, set its depths, and return its size."""
    tree.moved[0], head, count = top, 0, 1
    while head < count:
        node = tree.moved[head]
        head += 1
        child = tree.child[node]
        while child != NONE:
            tree.depth[child], tree.moved[count] = tree.depth[node] + 1, child
            count += 1
            child = tree.after[child]
    return count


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
def leaving_arc(
    tree: Tree, source: int, target: int, room: complex
) -> tuple[int, int, bool, complex]:
    """For goods sent from source to target on an arc with this room, and back through the tree.

    Return the cycle's top, the node whose arc blocks (NONE for the new arc itself), whether that
    is on the source's side, and how much can be sent. Of the arcs that block first, the one met
    first from the top keeps the tree strongly feasible.
    """
    down_node, down_room, up_node, up_room = NONE, room, NONE, UNLIMITED
    while source != target:
        if tree.depth[source] >= tree.depth[target]:
            if value(tree.room[source, DOWN] - down_room) <= 0:
                down_node, down_room = source, tree.room[source, DOWN]
            source = tree.parent[source]
        else:
            if value(tree.room[target, UP] - up_room) < 0:
                up_node, up_room = target, tree.room[target, UP]
            target = tree.parent[target]
    if value(up_room - down_room) < 0:
        return source, up_node, False, up_room
    return source, down_node, True, down_room


@inner
def push(tree: Tree, source: int, target: int, top: int, step: complex) -> None:
    """Send `step` round the tree's part of the cycle."""
    while source != top:
        tree.room[source, DOWN] -= step
        tree.room[source, UP] += step
        source = tree.parent[source]
    while target != top:
        tree.room[target, UP] -= step
        tree.room[target, DOWN] += step
        target = tree.parent[target]


@inner
def rehang(
    tree: Tree,
    source: int,
    target: int,
    leaving: int,
    source_side: bool,
    arc: int,
    room: complex,
    step: complex,
) -> int:
    """Cut off the subtree of `leaving`, hang it by the new arc, and return its size.

    `arc` is coded as seen from `source`, and had `room` before `step` was sent along it.
    """
    node, parent, up, down = source, target, room - step, step
    if not source_side:
        node, parent, up, down, arc = target, source, down, up, arc ^ 1
    inside = node
    tree.depth[inside] = tree.depth[parent] + 1
    while True:
        old_parent, old_arc = tree.parent[node], tree.arc[node]
        old_up, old_down = tree.room[node, UP], tree.room[node, DOWN]
        detach(tree, node)
        attach(tree, node, parent)
        tree.arc[node], tree.room[node, UP], tree.room[node, DOWN] = arc, up, down
        if node == leaving:
            return walk(tree, inside)
        node, parent, arc, up, down = old_parent, node, old_arc ^ 1, old_down, old_up


@inner
def shift(tree: Tree, prices: Prices, cost: float, tail: int, head: int, count: int) -> None:
    """Move the potentials of the rehung subtree so that the new arc is priced at 0."""
    sign = 1.0 if tree.moved[0] == tail else -1.0
    coarse, fine = _split(cost, prices.grid)
    coarse = sign * (coarse - (prices.coarse[tail] - prices.coarse[head]))
    fine = sign * (fine - (prices.fine[tail] - prices.fine[head]))
    for index in range(count):
        prices.coarse[tree.moved[index]] += coarse
    for index in range(count if fine else 0):
        prices.fine[tree.moved[index]] += fine
