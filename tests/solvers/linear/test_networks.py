"""The exact solver on networks, against the oracle, certificates and published values."""

import json
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, InputError, Network, read_instance, read_network, solve
from gutp_hpc._model import fronts
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import NoFlowError
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.linear import simplex
from gutp_hpc._solvers.linear.solvers import solver_for
from gutp_hpc._solvers.linear.ties import best_and_ties
from tests.cases.dimacs import read_dimacs
from tests.solvers.linear.oracle import FEATURES, Oracle, networks, random_network, scaled
from tests.support import ROOT, SHARED, needs_shared


def near(value):
    return pytest.approx(value, rel=1e-7, abs=1e-7)


def solved(network, **question):
    try:
        return solve(Network(**network), **question)
    except InfeasibleError:
        return None


def check_front(network):
    """HiGHS finds nothing beyond either end and nothing under any edge, and each corner bends."""
    oracle, result = Oracle(network), solved(network)
    assert (result is None) == (oracle.least((1, 0)) is None)
    if result is None:
        return False
    prices = fronts.abatement_costs(result.front)
    assert result.optimal and (prices > 0).all() and (prices[1:] > prices[:-1] * (1 + 1e-10)).all()
    for weights in [(1, 0), (0, 1), *((1, price) for price in prices)]:
        assert (result.front @ weights).min() == near(oracle.least(weights))
    for cost, _ in result.front:
        oracle.check(result.choose(max_cost=cost))
    return True


@pytest.mark.parametrize("feature", [None, *FEATURES])
def test_each_field_alone(feature):
    feasible = [check_front(random_network(seed, {feature})) for seed in range(12)]
    assert sum(feasible) >= 3


@given(networks())
def test_fields_together(network):
    check_front(network)


@given(networks(), st.floats(0.05, 0.95))
def test_every_question(network, share):
    oracle, whole = Oracle(network), solved(network)
    if whole:
        cost, emission = whole.front[0] + share * (whole.front[-1] - whole.front[0])
        capped, budgeted = whole.choose(max_emission=emission), solved(network, max_cost=cost)
        assert capped.emission <= emission * (1 + 1e-9) and budgeted.cost <= cost * (1 + 1e-9)
        assert capped.cost == near(oracle.least((1, 0), (1, emission)))
        assert budgeted.emission == near(oracle.least((0, 1), (0, cost)))
        priced = solved(network, carbon_price=3 * share)
        assert priced.cost + 3 * share * priced.emission == near(oracle.least((1, 3 * share)))
        for result in (capped, budgeted, priced):
            oracle.check(result)
            assert result.optimal and result.gap == pytest.approx(0, abs=1e-9)


@given(networks(), st.sampled_from([1e-3, 1.0, 1e7]), st.sampled_from([1e-3, 1e8]))
def test_units_do_not_matter(network, quantity, rate):
    plain, other = solved(network), solved(scaled(network, quantity, rate))
    assert (plain is None) == (other is None)
    if plain:
        np.testing.assert_allclose(other.front, plain.front * quantity * rate, rtol=1e-9)


@given(st.one_of(networks(), networks(["mixed"])), st.sampled_from([0.0, 0.7, 1e4]))
def test_the_dual_certificate(network, price):
    """No cheaper plan exists if the node values leave no arc or shared limit a gain."""
    arcs = Programme(model_of(Network(**network))).arcs
    rate = arcs.cost + price * arcs.emission
    try:
        solver = solver_for(arcs, rate)
    except NoFlowError:
        return
    flows, proven = solver.least()
    value, duals = solver.duals()
    sums = arcs.sums
    rent = np.bincount(sums.arc, sums.weight * duals[len(rate) + sums.row], len(rate))
    reduced = np.append(rate + value[arcs.tail] - value[arcs.head] - rent, duals[len(rate) :])
    size = np.append(rate + np.abs(value[arcs.tail]) + np.abs(value[arcs.head]), duals[len(rate) :])
    reduced[np.abs(reduced) <= 1e-13 * np.abs(size)] = 0.0  # the rounding of the line above
    now, (lower, upper) = arcs.values(flows), arcs.bounds()
    best = np.where(reduced > 0, lower, np.minimum(upper, np.maximum(now, arcs.most_needed())))
    gain = np.abs(reduced * np.where(np.isclose(now, best, 1e-11, 0), 0.0, now - best))
    assert proven and (gain.sum() <= 1e-9 * abs(rate @ flows) or not rate @ flows)


@given(networks(["mixed"]))
def test_magnitudes_from_a_thousandth_to_a_billion_side_by_side(network):
    if result := solved(network):
        assert result.optimal
        for prefer in ("cost", "balanced", "emission"):
            Oracle(network).check(result.choose(prefer=prefer))
        for price in fronts.abatement_costs(result.front)[:4]:
            if price < 1e15:
                alone = solved(network, carbon_price=price)
                best = (result.front @ (1, price)).min()
                assert alone.cost + price * alone.emission == pytest.approx(best, rel=1e-9)


