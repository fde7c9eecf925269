"""Public facility-location cases as networks, and generated ones to tune on."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gutp_hpc import Network, read_network


def _names(prefix: str, count: int) -> np.ndarray:
    return np.array([f"{prefix}{at + 1}" for at in range(count)], object)


def _lanes(starts: np.ndarray, ends: np.ndarray, **rates: np.ndarray) -> dict[str, Any]:
    pairs = {"from": np.repeat(starts, len(ends)), "to": np.tile(ends, len(starts))}
    return pairs | {key: rate.ravel() for key, rate in rates.items()}


def layered(
    name: str, layers: list[dict[str, np.ndarray]], rates: list[dict[str, np.ndarray]],
    demand: np.ndarray, single: bool = False,
) -> Network:  # fmt: skip
    """`layers` holds the sites' fields, and `rates` the matrices from each layer to the next."""
    names = [_names("PD"[at], len(layer["open_cost"])) for at, layer in enumerate(layers)]
    names.append(_names("C", len(demand)))
    sites = [
        {"name": site} | {key: float(values[at]) for key, values in layer.items()}
        for layer, own in zip(layers, names, strict=False)
        for at, site in enumerate(own)
    ]
    sites += [{"name": site, "single_source": True} for site in names[-1] if single]
    parts = [_lanes(names[at], names[at + 1], **each) for at, each in enumerate(rates)]
    lanes = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    wanted = {"site": names[-1], "quantity": demand}
    return Network({"site": names[0]}, wanted, lanes, sites=sites, name=name)


def read(path: Path, single: bool = False) -> Network:
    if path.suffix == ".json":
        return read_network(path)
    numbers = iter(map(float, path.read_text().split()))

    def take(*shape: int) -> np.ndarray:
        return np.fromiter(numbers, float, int(np.prod(shape))).reshape(shape)

    def layer(count: int) -> dict[str, np.ndarray]:
        return dict(zip(("capacity", "open_cost"), take(count, 2).T, strict=True))

    if path.name.startswith("two_stage"):
        plants, depots, customers = take(3).astype(int)
        demand = take(customers)
        first, inward, second = layer(plants), take(plants, depots), layer(depots)
        rates = [{"cost": inward}, {"cost": take(depots, customers)}]
        return layered(path.stem, [first, second], rates, demand)
    sites, customers = take(2).astype(int)
    only, demand = layer(sites), take(customers)
    return layered(path.stem, [only], [{"cost": take(sites, customers) / demand}], demand, single)


def with_two_objectives(path: Path) -> Network:
    """Each customer wants one unit from one source, and no site has a capacity."""
    customers, sites, *numbers = map(int, path.read_text().split())
    on_lanes, at_sites = np.split(np.array(numbers, float), [2 * customers * sites])
    rates = dict(zip(("cost", "emission"), on_lanes.reshape(2, customers, sites).mT, strict=True))
    opening = dict(zip(("open_cost", "open_emission"), at_sites.reshape(2, sites), strict=True))
    return layered(path.stem, [opening], [rates], np.ones(customers), single=True)


def published_fronts(folder: Path) -> Iterator[tuple[Network, np.ndarray]]:
    """Each case with two objectives, and every point of its front."""
    for path in sorted(folder.glob("benchmarks/site_fronts/*.front.json")):
        name = path.name.removesuffix(".front.json")
        case = (
            folder / "sites/harris_10x2000.txt" if name[0] == "H" else path.parent / f"{name}.txt"
        )
        yield with_two_objectives(case), np.array(json.loads(path.read_text())["front"], float)


def published(folder: Path) -> Iterator[tuple[Network, str, float]]:
    """Each case with one objective, how it is served, and its best known cost."""
    for name, answers in json.loads((folder / "answers.json").read_text()).items():
        for kind in ("split", "single_source", "best_known"):
            if kind in answers:
                single = kind == "single_source"
                yield read(folder / name, single), "single" if single else "split", answers[kind]


def generated(
    sizes: tuple[int, ...], spare: float, seed: int, single: bool = False, emits: bool = False
) -> Network:
    """Places in a square, with economies of scale (after Cornuéjols, Sridharan and Thizy 1991).

    `sizes` counts each layer and then the customers. A layer has `spare` times the demand. If it
    `emits`, each site has a fleet and a building of its own cleanness.
    """
    rng = np.random.default_rng(seed)
    places, demand = [rng.random((size, 2)) for size in sizes], rng.integers(5, 36, sizes[-1])
    layers, rates = [], []
    for at, size in enumerate(sizes[:-1]):
        capacity = rng.uniform(10, 160, size)
        opening = rng.uniform(0, 90, size) + rng.uniform(100, 110, size) * np.sqrt(capacity)
        capacity = np.ceil(capacity * spare * demand.sum() / capacity.sum())
        layers.append({"capacity": capacity, "open_cost": opening.round()})
        distance = np.linalg.norm(places[at][:, None] - places[at + 1], axis=2)
        rates.append({"cost": (10 * distance).round(2)})
        if emits:
            fleet = rng.uniform(0.3, 1.7, (size, 1)) * rng.uniform(0.8, 1.2, distance.shape)
            rates[-1]["emission"] = (10 * distance * fleet).round(2)
            layers[-1]["open_emission"] = (opening * rng.uniform(0.05, 0.5, size)).round()
    name = f"{'x'.join(map(str, sizes))}, spare {spare:g}, seed {seed}"
    return layered(name, layers, rates, demand.astype(float), single)
