"""The local search of `csc-ma`: simulated annealing over the cycle moves of truck_tree.py.

Tracing one cycle to price one move is slow. A step therefore takes a row and prices *all* its
lanes in one pass over the tree: each node extends its parent's path by one arc, carrying the
least slack, the charges saved there, the charges paid and the rate. The step then draws among
those moves, or none, with Boltzmann weights (by adding Gumbel noise and taking the least).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from ....._compiled.jit import inner, kernel
from ....._compiled.random import below, uniform
from .truck_front import Goal, TruckFront, excess, offer_move, totals_of, weigh
from .truck_tree import (
    FULL_COUNT,
    LESS,
    MORE,
    PAID,
    RATE,
    SAVED,
    SLACK,
    TruckModel,
    TruckTree,
    build_tree,
    in_tree,
    make_move,
    try_move,
    write,
)


class Annealer(NamedTuple):
    """The work space of the annealing."""

    paths: ndarray  # (nodes + 1) × 4, with the fields of an arc; the last row takes unwanted writes
    gumbel: ndarray  # a table of noise, read at a random offset
    rng: ndarray
    lanes: ndarray  # the best plan of the last call
    flows: ndarray


class Schedule(NamedTuple):
    """The length and the temperatures of one annealing."""

    steps: int
    heat: float  # the temperature at the first step
    cooling: float  # its factor per step
    reshuffle: float  # the chance that an idle step swaps an empty tree arc for another


@kernel
def start_from(
    model: TruckModel,
    tree: TruckTree,
    weight: complex,
    lanes: ndarray,
    flows: ndarray,
    rng: ndarray,
) -> float:
    """Weigh the lanes, and build a plan's tree. Return the mean weighted charge that it pays."""
    for lane in range(len(tree.flow)):
        tree.rate[lane] = weigh(weight, model.rate[lane])
        tree.charge[lane] = weigh(weight, model.charge[lane]) if model.truck[lane] else np.inf
    build_tree(model, tree, lanes, flows, rng)
    charges, count = 0.0, 0
    for index in range(len(lanes)):
        charges += tree.charge[lanes[index]]
        count += tree.charge[lanes[index]] > 0
    return charges / max(count, 1)


@inner
def _extend(paths: ndarray, source: int, target: int, arc: ndarray, tolerance: float) -> None:
    least, slack = paths[source, SLACK], arc[SLACK]
    before = paths[source, SAVED] * (least <= slack + tolerance)
    paths[target, SAVED] = before + arc[SAVED] * (slack <= least + tolerance)
    paths[target, SLACK] = min(least, slack)
    paths[target, PAID] = paths[source, PAID] + arc[PAID]
    paths[target, RATE] = paths[source, RATE] + arc[RATE]


@inner
def price_paths(model: TruckModel, tree: TruckTree, paths: ndarray, row: int) -> None:
    """For every node, what it takes to send goods from it through the tree to `row`."""
    mark, parent, rows = tree.mark, tree.parent, model.rows
    paths[row, SLACK], paths[row, SAVED], paths[row, PAID], paths[row, RATE] = np.inf, 0.0, 0.0, 0.0
    node = row
    while not mark[node]:
        mark[node] = True
        if parent[node] != node:
            arc = tree.arcs[node, LESS if node < rows else MORE]
            _extend(paths, node, parent[node], arc, model.tolerance)
        node = parent[node]
    unwanted: Any = np.uint32(len(parent))
    for index in range(len(parent)):
        child = tree.order[index]
        arc = tree.arcs[child, np.uint32(child < rows)]  # MORE is 1
        _extend(paths, parent[child], unwanted if mark[child] else child, arc, model.tolerance)
        mark[child] = False


