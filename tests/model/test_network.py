import json
import pickle

import numpy as np
import pandas as pd
import pytest

from gutp_hpc import InputError, Instance, Network, read_instance, read_network, solve
from gutp_hpc._model.network.conversion import as_network
from gutp_hpc._model.problem import digest, fault, model_of
from gutp_hpc._reading import json_instance
from tests.support import HEURISTICS, TINY, TWO_MODES

TABLES = ("sites", "supply", "demand", "lanes")


def edited(table, row, **changes):
    rows = [dict(each) for each in TWO_MODES[table]]
    rows[row] |= changes
    return {table: rows}


def test_every_form_of_a_table_is_the_same_network():
    network = Network(**TWO_MODES)
    frames = {table: pd.DataFrame(TWO_MODES[table]) for table in TABLES}
    forms = [
        frames,
        {table: frame.convert_dtypes() for table, frame in frames.items()},
        {table: getattr(network, table) for table in TABLES},
        {"supply": {"site": np.array(["Lyon"]), "quantity": np.array([40]), "cost": (2,)}},
    ]
    others = [Network(**TWO_MODES | form) for form in forms]
    others += [
        json_instance.loads(json_instance.dumps(network), ""),
        pickle.loads(pickle.dumps(network)),
    ]
    assert {digest(other) for other in others} == {digest(network)}
    assert digest(Network(**TWO_MODES | edited("lanes", 0, capacity=31))) != digest(network)
    with pytest.raises(AttributeError):
        network.name = "other"


