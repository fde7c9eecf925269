"""Seeded networks: plants, depots and customers on a map, joined by road and rail.

Quantities are tonnes, costs euros and emissions kg of CO2e. A plant that is cheaper is dirtier;
rail is cleaner than road, but dearer on short runs, limited, and on long ones slow. Every plant
can work overtime and every customer has a direct road, so there is always a plan.
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..generator import Draws
from ..validation import Floats
from .network_data import NetworkData
from .size import MAX_ARCS

# Well-to-wheel, per tonne-km: an articulated truck, a rigid one, and rail. From the UK government's
# conversion factors for 2025, as read from a third party's export.
LONG_HAUL, DELIVERY, RAIL = 0.09502, 0.20882, 0.0347
DETOUR = 1.25
SOUTH_WEST, DEGREES, KM_PER_DEGREE = (44.0, 0.0), (8.0, 14.0), (111.2, 74.4)
# A customer is served from so many of its nearest depots, and a depot from so many plants.
NEAREST = 8
SLOW_FROM = 700  # km by rail


def generate(
    size: tuple[int, int, int], periods: int = 1, products: int = 1, seed: int = 1
) -> NetworkData:
    plants, depots, customers = size
    arcs = customers * (min(depots, NEAREST) + 2) + depots * 2 * min(plants, NEAREST) + 2 * plants
    if (arcs := arcs * periods * products) > MAX_ARCS:
        raise InputError(f"such a network has about {arcs:,} arcs; the limit is {MAX_ARCS:,}")
    name = "network_{}x{}x{}_{}".format(*size, seed)
    draws, kinds = Draws(name), zip(("Plant", "Depot", "Customer"), size, strict=True)
    names = [[f"{kind} {at + 1}" for at in range(count)] for kind, count in kinds]
    places = [np.round(SOUTH_WEST + draws.uniform(0, 1, count, 2) * DEGREES, 3) for count in size]
    usual = np.rint(draws.uniform(10, 60, customers, 1, products))
    # Demand rises to the middle of the horizon, so that stock is worth building.
    season = 1.2 - 0.8 * np.abs((np.arange(periods) + 0.5) / periods - 0.5)
    wanted = np.rint(
        usual * season[:, None] * draws.uniform(0.8, 1.2, customers, periods, products)
    )
    mean = wanted.sum(axis=0).mean(axis=0)
    when = [{"period": f"P{at + 1}"} if periods > 1 else {} for at in range(periods)]
    what = [{"product": f"Product {at + 1}"} if products > 1 else {} for at in range(products)]
    demand = [
        {
            "site": names[2][site],
            **when[period],
            **what[product],
            "quantity": quantity,
        }
        for (site, period, product), quantity in np.ndenumerate(wanted)
    ]
    supply = []
    for plant, (age, share) in zip(names[0], draws.uniform(0, 1, plants, 2).tolist(), strict=True):
        for product, total in zip(what, mean, strict=True):
            row = {"site": plant, **product, "emission": round(120 + 90 * age, 1)}
            regular = {
                "quantity": round(total * (0.8 + 0.6 * share) / plants),
                "cost": round(260 - 50 * age, 2),
            }
            supply += [row | regular, row | {"cost": round(330 - 50 * age, 2)}]
    sites: list[dict[str, Any]] = [
        {"name": site, "lat": lat, "lon": lon}
        for own, points in zip(names, places, strict=True)
        for site, (lat, lon) in zip(own, points.tolist(), strict=True)
    ]
    load = float(mean.sum()) / depots
    for site, (room, rent) in zip(
        sites[plants:], draws.uniform(0, 1, depots, 2).tolist(), strict=False
    ):
        site |= {
            "capacity": round(load * (1 + room)),
            "cost": round(3 + 4 * rent, 2),
            "emission": 0.6,
        }
        site |= {
            "storage": round(load / 2),
            "holding_cost": round(2 + 3 * rent, 2),
            "holding_emission": 0.4,
        }
    listed = [each["period"] for each in when if each] or None
    return NetworkData(
        supply,
        demand,
        _lanes(draws, names, places, load, periods > 1),
        sites=sites,
        periods=listed,
        name=name,
        meta={"seed": seed, "units": {"quantity": "t", "cost": "EUR", "emission": "kg CO2e"}},
    )


def _nearest(origins: Floats, ends: Floats, count: int) -> list[tuple[int, int, float]]:
    """Find each end's nearest origins, and the kilometres to them by road."""
    found = []
    for end, point in enumerate(ends):
        offset = (origins - point) * KM_PER_DEGREE
        km = (
            np.rint(DETOUR * np.sqrt(offset[:, 0] * offset[:, 0] + offset[:, 1] * offset[:, 1])) + 1
        )
        found += [(int(at), end, float(km[at])) for at in np.argsort(km, kind="stable")[:count]]
    return found


def _lanes(
    draws: Draws, names: list[list[str]], places: list[Floats], load: float, timed: bool
) -> list[dict[str, Any]]:
    # From and to which kind of site, the mode, how many origins, the cost per tonne and per
    # tonne-km, and the emission per tonne-km.
    services = (
        (0, 1, "road", NEAREST, 6, 0.075, LONG_HAUL),
        (0, 1, "rail", NEAREST, 24, 0.05, RAIL),
        (1, 2, "road", NEAREST, 8, 0.16, DELIVERY),
        (0, 2, "road", 1, 14, 0.2, DELIVERY),
    )
    lanes = []
    for start, end, mode, count, fixed, rate, factor in services:
        pairs = _nearest(places[start], places[end], count)
        for (i, j, km), age in zip(pairs, draws.uniform(-1, 1, len(pairs)).tolist(), strict=True):
            lane = {"from": names[start][i], "to": names[end][j], "mode": mode, "distance": km}
            lane["cost"] = round((fixed + rate * km) * (1 - 0.15 * age), 2)
            lane["emission"] = round(factor * km * (1 + 0.15 * age), 2)
            if mode == "rail":
                lane |= {"capacity": round(load / 3) + 1} | (
                    {"delay": 1} if timed and km > SLOW_FROM else {}
                )
            lanes.append(lane)
    return lanes
