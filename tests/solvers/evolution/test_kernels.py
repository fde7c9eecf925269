"""The compiled kernels against their twins. An `@inner` kernel runs here as plain Python, and
test_jit.py shows that it then gives the same bits as when compiled."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import Instance
from gutp_hpc._compiled import archive, random, sorting
from gutp_hpc._model.generator import generate
from gutp_hpc._model.lines import Lines
from gutp_hpc._solvers.evolution import population
from gutp_hpc._solvers.evolution.kernels import (
    genetic,
    mutation,
    real_coded,
    repair,
    scoring,
    swarm,
)
from tests.solvers.evolution import twins

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")
POINTS = st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=40)


def options(size, seed, infeasible="repair"):
    return {"population": size, "seed": seed, "infeasible": infeasible}


def dense(search, width):
    return search.pool.shares[search.genes[search.order[: search.population]]][..., :width]


@pytest.mark.parametrize("scenario", ["S1", "S2"])
@pytest.mark.parametrize("enforce", [True, False])
@pytest.mark.parametrize(
    "settings",
    [(0.7, 0.5, 0, 4, 2), (1.0, 0.2, 1, 2, 0), (0.7, 0.5, 2, 4, 2), (1.0, 0.6, 1, 2, 2, True)],
)
@pytest.mark.parametrize("infeasible", ["repair", "penalise", "discard"])
def test_start_and_whole_generations_match_the_twin(scenario, enforce, settings, infeasible):
    made = generate((5, 9), scenario)
    cost = np.ma.array(made.cost, mask=np.eye(5, 9) * [[1], [0], [0], [1], [0]])
    lines, size = Lines(Instance(made.supply, made.demand, cost, made.emission), enforce), 11
    chosen = options(size, 3, infeasible) | {"scoring": "twice" if settings[5:] else "once"}
    search = population.new_search(lines, chosen, plans=2 * size + 1)
    twin = twins.Genetic(lines, search.rng[0], size)
    scoring.initialise(search, 1.0)
    twin.infeasible = infeasible
    for generation, weight in enumerate([1.0, 0.1, 50.0, 2.0] * 4, 1):
        np.testing.assert_allclose(dense(search, lines.shape[1]), twin.population, atol=1e-12)
        steps, move = (generation, generation + 1), mutation.ACROSS if settings[2] == 2 else None
        breeding = genetic.Breeding(*settings)._replace(per_line=settings[2] == 1)
        given = breeding, move, weight, steps, (0.0, 0.0), None
        while not (step := genetic.evolve(search, *given))[0]:
            search = population.enlarged(search)
        twin.generation(weight, *settings)
        best = min(twin.population, key=lambda shares: twin.fitness(shares, weight))
        assert step[1:] == pytest.approx(twin.point(best), rel=1e-12)
    expected = twins.non_dominated(
        [tuple(float(f"{x:.11g}") for x in point) for point in twin.feasible]
    )
    np.testing.assert_allclose(
        search.archive.points[: search.archive.size[0]], expected, rtol=1e-10
    )
    assert twin.changed <= search.tally[0] <= len(twin.seen)
    flows = np.empty(lines.shape)
    scoring.decode(search.pool.shares, search.genes[search.order[0]], lines.amount, flows)
    np.testing.assert_allclose(flows, twin.population[0] * lines.amount[:, None], atol=1e-6)


def test_normalise_matches_the_twin_and_fills_an_empty_line():
    lines = Lines(Instance([9, 9, 9], [1, 2], [[1, 1], [1, None], [1, 1]]), True)
    search = population.new_search(lines, options(2, 0), plans=5)
    raw = np.array([[3.0, -1.0, 1.0, 5.0], [0.0, 7.0, 0.0, 0.0]])
    search.pool.shares[:2], search.pool.scores[:2], search.genes[0] = raw, -1.0, [0, 1]
    repair.normalise(search.model, search.pool, search.genes[0], search.loads[0])
    expected = twins.normalise(raw[:, :3], lines.open)
    assert (
        search.pool.shares[:2, :3].tolist() == expected.tolist() == [[0.75, 0, 0.25], [0.5, 0, 0.5]]
    )
    assert search.loads[0, :3].tolist() == (lines.amount @ expected).tolist()


def test_repair_goes_along_a_chain_when_closed_lanes_block_direct_moves():
    cost = [[1, None, None], [1, 1, None], [None, 1, 1], [None, None, 1]]
    lines = Lines(Instance([0.25, 1, 1, 1], [1, 1, 1], cost), True)
    search = population.new_search(lines, options(2, 0), plans=5)
    search.pool.shares[:3], search.pool.scores[:3], search.genes[0] = np.eye(3, 4), -1.0, [0, 1, 2]
    assert scoring.evaluate_afresh(search, 0, 0)
    expected = [[0.25, 0.75, 0, 0], [0, 0.25, 0.75, 0], [0, 0, 0.25, 0.75]]
    np.testing.assert_allclose(search.pool.shares[:3], expected)


@given(POINTS)
def test_archive_matches_a_quadratic_filter_and_keeps_each_plan_in_its_place(points):
    kept, plans = archive.new_archive(14), {}
    for point in points:
        plans[archive.insert(kept, *map(float, point))] = point
    size = kept.size[0]
    assert list(map(tuple, kept.points[:size])) == twins.non_dominated(points)
    assert [plans[place] for place in kept.places[:size]] == twins.non_dominated(points)
    assert sorted(kept.places) == list(range(14))


@given(POINTS)
def test_sorting_matches_sorted(points):
    order, (key, tie_break) = np.arange(len(points)), np.array(points, float).T
    sorting.sort_by(order, key, tie_break)
    assert [points[at] for at in order] == sorted(points)


@given(POINTS.map(lambda points: list(dict.fromkeys(points))))
def test_fronts_and_crowding_match_the_definition(points):
    rank, crowded, last = np.zeros((3, len(points)))
    variation = real_coded.Variation(0, True, *[None] * 5, rank, crowded, last, None)
    real_coded.rank_fronts(np.arange(len(points)), np.array(points, float), variation)
    numbers = twins.front_numbers(points)
    assert rank.tolist() == numbers
    for at, point in enumerate(points):
        front = sorted(
            p for p, number in zip(points, numbers, strict=True) if number == numbers[at]
        )
        place, expected = front.index(point), np.inf
        if 0 < place < len(front) - 1:
            expected = (np.ptp(front[place - 1 : place + 2], axis=0) / np.ptp(front, axis=0)).sum()
        assert -crowded[at] == pytest.approx(expected)


def test_sbx_matches_the_textbook():
    rng = np.random.default_rng(0)
    (a, b, one, other), spread = rng.random((4, 8)), rng.uniform(-2, 2, 8).astype(np.float32)
    real_coded.blend(a, b, spread, one, other)
    beta = spread.astype(float)
    np.testing.assert_allclose(one, np.clip(((1 + beta) * a + (1 - beta) * b) / 2, 0, 1))
    np.testing.assert_allclose(other, np.clip(((1 - beta) * a + (1 + beta) * b) / 2, 0, 1))
    table = real_coded.spread_table()[: real_coded.QUANTILES].astype(float)
    law = np.where(table <= 1, table**16 / 2, 1 - table**-16 / 2)
    np.testing.assert_allclose(law, (np.arange(len(table)) + 0.5) / len(table), atol=1e-6)


def test_polynomial_mutation_matches_the_textbook():
    from scipy.stats import binom

    for u in (0.0, 0.2, 0.5, 0.9):
        step = (2 * u) ** (1 / 16) - 1 if u < 0.5 else 1 - (2 * (1 - u)) ** (1 / 16)
        assert real_coded.polynomial_step(u) == pytest.approx(step)
    np.testing.assert_allclose(real_coded.mutation_table(50), binom.cdf(range(21), 50, 1 / 50))


def test_a_particle_flies_by_the_textbook():
    rng = np.random.default_rng(0)
    x, own, leader, moved = rng.random((4, 8))
    noise, velocity = rng.integers(0, 2**16, 16, np.uint16), rng.normal(size=8).astype(np.float32)
    r1, r2 = noise.reshape(2, 8) / 65535
    speed = 0.7298 * (velocity.astype(float) + 2.05 * r1 * (own - x) + 2.05 * r2 * (leader - x))
    swarm.fly_line((x, own, leader), noise, 0.7298, 0.7298 * 2.05, velocity, moved)
    np.testing.assert_allclose(moved, np.maximum(x + np.clip(speed, -1, 1), 0))
    np.testing.assert_allclose(velocity, np.clip(speed, -1, 1), rtol=1e-6)


def test_mopso_prefers_leaders_from_empty_cells():
    leaders = archive.new_archive(4)
    for point in ((0.0, 90.0), (1.0, 89.0), (90.0, 0.0)):
        archive.insert(leaders, *point)
    flock = swarm.Swarm(None, None, None, leaders, np.zeros(4, int), np.zeros(900, int), None, None)
    swarm.lay_grid(flock)
    rng = random.seeded(0)
    drawn = [swarm.draw_leader(flock, rng) for _ in range(3000)]
    assert np.bincount(drawn) / 3000 == pytest.approx([1 / 6, 1 / 6, 2 / 3], abs=0.03)


def test_random_numbers():
    rng = np.zeros(1, np.uint64)
    assert random.word(rng) == twins.Random(0).word() == 0xE220A8397B1DCDAF  # the published first
    words = random.noise_words(0, 5000)
    before = words.view(np.uint16) / 65535
    random.stir(words)
    after = words.view(np.uint16) / 65535
    assert after.mean() == pytest.approx(0.5, abs=0.01) and after.var() == pytest.approx(
        1 / 12, abs=0.003
    )
    assert abs(np.corrcoef(before, after)[0, 1]) < 0.03