LANE = TWO_MODES["lanes"][0]
NAMED = {
    table: [row | {"product": "x"} for row in TWO_MODES[table]] for table in ("supply", "demand")
}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            edited("lanes", 1, capcity=3),
            "lanes[1]: unknown field 'capcity'. Did you mean 'capacity'",
        ),
        (edited("lanes", 2, emission=-1), "lanes[2]: emission is negative"),
        (edited("lanes", 2, cost="4"), "lanes[2]: cost must be a number"),
        (edited("lanes", 2, cost=True), "lanes[2]: cost must be a number"),
        (edited("lanes", 2, cost=float("nan")), "lanes[2]: cost is NaN"),
        (edited("lanes", 0, cost=float("inf")), "lanes[0]: cost is inf"),
        (edited("lanes", 0, minimum=31), "lanes[0] has a minimum above its capacity"),
        (edited("lanes", 0, delay=0.5), "whole number of periods"),
        (
            edited("lanes", 0, delay=1, minimum=1, period="June"),
            "would arrive after the last period",
        ),
        (edited("lanes", 0, to="Lyon"), "lanes[0] leads from a site to itself"),
        (edited("lanes", 1, to=None), "lanes[1] has no 'to'"),
        (edited("lanes", 1, to=["Hub"]), "lanes[1]: to must be text"),
        (
            edited("lanes", 1, mode="rail"),
            "lanes[0] and lanes[1] are both the lane 'Lyon' to 'Hub'",
        ),
        (
            edited("lanes", 1, mode="rail", period="May"),
            "Give each its own mode, period or product",
        ),
        (edited("lanes", 0, product="x"), "supply[0] names no product, but other rows do"),
        (
            NAMED | {"lanes": [LANE | {"product": "x"}, LANE | {"product": "y", "capacity": None}]},
            "whose products share one capacity",
        ),
        (
            edited("demand", 0, period="Mai"),
            "demand[0]: 'Mai' is not in `periods`. Did you mean 'May'",
        ),
        (edited("demand", 0, quantity=None), "demand[0] has no 'quantity'"),
        (edited("demand", 0, quantity=1e-30), "too small beside the total"),
        (edited("supply", 0, minimum=41), "supply[0] has a minimum above its quantity"),
        (edited("sites", 0, lat=91, lon=0), "sites[0]: lat is 91"),
        (edited("sites", 0, lon=-3), "only one of lat and lon"),
        (edited("sites", 0, open="yes"), "must be true or false"),
        ({"sites": TWO_MODES["sites"] * 2}, "sites[1] names a site that already has a row"),
        ({"periods": None}, "list them in order as `periods`"),
        ({"periods": ["May", "June", "May"]}, "periods[2] is listed twice"),
        ({"lanes": [["Lyon", "Hub"]]}, "lanes[0] must be an object"),
        ({"lanes": {"from": ["a"], "to": ["b", "c"]}}, "from has 1 values, but to has 2"),
        ({"lanes": 3}, "lanes must be a list"),
        ({"max_open": 1.5}, "max_open must be a whole number"),
        ({"lane": []}, "unknown key 'lane'. Did you mean 'lanes'"),
        (
            {
                "periods": ["May", "June", *range(5000)],
                "lanes": [LANE | {"mode": n} for n in range(5000)],
            },
            "the limit is 10,000,000",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(gutp, tmp_path, changes, said):
    (path := tmp_path / "net.json").write_text(json.dumps(TWO_MODES | changes))
    status, out, errors = gutp("solve", path)
    assert (status, out) == (2, "") and errors.startswith(f"error: {path}: ") and said in errors


def test_likely_slips_are_warned_of(gutp, tmp_path):
    changes = edited("sites", 0, name="Hbu") | edited("lanes", 0, delay=2, to="hub")
    (path := tmp_path / "net.json").write_text(json.dumps(TWO_MODES | changes))
    status, _, errors = gutp("solve", path)
    assert (
        status == 0 and "no way out, at 'Hbu', 'hub'" in errors and "lanes[0] can never" in errors
    )


@pytest.mark.parametrize("algorithm", [*HEURISTICS, "csc-ma"])
def test_the_papers_algorithms_take_a_network_only_if_it_is_an_instance(algorithm):
    with pytest.raises(InputError, match=r"this network has several periods\. Use `exact`"):
        solve(Network(**TWO_MODES), algorithm)
    instance = Instance(**TINY | {"supply": [20, 30]})
    for capacity in ("enforce", "ignore"):
        one, other = (
            solve(each, algorithm, generations=5, capacity=capacity)
            for each in (instance, as_network(instance))
        )
        assert (one.flows, one.shortfall, one.gap, one.overload) == (
            other.flows,
            other.shortfall,
            other.gap,
            other.overload,
        )


def test_a_name_on_both_sides_of_an_instance_stays_two_parties(tmp_path):
    (path := tmp_path / "i.json").write_text(json.dumps(TINY | {"customers": ["Lyon", "B", "C"]}))
    result = solve(read_network(path), prefer="cost")
    assert result.cost == 260 and result.flows[0]["to"] == "Lyon (customer)"
    path.write_text(json.dumps(TWO_MODES))
    with pytest.raises(InputError, match="read it with read_network"):
        read_instance(path)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, None),
        (edited("lanes", 1, capacity=9), "a limit of lanes[1]"),
        (edited("lanes", 0, minimum=1), "a limit of lanes[0]"),
        (edited("supply", 0, quantity=39), "a limit of supply[0]"),
        (edited("supply", 0, minimum=35), "a limit of supply[0]"),
        (edited("sites", 0, capacity=49), "the capacity of the site that sends on lanes[2]"),
        (edited("sites", 0, storage=9), "a limit of sites[0]"),
        (edited("demand", 1, penalty=None), "a limit of demand[1]"),
        (edited("demand", 0, quantity=19), "1 is left over at 'Paris'"),
    ],
)
def test_the_final_check_catches_each_broken_rule(changes, said):
    plan = solve(Network(**TWO_MODES), prefer="cost").plan
    found = fault(Network(**TWO_MODES | changes), plan, True)
    assert said in found if said else found is None


def test_memory_follows_the_rows_and_not_sites_times_periods_times_products():
    rows = [
        {"site": f"s{at}", "period": at, "product": f"p{at}", "quantity": 1} for at in range(3000)
    ]
    lanes = [
        {
            "from": row["site"],
            "to": "end",
            "period": row["period"],
            "product": row["product"],
            "cost": 1,
        }
        for row in rows
    ]
    network = Network(rows, [row | {"site": "end"} for row in rows], lanes, periods=range(3000))
    assert model_of(network).node_bound > 2e10 and solve(network).cost == 3000
    assert solve(network).flows[7]["period"] == 7
