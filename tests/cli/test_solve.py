import csv
import json
import subprocess
import sys

import pytest

from gutp_hpc._dispatch.registry import NAMES
from tests.support import TINY


@pytest.fixture
def tiny(tmp_path):
    def write(**changes):
        (path := tmp_path / "tiny.json").write_text(json.dumps(TINY | changes))
        return path

    return write


@pytest.mark.parametrize("algorithm", NAMES)
@pytest.mark.parametrize("extra", [{}, {"trip_cost": 5, "truck_capacity": 10}])
def test_json_has_the_promised_fields(gutp, tiny, algorithm, extra):
    status, out, _ = gutp(
        "solve", tiny(**extra), "--json", "--algorithm", algorithm, "--generations", 20
    )
    answer = json.loads(out)
    assert status == 0 and answer["scenario"] == "S1" and answer["plan"][0][2] == 0
    assert [answer["cost"], answer["emission"]] in answer["front"] and answer["gap"] >= 0
    assert answer["algorithm"] in NAMES[1:] and answer["overload"] == 0 and answer["seconds"] > 0


@pytest.mark.parametrize(
    ("question", "cost"),
    [
        ("--prefer=cost", 260),
        ("--prefer=emission", 355),
        ("--max-cost=300", 300),
        ("--max-emission=100", 330),
        ("--carbon-price=2", 355),
        ("--carbon-price=0.5", 260),
    ],
)
def test_questions(gutp, tiny, question, cost):
    assert json.loads(gutp("solve", tiny(), "--json", question)[1])["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("changes", "arguments", "said"),
    [
        ({}, ["--algorithm", "ga"], "its gap to the exact front is"),
        ({"supply": [3, 4]}, [], "Unmet demand: "),
        ({"emission": None}, [], "no emission data"),
        ({"supply": [0, 0]}, [], "cost 0"),
        ({"trip_cost": 5, "truck_capacity": 10}, ["--generations", 9], "trips  fill"),
        ({"trip_cost": 5, "truck_capacity": 10}, ["--generations", 9], "proven at most"),
        ({"supply": [1, 99]}, ["--capacity", "ignore"], "warning: this plan cannot be shipped"),
        ({}, ["--alpha", 1], "warning: --alpha has no effect on exact"),
    ],
)
def test_what_a_person_is_told(gutp, tiny, tmp_path, changes, arguments, said):
    status, out, errors = gutp("solve", tiny(**changes), *arguments, "--out", tmp_path / "out")
    assert status == 0 and said in (errors if "warning" in said else out)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--max-emission", 1],
        ["--algorithm", "x"],
        ["--seed", -1],
        ["--max-cost", 1, "--prefer", "cost"],
        ["absent.csv"],
    ],
)
def test_bad_requests_give_one_line_and_status_2(gutp, tiny, arguments):
    status, out, errors = gutp("solve", tiny(), *arguments)
    assert (status, out, errors.count("\n")) == (2, "", 1) and errors.startswith("error: ")


def test_written_files(gutp, tiny, tmp_path):
    out = tmp_path / "out"
    assert (
        gutp("solve", tiny(suppliers=["=1+1", "Orléans $a_$"]), "--prefer", "cost", "--out", out)[0]
        == 0
    )
    assert (out / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    plan, front, prices = (
        list(csv.reader((out / f"{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("plan", "front", "shadow_prices")
    )
    assert plan[1:3] == [["'=1+1", "A", "20", "80", "40"], ["Orléans $a_$", "B", "25", "75", "100"]]
    assert front[1:] == [["260", "170", ""], ["355", "75", "1"]]
    assert [row[4] for row in prices[1:]] == ["0", "0", "4", "3", "7"]
    assert all(
        (out / f"{name}.png").read_bytes().startswith(b"\x89PNG") for name in ("front", "flows")
    )


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "gutp_hpc", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (
        "--carbon-price" in done.stdout
        and "numba" not in done.stderr
        and "numpy" not in done.stderr
    )
