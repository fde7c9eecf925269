"""The cost to serve, against sums by hand and against goods that are followed step by step."""

from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Instance, Network, solve
from tests.solvers.linear.oracle import networks
from tests.solvers.mip.enumeration import random_choices

NETWORKS = st.one_of(networks(), st.integers(0, 2**32).map(random_choices))


def costs(result):
    return {row["site"]: row["cost"] for row in result.cost_to_serve}


def depot(**more):
    lanes = [("A", "Hub", 2), ("B", "Hub", 6), ("Hub", "X", 1), ("Hub", "Y", 3)]
    return {
        "supply": [{"site": "A", "quantity": 10}, {"site": "B", "quantity": 99}],
        "demand": [{"site": "X", "quantity": 15}, {"site": "Y", "quantity": 25}],
        "lanes": [{"from": a, "to": b, "cost": cost} for a, b, cost in lanes],
    } | more


def test_goods_mix_at_a_depot():
    assert costs(solve(Network(**depot()))) == pytest.approx({"X": 15 * 6, "Y": 25 * 8})


def test_an_opening_is_shared_by_what_is_sent_and_an_idle_one_by_nobody():
    given = depot(
        sites=[{"name": "Hub", "open_cost": 80}, {"name": "C", "open_cost": 7, "open": True}]
    )
    given["supply"].append({"site": "C", "quantity": 5})
    given["lanes"].append({"from": "C", "to": "X", "cost": 99})
    assert costs(solve(Network(**given))) == pytest.approx({"X": 120, "Y": 250, None: 7})


def test_an_instance_gives_the_sums_of_its_columns():
    instance = Instance([30, 40], [20, 25, 15], [[4, 6, 9], [5, 3, 7]], [[3, 1, 1], [1, 2, 4]])
    result = solve(instance)
    emissions = [row["emission"] for row in result.cost_to_serve]
    assert emissions == pytest.approx((result.plan * instance.emission).sum(axis=0))


def solved(given):
    try:
        return solve(Network(**given), carbon_price=0.7)
    except InfeasibleError:
        assume(False)


@settings(max_examples=settings().max_examples // 2)
@given(NETWORKS)
def test_the_rows_add_up_to_the_totals(given):
    result = solved(given)
    for total in ("cost", "emission"):
        parts = [row[total] for row in result.cost_to_serve]
        assert sum(parts) == pytest.approx(getattr(result, total)) and min(parts, default=0) > -1e-9


@settings(max_examples=settings().max_examples // 2)
@given(
    st.lists(st.tuples(*[st.integers(0, 4)] * 2, st.integers(1, 9), st.integers(0, 3)), min_size=4)
)
def test_charges_that_are_passed_on_step_by_step_end_in_the_same_place(links):
    rates = {(f"S{a}", f"S{b}"): (cost, least) for a, b, cost, least in links if a != b}
    rates |= {("P", f"S{at}"): (20 + at, 0) for at in range(5)}
    lanes = [
        {"from": a, "to": b, "cost": x, "minimum": least} for (a, b), (x, least) in rates.items()
    ]
    demand = [{"site": f"S{at}", "quantity": 3 + at} for at in range(5)]
    result = solved({"supply": [{"site": "P"}], "demand": demand, "lanes": lanes})
    wanted = {row["site"]: row["quantity"] for row in demand}
    waiting, borne, through = Counter(), Counter(), Counter(wanted)
    for flow in result.flows:
        waiting[flow["to"]] += flow["quantity"] * rates[flow["from"], flow["to"]][0]
        through[flow["from"]] += flow["quantity"]
    while waiting.total() > 1e-9:
        here, waiting = waiting, Counter()
        borne.update({site: here[site] * wanted[site] / through[site] for site in wanted})
        for flow in result.flows:
            waiting[flow["to"]] += here[flow["from"]] * flow["quantity"] / through[flow["from"]]
    assert costs(result) == pytest.approx(dict(borne))
