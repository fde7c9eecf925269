"""Candidates that are proposed at the customers' places, against sums over great circles."""

import json
import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from gutp_hpc import InputError, Network, locate, read_network, solve
from gutp_hpc._location import places
from gutp_hpc._model.globe import in_space
from tests.browser import browser, opened  # noqa: F401
from tests.support import SHARED, needs_shared

PLANTS = pd.DataFrame(
    {"plant": ["Lyon", "Metz"], "lat": [45.76, 49.12], "lon": [4.84, 6.18], "supply": [1e9, 1e9]}
)


def customers(size, seed=0):
    random = np.random.default_rng(seed)
    columns = {
        "name": [f"C{at}" for at in range(size)],
        "demand": 10 ** random.uniform(-1, 2, size),
    }
    return pd.DataFrame(
        columns | {"lat": random.uniform(43, 50, size), "lon": random.uniform(-1, 7, size)}
    )


def km(some, others):
    """By the spherical law of cosines, with the usual detour, and 10 km within a place."""
    (a, b), (c, d) = (np.radians(x[["lat", "lon"]].to_numpy()).T for x in (some, others))
    a, b = a[:, None], b[:, None]
    cosine = np.sin(a) * np.sin(c) + np.cos(a) * np.cos(c) * np.cos(d - b)
    return np.where((a == c) & (b == d), 10.0, 1.25 * 6371.0088 * np.arccos(cosine.clip(-1, 1)))


def best(per_unit, weights, count):
    """`per_unit` is sites × customers."""
    sets = combinations(range(len(per_unit)), count)
    return min(per_unit[list(sites)].min(axis=0) @ weights for sites in sets)


@pytest.mark.parametrize("seed", range(4))
def test_demand_alone_minimises_weight_times_distance(seed):
    found = locate(table := customers(12, seed), "1-4")
    for count, result in enumerate(found, 1):
        assert result.optimal and result.cost == pytest.approx(
            best(km(table, table), table.demand, count)
        )
        assert result.mean_distance == pytest.approx(result.cost / table.demand.sum())
    assert "cost (unit-km)" in repr(found) and "proven among those candidates" in repr(found)


@pytest.mark.parametrize("making", [None, [9.0, 0.0]])
def test_goods_come_in_from_the_plants_at_their_own_rate(making):
    table, rates = customers(10), {"inbound": 0.04, "outbound": 0.15}
    plants = PLANTS.assign(**{"production cost": making}) if making else PLANTS
    tables, options = (
        {"plants": plants, "customers": table},
        {"cost_per_km": rates, "estimate_emission": "t"},
    )
    way_in = (0.04 * km(table, plants) + (making or 0)).min(axis=1)
    per_unit = way_in[:, None] + 0.15 * km(table, table)
    for source, given in ((tables, options), (read_network(tables, **options), {})):
        found = locate(source, [1, 3], open_cost=500, **given)
        for count, result in zip((1, 3), found, strict=True):
            assert result.cost == pytest.approx(best(per_unit, table.demand, count) + 500 * count)
            tonne_km = np.dot([x["quantity"] for x in result.flows], result.distances)
            assert result.emission == pytest.approx(0.09502 * tonne_km)
        assert "all goods pass a site" in repr(found)


def test_lanes_with_costs_of_their_own_compete_with_new_sites():
    table = customers(6)
    own = np.linspace(5, 200, 6)
    lanes = {"from": ["Lyon"] * 6, "to": table.name, "cost": own}
    tables = {"plants": PLANTS[:1], "customers": table, "lanes": pd.DataFrame(lanes)}
    found = locate(tables, [0, 1], cost_per_km={"inbound": 0.05, "outbound": 0.1})
    by_site = 0.05 * km(table, PLANTS[:1]) + 0.1 * km(table, table)
    wanted = own @ table.demand, best(np.minimum(by_site, own), table.demand, 1)
    assert [result.cost for result in found] == pytest.approx(wanted)
    assert "Warning" not in repr(found) and "no lane has the mode" not in repr(found)
    assert "also added to the lanes that have a cost" in repr(locate(tables, 1, cost_per_km=0.1))


