"""The page in a real browser, against `solve` asked the same question afresh."""

import csv
import json
import re
from collections import Counter

import numpy as np
import openpyxl
import pytest

from gutp_hpc import solve
from gutp_hpc._model import generator
from gutp_hpc._model.network.generator import generate
from gutp_hpc._output.plan import answer
from gutp_hpc._reading import json_instance
from gutp_hpc._reading.problems import read_problem
from tests.browser import browser, opened  # noqa: F401
from tests.cases import site_cases
from tests.programme.cases import FURTHER_FEATURES, random_case
from tests.reading.excel_solver.test_general import mix
from tests.solvers.mip.test_front import cut_short
from tests.support import TINY, TWO_MODES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
KEYS = ("from", "to", "mode", "product", "period")
NASTY = "=1+1 </script><b>&"


@pytest.fixture
def visit(browser, gutp, tmp_path):  # noqa: F811
    def run(problem, *flags, width=1280):
        path = tmp_path / "in.xlsx"
        if problem is None:
            gutp("generate", "--example", path, "--network")
        else:
            text = (
                json.dumps(problem) if isinstance(problem, dict) else json_instance.dumps(problem)
            )
            (path := tmp_path / "in.json").write_text(text)
        status, _, errors = gutp("solve", path, "--out", tmp_path / "out", *flags)
        assert status == 0, errors
        run.problem = read_problem(path)
        return opened(browser, tmp_path / "out" / "index.html", width)

    return run


def totals(page):
    return tuple(float(page.get_attribute(f"#{key}", "value")) for key in ("cost", "emission"))


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def saved(page):
    page.wait_for_timeout(120)  # Chromium drops any download past ten a second
    with page.expect_download() as download:
        page.click("#save")
    return rows_of(download.value.path())


def by_lane(rows, field="quantity"):
    found = {tuple(str(row.get(key) or "") for key in KEYS): float(row[field]) for row in rows}
    return {lane: x for lane, x in found.items() if x > 1e-7}


def slide(page, value):
    page.eval_on_selector(
        "#slider", "(node, x) => { node.value = x; node.dispatchEvent(new Event('input')); }", value
    )


def cells(page, table):
    return page.eval_on_selector_all(
        f"#{table} tbody tr", "rows => rows.map(row => [...row.cells].map(c => c.textContent))"
    )


def agrees(page, result):
    assert totals(page) == pytest.approx((result.cost, result.emission), rel=1e-11)
    assert by_lane(saved(page)) == pytest.approx(by_lane(result.flows), rel=1e-7, abs=1e-6)
    short = sum(row["quantity"] for row in result.shortfall)
    said = re.search(r"Unmet demand: ([\d,.]*\d)", page.text_content("#short"))
    assert float(said[1].replace(",", "") if said else 0) == pytest.approx(
        short, rel=1e-3, abs=1e-6
    )


@pytest.mark.parametrize(
    "problem",
    [None, generator.generate((10, 30), "S2"), generate((3, 4, 12), 3, 2), TWO_MODES],
    ids=["example", "instance", "periods and products", "shortage"],
)
def test_anywhere_on_the_front_it_shows_what_solve_gives(visit, problem):
    rng = np.random.default_rng(1)
    with visit(problem) as page:
        whole = solve(visit.problem)
        agrees(page, whole)
        (cheap, dirty), (dear, clean) = whole.front[[0, -1]]
        if page.locator("#further:enabled").count():
            page.check("#further")
        for share in (*rng.random(4), 0, 1):
            slide(page, share)
            agrees(page, solve(visit.problem, max_emission=dirty - share * (dirty - clean)))
        for name, limit in (
            ("max_cost", rng.uniform(cheap, dear)),
            ("max_emission", rng.uniform(clean, dirty)),
            ("carbon_price", rng.uniform(0, 2) * (dear - cheap) / (dirty - clean)),
        ):
            page.fill(f"#{name}", repr(float(limit)))
            agrees(page, whole.choose(**{name: limit}))
        page.fill("#max_emission", "0.001")
        assert "No plan here is within that" in page.text_content("#refusal")


def test_trucks_and_sites_give_separate_plans(visit, tmp_path, ticking):
    network = TWO_MODES | {
        "sites": [{"name": "Hub", "open_cost": 9}],
        "supply": [{"site": "Lyon", "product": each} for each in "ab"],
        "demand": [{"site": "Paris", "product": each, "quantity": 13} for each in "ab"],
        "lanes": [lane | {"trip_cost": 7, "truck_capacity": 9} for lane in TWO_MODES["lanes"]],
    }
    with visit(network, "--time-limit", 2000) as page:
        for field in ("quantity", "cost", "emission", "trips"):
            expected = by_lane(rows_of(tmp_path / "out" / "plan.csv"), field)
            assert by_lane(saved(page), field) == pytest.approx(expected)
        for row in (rows := rows_of(tmp_path / "out" / "front.csv")):
            page.fill("#max_emission", row["emission"])
            assert totals(page) == pytest.approx((float(row["cost"]), float(row["emission"])))
            assert sum(by_lane(saved(page), "cost").values()) + 9 == pytest.approx(totals(page)[0])
        assert len(rows) > 1 and page.text_content("#open") == "Open sites: Hub."


