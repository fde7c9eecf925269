"""`pso` (constriction, global best) and `mopso` (grid archive).

With P particles, plans 0 .. P - 1 are the personal bests and P .. 2P - 1 the positions. Plan 2P
is the move being tried, and MOPSO keeps its leaders in the plans after that. The order of the
search is never shuffled, so a plan's number is also its position in it.

Most positions are never anyone's best. The rows of such a one, which are still in the processor's
cache once the particle has moved on, take the next particle's move.
"""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.archive import Archive, count_within, insert, remove
from ...._compiled.arrays import copy, fill
from ...._compiled.jit import inner, kernel
from ...._compiled.random import below, stir, uniform
from ...._compiled.vectors import (
    WIDE,
    added,
    clip,
    fetch_like,
    splat,
    splat_like,
    store,
    total,
    where_above,
    wide,
)
from .pool import make_room, new_line
from .repair import LEAST_SHARE
from .scoring import assign_fitness, best_point, evaluate_afresh, fined_point, fittest
from .state import UNSCORED, Search

CONSTRICTION, ACCELERATION = 0.7298, 2.05
MOPSO_INERTIA = 0.4
DIVISIONS = 30
# Adding and removing this rounds a dying speed, which keeps it out of the slow subnormal range.
AT_REST = 2.0**-20


class Swarm(NamedTuple):
    """The particles' velocities and leaders, and the work arrays of their archive."""

    velocity: ndarray  # P × L × W, float32
    words: ndarray  # generators for `stir`
    noise: ndarray  # the same memory, as L × 2W uint16
    leaders: Archive  # MOPSO's bounded repository, with P + 1 places
    cells: ndarray  # per leader: its grid cell
    crowd: ndarray  # per grid cell: its number of leaders
    is_shared: ndarray  # per particle: whether a best, a leader or the archive may have its rows
    spare: ndarray  # L rows that nothing points to


@inner
def fly_line(
    guides: tuple[ndarray, ndarray, ndarray],
    noise: ndarray,
    inertia: float,
    pull: float,
    velocity: ndarray,
    moved: ndarray,
) -> float:
    """v = inertia·v + pull·(r1·(own best − x) + r2·(leader − x)), within ±1; then x + v.

    r1 comes from the first half of `noise`, and r2 from the second. The new line is trimmed, as
    nothing pulls towards a closed lane; its sum is returned.
    """
    sums, rest = splat(0.0), len(moved) - len(moved) % WIDE
    for at in range(0, rest, WIDE):
        sums = added(sums, _fly_part(wide(), at, guides, noise, inertia, pull, velocity, moved))
    if rest < len(moved):
        sums = sums + _fly_part(sums, rest, guides, noise, inertia, pull, velocity, moved)
    return total(sums)


@inner
def _fly_part(
    like: ndarray,
    at: int,
    guides: tuple[ndarray, ndarray, ndarray],
    noise: ndarray,
    inertia: float,
    pull: float,
    velocity: ndarray,
    moved: ndarray,
) -> ndarray:
    position, own_best, leader = guides
    x, at_rest = fetch_like(like, position, at), splat_like(like, AT_REST)
    own = fetch_like(like, noise, at) * (fetch_like(like, own_best, at) - x)
    social = fetch_like(like, noise, len(moved) + at) * (fetch_like(like, leader, at) - x)
    speed = splat_like(like, inertia) * fetch_like(like, velocity, at)
    speed = speed + splat_like(like, pull / 65535) * (own + social)
    speed = clip(speed, splat_like(like, -1.0), splat_like(like, 1.0))
    store(velocity, at, speed + at_rest - at_rest)
    x = where_above(x + speed, splat_like(like, LEAST_SHARE), x + speed)
    store(moved, at, x)
    return x


@inner
def _copy_point(search: Search, source: int, target: int) -> None:
    copy(search.genes[source], search.genes[target])
    copy(search.points[source], search.points[target])


@inner
def _fly(search: Search, swarm: Swarm, particle: int, leader: int, has_spare: bool) -> None:
    size, shares, genes = search.population, search.pool.shares, search.genes
    pareto = len(swarm.cells) > 0
    inertia = MOPSO_INERTIA if pareto else CONSTRICTION
    pull = 1.0 if pareto else CONSTRICTION * ACCELERATION
    stir(swarm.words)
    for line in range(genes.shape[1]):
        guides = (
            shares[genes[size + particle, line]],
            shares[genes[particle, line]],
            shares[genes[leader, line]],
        )
        if has_spare:
            row = genes[2 * size, line] = swarm.spare[line]
            search.pool.scores[row, 0] = UNSCORED
        else:
            row = new_line(search.pool, genes[2 * size], line)
        velocity = swarm.velocity[particle, line]
        search.pool.scores[row, 1] = fly_line(
            guides, swarm.noise[line], inertia, pull, velocity, shares[row]
        )


