"""Edits against the same changes made by hand in the JSON, and solved by the oracle."""

import copy
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, InputError, Instance, Network, solve
from gutp_hpc._dispatch.solution import Solution
from gutp_hpc._dispatch.warm_start import WarmStart
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import digest, fault
from gutp_hpc._scenarios import edits
from gutp_hpc._scenarios.scenario import build, difference
from tests.programme.cases import LINEAR, random_case, some_features
from tests.solvers.linear.oracle import FEATURES, Oracle, networks, random_network
from tests.support import TINY, TWO_MODES


def edited(problem, **texts):
    made = [edit for verb, text in texts.items() for edit in edits.parse(verb, text)]
    return build(problem, "x", json.loads(json.dumps({"edits": made})))


def drawn(number=0, distribution="uniform", together=False, **spread):
    recipe = {"seed": 0, "number": number, "distribution": distribution, "together": together}
    return {"draw": recipe | {"spread": spread}}


def least(problem):
    try:
        result = solve(problem, carbon_price=1)
    except InfeasibleError:
        return None
    return result.cost + result.emission


def as_json(network):
    content = {"periods": list(network.periods) or None}
    for name in ("sites", "supply", "demand", "lanes"):
        table = getattr(network, name)
        rows = (zip(table, values, strict=True) for values in zip(*table.values(), strict=True))
        content[name] = [{key: x for key, x in row if x is not None} for row in rows]
    return content


@given(networks(), st.integers(0, 99))
def test_an_edit_is_the_same_change_by_hand(network, seed):
    rng, expected = np.random.default_rng(seed), copy.deepcopy(network)
    if not (network["lanes"] and network["demand"]):
        return
    lane, site = rng.choice(network["lanes"]), rng.choice(network["demand"])["site"]
    for row in expected["demand"]:
        row["quantity"] *= 1.5 if row["site"] == site else 1
    for row in expected["lanes"]:
        row |= {"emission": 4} if row["to"] == lane["to"] else {}
        if (row["from"], row["to"]) == (lane["from"], lane["to"]):
            row |= {"capacity": 0, "minimum": 0}
    problem = edited(
        Network(**network),
        scale=f'demand=1.5 site="{site}"',
        set=f'emission=4 to="{lane["to"]}"',
        close=f'from="{lane["from"]}" to="{lane["to"]}"',
    )
    assert least(problem) == pytest.approx(Oracle(expected).least([1, 1]))


def test_a_row_for_every_period_is_edited_in_one():
    base = Network(**TWO_MODES)
    june = edited(base, scale="supply=2 period=June", close="mode=rail period=May")
    assert june.supply["quantity"] == [40, 80] and base.supply["quantity"] == [40]
    flows = solve(june, carbon_price=1).flows
    assert {row["period"] for row in flows if row["mode"] == "rail"} == {"June"}


def test_an_instance_stays_one_unless_it_needs_more():
    base = Instance(**TINY)
    assert (
        solve(edited(base, close="from=lyon to=A"), prefer="cost").cost
        == 20 * 5 + 20 * 6 + 15 + 105
    )
    assert edited(base, close="C").demand.tolist() == [20, 25, 0]
    assert edited(base, close="Lyon").scenario == "S2"
    assert edited(base, set="cost=1 from=Lyon").cost.tolist() == [[1, 1, None], [5, 3, 7]]
    assert solve(edited(base, set="demand.penalty=5"), prefer="cost").cost == 80 + 75 + 75
    assert solve(edited(base, set="supply=none", scale="demand=9"), prefer="cost").cost == 9 * 260


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        ({"close": "Hubb"}, "nothing is called 'Hubb'. Did you mean 'Hub'"),
        ({"close": "from=Lyon to=Paris"}, "no row of lanes matches"),
        ({"scale": "demand=2 site=Paris site=Lyon"}, "no row of demand has the site 'Lyon'"),
        ({"scale": "demnd=2"}, "unknown field 'demnd'. Did you mean 'demand'"),
        ({"scale": "capacity=2"}, "sites.capacity or lanes.capacity"),
        ({"scale": "1.2"}, "is not NAME=VALUE"),
        ({"scale": "demand=2 town=Paris"}, "unknown key 'town'"),
        ({"scale": "demand=-1"}, "not a number from 0"),
        ({"scale": "lanes.capacity=2 mode=road"}, "none of its rows has a capacity"),
        ({"set": "lanes.minimum=31 mode=rail"}, "minimum above its capacity"),
        ({"set": "lanes.delay=0.5"}, "whole number"),
        ({"set": "sites.open=2"}, "true, false or none"),
        ({"set": 'demand=1 site="Paris'}, "not closed"),
    ],
)
def test_refusals(texts, said):
    with pytest.raises(InputError, match=said):
        edited(Network(**TWO_MODES), **texts)