def test_the_slider_moves_within_a_set_of_sites(visit, tmp_path):
    with visit(site_cases.generated((8, 12), 4, 1, emits=True)) as page:
        result = solve(visit.problem)
        dirtiest, cleanest = result.front[[0, -1], 1]
        for share in np.linspace(0, 1, 9):
            slide(page, share)
            chosen = result.choose(max_emission=cleanest + (1 - share) * (dirtiest - cleanest))
            assert totals(page) == pytest.approx((chosen.cost, chosen.emission), rel=1e-9)
            assert by_lane(saved(page)) == pytest.approx(by_lane(chosen.flows))
            assert page.text_content("#open") == f"Open sites: {', '.join(chosen.open)}."
            assert float(page.input_value("#slider")) == pytest.approx(share)
        assert "complete" in page.text_content("#front-gap")
        assert page.locator("#front .curve").count() and not page.locator(".found, .bound").count()
    assert {row["proven"] for row in rows_of(tmp_path / "out" / "front.csv")} == {"True"}


def test_what_is_only_found_is_drawn_apart(visit, monkeypatch):
    cut_short(monkeypatch, 3)
    with visit(site_cases.generated((8, 12), 4, 1, emits=True)) as page:
        assert "too dear" in page.text_content("#front-gap") and page.is_visible("#front-key")
        assert page.locator("#front .found").count() and page.locator("#front .bound").count()


def test_filters_search_and_sorting(visit):
    with visit(generate((3, 4, 12), 3, 2)) as page:
        page.select_option("#period", "P2")
        page.select_option("#product", "Product 1")
        flows = [
            row for row in solve(visit.problem).flows
            if (row["period"], row["product"]) == ("P2", "Product 1")
        ]  # fmt: skip
        modes = Counter()
        for row in flows:
            modes[row["mode"]] += row["quantity"]
        shown = {row[0]: float(row[2].replace(",", "")) for row in cells(page, "modes")}
        assert {mode: x for mode, x in shown.items() if x} == pytest.approx(modes, abs=0.01)
        page.fill("#search", "CUSTOMER depot")
        page.click("#shipments th:nth-child(2) button")
        wanted = [row["to"] for row in flows if row["from"].startswith("Depot")]
        wanted.sort(key=lambda name: int(name.split()[1]))
        assert [row[1] for row in cells(page, "shipments")] == wanted and len(wanted) > 3


def picture(page):
    return page.eval_on_selector_all("#flows canvas", "all => all.map(each => each.toDataURL())")


def test_the_keyboard_reaches_everything(visit):
    with visit(None) as page:
        page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.id") == "slider"
        before, drawn = totals(page), picture(page)
        page.keyboard.press("ArrowRight")
        assert totals(page)[1] < before[1]
        page.keyboard.press("Home")
        assert totals(page)[0] == pytest.approx(solve(visit.problem, prefer="cost").cost)
        assert picture(page)[1] != drawn[1] and picture(page)[0] == drawn[0]
        assert cells(page, "steps")[0][1] == "500 t Lyon–Toulouse from road to rail"
        count = page.locator("button:enabled:visible, input, select, [tabindex]").count()
        for _ in range(count):
            page.evaluate("document.activeElement.dataset.reached = 1")
            page.keyboard.press("Tab")
        assert page.locator("[data-reached]").count() == count
        page.focus("#flows")
        for key in ("+", "ArrowLeft"):
            drawn = picture(page)
            page.keyboard.press(key)
            assert picture(page)[0] != drawn[0]
        page.select_option("#view", "diagram")
        assert picture(page)[2] != drawn[2]


def test_today_and_the_two_plans(visit):
    with visit(None) as page:
        page.click("[data-plan=today]")
        cost, emission = totals(page)
        assert {row["mode"] for row in saved(page)} == {"road"}
        for question in ({"max_emission": emission}, {"max_cost": cost}):
            page.click(f"[data-question={min(question)}]")
            agrees(page, solve(visit.problem, **question))


