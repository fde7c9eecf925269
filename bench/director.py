"""The director's two questions: the best few moves, and how many sites, where."""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from gutp_hpc import Network, locate, read_network, solve
from gutp_hpc._solvers.mip import strategy
from tests.cases import company_cases, median_cases

from .measure import table

PRICE = 0.1
SCMS = """
geocode = true
[source]
scms = {{file = "{0}/scms.csv.gz"}}
plants = {{file = "{0}/scms_plants.csv"}}
[network]
meta = {{units = {{quantity = "kg", cost = "USD"}}}}
shipments = '''
SELECT coalesce(plant, "Manufacturing Site") AS "from", lat AS from_lat, lon AS from_lon,
  Country AS "to", "Weight (Kilograms)" AS quantity, "Freight Cost (USD)" AS cost,
  "Shipment Mode" AS mode, "Product Group" AS product
FROM scms LEFT JOIN plants ON "Manufacturing Site" ILIKE '%' || pattern || '%' '''
"""


def _by_nearest_depots(tables: company_cases.Tables, is_mixed: bool) -> pd.DataFrame:
    """Depots draw on their nearest plant, or else on all plants by their supply."""
    road = {(x["from"], x["to"]): x["cost"] for x in tables["lanes"] if x["mode"] == "road"}
    depots = [site["name"] for site in tables["sites"] if "open_cost" in site]
    sent, needs = [], Counter[tuple[str, str]]()
    for row in tables["demand"]:
        depot = min(depots, key=lambda each: road.get((each, row["site"]), float("inf")))
        sent.append((depot, row["site"], row["product"], row["quantity"]))
        needs[depot, row["product"]] += row["quantity"]
    for (depot, product), need in needs.items():
        plants = {x["site"]: x["quantity"] for x in tables["supply"] if x["product"] == product}
        if not is_mixed:
            plants = {min(plants, key=lambda each: road[each, depot]): 1.0}
        sent += [(x, depot, product, need * y / sum(plants.values())) for x, y in plants.items()]
    return pd.DataFrame(sent, columns=["from", "to", "product", "quantity"]).assign(mode="road")


def _moved(name: str, network: Network, weights: tuple[float, float], **asked: Any) -> list[object]:
    result = solve(network, **asked)
    gain = -sum(weights[0] * x["cost"] + weights[1] * x["emission"] for x in result.moves)
    value = weights[0] * result.cost + weights[1] * result.emission
    lacking = value - value / (1 + result.gap_to_optimum)
    gap = "proven" if result.optimal else f"{lacking / (gain + lacking):.2%}"
    return [name, asked["moves"], f"{gain / (value + gain):.1%}", gap, f"{result.seconds:.1f}"]


def director_moves(folder: Path) -> None:
    """`folder` is that of the benchmarks, and has the histories beside it."""

    def rows() -> Iterator[list[object]]:
        with TemporaryDirectory() as scratch:
            recipe = Path(scratch, "scms.toml")
            recipe.write_text(SCMS.format((folder.parent / "history").resolve().as_posix()))
            scms = read_network(recipe, history=True)
        for name, weights, question in (
            ("cheapest", (1.0, 0.0), {"prefer": "cost"}),
            ("cleanest", (0.0, 1.0), {"prefer": "emission"}),
            ("20% less CO2", (1.0, 0.0), {"max_emission": "80%"}),
        ):
            yield _moved(f"scms, {name}", scms, weights, moves=10, time_limit=10, **question)
        tables = company_cases.read(folder / "companies/large.json.gz")
        tables["sites"] = [x | {"open": True} if "open_cost" in x else x for x in tables["sites"]]
        for name, is_mixed in (("nearest plants", False), ("all plants", True)):
            today = _by_nearest_depots(tables, is_mixed)
            yield _moved(
                f"large, {name}", Network(**tables), (1.0, PRICE),
                baseline=today, moves=20, carbon_price=PRICE, time_limit=60,
            )  # fmt: skip

    table("The best moves", ["Case", "Moves", "Gain", "Gap, of the gain", "Seconds"], rows())


def director_medians(folder: Path) -> None:
    """With the method for medians, and then with all the others alone."""

    def cells(network: Network, count: int, best: float) -> list[str]:
        (result,) = locate(network, count, time_limit=10)
        assert result
        gap = "proven" if result.optimal else f"{result.gap_to_optimum:.2%}"
        return [f"{result.cost / best - 1:+.3%}", gap, f"{result.seconds:.1f}"]

    def rows() -> Iterator[list[object]]:
        for network, count, best in median_cases.published(folder / "medians"):
            own = cells(network, count, best)
            with mock.patch.object(strategy, "METHODS", strategy.METHODS[1:]):
                yield [network.name, count, *own, *cells(network, count, best)]

    figures = ["Above the best", "Gap", "Seconds"]
    table("Medians", ["Case", "Sites", *figures, *(f"{x}, without" for x in figures)], rows())


def _write_customers(folder: Path, size: int) -> None:
    """Round 300 towns of uneven size, with demands from 0.04 to about 10,000, and three plants."""
    random = np.random.default_rng(0)
    towns, weights = random.uniform((43.5, -1), (52, 18), (300, 2)), random.lognormal(0, 1.2, 300)
    points = random.choice(towns, size, p=weights / weights.sum()) + random.normal(
        0, 0.25, (size, 2)
    )
    demand = 0.04 + random.lognormal(2, 1.8, size).round(2)
    customers = {"name": [f"C{at}" for at in range(size)], "lat": points[:, 0], "lon": points[:, 1]}
    pd.DataFrame(customers | {"demand": demand}).to_csv(folder / "customers.csv", index=False)
    plants = {"plant": ["Lyon", "Metz", "Brno"], "lat": [45.8, 49.1, 49.2], "lon": [4.8, 6.2, 16.6]}
    supply = [0.45 * demand.sum(), 1e9, 0.1 * demand.sum()]
    pd.DataFrame(plants | {"supply": supply}).to_csv(folder / "plants.csv", index=False)


def director_counts(folder: Path) -> None:
    """Counts 1 to 10 by one command, with its page and files."""

    def row(name: str, *arguments: object) -> list[object]:
        flags = "--count", "1-10", "--json", "--out", scratch / "out"
        command = [sys.executable, "-m", "gutp_hpc", "locate", *map(str, (*arguments, *flags))]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            assert child.stdout
            found, usage = json.load(child.stdout), os.wait4(child.pid, 0)[2]
        widest = max(each["gap_to_optimum"] for each in found["counts"])
        used = f"{time.perf_counter() - start:.0f}", f"{usage.ru_maxrss / 1e6:.1f}"
        return [name, found["candidates"], f"{widest:.1%}" if widest else "proven", *used]

    def rows() -> Iterator[list[object]]:
        yield row("Superstore, by name", folder.parent / "history/superstore.csv.gz", "--geocode")
        yield row("10,000 customers", data / "customers.csv")
        rates = "--cost-per-km", "inbound=0.04", "--cost-per-km", "outbound=0.12"
        yield row("the same, with plants and CO2", data, *rates, "--estimate-emission", "t")

    with TemporaryDirectory() as name:
        (data := (scratch := Path(name)) / "data").mkdir()
        _write_customers(data, 10_000)
        table("Counts 1 to 10", ["Case", "Candidates", "Widest gap", "Seconds", "GB"], rows())
