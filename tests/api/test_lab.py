"""`gutp_hpc.lab`: a user's algorithm is counted, recorded and picked like ours."""

import time

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InputError, Instance, Network, lab, solve
from gutp_hpc._model.generator import generate
from gutp_hpc._solvers.clock import Clock
from tests.cases.own_parts import random_search
from tests.support import TINY, TWO_MODES, check, instances, totals

INSTANCE = generate((6, 13), "S1", seed=1)


@settings(max_examples=60)
@given(instances() | instances(trips=True), st.sampled_from(["enforce", "ignore"]))
def test_scores_and_the_archive_are_those_of_a_naive_twin(instance, capacity):
    scored = []

    @lab.algorithm
    def wild(problem, seed):
        random = np.random.default_rng(seed)
        for shares in (
            problem.start(5),
            problem.repair(random.normal(size=(7, *problem.shape))),
            problem.repair(np.zeros((1, *problem.shape))),
        ):
            points, plans = problem.evaluate(shares), problem.decode(shares)
            expected = [totals(instance, plan) for plan in plans]
            np.testing.assert_allclose(points, expected, rtol=1e-11)
            np.testing.assert_allclose(problem.decode(problem.encode(plans)), plans, rtol=1e-14)
            scored.extend(points.tolist())

    result = solve(instance, wild, capacity=capacity)
    check(instance, result, capacity)
    if scored:  # nothing is searched where there is nothing to move
        assert (result.evaluations, result.generations, len(result.trace)) == (13, 2, 3)
        assert all(point in scored for point in result.front.tolist())
        covers = (result.front[:, None] <= np.array(scored) * (1 + 1e-9)).all(axis=2)
        assert covers.any(axis=0).all()
        for prefer in ("cost", "emission"):
            check(instance, result.choose(prefer=prefer), capacity)


@pytest.mark.parametrize("kind", ["S1", "S2"])
@pytest.mark.parametrize("weight", [0.1, 1.0, 7.0])
def test_the_start_and_the_pick_are_those_of_a_fixed_weight(kind, weight):
    instance, options = generate((6, 13), kind), {"seed": 4, "carbon_weight": weight}
    own = solve(instance, random_search, generations=0, **options)
    ours = solve(instance, "fp-ga", generations=0, **options)
    np.testing.assert_allclose(own.plan, ours.plan, rtol=1e-12)
    np.testing.assert_allclose(own.front, ours.front, rtol=1e-12)
    for name in ("cost", "emission", "area", "least_cost", "evaluations"):
        np.testing.assert_allclose(own.progress[name], ours.progress[name], rtol=1e-9)


@pytest.mark.parametrize(
    ("budget", "evaluations"),
    [
        ({"evaluations": 2000}, 2000),
        ({"evaluations": 250}, 250),
        ({"evaluations": 7}, 7),
        ({"generations": 3}, 400),
        ({"generations": 3, "population": 10}, 40),
        ({"generations": 30, "evaluations": 120}, 120),
    ],
)
def test_a_count_is_kept_to_the_plan(budget, evaluations):
    result = solve(INSTANCE, random_search, **budget)
    assert result.evaluations == result.progress["evaluations"][-1] == evaluations


def test_limits_on_time_end_the_run(ticking, monkeypatch):
    monkeypatch.setattr(Clock, "cpu_seconds", Clock.elapsed)
    for limit in ("time_limit", "cpu_limit"):
        assert 0 < solve(INSTANCE, random_search, **{limit: 5}).generations <= 5


def test_an_algorithm_cannot_go_on_by_catching_the_end():
    calls = []

    @lab.algorithm
    def stubborn(problem, seed):
        for _ in range(50):
            try:
                problem.evaluate(problem.start(10))
            except lab.OutOfBudget:
                calls.append(problem.used)

    assert solve(INSTANCE, stubborn, evaluations=95).evaluations == 95
    assert calls == [1.0] * 41


