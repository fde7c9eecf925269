"""Rows with any coefficients, added as a feature would add them, reach every solver and report."""

import zlib
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._model.network.fields import ANY
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme import features
from gutp_hpc._programme.groups import Bound, Origin, RowGroup, Wording
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.linear.diagnosis.baseline_flows import Completions
from tests.solvers.linear.oracle import FEATURES, Oracle, random_network
from tests.solvers.mip.enumeration import Enumeration, random_choices

FLOOR, CEILING = Wording("floor", "the floor {place}"), Wording("ceiling", "the ceiling {place}")
TWO_PLANTS = {
    "supply": [{"site": "Near", "quantity": 10}, {"site": "Far", "quantity": 10}],
    "demand": [{"site": "Shop", "quantity": 10}],
    "lanes": [{"from": "Near", "to": "Shop", "cost": 1}, {"from": "Far", "to": "Shop", "cost": 4}],
}


def one_row(group, weigh, lower=-np.inf, upper=np.inf):
    """A feature with one row over a group's arcs. `weigh` takes the site that each sends from."""

    def rows(model, layout):
        entries = model.entries.lanes if group == "lane" else model.entries.supply
        sites = entries.column("from" if group == "lane" else "site")
        weights = np.array([weigh(model.name("site", site)) for site in sites], float)
        origin = Origin("supply", np.array([0]), np.array([0]), np.array([ANY]))
        arcs = layout.arcs(group)
        bounds = Bound(lower, (FLOOR,)), Bound(upper, (CEILING,))
        return RowGroup("trial", origin, *bounds, 0 * arcs, arcs, weights)

    return patch.object(features, "ROWS", (rows,))


def random_rule(seed, network, oracle):
    """A budget or a floor on the lanes, or a ratio between supplies; also told to the oracle."""
    rng = np.random.default_rng(seed)
    kind, size = rng.choice(["budget", "floor", "ratio"]), float(rng.integers(1, 60))
    choices = (-2.0, -0.3, 0.0, 0.7, 1.0) if kind == "ratio" else (0.0, 0.25, 0.7, 1.0, 3.5)

    def weigh(site):
        return choices[zlib.crc32(f"{seed} {site}".encode()) % len(choices)]

    sign = -1 if kind == "floor" or (kind == "ratio" and rng.random() < 0.5) else 1
    if kind == "ratio":
        sites = {x: network["supply"][x[1]]["site"] for x in oracle.variables if x[0] == "supplied"}
        size = 0.0
    else:
        sites = {x: x[1] for x in oracle.variables if x[0] == "flows"}
    oracle.weighted.append(({x: sign * weigh(site) for x, site in sites.items()}, sign * size))
    bound = {"upper" if sign > 0 else "lower": size}
    return one_row("supply" if kind == "ratio" else "lane", weigh, **bound)


@given(st.integers(0, 2**32), st.sets(st.sampled_from(FEATURES)))
@example(
    13543,
    {"handling", "penalty", "too little", "site capacity", "lane minimum", "periods", "modes"},
)
def test_the_front_with_a_further_row_agrees_with_the_oracle(seed, used):
    network = random_network(seed, used)
    oracle = Oracle(network)
    with random_rule(seed, network, oracle):
        if oracle.least((1, 0)) is None:
            with pytest.raises(InfeasibleError, match="no feasible plan"):
                solve(Network(**network))
            return
        result = solve(Network(**network))
        assert result.optimal
        for weights in ((1, 0), (0, 1), (1, 0.7), (1, 3)):
            assert (result.front @ weights).min() == pytest.approx(oracle.least(weights), abs=1e-7)
        for cost, _ in result.front:
            oracle.check(result.choose(max_cost=cost))


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32))
def test_choices_with_a_further_row_agree_with_enumeration(seed):
    network = random_choices(seed)
    oracle = Enumeration(network)
    with random_rule(seed, network, oracle):
        if (least := oracle.least((1, 1))) is None:
            with pytest.raises(InfeasibleError):
                solve(Network(**network), "exact", carbon_price=1)
            return
        result = solve(Network(**network), "exact", carbon_price=1)
        assert result.optimal and result.cost + result.emission == pytest.approx(float(least))
        oracle.check(result)


def test_a_row_that_binds_is_named_with_its_worth():
    """2 × Near ≤ 12 leaves 4 to Far. One more unit moves half a unit, which saves 1.5."""
    with one_row("lane", {"Near": 2, "Far": 0}.get, upper=12):
        result = solve(Network(**TWO_PLANTS | {"sites": [{"name": "Far", "cost": 0.0001}]}))
        (limit,) = result.limits
    assert (limit["limit"], limit["site"], limit["quantity"]) == ("ceiling", "Near", 12)
    assert limit["worth"] == pytest.approx(1.50005)


def test_a_row_is_named_where_it_leaves_no_plan():
    network = Network(**TWO_PLANTS | {"sites": [{"name": "Far", "capacity": 9}]})
    said = r"demand at 'Shop' is short by 4 of its 10.*the ceiling at 'Near' \(12\)"
    with one_row("lane", lambda _: 2, upper=12), pytest.raises(InfeasibleError, match=said):
        solve(network)
    said = "the floor at 'Near' is short by 5 of its 25"
    with one_row("lane", lambda _: 2, lower=25), pytest.raises(InfeasibleError, match=said):
        solve(network)


def test_a_baseline_is_told_by_how_much_it_breaks_a_row():
    with one_row("lane", {"Near": 1, "Far": -3}.get, upper=0):
        model = model_of(Network(**TWO_PLANTS))
        kept, passed = (
            Completions(model, np.array(sent), Clock(None)).at(0)[1]
            for sent in ([7.5, 2.5], [9.0, 1.0])
        )
    assert kept == [] and passed == ["the ceiling at 'Near', 0, is passed by 6"]
