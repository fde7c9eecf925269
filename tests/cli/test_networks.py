import csv
import json

import pytest

from tests.support import TINY, TWO_MODES


@pytest.fixture
def write(tmp_path):
    def to_file(content):
        (path := tmp_path / "in.json").write_text(json.dumps(content))
        return path

    return to_file


def test_the_json_of_a_network_small_enough_for_paper(gutp, write):
    """All goes by road. In June the hub passes 50, with 10 kept from May, and 5 are short."""
    answer = json.loads(gutp("solve", write(TWO_MODES), "--json", "--prefer", "cost")[1])
    assert answer["front"][:2] == [[985, 280], [1045, 160]] and answer["optimal"]
    assert [list(row.values()) for row in answer["flows"]] == [
        ["Lyon", "Hub", "road", None, "May", 30],
        ["Lyon", "Hub", "road", None, "June", 40],
        ["Hub", "Paris", None, None, "May", 20],
        ["Hub", "Paris", None, None, "June", 50],
    ]
    assert answer["shortfall"] == [
        {"site": "Paris", "product": None, "period": "June", "quantity": 5}
    ]
    assert [row["cost"] for row in answer["breakdown"]["kind"]] == [140, 350, 35, 10, 450]
    # The hub and the goods run out together in June, so more supply saves only on stock.
    assert {(row["limit"], row["worth"]) for row in answer["limits"]} == {
        ("supply", 1), ("storage", 0), ("site capacity", 0),
    }  # fmt: skip
    assert answer["open"] == answer["left_out"] == [] and "plan" not in answer


def test_an_instance_gains_the_same_tables(gutp, write, tmp_path):
    answer = json.loads(gutp("solve", write(TINY | {"supply": [20, 30]}), "--json")[1])
    assert sum(row["quantity"] for row in answer["flows"]) == 50 == sum(map(sum, answer["plan"]))
    assert sum(row["quantity"] for row in answer["shortfall"]) == 10 and answer["open"] == []
    (tmp_path / "t.csv").write_text("from,to,cost,supply,demand,carrier\nA,B,1,5,3,own\n")
    assert json.loads(gutp("solve", tmp_path / "t.csv", "--json")[1])["left_out"] == ["carrier"]


def test_names_stay_text_in_the_summary_and_the_files(gutp, write, tmp_path):
    name = "=1+1 $x$\x1b"
    network = json.loads(json.dumps(TWO_MODES).replace('"Hub"', json.dumps(name)))
    status, out, _ = gutp("solve", write(network), "--prefer", "cost", "--out", tmp_path / "out")
    assert status == 0 and "\x1b" not in out and "Limits that bind" in out
    for table, column in (("plan", "to"), ("stock", "site"), ("limits", "site")):
        with open(tmp_path / "out" / f"{table}.csv", encoding="utf-8-sig", newline="") as file:
            assert f"'{name}" in [row[column] for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    "empty", [{"supply": [], "demand": [], "lanes": []}, TWO_MODES | {"demand": []}]
)
def test_a_network_with_nothing_to_do(gutp, write, tmp_path, empty):
    status, out, _ = gutp("solve", write(empty), "--out", tmp_path / "out")
    assert status == 0 and "cost 0" in out


def test_generated_networks(gutp, tmp_path):
    path = tmp_path / "net.json"
    assert (
        gutp("generate", "--network", "1x1x1", "--periods", 3, "--products", 2, "--out", path)[0]
        == 0
    )
    assert "3 sites, 4 lanes, 3 periods, 2 products" in gutp("solve", path)[1]
    assert (
        gutp("generate", "--network")[1] == gutp("generate", "--network", "3x5x20", "--seed", 1)[1]
    )
    assert "the limit is 10,000,000" in gutp("generate", "--network", "9x9x9999999")[2]
    assert "goes with --network only" in gutp("generate", "--size", "2x2", "--periods", 2)[2]
