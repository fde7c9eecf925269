"""Small cases in which two features meet, each with its known answer."""

import csv
import json
import shutil

import pytest

from gutp_hpc import read_results
from tests.support import ROOT, TINY, TWO_MODES

CASES = ROOT / "tests" / "data" / "cases" / "answers"
BY_DISTANCE = "--cost-per-km", "road=0.08", "--cost-per-km", "rail=0.1", "--estimate-emission", "t"


@pytest.fixture
def france(gutp, tmp_path):
    gutp("generate", "--example", tmp_path / "france.xlsx", "--network")
    return tmp_path / "france.xlsx"


@pytest.fixture
def saved(tmp_path):
    def save(problem):
        (tmp_path / "in.json").write_text(json.dumps(problem))
        return tmp_path / "in.json"

    return save


def table(folder, name):
    with open(next(folder.glob(f"tables/*-{name}.csv")), encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def costs(path, **how):
    with read_results(path, **how) as results:
        names = (name.partition(": ")[2] for name in results.runs["instance"])
        return dict(zip(names, results.runs["cost"].tolist(), strict=True))


@pytest.mark.parametrize("more", [[], ["--penalty", 99]])
@pytest.mark.parametrize("name", ["Lyon", "site=lyon"])
def test_closing_a_plant_keeps_the_customer_of_its_name(answer, name, more):
    found = answer(CASES / "close_same_name" / "data", "--close", name, *more)
    assert (found["cost"], found["base"]["worse_by"]) == (840, 660)
    assert "closed as a sender" in found["base"]["summary"][-1] or (more and name != "Lyon")


def test_a_job_closes_only_the_sender_too(gutp, tmp_path):
    shutil.copytree(CASES / "close_same_name", tmp_path, dirs_exist_ok=True)
    assert "closed as a sender" in gutp("run", tmp_path / "job.toml", "--workers", 1)[2]
    assert costs(tmp_path / "out.h5") == {"base": 180, "Lyon closed": 840, "Metz closed": 180}
    gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")
    assert table(tmp_path / "report", "losses")[0]["change in cost"] == "660"


def test_stored_runs_whose_answers_change_are_set_aside_and_still_open(gutp, tmp_path):
    """The file was written by the last release before these answers were corrected."""
    shutil.copytree(CASES.parent, tmp_path, dirs_exist_ok=True)
    job, output = tmp_path / "corrected.toml", tmp_path / "corrected.h5"
    before = costs(output)
    errors = gutp("run", job, "--workers", 1)[2]
    assert "5 runs to do" in errors and "5 already in" in errors and "5 stored runs" in errors
    with read_results(output, superseded=True) as old:
        assert sorted(old.runs["cost"]) == [20, 120, 210, 226, 5120]
        row = list(old.runs["cost"]).index(120)
        assert old.instance(row).demand.tolist() == [0, 20] and old.plan(row).sum() == 20
    after = costs(output)
    assert (before["Lyon closed"], after["Lyon closed"]) == (120, 840)
    assert after["demand = 70 (Paris)"] == 70
    assert "0 runs to do" in gutp("run", job, "--workers", 1)[2]


def test_a_sites_charge_is_the_senders_alone(answer):
    flags = "--set", "sites.open_cost=5 site=Lyon", "--set", "sites.open=true site=Lyon"
    found = answer(CASES / "close_same_name" / "data", *flags)
    assert found["cost"] == 185 and found["open"] == ["Lyon"]
    flags = "--set", "supply=50 site=Lyon", "--set", "sites.single_source=true site=Lyon"
    assert answer(CASES / "close_same_name" / "data", *flags)["cost"] == 80 * 9 + 20 * 5


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        (["--set", "supply=25 site=Lyon"], 575),
        (["--set", "supply=100 site=Lyon"], 80),
        (["--set", "supply=none site=Lyon"], 80),
        (["--scale", "supply=0.6"], 530),
        (["--set", "sites.capacity=70 site=Lyon"], 350),
        (["--set", "sites.capacity=20 site=Lyon", "--scale", "supply=2"], 620),
        (["--set", "supply=5 site=Lyon product=bran"], 395),
    ],
)
def test_a_supply_that_products_share(answer, flags, cost):
    assert answer(CASES / "set_shared_supply", *flags)["cost"] == cost


