"""Each folder of tests/data/faults stands for a kind of file that is easy to get wrong."""

import json
import shlex

import pytest

from gutp_hpc import read_instance, read_network, solve
from tests.support import ROOT, SHARED, needs_shared

FAULTS = ROOT / "tests" / "data" / "faults"
PLAIN = (
    "freight_cost_header ship_cost_header zone_header no_corner_cell unlabelled_margins "
    "two_row_header demand_as_one_row blocks_stacked blocks_side_by_side plan_taken_for_cost "
    "solver_side_by_side"
)
OPENING = "--column Fixed_Cost=open_cost"
ANSWERS = [
    *((name, "", 260) for name in PLAIN.split()),
    ("ignored_handling_cost", "", 460), ("ignored_shortage_penalty", "", 365),
    ("ignored_opening_cost", OPENING, 780), ("opening_cost_on_rows", OPENING, 780),
    ("ignored_ban_flag", "--where 'is_restricted = 0'", 295), ("merged_cost_cells", "", 270),
    ("solver_stacked_minimums", "", 275), ("solver_arc_list", "", 225),
    ("no_supply_limit", "--unlimited-supply", 260), ("same_names_no_flag", "--rows from", 70),
    ("list_taken_for_matrix", "", 280), ("lane_capacity", "", 295), ("middle_tier", "", 210),
    ("repeated_lane_by_mode", "", 260),
]  # fmt: skip
WARNINGS = [
    ("ignored_opening_cost", "260", "Fixed_Cost", ["--column 'Fixed_Cost=open_cost'"]),
    ("ignored_ban_flag", "260", "is_restricted", ["--where 'is_restricted = 0'"]),
    ("opening_cost_on_rows", "1,780", None, ["Fixed_Cost=open_cost", "Fixed_Cost=trip_cost"]),
    ("hidden_sheet", "27,740", "lanes 2023", ["lanes 2023: it is hidden"]),
]
REFUSALS = {
    "kilo_units": "is in thousands, but 'Demand (Units/month)'",
    "error_cell_without_address": "row 6, column C: holds an error value",
    "formula_never_calculated": "row 6, column C: holds a formula with no stored value",
    "no_supply_limit": "give --unlimited-supply",
    "same_names_no_flag": "give --rows from",
    "stray_cell": "the cell Z1048576",
}


def cheapest(gutp, folder, flags=""):
    status, output, errors = gutp(
        "solve", folder, "--prefer", "cost", "--json", *shlex.split(flags)
    )
    assert status == 0, errors
    return json.loads(output)


def test_every_folder_is_a_case():
    named = {case[0] for case in (*ANSWERS, *WARNINGS)} | set(REFUSALS)
    assert named == {folder.name for folder in FAULTS.iterdir()}


@pytest.mark.parametrize(("name", "flags", "cost"), ANSWERS)
def test_the_right_answer(gutp, name, flags, cost):
    result = cheapest(gutp, FAULTS / name, flags)
    assert result["cost"] == cost and result["optimal"]
    assert "to_use" not in result and "doubts" not in result


@pytest.mark.parametrize(("name", "cost", "left_out", "remedies"), WARNINGS)
def test_what_is_left_out_stands_beside_the_result(gutp, name, cost, left_out, remedies):
    output = gutp("solve", FAULTS / name, "--prefer", "cost")[1]
    assert f"Cheapest plan: cost {cost}" in output and all(each in output for each in remedies)
    if left_out:
        assert f"proven optimal without {left_out!r}" in output
        assert cheapest(gutp, FAULTS / name)["left_out"] == [left_out]


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal(gutp, name):
    status, _, errors = gutp("solve", FAULTS / name)
    assert status == 2 and REFUSALS[name] in errors


def test_modes_make_a_front(gutp):
    front = cheapest(gutp, FAULTS / "repeated_lane_by_mode")["front"]
    assert front == [[260, 210], [275, 165], [295, 125]]


def test_what_was_an_instance_can_still_be_had_as_one(gutp, caplog):
    folder = FAULTS / "ignored_handling_cost"
    instance = read_instance(folder)
    assert solve(instance).cost == 260 and instance.meta["left_out"] == ["handling_cost_per_unit"]
    assert any("read_network would use it" in note for note in instance.meta["reading"])
    assert solve(read_network(folder)).cost == 460
    result = cheapest(gutp, folder)
    assert result["suppliers"] == ["Ash", "Elm"] and result["plan"] == [[20, 0, 10], [0, 25, 5]]
    status, output, _ = gutp("solve", folder, "--algorithm", "csc-aga")
    assert status == 0 and "handling_cost_per_unit: `exact`" in output


@needs_shared
@pytest.mark.parametrize(
    ("name", "flags", "cost"),
    [
        ("four_tiers", "", 5752.5),
        ("nl_warehouses", "", 13025),
        ("weekly_forecast", "--penalty 3", 3873784.83),
        ("plants_and_scenarios", "--where 'Scenario = 0'", 22273.39),
        ("plants_and_scenarios", f"--where 'Scenario = 0' {OPENING}", 232952.32),
    ],
)
def test_published_networks(gutp, name, flags, cost):
    result = cheapest(gutp, SHARED / "tables" / name, flags)
    assert result["cost"] == pytest.approx(cost, abs=0.005)
    if cost == 22273.39:
        assert len(result["front"]) == 6
        assert result["front"][-1] == pytest.approx([31357.72, 267.84], abs=0.005)


@pytest.mark.parametrize(
    ("name", "cost"), [("ignored_handling_cost", 460), ("ignored_shortage_penalty", 365)]
)
def test_direct_lanes_keep_their_files(gutp, tmp_path, name, cost):
    """By duality, the quantities at their shadow prices are worth the least cost."""
    assert gutp("solve", FAULTS / name, "--out", tmp_path)[0] == 0
    _, *rows = (line.split(",") for line in (tmp_path / "shadow_prices.csv").read_text().split())
    assert sum(float(row[2]) * float(row[4]) for row in rows) == cost
    assert (tmp_path / "flows.png").exists()
