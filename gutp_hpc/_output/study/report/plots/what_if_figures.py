"""The figures of a study of scenarios."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....._model.presentation import wording
from .... import plot_style
from ....plot_style import BLACK, BLUE, GREEN, GREY, INDIGO, ORANGE, PINK, RED, SKY, WINE
from ...what_ifs import WhatIfs

MOST_GROUPS, MOST_FRONTS = 6, 300
FRONTS_CAPTION = (
    "The scenarios' plans, each on its front where the study keeps fronts. Up to eight are named, "
    f"and up to {MOST_FRONTS} others are grey."
)
_COLOURS, _MARKERS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INDIGO, WINE), "sD^vP<X>"


def spread(study: WhatIfs, groups: dict[str, list[int]], titles: dict[str, str]) -> Figure:
    """A row of histograms for each of the first groups, on common axes."""
    shown = dict(list(groups.items())[:MOST_GROUPS])
    everyone = [at for members in shown.values() for at in members if study.has_plan[at]]
    names = [name for name in titles if name == "cost" or study.values[name][everyone].any()]
    figure = plot_style.canvas(3.3 * len(names) + 0.6, 0.6 + 1.5 * len(shown))
    grid = figure.subplots(len(shown), len(names), squeeze=False, sharex="col")
    for column, name in enumerate(names):
        values = study.shown(name)
        edges = plot_style.even_edges(values[everyone])
        for axes, (group, members) in zip(grid[:, column], shown.items(), strict=True):
            axes.hist(values[members][study.has_plan[members]], edges, color=BLUE)
            if study.has_base and study.has_plan[0]:
                axes.axvline(values[0], color=BLACK, linewidth=1.2)
            axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
            if not column:
                axes.set_title(wording.short(group, 45), loc="left")
                axes.set_ylabel("scenarios")
        grid[-1, column].set_xlabel(titles[name])
        plot_style.plain_ticks(grid[-1, column].xaxis)
    return figure


def fronts(study: WhatIfs, titles: dict[str, str]) -> Figure:
    figure = plot_style.canvas(8.5, 4.6)
    axes = figure.subplots()
    alone = [own[0] for own in study.groups.values() if len(own) == 1 and study.has_plan[own[0]]]
    base = [0] * bool(study.has_base and study.has_plan[0])
    edited = [at for at in alone if at not in base and study.scenarios[at].kind != "value"]
    edited.sort(key=lambda at: study.scenarios[at].kind != "edit")
    named = edited[: len(_COLOURS)]
    others = np.setdiff1d(np.flatnonzero(study.has_plan), [*base, *named])
    others = others[:: -(-len(others) // MOST_FRONTS) or 1].tolist()

    def draw(at: int, label: str | None, marker: str, size: float, **look: Any) -> None:
        row = int(study.rows[at])
        axes.plot(
            *(study.results.front(row) * (study.objective.sign, 1)).T, linewidth=size / 4, **look
        )
        point = study.shown("cost")[at], study.values["emission"][at]
        axes.plot(*point, marker, markersize=size, label=label, **look)

    for at in others:
        draw(at, "others" if at == others[0] else None, "o", 2, color=GREY, alpha=0.35)
    for at, colour, marker in zip(named, _COLOURS, _MARKERS, strict=False):
        draw(at, f" {wording.short(study.names[at], 36)}", marker, 6, color=colour)
    for at in base:
        draw(at, f" {wording.short(study.names[at], 36)}", "o", 8, color=BLACK)
    axes.set(xlabel=titles["cost"], ylabel=titles["emission"])
    plot_style.plain_ticks(axes.xaxis)
    plot_style.plain_ticks(axes.yaxis)
    figure.legend(loc="outside right upper", reverse=True)
    return figure
