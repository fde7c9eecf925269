"""From genes to quantities, objectives and fitness; and the start that all algorithms share."""

import numpy as np
from numpy import ndarray

from ...._compiled.archive import Archive, insert
from ...._compiled.arrays import copy
from ...._compiled.jit import inner, kernel
from ...._compiled.random import uniform
from ...._compiled.trips import trip_count
from ...._compiled.vectors import WIDTH, fetch, splat, total
from .pool import make_room, new_line
from .repair import excess, is_overloaded, normalise, relieve
from .state import (
    COST,
    DISCARD,
    EMISSION,
    EXCESS,
    INFEASIBLE,
    LEAST_COST,
    LEAST_EMISSION,
    MOST_COST,
    MOST_EMISSION,
    PENALISE,
    REPAIR,
    SCORED,
    TRIP_COST,
    TRIP_EMISSION,
    TRUCK,
    UNSCORED,
    LinePool,
    Model,
    Search,
)

# Selection would exploit a line whose sum had drifted below 1, so drift stops here.
DRIFT = 1e-14


@inner
def score_line(model: Model, pool: LinePool, line: int, row: int) -> None:
    shares, lanes, amount = pool.shares[row], model.lanes[line], model.amount[line]
    sums = costs = emissions = splat(0.0)
    for at in range(0, len(shares), WIDTH):
        part = fetch(shares, at)
        sums = sums + part
        costs = costs + part * fetch(lanes[COST], at)
        emissions = emissions + part * fetch(lanes[EMISSION], at)
    cost, emission, whole = amount * total(costs), amount * total(emissions), total(sums)
    if abs(whole - 1) > DRIFT:
        cost, emission = cost / whole, emission / whole
        for slot in range(len(shares)):
            shares[slot] /= whole
    if len(lanes) > TRUCK:
        for slot in range(len(shares)):
            trips = trip_count(amount * shares[slot], lanes[TRUCK, slot])
            cost += trips * lanes[TRIP_COST, slot]
            emission += trips * lanes[TRIP_EMISSION, slot]
    pool.scores[row, 0], pool.scores[row, 1] = cost, emission


@inner
def _add_up(model: Model, pool: LinePool, genes: ndarray, point: ndarray) -> None:
    """Write a plan's cost and emission to `point`, scoring the lines that have no score yet.

    The sums wait in `point` while a line is scored. If they lived through that, the compiler
    could keep them on the stack in the inner loop too.
    """
    point[0], point[1], line, scores = 0.0, 0.0, 0, pool.scores
    while True:
        cost, emission = point[0], point[1]
        for row in genes[line:]:
            if scores[row, 0] == UNSCORED:
                break
            cost, emission, line = cost + scores[row, 0], emission + scores[row, 1], line + 1
        point[0], point[1] = cost, emission
        if line == len(genes):
            return
        score_line(model, pool, line, genes[line])


@inner
def evaluate(search: Search, plan: int, infeasible: int) -> bool:
    """Score a plan whose lines sum to 1 and whose loads are current, and archive it if feasible.

    `infeasible` says what to do if it breaks a capacity. The totals are summed afresh from the
    lines, so equal plans score equal to the last bit. False if the plan was discarded or could
    not be repaired; the caller must then replace it.
    """
    model, pool, genes, load = search.model, search.pool, search.genes[plan], search.loads[plan]
    over = 0.0
    if model.enforce and is_overloaded(model, load):
        search.tally[INFEASIBLE] += 1
        if infeasible == PENALISE:
            over = excess(model, load)
        elif infeasible == DISCARD or not relieve(
            model, pool, genes, load, search.rng, search.work
        ):
            return False
    search.tally[SCORED] += 1
    point = search.points[plan]
    _add_up(model, pool, genes, point)
    point[EXCESS] = over
    place = admit(search, point, not over)
    if place >= 0:
        copy(genes, search.archived[place])
    return True


@inner
def admit(search: Search, point: ndarray, is_feasible: bool) -> int:
    """Widen the bounds to a point, and offer it to the archive. Return its place there, or -1."""
    bounds = search.bounds
    bounds[LEAST_COST] = min(bounds[LEAST_COST], point[0])
    bounds[MOST_COST] = max(bounds[MOST_COST], point[0])
    bounds[LEAST_EMISSION] = min(bounds[LEAST_EMISSION], point[1])
    bounds[MOST_EMISSION] = max(bounds[MOST_EMISSION], point[1])
    return insert(search.archive, point[0], point[1]) if is_feasible else -1