@settings(max_examples=settings().max_examples // 2)
@given(networks(["whole"]), st.sampled_from([0.0, 0.5]))
def test_a_limits_worth_is_what_easing_it_saves(network, price):
    if not (result := solved(network, carbon_price=price)):
        return
    before = Oracle(network).least((1, price))
    for limit in result.limits[:6]:
        oracle, kind, period = Oracle(network), limit["limit"], limit["period"]
        if kind.startswith("lane"):
            bounds = oracle.sums["lane", (limit["site"], limit["to"], limit["mode"]), period]
        elif kind in ("site capacity", "storage"):
            bounds = oracle.sums[kind.split()[0], limit["site"], period]
        else:
            terms = oracle.balance[limit["site"], period, limit["product"]]
            rows = [name for name in terms if name[0] == "supplied"]
            if kind == "demand" or len(rows) > 1:
                continue
            bounds = oracle.variables[rows[0]] = list(oracle.variables[rows[0]])
        upper = "minimum" not in kind
        assert bounds[upper] == limit["quantity"]
        bounds[upper] += 0.01 if upper else -0.01
        assert limit["worth"] == pytest.approx((before - oracle.least((1, price))) / 0.01, abs=1e-4)


@given(networks(["whole"]))
def test_the_shortage_named_is_the_least_there_is(network):
    try:
        solve(Network(**network))
    except InfeasibleError as error:
        if "the demand at" in (message := str(error).split(". ")[0]):
            oracle = Oracle(network)
            for name, (lower, upper, _, _) in oracle.variables.items():
                forced = name[0] == "short" and upper == 0
                upper = oracle.variables["wanted", *name[1:]][1] if forced else upper
                oracle.variables[name] = lower, upper, forced, 0
            words = message.split()
            total = words[-3] if message.endswith("in all") else words[words.index("short") + 2]
            assert float(total) == pytest.approx(oracle.least((1, 0)), rel=1e-5)


@settings(max_examples=settings().max_examples // 2)
@given(networks())
def test_ties_are_all_the_best_flows_and_no_others(network):
    oracle, arcs = Oracle(network), Programme(model_of(Network(**network))).arcs
    if (least := oracle.least((1, 0))) is not None:
        flows = solver_for(best_and_ties(arcs, arcs.cost)[1], arcs.emission).least()[0]
        assert flows @ arcs.cost == near(least)
        assert flows @ arcs.emission == pytest.approx(
            oracle.least((0, 1), (0, least + 1e-9)), 1e-6, 1e-6
        )


HUB = {
    "periods": ["May", "June"],
    "sites": [{"name": "Hub", "capacity": 50, "storage": 10}],
    "supply": [{"site": "Lyon", "quantity": 40}, {"site": "Metz", "quantity": 20}],
    "demand": [
        {"site": "Paris", "period": "June", "quantity": 55},
        {"site": "Nancy", "quantity": 20},
    ],
    "lanes": [
        {"from": "Lyon", "to": "Hub", "mode": "rail", "capacity": 30},
        {"from": "Hub", "to": "Paris"},
        {"from": "Metz", "to": "Nancy", "capacity": 20},
    ],
}
PRODUCTS = {
    table: [row | {"product": name} for row in HUB[table] for name in "xy"]
    for table in ("supply", "demand")
}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {},
            "the demand at 'Paris' in 'June' is short by 15 of its 55. It is limited by the "
            "capacity of the lane 'Lyon' to 'Hub' by 'rail' in 'June' (30); the storage at 'Hub' "
            "in 'May' (10). Give the demand a `penalty`",
        ),
        (PRODUCTS, "110 in all. It is limited by the capacity of the lane 'Lyon' to 'Hub'"),
        ({"lanes": HUB["lanes"][1:]}, "is short by 55 of its 55. No lane connects it"),
        (
            {"lanes": [*HUB["lanes"], {"from": "Lyon", "to": "Oslo", "minimum": 3}]},
            "the minimum of the lane 'Lyon' to 'Oslo' in 'May' is short by 3 of its 3",
        ),
        (
            {"demand": [{"site": "Paris", "quantity": 90}, HUB["demand"][1]]},
            "the supply at 'Lyon' in 'May' must all be shipped, but 10 of its 40 cannot be",
        ),
    ],
)
def test_the_bottleneck_is_named_in_the_users_terms(changes, said):
    with pytest.raises(InfeasibleError) as caught:
        solve(Network(**HUB | changes))
    assert said in str(caught.value)
    assert changes or "Metz" not in str(caught.value)  # full too, but no part of the trouble


