"""Workbooks with a model of Excel's Solver, against the same programme given to HiGHS."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from gutp_hpc import InfeasibleError, InputError, read_network, solve

RELATIONS = {"<=": 1, "=": 2, ">=": 3, "int": 4, "bin": 5}


def write(path, pages, names=()):
    """A page is its cells, and perhaps a model: variables, objective, constraints and settings."""
    with xlsxwriter.Workbook(path) as book:
        for title, (cells, model) in pages.items():
            sheet = book.add_worksheet(title)
            for address, value in cells.items():
                if isinstance(value, tuple):  # a formula and its stored value
                    sheet.write_formula(address, value[0], None, value[1])
                else:
                    sheet.write(address, value)
            if model:
                variables, objective, constraints, *more = model
                own = {
                    "adj": variables,
                    "opt": objective,
                    "typ": 2,
                    "neg": 1,
                    "num": len(constraints),
                }
                for at, (left, sign, right) in enumerate(constraints, 1):
                    own |= {f"lhs{at}": left, f"rel{at}": RELATIONS[sign], f"rhs{at}": right}
                for name, value in own.items() | dict(*more).items() - own.items():
                    value = dict(*more).get(name, value)
                    book.define_name(f"'{title}'!solver_{name}", f"={value}")
        for name, value in names:
            book.define_name(name, value)
    return path


def tableau(**changes):
    cells = {
        "B1": "Pike", "C1": "Rudd", "A2": "Ash", "A3": "Elm", "D2": "=SUM(B2:C2)", "D3": "=B3+C3",
        "E2": 30, "E3": 40, "B4": "=SUM(B2:B3)", "C4": "=SUM(C2:C3)", "B5": 20, "C5": 25,
        "B7": 4, "C7": 6, "B8": 5, "C8": 3, "A10": "=SUMPRODUCT(B2:C3,B7:C8)",
    }  # fmt: skip
    return cells | changes


RULES = [("D2:D3", "<=", "E2:E3"), ("B4:C4", ">=", "B5:C5")]


def solved(tmp_path, cells=None, rules=(), variables="B2:C3", **more):
    model = (variables, "A10", [*RULES, *rules], more)
    return solve(
        read_network(write(tmp_path / "b.xlsx", {"Plan": (tableau(**cells or {}), model)}))
    )


def random_programme(seed):
    """A list of arcs with a row for each place, and all else that a network may have."""
    rng = np.random.default_rng(seed)
    places, is_direct = list("PQHST"), rng.random() < 0.4
    pairs = [(a, b) for a, b in itertools.product("PQH", "HST") if a != b and rng.random() < 0.85]
    arcs = [pair for pair in pairs if not (is_direct and "H" in pair)] or [("P", "S")]
    count = len(arcs) + 1  # the last variable opens P
    cost, rows = rng.integers(0, 12, count).astype(float), []
    for place in places:
        net = np.array([(a == place) - (b == place) for a, b in arcs] + [0.0])
        amount = {"P": 25, "Q": 25, "H": 0, "S": -12, "T": -12}[place] * rng.integers(2, 7) // 4
        sign = rng.choice(
            ["<=", "=", ">="], p=[0.55, 0.35, 0.1] if place in "HST" else [0.85, 0.1, 0.05]
        )
        turn = rng.choice([1, -1, 2.5])
        if net.any():
            flipped = {"<=": ">=", ">=": "<="}.get(sign, sign) if turn < 0 else sign
            rows.append((net * turn, flipped, amount * turn))
        if place == "H" and (net > 0).sum() > 1 < (net < 0).sum() and sign == "=":
            rows.append((np.maximum(net * rng.choice([1, -1]), 0), "<=", 14))
        if place == "P" and net.sum() > 1 and rng.random() < 0.4:
            rows.append((np.append(net[:-1], -20), "<=", 0))
    for at in range(len(arcs)):
        if rng.random() < 0.2:
            rows.append((np.eye(count)[at], *(("<=", 9), (">=", 3))[rng.integers(2)]))
    return arcs, cost, rows


@settings(max_examples=2 * settings().max_examples)
@given(st.integers(0, 2**32))
def test_a_random_model_has_the_optimum_of_its_programme(seed):
    arcs, cost, rows = random_programme(seed)
    opens, count = any(row[0][-1] for row in rows), len(cost)
    cost[0] += 1
    cells = {f"B{at + 1}": x for at, x in enumerate(cost)} | {
        "H1": f"=SUMPRODUCT(B1:B{count},C1:C{count})"
    }
    cells |= {f"A{at + 1}": "-".join(arc) for at, arc in enumerate(arcs)}
    rules = [(f"C{count}", "bin", '"binary"')] * opens
    for at, (terms, sign, limit) in enumerate(rows, 1):
        formula = "".join(f"{x:+g}*C{row + 1}" for row, x in enumerate(terms) if x)
        cells |= {f"E{at}": f"row {at}", f"F{at}": f"={formula}", f"G{at}": limit}
        rules.append((f"F{at}", sign, f"G{at}"))
    limits = [
        (limit if sign != "<=" else -np.inf, limit if sign != ">=" else np.inf)
        for _, sign, limit in rows
    ]
    least = milp(
        cost,
        constraints=LinearConstraint([row[0] for row in rows], *zip(*limits, strict=True)),
        integrality=np.eye(count)[-1],
        bounds=Bounds(0, [*[np.inf] * len(arcs), opens]),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = write(
            Path(folder, "b.xlsx"), {"M": (cells, (f"C1:C{count - 1 + opens}", "H1", rules))}
        )
        if least.status == 2:
            with pytest.raises(InfeasibleError):
                solve(read_network(path))
        else:
            assert solve(read_network(path)).cost == pytest.approx(least.fun, abs=1e-5)


def test_names_and_direction_come_from_the_sheet(tmp_path):
    flows = [(row["from"], row["to"], row["quantity"]) for row in solved(tmp_path).flows]
    assert flows == [("Ash", "Pike", 20), ("Elm", "Rudd", 25)]


def test_sumif_names_other_sheets_and_several_ranges(tmp_path):
    arcs = [("Ash", "Hub", 1), ("Hub", "Pike", 2), ("Hub", "Rudd", 5), ("Ash", "Rudd", 7)]
    cells = {
        f"{column}{at}": x
        for at, arc in enumerate(arcs, 1)
        for column, x in zip("AB", arc, strict=False)
    }
    for at, (name, net) in enumerate([("Ash", 50), ("Hub", 0), ("Pike", -20), ("Rudd", -25)], 1):
        formula = f"=SUMIF(A:A,E{at},Units)-SUMIF($B$1:$B$4,E{at},Units)"
        cells |= {f"E{at}": name, f"F{at}": formula, f"G{at}": net}
    cells["H1"] = "=SUMPRODUCT(Units*'Our rates'!A1:A4)/100%"
    rates = {f"A{at}": (f"=ROUND({arc[2]}.2,0)", arc[2]) for at, arc in enumerate(arcs, 1)}
    model = ("Flows!$C$1:$C$2,Flows!$C$3:$C$4", "H1", [("F1", "<=", "G1"), ("F2:F4", "=", "G2:G4")])
    pages = {"Flows": (cells, model), "Our rates": (rates, None), "CO2": ({"A1": 3.5}, None)}
    result = solve(read_network(write(tmp_path / "b.xlsx", pages, [("Units", "=Flows!$C$1:$C$4")])))
    assert result.cost == 210 and result.left_out == ["CO2"]
    assert [(row["from"], row["to"]) for row in result.flows] == [arc[:2] for arc in arcs[:3]]


def test_yes_or_no_variables_open_sites(tmp_path):
    cells = {"E2": "=50*F2", "E3": "=50*F3", "G2": 100, "G3": 90, "F4": "=SUM(F2:F3)"}
    cells["A10"] = "=SUMPRODUCT(B2:C3,B7:C8)+SUMPRODUCT(F2:F3,G2:G3)"
    result = solved(
        tmp_path, cells, [("F2:F3", "bin", '"binary"'), ("F4", "<=", 1)], "Plan!B2:C3,Plan!F2:F3"
    )
    assert result.cost == 265 and result.open == ["Elm"]


@pytest.mark.parametrize(
    ("cells", "rules", "more", "message"),
    [
        ({"D3": "=B3*C3"}, [], {}, r"in Plan!D3, the formula =B3\*C3 multiplies two variables"),
        ({"D3": "=MAX(B3:C3)"}, [], {}, "in Plan!D3, .* uses MAX"),
        ({"D3": "=D3+B3"}, [], {}, "refers to itself"),
        ({"A10": 5}, [], {}, "its objective, A10, does not depend on the variables"),
    ],
)
def test_what_is_not_linear_is_named(tmp_path, cells, rules, more, message):
    with pytest.raises(
        InputError, match=f"sheet 'Plan': its Solver model cannot be solved: .*{message}"
    ):
        solved(tmp_path, cells, rules, **more)


def test_several_models_and_the_workbooks_own_plan(gutp, tmp_path):
    plans = {
        "Dear": {"C2": 25, "B3": 20},
        "Broken": {"B2": 99},
        "Best": {"B2": 20, "C3": 25},
        "Blank": {"C7": ""},
    }
    pages = {title: (tableau(**cells), ("B2:C3", "A10", RULES)) for title, cells in plans.items()}
    path = write(tmp_path / "b.xlsx", pages)
    status, _, errors = gutp("solve", path)
    assert (
        status == 2
        and "4 Solver models, on 'Dear', 'Broken'" in errors
        and "--model 'Dear'" in errors
    )
    for title, said in (
        ("Dear", "own plan costs 250: 95 (61.29%) more"),
        ("Broken", "breaks the constraint D2 <= E2:E3"),
        ("Best", "own plan costs 155, the same"),
        ("Blank", "multiplies by the empty 'C7'"),
    ):
        assert said in gutp("solve", path, "--model", title)[1]
