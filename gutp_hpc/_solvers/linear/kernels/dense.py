"""The start and the pricing of the network simplex where the arcs are a full matrix.

Nodes are the L lines, then the root (a dummy line that takes up every slot's spare room for
free), then the W slots, then an artificial slot for what the start could not place. Arcs run from
lines to slots, have no capacity, and are known by their ends, so `Prices.cost` is (L + 1) × W. A
closed lane costs `inf`.
"""

import math

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.tree import (
    DOWN,
    NONE,
    UNLIMITED,
    UP,
    Prices,
    Tree,
    find_pivot,
    hang_potential,
    list_nodes,
    push,
    rehang,
    shift,
    value,
    walk,
)


@inner
def flow(tree: Tree, node: int) -> float:
    """The flow on the arc to a node's parent. It points up from a line, and lines come first."""
    return value(tree.room[node, DOWN if node < tree.parent[node] else UP])


@inner
def reduced_cost(prices: Prices, line: int, slot: int, node: int) -> float:
    """`node` is the slot's node. The result is exact near 0, and rounded once elsewhere."""
    coarse = prices.coarse[line] - prices.coarse[node]
    return (prices.cost[line, slot] - coarse) - (prices.fine[line] - prices.fine[node])


@kernel
def start(tree: Tree, cost: ndarray, quantity: ndarray) -> None:
    """Let each line fill its cheapest slots that have room. `quantity` is per node."""
    root, width = cost.shape[0] - 1, cost.shape[1]
    for node in range(root + 1, root + width + 2):
        tree.room[node, UP] = quantity[node]
        tree.parent[node] = root
    for line in range(root):
        left = quantity[line]
        while True:
            best, least = root + 1 + width, np.inf
            for slot in range(width):
                node = root + 1 + slot
                if cost[line, slot] < least and (
                    tree.parent[node] == root and value(tree.room[node, UP]) > 0
                ):
                    best, least = node, cost[line, slot]
            if value(tree.room[best, UP] - left) >= 0:
                break
            left -= tree.room[best, UP]
            tree.parent[best] = line
        tree.room[best, UP] -= left
        tree.room[line, DOWN] = left
        tree.parent[line] = best
    list_nodes(tree, root)


@kernel
def set_potentials(tree: Tree, prices: Prices) -> None:
    """Price the tree's arcs at 0. An arc from a line to the artificial slot costs 1."""
    root, width = prices.cost.shape[0] - 1, prices.cost.shape[1]
    prices.coarse[root], prices.fine[root] = 0.0, 0.0
    for index in range(1, walk(tree, root)):
        node = tree.moved[index]
        parent = tree.parent[node]
        line, slot = min(node, parent), max(node, parent) - root - 1
        cost = prices.cost[line, slot] if slot < width else 0.0 if line == root else 1.0
        hang_potential(prices, node, parent, cost if node == line else -cost)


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
        pivot = find_pivot(tree, line, rows + slot, UNLIMITED)
        push(tree, pivot)
        shift(tree, prices, prices.cost[line, slot], pivot, rehang(tree, pivot, 0, UNLIMITED))
    return False
