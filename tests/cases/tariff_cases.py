"""Generated networks with sizes of sites, or with all-units bands."""

from typing import Any

import numpy as np

from gutp_hpc import Network

# Each size's share of the largest one's capacity, and its cost for each unit handled.
SIZES = {"small": (0.3, 1.0), "medium": (0.6, 0.7), "large": (1.0, 0.5)}


# Each band's start, and its rate as a share of the lane's own.
BANDS = ((15, 0.85), (30, 0.7))


def _tables(layers: tuple[int, ...], rng: np.random.Generator) -> dict[str, Any]:
    """Places in a square, with a lane from each one to all those of the next layer."""
    names = [[f"{'PDC'[at - len(layers)]}{x}" for x in range(n)] for at, n in enumerate(layers)]
    places = [rng.random((count, 2)) for count in layers]
    lanes = [
        {"from": start, "to": end, "cost": round(1 + 10 * float(np.linalg.norm(here - there)), 2)}
        for at in range(len(layers) - 1)
        for start, here in zip(names[at], places[at], strict=True)
        for end, there in zip(names[at + 1], places[at + 1], strict=True)
    ]
    demand = [{"site": name, "quantity": int(rng.integers(5, 46))} for name in names[-1]]
    return {"supply": [{"site": name} for name in names[0]], "demand": demand, "lanes": lanes}


def with_sizes(layers: tuple[int, ...], spare: float, seed: int) -> Network:
    """Each sender has three sizes. At the largest, a layer has `spare` times the demand."""
    tables, sizes = _tables(layers, rng := np.random.default_rng(seed)), []
    demand = sum(row["quantity"] for row in tables["demand"])
    senders = list(dict.fromkeys(lane["from"] for lane in tables["lanes"]))
    for site in senders:
        rivals = sum(other[0] == site[0] for other in senders)
        largest, dearness = rng.uniform(0.5, 1.5) * spare * demand / rivals, rng.uniform(40, 60)
        sizes += [
            {"site": site, "name": name, "capacity": round(share * largest), "cost": cost}
            | {"open_cost": round(dearness * np.sqrt(share * largest))}
            for name, (share, cost) in SIZES.items()
        ]
    return Network(**tables, sizes=sizes, name=_name("sizes", layers, spare, seed))


def with_bands(layers: tuple[int, ...], spare: float, seed: int) -> Network:
    """Each lane has two all-units discounts. The plants have `spare` times the demand."""
    tables = _tables(layers, rng := np.random.default_rng(seed))
    demand = sum(row["quantity"] for row in tables["demand"])
    for row in tables["supply"]:
        row["quantity"] = round(rng.uniform(0.5, 1.5) * spare * demand / layers[0])
    bands = [
        lane | {"above": above, "cost": round(share * lane["cost"], 2), "all_units": True}
        for lane in tables["lanes"]
        for above, share in BANDS
    ]
    return Network(**tables, bands=bands, name=_name("bands", layers, spare, seed))


def _name(kind: str, layers: tuple[int, ...], spare: float, seed: int) -> str:
    return f"{kind}, {'x'.join(map(str, layers))}, spare {spare:g}, seed {seed}"
