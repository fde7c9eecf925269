"""The parametric sweep on a list of arcs; dense_sweep.py explains the method.

Here each block of consecutive arcs keeps the lower bound on its ratios, and a tournament tree over
the blocks finds the least. After a pivot, only the arcs on one side of the cut are looked at.

Summing the totals afresh would cost a pass over all arcs for each pivot. So the log first holds
each pivot's rise in cost and fall in emission, and `accumulate` turns those into totals.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.pivots import EMPTY, Graph, Stars, exchange, flow, pivot_on, reduced_cost
from ...._compiled.tree import NONE, Pivot, Prices, Tree, shift, signed, unsigned, value
from ...._compiled.vectors import prefetch
from .log import FINISHED, FULL, PAUSED, REACHED, UNTIL, Log, is_full, note, note_point

BLOCK = 16
CACHE_LINE = 16  # in numbers of four bytes


class Sweep(NamedTuple):
    """The state of a parametric sweep on a list of arcs."""

    cost: Prices
    emission: Prices
    stars: Stars
    minimum: ndarray  # per arc, to be added to what is logged
    bound: ndarray  # a tournament tree: its top at 1, and the blocks in its second half
    rates: ndarray  # beside the stars: cost + emission·j in single precision, negated inwards
    margins: tuple[float, float]  # more than the error in a reduced cost made from those
    prices: ndarray  # REACHED and UNTIL


@inner
def _ratio(graph: Graph, sweep: Sweep, arc: int, least: float) -> float:
    """The carbon price at which an arc should enter, if that is below `least`; else `least`."""
    saved = -graph.state[arc] * reduced_cost(graph, sweep.emission, arc)
    paid = graph.state[arc] * reduced_cost(graph, sweep.cost, arc)
    if paid < least * saved:
        return min(paid / saved, least) if saved > 0 else least
    return least


@inner
def _entering_arc(graph: Graph, sweep: Sweep) -> int:
    bound, leaves = sweep.bound, len(sweep.bound) // 2
    while bound[1] < sweep.prices[UNTIL]:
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
        if least <= bound[1] and least < sweep.prices[UNTIL]:
            sweep.prices[REACHED] = max(sweep.prices[REACHED], least)
            return best
    return NONE


@inner
def _lower_bounds_at(graph: Graph, sweep: Sweep, node: int) -> None:
    """Few arcs matter, so each is first screened on the coarse potentials, with a margin."""
    stars, bounds = sweep.stars, sweep.bound[len(sweep.bound) // 2 :]
    cost, emission = sweep.cost.coarse, sweep.emission.coarse
    own_cost, own_emission = cost[node], emission[node]
    cost_margin, emission_margin = sweep.margins
    for place in range(unsigned(stars.first[node]), unsigned(stars.first[node + unsigned(1)])):
        code, other = stars.arcs[place], stars.others[place]
        arc = unsigned(code >> 1)
        outwards = float(graph.state[arc] * (1 - 2 * signed(code & 1)))
        paid = outwards * (
            sweep.rates[place].real - (own_cost - cost[other]) - outwards * cost_margin
        )
        fall = (own_emission - emission[other]) - sweep.rates[place].imag
        saved = outwards * (fall + outwards * emission_margin)
        if paid < bounds[arc // unsigned(BLOCK)] * saved:
            at = len(bounds) + signed(arc) // BLOCK
            ratio = _ratio(graph, sweep, arc, sweep.bound[at])
            while at and ratio < sweep.bound[at]:
                sweep.bound[at], at = ratio, at >> 1


@inner
def _lower_bounds(tree: Tree, graph: Graph, sweep: Sweep, pivot: Pivot, count: int) -> None:
    """Update the bounds after a pivot.

    Only arcs across the cut have changed, and each has an end on its smaller side.
    """
    node, nodes = pivot.source if pivot.source_side else pivot.target, len(tree.parent)
    if 2 * count > nodes:
        node, count = signed(tree.before[node]), nodes - count
        for _ in range(count - 1):
            node = signed(tree.before[node])
    ahead = tree.after[tree.after[node]]
    for _ in range(count):
        # The nodes come in no order that the processor could foresee.
        first = signed(sweep.stars.first[ahead])
        for at in range(first, first + 2 * CACHE_LINE, CACHE_LINE):
            prefetch(sweep.stars.arcs, at)
            prefetch(sweep.stars.others, at)
            prefetch(sweep.rates, at)
            prefetch(sweep.rates, at + CACHE_LINE // 2)
        _lower_bounds_at(graph, sweep, unsigned(node))
        node, ahead = signed(tree.after[node]), tree.after[ahead]


@inner
def _note_pivot(tree: Tree, graph: Graph, sweep: Sweep, log: Log, arc: int, pivot: Pivot) -> None:
    step = pivot.step
    change = graph.state[arc] * value(step)
    now = value(step if graph.state[arc] == EMPTY else graph.capacity[arc] - step)
    note(log, arc, sweep.minimum[arc] + now)
    for node in (pivot.source, pivot.target):
        while node != pivot.top:
            own = tree.arc[node] >> 1
            note(log, own, sweep.minimum[own] + flow(tree, node))
            node = tree.parent[node]
    rise = change * reduced_cost(graph, sweep.cost, arc)
    note_point(log, rise, -change * reduced_cost(graph, sweep.emission, arc))


@kernel
def advance(tree: Tree, graph: Graph, sweep: Sweep, log: Log, budget: int) -> int:
    """Make up to `budget` pivots from the best tree at REACHED. The bounds start at `-inf`."""
    for _ in range(budget):
        if is_full(log, len(tree.parent)):
            return FULL
        arc = _entering_arc(graph, sweep)
        if arc == NONE:
            return FINISHED
        way, pivot = graph.state[arc], pivot_on(tree, graph, arc)
        if value(pivot.step) > 0:
            _note_pivot(tree, graph, sweep, log, arc, pivot)
        count = exchange(tree, graph, arc, pivot)
        shift(tree, sweep.cost, way * sweep.cost.cost[arc], pivot, count)
        shift(tree, sweep.emission, way * sweep.emission.cost[arc], pivot, count)
        _lower_bounds(tree, graph, sweep, pivot, count)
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
