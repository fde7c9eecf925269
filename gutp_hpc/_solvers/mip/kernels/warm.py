"""The network simplex, run again and again as gates close and open.

A closed gate makes its lanes very dear, and does not bound them. So the last tree always stays
feasible, and a few pivots lead from it to the next optimum. Empty lanes behind a closed gate are
not priced at all.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.pivots import (
    EMPTY,
    SATURATED,
    Graph,
    exchange,
    flow,
    pivot_on,
    price_tree,
    reduced_cost,
)
from ...._compiled.random import uniform
from ...._compiled.tree import NONE, Prices, Tree, shift, signed, unsigned, value
from ...._compiled.trips import trip_count

ACTIVE, LOADED = range(2)


class Gated(NamedTuple):
    """Arcs are in the simplex's order. The last gate is a spare, for the arcs that have none."""

    gates: ndarray  # arcs × 3
    rate: ndarray
    held: ndarray  # the flow that is no part of the tree's: minimums, and arcs that must stay full
    dust: ndarray  # a flow up to this is a leftover of rounding
    barrier: ndarray  # one number: the rate behind a closed gate
    scale: float  # the tree's quantities, for each of the user's
    bans: ndarray  # for each gate, how many reasons there are to close it
    slope: ndarray  # what a gate adds to the rate
    charge: ndarray
    size: ndarray
    group: ndarray
    first_source: int
    load: ndarray
    flows: ndarray
    active: ndarray  # the arcs that are priced
    loaded: ndarray  # the gates with a load
    lengths: ndarray  # of those two lists


@inner
def _is_barred(gated: Gated, arc: int) -> bool:
    return bool(gated.bans[gated.gates[arc, 0]] + gated.bans[gated.gates[arc, 2]] > 0)


@inner
def _reprice(tree: Tree, prices: Prices, gated: Gated) -> None:
    for index in range(gated.lengths[ACTIVE]):
        arc = gated.active[index]
        rate = gated.rate[arc] + gated.slope[gated.gates[arc, 1]]
        prices.cost[arc] = rate + gated.barrier[0] * _is_barred(gated, arc)
    price_tree(tree, prices)


@kernel
def begin(tree: Tree, graph: Graph, prices: Prices, gated: Gated) -> None:
    """Take up a change of the rates, the slopes or the bans."""
    count = 0
    for arc in range(len(gated.rate)):
        gated.active[count] = arc
        count += graph.state[arc] != EMPTY or gated.held[arc] > 0 or not _is_barred(gated, arc)
    gated.lengths[ACTIVE] = count
    _reprice(tree, prices, gated)


@inner
def _optimise(tree: Tree, graph: Graph, prices: Prices, gated: Gated, budget: int) -> bool:
    count, first = gated.lengths[ACTIVE], 0
    block = 10 + int(2 * math.sqrt(count))
    for _ in range(budget):
        best, least, seen = NONE, 0.0, 0
        while best == NONE and seen < count:
            end = min(first + block, count)
            for index in range(unsigned(first), unsigned(end)):
                arc = gated.active[index]
                gain = reduced_cost(graph, prices, arc) * graph.state[arc]
                if gain < least:
                    best, least = signed(arc), gain
            seen, first = seen + end - first, end if end < count else 0
        if best == NONE:
            return True
        cost, pivot = graph.state[best] * prices.cost[best], pivot_on(tree, graph, best)
        shift(tree, prices, cost, pivot, exchange(tree, graph, best, pivot))
    return False


@kernel
def optimise(tree: Tree, graph: Graph, prices: Prices, gated: Gated, budget: int) -> bool:
    """True once optimal; False if out of pivots."""
    return _optimise(tree, graph, prices, gated, budget)


