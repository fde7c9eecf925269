"""Problems with many futures: public cases of lanes to open, and generated ones with sites."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gutp_hpc import Network
from gutp_hpc._scenarios import scenario
from tests.cases import site_cases


class Lanes(NamedTuple):
    """`cost`, `capacity` and `supply` have a row for each future. A demand is a negative supply."""

    name: str
    tail: np.ndarray
    head: np.ndarray
    charge: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    supply: np.ndarray
    probabilities: np.ndarray

    def futures(self) -> list[Network]:
        names = np.array([f"N{node}" for node in range(self.supply.shape[1])], object)
        lanes = {"from": names[self.tail], "to": names[self.head], "open_cost": self.charge}
        return [
            Network(
                {"site": names[supply > 0], "quantity": supply[supply > 0]},
                {"site": names[supply < 0], "quantity": -supply[supply < 0]},
                lanes | {"cost": cost, "capacity": capacity},
                name=f"future {number}",
            )
            for number, (cost, capacity, supply) in enumerate(zip(*self[4:7], strict=True), 1)
        ]


def published(folder: Path) -> Iterator[tuple[Lanes, float, float]]:
    """Each case, its best known cost and its best known bound."""
    for name, known in json.loads((folder / "futures/answers.json").read_text()).items():
        given = json.loads((folder / f"futures/{name}.json").read_text())
        tail, head, charge = np.array(given["arcs"]).T
        by_future = (
            np.array([each[key] for each in given["scenarios"]], float)
            for key in ("cost", "capacity", "supply", "probability")
        )
        yield Lanes(name, tail, head, 1.0 * charge, *by_future), known["best"], known["bound"]


def with_lanes(nodes: int, density: float, count: int, dear: float, seed: int) -> Lanes:
    """Random lanes. A fifth of the sites send and a fifth receive, a lane's load or so each."""
    rng = np.random.default_rng(seed)
    joined = rng.random((nodes, nodes)) < density
    joined |= np.roll(np.eye(nodes, dtype=bool), 1, axis=1) | np.roll(
        np.eye(nodes, dtype=bool), 2, 1
    )
    tail, head = np.nonzero(joined & ~np.eye(nodes, dtype=bool))
    ends, supply = (
        rng.permutation(nodes)[: 2 * (nodes // 5)].reshape(2, -1),
        np.zeros((count, nodes)),
    )
    supply[:, ends[0]] = rng.integers(10, 45, (count, ends.shape[1]))
    supply[:, ends[1]] = -rng.permuted(supply[:, ends[0]], axis=1)
    cost, capacity = (1.0 * rng.integers(*x, (count, len(tail))) for x in ((5, 60), (25, 60)))
    charge = np.ceil(1000 * dear * rng.uniform(0.6, 1.4, len(tail)))
    name = f"{nodes} sites, {len(tail)} lanes, {count} futures, charge {dear:g}"
    return Lanes(name, tail, head, charge, cost, capacity, supply, np.full(count, 1 / count))


def with_sites(count: int, spare: float, seed: int) -> list[Network]:
    """25 sites and 100 customers. All demand moves within ±20%, and each customer's within ±50%."""
    base = site_cases.generated((25, 100), spare, seed, emits=True)
    rng, usual = np.random.default_rng(seed), np.array(base.demand["quantity"])

    def future(number: int) -> Network:
        wanted = usual * rng.uniform(0.8, 1.2) * rng.uniform(0.5, 1.5, len(usual))
        changes = {"values": [["demand", "quantity", None, wanted]]}
        drawn = scenario.build(base, scenario.draw_name(number), changes)
        assert isinstance(drawn, Network)
        return drawn

    return [future(number) for number in range(count)]