def test_products_that_share_nothing_stay_on_the_simplex(monkeypatch):
    monkeypatch.setattr("gutp_hpc._solvers.linear.general.solver.GeneralSimplex", None)
    apart = {
        "supply": [{"site": "A", "product": "x"}, {"site": "B", "product": "y"}],
        "demand": [{"site": "C", "product": name, "quantity": 5} for name in "xy"],
        "lanes": [{"from": start, "to": "C", "capacity": 6, "cost": 2} for start in "AB"],
    }
    assert solve(Network(**apart)).cost == 20
    with pytest.raises(TypeError):
        solve(generate((2, 2, 4), products=2))


@given(networks().map(lambda network: scaled(network, 1, 0)))
def test_nothing_goes_round_in_circles_for_free(network):
    for lane in network["lanes"]:
        lane.pop("minimum", None)
        lane.pop("delay", None)
    if result := solved(network):
        arcs = {
            (
                (row["from"], row["product"], row["period"]),
                (row["to"], row["product"], row["period"]),
            )
            for row in result.flows
        }
        while (kept := {arc for arc in arcs if arc[1] in {other[0] for other in arcs}}) != arcs:
            arcs = kept
        assert not arcs


@pytest.mark.parametrize("seed", [235, 248, 259])
def test_noise_from_ending_a_free_circle_is_not_mended_for_ever(seed):
    given, order = random_network(51157082, FEATURES, "tenths"), random.Random(seed)
    for table in ("sites", "supply", "demand", "lanes"):
        given[table] = order.sample(given[table], len(given[table]))
    assert check_front(given)


@pytest.mark.parametrize("products", [1, 2])
def test_a_generated_network_agrees_with_the_oracle_and_pickles(products):
    from gutp_hpc._reading.json_instance import dumps

    network = generate((2, 3, 5), periods=3, products=products)
    assert check_front(json.loads(dumps(network)))
    result = solve(network, carbon_price=0.1)
    assert pickle.loads(pickle.dumps(result)).choose(prefer="cost").cost == result.front[0, 0]
    assert {row["mode"] for row in result.choose(prefer="emission").flows} == {"road", "rail"}
    for by in ("kind", "mode"):
        totals = np.sum([(row["cost"], row["emission"]) for row in result.breakdown[by]], axis=0)
        transport = result.breakdown["kind"][1]
        expected = (
            (result.cost, result.emission)
            if by == "kind"
            else (transport["cost"], transport["emission"])
        )
        assert totals == pytest.approx(expected)


def test_a_closed_lane_that_products_share_is_one_limit():
    network = random_network(184, {"modes", "periods", "lane capacity", "products"}, "whole")
    limits = solve(Network(**network), carbon_price=0.0).limits
    assert [x["worth"] for x in limits if (x["site"], x["to"]) == ("A", "D")] == [6]


@pytest.mark.parametrize("products", [1, 2])
def test_a_stopped_search_gives_a_plan_that_is_not_called_optimal(monkeypatch, products):
    monkeypatch.setattr(simplex, "PIVOTS_PER_CALL", 1)
    monkeypatch.setattr(simplex, "SWEPT_PER_CALL", 1)
    monkeypatch.setattr("gutp_hpc._solvers.linear.general.legs.PIVOTS", 1)
    result = solve(generate((3, 5, 20), 4, products), time_limit=1e-9, prefer="emission")
    assert not result.optimal and result.gap_to_optimum >= 0
    with pytest.raises(InputError, match="only an optimal plan"):
        result.limits  # noqa: B018


@pytest.mark.parametrize("path", sorted(ROOT.glob("instances/*.json")), ids=lambda path: path.stem)
def test_an_instance_restated_has_the_same_front(path):
    options = {"generations": 2, "population": 2} if "trucks" in path.name else {}
    instance, network = solve(read_instance(path), **options), solve(read_network(path), **options)
    np.testing.assert_allclose(network.front, instance.front, rtol=1e-12)
    for table in ("flows", "shortfall"):
        assert getattr(network, table) == [pytest.approx(row) for row in getattr(instance, table)]


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("networks/*.*")), ids=lambda path: path.stem)
def test_published_networks(path):
    answers = json.loads((path.parent / "dimacs_answers.json").read_text())
    if path.suffix == ".min":
        network = read_dimacs(path)
        if path.name in answers:
            assert solve(network).front.tolist() == [[answers[path.name], 0]]
        else:
            assert (
                check_front(
                    {
                        table: rows_of(getattr(network, table))
                        for table in ("supply", "demand", "lanes")
                    }
                )
                is False
            )
    elif path.stem != "dimacs_answers":
        network = read_network(path)
        expected = network.meta.get("front") or [[network.meta["least_cost"], 0]]
        np.testing.assert_allclose(solve(network).front, expected, rtol=1e-12)


def rows_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
