"""Small inputs on which a wrong answer was once called optimal. Each has its right value."""

import csv
import json
import shlex
import shutil
import tracemalloc

import pytest

from gutp_hpc import InputError, Network, read_network, read_results, solve
from tests.support import ROOT

CASES = ROOT / "tests" / "data" / "mistakes"
STOCK_FLAGS = "--column 'Quarry stock=supply' --column 'Site demand=demand'"


@pytest.mark.parametrize(
    ("path", "flags", "cost"),
    [
        ("answers/sales_of_1e9/net.json", "--prefer cost", -11_520),
        ("answers/cleanest_sells_nothing/net.json", "--prefer emission", -2240),
        ("answers/cap_at_a_corner/net.json", "--max-emission 106.666666666667", 144),
        ("answers/cap_at_a_corner/round.json", "--max-emission 1457", 1606),
        ("answers/unproven_sales/net.json", "", -1740),
        ("answers/unproven_sales/spot1e12.json", "--prefer cost", -1105.38),
        ("answers/nearly_the_same_place/tiny.json", "--cost-per-km 0.3 --prefer cost", 326_192),
        ("tables/own_wheat_is_free", "", 2050),
        ("tables/goods_passing_through", "", 70),
        ("tables/lane_opening_cost", "", 40),
        ("tables/lists_in_a_rule", "", 55),
        ("tables/by_product_at_a_depot", "", 156),
        ("tables/idle_customer_called_typo", "", 100),
        ("tables/huge_capacity_false_advice", "", 50),
        ("tables/huge_number_in_recipe/recipe.toml", "", 50),
        ("tables/huge_number_in_recipe/as_text.toml", "", 50),
        ("tables/spanish_lists", "", 75),
        ("tables/weight_as_cost", "", 50),
        ("tables/two_legs_in_a_row", "", 90),
        ("tables/stock_matrix_flag_ignored/book.xlsx", "", 95),
        ("tables/stock_matrix_flag_ignored/book.xlsx", STOCK_FLAGS, 95),
        ("tables/blank_column_in_recipe/recipe.toml", "", 30),
    ],
)
def test_the_right_total_is_proven(answer, path, flags, cost):
    found = answer(CASES / path, *shlex.split(flags))
    assert found["optimal"] and found["cost"] == pytest.approx(cost, rel=5e-6)


def test_the_cleanest_plan_still_sells():
    network = read_network(CASES / "answers/cleanest_sells_nothing/net.json")
    assert solve(network, prefer="emission").emission == pytest.approx(160)


@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("answers/extreme_yields/net.json", r"parts\[1\] is 1e-15 .* parts\[0\].* ratio of 1e\+15"),
        ("tables/divide_by_zero/r.toml", r"plants.csv, row 2.*'Lyon'.* query `supply`.* by 0"),
    ],
)
def test_a_refusal_names_the_rows(path, said):
    with pytest.raises(InputError, match=said):
        read_network(CASES / path)


@pytest.mark.parametrize("sign", ["/", "//", "%"])
def test_no_kind_of_division_by_zero_makes_a_supply_unlimited(tmp_path, sign):
    shutil.copytree(CASES / "tables/divide_by_zero", tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "r.toml").read_text().replace("hours / ", f"hours {sign} ")
    (tmp_path / "r.toml").write_text(text.replace("rate / load", "rate"))
    with pytest.raises(InputError, match=r"query `supply`.* by 0"):
        read_network(tmp_path / "r.toml")


MANY = range(4000)
TOO_MANY = {
    "bands": {"bands": [{"above": at, "cost": at} for at in MANY]},
    "sizes": {"sizes": [{"site": "A", "name": at} for at in MANY]},
    "parts": {
        "processes": [{"name": "make", "site": "A"}],
        "parts": [{"process": "make", "product": "x", "makes": 1} for _ in MANY],
    },
}


