"""Solver models that are no network, against the same programme given to SciPy."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from gutp_hpc import InfeasibleError, InputError, read_network, read_results, solve
from tests.reading.excel_solver.test_networks import RULES, solved, tableau, write

MIX = {
    "B1": "Chairs", "C1": "Tables", "A2": "Make", "A3": "Margin", "B3": 30, "C3": 50,
    "A4": "Wood", "B4": 2, "C4": 5, "D4": "=SUMPRODUCT(B2:C2,B4:C4)", "E4": 200,
    "A5": "Labour", "B5": 2, "C5": 2, "D5": "=SUMPRODUCT(B2:C2,B5:C5)", "E5": 110,
    "A6": "CO2", "B6": 1, "C6": 4, "D6": "=SUMPRODUCT(B2:C2,B6:C6)",
    "D3": "=SUMPRODUCT(B2:C2,B3:C3)",
}  # fmt: skip


def mix(folder, cells=None, rules=()):
    """Its best plan is 25 chairs and 30 tables."""
    model = ("B2:C2", "D3", [("D4:D5", "<=", "E4:E5"), *rules], {"typ": 1})
    return write(folder / "mix.xlsx", {"Mix": (MIX | (cells or {}), model)})


@given(st.integers(0, 2**32))
def test_a_random_programme_has_its_optimum(seed):
    rng = np.random.default_rng(seed)
    count, rows = rng.integers(2, 6, 2)
    matrix, cost = rng.integers(-3, 6, (rows, count)) / 2, rng.integers(1, 10, count) * 1.0
    cost *= rng.choice([1, -1], count)
    signs = rng.choice(["<=", ">=", "="], rows, p=[0.6, 0.3, 0.1])
    sides = matrix @ rng.integers(-1, 4, count) + np.select([signs == "<=", signs == ">="], [3, -3])
    is_whole, is_signed, is_maximised = rng.random(count) < 0.3, *(rng.random(2) < 0.5)
    last, carbon = "ABCDE"[count - 1], rng.integers(0, 3, count) + np.eye(count)[0]
    cells = {
        f"{'ABCDE'[column]}{row + 2}": x
        for (row, column), x in np.ndenumerate(np.vstack([cost, carbon, matrix]))
    }
    cells |= {
        f"G{row}": f"=SUMPRODUCT(A1:{last}1,A{row}:{last}{row})" for row in range(2, rows + 4)
    }
    cells["G2"], cells["G3"] = cells["G2"] + "+7", cells["G3"] + "+60"
    rules = [(f"G{at + 4}", signs[at], sides[at]) for at in range(rows)]
    rules += [(f"A1:{last}1", "<=", 9.5)] + [(f"A1:{last}1", ">=", -4)] * int(is_signed)
    rules += [(f"{'ABCDE'[at]}1", "int", '"integer"') for at in np.flatnonzero(is_whole)]
    settings = {"typ": 1 if is_maximised else 2, "neg": 2 if is_signed else 1}
    sign, price = (-1 if is_maximised else 1), rng.choice([0, 1.5])
    limits = np.where(signs == "<=", -np.inf, sides), np.where(signs == ">=", np.inf, sides)
    least = milp(
        sign * cost + price * carbon, integrality=is_whole,
        constraints=LinearConstraint(matrix, *limits), options={"mip_rel_gap": 0},
        bounds=Bounds(-4 * is_signed, np.where(is_whole, 9, 9.5)),
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, "b.xlsx"), {"M": (cells, (f"A1:{last}1", "G2", rules, settings))})
        if least.status == 2:
            with pytest.raises(InfeasibleError):
                solve(read_network(path))
            return
        result = solve(read_network(path, emission_cell="G3"), carbon_price=price)
    total = result.cost + price * result.emission
    assert total == pytest.approx(least.fun + 7 * sign + 60 * price, abs=1e-5) and result.optimal
    if values := [row["value"] for row in result.cells]:
        assert (sign * (cost @ values + 7), carbon @ values + 60) == pytest.approx(
            (result.cost, result.emission), abs=1e-6
        )
        assert (np.abs(matrix @ values - (matrix @ values).clip(*limits)) < 1e-6).all()
        assert not (np.array(values)[is_whole] % 1).any()


@pytest.mark.parametrize(
    ("cells", "rules", "more", "cost"),
    [
        ({"D3": "=B3+2*C3"}, [], {}, 170),
        ({"G1": "=B2+C3"}, [("G1", "<=", 9)], {}, 223),
        ({"B7": -4}, [], {}, -45),
        ({}, [], {"typ": 1}, -380),
    ],
)
def test_a_tableau_with_more_than_a_network_has(tmp_path, cells, rules, more, cost):
    assert solved(tmp_path, cells, rules, **more).cost == pytest.approx(cost)


def test_the_answer_has_the_cells_and_what_binds(gutp, answer, tmp_path):
    found = answer(path := mix(tmp_path))
    assert found["objective"] == 2250 and found["cost"] == -2250
    assert [tuple(row.values()) for row in found["cells"]] == [
        ("Chairs", "B2", 25), ("Tables", "C2", 30),
    ]  # fmt: skip
    worth = {row["limit"].split()[0]: row["worth"] for row in found["limits"]}
    assert worth == pytest.approx({"Wood": 20 / 3, "Labour": 25 / 3})
    out = gutp("solve", path, "--out", tmp_path / "out")[1]
    assert "2,250" in out and "-2,250" not in out and "Labour" in out
    assert (tmp_path / "out" / "plan.csv").read_text("utf-8-sig").split()[1] == "Chairs,B2,25"


def test_an_emission_cell_gives_the_front_of_any_model(tmp_path):
    front = solve(read_network(mix(tmp_path), emission_cell="D6")).front
    assert front == pytest.approx(np.array([[-2250, 145], [-1650, 55], [0, 0]]))
    cells = tableau(A11="=B2+9*C3")
    path = write(tmp_path / "b.xlsx", {"Plan": (cells, ("B2:C3", "A10", RULES))})
    front = solve(read_network(path, emission_cell="A11")).front
    assert front[[0, -1]] == pytest.approx(np.array([[155, 245], [250, 0]]))


def test_what_ifs_and_jobs_take_it(gutp, answer, tmp_path):
    edit = 'rules.maximum=122 name="Labour (D5 <= E4:E5)"'
    assert answer(mix(tmp_path), "--set", edit)["objective"] == pytest.approx(2350)
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\ninstances = ["mix.xlsx"]\nalgorithms = ["exact"]\n'
        f"scenario = [{{set = '{edit}'}}]"
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        assert sorted(results.runs["cost"]) == pytest.approx([-2350, -2250])
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0


def test_no_plan_and_no_limit_are_named(gutp, tmp_path):
    with pytest.raises(InfeasibleError, match="Labour"):
        solve(read_network(mix(tmp_path, rules=[("B2", ">=", 60)])))
    with pytest.raises(InputError, match=r"without limit .*Chairs"):
        solve(read_network(mix(tmp_path, {"B4": 0, "B5": 0})))
    assert json.loads(gutp("solve", mix(tmp_path, {"E4": 0}), "--json")[1])["objective"] == 0