@inner
def _draw_lane(
    model: TruckModel, tree: TruckTree, annealer: Annealer, row: int, heat: float, reshuffle: bool
) -> int:
    """A lane of `row` to load, or -1."""
    rows, columns, paths = model.rows, model.columns, annealer.paths
    price_paths(model, tree, paths, row)
    first, offset = row * columns, below(annealer.rng, len(annealer.gumbel) - columns)
    noise = annealer.gumbel[offset : offset + columns + 1]
    rates, charges = tree.rate[first : first + columns], tree.charge[first : first + columns]
    trucks, ends = model.truck[first : first + columns], paths[rows:]
    chosen, least = -1, heat * noise[columns]
    for column in range(columns):
        slack = ends[column, SLACK]
        step = min(slack, trucks[column])
        saved = ends[column, SAVED] * (slack <= step + model.tolerance)
        change = charges[column] + ends[column, PAID] - saved
        change += step * (rates[column] + ends[column, RATE]) + heat * noise[column]
        if (change < least) & (step > 0):
            lane = first + column
            if tree.lane[row] != lane and tree.lane[rows + column] != lane:
                chosen, least = lane, change
    if chosen < 0 and reshuffle:
        least = np.inf
        for column in range(columns):
            key = charges[column] + heat * noise[column]
            if (key < least) & (ends[column, SLACK] == 0):
                lane = first + column
                if tree.lane[row] != lane and tree.lane[rows + column] != lane:
                    chosen, least = lane, key
    return chosen


@kernel
def anneal(
    model: TruckModel,
    tree: TruckTree,
    front: TruckFront,
    annealer: Annealer,
    goal: Goal,
    schedule: Schedule,
    only: ndarray,
) -> tuple[int, complex]:
    """Search from the tree's plan. If `only` lists lanes, no other is loaded.

    The best plan of the second half is left in `annealer`; return its length and totals.
    """
    rng, heat = annealer.rng, schedule.heat
    count = write(tree, annealer.lanes, annealer.flows)
    totals = best = totals_of(model, annealer.lanes[:count], annealer.flows[:count])
    least, changed = np.inf, True
    for step in range(schedule.steps + 1):
        if changed and 2 * step >= schedule.steps:
            value, changed = weigh(goal.weight, totals) + excess(goal, totals), False
            if value < least:
                least, best = value, totals
                count = write(tree, annealer.lanes, annealer.flows)
        heat *= schedule.cooling
        full = tree.counts[FULL_COUNT]
        pick = below(rng, full + (len(only) or model.rows))
        direction, drawn = MORE, False
        if pick < full:
            lane, direction = tree.full[pick], LESS
        elif len(only):
            lane = only[pick - full]
            if in_tree(model, tree, lane):
                continue
        else:
            reshuffle = uniform(rng) < schedule.reshuffle
            lane, drawn = _draw_lane(model, tree, annealer, pick - full, heat, reshuffle), True
            if lane < 0:
                continue
        if full == len(tree.full) and direction == MORE:
            continue
        move = try_move(model, tree, lane, direction, rng)
        if move.step > 0:
            offer_move(model, tree, front, move, totals, rng)
            after = totals + move.paid + move.step * move.rate - move.saved
            # A drawn move has already paid for its weighted change, but not for the cap.
            rise = 0.0 if drawn else weigh(goal.weight, after - totals)
            rise += excess(goal, after) - excess(goal, totals)
            if rise > 0 and rise > heat * _exponential(annealer):
                continue
            totals, changed = after, True
        make_move(model, tree, move)
    return count, best


@inner
def _exponential(annealer: Annealer) -> float:
    """A logistic draw folded to be positive, whose tail is that of Metropolis's rule."""
    table, rng = annealer.gumbel, annealer.rng
    return abs(table[below(rng, len(table))] - table[below(rng, len(table))])


@kernel
def look_around(model: TruckModel, tree: TruckTree, front: TruckFront, annealer: Annealer) -> None:
    """Offer every move from the tree's plan to the front."""
    count = write(tree, annealer.lanes, annealer.flows)
    totals = totals_of(model, annealer.lanes[:count], annealer.flows[:count])
    for lane in range(len(tree.flow)):
        if model.truck[lane] > 0 and not in_tree(model, tree, lane):
            for direction in range(LESS if tree.flow[lane] > 0 else MORE, MORE + 1):
                move = try_move(model, tree, lane, direction, annealer.rng)
                if move.step > 0:
                    offer_move(model, tree, front, move, totals, annealer.rng)
