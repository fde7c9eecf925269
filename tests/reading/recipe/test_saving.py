"""The recipe that `gutp check --save` writes."""

import json
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import read_network, solve
from gutp_hpc._model.problem import digest
from gutp_hpc._reading import problems
from gutp_hpc._reading.recipe import writing
from gutp_hpc._reading.recipe.sql.isolation import IsolatedDatabase
from tests.reading import sheets
from tests.reading.layouts import Case
from tests.reading.test_tables import RESHAPED
from tests.support import ROOT

DATA = ROOT / "tests" / "data"
FEWER = settings(max_examples=settings().max_examples // 4)


@pytest.fixture(scope="module")
def read_saved():
    """The problem that was guessed, that which its saved recipe gives, and the recipe's text."""

    def read(files):
        guessed, recipe, _ = problems.read(files, {})
        (path := files[0].parent / "saved" / "recipe.toml").parent.mkdir(exist_ok=True)
        path.write_text(writing.dumps(recipe(), path.parent))
        return guessed, problems.read([path], {}, database=database).problem, path.read_text()

    with closing(IsolatedDatabase()) as database:
        yield read


@FEWER
@given(seed=st.integers(0, 2**32))
def test_it_gives_what_the_guess_gave(read_saved, seed):
    with tempfile.TemporaryDirectory() as folder:
        guessed, saved, _ = read_saved(Case(seed).save(Path(folder)))
    assert digest(saved) == digest(guessed)


@pytest.mark.parametrize("form", RESHAPED)
def test_also_where_tables_are_laid_out_untidily(read_saved, tmp_path, form):
    layout = sheets.LAYOUTS["half tableau"]
    layout = {name: RESHAPED[form](rows) for name, rows in layout.items()}
    guessed, saved, text = read_saved(sheets.save(tmp_path, layout))
    assert digest(saved) == digest(guessed) and "row " not in text


@FEWER
@given(st.lists(st.text("'\";-/*\\ #a[]=?$\n", min_size=1, max_size=8), min_size=3, max_size=3))
def test_names_and_headers_stay_text(read_saved, parts):
    plant, shop, unit = (f"{at}x{part}x" for at, part in zip("PSU", parts, strict=True))
    header = ["from", "to", f"cost ({unit})", "supply", "demand", f"z{unit}"]
    rows = [header, [plant, shop, 2, 9, 4, 1], ["B", shop, 3, 9, 4, 5]]
    with tempfile.TemporaryDirectory() as folder:
        sheets.save_xlsx(path := Path(folder, "b.xlsx"), {"a'b\"; --": rows})
        guessed, saved, text = read_saved([path])
    assert digest(saved) == digest(guessed) and solve(saved).cost == 8
    assert not any(
        "Px" in sql or "Sx" in sql
        for sql in tomllib.loads(text)["network"].values()
        if isinstance(sql, str)
    )


def test_it_reads_next_months_files(gutp, tmp_path):
    def write(shops, months):
        rates = [["Rates"], [], ["", *shops], ["A", *[2] * len(shops)], [], ["Source: made up"]]
        wanted = [["shop", *months], *([shop, *[1] * len(months)] for shop in shops)]
        plants = [["plant", "capacity"], ["A", 9], ["Total", 9]]
        sheets.save(tmp_path, {"cost": rates, "demand": wanted, "plants": plants})

    write(["X", "Y"], ["Feb", "Jan"])
    gutp("check", tmp_path, "--save", path := tmp_path / "r.toml")
    assert len([line for line in path.read_text().splitlines() if line[:1] not in "#"]) <= 13
    write(["X", "Y", "Z"], ["Mar", "Feb", "Apr"])
    network = read_network(path)
    assert network.periods == ("Feb", "Mar", "Apr") and solve(network).cost == 18


def test_it_still_refuses_supplies_that_disagree(gutp, tmp_path):
    lanes = "from,to,cost,co2,supply,demand\nA,X,1,1,9,2\nA,Y,1,{},{},3"
    (file := tmp_path / "l.csv").write_text(lanes.format(1, 9))
    gutp("check", file, "--save", path := tmp_path / "r.toml")
    file.write_text(lanes.format(1, 8))
    assert "the rows of A give both 8 and 9" in gutp("solve", path)[2]
    file.write_text(lanes.format("", 9))
    assert "l.csv, row 3, column D: the lane 'A' to 'Y' has no emission" in gutp("solve", path)[2]


def test_a_failed_guess_leaves_every_source_and_stubs(gutp, tmp_path):
    files = {"shops": "shop,demand\nY,2", "odd": "a,b\nc,d", "l": "from,to,levy\nA,Y,3"}
    sheets.save(tmp_path, files, str)
    assert "add --save recipe.toml" in gutp("check", tmp_path)[2]
    status, _, errors = gutp("check", tmp_path, "--save", path := tmp_path / "r.toml")
    saved = tomllib.loads(path.read_text())
    assert status == 2 and "no cost was found" in errors and saved["source"].keys() == files.keys()
    assert "?" not in saved["network"]["demand"] and "?" in saved["network"]["lanes"]
    assert "l has 'from', 'to', 'levy'" in gutp("solve", path)[2]
    text = path.read_text().replace("SELECT ? AS site, ? AS quantity FROM ?", "SELECT 'A' AS site")
    path.write_text(
        text.replace(
            '? AS "from", ? AS "to", ? AS cost FROM ?', '"from", "to", levy AS cost FROM l'
        )
    )
    assert solve(read_network(path)).cost == 6


def test_flags_are_kept_and_no_edit_is_overwritten(gutp, answer, tmp_path):
    sheets.save(tmp_path, sheets.LAYOUTS["lane list"])
    (flags := tmp_path / "flags.toml").write_text('prefer = "emission"\npenalty = 9')
    (path := tmp_path / "r.toml").write_text("# mine")
    assert "r.toml.1.bak" in gutp("check", flags, "--where", "cost < 7", "--save", path)[1]
    assert (tmp_path / "r.toml.1.bak").read_text() == "# mine"
    assert answer(path)["flows"] == answer(flags, "--where", "cost < 7")["flows"]
    assert ".bak" not in gutp("check", flags, "--where", "cost < 7", "--save", path)[1]
    assert "must end in .toml" in gutp("check", flags, "--save", tmp_path / "lanes.csv")[2]


def test_guesses_keep_the_identity_that_they_had_in_format_3(tmp_path):
    """The digests were taken with that release. Stored runs are found by them."""
    for seed, expected in enumerate(json.loads((DATA / "format_3_layouts.json").read_text())):
        (folder := tmp_path / str(seed)).mkdir()
        assert digest(problems.read_problem(*Case(seed).save(folder))) == expected


def test_a_stored_recipe_keeps_its_meaning():
    """It uses every key, and must never be rewritten."""
    network = read_network(DATA / "recipe" / "recipe.toml")
    assert digest(network) == "25c7458a94250af60b106f1b98863ffd"
    assert solve(network, prefer="cost").cost == 7 + 1.5 * (2 + 1) + 5 * (2 + 4)


@pytest.mark.parametrize("files", [
    {"supply": "Lyon,30\nMetz,40", "demand": "Paris,20\nDijon,25"},
    {"sites": "Supply,,,Demand,\nLyon,30,,Paris,20\nMetz,40,,Dijon,25"},
])  # fmt: skip
def test_a_list_with_no_header_keeps_its_first_row(read_saved, tmp_path, files):
    for name, text in (files := {"cost": ",Paris,Dijon\nLyon,4,6\nMetz,5,3", **files}).items():
        (tmp_path / f"{name}.csv").write_text(text)
    guessed, saved, text = read_saved([tmp_path / f"{name}.csv" for name in files])
    assert (list(guessed.supply), list(guessed.demand)) == ([30, 40], [20, 25])
    assert digest(saved) == digest(guessed) and text.count("header_rows = 0") == 2


def test_made_lanes_keep_the_spelling_of_format_3_and_read_degrees_with_a_comma(tmp_path):
    plants = "Lyon;RYE;9;45,764;4,836\nLyon;OATS;9;45,764;4,836"
    (tmp_path / "plants.csv").write_text(f"plant;product;supply;lat;lon\n{plants}")
    shops = "Paris;rye;2;48,857;2,352\nParis;oats;0;48,857;2,352"
    (tmp_path / "shops.csv").write_text(f"shop;product;demand;lat;lon\n{shops}")
    result = solve(read_network(tmp_path, cost_per_km=1), prefer="cost")
    assert result.cost == pytest.approx(2 * 392 * 1.25, rel=0.01)
    assert [flow["product"] for flow in result.flows] == ["rye"]


def test_a_closed_first_lane_is_no_second_header(tmp_path):
    rows = "Lyon,Paris,,,\nLyon,Dijon,6,30,25\nMetz,Paris,5,40,20\nMetz,Dijon,3,40,25"
    (tmp_path / "lanes.csv").write_text(f"from,to,cost,supply,demand\n{rows}")
    assert solve(read_network(tmp_path)).cost == 5 * 20 + 6 * 5 + 3 * 20


def test_a_column_of_order_ids_is_no_second_demand(tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Shop,Demand\nA1,Paris,8\nA2,Dijon,2")
    (tmp_path / "lanes.csv").write_text("from,to,cost,supply\nLyon,Paris,4,30\nLyon,Dijon,6,30")
    assert solve(read_network(tmp_path)).cost == 8 * 4 + 2 * 6