def test_draws_have_their_spread_and_keep_their_bits():
    base = generate((2, 3, 4000))
    usual = np.array(base.demand["quantity"])

    def factors(**recipe):
        return np.array(build(base, "", drawn(**recipe)).demand["quantity"]) / usual

    uniform, normal = factors(demand=0.2), factors(demand=0.2, distribution="normal")
    assert (uniform.min(), uniform.max()) == pytest.approx((0.8, 1.2), abs=0.002)
    assert (normal.mean(), normal.std()) == pytest.approx((1, 0.2), abs=0.01)
    assert np.ptp(factors(demand=0.2, together=True)) < 1e-12
    assert abs(np.corrcoef(uniform, factors(demand=0.2, number=1))[0, 1]) < 0.06
    # Stored scenarios hold only the recipe, so these must never change.
    assert build(Instance(**TINY), "", drawn(demand=0.5)).demand.tolist() == [
        27.447854459038297,
        17.999855731355385,
        10.19243927650157,
    ]


@settings(max_examples=60)
@given(networks(), networks(), st.integers(0, 2))
def test_a_difference_gives_the_other_problem_back(one, other, kind):
    other = [other, one | {"demand": one["demand"][1:]}, one][kind]
    base, other = Network(**one), Network(**other)
    other = build(other, "", drawn(demand=0.3)) if kind == 2 else other
    changes = json.loads(json.dumps(difference(base, other)))
    again = build(base, "", changes)
    assert as_json(again) == as_json(other) and (kind < 2 or set(changes) <= {"values"})
    assert digest(base) == digest(Network(**one))


def test_a_warm_start_agrees_with_the_oracle():
    warm = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        features = {name for name in FEATURES if rng.random() < 0.5} | {"penalty", "unlimited"}
        base = Network(**random_network(seed, features, ("whole", "ties", "thirds")[seed % 3]))
        warm_start, options = (
            WarmStart(base, 1.0, True),
            solve(Instance(**TINY), carbon_price=1).options,
        )
        for number in range(4):
            spread = {"demand": 0.9} | [{}, {"supply": 0.9}, {"cost": 1.0}, {}][number]
            changes = drawn(number, **spread)
            if number == 3 and base.lanes:
                changes["edits"] = edits.parse("close", f'from="{base.lanes["from"][0]}"')
            problem = build(base, "", changes)
            if found := warm_start.solve(problem):
                result, oracle = (
                    Solution(problem, "exact", options, found, 0),
                    Oracle(as_json(problem)),
                )
                oracle.check(result)
                assert result.cost + result.emission == pytest.approx(oracle.least([1, 1]))
                warm += 1
    assert warm > 150


@pytest.mark.parametrize("products", [1, 2])
def test_a_draw_shares_the_programme_of_its_base(products, monkeypatch):
    warm_start = WarmStart(base := generate((3, 5, 20), 2, products), 1.0, True)
    monkeypatch.setattr("gutp_hpc._programme.programme.Layout", None)
    assert warm_start.solve(build(base, "", drawn(demand=0.2)))


def test_a_warm_start_takes_rules_and_processes():
    warm = 0
    for seed in range(40):
        base = Network(**random_case(seed, ["rules", "processes", *some_features(seed, LINEAR)]))
        warm_start = WarmStart(base, 1.0, True)
        for spread in ({"demand": 0.5}, {"supply": 0.5, "cost": 0.9}):
            if found := warm_start.solve(problem := build(base, "", drawn(seed, **spread))):
                assert found.front.sum() == pytest.approx(least(problem))
                assert fault(problem, found.plan(0), True) is None
                warm += 1
    assert warm > 20


def test_solve_takes_edits_as_flags(gutp, tmp_path):
    (path := tmp_path / "in.json").write_text(json.dumps(TWO_MODES))
    flags = "--close", "road", "--scale", "demand=0.5", "--prefer", "cost"
    answer = json.loads(gutp("solve", path, *flags, "--json")[1])
    assert answer["base"]["cost"] == solve(Network(**TWO_MODES), prefer="cost").cost
    assert answer["cost"] == 37.5 * 8.5
    assert sum(row["change"] for row in answer["base"]["changes"] if row["mode"] == "rail") == 37.5
    status, out, _ = gutp("solve", path, *flags, "--out", tmp_path / "out")
    assert status == 0 and "Unmet demand goes from 5 to 0" in out
    assert "Against the base" in (tmp_path / "out" / "index.html").read_text()
    status, _, errors = gutp("solve", path, "--close", "Hub")
    assert status == 2 and "the closed site 'Hub'" in errors
