"""Made-up histories, and their footprint worked out row by row with none of the package's code."""

import csv
import math
from collections import defaultdict

import numpy as np
from hypothesis import strategies as st

# kg CO2e per tonne-km, as published: direct, and of making the fuel.
FACTORS = {"road": (0.07703, 0.01799), "rail": (0.02779, 0.00691), "air": (0.53130, 0.13516)}
SHORT_HAUL = (0.75539, 0.20515)
HEADERS = {"quantity": "weight (kg)", "cost": "cost (EUR)", "emission": "CO2 (kg)"}
FAULTS = [
    ("quantity", -12.5), ("quantity", "See DN-304"), ("quantity", None), ("quantity", 0.0),
    ("mode", None), ("to", None), ("to", "Nowhere"), ("cost", None), ("cost", "Invoiced later"),
    ("product", None), ("date", "not captured"),
]  # fmt: skip


def great_circle(one, other):
    def in_space(point):
        lat, lon = map(math.radians, point)
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    return 2 * 6371.0088 * math.asin(math.dist(in_space(one), in_space(other)) / 2)


def generated(seed, size=40, has_faults=True):
    """Rows with depots, deliveries within a place, and weights of 0.04 to 200,000; and places."""
    rng = np.random.default_rng(seed)
    sites = {
        f"S{at}": (rng.uniform(20, 65), rng.uniform(-20, 60)) for at in range(rng.integers(2, 12))
    }
    names, rows = list(sites), []
    senders = names[: rng.integers(1, len(names) + 1)]
    for at in range(size):
        quantity = round(float(10 ** rng.uniform(-1.4, 5.3)), 2)
        row = {"from": str(rng.choice(senders)), "to": str(rng.choice(names))}
        row |= {"mode": str(rng.choice(list(FACTORS))), "product": str(rng.choice(["oats", "rye"]))}
        row |= {"date": f"2026-0{rng.integers(1, 5)}-{rng.integers(10, 28)}", "quantity": quantity}
        row |= {
            "cost": round(quantity * rng.uniform(0.02, 3), 2),
            "distance": None,
            "emission": None,
        }
        if rng.random() < 0.2:
            row["distance"] = float(rng.integers(1, 5000))
        if rng.random() < 0.2:
            row["emission"] = round(quantity * rng.uniform(0.01, 1), 3)
        if has_faults and at and rng.random() < 0.3:
            field, value = FAULTS[rng.integers(len(FAULTS))]
            row[field] = value
        rows.append(row)
    return rows, sites


histories = st.builds(generated, st.integers(0, 2**32), st.integers(8, 60))


def tables(rows, sites):
    return {
        "shipments": [{HEADERS.get(key, key): value for key, value in row.items()} for row in rows],
        "sites": [{"name": name, "lat": lat, "lon": lon} for name, (lat, lon) in sites.items()],
    }


def write(folder, rows, sites):
    folder.mkdir(exist_ok=True)
    for name, table in tables(rows, sites).items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
    return folder


def scored(rows, sites):
    """Yield each row that can be used, with its figures."""
    for row in rows:
        if not (row["to"] and isinstance(row["quantity"], float) and row["quantity"] > 0):
            continue
        km = row["distance"]
        if km is None and row["to"] in sites:
            km = great_circle(sites[row["from"]], sites[row["to"]])
            km = km * (1 if row["mode"] == "air" else 1.25) or 10.0
        if row["emission"] is None and (km is None or row["mode"] is None):
            continue
        tonne_km, parts = row["quantity"] / 1000 * (km or 0), (0, 0)
        if row["emission"] is None:
            parts = SHORT_HAUL if row["mode"] == "air" and km <= 3700 else FACTORS[row["mode"]]
        figures = {
            "rows": 1,
            "quantity": row["quantity"],
            "tonne_km": tonne_km,
            "cost": row["cost"] if isinstance(row["cost"], float) else 0.0,
            "emission": (row["emission"] or 0.0) + tonne_km * sum(parts),
            "measured": row["emission"] or 0.0,
            "tank_to_wheel": tonne_km * parts[0],
            "well_to_tank": tonne_km * parts[1],
        }
        yield row, figures


def totals(rows, sites, group=lambda row: None):
    sums = defaultdict(lambda: defaultdict(float))
    for row, figures in scored(rows, sites):
        for name, value in figures.items():
            sums[group(row)][name] += value
    return sums
