import json
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._dispatch import front_walk
from gutp_hpc._output.plan import baseline
from tests.reading.excel_solver.test_networks import RULES, tableau, write
from tests.solvers.linear.oracle import Oracle, networks
from tests.support import TINY, TWO_MODES, instances

TODAY = "from,to,quantity\nLyon,B,25\nMetz,A,20\nMetz,C,15"


@pytest.fixture
def against(gutp, tmp_path):
    def run(problem, text, *flags):
        (tmp_path / "in.json").write_text(json.dumps(problem))
        (tmp_path / "today.csv").write_text(text)
        status, out, errors = gutp(
            "solve", tmp_path / "in.json", "--baseline", tmp_path / "today.csv", "--json", *flags
        )
        return errors if status else json.loads(out)["baseline"]

    return run


@pytest.mark.parametrize(
    "text",
    [
        "from,to,quantity\nLyon,B,\nLyon,A,20\nMetz,B,25\nLyon,B,0\nMetz,C,15",
        "Shipments 2026\n\ncustomer;plant;tonnes;cost\na;LYON;12,5;1\nA;Lyon;7,5;1\nB;Metz;25;1\n"
        "C;Metz;15;1\nTotal;;60;4",
        ",A,B,C,Total\nLyon,20,,,20\nMetz,0,25,15,40\nTotal,20,25,15,60",
        ",Lyon,Metz\nA,20,-\nB,-,25\nC,-,15",
    ],
)
def test_layouts(against, text):
    today = against(TINY, text)
    assert (today["cost"], today["emission"], today["breaks"]) == (260, 170, [])
    assert today["same_emission"] is None and today["same_cost"] is None


def test_the_two_plans_and_their_changes(against):
    problem = TINY | {"emission": [[1, 4, None], [3, 2, 2]], "cost": [[5, 6, None], [4, 3, 7]]}
    today = against(problem, TODAY)
    assert (today["cost"], today["emission"]) == (335, 190)
    best = today["same_cost"]
    assert (best["cost"], best["emission"]) == (280, 100) and today["same_emission"]["cost"] == 280
    changes = {(row["from"], row["to"]): row["change"] for row in best["changes"]}
    assert changes == {("Lyon", "B"): -25, ("Metz", "B"): 25, ("Lyon", "A"): 20, ("Metz", "A"): -20}


def test_broken_limits_are_named(against):
    breaks = against(TINY, "from,to,quantity\nLyon,A,20\nLyon,B,25\nMetz,C,5")["breaks"]
    assert breaks == [
        "the supply at 'Lyon', 30, is passed by 15",
        "the demand at 'C', 15, is missed by 10",
    ]
    text = "from,to,mode,month,qty\nLyon,Hub,rail,May,45\nHub,Paris,,May,18\nHub,Paris,,June,29"
    assert sorted(against(TWO_MODES, text)["breaks"]) == [
        "'Hub' in 'June' sends 2 that it lacks",
        "the capacity of the lane 'Lyon' to 'Hub' by 'rail' in 'May', 30, is passed by 15",
        "the demand at 'Paris' in 'May', 20, is missed by 2",
        "the storage at 'Hub' in 'May', 10, is passed by 17",
        "the supply at 'Lyon' in 'May', 40, is passed by 5",
    ]


@pytest.mark.parametrize(
    ("problem", "text", "said"),
    [
        (TINY, TODAY + "\nLyons,A,1", "today.csv, row 5: the problem has no site 'Lyons'. Did you"),
        (TINY, TODAY + "\nLyon,C,1", "row 5: the problem has no lane 'Lyon' to 'C'"),
        (TINY, TODAY + "\nLyon,A,-1", "row 5, column C: '-1' is negative"),
        (TINY, TODAY + "\nLyon,A,inf", "row 5, column C: 'inf' is not a quantity"),
        (TINY, TODAY + "\nLyon,,1", "row 5, column B: the name is missing"),
        (TINY, "from,to,cost\nLyon,A,1", "no shipments were found"),
        (TINY | {"meta": {"units": {"quantity": "t"}}}, "from,to,qty (kg)\nLyon,A,1", "is in kg"),
        (TWO_MODES, "from,to,quantity\nLyon,Hub,1", "needs a mode, one of 'rail', 'road'"),
    ],
)
def test_refusals(against, problem, text, said):
    assert said in against(problem, text)