def sites_and_demand(table, **more):
    sites = table[["name", "lat", "lon"]].to_dict("records") + list(more.pop("sites", ()))
    demand = more.pop("demand", {"site": table.name.tolist(), "quantity": table.demand.tolist()})
    return Network(more.pop("supply", []), demand, [], sites=sites, **more)


def test_a_site_that_is_fixed_open_stays_and_own_candidates_get_lanes():
    table, spots = (
        customers(9),
        customers(4, seed=5).assign(name=list("ABCD"))[["name", "lat", "lon"]],
    )
    fixed = spots[:1].assign(open=True).to_dict("records")
    (result,) = locate(sites_and_demand(table, sites=fixed), 2)
    per_unit = np.minimum(km(table, table), km(spots[:1], table))
    assert "A" in result.open and result.cost == pytest.approx(best(per_unit, table.demand, 2))
    (result,) = locate(
        sites_and_demand(table, sites=spots.assign(open_cost=0).to_dict("records")), 2
    )
    assert result.cost == pytest.approx(best(km(spots, table), table.demand, 2))


def test_periods_products_masses_and_trucks_reach_the_new_lanes():
    table = customers(5)
    demand = [
        {"site": name, "product": good, "period": period, "quantity": 30}
        for name in table.name
        for good in ("flour", "foam")
        for period in (1, 2)
    ]
    products = [{"name": "flour", "mass": 1.0}, {"name": "foam", "mass": 0.1}]
    network = sites_and_demand(table, demand=demand, periods=[1, 2], products=products)
    least = best(km(table, table), np.ones(5), 2)
    (result,) = locate(network, 2, estimate_emission="t", factors=0.1)
    assert (result.cost, result.emission) == pytest.approx((120 * least, 6.6 * least))
    (result,) = locate(network, 2, trip_cost_per_km=2, constants={"truck_capacity": 25})
    assert result.cost == pytest.approx(2 * 3 * 2 * least)


