"""A network to fill in: real cities, with made-up quantities and prices, and today's shipments."""

from typing import Any

import numpy as np

from ..._model.globe import great_circle
from ..._reading.estimates.factors import VEHICLES
from ..._reading.estimates.request import DETOUR

# Latitude, longitude and tonnes: of supply, of throughput, and of demand.
PLANTS = {"Lyon": (45.76, 4.84, 1500), "Metz": (49.12, 6.18, 1100), "Nantes": (47.22, -1.55, 900)}
DEPOTS = {
    "Paris": (48.86, 2.35, 1400),
    "Toulouse": (43.60, 1.44, 900),
    "Avignon": (43.95, 4.81, 800),
    "Tours": (47.39, 0.69, 700),
}
CUSTOMERS = {
    "Lille": (50.63, 3.06, 420),
    "Rouen": (49.44, 1.10, 330),
    "Reims": (49.26, 4.03, 210),
    "Orléans": (47.90, 1.91, 260),
    "Rennes": (48.11, -1.68, 240),
    "Bordeaux": (44.84, -0.58, 380),
    "Pau": (43.30, -0.37, 150),
    "Montpellier": (43.61, 3.88, 230),
    "Marseille": (43.30, 5.37, 410),
    "Nice": (43.70, 7.27, 190),
    "Limoges": (45.83, 1.26, 140),
}
# Euros per tonne and per tonne-km, the vehicle, and the most tonnes on a lane.
TRUNK = {"road": (6, 0.075, "articulated", ""), "rail": (26, 0.05, "rail", 500)}
DELIVERY = (8, 0.16, "rigid", "")
NEAREST_DEPOTS = 3
# Today everything goes by road, and each customer has one depot.
TODAY_PLANT = {"Paris": "Metz", "Toulouse": "Lyon", "Avignon": "Lyon", "Tours": "Nantes"}
TODAY_CUSTOMERS = {
    "Paris": ("Lille", "Rouen", "Reims"),
    "Toulouse": ("Bordeaux", "Pau", "Montpellier"),
    "Avignon": ("Marseille", "Nice"),
    "Tours": ("Orléans", "Rennes", "Limoges"),
}


def _km(start: str, end: str) -> int:
    places = PLANTS | DEPOTS | CUSTOMERS
    return round(
        DETOUR * float(great_circle(np.array(places[start][:2]), np.array(places[end][:2])))
    )


def _lane(start: str, end: str, mode: str, service: tuple[Any, ...]) -> list[Any]:
    (fixed, rate, vehicle, capacity), km = service, _km(start, end)
    emission = km * sum(VEHICLES[vehicle].per_tonne_km)
    return [start, end, mode, round(fixed + rate * km, 1), round(emission, 1), capacity]


def tables() -> dict[str, list[list[Any]]]:
    lanes = [
        _lane(plant, depot, mode, service)
        for plant in PLANTS
        for depot in DEPOTS
        for mode, service in TRUNK.items()
    ]
    for customer in CUSTOMERS:
        nearest = sorted((_km(depot, customer), depot) for depot in DEPOTS)[:NEAREST_DEPOTS]
        lanes += [_lane(depot, customer, "road", DELIVERY) for _, depot in nearest]
    today: list[list[Any]] = []
    for depot, customers in TODAY_CUSTOMERS.items():
        wanted = {customer: CUSTOMERS[customer][2] for customer in customers}
        today.append([TODAY_PLANT[depot], depot, "road", sum(wanted.values())])
        today += [[depot, customer, "road", tonnes] for customer, tonnes in wanted.items()]

    def sites(title: str, amount: str, places: dict[str, Any]) -> list[list[Any]]:
        rows = ([name, tonnes, lat, lon] for name, (lat, lon, tonnes) in places.items())
        return [[title, f"{amount} (t)", "lat", "lon"], *rows]

    return {
        "plants": sites("plant", "supply", PLANTS),
        "depots": sites("depot", "capacity", DEPOTS),
        "customers": sites("customer", "demand", CUSTOMERS),
        "lanes": [["from", "to", "mode", "cost (EUR/t)", "CO2 (kg/t)", "max flow (t)"], *lanes],
        "baseline": [["from", "to", "mode", "quantity (t)"], *today],
    }
