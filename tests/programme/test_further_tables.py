"""The further tables on their way from a user's files to the answer."""

import csv
import json

import openpyxl
import pytest

from gutp_hpc import InfeasibleError, InputError, Network, read_network, read_results, solve
from gutp_hpc._model.problem import digest
from gutp_hpc._reading import json_instance
from tests.programme.reference import Reference
from tests.reading import sheets
from tests.support import ROOT

SMALL = {
    "supply": [{"site": "Lyon"}, {"site": "Metz"}],
    "demand": [{"site": "Paris", "quantity": 60}, {"site": "Nice", "quantity": 40}],
    "lanes": [
        {"from": "Lyon", "to": "Paris", "cost": 4, "emission": 3},
        {"from": "Lyon", "to": "Nice", "cost": 4, "emission": 1},
        {"from": "Metz", "to": "Paris", "cost": 5, "emission": 1},
        {"from": "Metz", "to": "Nice", "cost": 9, "emission": 2},
    ],
}
FILES = {
    "plants": "plant,supply\nLyon,100\nMetz,100",
    "shops": "shop,demand\nParis,60\nNice,40",
    "lanes": "from,to,cost,km\nLyon,Paris,4,460\nLyon,Nice,4,470\n"
    "Metz,Paris,5,330\nMetz,Nice,9,950",
}
BAND = {"from": "Metz", "to": "Paris", "above": 50, "cost": 3}


@pytest.fixture
def mill(gutp, tmp_path):
    assert gutp("generate", "--example", tmp_path / "mill.xlsx", "--rules")[0] == 0
    return tmp_path / "mill.xlsx"


def as_rows(network):
    return json.loads(json_instance.dumps(network))


def test_the_example_is_read_whole_and_has_the_references_optimum(
    gutp, answer, mill, tmp_path, monkeypatch
):
    monkeypatch.setattr("tests.programme.reference.BIG", 20_000)
    found, network = answer(mill, "--prefer", "cost"), read_network(mill)
    assert found["optimal"] and not found["left_out"] and "doubts" not in found
    assert found["cost"] == pytest.approx(Reference(as_rows(network)).least((1, 0)))
    assert found["revenue"] == pytest.approx(600 * 420 + 350 * 400 + 950 / 3 * 110)
    assert gutp("check", mill, "--save", tmp_path / "mill.toml")[0] == 0
    assert digest(read_network(tmp_path / "mill.toml")) == digest(network)
    assert gutp("generate", "--example", tmp_path / "mill", "--rules")[0] == 0
    assert answer(tmp_path / "mill", "--prefer", "cost")["cost"] == found["cost"]


def test_people_see_profit_and_the_further_parts_of_the_plan(gutp, mill, tmp_path):
    out = gutp("solve", mill, "--prefer", "cost", "--out", tmp_path / "out")[1]
    assert "Most profitable plan: profit 65,466.67 EUR" in out and "-65,466" not in out
    book = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    assert {"large", "milling"} <= cells and any("rofit" in str(cell) for cell in cells)
    with open(tmp_path / "out" / "sizes.csv", encoding="utf-8-sig") as file:
        assert list(csv.DictReader(file)) == [{"site": "Corbeil", "name": "large"}]
    today = gutp("solve", mill, "--prefer", "cost", "--baseline", tmp_path / "out" / "plan.csv")[1]
    assert today.count("65,466.67") > out.count("65,466.67") and "-65,466" not in today


def test_a_job_of_what_ifs_stores_and_reports_them(gutp, answer, mill, tmp_path):
    edit = "sizes.open_cost=3 name=large"
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\ninstances = ["mill.xlsx"]\nalgorithms = ["exact"]\n'
        f'prefer = "cost"\nscenario = [{{scale = "{edit}"}}]'
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    costs = [answer(mill, "--prefer", "cost", *flags)["cost"] for flags in ([], ["--scale", edit])]
    with read_results(tmp_path / "out.h5") as results:
        assert sorted(results.runs["cost"]) == pytest.approx(costs) and costs[0] < costs[1]
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0
    assert "rofit" in (tmp_path / "report" / "index.html").read_text()


@pytest.mark.parametrize(
    ("name", "text", "cost"),
    [
        ("rules", "name,from,max\nbay,Lyon,70", 430),
        ("limits", "Rules\nfrom,per,share of,at most\nLyon,to,all,0.75", 465),
        ("rules", "max distance,share of,minimum\n400,all,0.5", 450),
        ("sizes", "plant,size,capacity,opening cost\nLyon,S,40,50\nLyon,L,100,150", 510),
        ("bands", "origin,destination,above,rate,all units\nMetz,Paris,50,3,yes", 340),
    ],
)
def test_plain_headers_are_guessed(tmp_path, name, text, cost):
    result = solve(read_network(*sheets.save(tmp_path, FILES | {name: text}, str)))
    assert result.cost == pytest.approx(cost) and set(result.left_out) <= {"km"}


