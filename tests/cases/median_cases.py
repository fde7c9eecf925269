"""The published p-median cases: OR-Library's pmed, and TSPLIB's fl1400."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from gutp_hpc import Network


def published(folder: Path) -> Iterator[tuple[Network, int, float]]:
    """Each network, with a number of sites and its best known cost."""
    for name, answer in json.loads((folder / "answers.json").read_text()).items():
        if isinstance(answer, dict):
            text = (folder / f"{name}.tsp").read_text().partition("NODE_COORD_SECTION")[2]
            points = np.array(text.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
            network = _network(name, cdist(points, points))
            yield from ((network, int(count), cost) for count, cost in answer.items())
            continue
        (nodes, _, count), *edges = np.loadtxt(folder / f"{name}.txt", int).tolist()
        lengths = np.zeros((nodes, nodes))
        for one, other, length in edges:
            lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
        yield _network(name, shortest_path(lengths)), count, answer


def _network(name: str, costs: np.ndarray) -> Network:
    sites, customers = ([f"{kind}{at}" for at in range(len(costs))] for kind in "SC")
    return Network(
        {"site": sites},
        {"site": customers, "quantity": np.ones(len(costs))},
        {"from": np.repeat(sites, len(costs)), "to": customers * len(costs), "cost": costs.ravel()},
        sites={"name": sites, "open_cost": np.zeros(len(costs))},
        name=name,
    )
