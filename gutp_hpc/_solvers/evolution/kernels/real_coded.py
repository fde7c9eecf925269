"""`rcga` and `nsga2`: simulated binary crossover (SBX) and polynomial mutation on every share.

Both distribution indices are 15, so that the power 1 / (15 + 1) is four square roots, which
round alike on every processor. SBX looks its spread factor up in a table of quantiles.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.random import below, stir, uniform
from ...._compiled.sorting import sort_by
from ...._compiled.vectors import (
    WIDE,
    added,
    at_most,
    fetch_like,
    splat,
    splat_like,
    store,
    total,
    where_above,
    wide,
)
from .pool import copy_plan, make_room, new_line, writable_line
from .repair import LEAST_SHARE
from .scoring import assign_fitness, best_point, evaluate_afresh, fined_point
from .state import Search

QUANTILES = 512


class Variation(NamedTuple):
    """The parameters and work arrays of the real-coded algorithms."""

    crossover_rate: float
    pareto: bool  # NSGA-II's ranking, not the weighted fitness
    spreads: ndarray  # from spread_table
    mutation_counts: ndarray  # from mutation_table
    words: ndarray  # generators for `stir`
    noise: ndarray  # the same memory, as L·W uint16
    drawn: ndarray  # L·W: the spread of each share
    rank: ndarray  # per plan: its fitness, or the number of its front
    crowded: ndarray  # per plan: minus its crowding distance
    last: ndarray  # per front: its last emission, while sorting
    fined: ndarray  # per plan: the point that it is ranked by


def spread_table() -> ndarray:
    """Equally likely SBX factors. Half are 1 (not crossed), and half the rest swap the children."""
    u = (np.arange(QUANTILES) + 0.5) / QUANTILES
    spread = np.sqrt(np.sqrt(np.sqrt(np.sqrt(np.where(u <= 0.5, 2 * u, 0.5 / (1 - u))))))
    return np.concatenate([spread, -spread, np.ones(2 * QUANTILES)], dtype=np.float32)


def mutation_table(shares: int) -> ndarray:
    """P(at most k shares mutate) when each does with chance 1 / shares: a binomial law."""
    if shares == 1:
        return np.ones(1)
    weights = [1.0]
    for count in range(min(shares, 20)):
        weights.append(weights[-1] * (shares - count) / ((count + 1) * (shares - 1)))
    return np.cumsum(weights) / math.fsum(weights)


@inner
def blend(
    a: ndarray, b: ndarray, spread: ndarray, one: ndarray, other: ndarray
) -> tuple[float, float]:
    """SBX on one line, clipped to [0, 1] and trimmed. Return the children's sums."""
    sums, other_sums, rest = splat(0.0), splat(0.0), len(a) - len(a) % WIDE
    for at in range(0, rest, WIDE):
        children = _blend_part(wide(), at, a, b, spread, one, other)
        sums, other_sums = added(sums, children[0]), added(other_sums, children[1])
    if rest < len(a):
        x, y = _blend_part(sums, rest, a, b, spread, one, other)
        sums, other_sums = sums + x, other_sums + y
    return total(sums), total(other_sums)


@inner
def _blend_part(
    like: ndarray, at: int, a: ndarray, b: ndarray, spread: ndarray, one: ndarray, other: ndarray
) -> tuple[ndarray, ndarray]:
    half, least = splat_like(like, 0.5), splat_like(like, LEAST_SHARE)
    x, y = fetch_like(like, a, at) * half, fetch_like(like, b, at) * half
    reach, whole = (x - y) * fetch_like(like, spread, at), splat_like(like, 1.0)
    x, y = x + y + reach, x + y - reach
    x, y = where_above(x, least, at_most(x, whole)), where_above(y, least, at_most(y, whole))
    store(one, at, x)
    store(other, at, y)
    return x, y


@inner
def simulated_binary(search: Search, variation: Variation, one: int, other: int) -> None:
    pool, genes, other_genes = search.pool, search.genes[one], search.genes[other]
    noise, drawn, width = variation.noise, variation.drawn, pool.shares.shape[1]
    stir(variation.words)
    for index in range(len(drawn)):
        drawn[index] = variation.spreads[noise[index] & np.uint16(4 * QUANTILES - 1)]
    for line in range(len(genes)):
        if genes[line] != other_genes[line]:
            a, b = pool.shares[genes[line]], pool.shares[other_genes[line]]
            spread = drawn[line * width : (line + 1) * width]
            rows = new_line(pool, genes, line), new_line(pool, other_genes, line)
            sums = blend(a, b, spread, pool.shares[rows[0]], pool.shares[rows[1]])
            pool.scores[rows[0], 1], pool.scores[rows[1], 1] = sums


