"""Whole populations as a user's algorithm holds them: plans × M × N shares, in input order."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.random import uniform
from ...._compiled.trips import trip_count
from ...._compiled.vectors import WIDTH, at_most, fetch, smallest, splat, store, total
from .repair import is_overloaded, normalise, relieve
from .scoring import admit, score_line
from .state import SCORED, UNSCORED, Search

# Side.limits
LEAST, MOST = range(2)
# Rates.trips
AMOUNT, TRUCK, TRIP_COST, TRIP_EMISSION = range(4)


class Side(NamedTuple):
    """The suppliers or the customers. Each bounds a weighted sum of its shares."""

    weight: ndarray  # what a share of this party counts in the other side's sums
    limits: ndarray  # 2 × parties


class Rates(NamedTuple):
    """An instance in input order, for scoring shares where they lie."""

    cost: ndarray  # M × N: of a lane that takes its whole line
    emission: ndarray
    suppliers: Side
    customers: Side
    closed: ndarray  # flat cells
    trips: ndarray  # 4 × M·N; or 4 × 0 with no trip charges
    sums: ndarray  # N, to work in


@kernel
def repair_plans(search: Search, cells: ndarray, source: ndarray, target: ndarray) -> int:
    """Write repaired copies of flat plans; with no source, the start of `initialise`.

    `cells` has the flat place of each line and slot. Return how many plans worked.
    """
    model, pool, genes, load = search.model, search.pool, search.genes[0], search.loads[0]
    lines, slots = cells.shape
    for plan in range(len(target)):
        size = 0.0
        for line in range(lines):
            genes[line], shares = line, pool.shares[line]
            pool.scores[line, 0], pool.scores[line, 1] = UNSCORED, 0.0
            if len(source):
                for slot in range(slots):
                    shares[slot] = source[plan, cells[line, slot]]
                    size += abs(shares[slot])
            else:
                for slot in range(len(shares)):
                    shares[slot] = uniform(search.rng)
        if not size < np.inf:
            return plan
        normalise(model, pool, genes, load)
        is_over = model.enforce and is_overloaded(model, load)
        if is_over and not relieve(model, pool, genes, load, search.rng, search.work):
            return plan
        for line in range(lines):
            if not len(source):
                score_line(model, pool, line, line)  # which takes the drift out of its sum
            for slot in range(slots):
                target[plan, cells[line, slot]] = pool.shares[line, slot]
    return len(target)


@inner
def _is_within(side: Side, party: int, value: float) -> bool:
    return bool(side.limits[LEAST, party] <= value <= side.limits[MOST, party])


@inner
def _score(rates: Rates, shares: ndarray, totals: ndarray) -> bool:
    """Write a flat plan's cost and emission, and check it in the same pass. False if infeasible."""
    (rows, columns), sums, weight = rates.cost.shape, rates.sums, rates.customers.weight
    whole = columns - columns % WIDTH
    for column in range(columns):
        sums[column] = 0.0
    costs = emissions = lowest = splat(0.0)
    cost, emission, is_sound = 0.0, 0.0, True
    for row in range(rows):
        own, by_cost, by_emission = shares[row * columns :], rates.cost[row], rates.emission[row]
        own_weight, parts = rates.suppliers.weight[row], splat(0.0)
        for at in range(0, whole, WIDTH):
            part = fetch(own, at)
            costs = costs + part * fetch(by_cost, at)
            emissions = emissions + part * fetch(by_emission, at)
            parts = parts + part * fetch(weight, at)
            store(sums, at, fetch(sums, at) + part * splat(own_weight))
            lowest = at_most(lowest, part)
        sent = total(parts)
        for at in range(whole, columns):
            cost, emission = cost + own[at] * by_cost[at], emission + own[at] * by_emission[at]
            sent += own[at] * weight[at]
            sums[at] += own[at] * own_weight
            is_sound &= own[at] >= 0
        is_sound &= _is_within(rates.suppliers, row, sent)
    for column in range(columns):
        is_sound &= _is_within(rates.customers, column, sums[column])
    for cell in rates.closed:
        is_sound &= shares[cell] == 0
    for cell in range(rates.trips.shape[1]):
        trips = trip_count(shares[cell] * rates.trips[AMOUNT, cell], rates.trips[TRUCK, cell])
        cost += trips * rates.trips[TRIP_COST, cell]
        emission += trips * rates.trips[TRIP_EMISSION, cell]
    totals[0], totals[1] = cost + total(costs), emission + total(emissions)
    return is_sound and smallest(lowest) >= 0


@kernel
def score_plans(rates: Rates, shares: ndarray, totals: ndarray) -> int:
    """Score flat plans up to the first that is infeasible, and return how many that is."""
    for plan in range(len(shares)):
        if not _score(rates, shares[plan], totals[plan]):
            return plan
    return len(shares)


@kernel
def archive_plans(search: Search, totals: ndarray, places: ndarray) -> None:
    """Count scored plans and offer them to the archive. Write the place of each, or -1."""
    search.tally[SCORED] += len(totals)
    for plan in range(len(totals)):
        places[plan] = admit(search, totals[plan], True)
