"""All that the page says of the plan shown, against the command that the page gives for it."""

# ruff: noqa: F811

import json
import re
import shlex
from collections import Counter

import numpy as np
import openpyxl
import pytest

from gutp_hpc import Network, solve
from gutp_hpc._reading.problems import read_problem
from tests.browser import InChromium, browser, firefox, opened, tab  # noqa: F401
from tests.programme.cases import FURTHER_FEATURES, random_case
from tests.support import ROOT, TINY
from tests.test_docs import BLOCK

SET = """const node = document.getElementById(arguments[0]);
node[node.type === "checkbox" ? "checked" : "value"] = arguments[1];
for (const kind of ["input", "change"]) node.dispatchEvent(new Event(kind));"""
TEXT = "return document.getElementById(arguments[0]).textContent"
VALUE = "return document.getElementById(arguments[0]).value"
IS_HIDDEN = "return document.getElementById(arguments[0]).hidden"
# All the rows of a table, by their headers without units.
ROWS = """const table = document.getElementById(arguments[0]);
if (!table) return [];
dispatchEvent(new Event("beforeprint"));
const heads = [...table.tHead.rows[0].cells].map(cell => cell.textContent.split(" (")[0]);
const rows = [...table.tBodies[0].rows].map(row =>
  Object.fromEntries([...row.cells].map((cell, at) => [heads[at], cell.textContent])));
dispatchEvent(new Event("afterprint"));
return rows;"""


@pytest.fixture
def page_of(gutp, tmp_path, monkeypatch):
    """Write an example, solve it, and return its file's name and its page's address."""
    monkeypatch.chdir(tmp_path)

    def write(example, *flags):
        if isinstance(example, dict):
            Network(**example).write(name := "case.json")
        elif example == "depots":
            blocks = BLOCK.findall((ROOT / "docs" / "sites.md").read_text("utf-8"))
            _, name, body = next(block for block in blocks if block[1].endswith(".json"))
            (tmp_path / name).write_text(body)
        else:
            kind = {"france": "--network", "mill": "--rules"}[example]
            gutp("generate", "--example", name := f"{example}.xlsx", kind)
        status, _, errors = gutp("solve", name, "--out", "plan", *flags)
        assert status == 0, errors
        return name, (tmp_path / "plan" / "index.html").as_uri()

    return write


def figure(text):
    return float(text.replace(",", "").removesuffix("%") or 0)


def about(value, slack=0.0):
    """A figure is shown with at least four digits."""
    return pytest.approx(value, rel=6e-4, abs=1e-6 + slack)


def totals(tab):
    return [float(tab.run(VALUE, key)) for key in ("cost", "emission")]


def result_of_command(tab, answer, name):
    """The command line's own JSON, and the same question asked in Python for the other tables."""
    program, verb, *arguments = shlex.split(tab.run(TEXT, "command"))
    assert (program, verb) == ("gutp", "solve") and "--out" not in arguments
    found = answer(*arguments)
    keys = ("prefer", "max_emission", "max_cost", "carbon_price")
    result = solve(read_problem(name), **{key: found["options"].get(key) for key in keys})
    assert (result.cost, result.emission) == (found["cost"], found["emission"])
    return result


def check_tables(tab, result):
    sign = -1 if tab.run("return /Profit/.test(document.querySelector('dt').textContent)") else 1
    assert totals(tab) == pytest.approx([sign * result.cost, result.emission], rel=1e-8)
    assert tab.run(TEXT, "proof") == "proven optimal" and result.optimal
    keys = ("from", "to", "mode", "product", "period")
    shown = {
        tuple(x.get(k, "") for k in keys): figure(x["quantity"]) for x in tab.run(ROWS, "shipments")
    }
    flows = {tuple(str(x[key] or "") for key in keys): x["quantity"] for x in result.flows}
    for lane in shown.keys() | flows.keys():
        assert shown.get(lane, 0) == about(flows.get(lane, 0), 1e-4)
    assert all(site in tab.run(TEXT, "open") for site in result.open)
    assert [(x["site"], x["size"]) for x in tab.run(ROWS, "sizes")] == [
        (x["site"], x["name"]) for x in result.sizes
    ]
    assert [figure(x[key]) for x in tab.run(ROWS, "runs") for key in ("runs", "cost", "CO2")] == [
        about(x[key]) for x in result.runs for key in ("quantity", "cost", "emission")
    ]
    assert [figure(x["cost"]) for x in tab.run(ROWS, "broken")] == [
        about(x["cost"]) for x in result.broken
    ]
    assert all(x["rule"] in tab.run(TEXT, "breaks") for x in result.broken[:6])
    served = {(x["site"], x.get("product", "")): x for x in tab.run(ROWS, "serving")}
    for row in result.cost_to_serve:
        own = served.pop((row["site"] or "", row["product"] or ""), {})
        cost = row["cost"] + row.get("revenue", 0)
        for key, value in (("quantity", row["quantity"]), ("cost", cost), ("CO2", row["emission"])):
            assert figure(own.get(key, "")) == about(value, 1e-4), (row, own)
        if row["quantity"] > 1e-3:
            per_unit = next(x for key, x in own.items() if key.startswith("cost per"))
            assert figure(per_unit) == about(cost / row["quantity"])
    assert not served
    check_periods_and_distances(tab, result, sign)
    assert tab.run(IS_HIDDEN, "limits") and not tab.run(IS_HIDDEN, "no-limits")
    return sign