def test_a_shared_supply_is_drawn_as_one_number(gutp, tmp_path):
    (job := tmp_path / "job.toml").write_text(
        f'output = "out.h5"\n[[study]]\ninstances = ["{CASES / "set_shared_supply"}"]\n'
        "scenario = [{draws = 8, spread = {supply = 0.3}}]"
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        limits = [results.instance(row).sites["capacity"][0] for row in range(9)]
        assert len(set(limits)) == 9 and 35 <= min(limits) < max(limits) <= 65
        assert results.runs["cost"] == pytest.approx([800 - 9 * limit for limit in limits])
    gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")
    assert table(tmp_path / "report", "percentiles")[0]["scenarios"] == "draws"


@pytest.mark.parametrize("rates", [BY_DISTANCE, BY_DISTANCE[:2] + BY_DISTANCE[4:]])
def test_estimates_are_made_again(answer, rates):
    flags = CASES / "scale_distance", *rates, "--prefer", "cost"
    found = answer(*flags, "--scale", "lanes.distance=1.5")
    for total in ("cost", "emission"):
        assert found[total] == pytest.approx(1.5 * found["base"][total])
    dearer = answer(*flags, "--scale", "cost=1.1 mode=road", "--set", "demand.penalty=999")
    assert dearer["cost"] == pytest.approx(1.1 * dearer["base"]["cost"])


def test_estimates_follow_a_lane_that_is_edited_in_one_period(answer, saved):
    lanes = [{"from": "A", "to": end, "distance": km} for end, km in (("B", 10), ("C", 100))]
    demand = [{"site": end, "quantity": 1} for end in "BC"]
    path = saved({"periods": [1, 2], "supply": [{"site": "A"}], "demand": demand, "lanes": lanes})
    flags = (
        "--cost-per-km",
        1,
        "--scale",
        "lanes.distance=3 to=B period=2",
        "--scale",
        "cost=2 to=B",
    )
    assert answer(path, *flags)["cost"] == 2 * (10 + 30) + 200


def test_each_value_of_a_column_keeps_its_own_estimates(gutp, tmp_path):
    (tmp_path / "lanes.csv").write_text("case,from,to,distance\nnear,A,B,10\nfar,A,B,100")
    (tmp_path / "plants.csv").write_text("plant,supply\nA,5")
    (tmp_path / "shops.csv").write_text("shop,demand\nB,1")
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\nscenario = [{name = "x", scale = "lanes.distance=2"}]\n'
        'instances = [{files = "*.csv", each = "case", cost_per_km = 1}]'
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    assert sorted(costs(tmp_path / "out.h5").values()) == [10, 20, 100, 200]


def test_the_rows_of_one_customer_add_up_to_what_is_set(answer):
    flags = "--column", "order id=line", "--set", "demand=70 site=Paris"
    found = answer(CASES / "set_demand_rows", *flags)
    assert (
        found["cost"] == 70 and "The demand itself goes from 60 to 70." in found["base"]["summary"]
    )


def test_rows_of_supply_add_up_too(answer, saved):
    supply = [{"site": "A", "quantity": 10, "cost": 1}, {"site": "A", "cost": 2}, {"site": "B"}]
    demand = [{"site": "C", "quantity": 20}, {"site": "C", "period": "May", "quantity": 20}]
    lanes = [{"from": "A", "to": "C"}, {"from": "B", "to": "C", "cost": 9}]
    path = saved({"periods": ["May", "June"], "supply": supply, "demand": demand, "lanes": lanes})
    assert answer(path, "--set", "supply=15 site=A")["cost"] == 2 * 20 + 9 * 30
    assert answer(path, "--set", "supply=4 site=A")["cost"] == 8 + 9 * 52
    assert answer(path, "--set", "demand=10")["cost"] == 20


def test_the_cleanest_plan_is_the_cheapest_of_its_ties(answer):
    found = answer(CASES / "dominated_cleanest" / "net.json", "--prefer", "emission")
    assert (found["cost"], found["emission"], found["optimal"]) == (70, 189, True)


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_trips_that_cost_nothing_are_still_kept_few(answer, saved, algorithm):
    trucks = {"trip_emission": [[6], [9]], "truck_capacity": [[4], [5]]}
    path = saved({"supply": [9, 9], "demand": [5], "cost": [[1], [1]]} | trucks)
    found = answer(path, "--prefer", "cost", "--algorithm", algorithm)
    assert (found["cost"], found["emission"], found["optimal"]) == (5, 9, True)


@pytest.mark.parametrize(
    ("name", "totals"), [("baseline_tie", (300, 100)), ("baseline_double_space", (5, 0))]
)
def test_baselines(answer, name, totals):
    today = answer(CASES / name / "net.json", "--baseline", CASES / name / "today.csv")["baseline"]
    assert (today["cost"], today["emission"]) == totals
    assert not today["same_emission"] and not today.get("same_cost")


@pytest.mark.parametrize("cap", [100, 260, 500])
def test_a_baselines_supply_may_have_been_the_dearer_and_cleaner(answer, saved, cap):
    network = json.loads((CASES / "baseline_tie" / "net.json").read_text())
    network["supply"][1]["cost"] = 9
    network["supply"].append({"site": "Metz", "cost": 2.5, "emission": 0})
    network["lanes"].append({"from": "Metz", "to": "Paris", "cost": 4, "emission": 4})
    flags = "--baseline", CASES / "baseline_tie" / "today.csv", "--max-emission", cap
    today = answer(saved(network), *flags)["baseline"]
    assert (today["cost"], today["emission"]) == ((650, 100) if cap == 100 else (300, 500))
    assert not today["same_emission"] and not today["same_cost"]


def test_a_baseline_name_that_could_be_two_is_refused(gutp, saved, tmp_path):
    path = saved(TINY | {"customers": ["Le  Mans", "Le Mans ", "C"]})
    (tmp_path / "today.csv").write_text("from,to,quantity\nLyon,Le Mans,5")
    errors = gutp("solve", path, "--baseline", tmp_path / "today.csv")[2]
    assert "row 2: 'Le Mans' could be any of 'Le  Mans', 'Le Mans '" in errors


def test_both_are_asked_at_the_price_of_the_bases_plan(answer, france):
    alone, found = answer(france), answer(france, "--close", "rail")
    base, price = found["base"], alone["limits"][0]["carbon_price"]
    assert (base["cost"], base["emission"]) == (alone["cost"], alone["emission"])
    assert base["carbon_price"] == found["options"]["carbon_price"] == pytest.approx(price)
    loss = found["cost"] - base["cost"] + price * (found["emission"] - base["emission"])
    assert base["worse_by"] == pytest.approx(loss, rel=1e-5) and found["cost"] < base["cost"]
    assert "these changes are worse, by 6,569.65 EUR" in base["summary"][0]
    asked = answer(france, "--scale", "emission=0.5", "--prefer", "emission")["base"]
    assert asked["carbon_price"] is None and "better, by 78,222" in asked["summary"][0]


def test_a_report_puts_the_bases_price_to_each_front(gutp, answer, france, tmp_path):
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\ninstances = ["france.xlsx"]\nscenario = [{close = "rail"}]'
    )
    gutp("run", job, "--workers", 1)
    gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")
    header, value = list(table(tmp_path / "report", "scenarios")[1].items())[1]
    assert header == "with CO2 priced: change"
    assert float(value) == pytest.approx(answer(france, "--close", "rail")["base"]["worse_by"])


