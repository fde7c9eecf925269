"""Expected values are worked out here from the published table, and a distance by vectors."""

import json
import math

import numpy as np
import pytest

from gutp_hpc import InputError, Instance, read_instance, read_network, solve
from gutp_hpc._reading.estimates.factors import VEHICLES
from gutp_hpc._reading.estimates.modes import vehicle_for
from tests.support import SHARED, needs_shared

PLACES = {
    "Lyon": (45.76, 4.84),
    "Metz": (49.12, 6.18),
    "Paris": (48.86, 2.35),
    "Nice": (43.7, 7.27),
}
LISTS = {
    "plants": "plant,supply (t),lat,lon\nLyon,30,45.76,4.84\nMetz,40,49.12,6.18\nTotal,70,,",
    "shops": "shop,demand (t),latitude,longitude\nParis,20,48.86,2.35\nNice,25,43.7,7.27",
}
ROAD, RAIL = 0.07703 + 0.01799, 0.02779 + 0.00691


def crow(one, other):
    def vector(lat, lon):
        lat, lon = math.radians(lat), math.radians(lon)
        return [math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)]

    return 6371.0088 * math.acos(np.dot(vector(*PLACES[one]), vector(*PLACES[other])))


@pytest.fixture
def folder(tmp_path):
    def write(**tables):
        for name, text in (LISTS | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return tmp_path

    return write


def lanes(path, field, **options):
    table = read_network(path, **options).lanes
    modes = table.get("mode", [None] * len(table["from"]))
    keys = zip(table["from"], table["to"], modes, strict=True)
    return {tuple(filter(None, key)): x for key, x in zip(keys, table[field], strict=True)}


def test_two_lists_and_a_rate_make_every_lane(folder):
    instance = read_instance(folder(), cost_per_km=0.1, estimate_emission="t")
    km = 1.25 * np.array([[crow(a, b) for b in ("Paris", "Nice")] for a in ("Lyon", "Metz")])
    assert crow("Lyon", "Paris") == pytest.approx(392, abs=2)
    assert instance.cost == pytest.approx(0.1 * km) and instance.emission == pytest.approx(
        ROAD * km
    )
    said = " ".join(instance.meta["estimates"])
    assert all(word in said for word in ("estimate", "× 1.25", "well-to-wheel", "third party"))
    assert instance.meta["coordinates"] == [list(point) for point in PLACES.values()]


def test_a_rate_for_each_mode_makes_a_lane_for_each(folder):
    options = {"cost_per_km": {"road": 0.08, "rail": 0.1}, "estimate_emission": "t", "detour": 1.1}
    emission, km = lanes(folder(), "emission", **options), 1.1 * crow("Metz", "Nice")
    assert len(emission) == 8 and emission["Metz", "Nice", "rail"] == pytest.approx(RAIL * km)
    assert lanes(folder(), "cost", **options)["Metz", "Nice", "road"] == pytest.approx(0.08 * km)


def test_own_figures_go_before_published_ones(folder):
    path = folder(
        lanes="from,to,mode,cost,distance (miles),CO2 (t/t),emission factor\n"
        "Lyon,Paris,road,1,100,7,\nLyon,Paris,rail,1,100,,0.5\nLyon,Nice,rail,1,100,,\n"
        "Metz,Nice,barge,1,100,,\nMetz,Nice,road,1,,,\nMetz,Paris,air,1,,,"
    )
    emission = lanes(path, "emission", estimate_emission="t", factors={"Barge": 0.03})
    in_kg = [7000, 0.5 * 160.9344, RAIL * 160.9344, 0.03 * 160.9344]
    in_kg += [ROAD * 1.25 * crow("Metz", "Nice"), (0.75539 + 0.20515) * crow("Metz", "Paris")]
    assert list(emission.values()) == pytest.approx([kg / 1000 for kg in in_kg])


@pytest.mark.parametrize(("load", "per_km"), [(24, 1.06921), (12, 0.858275), (36, 1.927485)])
def test_a_truck_emits_by_its_load(folder, load, per_km):
    path = folder(
        plants="plant,supply\nLyon,99",
        shops=f"shop,demand\nParis,{load * 2}",
        lanes="from,to,cost,km,truck capacity\nLyon,Paris,1,100,48",
    )
    instance = read_instance(path, estimate_emission="500kg", tank_to_wheel=True, empty_share=0)
    assert solve(instance, generations=5).emission == pytest.approx(100 * per_km)


@pytest.mark.parametrize(
    ("tables", "options", "cost"),
    [
        ({"lanes": "from,to\nLyon,Paris\nMetz,Nice"}, {}, 2.5 * crow("Lyon", "Paris")),
        ({"lanes": "from,to,cost,km\nLyon,Paris,3,10\nMetz,Nice,1,5"}, {}, 23),
        ({"distances": ",Paris,Nice\nLyon,10,\nMetz,,5"}, {}, 20),
        ({"distances": ",Paris,Nice\nLyon,10,\nMetz,,5"}, {"distance_unit": "mi"}, 32.18688),
        (
            {"lanes": "from,to,rate per mile,miles\nLyon,Paris,3,10\nMetz,Nice,1,5"},
            {"columns": {"rate per mile": "cost_per_km"}},
            30,
        ),
    ],
)
def test_costs_per_km(folder, tables, options, cost):
    found = lanes(folder(**tables), "cost", cost_per_km=2, **options)
    assert len(found) == 2 and found["Lyon", "Paris"] == pytest.approx(cost)


def test_the_only_mode_counts_and_a_shared_name_is_two_places(folder):
    path = folder(
        plants="plant,supply,lat,lon\n1,30,45.76,4.84",
        shops="shop,demand,lat,lon\n1,20,48.86,2.35",
        lanes="from,to,mode,cost\n1,1,rail,2",
    )
    instance = read_instance(path, estimate_emission="t")
    assert instance.emission[0, 0] == pytest.approx(RAIL * 1.25 * crow("Lyon", "Paris"))


def test_a_network_in_json(tmp_path):
    network = {
        "sites": [{"name": name, "lat": lat, "lon": lon} for name, (lat, lon) in PLACES.items()],
        "supply": [{"site": "Lyon", "quantity": 5}],
        "demand": [{"site": "Paris", "quantity": 5}],
        "lanes": [{"from": "Lyon", "to": "Paris", "mode": "Train", "cost": 1}],
    }
    (path := tmp_path / "a.json").write_text(json.dumps(network))
    result = solve(read_network(path, estimate_emission="kg", trip_cost_per_km=2))
    km = 1.25 * crow("Lyon", "Paris")
    assert (result.cost, result.emission) == pytest.approx((5 + 2 * km, RAIL * km * 0.005))


LANES = {"lanes": "from,to,mode,cost\nLyon,Paris,road,1\nMetz,Nice,barge,1"}


@pytest.mark.parametrize(
    ("tables", "options", "said"),
    [
        (LANES, {"estimate_emission": "t"}, "no emission factor is known for the mode 'barge'"),
        (LANES, {"estimate_emission": "kg"}, "quantities are in t"),
        (LANES, {"estimate_emission": "pallets"}, "mass of one unit"),
        (LANES, {"estimate_emission": "t", "factors": {"brage": 1}}, "Did you mean 'barge'"),
        (LANES, {"estimate_emission": "t", "factors": "lorry"}, "unknown vehicle"),
        (LANES, {"factors": 1}, "go with --estimate-emission"),
        (LANES, {"cost_per_km": 1, "detour": 0.5}, "at least 1"),
        ({"shops": "shop,demand\nParis,20"}, {"cost_per_km": 1}, "'Paris' has no distance"),
        ({"depots": "depot,capacity\nDijon,5"}, {"cost_per_km": 1}, "add a table of lanes"),
        (
            {"lanes": "from,to,mode\nLyon,Paris,road\nMetz,Nice,rail"},
            {"cost_per_km": {"road": 1}},
            "by 'rail' has no cost, and no rate",
        ),
        ({}, {}, "--cost-per-km"),
    ],
)
def test_refusals(folder, tables, options, said):
    with pytest.raises(InputError, match=said):
        read_network(folder(**tables), **options)


def test_a_mode_of_two_ways_has_no_factor():
    modes = ("Road/Rail", "bulk ship", "bulk truck", "rigid truck", "LKW", "pipeline")
    assert list(map(vehicle_for, modes)) == [
        None,
        "bulk",
        "articulated",
        "rigid",
        "articulated",
        None,
    ]


@needs_shared
def test_the_factors_are_those_of_the_export():
    texts = [path.read_text() for path in sorted((SHARED / "emission_factors").glob("*.csv"))]
    for vehicle in VEHICLES.values():
        for pair in (vehicle.per_tonne_km, *(vehicle.truck or ())):
            assert all(f",{x:g}\n" in text for x, text in zip(pair, texts, strict=True)), vehicle


@pytest.mark.parametrize(
    ("amount", "cost", "emission", "units"),
    [
        (" (t)", "cost (EUR/t)", "CO2 (kg/t)", ("t", "EUR", "kg")),
        ("_tonnes", "cost_usd_per_tonne", "co2e_kg", ("t", "USD", "kg")),
        (" [pallets]", "cost [£ per pallet]", "CO2 (kgCO2e/pallet)", ("pallets", "£", "kg CO2e")),
        (" (000 units)", "cost ($/unit)", "CO2", ("000 units", "thousand $", None)),
        (" (2027)", "cost (k€)", "CO2 per t", ("t", "k€", None)),
        ("", "unit cost", "CO2", (None, None, None)),
    ],
)
def test_units_come_from_the_headers(folder, amount, cost, emission, units):
    path = folder(
        plants=f"plant,supply{amount}\nLyon,30",
        shops=f"shop,demand{amount}\nParis,20",
        lanes=f"from,to,{cost},{emission}\nLyon,Paris,1,2",
    )
    instance = read_instance(path)
    stated = instance.meta.get("units", {})
    assert isinstance(instance, Instance)
    assert tuple(map(stated.get, ("quantity", "cost", "emission"))) == units


def test_a_rate_per_trip_adds_to_a_constant(folder):
    path = folder(lanes="from,to,cost,km\nLyon,Paris,3,10\nMetz,Nice,1,5")
    instance = read_instance(path, constants={"trip_cost": 50}, trip_cost_per_km=2)
    assert instance.trip_cost.tolist() == [[70, 0], [0, 60]]