@settings(max_examples=60)
@given(networks(), st.integers(0, 99))
def test_shipments_are_scored_as_a_linear_programme_scores_them(network, seed):
    """With its lanes held, the oracle has a plan exactly if no limit is broken, at that cost."""
    problem, rng = Network(**network), np.random.default_rng(seed)
    try:
        flows = solve(problem, carbon_price=float(rng.choice([0, 1, 50]))).flows
    except InfeasibleError:
        return
    if not flows:
        return
    flows[rng.integers(len(flows))]["quantity"] += rng.choice([0, 0, 1, 7])
    oracle = Oracle(network)
    held = {("flows", *list(row.values())[:-1]): row["quantity"] for row in flows}
    for name, bounds in oracle.variables.items():
        if name[0] == "flows":
            oracle.variables[name] = (held.get(name, 0), held.get(name, 0), *bounds[2:])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "today.json")).write_text(json.dumps({"flows": flows}))
        today = baseline.find(problem, path)
    least = oracle.least([1, 0])
    assert bool(today.breaks) == (least is None), today.breaks
    assert least is None or today.cost == pytest.approx(least, abs=1e-6)


@given(st.one_of(instances(), networks().map(lambda tables: Network(**tables))))
def test_the_log_of_changes_rebuilds_each_corner(problem):
    try:
        result = solve(problem)
    except InfeasibleError:
        return
    changes, plan = (
        front_walk.walk(result._solution, 10**6, 10**6).changes,
        np.zeros(result.plan.size),
    )
    for corner in range(len(result.front)):
        own = changes.step == corner
        plan[changes.entry[own]] = changes.value[own]
        np.testing.assert_allclose(
            plan, result._solution.whole.plan(corner).ravel(), rtol=1e-12, atol=0
        )


def test_a_workbooks_own_plan_is_a_baseline(gutp, tmp_path):
    path = write(tmp_path / "b.xlsx", {"A": (tableau(C2=25, B3=20), ("B2:C3", "A10", RULES))})
    for flags in ([], ["--baseline", path]):
        today = json.loads(gutp("solve", path, "--json", *flags)[1])["baseline"]
        assert (today["cost"], today["same_emission"]["cost"]) == (250, 155)


@pytest.mark.parametrize("name", ["plan.xlsx", "tables"])
def test_the_example_network_and_its_workbook(gutp, tmp_path, name):
    gutp("generate", "--example", tmp_path / name, "--network")
    out = tmp_path if name == "plan.xlsx" else tmp_path / "out"
    answer = json.loads(gutp("solve", tmp_path / name, "--json", "--out", out)[1])
    assert answer["left_out"] == [] and answer["baseline"]["breaks"] == []
    assert answer["units"] == {"quantity": "t", "cost": "EUR", "emission": "kg"}
    written = out / ("plan-result.xlsx" if name == "plan.xlsx" else "plan.xlsx")
    book = openpyxl.load_workbook(written)
    assert book.sheetnames == [
        "Summary",
        "Shipments",
        "Sites",
        "Cost to serve",
        "Front",
        "Prices",
        "Changes",
        "Read",
    ]
    assert all(sheet.freeze_panes == "A2" for sheet in book)
    header, *rows = book["Shipments"].values
    assert header[3:] == ("quantity (t)", "cost (EUR)", "emission (kg)")
    assert sum(row[4] for row in rows) == pytest.approx(answer["cost"], rel=1e-14)
    assert book["Shipments"]["E2"].number_format.startswith("#,##0")
    assert np.array([row[:2] for row in book["Front"].values][1:]) == pytest.approx(
        np.array(answer["front"]), rel=1e-15
    )
    assert (out / "plan.csv").read_text().splitlines()[1].endswith(",t,EUR,kg")
    for again in (written, out / "plan.csv"):
        today = json.loads(gutp("solve", tmp_path / name, "--json", "--baseline", again)[1])
        assert today["baseline"]["cost"] == pytest.approx(answer["cost"])


def test_a_workbook_from_elsewhere_is_not_overwritten(gutp, tmp_path):
    for name in ("plan.xlsx", "other.xlsx"):
        gutp("generate", "--example", tmp_path / name)
    before = (tmp_path / "plan.xlsx").read_bytes()
    for out in (tmp_path, tmp_path / "out", tmp_path / "out"):
        assert gutp("solve", tmp_path / "other.xlsx", "--out", out)[0] == 0
    assert (tmp_path / "plan.xlsx").read_bytes() == before
    assert [path.parent for path in tmp_path.rglob("plan-result.xlsx")] == [tmp_path]


def test_a_saving_by_leaving_demand_unmet_says_so(gutp, tmp_path):
    network = TWO_MODES | {"demand": [{"site": "Paris", "quantity": 20, "penalty": 1}]}
    (tmp_path / "in.json").write_text(json.dumps(network))
    (tmp_path / "today.csv").write_text("from,to,mode,quantity\nLyon,Hub,road,20\nHub,Paris,,20")
    flags = "--baseline", tmp_path / "today.csv", "--out", tmp_path / "out"
    assert "but leaves 40 more demand unmet" in gutp("solve", tmp_path / "in.json", *flags)[1]
    assert "It leaves 40 of the demand unmet" in (tmp_path / "out" / "index.html").read_text()
