"""The director's two questions: the best few moves, and how many sites, where."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from gutp_hpc import Network, read_network, solve
from tests.cases import company_cases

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