def test_thinning_follows_the_weight_and_leaves_no_far_group_out():
    random = np.random.default_rng(0)
    points = np.hstack(
        [
            random.normal(centre, 0.5, (size, 2)).T
            for centre, size in ((45, 300), (20, 300), (0, 20))
        ]
    )
    weights = np.repeat([30.0, 1.0, 1.0], [300, 300, 20])
    kept = np.bincount(places.thinned(in_space(points), weights, 30, 0) // 300)
    assert kept.sum() == 30 and kept[0] > 2 * kept[1] and kept[2] > 0


@pytest.mark.parametrize("with_plants", [False, True])
def test_refining_few_candidates_comes_near_to_taking_every_place(monkeypatch, with_plants):
    source, rates = {"customers": customers(250)}, {}
    if with_plants:
        source, rates = source | {"plants": PLANTS}, {"cost_per_km": {"inbound": 0.5, "": 1}}

    def costs(candidates):
        return np.array([x.cost for x in locate(source, "1-4", candidates=candidates, **rates)])

    every, refined, relocated = costs(250), costs(12), places.relocated
    monkeypatch.setattr(places, "relocated", lambda *x: relocated(*x) if len(x) > 4 else x[2])
    thinned = costs(12)
    assert (every <= refined * (1 + 1e-9)).all() and (refined <= thinned).all()
    assert (refined - every).sum() < 0.3 * (thinned - every).sum()


def test_the_export_keeps_only_the_new_sites_that_are_open(gutp, tmp_path):
    customers(40).to_csv(path := tmp_path / "customers.csv", index=False)
    flags = "--cost-per-km", 0.1, "--estimate-emission", "t", "--export", tmp_path / "fixed"
    (row,) = json.loads(gutp("locate", path, "--count", 3, "--json", *flags)[1])["counts"]
    fixed = read_network(tmp_path / "fixed")
    assert len(fixed.lanes["from"]) == 120 and solve(fixed, prefer="cost").open == row["open"]
    assert solve(fixed.edit(scale="demand=2"), prefer="cost").cost == pytest.approx(2 * row["cost"])
    none, one = locate(fixed, [0, 1], cost_per_km={"outbound": 0.1})
    assert none.cost == pytest.approx(row["cost"]) and {*one.open} > {*row["open"]}


def test_shipments_with_no_origin_are_added_up_and_what_is_left_out_is_said(gutp, tmp_path):
    rows = ["Date,Ship-to city,Weight (kg)", "2027-01-04,Paris,700", "2027-02-01,Paris,200"]
    rows += ["2027-01-05,Lyon,400", "2027-01-06,Xqzzy,100", "2027-01-07,Lyon,-50"]
    (path := tmp_path / "orders.csv").write_text("\n".join(rows))
    status, _, errors = gutp("locate", path, "--count", 1)
    assert status == 2 and "no customer has coordinates" in errors and "--geocode" in errors
    status, out, _ = gutp("locate", path, "--count", 1, "--geocode", "FR", "--out", tmp_path / "o")
    assert status == 0 and "1  Paris (new)" in out and "1 row with a negative quantity" in out
    assert "1 customer, with 100 kg (7.14% of the demand): 'Xqzzy'" in out
    assert pd.read_csv(tmp_path / "o/plans.csv")["quantity"].tolist() == [400, 900]


def test_headers_can_be_named_and_coordinates_can_be_a_table_of_their_own():
    table = customers(7)
    tables = {"wants": table[["name", "demand"]].set_axis(["Who", "How much"], axis=1)}
    tables["where"] = table[["name", "lat", "lon"]]
    (result,) = locate(tables, 2, columns={"Who": "site", "How much": "demand"})
    assert result.cost == pytest.approx(best(km(table, table), table.demand, 2))


def test_what_cannot_be_priced_or_placed_is_refused():
    table = customers(5)
    tables = {"plants": PLANTS, "customers": table}
    network = read_network(tables, cost_per_km=0.1)
    with_co2 = Network(
        network.supply, network.demand, network.lanes | {"emission": [1] * 10}, sites=network.sites
    )
    nowhere = sites_and_demand(table, demand=[{"site": x, "quantity": 1} for x in ("C0", "X")])
    for source, options, words in (
        (with_co2, {"candidates": 3}, "need a rate; give --cost-per-km inbound=X"),
        (with_co2, {"cost_per_km": 0.1}, "need CO2"),
        (network.edit(scale="cost=2"), {}, "'cost × 2' would miss the lanes of new sites"),
        (nowhere, {}, "these customers have no coordinates: 'X'"),
        (tables, {"cost_per_km": {"inbound": 1}}, "no rate holds for outbound lanes"),
        (customers(4000), {"candidates": 3000}, "would make 12,000,000 arcs"),
    ):
        with pytest.raises(InputError, match=words):
            locate(source, 1, **options)


def test_the_page_steps_through_the_counts_and_keeps_names_as_text(browser, tmp_path):  # noqa: F811
    table = customers(15)
    table.loc[table.demand.idxmax(), "name"] = "=<img src=x>$a$"
    (found := locate(table, "0-3")).write(tmp_path)
    assert "'=<img src=x>$a$ (new)" in pd.read_csv(tmp_path / "open_sites.csv")["site"].tolist()
    with opened(browser, tmp_path / "index.html") as page:
        assert page.is_disabled("#more") and not page.query_selector("main img[src=x]")
        for result in found[:0:-1]:
            shown = page.locator("[data-step]:visible table").first.locator("td:first-child")
            assert sorted(shown.all_inner_texts()) == sorted(result.open)
            assert {*page.locator("#shipments td:first-child").all_inner_texts()} == {*result.open}
            cost = page.inner_text("#modes td:last-child").replace(",", "")
            assert math.isclose(float(cost), result.cost, rel_tol=1e-4)
            assert page.inner_text("#counts [aria-current=step] td") == str(len(result.open))
            if len(result.open) > 1:
                page.click("#fewer")
        assert page.is_disabled("#fewer")


@needs_shared
def test_superstore_is_located_from_its_names_alone():
    found = locate(SHARED / "history/superstore.csv.gz", [1, 5], geocode=True)
    wanted = pd.read_csv(SHARED / "history/superstore.csv.gz")["Quantity"].sum()
    assert [sum(x["quantity"] for x in result.flows) for result in found] == [wanted] * 2
    assert all(result.optimal for result in found)
