"""The mutations of the genetic algorithms. Each keeps the plan's loads current."""

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner
from ...._compiled.random import below, uniform
from ...._compiled.vectors import WIDTH, at_most, fetch, smallest, splat, store, where_above
from .pool import writable_line
from .repair import MARGIN, add_load, scale_and_add, trim
from .state import COST, EMISSION, OPEN, LinePool, Model, Search

ACROSS, GUIDED = range(2)
# A guided move takes the best of so many random lanes, and of so many lines that could make way.
CANDIDATES, DISPLACED = 4, 4
# A quantity turned back into a share is rounded up, so that it can empty its lane.
WHOLE = 1 + 1e-15


@inner
def _draw_positive(rng: ndarray, values: ndarray, skipped: int) -> int:
    """A random position with a positive value, other than `skipped`; -1 if there is none."""
    count = 0
    for slot in range(len(values)):
        count += (values[slot] > 0) & (slot != skipped)
    if count == 0:
        return -1
    wanted, slot = below(rng, count), -1
    while wanted >= 0:
        slot += 1
        wanted -= int((values[slot] > 0) & (slot != skipped))
    return slot


@inner
def move_weight(search: Search, plan: int, line: int) -> bool:
    """Move a weight from U(0, 1), or all that there is, from a used lane to another open one."""
    model, genes = search.model, search.genes[plan]
    source = _draw_positive(search.rng, search.pool.shares[genes[line]], -1)
    target = _draw_positive(search.rng, model.lanes[line, OPEN], source)
    if target < 0:
        return False
    shift(model, search.pool, genes, search.loads[plan], line, source, target, uniform(search.rng))
    return True


@inner
def shift(
    model: Model,
    pool: LinePool,
    genes: ndarray,
    load: ndarray,
    line: int,
    source: int,
    target: int,
    weight: float,
) -> None:
    """Move a weight between two lanes of a line, or all that there is."""
    shares = pool.shares[writable_line(pool, genes, line)]
    weight = min(weight, shares[source])
    shares[source] -= weight
    shares[target] += weight
    load[source] -= weight * model.amount[line]
    load[target] += weight * model.amount[line]


@inner
def move_across(search: Search, plan: int, line: int) -> bool:
    """Section 3.4.1: move a weight to the same slot of another line, and renormalise both."""
    model, pool, genes = search.model, search.pool, search.genes[plan]
    slot = _draw_positive(search.rng, pool.shares[genes[line]], -1)
    other = _draw_positive(search.rng, model.lanes[:, OPEN, slot], line)
    if other < 0:
        return False
    weight = min(uniform(search.rng), pool.shares[genes[line], slot])
    for changed, change in ((line, -weight), (other, weight)):
        shares, amount = pool.shares[writable_line(pool, genes, changed)], model.amount[changed]
        add_load(shares, -amount, search.loads[plan])
        shares[slot] += change
        whole = trim(shares, model.lanes[changed, OPEN])
        scale_and_add(shares, 1 / whole, amount, search.loads[plan])
    return True


@inner
def _rate(search: Search, line: int, slot: int, weights: tuple[float, float]) -> float:
    lanes = search.model.lanes[line]
    return weights[0] * lanes[COST, slot] + weights[1] * lanes[EMISSION, slot]


@inner
def room_in(model: Model, load: ndarray, slot: int) -> float:
    capacity = model.capacity[slot]
    room = capacity - load[slot] if model.enforce else np.inf
    return room if room > capacity * MARGIN or not model.enforce else 0.0


@inner
def _cheapest_way_out(
    search: Search, plan: int, line: int, source: int, full: int, weights: tuple[float, float]
) -> tuple[int, int]:
    """Another line that uses the slot `full`, and where it can go: to room, or to `source`."""
    genes, usable, rises = search.genes[plan], search.scratch[0], search.scratch[1]
    for slot in range(len(usable)):
        usable[slot] = room_in(search.model, search.loads[plan], slot) > 0
    usable[source] = 1.0
    best_line, best_slot, least, seen = -1, -1, np.inf, 0
    other = below(search.rng, len(genes))
    for _ in range(len(genes)):
        other = other + 1 if other + 1 < len(genes) else 0
        if other != line and search.pool.shares[genes[other], full] > 0:
            now = _rate(search, other, full, weights)
            rise = _least_rise(search.model.lanes[other], usable, now, weights, rises)
            if rise < least:
                best_line, best_slot, least = other, 0, rise
                while rises[best_slot] != rise:
                    best_slot += 1
            seen += 1
            if seen == DISPLACED:
                break
    return best_line, best_slot


@inner
def _least_rise(
    lanes: ndarray, usable: ndarray, now: float, weights: tuple[float, float], rises: ndarray
) -> float:
    """Fills `rises` with each slot's rate less `now`, or `inf` where a line cannot go."""
    least = endless = splat(np.inf)
    for at in range(0, len(usable), WIDTH):
        rate = splat(weights[0]) * fetch(lanes[COST], at)
        rate = rate + splat(weights[1]) * fetch(lanes[EMISSION], at)
        may_go = fetch(usable, at) * fetch(lanes[OPEN], at)
        rise = rate - splat(now) + where_above(splat(0.5), may_go, endless)
        store(rises, at, rise)
        least = at_most(least, rise)
    return smallest(least)


@inner
def move_guided(search: Search, plan: int, line: int, weights: tuple[float, float]) -> bool:
    """Move all that fits from a used lane to one with a low weighted rate.

    If that lane's slot is full, another line makes way, so the plan needs no repair.
    """
    model, pool, genes, load = search.model, search.pool, search.genes[plan], search.loads[plan]
    shares = pool.shares
    source = _draw_positive(search.rng, shares[genes[line]], -1)
    target, least = -1, np.inf
    for _ in range(CANDIDATES):
        slot = below(search.rng, shares.shape[1])
        rate = _rate(search, line, slot, weights)
        if rate < least and slot != source and model.lanes[line, OPEN, slot]:
            target, least = slot, rate
    if target < 0:
        return False
    moved, room = shares[genes[line], source] * model.amount[line], room_in(model, load, target)
    if room == 0:
        other, slot = _cheapest_way_out(search, plan, line, source, target, weights)
        if other < 0:
            return False
        room = min(moved, shares[genes[other], target] * model.amount[other])
        room = room if slot == source else min(room, room_in(model, load, slot))
        shift(model, pool, genes, load, other, target, slot, room / model.amount[other] * WHOLE)
    shift(model, pool, genes, load, line, source, target, room / model.amount[line] * WHOLE)
    return True


@inner
def mutate(
    search: Search,
    plan: int,
    chance: float,
    per_line: bool,
    move: int | None,
    weights: tuple[float, float],
) -> bool:
    """False if nothing changed. `weights` are those of a unit of cost and of emission.

    `move` is None for the usual one. Numba then compiles the others away, which keeps it fast.
    """
    lines, changed = search.genes.shape[1], False
    for each in range(lines if per_line else 1):
        if uniform(search.rng) < chance:
            line = each if per_line else below(search.rng, lines)
            if move is None:
                changed |= move_weight(search, plan, line)
            elif move == ACROSS:
                changed |= move_across(search, plan, line)
            else:
                changed |= move_guided(search, plan, line, weights)
    return changed
