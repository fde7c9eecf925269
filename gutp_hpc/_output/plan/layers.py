"""Sites in layers, from those that only send to those that only receive."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

SWEEPS = 8
# The quantity between two sites, by their numbers.
Lanes = Mapping[tuple[int, int], float]
Point = tuple[int, float]  # a layer, and a height from 0 to 1


def layered(sites: list[int], lanes: Lanes, customers: Collection[int] = ()) -> list[list[int]]:
    """Each layer is ordered by where its neighbours stand, which undoes most crossings."""
    senders, receivers = ({lane[end] for lane in lanes} for end in (0, 1))
    depth = dict.fromkeys(sites, 0)
    # Goods may go round over several periods, so the depth is bounded.
    for _ in range(min(len(senders & receivers) + 1, SWEEPS)):
        depth |= _deeper(depth, lanes)
    last = max(1, max(depth.values(), default=0))
    depth |= dict.fromkeys((receivers - senders).union(customers), last)
    layers = [[site for site in sites if depth[site] == at] for at in sorted(set(depth.values()))]
    neighbours: dict[int, dict[int, float]] = defaultdict(dict)
    for (start, end), quantity in lanes.items():
        neighbours[start][end] = neighbours[end][start] = quantity
    # Start from a walk along the lanes, which keeps the sites that trade together.
    rank, waiting = dict[int, int](), sites[::-1]
    while waiting:
        if (site := waiting.pop()) not in rank:
            rank[site] = len(rank)
            waiting += sorted(neighbours[site], key=neighbours[site].__getitem__)
    layers = [sorted(layer, key=rank.__getitem__) for layer in layers]
    height = heights(layers)
    for layer in (layers[::-1] + layers) * SWEEPS + layers[-1:]:
        layer.sort(key=lambda site: _mean_height(neighbours[site], height))
        height |= heights([layer])
    return layers


def heights(layers: list[list[int]]) -> dict[int, float]:
    return {site: (at + 0.5) / len(layer) for layer in layers for at, site in enumerate(layer)}


def route(layers: list[list[int]], start: Point, end: Point) -> list[Point]:
    """A lane passes between the sites of each layer that it skips, and so seems to call at none."""
    (first, top), (last, bottom), points = start, end, [start]
    for layer in range(first, last, 1 if last > first else -1)[1:]:
        straight, size = top + (bottom - top) * (layer - first) / (last - first), len(layers[layer])
        points.append((layer, round(straight * size) / size))
    return [*points, end]


def _deeper(depth: dict[int, int], lanes: Lanes) -> dict[int, int]:
    deeper: dict[int, int] = {}
    for start, end in lanes:
        deeper[end] = max(deeper.get(end, 0), depth[start] + 1)
    return deeper


def _mean_height(others: dict[int, float], height: dict[int, float]) -> float:
    """An idle site goes last."""
    if not others:
        return 2.0
    return sum(height[site] * x for site, x in others.items()) / sum(others.values())


def positions(
    count: int, weights: dict[tuple[int, int], float], receivers: set[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The layer and the height of each of the sites from 0 to `count`."""
    order = layered(list(range(count)), weights, receivers)
    layer, height = np.zeros(count, int), heights(order)
    for at, members in enumerate(order):
        layer[members] = at
    return layer, np.array([height[site] for site in range(count)], float)
