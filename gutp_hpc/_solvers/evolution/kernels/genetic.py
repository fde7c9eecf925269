"""The generation of `csc-aga`, `fp-ga`, `ga` and `csc-front`, on the layout of state.py."""

from typing import NamedTuple

from ...._compiled.jit import inner, kernel
from ...._compiled.random import below, uniform
from .mutation import ACROSS, mutate
from .operands import UserOperators, user_crossover, user_mutation
from .pool import copy_plan, make_room, swap_line
from .repair import measure_load
from .scoring import assign_fitness, best_point, evaluate, fittest, unit_weights
from .state import DISCARD, INFEASIBLE, Search

# Loads are updated by differences. Summing them afresh this often keeps their error near 1e-15.
LOAD_REFRESH = 128


class Breeding(NamedTuple):
    """The parameters of selection, crossover and mutation."""

    crossover_rate: float
    mutation_rate: float
    per_line: bool
    tournament: int
    elites: int
    scores_twice: bool = False  # after crossover, and again after mutation


@inner
def tournament(search: Search, size: int) -> int:
    """The fittest of `size` parents drawn with replacement."""
    winner = search.order[below(search.rng, search.population)]
    for _ in range(size - 1):
        rival = search.order[below(search.rng, search.population)]
        winner = rival if search.fitness[rival] < search.fitness[winner] else winner
    return winner


@inner
def crossover(search: Search, one: int, other: int) -> bool:
    """Swap a block of 1 to L // 2 lines between two plans. False if that changed nothing."""
    genes, other_genes = search.genes[one], search.genes[other]
    load, other_load = search.loads[one], search.loads[other]
    if len(genes) < 2:
        return False
    length = 1 + below(search.rng, len(genes) // 2)
    start = below(search.rng, len(genes) - length + 1)
    changed = False
    for line in range(start, start + length):
        changed |= swap_line(search.model, search.pool, genes, other_genes, load, other_load, line)
    return changed


@inner
def survive(search: Search, elites: int) -> None:
    """Put the elites first in the order, then a random draw of the rest, without replacement."""
    order, pooled = search.order, 2 * search.population
    for index in range(search.population):
        if index < elites:
            chosen = fittest(search, index, pooled)
        else:
            chosen = index + below(search.rng, pooled - index)
        order[index], order[chosen] = order[chosen], order[index]


@inner
def breed(
    search: Search,
    breeding: Breeding,
    move: int | None,
    carbon_weight: float,
    user: UserOperators | None,
) -> None:
    """Fill the children's places. With an odd population the last child's sibling is dropped."""
    size, infeasible = search.population, search.model.infeasible
    weights = unit_weights(search, carbon_weight)
    for first in range(size, 2 * size, 2):
        parents = tournament(search, breeding.tournament), tournament(search, breeding.tournament)
        children = search.order[first], search.order[first + 1]
        for side in range(2):
            copy_plan(search, parents[side], children[side])
        if not uniform(search.rng) < breeding.crossover_rate:
            crossed = False
        elif user is not None and user.crossover:
            crossed = user_crossover(search, user, children, weights)
        else:
            crossed = crossover(search, children[0], children[1])
        for side in range(min(2, 2 * size - first)):
            child, unscored = children[side], crossed
            if crossed and breeding.scores_twice:
                unscored = False
                if not evaluate(search, child, infeasible):
                    copy_plan(search, parents[side], child)
            chance = breeding.mutation_rate
            if user is not None and user.mutation:
                mutated = uniform(search.rng) < chance and user_mutation(
                    search, user, child, weights
                )
            else:
                mutated = mutate(search, child, chance, breeding.per_line, move, weights)
            # Without the repair, a move across lines leaves two that do not sum to 1.
            broken = move is not None and mutated and move == ACROSS and infeasible == DISCARD
            if broken:
                search.tally[INFEASIBLE] += 1
            # An unchanged child is already scored and archived, as its parent.
            if broken or ((unscored or mutated) and not evaluate(search, child, infeasible)):
                copy_plan(search, parents[side], child)


@kernel
def evolve(
    search: Search,
    breeding: Breeding,
    move: int | None,
    carbon_weight: float,
    generations: tuple[int, int],
    previous: tuple[float, float],
    user: UserOperators | None,
) -> tuple[int, float, float]:
    """Run the generations of a range, until the best point is no longer `previous`.

    Return how many ran, and the best point. None run if the arrays must grow first. Where `user` is
    None, Numba compiles the calls of a user's operators away.
    """
    size, done, best = search.population, 0, previous
    assign_fitness(search, size, carbon_weight)
    for generation in range(generations[0], generations[1]):
        if not make_room(search, size):
            break
        if search.model.enforce and generation % LOAD_REFRESH == 0:
            for index in range(size):
                plan = search.order[index]
                measure_load(search.model, search.pool, search.genes[plan], search.loads[plan])
        breed(search, breeding, move, carbon_weight, user)
        assign_fitness(search, 2 * size, carbon_weight)
        survive(search, breeding.elites)
        done, best = done + 1, best_point(search)
        if best != previous:
            break
    return done, best[0], best[1]