@inner
def polynomial_step(u: float) -> float:
    """The change of a mutated share, in [-1, 1], for a uniform draw u."""
    root = math.sqrt(math.sqrt(math.sqrt(math.sqrt(2 * min(u, 1 - u)))))
    return root - 1 if u < 0.5 else 1 - root


@inner
def polynomial_mutation(search: Search, counts: ndarray, plan: int, slots: int) -> None:
    genes, u = search.genes[plan], uniform(search.rng)
    for count in range(len(counts)):
        if u < counts[count]:
            break
        row = writable_line(search.pool, genes, below(search.rng, len(genes)))
        shares, slot = search.pool.shares[row], below(search.rng, slots)
        shares[slot] = min(max(shares[slot] + polynomial_step(uniform(search.rng)), 0.0), 1.0)
        search.pool.scores[row, 1] = 0.0


@inner
def rank_fronts(order: ndarray, points: ndarray, variation: Variation) -> None:
    """Non-dominated sorting and crowding distance, for two objectives.

    A copy of a point goes to the next front, so that copies cannot crowd the others out.
    """
    rank, crowded, last = variation.rank, variation.crowded, variation.last
    cost, emission = points[:, 0], points[:, 1]
    sort_by(order, cost, emission)
    fronts = 0
    for index in range(len(order)):
        plan, front = order[index], 0
        while front < fronts and last[front] <= emission[plan]:
            front += 1
        rank[plan], last[front], fronts = front, emission[plan], max(fronts, front + 1)
    sort_by(order, rank, cost)
    first = 0
    while first < len(order):
        end = first + 1
        while end < len(order) and rank[order[end]] == rank[order[first]]:
            end += 1
        head, tail = order[first], order[end - 1]
        crowded[head] = crowded[tail] = -np.inf
        for index in range(first + 1, end - 1):
            before, after = order[index - 1], order[index + 1]
            crowded[order[index]] = -(
                (cost[after] - cost[before]) / (cost[tail] - cost[head])
                + (emission[before] - emission[after]) / (emission[head] - emission[tail])
            )
        first = end


@inner
def _sort_best_first(search: Search, variation: Variation, count: int, weight: float) -> None:
    order = search.order[:count]
    assign_fitness(search, count, weight)
    if variation.pareto:
        for index in range(count):
            point = variation.fined[order[index]]
            point[0], point[1] = fined_point(search, order[index], weight)
        rank_fronts(order, variation.fined, variation)
    else:
        for index in range(count):
            variation.rank[order[index]] = search.fitness[order[index]]
    sort_by(order, variation.rank, variation.crowded)


@inner
def _binary_tournament(search: Search) -> int:
    """The population is sorted best first, so the lower position wins."""
    size = search.population
    return search.order[min(below(search.rng, size), below(search.rng, size))]


@kernel
def recombine(
    search: Search, variation: Variation, carbon_weight: float, generation: int, slots: int
) -> tuple[int, float, float]:
    """One generation; the best of parents and children survive. Returns as `evolve` does."""
    size = search.population
    if not make_room(search, size):
        return 0, 0.0, 0.0
    for stage in range(0 if generation == 1 else 1, 2):
        # Stage 0 only sorts the first population; later ones are left sorted by survival.
        for first in range(size, (1 + stage) * size, 2):
            parents = _binary_tournament(search), _binary_tournament(search)
            children = search.order[first], search.order[first + 1]
            for side in range(2):
                copy_plan(search, parents[side], children[side])
            if uniform(search.rng) < variation.crossover_rate:
                simulated_binary(search, variation, children[0], children[1])
            for side in range(min(2, 2 * size - first)):
                polynomial_mutation(search, variation.mutation_counts, children[side], slots)
                if not evaluate_afresh(search, children[side], search.model.infeasible):
                    copy_plan(search, parents[side], children[side])
        _sort_best_first(search, variation, (1 + stage) * size, carbon_weight)
    cost, emission = best_point(search)
    return 1, cost, emission
