"""The parametric sweep: from the cheapest plan to the cleanest, one pivot at a time.

At carbon price p an arc's reduced cost is `rc + p·re`. The next arc to enter is the one with
`re < 0` and the least `rc / -re`. Each line keeps a lower bound on that ratio over its arcs. A
pivot can lower the ratio only of arcs that cross the cut against the entering arc, so just those
are looked at; a bound that has gone slack is recomputed when it comes up.

No pivot raises the emission, and signs are exact, so the sweep ends whatever the ratios round to.
Plans are not stored: a log records the few flows that each pivot changes.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.jit import inner, kernel
from .simplex import NONE, Prices, Tree, leaving_arc, push, reduced_cost, rehang, shift, value

FINISHED, PAUSED, FULL = range(3)
# A point nearer than this to the line between its neighbours is there by rounding alone.
FLAT = 2e-14


class Log(NamedTuple):
    lanes: ndarray  # line × W + slot
    flows: ndarray  # that lane's new flow
    points: ndarray  # cost and emission after each pivot that moved goods
    ends: ndarray  # how much of the log leads to that point
    counts: ndarray  # entries and points so far


class Sweep(NamedTuple):
    cost: Prices
    emission: Prices
    bound: ndarray  # per line, the root included
    inside: ndarray  # per node: scratch flags, all False between pivots
    slots: ndarray  # W: scratch


@inner
def _note(log: Log, tree: Tree, width: int, one: int, other: int, flow: complex) -> None:
    line, slot = min(one, other), max(one, other) - tree.lines - 1
    if line < tree.lines:
        log.lanes[log.counts[0]], log.flows[log.counts[0]] = line * width + slot, value(flow)
        log.counts[0] += 1


@inner
def _note_point(log: Log, tree: Tree, sweep: Sweep) -> None:
    """Sum both objectives over the tree, with Kahan's compensation."""
    root, total, lost = tree.lines, 0j, 0j
    for node in range(len(tree.parent) - 1):
        if node != root:
            line, slot = min(node, tree.parent[node]), max(node, tree.parent[node]) - root - 1
            flow = value(tree.flow[node])
            cost, emission = sweep.cost.cost[line, slot], sweep.emission.cost[line, slot]
            term = complex(flow * cost, flow * emission) - lost
            lost = ((total + term) - total) - term
            total += term
    at = log.counts[1]
    log.points[at, 0], log.points[at, 1], log.ends[at] = total.real, total.imag, log.counts[0]
    log.counts[1] = at + 1


@inner
def _least_ratio(sweep: Sweep, line: int, slots: ndarray, least: float) -> tuple[float, int]:
    first, best = len(sweep.bound), NONE
    for index in range(len(slots)):
        slot = slots[index]
        saved = -reduced_cost(sweep.emission, line, slot, first + slot)
        paid = reduced_cost(sweep.cost, line, slot, first + slot)
        if (saved > 0) & (paid < least * saved) and paid / saved < least:
            least, best = paid / saved, slot
    return least, best


@inner
def _entering_arc(sweep: Sweep, every_slot: ndarray) -> tuple[int, int]:
    bound = sweep.bound
    while True:
        line, promised = NONE, np.inf
        for row in range(len(bound)):
            if bound[row] < promised:
                line, promised = row, bound[row]
        if line == NONE:
            return NONE, NONE
        bound[line], slot = _least_ratio(sweep, line, every_slot, np.inf)
        if bound[line] <= promised:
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
    """Make up to `budget` pivots from a cheapest tree. The bounds start at `-inf`."""
    root, width = tree.lines, len(every_slot)
    if log.counts[1] == 0:
        for node in range(len(tree.parent) - 1):
            if node != root:
                _note(log, tree, width, node, tree.parent[node], tree.flow[node])
        _note_point(log, tree, sweep)
    for _ in range(budget):
        if log.counts[0] + len(tree.parent) > len(log.lanes) or log.counts[1] == len(log.ends):
            return FULL
        line, slot = _entering_arc(sweep, every_slot)
        if line == NONE:
            return FINISHED
        node = root + 1 + slot
        top, leaving, line_side = leaving_arc(tree, line, node)
        step = tree.flow[leaving]
        if value(step) > 0:
            push(tree, line, node, top, step)
            _note(log, tree, width, line, node, step)
            for end in (line, node):
                while end != top:
                    _note(log, tree, width, end, tree.parent[end], tree.flow[end])
                    end = tree.parent[end]
        inside, outside = (line, node) if line_side else (node, line)
        count = rehang(tree, inside, outside, leaving, step)
        shift(tree, sweep.cost, line, slot, count, line_side)
        shift(tree, sweep.emission, line, slot, count, line_side)
        _lower_bounds(sweep, tree, count, line_side)
        if value(step) > 0:
            _note_point(log, tree, sweep)
    return PAUSED


@kernel
def corners(points: ndarray, kept: ndarray) -> int:
    """List in `kept` the points of a sweep that are true corners, and return how many."""
    count = 0
    for index in range(len(points)):
        cost, emission = points[index, 0], points[index, 1]
        if count and emission >= points[kept[count - 1], 1] * (1 - FLAT):
            continue
        while count and cost <= points[kept[count - 1], 0] * (1 + FLAT):
            count -= 1
        while count > 1:
            first, middle = points[kept[count - 2]], points[kept[count - 1]]
            price = (cost - first[0]) / (first[1] - emission)
            below = (first[0] - middle[0]) + price * (first[1] - middle[1])
            if below > FLAT * (middle[0] + price * middle[1]):
                break
            count -= 1
        kept[count] = index
        count += 1
    return count