def check_periods_and_distances(tab, result, sign):
    periods = (
        result.by_period if len({row["period"] for row in result.by_period} - {None}) > 1 else []
    )
    money = "cost" if sign > 0 else "profit"
    shown = tab.run(ROWS, "by_period")
    assert [x["period"] for x in shown] == [str(x["period"] or "paid once") for x in periods]
    assert [[figure(x[key]) for key in ("shipped", "delivered", money, "CO2")] for x in shown] == [
        [about(y, 1e-4) for y in (x["shipped"], x["delivered"], sign * x["cost"], x["emission"])]
        for x in periods
    ]
    assert [
        [figure(x[key]) for key in ("up to", "quantity", "share within")]
        for x in tab.run(ROWS, "distance_bands")
    ] == [
        [x["up_to"], about(x["quantity"]), about(100 * x["share_within"], 0.05)]
        for x in result.distance_bands
    ]
    if result.distance_bands:
        assert figure(tab.run(TEXT, "mean-distance").split()[4]) == about(result.mean_distance)


def check_changes(tab, sign, before):
    """They add up to the difference from the plan before, as far as their digits can."""
    rows, (cost, emission) = tab.run(ROWS, "changes"), totals(tab)
    for key, more in (
        ("cost" if sign > 0 else "profit", cost - before[0]),
        ("CO2", emission - before[1]),
    ):
        figures = [figure(row[key]) for row in rows]
        assert sum(figures) == about(more, 6e-4 * np.abs(figures).sum())
    return [row["change"] for row in rows]


@pytest.mark.parametrize("example", ["france", "mill", "depots"])
def test_every_figure_is_that_of_the_command(tab, page_of, answer, example):
    name, address = page_of(example)
    tab.open(address + "#today" * (example == "france"))
    if example != "france":
        tab.run(SET, "slider", 0)
    before = totals(tab)
    if tab.run("return !!document.querySelector('#further')"):
        tab.run(SET, "further", True)
    most = float(tab.run("return document.getElementById('slider').max"))
    for share in (0.13, 0.45, 0.8, 1):
        tab.run(SET, "slider", share * most)
        sign = check_tables(tab, result_of_command(tab, answer, name))
        assert not any("other charges" in text for text in check_changes(tab, sign, before))
        shown, filled = (
            totals(tab),
            {key: tab.run(VALUE, key) for key in ("max_emission", "max_cost", "carbon_price")},
        )
        tab.open(tab.run("return location.href"))
        assert totals(tab) == shown
        for key, value in ((key, value) for key, value in filled.items() if value):
            value = sign * float(value) if key == "max_cost" else value
            found = answer(name, f"--{key.replace('_', '-')}={value}")
            assert [sign * found["cost"], found["emission"]] == pytest.approx(shown, rel=1e-8)
        if tab.run("return !!document.querySelector('#further')"):
            tab.run(SET, "further", True)


@pytest.mark.parametrize(
    ("seed", "features"),
    [
        *FURTHER_FEATURES,
        (5, ["processes", "prices", "products", "soft rules"]),
    ],
)
def test_the_accounts_of_the_further_features(browser, page_of, seed, features):
    (name, address), tab = page_of(random_case(seed, features)), InChromium(browser)
    whole = solve(read_problem(name))
    tab.open(f"{address}#prefer=cost")
    before = totals(tab)
    for cap in np.linspace(*whole.front[[0, -1], 1], 5)[1:].tolist():
        tab.open(f"{address}#max_emission={cap!r}")
        check_changes(tab, check_tables(tab, whole.choose(max_emission=cap)), before)