def test_unmet_demand_comes_first_and_is_no_saving(answer, france):
    base = answer(france, "--close", "Lyon")["base"]
    assert base["summary"][0] == "With these changes, more demand goes unmet: from 0 t to 960 t."
    assert not {"less", "better", "saving"} & set(" ".join(base["summary"]).split())
    assert base["worse_by"] is None


@pytest.mark.parametrize(
    "flags",
    [
        ["--scale", "cost=1"],
        ["--set", "lanes.capacity=30 mode=rail"],
        ["--set", "lanes.minimum=0"],
        ["--set", "lanes.distance=5"],
    ],
)
def test_an_edit_that_changes_nothing_says_so(gutp, saved, flags):
    out = gutp("solve", saved(TWO_MODES), *flags)[1]
    assert "changes nothing" in out and "make no difference" in out
    assert "changes nothing" not in gutp("solve", saved(TWO_MODES), "--scale", "cost=2")[1]


def test_the_sites_that_open_and_close_are_named(gutp, saved):
    network = {
        "sites": [{"name": "A", "open_cost": 5}, {"name": "B", "open_cost": 9}],
        "supply": [{"site": "A"}, {"site": "B"}],
        "demand": [{"site": "C", "quantity": 1}],
        "lanes": [{"from": site, "to": "C", "cost": 1} for site in "AB"],
    }
    assert "Opened: B.\nClosed: A." in gutp("solve", saved(network), "--close", "A")[1]


def test_whole_numbers_of_a_solver_model_are_not_given_up(gutp):
    book = CASES.parent / "solver" / "solver_libreoffice_int" / "book.xlsx"
    assert "ships whole numbers" in gutp("solve", book, "--scale", "demand=1.01")[2]
    assert gutp("solve", book, "--scale", "demand=0.8")[0] == 0


def test_a_penalty_changes_no_named_plan(gutp, answer, france, tmp_path):
    for flags in ([], ["--prefer", "emission"]):
        plain, fined = answer(france, *flags), answer(france, *flags, "--penalty", 1e6)
        assert (fined["cost"], fined["shortfall"]) == (pytest.approx(plain["cost"]), [])
    assert fined["front"][-1][1] == 0
    assert answer(france, "--penalty", 1e6, "--max-emission", 1e5)["shortfall"]
    out = gutp("solve", france, "--penalty", 1e6, "--out", tmp_path / "out")[1]
    assert "cost (EUR)      200,336   211,222   238,776" in out
    page = (tmp_path / "out" / "index.html").read_text()
    assert '"landmarks":{"cheapest":0' in page and f'"cleanest":{len(plain["front"]) - 1}}}' in page