def test_it_fits_a_phone_and_prints(visit):
    with visit(None, width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("#slider").bounding_box()["width"] > 300
        # Colour is never the only cue.
        looks = page.eval_on_selector_all(
            "#modes path", "all => all.map(each => each.getAttribute('stroke-dasharray'))"
        )
        assert len(set(looks)) == 2
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        assert len(cells(page, "steps")) == len(solve(visit.problem).front) - 1 > 8
        assert not page.is_visible("#slider") and page.is_visible("#flows")
        assert page.pdf().startswith(b"%PDF")


def test_a_name_stays_text(visit, tmp_path):
    names = [NASTY, '<r>"a",</r>']
    units = {"units": {"cost": "<i>"}}
    with visit(TINY | {"suppliers": names, "name": "<!--<script>", "meta": units}) as page:
        assert {row[0] for row in cells(page, "shipments")} == set(names)
        assert page.locator("b, i, r").count() == 0 and NASTY in cells(page, "steps")[0][1]
        assert {row["from"] for row in saved(page)} == {f"'{NASTY}", names[1]}
    sheet = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")["Shipments"]
    assert {(cell.value, cell.data_type) for cell in sheet["A"][1:]} == {(x, "s") for x in names}


@pytest.mark.parametrize("limit", ["MOST_POINTS", "MOST_CHANGES"])
def test_a_long_front_is_thinned_and_says_so(visit, monkeypatch, limit):
    monkeypatch.setattr(answer, limit, {"MOST_POINTS": 5, "MOST_CHANGES": 140}[limit])
    with visit(generator.generate((10, 30))) as page:
        said = re.search(r"only (\d+) of them.*up to ([\d.]+)% more", page.text_content("#thinned"))
        assert int(said[1]) < len(solve(visit.problem).front) / 2
        for share in np.linspace(0.05, 0.95, 4):
            slide(page, share)
            (cost, emission), rows = totals(page), saved(page)
            least = solve(visit.problem, max_emission=emission).cost
            assert least * (1 - 1e-12) <= cost <= least * (1 + (float(said[2]) + 0.005) / 100)
            assert sum(by_lane(rows, "cost").values()) == pytest.approx(cost)
            assert sum(by_lane(rows).values()) == pytest.approx(visit.problem.demand.sum())


@pytest.mark.parametrize(
    ("problem", "flags"),
    [
        (TINY | {"emission": None}, []),
        (TINY | {"supply": [0, 0]}, []),
        (TINY, ["--algorithm", "ga", "--generations", 5]),
        (TINY | {"supply": [1, 99]}, ["--capacity", "ignore"]),
        (TINY | {"meta": {"coordinates": [[-17, 178], [21, -157], None, [-33, 151], [1, 1]]}}, []),
        ({"supply": [], "demand": [], "lanes": []}, []),
    ],
)
def test_odd_problems_open_on_their_answer(visit, tmp_path, problem, flags):
    with visit(problem, *flags) as page:
        expected = by_lane(rows_of(tmp_path / "out" / "plan.csv"))
        assert by_lane(saved(page)) == pytest.approx(expected)


@pytest.mark.parametrize(("seed", "features"), FURTHER_FEATURES)
def test_the_further_features_show_what_solve_gives(visit, seed, features):
    sign = -1 if "prices" in features else 1
    with visit(random_case(seed, features)) as page:
        whole = solve(visit.problem)
        assert len(whole.front) > 1 and ("rofit" in page.text_content("main")) == (sign < 0)
        for limit in (whole.front[0, 1], whole.front[:, 1].mean(), whole.front[-1, 1]):
            page.fill("#max_emission", repr(float(limit)))
            result, rows = whole.choose(max_emission=limit), saved(page)
            assert totals(page) == pytest.approx((sign * result.cost, result.emission))
            assert by_lane(rows) == pytest.approx(by_lane(result.flows))
            at = page.locator("#shipments th").all_text_contents().index("cost")
            shown = sorted(float(row[at].replace(",", "")) for row in cells(page, "shipments"))
            assert shown == pytest.approx(sorted(result.frames()["flows"]["cost"]), abs=0.01)
            assert all(row["name"] in page.text_content("#open") for row in result.sizes)


def test_a_solver_model_shows_its_cells(browser, gutp, tmp_path):  # noqa: F811
    flags = "--emission-cell", "D6", "--prefer", "cost", "--out", tmp_path / "out"
    assert gutp("solve", mix(tmp_path), *flags)[0] == 0
    with opened(browser, tmp_path / "out" / "index.html", 1280) as page:
        assert totals(page) == (2250, 145) and "Chairs" in page.text_content("main")
        page.fill("#max_emission", "55")
        assert totals(page) == (1650, 55)
        cells = solve(read_problem(mix(tmp_path), emission_cell="D6"), max_emission=55).cells
        assert page.locator("#cells td").all_inner_texts() == [
            text for row in cells for text in (row["label"], row["cell"], f"{row['value']:g}")
        ]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--close", "rail"), ("are worse", "(14.30%) more")),
        (("--scale", "demand=1.3", "--penalty", 300), ("are worse", "(48.94%)", "goes unmet")),
    ],
)
def test_the_page_of_a_what_if_leads_with_it(visit, flags, said):
    with visit(None, *flags) as page:
        assert all(words in page.inner_text("h1") for words in said)
        assert "today" not in page.inner_text("header").lower()
        assert "more than the base" in page.inner_text("#emission-change")
        assert page.inner_text("h2 >> nth=0").startswith("Against the base")
        today = page.inner_text("[aria-labelledby=today-title] p >> nth=0")
        assert "cost 207,854 EUR" in today and ("Scored again" in today) == ("--scale" in flags)