def test_periods_and_distances_follow_the_plan_and_limits_wait_for_theirs(browser, page_of):
    network = {
        "periods": ["May", "June"],
        "sites": [{"name": "Hub", "storage": 30, "holding_cost": 1}],
        "supply": [{"site": "Lyon", "quantity": 40, "cost": 2}],
        "demand": [
            {"site": "Hub", "quantity": 5},
            {"site": "Paris", "period": "May", "quantity": 10},
            {"site": "Paris", "period": "June", "quantity": 50},
        ],
        "lanes": [
            {"from": "Lyon", "to": "Hub", "cost": 1, "emission": 3, "distance": 90},
            {"from": "Hub", "to": "Paris", "cost": 1, "emission": 3, "distance": 250},
            {"from": "Lyon", "to": "Paris", "cost": 9, "emission": 1, "distance": 23_000.5},
        ],
    }
    network["lanes"][0]["open_cost"] = 7
    (name, address), tab = page_of(network, "--prefer", "cost"), InChromium(browser)
    whole, means = solve(read_problem(name)), set()
    for cap in np.linspace(*whole.front[[0, -1], 1], 3).tolist():
        tab.open(f"{address}#max_emission={cap!r}")
        check_tables(tab, result := whole.choose(max_emission=cap))
        means.add(result.mean_distance)
    assert len(means) == 3 and result.by_period[-1]["cost"] == 7
    tab.run("document.querySelector('#no-limits button').click()")
    assert not tab.run(IS_HIDDEN, "limits") and tab.run(IS_HIDDEN, "no-limits")


def test_the_price_of_each_corner_gives_that_corner(browser, page_of):
    (name, address), tab = page_of("france"), InChromium(browser)
    whole = solve(read_problem(name))
    for cost, emission in whole.front.tolist():
        tab.open(f"{address}#max_emission={emission!r}")
        assert whole.choose(carbon_price=float(tab.run(VALUE, "carbon_price"))).cost == cost


def test_the_next_step_is_what_is_left_of_it(tab, page_of):
    tab.open(page_of("france")[1])
    tab.run(SET, "slider", 0.8)
    assert "93.61 t to Paris from Lyon by rail instead of Metz" in tab.run(TEXT, "next")
    assert any(row["change"].startswith("106.39 t to Paris") for row in tab.run(ROWS, "changes"))


def test_the_slider_sells_no_less_until_asked_and_runs_with_the_chart(tab, page_of):
    tab.open(page_of("mill")[1])

    def at(share):
        tab.run(SET, "slider", share)
        marker = float(tab.run("return document.querySelector('circle').getAttribute('cx')"))
        return marker, sum(figure(row["quantity"]) for row in tab.run(ROWS, "serving"))

    (left, sold), (right, still_sold) = at(0), at(1)
    assert left < right and still_sold == about(sold)
    tab.run(SET, "further", True)
    assert at(1)[1] < sold / 2 and "two farms" in tab.run(TEXT, "breaks")


def test_sets_of_sites_are_listed_and_marked(browser, page_of):
    (name, address), tab = page_of("depots"), InChromium(browser)
    tab.open(address)
    sets = [", ".join(row["open"]) for row in solve(read_problem(name)).site_sets]
    assert [row["open sites"] for row in tab.run(ROWS, "sets")] == sets and len(sets) > 1
    assert tab.run("return document.getElementById('marks').children.length") == len(sets)


def test_a_plan_that_is_not_proven_says_so_beside_its_number(browser, page_of, tmp_path):
    page_of("depots")
    (tmp_path / "tiny.json").write_text(json.dumps(TINY))
    solve(read_problem("tiny.json"), "ga", generations=3).write("heuristic")
    with opened(browser, tmp_path / "heuristic" / "index.html") as page:
        assert "not proven optimal" in page.inner_text("header dd >> nth=0")
        assert page.inner_text("#proof") == "not proven optimal"
        assert not re.search("Found by|Scenario S", page.inner_text("main"))