@pytest.mark.parametrize("table", TOO_MANY)
def test_the_limit_of_arcs_counts_each_table_before_memory_is_taken(table):
    supply, demand = {"site": "A", "product": "x"}, {"site": "S", "product": "x", "quantity": 1}
    tracemalloc.start()
    with pytest.raises(InputError, match=f"the limit is 10,000,000. The table `{table}`"):
        Network(
            [supply], [demand], [{"from": "A", "to": "S"}], periods=list(MANY), **TOO_MANY[table]
        )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_a_baseline_may_keep_a_site_open_for_a_rule():
    folder = CASES / "answers/baseline_and_open_rule"
    today = solve(read_network(folder / "net.json")).compare(folder / "today.csv")
    assert (today.cost, today.breaks) == (110, [])


def test_an_outage_does_not_end_the_rent(gutp, tmp_path):
    shutil.copytree(CASES / "answers/lost_site_refunds_rent", tmp_path, dirs_exist_ok=True)
    assert gutp("run", tmp_path / "j.toml", "--workers", 1)[0] == 0
    assert gutp("report", tmp_path / "j.h5", "--out", tmp_path / "report")[0] == 0
    with open(next(tmp_path.rglob("*scenarios.csv")), encoding="utf-8-sig") as file:
        changes = {row["scenario"]: row["cost: change"] for row in csv.DictReader(file)}
    assert (float(changes["A closed"]), float(changes["B closed"])) == (40, 0)
    with read_results(tmp_path / "j.h5") as results:
        again = [solve(results.instance(row)).cost for row in range(len(results))]
        assert again == results.runs["cost"].tolist()


def test_closing_by_choice_ends_the_rent_and_says_so(gutp):
    status, out, _ = gutp("solve", CASES / "answers/lost_site_refunds_rent/n.json", "--close", "B")
    assert status == 0 and "better, by 100" in out and "saves its opening charges" in out


def test_waste_is_paid_for_by_those_who_cause_it():
    result = solve(read_network(CASES / "answers/waste_serves_nobody/net.json"))
    assert [row["cost"] for row in result.cost_to_serve if row["cost"]] == [pytest.approx(1190)]


def test_threads_are_of_use_with_sites(gutp):
    path = CASES / "answers/baseline_and_open_rule/net.json"
    assert "no effect" not in gutp("solve", path, "--threads", 2)[2]


def test_a_factor_for_a_mode_that_is_absent_is_only_a_note(answer):
    found = answer(CASES / "estimates/absent_mode/r.toml")
    assert (found["cost"], found["emission"]) == (10, pytest.approx(9.502))
    assert "no lane has the mode 'charter'" in json.dumps(found["estimates"])


def test_a_trip_counts_empty_running_as_the_average_does(answer):
    def estimate(*flags):
        found = answer(CASES / "estimates/truck_capacity", "--estimate-emission", "t", *flags)
        return found["emission"], " ".join(found["estimates"])

    empty, full, km = 0.64734 + 0.15178, 1.06921 + 0.25296, 4 * 500
    share = (1.06921 - 0.93421) / (1.06921 - 0.64734)
    emission, said = estimate()
    assert emission == pytest.approx(km * (full + empty * share / (1 - share)))
    assert "32% of all km run empty" in said and "does not count hubs" in said
    assert estimate("--empty-share", 0)[0] == pytest.approx(km * full)
    assert estimate("--empty-share", 0.5)[0] == pytest.approx(km * (full + empty))


def per_tonne_km(mode, km):
    lanes = [{"from": "A", "to": "B", "mode": mode, "cost": 1, "distance": km}]
    tables = {"plants": [{"plant": "A", "supply": 1}], "shops": [{"shop": "B", "demand": 1}]}
    return solve(read_network(tables | {"lanes": lanes}, estimate_emission="t")).emission / km


@pytest.mark.parametrize(
    ("mode", "km", "factor"),
    [
        ("53ft dry van", 500, 0.095), ("7.5t truck", 500, 0.651), ("van", 500, 0.782),
        ("air", 500, 0.961), ("air", 6000, 0.666),
    ],
)  # fmt: skip
def test_a_mode_gets_the_factor_of_its_vehicle(mode, km, factor):
    assert per_tonne_km(mode, km) == pytest.approx(factor, abs=5e-4)


