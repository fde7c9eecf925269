"""Cases of the further features whose best values are known from elsewhere."""

import itertools
import json

import pytest

from gutp_hpc import Network, read_network, solve
from tests.support import ROOT, SHARED, needs_shared

CASES = ROOT / "tests" / "data" / "cases" / "model"


@pytest.mark.parametrize(
    ("case", "flags", "cost"),
    [
        ("group_limit/recipe.toml", [], 150),
        ("capacity_per_product/recipe.toml", [], 125),
        ("at_least_n_open", ["--min-open", 2], 514),
        ("product_volume", [], 72.5),
        ("plant_sizes/recipe.toml", [], 410),
        ("negative_cost", [], 113),
        ("weight_bands/recipe.toml", [], 110),
    ],
)
def test_made_up_tables(gutp, answer, tmp_path, case, flags, cost):
    found = answer(CASES / case, *flags)
    assert found["cost"] == pytest.approx(cost) and found["optimal"] and not found["left_out"]
    assert gutp("check", CASES / case, *flags, "--save", tmp_path / "r.toml")[0] == 0
    assert answer(tmp_path / "r.toml")["cost"] == pytest.approx(cost)


def routes(book):
    return itertools.product(enumerate(book["origins"]), enumerate(book["destinations"]))


def minimum_loads(book):
    products = list(enumerate(book["products"]))
    supply, demand = (
        [
            {"site": site, "product": product, "quantity": book[table][k][at]}
            for (k, product), (at, site) in itertools.product(products, enumerate(book[sites]))
        ]
        for table, sites in (("supply", "origins"), ("demand", "destinations"))
    )
    lanes = [
        {"from": start, "to": end, "product": product, "cost": book["cost"][k][i][j]}
        | {"open_cost": book["fixed_cost"][i][j], "capacity": book["lane_capacity"]}
        | {"minimum_if_used": book["minimum_if_used"]}
        for ((i, start), (j, end)), (k, product) in itertools.product(routes(book), products)
    ]
    return Network(supply=supply, demand=demand, lanes=lanes)


def rising_rates(book):
    lanes, bands = [], []
    for (i, start), (j, end) in routes(book):
        first, *later = book["rates"][i][j]
        lanes.append({"from": start, "to": end, "cost": first})
        bands += [
            {"from": start, "to": end, "above": above, "cost": rate}
            for above, rate in zip(book["breaks"][i][j], later, strict=True)
        ]
    supply = {"site": book["origins"], "quantity": book["supply"]}
    demand = {"site": book["destinations"], "quantity": book["demand"]}
    return Network(supply=supply, demand=demand, lanes=lanes, bands=bands)


def factory(book):
    """Hours of a machine are a product that cannot be kept, and that making a product uses."""
    products, periods = book["products"], book["periods"]
    supply = [
        {"site": "works", "product": machine, "period": period, "quantity": hours}
        for machine, row in zip(book["machines"], book["hours"], strict=True)
        for period, hours in zip(periods, row, strict=True)
    ]
    parts = [{"process": name, "product": name, "makes": 1} for name in products] + [
        {"process": name, "product": machine, "uses": hours}
        for machine, row in zip(book["machines"], book["hours_per_unit"], strict=True)
        for name, hours in zip(products, row, strict=True)
        if hours
    ]
    demand = [
        {"site": "store", "product": name, "period": period, "quantity": most, "price": price}
        for name, price, row in zip(products, book["profit"], book["most_sold"], strict=True)
        for period, most in zip(periods, row, strict=True)
    ]
    demand += [
        {"site": "store", "product": name, "period": "after", "quantity": book["final_stock"]}
        for name in products
    ]
    return Network(
        periods=[*periods, "after"], supply=supply, demand=demand, parts=parts,
        processes=[{"name": name, "site": "works"} for name in products],
        lanes=[{"from": "works", "to": "store", "product": name, "cost": 0} for name in products],
        sites=[{"name": "store", "holding_cost": book["holding_cost"]}],
        rules=[
            {"on": "stock", "per": ["product", "period"], "maximum": book["storage_per_product"]}
        ],
    )  # fmt: skip


@needs_shared
@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("ampl_multmip2", minimum_loads),
        ("ampl_transpl2", rising_rates),
        ("williams_factory_1", factory),
    ],
)
def test_textbook_models(name, build):
    folder = SHARED / "benchmarks" / "textbook"
    known = json.loads((folder / "answers.json").read_text())[name]
    result = solve(build(json.loads((folder / f"{name}.json").read_text())))
    least = known.get("least_cost") or -known["most_profit"]
    assert result.cost == pytest.approx(least, abs=0.005) and result.optimal


@needs_shared
@pytest.mark.parametrize(
    ("book", "model", "cost"),
    [
        ("expansion", None, 96_061_140),
        ("throughput", "Part 3", 523_475),
        ("side_limits", "Fairness Problem", 95_281.89),
        ("side_limits", "Truck Reduction Problem", 93_839.56),
    ],
)
def test_planners_solver_books(book, model, cost):
    result = solve(read_network(SHARED / "planners" / "solver_books" / f"{book}.xlsx", model=model))
    assert result.cost == pytest.approx(cost, abs=0.005) and result.optimal