def test_the_map_heeds_its_switches(browser, page_of, tmp_path):
    name, _ = page_of("france")
    by_rail = Counter()
    for flow in solve(read_problem(name)).flows:
        by_rail[flow["from"]] += flow["quantity"] * (flow["mode"] == "rail")
    with opened(browser, tmp_path / "plan" / "index.html") as page:
        page.select_option("#mode", "rail")
        box = page.locator("#flows").bounding_box()
        point = """([x, y]) => { document.getElementById("flows").dispatchEvent(
            new PointerEvent("pointermove", {clientX: x, clientY: y}));
            return document.getElementById("tip").textContent; }"""
        spots = [[box["x"] + x, box["y"] + y] for x in range(0, 640, 20) for y in range(0, 420, 20)]
        tips = set(page.evaluate(f"spots => spots.map({point})", spots))
        assert f"Lyon sends {by_rail['Lyon']:g} t" in tips and "Nice is idle" in tips
        look = "#modes tr:has-text('rail') path"
        in_france = page.get_attribute(look, "stroke")
    page_of("mill")
    with opened(browser, tmp_path / "plan" / "index.html") as page:
        assert page.get_attribute(look, "stroke") == in_france


def test_a_printout_during_a_search_has_the_whole_plan(tab, page_of):
    name, address = page_of("france")
    tab.open(address)
    tab.run(SET, "search", "lille")
    tab.run(SET, "serving-search", "lille")
    assert tab.run("return document.querySelectorAll('#serving tbody tr').length") == 1
    text, result = tab.printed(), solve(read_problem(name))
    for flow in result.flows:
        assert "{from} {to} {mode} {quantity:g}".format(**flow) in text
    assert all(f"{row['site']} {row['quantity']:g} 0 " in text for row in result.cost_to_serve)


def test_the_report_of_what_ifs_opens_on_them_and_prints_whole(tab, page_of, gutp, tmp_path):
    page_of("france")
    (tmp_path / "j.toml").write_text(
        'output = "out.h5"\n[[study]]\nname = "Winter risks"\ninstances = ["france.xlsx"]\n'
        "carbon_price = 0.6\n[[study.scenario]]\neach_site_out = true\n"
        "[[study.scenario]]\ndraws = 20\nspread = { demand = 0.1 }\n"
    )
    assert (
        gutp("run", "j.toml", "--workers", 1)[0] == gutp("report", "out.h5", "--out", "r")[0] == 0
    )
    tab.open((tmp_path / "r" / "index.html").as_uri())
    assert "Winter risks" in tab.run("return document.querySelector('h1').textContent")
    assert not tab.run("return document.querySelector('table').closest('details')")
    rows = "[...document.querySelectorAll('tr')].map(x => [...x.querySelectorAll('td.number')])"
    numbers = tab.run(f"return {rows}.map(row => row.map(cell => cell.textContent))")
    printed = Counter(tab.printed().split())
    assert len(numbers) > 40 and not Counter(" ".join(map(" ".join, numbers)).split()) - printed


def test_a_designs_page_says_what_it_assumed(browser, page_of, tmp_path):
    network = {
        "sites": [
            {"name": "Small", "open_cost": 20},
            {"name": "Own", "open_cost": 5, "open": True},
        ],
        "supply": [{"site": "Small", "quantity": 9}, {"site": "Own", "quantity": 3}],
        "demand": [{"site": "Shop", "quantity": 10, "penalty": 40}],
        "lanes": [{"from": site, "to": "Shop", "cost": 1} for site in ("Small", "Own", "Yard")],
    }
    page_of(network, "--design", "--draws", 30, "--spread", "demand=0.5")
    with opened(browser, tmp_path / "plan" / "index.html") as page:
        assert page.inner_text("#anyway").endswith(": Own, Yard.")
        assumed, worst = page.inner_text("#assumed"), page.inner_text("#worst li >> nth=0")
        most = float(re.search(r"total demand runs from [\d.]+ to ([\d.]+\d)", assumed)[1])
        assert "One of 30 futures" in assumed and "unmet costs 40" in assumed and 12 < most <= 15
        short = float(re.search(r"above the mean. ([\d.]+) units go unmet, at Shop", worst)[1])
        assert short == about(most - 12, 0.01)


def test_the_workbook_has_a_chart_of_the_front_and_a_fitting_heading(page_of, tmp_path):
    page_of("france")
    book = openpyxl.load_workbook(tmp_path / "plan" / "plan.xlsx")
    (series,) = book["Front"]._charts[0].series
    assert series.yVal.numRef.f == f"Front!$B$2:$B${book['Front'].max_row}"
    said = " ".join(str(cell.value) for cell in book["Summary"]["A"])
    assert "179.16 t of CO2" in said and not re.search("The same CO2|Found by", said)