def test_a_rule_follows_a_what_if_on_distances(answer, tmp_path):
    files = FILES | {"rules": "max distance,share of,minimum\n400,all,0.5"}
    paths, edit = sheets.save(tmp_path, files, str), ("--scale", "lanes.distance=0.5 from=Lyon")
    for flags in ([], ["--estimate-emission", "t", "--prefer", "cost"]):
        found = answer(*paths, *flags, *edit)
        assert found["cost"] == 400 and "changes nothing" not in str(found)


def test_a_stored_recipe_with_every_further_table_keeps_its_network():
    network = read_network(ROOT / "tests" / "data" / "recipe" / "further.toml")
    assert solve(network, prefer="cost").cost == pytest.approx(
        Reference(as_rows(network)).least((1, 0))
    )
    assert digest(network) == "a110e380e2b67a8a6ebdf098678c749f"


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"rules": [{"from": "Paris", "maximum": 1}]}, "'rule 1': no lane has the from 'Paris'"),
        (
            {"lanes": SMALL["lanes"][:3], "rules": [{"from": "Metz", "to": "Nice", "maximum": 1}]},
            "matches nothing",
        ),
        ({"rules": [{"from": "Lyons", "maximum": 1}]}, "Did you mean 'Lyon'"),
        ({"bands": [BAND, BAND | {"cost": 2}]}, r"bands\[1\].* overlap"),
        (
            {
                "supply": [row | {"product": "bread"} for row in SMALL["supply"]],
                "demand": [row | {"product": "bread"} for row in SMALL["demand"]],
                "parts": [{"process": "oven", "product": "bread", "makes": 1}],
            },
            "no such process",
        ),
        (
            {"lanes": [*SMALL["lanes"], {"from": "Paris", "to": "Lyon", "cost": -5}]},
            "without limit .*'Paris' to 'Lyon'",
        ),
    ],
)
def test_bad_input_is_named(tables, said):
    with pytest.raises(InputError, match=said):
        solve(Network(**SMALL | tables))


def test_a_bad_row_of_a_file_is_named_by_its_place(tmp_path):
    files = FILES | {"rules": "from,maximum\nLyon,70\nParis,5"}
    with pytest.raises(InputError, match=r"rules.csv, row 3.* no lane has"):
        read_network(*sheets.save(tmp_path, files, str))


def test_a_first_rule_with_no_number_is_no_second_row_of_headers(tmp_path):
    rules = "rule,from,to,maximum,penalty\nbay,,Nice,about 70,\nquay,Lyon,,90,3"
    with pytest.raises(InputError, match=r"rules.csv, row 2.*about 70"):
        read_network(*sheets.save(tmp_path, FILES | {"rules": rules}, str))


@pytest.mark.parametrize(("total", "count"), [(160, 2), (150, 3)])
def test_a_row_of_totals_is_no_rule_but_a_rule_may_be_called_total(tmp_path, total, count):
    rules = f"rule,from,maximum\nbay,Lyon,70\nquay,Metz,90\nTotal,,{total}"
    network = read_network(*sheets.save(tmp_path, FILES | {"rules": rules}, str))
    assert len(as_rows(network)["rules"]) == count


def test_a_rule_that_leaves_no_plan_is_the_cause():
    rule = {"name": "bridge", "to": "Nice", "maximum": 30}
    with pytest.raises(InfeasibleError, match="bridge"):
        solve(Network(**SMALL, rules=[rule]))


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": [row | {"price": 4.5} for row in SMALL["demand"]]},
        {"lanes": [lane | {"cost": lane["cost"] - 6} for lane in SMALL["lanes"]]},
        {"bands": [{"from": "Lyon", "above": 20, "cost": 7}, BAND | {"cost": 10}]},
        {"rules": [{"from": "Lyon", "maximum": 70}]},
        {"rules": [{"to": "Paris", "minimum": 10}, {"from": "Metz", "minimum": 20}]},
    ],
)  # fmt: skip
def test_what_is_still_a_network_stays_on_the_network_simplex(monkeypatch, tables):
    monkeypatch.setattr("gutp_hpc._solvers.linear.general.solver.GeneralSimplex", None)
    result = solve(Network(**SMALL | tables), prefer="cost")
    assert result.cost == pytest.approx(Reference(SMALL | tables).least((1, 0)))
    with pytest.raises(TypeError, match="not callable"):
        solve(Network(**SMALL, rules=[{"from": "Lyon", "share_of": [], "maximum": 0.5}]))


def test_the_papers_algorithms_refuse_them():
    with pytest.raises(InputError, match="rules"):
        solve(Network(**SMALL, rules=[{"from": "Lyon", "maximum": 70}]), "csc-aga")
