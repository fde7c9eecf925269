"""The parametric sweep on a full matrix: from the cheapest plan to the cleanest, pivot by pivot.

At carbon price p an arc's reduced cost is `rc + p·re`. The next arc to enter is the one with
`re < 0` and the least `rc / -re`. Each line keeps a lower bound on that ratio over its arcs. A
pivot can lower the ratio only of arcs that cross the cut against the entering arc, so just those
are looked at; a bound that has gone slack is recomputed when it comes up.

No pivot raises the emission, and signs are exact, so the sweep ends whatever the ratios round to.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.tree import (
    NONE,
    UNLIMITED,
    Prices,
    Tree,
    find_pivot,
    push,
    rehang,
    shift,
    value,
)
from .dense import flow, reduced_cost
from .log import FINISHED, FULL, PAUSED, POINTS, REACHED, UNTIL, Log, is_full, note, note_point


class Sweep(NamedTuple):
    """The state of a parametric sweep on a matrix."""

    cost: Prices
    emission: Prices
    bound: ndarray  # per line, the root included
    inside: ndarray  # per node: scratch flags, all False between pivots
    slots: ndarray  # W: scratch
    prices: ndarray  # REACHED and UNTIL


@inner
def _note(log: Log, sweep: Sweep, one: int, other: int, quantity: float) -> None:
    """A lane is logged as line × W + slot."""
    root = len(sweep.bound) - 1
    line, slot = min(one, other), max(one, other) - root - 1
    if line < root:
        note(log, line * len(sweep.slots) + slot, quantity)


@inner
def _note_point(log: Log, tree: Tree, sweep: Sweep) -> None:
    """Sum both objectives over the tree, with Kahan's compensation."""
    root, total, lost = len(sweep.bound) - 1, 0j, 0j
    for node in range(len(tree.parent) - 1):
        if node != root:
            line, slot = min(node, tree.parent[node]), max(node, tree.parent[node]) - root - 1
            load = flow(tree, node)
            cost, emission = sweep.cost.cost[line, slot], sweep.emission.cost[line, slot]
            term = complex(load * cost, load * emission) - lost
            lost = ((total + term) - total) - term
            total += term
    note_point(log, total.real, total.imag)


@inner
def _least_ratio(sweep: Sweep, line: int, slots: ndarray, least: float) -> tuple[float, int]:
    first, best = len(sweep.bound), NONE
    for index in range(len(slots)):
        slot = slots[index]
        saved = -reduced_cost(sweep.emission, line, slot, first + slot)
        paid = reduced_cost(sweep.cost, line, slot, first + slot)
        # The first test rarely passes. The last does for half of all arcs, and would mispredict.
        if paid < least * saved and paid / saved < least and saved > 0:
            least, best = paid / saved, slot
    return least, best


@inner
def _entering_arc(sweep: Sweep, every_slot: ndarray) -> tuple[int, int]:
    bound = sweep.bound
    while True:
        line, promised = NONE, sweep.prices[UNTIL]
        for row in range(len(bound)):
            if bound[row] < promised:
                line, promised = row, bound[row]
        if line == NONE:
            return NONE, NONE
        bound[line], slot = _least_ratio(sweep, line, every_slot, np.inf)
        if bound[line] <= promised:
            sweep.prices[REACHED] = max(sweep.prices[REACHED], bound[line])
            return line, slot


@inner
def _lower_bounds(sweep: Sweep, tree: Tree, count: int, line_side: bool) -> None:
    rows, inside, crossing = len(sweep.bound), sweep.inside, 0
    for index in range(count):
        inside[tree.moved[index]] = True
    for slot in range(len(sweep.slots)):
        sweep.slots[crossing] = slot
        crossing += inside[rows + slot] == line_side
    if crossing:
        slots = sweep.slots[:crossing]
        for line in range(rows):
            if inside[line] != line_side:
                sweep.bound[line] = _least_ratio(sweep, line, slots, sweep.bound[line])[0]
    for index in range(count):
        inside[tree.moved[index]] = False


@kernel
def advance(tree: Tree, sweep: Sweep, log: Log, every_slot: ndarray, budget: int) -> int:
    """Make up to `budget` pivots from the best tree at REACHED. The bounds start at `-inf`."""
    root = len(sweep.bound) - 1
    if log.counts[POINTS] == 0:
        for node in range(len(tree.parent) - 1):
            if node != root:
                _note(log, sweep, node, tree.parent[node], flow(tree, node))
        _note_point(log, tree, sweep)
    for _ in range(budget):
        if is_full(log, len(tree.parent)):
            return FULL
        line, slot = _entering_arc(sweep, every_slot)
        if line == NONE:
            return FINISHED
        pivot = find_pivot(tree, line, root + 1 + slot, UNLIMITED)
        push(tree, pivot)
        if value(pivot.step) > 0:
            _note(log, sweep, line, pivot.target, value(pivot.step))
            for end in (pivot.source, pivot.target):
                while end != pivot.top:
                    _note(log, sweep, end, tree.parent[end], flow(tree, end))
                    end = tree.parent[end]
        count = rehang(tree, pivot, 0, UNLIMITED)
        shift(tree, sweep.cost, sweep.cost.cost[line, slot], pivot, count)
        shift(tree, sweep.emission, sweep.emission.cost[line, slot], pivot, count)
        _lower_bounds(sweep, tree, count, pivot.source_side)
        if value(pivot.step) > 0:
            _note_point(log, tree, sweep)
    return PAUSED
