"""What `gutp solve --out DIR` writes."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._dispatch import front_walk
from ..._model.errors import unknown
from ..._model.presentation import wording
from ..._model.problem import Problem, is_linear
from ..._reading import origins
from .. import plot_style
from ..folder import OutputFolder, files_read
from ..tables.columns import column
from ..tables.csv_file import write_csv
from ..tables.table import Table
from . import flow_diagram, workbook
from .answer import Answer
from .layouts import layout_of
from .page import page
from .text import details

NAMES = (
    "index.html",
    "plan.xlsx",
    "plan.csv",
    "front.csv",
    "shadow_prices.csv",
    "moves.csv",
    "front.png",
    "flows.png",
)
PRICES = ["side", "name", "quantity", "shipped", "shadow_price", "carbon_price"]
_log = logging.getLogger("gutp_hpc")


def prepared(problem: Problem, folder: Path, against: Any) -> OutputFolder:
    layout = layout_of(problem)
    names = *NAMES, *(f"{name}.csv" for name in (*layout.files, *layout.further()))
    return OutputFolder(folder, names, files_read(origins.of(problem).files, against), "plan")


def write(answer: Answer, folder: OutputFolder) -> list[Path]:
    tables = _tables(answer)
    with folder.drafting() as drafts:
        for name, table in tables.items():
            write_csv(drafts / f"{name}.csv", table, answer.units)
        with plot_style.drawing():
            for name, draw in FIGURES.items():
                if name != "flows" or answer.layout.has_shipments:
                    draw(answer).savefig(drafts / f"{name}.png")
        workbook.write(answer, tables.get("shadow_prices"), drafts / "plan.xlsx")
        if len(answer.result.flows) <= page.MOST_SHIPMENTS:
            page.write(answer, drafts / "index.html")
        else:
            _log.warning(f"no page: it shows plans of up to {page.MOST_SHIPMENTS:,} shipments")
    return folder.written


def _tables(answer: Answer) -> dict[str, Table]:
    problem, result, layout = answer.problem, answer.result, answer.layout
    tables = {"plan": layout.plan(result), "front": answer.front_table()}
    tables |= {"moves": answer.moved.table()} if answer.moved else {}
    for name in (*layout.files, *layout.further()):
        if name == "site_sets":
            if sets := [row | {"open": "; ".join(row["open"])} for row in result.site_sets]:
                tables[name] = Table.of(sets)
        elif name != "limits" or details.has_limits(problem, result):
            rows = answer.limits if name == "limits" else getattr(result, name)
            tables[name] = Table.of(rows, ("site", "quantity"))
    if not result.optimal or not is_linear(problem):
        _log.info("no shadow prices: they need `exact` and no trip charges or choices")
    elif prices := layout.prices(result):
        tables["shadow_prices"] = Table(PRICES, prices)
    return tables


def _front(answer: Answer) -> Figure:
    instance, result = answer.problem, answer.result
    figure, front = plot_style.canvas(6.4, 4), result.front
    axes, cleanest = figure.subplots(), answer.landmarks["cleanest"]
    # Past the cleanest plan, penalties can dwarf all else.
    front = front[: cleanest + 1] if cleanest and result.cost <= front[cleanest, 0] else front
    rest = ", until demand goes unmet" * (len(front) < len(result.front))
    objective, (points, joined) = answer.objective, front_walk.lines(result)
    shown = np.count_nonzero(points[:, 1] >= front[-1, 1])
    points = np.insert(points[:shown], np.flatnonzero(~joined[:shown]) + 1, np.nan, axis=0)
    axes.plot(*(points * (objective.sign, 1)).T, "-", color=plot_style.BLUE)
    front = front * (objective.sign, 1)
    axes.plot(*front.T, ".", color=plot_style.BLUE, label=f"front of {result.algorithm}{rest}")
    for (name, row), marker in zip(answer.landmarks.items(), "sD^", strict=True):
        axes.plot(*front[row], marker, color=plot_style.ORANGE, markersize=7, label=name)
    if answer.against:
        today = objective.of(answer.against.today.cost), answer.against.today.emission
        axes.plot(*today, "X", color=plot_style.RED, markersize=9, label=answer.against.today.label)
    ring = {"markerfacecolor": "none", "markersize": 15, "color": plot_style.BLACK}
    chosen = objective.of(result.cost), result.emission
    axes.plot(*chosen, "o", label="chosen plan", **ring)  # type: ignore[arg-type]
    axes.set(
        xlabel=column("cost", objective.name.capitalize()).heading(answer.units),
        ylabel=column("emission", "Emission").heading(answer.units),
        title=f"{wording.short(instance.name)}: {objective.name} against CO2",
    )
    is_free = not answer.against and objective.sign > 0
    axes.legend(loc="upper right" if is_free else "best", labelspacing=0.9)
    return figure


FIGURES = {"front": _front, "flows": flow_diagram.draw}


def check_figure(kind: str) -> None:
    if kind not in FIGURES:
        raise unknown("plot", kind, FIGURES)


def figure(answer: Answer, kind: str) -> Figure:
    with plot_style.drawing():
        return FIGURES[kind](answer)