@inner
def _tally(tree: Tree, graph: Graph, gated: Gated) -> tuple[float, float]:
    for index in range(gated.lengths[LOADED]):
        gated.load[gated.loaded[index]] = 0.0
    for index in range(gated.lengths[ACTIVE]):
        arc = gated.active[index]
        full = value(graph.capacity[arc]) if graph.state[arc] == SATURATED else 0.0
        gated.flows[arc] = gated.held[arc] + full
    for node in range(1, len(tree.arc)):
        gated.flows[tree.arc[node] >> 1] += flow(tree, node)
    total, barred, count = 0.0, 0.0, 0
    for index in range(gated.lengths[ACTIVE]):
        arc = gated.active[index]
        if gated.flows[arc] > gated.dust[arc]:
            amount = gated.flows[arc] / gated.scale
            total += amount * gated.rate[arc]
            barred += amount * _is_barred(gated, arc)
            for kind in range(3):
                gate = gated.gates[arc, kind]
                gated.loaded[count] = gate
                count += gated.load[gate] == 0
                gated.load[gate] += amount
    gated.lengths[LOADED] = count
    for index in range(count):
        gate = gated.loaded[index]
        total += gated.charge[gate] * trip_count(gated.load[gate], gated.size[gate])
    return total, barred


@kernel
def tally(tree: Tree, graph: Graph, gated: Gated) -> tuple[float, float]:
    """Fill in the loads. Return the value with its charges, and what passes closed gates."""
    return _tally(tree, graph, gated)


@inner
def _contested(gated: Gated, users: ndarray, rng: ndarray) -> int:
    """A source with a large load, in a group that uses more than one; or NONE."""
    best, most = NONE, 0.0
    for step in range(3):
        for index in range(gated.lengths[LOADED]):
            gate = gated.loaded[index]
            if gated.first_source <= gate < len(gated.load) - 1:
                group = gated.group[gate]
                if step == 0:
                    users[group] += 1
                elif step == 2:
                    users[group] = 0
                elif users[group] > 1:
                    weight = gated.load[gate] * (1 + uniform(rng))
                    if weight > most:
                        best, most = signed(gate), weight
    return best


@inner
def _ban(gated: Gated, choice: int, change: int) -> None:
    """A choice is 2 × a gate to close its rivals, and 1 more to close the gate itself."""
    gate = choice >> 1
    if choice & 1:
        gated.bans[gate] += change
        return
    for way in (-1, 1):
        rival = gate + way
        while rival >= gated.first_source and gated.group[rival] == gated.group[gate]:
            gated.bans[rival] += change
            rival += way


class Dive(NamedTuple):
    """The state of a depth-first search for single sources."""

    path: ndarray  # of choices
    users: ndarray  # zeros, one for each group
    best: ndarray  # the loads of the best plan
    rng: ndarray
    depth: ndarray  # one number, so that a dive can go on in a later call


@kernel
def dive(
    tree: Tree, graph: Graph, prices: Prices, gated: Gated, state: Dive,
    cutoff: float, steps: int,
) -> tuple[float, bool]:  # fmt: skip
    """Depth first, give a contested site to its main source, or else close that source.

    Returns the value of the best plan under `cutoff`, or `cutoff`; and whether all was tried.
    """
    depth = state.depth[0]
    for _ in range(steps):
        _reprice(tree, prices, gated)
        _optimise(tree, graph, prices, gated, np.iinfo(np.int64).max)
        total, barred = _tally(tree, graph, gated)
        if barred == 0 and total < cutoff * (1 - 1e-12):
            gate = _contested(gated, state.users, state.rng)
            if gate != NONE:
                state.path[depth], depth = 2 * gate, depth + 1
                _ban(gated, 2 * gate, 1)
                continue
            cutoff = total
            for gate in range(len(state.best)):
                state.best[gate] = gated.load[gate]
        while depth and state.path[depth - 1] & 1:
            depth -= 1
            _ban(gated, state.path[depth], -1)
        if not depth:
            break
        _ban(gated, state.path[depth - 1], -1)
        state.path[depth - 1] += 1
        _ban(gated, state.path[depth - 1], 1)
    state.depth[0] = depth
    return cutoff, depth == 0
