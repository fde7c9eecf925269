"""flows.png: the sites in layers, from those that only send to those that only receive."""

from collections import defaultdict

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._formats import plot_style
from .._problem.instance import Instance
from .._problem.problem import Problem
from .._solve.result import Result
from .text import number

MOST_LABELS, SWEEPS = 120, 8
# A site's name, and whether it is an instance's customer; a supplier may have the same name.
Site = tuple[str, bool]
Lanes = dict[tuple[Site, Site], float]


def layered(sites: list[Site], lanes: Lanes) -> list[list[Site]]:
    """Each layer is ordered by where its neighbours stand, which undoes most crossings."""
    senders, receivers = ({lane[end] for lane in lanes} for end in (0, 1))
    depth = dict.fromkeys(sites, 0)
    # Goods may go round over several periods, so the depth is bounded.
    for _ in range(min(len(senders & receivers) + 1, SWEEPS)):
        depth |= _deeper(depth, lanes)
    last = max(1, max(depth.values(), default=0))
    depth |= {site: last for site in sites if site[1] or site in receivers - senders}
    layers = [[site for site in sites if depth[site] == at] for at in sorted(set(depth.values()))]
    neighbours: dict[Site, dict[Site, float]] = defaultdict(dict)
    for (start, end), quantity in lanes.items():
        neighbours[start][end] = neighbours[end][start] = quantity
    # Start from a walk along the lanes, which keeps the sites that trade together.
    rank, waiting = dict[Site, int](), sites[::-1]
    while waiting:
        if (site := waiting.pop()) not in rank:
            rank[site] = len(rank)
            waiting += sorted(neighbours[site], key=lambda other: -len(neighbours[other]))
    layers = [sorted(layer, key=rank.__getitem__) for layer in layers]
    for layer in (layers[::-1] + layers) * SWEEPS + layers[-1:]:
        height = _heights(layers)
        layer.sort(key=lambda site: _mean_height(neighbours[site], height))
    return layers


def _deeper(depth: dict[Site, int], lanes: Lanes) -> dict[Site, int]:
    deeper: dict[Site, int] = {}
    for start, end in lanes:
        deeper[end] = max(deeper.get(end, 0), depth[start] + 1)
    return deeper


def _heights(layers: list[list[Site]]) -> dict[Site, float]:
    return {site: (at + 0.5) / len(layer) for layer in layers for at, site in enumerate(layer)}


def _mean_height(others: dict[Site, float], height: dict[Site, float]) -> float:
    """An idle site goes last."""
    return (
        sum(height[site] * x for site, x in others.items()) / sum(others.values())
        if others
        else 2.0
    )


def draw(problem: Problem, result: Result, title: str) -> Figure:
    """Over all modes, products and periods."""
    lanes: Lanes = defaultdict(float)
    moved: dict[Site, list[float]] = defaultdict(lambda: [0.0, 0.0])
    limits: dict[Site, float] = {}
    if is_instance := isinstance(problem, Instance):
        assert isinstance(problem, Instance)
        limits = dict(
            zip(((name, False) for name in problem.suppliers), problem.supply, strict=True)
        )
        limits |= dict(
            zip(((name, True) for name in problem.customers), problem.demand, strict=True)
        )
    for flow in result.flows:
        start, end = (flow["from"], False), (flow["to"], is_instance)
        if start != end:
            lanes[start, end] += flow["quantity"]
            moved[start][0] += flow["quantity"]
            moved[end][1] += flow["quantity"]
    layers = layered(list(limits or moved), lanes)
    height, column = (
        _heights(layers),
        {site: at for at, layer in enumerate(layers) for site in layer},
    )
    rows = max(map(len, layers), default=1)
    figure = plot_style.canvas(6.4 + 1.6 * max(len(layers) - 2, 0), min(max(4, 0.16 * rows), 20))
    axes, along = figure.subplots(), np.linspace(0, 1, 24)
    bend = along**2 * (3 - 2 * along)
    curves = [
        np.column_stack(
            [
                column[a] + (column[b] - column[a]) * along,
                height[a] + (height[b] - height[a]) * bend,
            ]
        )
        for a, b in lanes
    ]
    widths = (
        np.array(list(lanes.values())) / max(lanes.values(), default=1.0) * min(16, 120 / rows + 2)
    )
    axes.add_collection(
        LineCollection(
            curves, linewidths=np.maximum(widths, 0.2), color=plot_style.BLUE, alpha=0.55
        )
    )
    for at, layer in enumerate(layers):
        levels, shift = [height[site] for site in layer], 0.03 if at else -0.03
        axes.plot(
            [at] * len(layer), levels, "s", color=plot_style.BLACK, markersize=4, clip_on=False
        )
        backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        for site in layer if len(layer) <= MOST_LABELS else ():
            text = f"{plot_style.short(site[0], 28)}: {number(max(moved[site]))}"
            text += f" of {number(limits[site])}" if limits else ""
            axes.text(
                at + shift,
                height[site],
                text,
                ha="left" if at else "right",
                va="center",
                size=8,
                bbox=backing,
            )
    axes.set(xlim=(0, max(len(layers) - 1, 1)), ylim=(1, 0))
    axes.set_title(f"{title}\ngoods move to the right; width shows quantity")
    axes.set_axis_off()
    return figure