def test_compiling_is_not_charged(monkeypatch):
    now = [0.0]
    for name in ("perf_counter", "thread_time", "process_time"):
        monkeypatch.setattr(time, name, lambda: now[0])

    def slow():
        pass

    @numba.extending.overload(slow)
    def while_compiling():
        now[0] += 100
        return lambda: None

    @lab.algorithm
    def compiling(problem, seed):
        numba.njit(lambda: slow())()
        now[0] += 1
        random_search(problem, seed)

    result = solve(INSTANCE, compiling, time_limit=50, generations=4)
    assert now[0] > 100 and (result.generations, result.seconds) == (4, 1)


def test_a_returned_plan_is_the_answer_unless_a_question_is_asked():
    kept = {}

    @lab.algorithm
    def dearest(problem, seed, as_quantities=False):
        shares = problem.start(30)
        worst = shares[problem.evaluate(shares).sum(axis=1).argmax()]
        kept["plan"] = problem.decode(worst)
        return kept["plan"] if as_quantities else worst

    for as_quantities in (False, True):
        result = solve(INSTANCE, dearest, as_quantities=as_quantities)
        np.testing.assert_allclose(result.plan, kept["plan"], rtol=1e-14)
        assert result.evaluations == 30 and result.cost > result.front[0, 0]
    assert solve(INSTANCE, dearest, prefer="cost").cost == result.front[0, 0]


def test_a_plan_from_outside_the_budget_is_refused():
    @lab.algorithm
    def smuggling(problem, seed):
        problem.evaluate(problem.start(10))
        return solve(problem.instance).plan

    assert solve(INSTANCE, smuggling, evaluations=11).gap == pytest.approx(0, abs=1e-9)
    with pytest.raises(InputError, match="had not evaluated within its budget"):
        solve(INSTANCE, smuggling, evaluations=10)


SHARES = np.array([[1.0, 0, 0], [0, 1, 1]])


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda problem: problem.evaluate([SHARES, SHARES / 2]), "plan 1 is not feasible"),
        (lambda problem: problem.evaluate([[0, 0, 0], [1, 1, 1]]), "not feasible.*Metz"),
        (lambda problem: problem.evaluate([[0, 0, 1], [1, 1, 0]]), "not feasible.*closed"),
        (lambda problem: problem.evaluate([[1.1, 0, 0], [-0.1, 1, 1]]), "not feasible"),
        (lambda problem: problem.evaluate(SHARES * np.nan), "not feasible"),
        (lambda problem: problem.evaluate(SHARES.T), "takes plans × 2 × 3 numbers"),
        (lambda problem: problem.repair(SHARES * np.nan), "takes finite shares"),
        (lambda problem: problem.start(0), "count of problem.start"),
        (lambda problem: None, "before it had called problem.evaluate"),
        (lambda problem: problem.decode(SHARES) / 2, "returned is not feasible"),
    ],
)
def test_misuse_is_named(step, message):
    with pytest.raises(InputError, match=message):
        solve(Instance(**TINY), lab.algorithm(lambda problem, seed: step(problem)))


def test_what_is_no_algorithm_of_the_lab_is_refused():
    with pytest.raises(InputError, match=r"must take the arguments \(problem, seed\)"):
        lab.algorithm(lambda problem: None)
    with pytest.raises(InputError, match="lacks the decorator"):
        solve(INSTANCE, lambda problem, seed: None)
    with pytest.raises(InputError, match="exact"):
        solve(Network(**TWO_MODES), random_search)


def test_seeds_are_pooled_on_threads():
    alone = [solve(INSTANCE, random_search, seed=seed, generations=3) for seed in (5, 6)]
    pooled = solve(INSTANCE, random_search, seed=5, seeds=2, threads=2, generations=3)
    assert pooled.front[0, 0] == min(each.front[0, 0] for each in alone)
    assert pooled.evaluations == 800