@inner
def _is_archived(search: Search, plan: int) -> bool:
    """Whether a plan that has just been scored went into the archive."""
    row = count_within(search.archive, search.points[plan, 0]) - 1
    return row >= 0 and search.archived[search.archive.places[row], 0] == search.genes[plan, 0]


@inner
def lay_grid(swarm: Swarm) -> None:
    """Divide the leaders' range into DIVISIONS² cells, and count the leaders in each."""
    points, count = swarm.leaders.points, swarm.leaders.size[0]
    fill(swarm.crowd, 0)
    for index in range(count):
        cell = 0
        for axis in range(2):
            span = points[count - 1, axis] - points[0, axis]
            share = (points[index, axis] - points[0, axis]) / span if span else 0.0
            cell = cell * DIVISIONS + min(int(share * DIVISIONS), DIVISIONS - 1)
        swarm.cells[index] = cell
        swarm.crowd[cell] += 1


@inner
def draw_leader(swarm: Swarm, rng: ndarray) -> int:
    """A cell by roulette on 1 / its crowd, then one of its leaders; by rejection sampling."""
    while True:
        index = below(rng, swarm.leaders.size[0])
        crowd = swarm.crowd[swarm.cells[index]]
        if uniform(rng) * crowd * crowd < 1:
            return index


@inner
def _offer_leader(search: Search, swarm: Swarm, plan: int, carbon_weight: float) -> None:
    size, leaders = search.population, swarm.leaders
    cost, emission = fined_point(search, plan, carbon_weight)
    place = insert(leaders, cost, emission)
    if place < 0:
        return
    _copy_point(search, plan, 2 * size + 1 + place)
    swarm.is_shared[plan - size] = True
    if leaders.size[0] > size:
        lay_grid(swarm)
        victim, worst = 0, 0.0
        for index in range(leaders.size[0]):
            crowd = swarm.crowd[swarm.cells[index]] + uniform(search.rng)
            if crowd > worst:
                victim, worst = index, crowd
        remove(leaders, victim, victim + 1)


@inner
def _replaces_own_best(search: Search, particle: int, carbon_weight: float) -> bool:
    """Whether a particle dominates its own best; a coin decides if neither point dominates."""
    old = fined_point(search, particle, carbon_weight)
    new = fined_point(search, search.population + particle, carbon_weight)
    if old[0] <= new[0] and old[1] <= new[1]:
        return False
    return (new[0] <= old[0] and new[1] <= old[1]) or uniform(search.rng) < 0.5


@kernel
def fly(
    search: Search, swarm: Swarm, carbon_weight: float, turbulence: float, slots: int
) -> tuple[int, float, float]:
    """Move every particle once. Returns as `evolve` does.

    `turbulence` is the chance, and the reach, of MOPSO's mutation of one share.
    """
    size, pareto = search.population, len(swarm.cells) > 0
    trial = 2 * size
    if not make_room(search, len(search.order)):
        return 0, 0.0, 0.0
    if pareto:
        # The positions of the last generation, or of the start, compete to lead this one.
        for particle in range(size):
            _offer_leader(search, swarm, size + particle, carbon_weight)
        lay_grid(swarm)
    assign_fitness(search, size, carbon_weight)
    leader, has_spare = fittest(search, 0, size), False
    for particle in range(size):
        if pareto:
            leader = trial + 1 + int(swarm.leaders.places[draw_leader(swarm, search.rng)])
        _fly(search, swarm, particle, leader, has_spare)
        if pareto and uniform(search.rng) < turbulence:
            row = search.genes[trial, below(search.rng, search.genes.shape[1])]
            shares, slot = search.pool.shares[row], below(search.rng, slots)
            step = turbulence * (2 * uniform(search.rng) - 1)
            shares[slot] = min(shares[slot] + step, 1.0)
            search.pool.scores[row, 1] = 0.0
        has_moved = evaluate_afresh(search, trial, search.model.infeasible)
        has_spare = has_moved and not swarm.is_shared[particle]
        if has_moved:
            copy(search.genes[size + particle], swarm.spare)
            _copy_point(search, trial, size + particle)
            swarm.is_shared[particle] = _is_archived(search, trial)
    assign_fitness(search, 2 * size, carbon_weight)
    for particle in range(size):
        if pareto:
            better = _replaces_own_best(search, particle, carbon_weight)
        else:
            better = search.fitness[size + particle] < search.fitness[particle]
        if better:
            _copy_point(search, size + particle, particle)
            swarm.is_shared[particle] = True
            search.fitness[particle] = search.fitness[size + particle]
    cost, emission = best_point(search)
    return 1, cost, emission
