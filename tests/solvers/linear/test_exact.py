import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Instance, read_instance, solve
from gutp_hpc._model import fronts
from gutp_hpc._model.generator import generate
from gutp_hpc._solvers.linear import transport
from tests.support import HEURISTICS, SHARED, TINY, check, highs, instances, lanes, needs_shared

CAPACITY = st.sampled_from(["enforce", "ignore"])


def near(value, size):
    return pytest.approx(value, rel=1e-7, abs=1e-8 * size)


def check_certificate(instance, result, capacity):
    """Dual feasibility and no duality gap, which prove optimality with no other solver."""
    price, of_supply, of_demand = result.shadow_prices()
    rate = lanes(instance, "cost") + price * instance.emission
    size = np.abs(of_supply).max() + np.abs(of_demand).max()
    slack = rate - of_supply[:, None] - of_demand
    assert (slack >= -1e-9 * (size + rate))[instance.open].all()
    rents = of_supply if instance.scenario == "S1" else of_demand
    assert (rents <= 0).all() and (capacity == "enforce" or not rents.any())
    dual = of_supply @ instance.supply + of_demand @ instance.demand
    terms = np.abs(of_supply) @ instance.supply + np.abs(of_demand) @ instance.demand
    assert dual == pytest.approx(result.cost + price * result.emission, abs=1e-9 * terms)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("linear/*.json")), ids=lambda path: path.stem)
def test_published_cases(path):
    instance = read_instance(path)
    result = solve(instance, "exact")
    np.testing.assert_allclose(
        result.front, instance.meta.get("front") or [[instance.meta["least_cost"], 0]], rtol=1e-12
    )
    check(instance, result)


def test_a_case_small_enough_for_paper():
    result = solve(Instance(**TINY), prefer="cost")
    assert result.plan.tolist() == [[20, 0, 0], [0, 25, 15]]
    # Moving B to Lyon and A to Metz each cost 1 per unit saved, so the front is one edge.
    assert result.front.tolist() == [[260, 170], [355, 75]]
    assert result.choose(max_emission=100).cost == pytest.approx(330)


@given(instances(mixed=False), CAPACITY)
def test_no_corner_is_missing_or_extra(instance, capacity):
    front = solve(instance, "exact", capacity=capacity).front
    prices = fronts.abatement_costs(front)
    assert (prices[1:] > prices[:-1] * (1 + 1e-11)).all()
    # HiGHS finds nothing beyond either end, and nothing under any edge.
    for weights in [(1, 0), (0, 1), *((1, price) for price in prices)]:
        size = (
            instance.supply.sum()
            * (weights[0] * lanes(instance, "cost") + weights[1] * instance.emission).max()
        )
        assert (front @ weights).min() == near(highs(instance, weights, capacity), size)


@given(instances(), CAPACITY, st.floats(0, 1))
def test_every_answer_has_a_dual_certificate(instance, capacity, share):
    whole = solve(instance, "exact", capacity=capacity)
    cost, emission = whole.front[0] + share * (whole.front[-1] - whole.front[0])
    questions = [{"prefer": name} for name in ("cost", "balanced", "emission")]
    questions += [{"max_cost": cost}, {"max_emission": max(emission, whole.front[-1, 1])}]
    answers = [whole.choose(**question) for question in questions]
    answers.append(solve(instance, "exact", capacity=capacity, carbon_price=3 * share))
    for result in answers:
        check(instance, result, capacity)
        assert result.optimal and result.gap == pytest.approx(0, abs=1e-9)
        check_certificate(instance, result, capacity)


@given(instances(mixed=False), st.floats(0.01, 0.99))
def test_caps_between_corners_agree_with_highs(instance, share):
    whole = solve(instance)
    cost, emission = whole.front[0] + share * (whole.front[-1] - whole.front[0])
    capped, budgeted = whole.choose(max_emission=emission), whole.choose(max_cost=cost)
    assert capped.emission <= emission * (1 + 1e-9) and budgeted.cost <= cost * (1 + 1e-9)
    assert capped.cost == near(
        highs(instance, (1, 0), cap=("emission", emission)), 10 * whole.front[-1, 0]
    )
    assert budgeted.emission == near(
        highs(instance, (0, 1), cap=("cost", cost)), 10 * whole.front[0, 1]
    )