@pytest.mark.parametrize(
    "mode",
    [
        "ground ship", "river vessel", "electric truck", "barge route", "pipeline route", "e-truck",
        "hydrogen train", "12t truck", "sea-air",
    ],
)  # fmt: skip
def test_a_mode_whose_name_leaves_a_doubt_gets_no_factor(mode):
    with pytest.raises(InputError, match=f"give --factor '{mode}=X'"):
        per_tonne_km(mode, 500)


@pytest.mark.parametrize(
    ("path", "flags"),
    [
        ("by_product_at_a_depot", ""), ("weight_as_cost", ""), ("two_legs_in_a_row", ""),
        ("co2_only", ""), ("spanish_lists", ""), ("stock_matrix_flag_ignored/book.xlsx", ""),
        ("depots_with_no_lanes", "--cost-per-km 1"),
    ],
)  # fmt: skip
def test_a_saved_recipe_gives_the_same_answer(gutp, answer, tmp_path, path, flags):
    given = CASES / "tables" / path, *shlex.split(flags)
    assert gutp("check", *given, "--save", tmp_path / "r.toml")[0] == 0
    first, again = answer(*given), answer(tmp_path / "r.toml")
    assert (first["cost"], first["flows"]) == (again["cost"], again["flows"])
    assert (tmp_path / "r.toml").read_text("utf-8").count('book.xlsx"') == path.endswith("xlsx")


def test_a_column_that_is_taken_for_the_cost_is_named(gutp):
    assert "'weight' is taken for the cost" in gutp("solve", CASES / "tables/weight_as_cost")[1]


def test_co2_with_no_cost(answer):
    found = answer(CASES / "tables/co2_only")
    assert (found["cost"], found["emission"], found["optimal"]) == (0, 80, True)


def test_made_lanes_pass_through_the_depots(answer):
    found = answer(CASES / "tables/depots_with_no_lanes", "--cost-per-km", 1)
    assert [(flow["from"], flow["to"]) for flow in found["flows"]] == [("P", "W"), ("W", "C")]


def test_names_that_a_query_makes_are_kept_apart():
    network = read_network(CASES / "tables/names_made_in_sql/r.toml")
    names = {*network.lanes["from"], *network.lanes["to"]}
    assert len(names) == 220 and sum(name.startswith("DC ") for name in names) == 20


def test_paths_whose_legs_disagree_or_are_not_all_listed(gutp, tmp_path):
    shutil.copytree(CASES / "tables/two_legs_in_a_row", tmp_path, dirs_exist_ok=True)
    rows = (tmp_path / "paths.csv").read_text()
    (tmp_path / "paths.csv").write_text(rows.replace("Yew,1,2", "Yew,7,2"))
    assert "row 3, column D: this leg has another cost in row 2" in gutp("solve", tmp_path)[2]
    (tmp_path / "paths.csv").write_text(rows + "Total,,,6,12\n")
    assert "cost 90" in gutp("solve", tmp_path)[1]
    (tmp_path / "paths.csv").write_text(rows + "Elm,Mid,Xen,3,4\n")
    (tmp_path / "supply.csv").write_text("plant,supply\nAsh,50\nElm,5\n")
    assert "may also take paths that have no row" in gutp("solve", tmp_path)[1]


@pytest.mark.parametrize("huge", [1e20, 10**30, 1e300])
def test_a_huge_limit_is_no_limit_in_any_form(tmp_path, answer, huge):
    lanes = [{"from": "Ash", "to": "Xen", "cost": 2, "capacity": huge}]
    supply, demand = [{"site": "Ash", "quantity": huge}], [{"site": "Xen", "quantity": 10}]
    assert solve(Network(supply=supply, demand=demand, lanes=lanes)).cost == 20
    (tmp_path / "t.csv").write_text(f",Xen,Yew,supply\nAsh,2,3,{huge:g}\nElm,1,9,4\ndemand,9,1,\n")
    assert answer(tmp_path / "t.csv")["cost"] == 17
