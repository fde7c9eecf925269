import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Instance, read_instance, solve
from gutp_hpc._model import fronts
from gutp_hpc._model.generator import generate
from tests.support import SHARED, check, highs_with_trips, instances, needs_shared

CAPACITY = st.sampled_from(["enforce", "ignore"])
SMALL = generate((3, 5), trucks=True)


@given(instances(trips=True), CAPACITY, st.sampled_from(["spread", "csc"]))
def test_plans_are_feasible_and_scored_right(instance, capacity, weights):
    result = solve(
        instance, "csc-ma", generations=6, population=3, capacity=capacity, weights=weights
    )
    for cost in result.front[:: 1 + len(result.front) // 8, 0]:
        plan = result.choose(max_cost=cost)
        check(instance, plan, capacity)
        assert plan.cost == pytest.approx(cost, rel=2e-9)


@settings(max_examples=settings().max_examples // 2)
@given(instances(mixed=False, trips=True, largest=4), CAPACITY)
def test_tiny_instances_reach_the_milp_optimum(instance, capacity):
    least = highs_with_trips(instance, capacity)
    for algorithm in ("csc-ma", "exact"):
        result = solve(instance, algorithm, generations=60, capacity=capacity, prefer="cost")
        check(instance, result, capacity)
        assert result.cost == pytest.approx(least, rel=1e-5)
        assert result.gap >= -1e-9 and least * (1 + 1e-5) >= result.cost / (
            1 + result.gap_to_optimum
        )
    assert result.optimal


@pytest.mark.parametrize("algorithm", ["csc-ma", "exact"])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_caps_and_budgets_are_searched_for(algorithm, share):
    front = solve(SMALL, generations=100).front
    cap = front[-1, 1] + share * np.ptp(front[:, 1])
    capped = solve(SMALL, algorithm, max_emission=cap, generations=200)
    assert capped.emission <= cap * (1 + 1e-9)
    assert capped.cost == pytest.approx(highs_with_trips(SMALL, max_emission=cap), rel=1e-6)
    budgeted = solve(SMALL, algorithm, max_cost=capped.cost, generations=200)
    assert budgeted.emission == pytest.approx(capped.emission, rel=1e-6)


@pytest.mark.parametrize("question", [{}, {"carbon_price": 0.003}, {"prefer": "emission"}])
def test_the_other_questions_agree_with_the_milp(question):
    proven, found = (solve(SMALL, name, generations=300, **question) for name in ("exact", "auto"))
    assert proven.optimal and found.algorithm == "csc-ma" and not found.optimal
    assert (found.cost, found.emission) == pytest.approx((proven.cost, proven.emission), rel=1e-6)
    assert 0 <= found.gap <= found.gap_to_optimum + 1e-12


def test_the_front_has_non_convex_parts():
    front = solve(generate((4, 6), trucks=True), generations=100).front
    assert (np.diff(fronts.abatement_costs(front)) < 0).any()


def test_a_stopped_milp_says_so_and_still_gives_a_plan(ticking):
    instance = generate((30, 100), trucks=True)
    result = solve(instance, "exact", prefer="cost", time_limit=1e-3)
    check(instance, result)
    assert not result.optimal and result.gap_to_optimum > 0


@pytest.mark.parametrize("algorithm", ["csc-ma", "exact"])
def test_an_impossible_cap(algorithm):
    cleanest = solve(SMALL, "exact", prefer="emission").emission
    with pytest.raises(InfeasibleError, match=f"is {cleanest:.12g}"[:11]):
        solve(SMALL, algorithm, max_emission=1, generations=100)


def test_full_trucks_in_thirds_meet_the_bound():
    result = solve(
        Instance([1, 1], [2 / 3, 1], [[1, 2], [2, 1]], trip_cost=1, truck_capacity=1 / 3)
    )
    assert result.trips.tolist() == [[2, 0], [0, 3]] and result.optimal


def test_on_a_linear_instance_it_is_the_exact_front():
    instance = generate((30, 100))
    assert solve(instance, "csc-ma").gap == 0


@needs_shared
@pytest.mark.parametrize("name", ["bk4x3", "bal8x12", "ran10x10a"])
def test_small_published_cases(name):
    instance = read_instance(SHARED / "trips" / f"{name}.json")
    assert solve(instance, generations=200).cost == pytest.approx(instance.meta["best_known_cost"])


def test_the_search_goes_on_among_plans_that_tie_in_cost():
    rng = np.random.default_rng(0)
    trucks = {"trip_emission": rng.integers(5, 40, (4, 6)), "truck_capacity": 7}
    instance = Instance(rng.integers(20, 30, 4), rng.integers(5, 20, 6), np.ones((4, 6)), **trucks)
    result = solve(instance, "csc-ma", prefer="cost", generations=30)
    assert result.generations == 30 and result.optimal
    assert result.emission == solve(instance, "exact", prefer="cost").emission
