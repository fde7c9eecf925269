"""`--history`: the network of some shipments, in which they are a plan."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

import gutp_hpc
from gutp_hpc import InputError, footprint, read_network, solve
from gutp_hpc._reading.history.planning.other_lanes import fit
from tests.cases import histories

CHAIN = """from,to,mode,tonnes,cost (EUR),month
Lyon,Hub,rail,100,1000,Jan
Metz,Hub,road,20,500,Feb
Hub,Paris,road,30,300,Jan
Hub,Paris,road,60,900,Feb
Hub,Hub,road,10,20,Feb
Metz,Lille,road,40,1000,Jan
"""
PLACES = """name,lat,lon
Lyon,45.76,4.84
Metz,49.12,6.18
Hub,47.9,1.91
Paris,48.86,2.35
Lille,50.63,3.06
"""


@pytest.fixture
def chain(tmp_path):
    (folder := tmp_path / "chain").mkdir()
    (folder / "shipments.csv").write_text(CHAIN)
    (folder / "places.csv").write_text(PLACES)
    return folder


def pairs(table, *keys):
    return sorted(zip(*(table[key] for key in keys), strict=True))


@given(
    histories.histories,
    st.sampled_from([None, "all"]),
    st.sampled_from([None, 0.25]),
    st.booleans(),
)
def test_the_history_is_a_plan_that_scores_its_footprint(history, period, headroom, other_lanes):
    tables = histories.tables(*history)
    network = read_network(
        tables, history=True, period=period, headroom=headroom, other_lanes=other_lanes
    )
    expected, result = histories.totals(*history)[None], solve(network, prefer="cost")
    today = result.compare()
    assert (today.cost, today.emission) == pytest.approx(
        (expected["cost"], expected["emission"]), rel=1e-9
    )
    assert today.breaks == [] and result.optimal and not result.shortfall
    assert result.cost <= today.cost * (1 + 1e-9)


def test_supply_demand_and_rates(chain):
    network = read_network(chain, history=True, period="all", headroom=0.5)
    assert pairs(network.supply, "site", "quantity") == [("Lyon", 150), ("Metz", 90)]
    demand = [("Hub", 20), ("Hub (customer)", 10), ("Lille", 40), ("Paris", 90)]
    assert pairs(network.demand, "site", "quantity") == demand
    rates = {lane[:2]: lane[2:] for lane in pairs(network.lanes, "from", "to", "cost", "distance")}
    assert rates["Hub", "Paris"][0] == pytest.approx(1200 / 90) and rates[
        "Hub", "Hub (customer)"
    ] == (2, 10)


def test_a_depot_keeps_stock_between_periods(chain):
    network = read_network(chain, history=True)
    assert network.periods == ("Jan", "Feb") and "Hub" not in network.supply["site"]
    assert [(row["site"], row["quantity"]) for row in solve(network).stock] == [("Hub", 50)]


def test_other_lanes_are_offered_only_if_asked_for_and_are_marked(chain, gutp, answer, tmp_path):
    assert "estimated" not in read_network(chain, history=True).lanes
    flags = ("--history", "--period", "all", "--other-lanes", "--headroom", "1", "--prefer", "cost")
    flags += ("--cost-per-km", "rail=0.001", "--cost-per-km", "barge=5", "--factor", "barge=0.03")
    content, used = (
        answer(chain, *flags),
        {tuple(line.split(",")[:3]) for line in CHAIN.splitlines()},
    )
    for flow in content["flows"]:
        lane = flow["from"], flow["to"].removesuffix(" (customer)"), flow["mode"]
        assert flow["estimated"] == (lane not in used)
    assert any(flow["estimated"] for flow in content["flows"])
    assert any(row["estimated"] for row in content["baseline"]["same_emission"]["changes"])
    status, text, errors = gutp("solve", chain, *flags, "--out", out := tmp_path / "out")
    assert (
        status == 0 and "lanes whose rates are estimates" in errors and "barge is offered" in text
    )
    assert "that figure is not used" not in text
    assert "estimated" in (out / "plan.csv").read_text().splitlines()[0]
    assert "whose rates are estimates" in (out / "index.html").read_text("utf-8")


def test_a_mode_is_offered_no_further_than_it_has_gone_and_from_the_nearest():
    tables = histories.tables(*histories.generated(4, 60, has_faults=False))
    lanes = read_network(tables, history=True, other_lanes=True).lanes
    rows = list(zip(lanes["mode"], lanes["distance"], lanes["estimated"], strict=True))
    for mode in set(lanes["mode"]):
        longest = max(km for own, km, is_other in rows if own == mode and not is_other)
        assert max(km for own, km, _ in rows if own == mode) == longest
    fewer = read_network(tables, history=True, other_lanes=1).lanes
    assert 0 < sum(filter(None, fewer["estimated"])) < sum(filter(None, lanes["estimated"]))


@given(st.integers(0, 2**32))
def test_the_fit_keeps_the_total_and_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    km, quantity = rng.uniform(10, 2000, 8), 10 ** rng.uniform(-1, 4, 8)
    cost = np.abs(rng.uniform(-20, 60) + rng.uniform(-0.02, 0.1) * km + rng.normal(0, 5, 8))
    line, root = fit(km, cost, quantity), np.sqrt(quantity)
    assert quantity @ (line.fixed + line.per_km * km) == pytest.approx(quantity @ cost)
    expected = nnls(np.column_stack([root, root * km]), root * cost)[0]
    assert min(line[:2]) >= 0 and (
        not expected.all() or line[:2] == pytest.approx(expected, rel=1e-6)
    )


def test_a_lane_that_lacks_its_costs_takes_no_more_than_it_did():
    rows = {
        "from": ["A", "A"],
        "to": ["B", "B"],
        "mode": ["road", "air"],
        "t": [90, 10],
        "cost": [900, None],
    }
    result = solve(read_network({"shipments": rows}, history=True))
    assert result.cost == result.compare().cost == 900


def test_an_export_gives_the_same_plan_and_the_same_today(chain, gutp, answer, tmp_path):
    flags = "--history", "--other-lanes", "--headroom", "0.3"
    book = tmp_path / "own.xlsx"
    assert gutp("check", chain, *flags, "--export", book)[0] == 0
    direct, exported = answer(chain, *flags), answer(book)
    assert direct["flows"] == exported["flows"] and direct["baseline"] == exported["baseline"]
    assert exported["baseline"]["cost"] == pytest.approx(footprint(chain).cost)


def test_what_ifs_penalties_and_designs(chain, answer):
    closed = answer(chain, "--history", "--close", "Lyon", "--penalty", "99", "--prefer", "cost")
    assert sum(row["quantity"] for row in closed["shortfall"]) == pytest.approx(100)
    assert closed["baseline"]["without_changes"]["cost"] == pytest.approx(3720)
    drawn = (
        "--design",
        "--draws",
        "5",
        "--spread",
        "demand=0.1",
        "--penalty",
        "99",
        "--headroom",
        "1",
    )
    assert (
        answer(chain, "--history", *drawn, "--set", "sites.open_cost=1e6 site=Metz")["open"] == []
    )
    offered = answer(chain, "--history", *drawn, "--other-lanes", "--cost-per-km", "rail=0.001")[
        "flows"
    ]
    assert {row["estimated"] for row in offered} == {False, True}


def test_a_job_takes_a_history(chain, tmp_path):
    (job := tmp_path / "job.toml").write_text("""
        output = "h.h5"
        [[study]]
        instances = [{files = "chain/s*.csv", history = true, gazetteer = "chain/places.csv"}]
        algorithms = ["exact"]
        prefer = "cost"
    """)
    with gutp_hpc.run(job, workers=1) as results:
        assert results.frame()["cost"].tolist() == pytest.approx([3720])
        assert all(results.instance(0).lanes["distance"])


def test_a_recipe_adds_its_own_tables(chain, answer, gutp):
    (recipe := chain / "r.toml").write_text("""
        gazetteer = "places.csv"
        estimate_emission = "t"
        [source]
        s = {file = "shipments.csv"}
        [network]
        shipments = '''
            SELECT "from", "to", mode, tonnes AS quantity, "cost (EUR)" AS cost, month AS period
            FROM s'''
        sites = "SELECT 'Hub' AS name, 2 AS cost, 1 AS holding_cost"
        supply = "SELECT unnest(['Lyon', 'Metz']) AS site, 500 AS quantity"
    """)
    content = answer(recipe, "--history", "--prefer", "cost")
    assert content["cost"] == pytest.approx(1200 + 1200 + 20 + 1000 + 2 * 100)
    assert content["baseline"]["cost"] == pytest.approx(3720 + 2 * 100 + 50)
    assert "or --history" in gutp("solve", recipe)[2]


def test_flags_that_need_a_history_say_so(chain, gutp):
    assert "--headroom goes with --history" in gutp("solve", chain, "--headroom", "1")[2]
    assert "add --history" in gutp("solve", chain / "shipments.csv")[2]
    with pytest.raises(InputError, match="--other-lanes needs places"):
        read_network(chain / "shipments.csv", history=True, other_lanes=True)
