"""Each further feature, alone and with the others, against an independent model."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, InputError, Network, solve
from gutp_hpc._model.problem import digest, is_linear
from gutp_hpc._reading import json_instance
from tests.programme.cases import FEATURES, LINEAR, random_case, some_features
from tests.programme.reference import UNBOUNDED, Reference

SEEDS = st.integers(0, 2**32)


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4)


def agrees(case, seed):
    """On one kind of question, which the seed picks. Returns how the case came out."""
    reference, network = Reference(case), Network(**case)
    cheapest = reference.least((1, 0))
    if cheapest is None:
        with pytest.raises(InputError, match=r"no feasible plan|no plan was found|without limit"):
            solve(network, prefer="cost")
        return "no plan"
    try:
        result = solve(network, prefer="cost")
    except InputError as error:
        # A circle that gains is refused even where a choice, such as one source, would close it.
        assert "without limit" in str(error) and (cheapest == UNBOUNDED or not is_linear(network))
        assert not isinstance(error, InfeasibleError)
        return "endless gain"
    cleanest, price = reference.least((0, 1)), (0.3, 1, 4)[seed % 3]
    if UNBOUNDED in (cheapest, cleanest):
        return "beyond the reference"
    assert result.cost == close(cheapest)
    if seed % 5 == 1:
        result = solve(network, carbon_price=price)
        assert result.cost + price * result.emission == close(reference.least((1, price)))
    elif seed % 5 == 2:
        cap = (cleanest + result.emission) / 2 + 0.01
        result = solve(network, max_emission=cap)
        assert result.emission <= cap + 1e-6 and result.cost == close(
            reference.least((1, 0), (1, cap))
        )
    elif seed % 5 == 3:
        result = solve(network, max_cost=(budget := cheapest + 10.01))
        assert result.cost <= budget + 1e-6 and result.emission == close(
            reference.least((0, 1), (0, budget))
        )
    elif seed % 5 == 4:
        result = solve(network, prefer=("emission", "balanced")[seed % 2])
        may_go_short = any(row.keys() & {"penalty", "price"} for row in case["demand"])
        assert may_go_short or seed % 2 or result.emission == close(cleanest)
        assert reference.least((1, 0), (1, result.emission + 1e-7)) > result.cost - 1e-3
    reference.check(result)
    if is_linear(network):
        assert result.optimal
        for weights in ((1, 0.1), (1, 2), (0, 1)):
            assert (result.front @ weights).min() == close(reference.least(weights))
    for key in ("cost", "emission"):
        for rows in (result.cost_to_serve, result.breakdown["kind"]):
            assert sum(row[key] for row in rows) == close(getattr(result, key))
    return "proven" if result.optimal else "not proven"


@given(SEEDS)
def test_linear_features_agree_with_the_reference(seed):
    assert agrees(random_case(seed, some_features(seed, LINEAR)), seed // 18) != "not proven"


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_is_solved_and_proven(feature):
    outcomes = [agrees(random_case(seed, [feature]), seed) for seed in range(4)]
    assert "proven" in outcomes and "not proven" not in outcomes


@settings(max_examples=settings().max_examples // 2)
@given(SEEDS)
def test_all_features_agree_with_the_reference(seed):
    agrees(random_case(seed, some_features(seed)), seed // 40)


@pytest.mark.parametrize("feature", ["sizes", "all units", "trips"])
def test_a_front_with_choices_is_the_best_at_each_cap(feature):
    reference = Reference(case := random_case(1, [feature]))
    result = solve(Network(**case))
    assert result.front_gap == 0 and len(result.front) > 1 and not is_linear(Network(**case))
    for cap in np.linspace(result.front[-1, 1], result.front[0, 1], 5) + 1e-3:
        reference.check(chosen := result.choose(max_emission=cap))
        assert chosen.cost == pytest.approx(reference.least((1, 0), (1, cap)), rel=1e-5)


@given(SEEDS)
def test_json_keeps_every_table(seed):
    network = Network(**random_case(seed, [*FEATURES, "periods"]))
    again = json_instance.loads(json_instance.dumps(network), "")
    assert digest(again) == digest(network)


@given(SEEDS)
def test_the_worth_of_a_rule_is_what_easing_it_saves(seed):
    case = random_case(seed, ["rules", "shares", *some_features(seed, LINEAR)])
    case["rules"] = [rule | {"per": []} for rule in case["rules"]]
    if Reference(case).least((1, 0)) in (None, UNBOUNDED):
        return
    price = 1.2345  # an odd one, so that plans do not tie
    result = solve(Network(**case), carbon_price=price)
    for limit in result.limits:
        for at, rule in enumerate(case["rules"]):
            for side, step in (("maximum", 1e-6), ("minimum", -1e-6)):
                if rule["name"] == limit["limit"] and rule.get(side) == limit["quantity"]:
                    eased = json.loads(json.dumps(case))
                    eased["rules"][at][side] += step
                    other = solve(Network(**eased), carbon_price=price)
                    saved = result.cost - other.cost + price * (result.emission - other.emission)
                    assert saved / 1e-6 == pytest.approx(limit["worth"], rel=1e-3, abs=1e-3)
