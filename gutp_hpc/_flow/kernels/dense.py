"""A network simplex for the transportation problem, in exact arithmetic.

Nodes are the L lines, then the root (a dummy line that takes up every slot's spare room for
free), then the W slots, then an artificial slot for what the start could not place. Arcs run from
lines to slots, and a node stands for the tree arc to its parent. A closed lane costs `inf`.

Flows and potentials are sums of the input, so each is held exactly as two floats on a coarse and
a fine grid (see `grid`); a flow's two parts travel as one complex number. Every sign is therefore
right, with no tolerance. The tree is strongly feasible (arcs with no flow point away from the
root), so degenerate pivots cannot cycle.

The reduced cost of an arc is `cost - (potential[line] - potential[slot])`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.jit import inner, kernel

NONE = -1


class Tree(NamedTuple):
    lines: int
    parent: ndarray
    depth: ndarray
    child: ndarray  # the first child
    after: ndarray  # the next sibling
    before: ndarray  # the previous sibling
    flow: ndarray
    moved: ndarray  # the nodes of the last subtree walked, parents first


class Prices(NamedTuple):
    cost: ndarray  # (L + 1) × W, on the fine grid
    grid: float  # the coarse grid
    coarse: ndarray  # the two parts of each node's potential
    fine: ndarray


def grid(bound: float) -> float:
    """A power of two whose multiples add exactly, for sums up to 4 × `bound`."""
    return math.ldexp(1.0, max(math.frexp(bound)[1] - 51, -900))


@inner
def value(flow: complex) -> float:
    return flow.real + flow.imag


@inner
def reduced_cost(prices: Prices, line: int, slot: int, node: int) -> float:
    """`node` is the slot's node. The result is exact near 0, and rounded once elsewhere."""
    coarse = prices.coarse[line] - prices.coarse[node]
    return (prices.cost[line, slot] - coarse) - (prices.fine[line] - prices.fine[node])


@inner
def _attach(tree: Tree, node: int, parent: int) -> None:
    first = tree.child[parent]
    tree.parent[node], tree.after[node], tree.before[node] = parent, first, NONE
    if first != NONE:
        tree.before[first] = node
    tree.child[parent] = node


@inner
def _detach(tree: Tree, node: int) -> None:
    before, after = tree.before[node], tree.after[node]
    if before == NONE:
        tree.child[tree.parent[node]] = after
    else:
        tree.after[before] = after
    if after != NONE:
        tree.before[after] = before


@inner
def _walk(tree: Tree, top: int) -> int:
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


@kernel
def start(tree: Tree, cost: ndarray, quantity: ndarray) -> None:
    """Let each line fill its cheapest slots that have room. `quantity` is per node."""
    root, width = tree.lines, cost.shape[1]
    for node in range(root + 1, root + width + 2):
        tree.flow[node] = quantity[node]
        _attach(tree, node, root)
    for line in range(root):
        left = quantity[line]
        while True:
            best, least = root + 1 + width, np.inf
            for slot in range(width):
                node = root + 1 + slot
                if cost[line, slot] < least and (
                    tree.parent[node] == root and value(tree.flow[node]) > 0
                ):
                    best, least = node, cost[line, slot]
            if value(tree.flow[best] - left) >= 0:
                break
            left -= tree.flow[best]
            _detach(tree, best)
            _attach(tree, best, line)
        tree.flow[best] -= left
        tree.flow[line] = left
        _attach(tree, line, best)


@inner
def _split(cost: float, grid: float) -> tuple[float, float]:
    coarse = np.rint(cost / grid) * grid
    return coarse, cost - coarse


@kernel
def set_potentials(tree: Tree, prices: Prices) -> None:
    """Price the tree's arcs at 0. An arc from a line to the artificial slot costs 1."""
    root, width = tree.lines, prices.cost.shape[1]
    prices.coarse[root], prices.fine[root] = 0.0, 0.0
    for index in range(1, _walk(tree, root)):
        node = tree.moved[index]
        parent = tree.parent[node]
        line, slot = min(node, parent), max(node, parent) - root - 1
        cost = prices.cost[line, slot] if slot < width else 0.0 if line == root else 1.0
        coarse, fine = _split(cost if node == line else -cost, prices.grid)
        prices.coarse[node] = prices.coarse[parent] + coarse
        prices.fine[node] = prices.fine[parent] + fine


