"""Networks as companies have them, as plain tables: depots to choose, products and months."""

import gzip
import json
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

Tables = dict[str, Any]


def company(
    sizes: tuple[int, int, int],
    products: int,
    months: int = 1,
    seed: int = 0,
    single: bool = False,
    near: int = 8,
) -> Tables:
    """Plants, candidate depots and customers on a map. Orders differ by a factor of 100,000.

    Products share the capacities of plants, depots, stores and trains. A customer can be served
    from its nearest depots, and any order may go unmet at a penalty.
    """
    rng = np.random.default_rng(seed)
    towns = rng.uniform(0, 1500, (12, 2))
    places = [towns[rng.integers(12, size=size)] + rng.normal(0, 170, (size, 2)) for size in sizes]
    plants, depots, shops = (
        [f"{x}{at}" for at in range(n)] for x, n in zip("PDC", sizes, strict=True)
    )
    orders = np.outer(rng.lognormal(3, 1.3, sizes[2]), rng.lognormal(0, 0.9, products))
    orders *= rng.lognormal(0, 0.7, orders.shape) * (rng.random(orders.shape) < 0.7)
    seasons = 1 + 0.3 * np.sin(np.add.outer(rng.uniform(0, 2, products), np.arange(months) / 2))
    orders = (orders[:, :, None] * seasons * rng.uniform(0.8, 1.2, (*orders.shape, months))).round(
        2
    )
    monthly, periods = orders.sum() / months, [f"m{at + 1}" for at in range(months)]

    def price(low: float, high: float, unit: float = 1.0) -> float:
        return round(float(rng.uniform(low, high) * unit), 2)

    sites: list[Tables] = [
        {"name": x, "capacity": price(1.4, 2.4, monthly / sizes[0])} for x in plants
    ]
    for name in depots:
        room = price(2.5, 6, monthly / sizes[1])
        opening = price(12, 24, months * room**0.8 * (4 * monthly / sizes[1]) ** 0.2)
        sites.append({"name": name, "capacity": room, "cost": price(5, 12), "open_cost": opening})
        sites[-1] |= {"open_emission": price(0.1, 0.4, opening)}
        sites[-1] |= {"storage": room / 2, "holding_cost": 1.5} if months > 1 else {}
    sites += [{"name": name, "single_source": True} for name in shops if single]
    inward, outward = (np.linalg.norm(places[x][:, None] - places[x + 1], axis=2) for x in (0, 1))
    lanes = []
    for (plant, depot), km in np.ndenumerate(inward):
        ends = {"from": plants[plant], "to": depots[depot]}
        lanes.append(
            ends | {"mode": "road", "cost": price(0.07, 0.09, km), "emission": price(0.1, 0.11, km)}
        )
        if km > 350 and rng.random() < 0.5:
            rail = {
                "mode": "rail",
                "cost": 25 + price(0.04, 0.07, km),
                "emission": price(0.03, 0.04, km),
            }
            lanes.append(ends | rail | {"capacity": price(0.2, 0.8, monthly / sizes[1])})
    for shop, name in enumerate(shops):
        for depot in np.argsort(outward[:, shop])[:near]:
            km = 20 + outward[depot, shop]
            rates = {"cost": price(0.16, 0.22, km), "emission": price(0.15, 0.25, km)}
            lanes.append({"from": depots[depot], "to": name, "mode": "road"} | rates)
    supply = [
        {"site": plants[plant], "product": f"k{product}", "cost": price(8, 22)}
        | {
            "quantity": price(0.7, 1.2, max(orders[:, product].sum(axis=0).max(), 1)),
            "emission": price(15, 55),
        }
        for product in range(products)
        for plant in rng.permutation(sizes[0])[: rng.integers(2, 4)]
    ]
    demand = [
        {"site": shops[shop], "product": f"k{product}", "quantity": quantity, "penalty": 1500}
        | ({"period": periods[month]} if months > 1 else {})
        for (shop, product, month), quantity in np.ndenumerate(orders)
        if quantity
    ]
    name = f"{'x'.join(map(str, sizes))}, {products} products, {months} months, seed {seed}"
    tables = {"name": name + ", single" * single, "sites": sites, "lanes": lanes}
    return (
        tables | {"supply": supply, "demand": demand} | ({"periods": periods} if months > 1 else {})
    )


def two_stages(
    name: str, demand: np.ndarray, stages: list[tuple[np.ndarray, np.ndarray]]
) -> Tables:
    """Plants and depots to open, each with a limit for each product.

    A stage has a row for each site, of its limits and then its opening cost; and products × sites ×
    receivers costs. The plants' limits are their supplies, and those of the depots are rules.
    """
    names = [
        [f"{x}{at}" for at in range(len(own))] for x, (own, _) in zip("PD", stages, strict=True)
    ]
    names.append([f"C{at}" for at in range(len(demand))])
    sites, lanes, limits = [], [], []
    for senders, receivers, (own, costs) in zip(names, names[1:], stages, strict=False):
        sites += [
            {"name": x, "open_cost": float(y)} for x, y in zip(senders, own[:, -1], strict=True)
        ]
        limits.append(
            [(senders[i], f"k{k}", float(x)) for (i, k), x in np.ndenumerate(own[:, :-1])]
        )
        lanes += [
            {"from": senders[i], "to": receivers[j], "product": f"k{k}", "cost": float(cost)}
            for (k, i, j), cost in np.ndenumerate(costs)
        ]
    return {
        "name": name,
        "sites": sites,
        "lanes": lanes,
        "supply": [{"site": x, "product": k, "quantity": most} for x, k, most in limits[0]],
        "rules": [{"from": x, "product": k, "maximum": most} for x, k, most in limits[1]],
        "demand": [
            {"site": names[2][j], "product": f"k{k}", "quantity": float(x)}
            for (j, k), x in np.ndenumerate(demand)
        ],
    }


def generated_stages(sizes: tuple[int, int, int], products: int, spare: float, seed: int) -> Tables:
    """With random rates. The limits of each stage come to `spare` times the demand."""
    rng = np.random.default_rng(seed)
    demand, stages = rng.integers(5, 30, (sizes[2], products)), []
    for senders, receivers in pairwise(sizes):
        limits = (
            rng.uniform(0.6, 1.4, (senders, products)) * spare * demand.sum(axis=0) / senders
        ).round()
        opening = (rng.uniform(0.8, 1.2, senders) * 35 * demand.sum() * spare / senders).round()
        costs = rng.integers(30, 50, (products, senders, receivers))
        stages.append((np.column_stack([limits, opening]), costs))
    return two_stages(f"{'x'.join(map(str, sizes))}, spare {spare:g}, seed {seed}", demand, stages)


def read(path: Path) -> Tables:
    """A published case: a network as JSON, or two stages as Mauri and others (2021) list them."""
    data, name = gzip.decompress(path.read_bytes()), path.name.partition(".")[0]
    if path.name.endswith(".json.gz"):
        return dict(json.loads(data)) | {"name": name}
    numbers = iter(map(float, data.split()))

    def take(*shape: int) -> np.ndarray:
        return np.fromiter(numbers, float, int(np.prod(shape))).reshape(shape)

    *sizes, products = take(4).astype(int)
    demand = take(sizes[2], products)
    stages = [(take(x, products + 1), take(products, x, y)) for x, y in pairwise(sizes)]
    return two_stages(name, demand, stages)