@inner
def evaluate_afresh(search: Search, plan: int, infeasible: int) -> bool:
    """`evaluate` for a plan whose unscored lines hold any numbers at all."""
    normalise(search.model, search.pool, search.genes[plan], search.loads[plan])
    return evaluate(search, plan, infeasible)


@inner
def unit_weights(search: Search, carbon_weight: float) -> tuple[float, float]:
    """What one unit of cost, and one of emission, add to the fitness."""
    cost_span = search.bounds[MOST_COST] - search.bounds[LEAST_COST]
    emission_span = search.bounds[MOST_EMISSION] - search.bounds[LEAST_EMISSION]
    return 1 / (cost_span or 1.0), carbon_weight / (emission_span or 1.0)


@inner
def fine(search: Search, plan: int, carbon_weight: float) -> float:
    """λ times the excess (section 3.4.3). `ga` has no λ, and fines at 1."""
    return search.points[plan, EXCESS] * (carbon_weight if carbon_weight else 1.0)


@inner
def fined_point(search: Search, plan: int, carbon_weight: float) -> tuple[float, float]:
    """A plan's point with its fine added to each scaled objective, for ranking by dominance."""
    bounds, share = search.bounds, fine(search, plan, carbon_weight)
    return (
        search.points[plan, 0] + share * (bounds[MOST_COST] - bounds[LEAST_COST]),
        search.points[plan, 1] + share * (bounds[MOST_EMISSION] - bounds[LEAST_EMISSION]),
    )


@inner
def assign_fitness(search: Search, count: int, carbon_weight: float) -> None:
    """fitness = φc + λ·φe + any fine, for the first `count` plans of the order; less is better."""
    bounds = search.bounds
    least_cost, least_emission = bounds[LEAST_COST], bounds[LEAST_EMISSION]
    cost_span, emission_span = (
        bounds[MOST_COST] - least_cost,
        bounds[MOST_EMISSION] - least_emission,
    )
    for index in range(count):
        plan = search.order[index]
        cost = (search.points[plan, 0] - least_cost) / cost_span if cost_span > 0 else 0.5
        emission = (
            (search.points[plan, 1] - least_emission) / emission_span if emission_span > 0 else 0.5
        )
        search.fitness[plan] = cost + carbon_weight * emission + fine(search, plan, carbon_weight)


@inner
def fittest(search: Search, first: int, end: int) -> int:
    """The position of the best plan in `order[first:end]`; the earliest of equals."""
    best, least = first, search.fitness[search.order[first]]
    for index in range(first + 1, end):
        fitness = search.fitness[search.order[index]]
        if fitness < least:
            best, least = index, fitness
    return best


@inner
def best_point(search: Search) -> tuple[float, float]:
    plan = search.order[fittest(search, 0, search.population)]
    return search.points[plan, 0], search.points[plan, 1]


@kernel
def initialise(search: Search, carbon_weight: float) -> tuple[int, float, float]:
    """Algorithm 1, the encoding and the start: draw, repair and score the population.

    Return how many plans worked, and the best point.
    """
    for plan in range(search.population):
        for line in range(search.genes.shape[1]):
            shares = search.pool.shares[new_line(search.pool, search.genes[plan], line)]
            for slot in range(len(shares)):
                shares[slot] = uniform(search.rng)
        if not evaluate_afresh(search, plan, REPAIR):
            return plan, 0.0, 0.0
    search.tally[INFEASIBLE] = 0
    assign_fitness(search, search.population, carbon_weight)
    cost, emission = best_point(search)
    return search.population, cost, emission


@kernel
def repair_survivors(search: Search) -> bool:
    """Archive a repaired copy of each overloaded survivor, at the end of a run with fines.

    False if the arrays must grow first.
    """
    if not make_room(search, search.population):
        return False
    bred = search.tally[INFEASIBLE]
    for index in range(search.population):
        if search.points[search.order[index], EXCESS]:
            evaluate_afresh(search, search.order[index], REPAIR)
    search.tally[INFEASIBLE] = bred
    return True


@kernel
def decode(shares: ndarray, genes: ndarray, amount: ndarray, flows: ndarray) -> None:
    """Algorithm 3, decoding: write a plan's lines × slots quantities, without the padding."""
    for line in range(flows.shape[0]):
        for slot in range(flows.shape[1]):
            flows[line, slot] = amount[line] * shares[genes[line], slot]


@inner
def best_archived(archive: Archive, weights: tuple[float, float]) -> int:
    """The row of the archive with the least weighted sum."""
    best, least = 0, np.inf
    for row in range(archive.size[0]):
        value = weights[0] * archive.points[row, 0] + weights[1] * archive.points[row, 1]
        if value < least:
            best, least = row, value
    return best
