"""`moves`: the best few changes from today, and how they are told."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gutp_hpc import InfeasibleError, InputError, Instance, Network, solve
from gutp_hpc._output.moves import ordering
from tests.cases.move_cases import Twin, case


def added(result):
    return np.sum([[row["cost"], row["emission"]] for row in result.moves] or [[0, 0]], axis=0)


@pytest.mark.parametrize("seed", range(16))
def test_each_question_agrees_with_trying_every_set_of_moves(seed):
    tables, today = case(seed)
    network, twin, frame = Network(**tables), Twin(tables, today), pd.DataFrame(today)
    now, most = solve(network, baseline=frame, prefer="cost").compare(), 1 + seed % 3
    for question, weights, cap in (
        ({"prefer": "cost"}, (1, 0), None),
        ({"prefer": "emission"}, (0, 1), None),
        ({"carbon_price": 0.7}, (1, 0.7), None),
        ({"max_emission": "90%"}, (1, 0), (1, 0.9 * now.emission)),
        ({"max_cost": "101%"}, (0, 1), (0, 1.01 * now.cost)),
    ):
        if (best := twin.best(most, weights, cap)) == np.inf:
            with pytest.raises(InfeasibleError):
                solve(network, baseline=frame, moves=most, **question)
            continue
        result = solve(network, baseline=frame, moves=most, **question)
        assert result.optimal and len(result.moves) <= most
        assert np.dot(weights, (result.cost, result.emission)) == pytest.approx(best, rel=2e-6)
        moved = {(row["site"], row["product"]) for row in result.moves}
        assert twin.least(moved, weights, cap) == pytest.approx(best, rel=2e-6)
        if "sites" not in tables and len(twin.pairs) == len({*twin.pairs, *ends(result)}):
            total = result.cost - now.cost, result.emission - now.emission
            assert added(result) == pytest.approx(total, abs=1e-6 * now.cost)
        elif not cap:
            unmoved = twin.least((), weights)
            assert added(result) @ weights == pytest.approx(best - unmoved, abs=1e-5 * unmoved)


def ends(result):
    return {(flow["to"], flow["product"]) for flow in result.flows}


@pytest.mark.parametrize("seed", [0, 3, 5, 6])
def test_the_balanced_plan_and_its_front_keep_to_the_moves(seed):
    tables, today = case(seed)
    result = solve(Network(**tables), baseline=pd.DataFrame(today), moves=1)
    for cost, emission in (
        *result.front[:: len(result.front) // 3 + 1],
        (result.cost, result.emission),
    ):
        best = Twin(tables, today).best(1, (1, 0), (1, emission * (1 + 1e-9)))
        assert cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_no_move_gives_the_baseline_and_enough_give_the_free_optimum(seed):
    tables, today = case(seed)
    network, frame = Network(**tables), pd.DataFrame(today)
    none = solve(network, baseline=frame, moves=0, prefer="cost")
    keys = ("from", "to", "mode", "product", "period")
    sent = [
        {tuple(str(x[key]) for key in keys): x["quantity"] for x in y} for y in (none.flows, today)
    ]
    assert sent[0] == pytest.approx(sent[1]) and none.moves == []
    free = solve(network, prefer="cost").cost
    assert solve(network, baseline=frame, moves=99, prefer="cost").cost == pytest.approx(free)


def shops(**more):
    """Far serves three shops today. Near is cheaper for A and B, and can send 25."""
    costs = {"A": (9, 2), "B": (5, 3), "C": (4, 6)}
    lanes = [
        {"from": plant, "to": shop, "cost": cost, "emission": 2 * cost}
        for shop, both in costs.items()
        for plant, cost in zip(("Far", "Near"), both, strict=True)
    ]
    supply = [{"site": "Far"}, {"site": "Near", "quantity": 25}]
    demand = [{"site": shop, "quantity": 10} for shop in costs]
    return Network(**{"supply": supply, "demand": demand, "lanes": lanes} | more)


def sent_by(*plants, quantity=10):
    return {"from": list(plants), "to": ["A", "B", "C"], "quantity": [quantity] * 3}


def told(result, *keys):
    return [tuple(row[key] for key in keys) for row in result.moves]


def test_moves_come_in_the_order_of_their_gains_and_hold_shares_not_tonnes():
    result = solve(
        shops(), baseline=sent_by("Far", "Far", "Far", quantity=3), moves=2, prefer="cost"
    )
    assert told(result, "site", "before", "after", "quantity", "cost", "emission", "note") == [
        ("A", "Far", "Near", 10, -70, -140, None),
        ("B", "Far", "Near", 10, -20, -40, None),
    ]
    assert result.frames()["moves"]["site"].tolist() == ["A", "B"]
    assert pickle.loads(pickle.dumps(result)).moves == result.moves


def test_a_move_that_needs_another_says_so():
    network = shops(supply=[{"site": "Far"}, {"site": "Near", "quantity": 10}])
    result = solve(network, baseline=sent_by("Far", "Far", "Near"), moves=2, prefer="cost")
    assert told(result, "site", "cost", "note") == [
        ("A", -70, "feasible only with move 2"),
        ("C", -20, None),
    ]


def test_a_baseline_that_breaks_a_limit_needs_a_move():
    result = solve(shops(), baseline=sent_by("Near", "Near", "Near"), moves=1, prefer="cost")
    assert told(result, "site", "note") == [("C", "needed: today's shares break a limit")]


def test_a_lane_that_has_gone_forces_a_move(caplog):
    today = sent_by("Far", "Far", "Shut")
    result = solve(shops(), baseline=today, moves=2, prefer="cost")
    assert told(result, "site", "before", "note") == [
        ("C", "Shut", "forced: a lane of today is gone"),
        ("A", "Far", None),
    ]
    with pytest.raises(InfeasibleError, match="lanes that have gone force up to 1"):
        solve(shops(), baseline=today, moves=0, prefer="cost")
    with pytest.raises(InputError, match="has no site 'Shut'"):
        solve(shops(), baseline=today, moves=2, max_cost="100%")


def test_a_new_customer_is_free_and_one_that_has_left_is_named(caplog):
    today = {"from": ["Far"] * 3, "to": ["B", "C", "Z"], "quantity": [1, 1, 1]}
    assert solve(shops(), baseline=today, moves=0, prefer="cost").cost == 20 + 50 + 40
    assert "no site or product for 'Z'" in caplog.text


def test_many_moves_still_add_up(monkeypatch):
    monkeypatch.setattr(ordering, "MOST_SCORED", 1)
    tables, today = case(2)
    result = solve(Network(**tables), baseline=pd.DataFrame(today), moves=99, prefer="cost")
    assert len(result.moves) > 2
    assert added(result)[0] == pytest.approx(result.cost - result.compare().cost)


def test_moves_can_close_a_site_and_count_its_charge():
    sites = [{"name": "Near", "open_cost": 500}]
    result = solve(
        shops(sites=sites), baseline=sent_by("Near", "Far", "Far"), moves=1, prefer="cost"
    )
    assert result.open == [] and told(result, "site", "cost") == [("A", 70 - 500)]


def test_an_instance_takes_moves_and_percentages():
    instance = Instance(
        [30, 25],
        [10] * 3,
        [[9, 5, 4], [2, 3, 6]],
        [[1] * 3, [2] * 3],
        suppliers=["Far", "Near"],
        customers=list("ABC"),
    )
    today = sent_by("Far", "Far", "Far")
    assert solve(instance, baseline=today, moves=1, prefer="cost").cost == 110
    result = solve(instance, baseline=today, max_emission="150%")
    assert result.emission == pytest.approx(45) and result.moves == []
    assert result.choose(max_emission="110%").emission == pytest.approx(33)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moves": 1}, "moves needs today's shipments"),
        ({"max_emission": "80%"}, "max_emission as a percentage needs today's shipments"),
        ({"max_emission": "-80%"}, "or a percentage of today such as '80%', not '-80%'"),
        ({"moves": -1}, "moves must be a whole number"),
        ({"moves": 1, "baseline": sent_by(*["Far"] * 3), "algorithm": "csc-aga"}, "Use `exact`"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        solve(shops(), **options)


@pytest.fixture
def files(tmp_path):
    shops().write(tmp_path / "shops.json")
    pd.DataFrame(sent_by("Far", "Far", "Far")).to_csv(tmp_path / "today.csv", index=False)
    return tmp_path / "shops.json", "--baseline", tmp_path / "today.csv"


def test_the_command_gives_the_share_of_the_whole_gain(answer, files):
    found = answer(*files, "--moves", "1", "--prefer", "cost")
    assert [(row["moves"], row["cost"], row["share_of_gain"]) for row in found["gains"]] == [
        (1, -70, pytest.approx(7 / 9)),
        (2, -90, 1),
        (None, -90, 1),
    ]
    assert found["without_moves"]["cost"] == found["baseline"]["cost"] == 180
    capped = answer(*files, "--moves", "2", "--max-emission", "55%")
    assert capped["options"]["max_emission"] == pytest.approx(198)
    assert capped["gains"][0]["share_of_gain"] == pytest.approx(140 / 162)


def test_moves_under_a_what_if_are_told_on_the_page_and_in_the_workbook(gutp, files, tmp_path):
    flags = (
        "--moves",
        "1",
        "--prefer",
        "cost",
        "--close",
        "from=Far to=C",
        "--out",
        tmp_path / "o",
    )
    status, out, _ = gutp("solve", *files, *flags)
    sentence = "C gets its goods from Near, instead of Far: cost +20, CO2 +40 (forced"
    assert status == 0 and sentence in out and "These changes are worse, by 90" in out
    assert sentence in (tmp_path / "o/index.html").read_text()
    assert {"Moves", "Gain by moves"} <= {
        *openpyxl.load_workbook(tmp_path / "o/plan.xlsx").sheetnames
    }
    assert pd.read_csv(tmp_path / "o/moves.csv")["site"].tolist() == ["C"]


def test_a_design_refuses_moves(gutp, files):
    status, _, errors = gutp("solve", files[0], "--design", "--draws", "2", "--moves", "1")
    assert status == 2 and "takes no moves" in errors


def test_a_depot_that_moves_can_take_on_all_of_a_customer_that_it_shared():
    costs = {("Far", "D"): 9, ("Near", "D"): 1, ("D", "C"): 1, ("Far", "C"): 8}
    lanes = [{"from": a, "to": b, "cost": cost} for (a, b), cost in costs.items()]
    demand = [{"site": "C", "quantity": 10}, {"site": "E", "quantity": 1}]
    lanes.append({"from": "Far", "to": "E", "cost": 0})
    today = {"from": ["Far", "D", "Far", "Far"], "to": list("DCCE"), "quantity": [2, 2, 8, 1]}
    network = Network([{"site": "Far"}, {"site": "Near"}], demand, lanes)
    assert solve(network, baseline=today, moves=2).cost == pytest.approx(20)
