"""Networks whose lanes have opening charges: public cases, and generated ones to tune on."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gutp_hpc import Network


class Case(NamedTuple):
    name: str
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    charge: np.ndarray
    demand: np.ndarray  # products × nodes; a supply is negative

    def network(self, charged_as: str = "open_cost") -> Network:
        def rows(amounts: np.ndarray) -> list[dict[str, object]]:
            return [
                {"site": f"N{node}", "quantity": float(amounts[product, node])}
                | ({"product": f"K{product}"} if len(amounts) > 1 else {})
                for product, node in zip(*np.nonzero(amounts > 0), strict=True)
            ]

        lanes, parallel = [], Counter[tuple[int, int]]()
        for tail, head, cost, capacity, charge in zip(
            *(x.tolist() for x in self[1:6]), strict=True
        ):
            parallel[tail, head] += 1
            lanes.append(
                {"from": f"N{tail}", "to": f"N{head}", "mode": f"M{parallel[tail, head]}"}
                | {"cost": cost, charged_as: charge}
                | ({"capacity": capacity} if capacity < np.inf else {})
            )
        return Network(rows(-self.demand), rows(self.demand), lanes, name=self.name)


def read(path: Path) -> Case:
    if path.suffix == ".json":
        given = json.loads(path.read_text())
        tail, head, cost, charge = np.array(given["arcs"], float).T
        demand = np.zeros((1, int(max(tail.max(), head.max())) + 1))
        demand[0, list(map(int, given["demand"]))] = list(given["demand"].values())
        unlimited = np.full(len(tail), np.inf)
        return Case(path.stem, tail.astype(int), head.astype(int), cost, unlimited, charge, demand)
    nodes, arcs, products, *numbers = map(int, path.read_text().split()[1:])
    tail, head, cost, capacity, charge = np.reshape(numbers[: 7 * arcs], (arcs, 7)).T[:5]
    start, end, quantity = np.reshape(numbers[7 * arcs :], (products, 3)).T
    demand = _between(nodes + 1, start, end, quantity)
    return Case(path.stem, tail, head, 1.0 * cost, 1.0 * capacity, 1.0 * charge, demand)


def published(folder: Path) -> Iterator[Case]:
    for path in (
        *sorted(folder.glob("lane_design/*.dow")),
        *sorted(folder.glob("fixed_charges/*")),
    ):
        if path.stem != "answers":
            yield read(path)


def _between(nodes: int, start: np.ndarray, end: np.ndarray, quantity: np.ndarray) -> np.ndarray:
    demand, each = np.zeros((len(start), nodes)), np.arange(len(start))
    demand[each, start], demand[each, end] = -quantity, quantity
    return demand


def with_products(
    nodes: int, arcs: int, products: int, room: float, dear: float, seed: int
) -> Case:
    """A ring with random chords. A lane holds about `room` times the mean product, and its charge
    is about `dear` times what that product pays on it."""
    rng = np.random.default_rng(seed)
    tail, head = np.nonzero(~np.eye(nodes, dtype=bool))
    on_ring = head == (tail + 1) % nodes
    kept = np.argsort(rng.random(len(tail)) - on_ring)[:arcs]
    start, quantity = rng.integers(nodes, size=products), rng.integers(5, 26, products)
    demand = _between(nodes, start, (start + rng.integers(1, nodes, products)) % nodes, quantity)
    capacity = np.ceil(15 * room * rng.uniform(0.5, 1.5, arcs))
    cost, charge = (
        1.0 * rng.integers(10, 101, arcs),
        np.ceil(800 * dear * rng.uniform(0.3, 1.7, arcs)),
    )
    name = f"{nodes} sites, {arcs} lanes, {products} products, room {room:g}, charge {dear:g}"
    return Case(name, tail[kept], head[kept], cost, capacity, charge, demand)


def one_product(nodes: int, nearest: int, sources: int, sinks: int, dear: float, seed: int) -> Case:
    """Places in a square, each joined both ways to its nearest, with no capacities."""
    rng = np.random.default_rng(seed)
    places = rng.random((nodes, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    joined = distance.argsort(axis=1).argsort(axis=1) <= nearest
    across = np.argsort(places[:, 0])
    joined[across[:-1], across[1:]] |= rng.random(nodes - 1) < 0.2
    tail, head = np.nonzero((joined | joined.T) & (distance > 0))
    demand = np.zeros((1, nodes))
    demand[0, :sinks] = rng.integers(1, 40, sinks)
    demand[0, sinks : sinks + sources] = -rng.multinomial(demand.sum(), np.ones(sources) / sources)
    cost, charge = (
        1.0 * rng.integers(1, 11, len(tail)),
        np.ceil(100 * dear * rng.uniform(0.2, 1.8, len(tail))),
    )
    name = f"{nodes} sites, {len(tail)} lanes, {sources} to {sinks}, charge {dear:g}"
    return Case(name, tail, head, cost, np.full(len(tail), np.inf), charge, demand)


def generated() -> list[Case]:
    several = [
        (10, 50, 12, 4, 3),
        (20, 220, 40, 30, 0.7),
        (22, 110, 20, 3, 1),
        (20, 200, 40, 5, 1),
        (20, 130, 40, 4, 3),
        (20, 220, 40, 8, 5),
        (22, 240, 160, 16, 12),
        (28, 480, 90, 8, 3),
    ]
    one = [
        (30, 3, 8, 12, 5),
        (180, 4, 40, 70, 6),
        (120, 6, 1, 50, 20),
        (18, 15, 8, 9, 10),
        (70, 4, 25, 35, 8),
    ]
    return [with_products(*case, seed) for seed, case in enumerate(several)] + [
        one_product(*case, seed) for seed, case in enumerate(one)
    ]
