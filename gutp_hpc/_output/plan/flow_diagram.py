"""flows.png: the sites in layers, from those that only send to those that only receive."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..._model.presentation import wording
from ..._model.presentation.legend import LANE
from ..._model.presentation.wording import amount, number
from .. import plot_style
from .answer import Answer
from .layers import Point, heights, layered, route

MOST_LABELS = 120


def draw(answer: Answer) -> Figure:
    """Draw the flows between sites, summed over all modes, products and periods."""
    plan, names = answer.result.plan.ravel(), answer.entries.sites
    lanes: dict[tuple[int, int], float] = defaultdict(float)
    moved: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
    customers = answer.entries.implied("demand")
    limits = answer.entries.implied("supply") | customers
    used = np.flatnonzero(plan)
    found = answer.entries.describe(used)
    for kind, start, end, quantity in zip(
        *(each.tolist() for each in (*found[:3], plan[used])), strict=True
    ):
        if kind == LANE and start != end:
            lanes[start, end] += quantity
            moved[start][0] += quantity
            moved[end][1] += quantity
    layers = layered(list(limits or moved), lanes, customers)
    height, column = (
        heights(layers),
        {site: at for at, layer in enumerate(layers) for site in layer},
    )
    rows = max(map(len, layers), default=1)
    figure = plot_style.canvas(6.4 + 1.6 * max(len(layers) - 2, 0), min(max(4, 0.16 * rows), 20))
    axes = figure.subplots()
    curves = [_curve(route(layers, *((column[x], height[x]) for x in lane))) for lane in lanes]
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
            text = f"{number(max(moved[site]))} of " * bool(limits)
            text += amount(limits[site] if limits else max(moved[site]), answer.units.quantity)
            text = f"{wording.short(names[site], 28)}: {text}"
            axes.text(
                at + shift,
                height[site],
                text,
                ha="left" if at else "right",
                va="center",
                size=8,
                bbox=backing,
            )
    axes.set(xlim=(0, max(len(layers) - 1, 1)), ylim=(1.03, -0.03))
    axes.set_title(f"{answer.title}\ngoods move to the right; width shows quantity")
    axes.set_axis_off()
    return figure


def _curve(points: list[Point]) -> np.ndarray:
    """A smooth curve that is level at each of the points."""
    along = np.linspace(0, 1, 24)
    shares = np.column_stack([along, along**2 * (3 - 2 * along)])
    return np.vstack([start + np.subtract(end, start) * shares for start, end in pairwise(points)])
