import itertools

import moocore
import numpy as np
import pytest

from gutp_hpc import solve
from gutp_hpc._model.generator import generate
from gutp_hpc._solvers.clock import Clock
from tests.support import HEURISTICS

MEDIUM = generate((6, 13))


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_a_limit_on_plans_scored_ends_with_the_generation_that_reaches_it(algorithm):
    result = solve(MEDIUM, algorithm, evaluations=3000, population=20)
    assert result.options["generations"] is None and 3000 <= result.evaluations < 3020
    if algorithm != "mopso":  # whose mutation fades with the budget
        same, fewer = (
            solve(MEDIUM, algorithm, generations=result.generations - less, population=20)
            for less in (0, 1)
        )
        assert np.array_equal(same.front, result.front) and fewer.evaluations < 3000


def test_only_plans_that_were_really_scored_count():
    assert solve(MEDIUM, "pso", generations=10).evaluations == 1100
    assert 100 < solve(MEDIUM, "csc-aga", generations=10).evaluations < 1000
    frozen = solve(MEDIUM, "ga", crossover_rate=0, mutation_rate=0, evaluations=500)
    assert (frozen.evaluations, frozen.generations) == (100, 500)
    pooled = solve(MEDIUM, "pso", generations=10, seeds=3)
    assert pooled.evaluations == pooled.choose(prefer="cost").evaluations == 3300


@pytest.mark.parametrize("algorithm", ["csc-aga", "mopso", "csc-ma"])
def test_a_limit_on_processor_time_alone_sets_the_length(algorithm, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Clock, "cpu_seconds", lambda _: next(ticks))
    result = solve(generate((3, 5), trucks=True), algorithm, cpu_limit=60)
    assert result.options["generations"] is None and result.generations > 0
    assert 60 <= result.cpu_seconds < 70


def test_waiting_is_not_processor_time(monkeypatch):
    clock = Clock(cpu_limit=100)
    monkeypatch.setattr("time.perf_counter", lambda: 1e12)
    assert clock.elapsed() > 100 > clock.cpu_seconds() and not clock.expired()


@pytest.mark.parametrize("algorithm", ["csc-aga", "nsga2", "csc-front"])
def test_each_row_of_progress_is_what_a_run_ending_there_returns(algorithm):
    progress = solve(MEDIUM, algorithm, generations=100).progress
    assert progress["generation"][[0, -1]].tolist() == [0, 100] and len(progress) > 8
    for row in progress:
        short = solve(MEDIUM, algorithm, generations=int(row["generation"]))
        assert (row["cost"], row["emission"]) == (short.cost, short.emission)
        assert row["evaluations"] == short.evaluations
        corner = row["most_cost"], row["most_emission"]
        box = (corner[0] - row["least_cost"]) * (corner[1] - row["least_emission"])
        assert box - row["area"] == pytest.approx(
            moocore.hypervolume(short.front, ref=corner), abs=1e-9 * box
        )
