import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, InputError, Instance, solve
from gutp_hpc._dispatch.registry import ALGORITHMS
from gutp_hpc._model.generator import generate
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.evolution import population
from gutp_hpc._solvers.evolution.controller import Controller
from tests.support import HEURISTICS, TINY, check, instances

MEDIUM = generate((6, 13))


@pytest.mark.parametrize("algorithm", HEURISTICS)
@given(
    st.one_of(instances(), instances(trips=True)),
    st.sampled_from(["enforce", "ignore"]),
    st.sampled_from(["individual", "line", "across", "guided"]),
    st.sampled_from(["repair", "penalise", "discard"]),
    st.integers(2, 9),
)
def test_plans_are_feasible_and_scored_right(
    algorithm, instance, capacity, mutation, infeasible, size
):
    reading = {"capacity": capacity, "mutation": mutation, "infeasible": infeasible}
    result = solve(instance, algorithm, generations=55, population=size, **reading)
    check(instance, result, capacity)
    for row, prefer in ((0, "cost"), (-1, "emission")):
        end = result.choose(prefer=prefer)
        check(instance, end, capacity)
        assert [end.cost, end.emission] == result.front[row].tolist()


# Not with mixed magnitudes: there one rounding of 1e9 units, at a rate of 1e9, outweighs a total.
@given(
    instances(mixed=False, largest=3),
    st.sampled_from(HEURISTICS),
    st.sampled_from(["enforce", "ignore"]),
)
def test_no_gap_is_negative(instance, algorithm, capacity):
    assert solve(instance, algorithm, generations=60, population=20, capacity=capacity).gap >= -1e-9


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_reproduces_bit_for_bit(algorithm):
    instance = generate((4, 6), trucks=algorithm == "csc-ma")
    first, other, again = (
        solve(instance, algorithm, seed=seed, generations=30) for seed in (1, 2, 1)
    )
    for field in ("plan", "front", "trace"):
        assert getattr(first, field).tobytes() == getattr(again, field).tobytes()
    assert algorithm == "exact" or first.front.tobytes() != other.front.tobytes()
    assert pickle.loads(pickle.dumps(first)).choose(prefer="cost").cost == first.front[0, 0]


def test_one_seed_gives_every_algorithm_the_same_start():
    assert len({solve(MEDIUM, name, generations=0).front.tobytes() for name in HEURISTICS}) == 1


@pytest.mark.parametrize("options", [{}, {"signs": "printed"}, {"stabilise": False}, {"window": 5}])
def test_the_trace_is_the_controller_applied_generation_by_generation(options, monkeypatch):
    result = solve(MEDIUM, "csc-aga", generations=400, **options)
    controller = Controller(**options)
    for cost, emission, *recorded in result.trace.tolist():
        controller.update(cost, emission)
        assert recorded == [
            controller.weight,
            controller.csc,
            controller.factor,
            controller.oscillating,
        ]
    monkeypatch.setattr(population, "WORK_PER_CALL", 1)
    stepwise = solve(MEDIUM, "csc-aga", generations=400, **options)
    assert len(result.trace) == 401 and stepwise.trace.tobytes() == result.trace.tobytes()


@pytest.mark.parametrize(
    "option",
    [
        {"population": 50}, {"crossover_rate": 0.2}, {"mutation_rate": 0.3}, {"mutation": "line"},
        {"tournament": 2}, {"elites": 5}, {"carbon_weight": 2}, {"alpha": 0.9},
        {"signs": "printed"}, {"csc_units": "normalised"}, {"stabilise": False}, {"window": 6},
        {"epsilon": 1e9}, {"capacity": "ignore"}, {"mutation": "across"}, {"mutation": "guided"},
        {"infeasible": "penalise"}, {"infeasible": "discard"},
    ],
)  # fmt: skip
def test_each_option_changes_the_run(option):
    changed, usual = (solve(MEDIUM, "csc-aga", generations=200, **each) for each in (option, {}))
    assert changed.trace.tobytes() != usual.trace.tobytes()


def test_the_ablations():
    assert set(solve(MEDIUM, "fp-ga", carbon_weight=2).trace["carbon_weight"]) == {2}
    cost_only = solve(MEDIUM, "ga")
    assert (np.diff(cost_only.trace["cost"]) <= 0).all() and cost_only.cost == cost_only.front[0, 0]


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_the_search_makes_progress(algorithm):
    assert (
        solve(MEDIUM, algorithm, generations=300).gap
        < solve(MEDIUM, algorithm, generations=0).gap / 4
    )


@pytest.mark.parametrize("algorithm", ["csc-aga", "mopso", "csc-ma"])
def test_a_time_limit_alone_sets_the_length(algorithm, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Clock, "elapsed", lambda _: next(ticks))
    result = solve(generate((3, 5), trucks=True), algorithm, time_limit=300)
    assert (
        result.options["generations"] is None
        and result.generations > 0
        and 300 <= result.seconds < 320
    )


@pytest.mark.parametrize("threads_alive", [1, 2], ids=["forking", "threading"])
def test_seeds_pool_their_fronts_whatever_the_cores(monkeypatch, threads_alive):
    monkeypatch.setattr("threading.active_count", lambda: threads_alive)
    pooled = [solve(MEDIUM, "csc-aga", seed=4, seeds=3, threads=n, generations=50) for n in (1, 2)]
    assert pooled[0].plan.tobytes() == pooled[1].plan.tobytes()
    singles = [solve(MEDIUM, "csc-aga", seed=seed, generations=50).front for seed in (4, 5, 6)]
    assert pooled[0].front.min(axis=0).tolist() == np.vstack(singles).min(axis=0).tolist()
    check(MEDIUM, pooled[1])


def test_heuristics_answer_caps_from_their_archive():
    result = solve(MEDIUM, "nsga2", generations=100)
    middle = result.front[len(result.front) // 2]
    assert result.choose(max_emission=middle[1] * (1 + 1e-11)).cost == middle[0]
    assert result.choose(max_cost=middle[0]).emission == middle[1]
    with pytest.raises(InfeasibleError, match="the least cost found is"):
        result.choose(max_cost=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generatons": 5}, "unknown option 'generatons'. Did you mean 'generations'"),
        ({"algorithm": "csc"}, "unknown algorithm"),
        ({"population": 1}, "population must be a whole number"),
        ({"generations": 2.5}, "whole number"),
        ({"seed": True}, "whole number"),
        ({"alpha": float("nan")}, "finite"),
        ({"time_limit": float("inf")}, "finite"),
        ({"mutation_rate": 2}, "from 0 to 1"),
        ({"capacity": "no"}, "enforce, ignore"),
        ({"threads": 0}, "threads must be"),
        ({"algorithm": "ga", "elites": 200}, "cannot exceed"),
        ({"prefer": "cost", "max_cost": 1}, "give one"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(Instance(**TINY), **options)


def test_a_run_that_cannot_fit_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"needs [\d,.]+ GiB"):
        solve(generate((30, 100)), "csc-aga", population=10**9)