@inner
def leaving_arc(tree: Tree, line: int, node: int) -> tuple[int, int, bool]:
    """For the arc line → node: the cycle's top, the arc to leave, and if it is on `line`'s side.

    Of the arcs that empty first, the one met first from the top keeps the tree strongly feasible.
    """
    root, down, up = tree.lines, line, node
    on_line_side, on_slot_side = NONE, NONE
    while down != up:
        if tree.depth[down] >= tree.depth[up]:
            if down < root and (
                on_line_side == NONE or value(tree.flow[down] - tree.flow[on_line_side]) <= 0
            ):
                on_line_side = down
            down = tree.parent[down]
        else:
            if up > root and (
                on_slot_side == NONE or value(tree.flow[up] - tree.flow[on_slot_side]) < 0
            ):
                on_slot_side = up
            up = tree.parent[up]
    line_side = on_slot_side == NONE or (
        on_line_side != NONE and value(tree.flow[on_line_side] - tree.flow[on_slot_side]) <= 0
    )
    return down, on_line_side if line_side else on_slot_side, line_side


@inner
def push(tree: Tree, line: int, node: int, top: int, step: complex) -> None:
    """Send `step` round the tree's part of the cycle."""
    while line != top:
        tree.flow[line] += -step if line < tree.lines else step
        line = tree.parent[line]
    while node != top:
        tree.flow[node] += -step if node > tree.lines else step
        node = tree.parent[node]


@inner
def rehang(tree: Tree, inside: int, outside: int, leaving: int, flow: complex) -> int:
    """Cut off the subtree of `leaving`, and hang it from `outside` by its node `inside`."""
    node, parent = inside, outside
    while True:
        old_parent, old_flow = tree.parent[node], tree.flow[node]
        _detach(tree, node)
        _attach(tree, node, parent)
        tree.flow[node] = flow
        if node == leaving:
            break
        node, parent, flow = old_parent, node, old_flow
    tree.depth[inside] = tree.depth[outside] + 1
    return _walk(tree, inside)


@inner
def shift(tree: Tree, prices: Prices, line: int, slot: int, count: int, line_side: bool) -> None:
    """Move the potentials of the rehung subtree so that the new arc is priced at 0."""
    node, sign = tree.lines + 1 + slot, 1.0 if line_side else -1.0
    coarse, fine = _split(prices.cost[line, slot], prices.grid)
    coarse = sign * (coarse - (prices.coarse[line] - prices.coarse[node]))
    fine = sign * (fine - (prices.fine[line] - prices.fine[node]))
    for index in range(count):
        prices.coarse[tree.moved[index]] += coarse
        prices.fine[tree.moved[index]] += fine


@kernel
def optimise(tree: Tree, prices: Prices, budget: int) -> bool:
    """Pivot on the best arc of each block of lines. True once optimal; False if out of budget."""
    rows, width = prices.cost.shape
    coarse, fine = prices.coarse[rows : rows + width], prices.fine[rows : rows + width]
    block, row = 1 + int(math.sqrt(rows / width)), 0
    for _ in range(budget):
        line, slot, least = NONE, NONE, 0.0
        for seen in range(rows):
            cost, own_coarse, own_fine = prices.cost[row], prices.coarse[row], prices.fine[row]
            better = 0
            for k in range(width):
                better += (cost[k] - (own_coarse - coarse[k])) - (own_fine - fine[k]) < least
            if better:
                for k in range(width):
                    reduced = (cost[k] - (own_coarse - coarse[k])) - (own_fine - fine[k])
                    if reduced < least:
                        line, slot, least = row, k, reduced
            row = row + 1 if row + 1 < rows else 0
            if line != NONE and seen + 1 >= block:
                break
        if line == NONE:
            return True
        node = rows + slot
        top, leaving, line_side = leaving_arc(tree, line, node)
        step = tree.flow[leaving]
        push(tree, line, node, top, step)
        inside, outside = (line, node) if line_side else (node, line)
        shift(tree, prices, line, slot, rehang(tree, inside, outside, leaving, step), line_side)
    return False
