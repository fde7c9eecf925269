"""The spread of a design's futures, and its front."""

import numpy as np
from matplotlib.figure import Figure

from ..._model.presentation import wording
from .. import plot_style
from ..plot_style import BLACK, BLUE, GREEN, GREY, INDIGO, ORANGE, PINK, RED, SKY
from .design_summary import DesignSummary

_COLOURS, _MARKERS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INDIGO), "osD^vP<"


def spread(summary: DesignSummary) -> Figure:
    result, titles = summary.result, summary.measures()
    figure = plot_style.canvas(3.6 * len(titles) + 0.4, 2.8)
    shares = [100 * row["probability"] for row in result.outcomes]
    for axes, key in zip(figure.subplots(1, len(titles), squeeze=False)[0], titles, strict=True):
        sign = summary.objective.sign if key == "cost" else 1
        values = sign * np.array([row[key] for row in result.outcomes])
        axes.hist(values, plot_style.even_edges(values), weights=shares, color=BLUE)
        axes.axvline(sign * result.spread[key]["mean"], color=BLACK, linewidth=1.2)
        axes.set(xlabel=titles[key], ylabel="probability (%)")
        plot_style.plain_ticks(axes.xaxis)
    return figure


def front(summary: DesignSummary) -> Figure:
    """Draw the front.

    Prices at which more demand goes unmet are left out: penalties dwarf all else.
    """
    result, titles, sign = summary.result, summary.measures(), summary.objective.sign
    figure, least = plot_style.canvas(7.6, 3.8), result.by_price[0]["short"] * (1 + 1e-6)
    rows = [
        x
        for x in result.by_price
        if x["short"] <= least or x["carbon_price"] <= result.carbon_price
    ]
    axes, points = figure.subplots(), np.array([(sign * x["cost"], x["emission"]) for x in rows])
    designs = [summary.opening(row) for row in rows]
    axes.plot(*points.T, ":", color=GREY, linewidth=1)
    for at, design in enumerate(dict.fromkeys(designs)):
        is_named = at < len(_COLOURS)
        label = f" {wording.short(design, 42)}" if is_named else "others" * (at == len(_COLOURS))
        marker, colour = (_MARKERS[at], _COLOURS[at]) if is_named else (".", GREY)
        axes.plot(*points[np.array(designs) == design].T, marker, color=colour, label=label or None)
    axes.plot(
        sign * result.cost, result.emission, "o", markerfacecolor="none", markersize=15,
        color=BLACK, label="this answer",
    )  # fmt: skip
    measure = "mean of the worst futures' " if result.risk else "expected "
    axes.set(xlabel=measure + titles["cost"], ylabel=measure + titles["emission"])
    plot_style.plain_ticks(axes.xaxis)
    plot_style.plain_ticks(axes.yaxis)
    figure.legend(loc="outside right upper", title="open", alignment="left", labelspacing=0.9)
    return figure