@pytest.mark.parametrize("levels", [1, 2, 20])
def test_assignment_problems(levels):
    from scipy.optimize import linear_sum_assignment

    cost, emission = np.random.default_rng(levels).integers(0, levels, (2, 60, 60))
    front = solve(Instance(np.ones(60), np.ones(60), cost, emission)).front
    for price in (1e-3, *fronts.abatement_costs(front), 1e3):
        rate = cost + price * emission
        assert (front @ (1, price)).min() == pytest.approx(rate[linear_sum_assignment(rate)].sum())


def test_proportional_emission_gives_one_point():
    made = generate((20, 60))
    assert len(solve(Instance(made.supply, made.demand, made.cost, made.cost * 0.1)).front) == 1


def test_a_huge_cost_does_not_hide_small_differences():
    cost = [[1e15, 0.003, 0.001], [1e15, 0.001, 0.002]]
    assert solve(Instance([2, 1], [1, 1, 1], cost)).plan.tolist() == [[1, 0, 1], [0, 1, 0]]


def test_decimal_quantities_come_out_as_typed():
    plan = solve(Instance([0.1, 0.2, 0.4], [0.3, 0.4], [[1, None], [1, None], [5, 1]])).plan
    assert plan.tolist() == [[0.1, 0], [0.2, 0], [0, 0.4]]


def test_a_shadow_price_is_what_one_more_unit_saves():
    instance = generate((5, 9))
    result = solve(instance, prefer="cost")
    for at, price in enumerate(result.shadow_prices()[1]):
        more = Instance(instance.supply + np.eye(5)[at], instance.demand, instance.cost)
        assert solve(more).cost - result.cost == pytest.approx(price, abs=1e-6)


def test_gap_by_its_definition():
    front = np.array([[2.0, 8.0], [4.0, 4.0], [8.0, 2.0]])
    points = np.array([[4, 4], [3, 6], [6, 6], [3, 100], [9, 2], [4.5, 9]]).T
    assert fronts.gaps(front, *points) == pytest.approx([0, 0, 0.5, 0.5, 0, 0.5])
    assert fronts.gaps(np.array([[4.0, 0.0]]), np.array([5.0]), np.zeros(1)) == 0.25


def test_an_impossible_cap_gives_the_nearest_value():
    with pytest.raises(InfeasibleError, match="the least emission possible is 75"):
        solve(Instance(**TINY), max_emission=10)


@pytest.mark.parametrize("question", [{}, {"carbon_price": 0.01}])
def test_a_stopped_search_is_not_called_optimal(monkeypatch, question):
    monkeypatch.setattr(transport, "PIVOTS_PER_CALL", 1)
    instance = generate((30, 100))
    result = solve(instance, "exact", time_limit=1e-9, **question)
    check(instance, result)
    assert not result.optimal and result.gap_to_optimum > 0


@pytest.mark.parametrize("algorithm", ["exact", "csc-ma", *HEURISTICS])
def test_infeasible_instances_name_who_and_how_much(algorithm):
    cost = [[1, 1, 1], [1, None, None]]
    instance = Instance(**TINY | {"cost": cost, "emission": None})
    with pytest.raises(InfeasibleError, match=r"demand of 'B', 'C' is 40.*'Lyon'.* 30; 10 cannot"):
        solve(instance, algorithm)
    assert solve(instance, algorithm, capacity="ignore", generations=1).overload > 0
    with pytest.raises(InfeasibleError, match=r"supply of 'S2' to ship is 2, but no lane is open"):
        solve(Instance([1, 2], [9], [[1], [None]]), algorithm, capacity="ignore")


@given(st.integers(0, 10**6))
def test_feasibility_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    cost = np.ma.array(np.ones((4, 5)), mask=rng.random((4, 5)) < 0.5)
    instance = Instance(rng.integers(0, 9, 4), rng.integers(0, 7, 5), cost)
    try:
        found = solve(instance).cost
    except InfeasibleError:
        found = None
    assert found == pytest.approx(highs(instance, (1, 0)))
