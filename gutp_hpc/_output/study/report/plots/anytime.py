"""Anytime curves: how good the runs were, had they been stopped earlier."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....._model.fronts import gaps
from ....._model.problem import plan_size
from ....._model.validation import Floats
from ... import indicators
from ...indicators import Scale
from ...study import Study
from .figures import legend, looks_of, panels, plain_log

BUDGETS = {
    "generation": "Generations",
    "evaluations": "Plans scored",
    "cpu_seconds": "Processor seconds",
}
WIDE_RANGE = 10  # of the gaps, from which their axis is logarithmic
CAPTION = (
    "Gap and share of the exact HV against three kinds of effort, on the largest instances: the "
    "median of the runs, and a band between the quartiles. "
    "The scale of HV here reaches out to the random start. Time depends on our implementation."
)


class Curve(NamedTuple):
    """How one run got on."""

    progress: np.ndarray
    values: Floats  # its gap, and its share of the exact HV, at each row of the progress
    instance: int


def curves(study: Study) -> list[list[Curve]]:
    """Return, for each variant, its runs on the instances of the largest size."""
    found: list[list[Curve]] = [[] for _ in study.labels]
    largest = max(plan_size(study.instances[at]) for at in study.scales)
    for instance in (at for at in study.scales if plan_size(study.instances[at]) == largest):
        runs = [
            (variant, exact, progress)
            for variant in range(len(study.labels))
            if (exact := study.exact_front(variant, instance)) is not None
            for progress in map(study.results.progress, study.done(variant, instance))
            if len(progress)
        ]
        if not runs:
            continue
        boxes = [
            np.array(
                [
                    [each["least_cost"].min(), each["most_emission"].max()],
                    [each["most_cost"].max(), each["least_emission"].min()],
                ]
            )
            for _, _, each in runs
        ]
        scale = Scale.over(boxes + [exact for _, exact, _ in runs])
        for variant, exact, progress in runs:
            share = indicators.progress_hypervolume(progress, scale) / indicators.hypervolume(
                scale(exact), True
            )
            gap = gaps(exact, progress["cost"], progress["emission"])
            found[variant].append(Curve(progress, np.stack([gap, share]), instance))
    return found


def quartiles(runs: list[Curve], budget: str) -> tuple[Floats, Floats]:
    """Efforts from where half the runs have begun to where half have ended, and the runs'
    quartiles there: 3 × measures × efforts.

    The first run of a process starts late, and must not hide the whole curve of a short study.
    """
    begun = np.median([run.progress[budget][0] for run in runs])
    first = max(float(begun), 1e-6 if budget == "cpu_seconds" else 1)
    last = max(np.median([run.progress[budget][-1] for run in runs]), first)
    efforts = np.geomspace(first, last, 60)
    values = [[np.interp(efforts, run.progress[budget], row) for row in run.values] for run in runs]
    return efforts, np.percentile(values, (25, 50, 75), axis=0)


def draw(study: Study, found: list[list[Curve]], small: bool = False) -> Figure:
    """A variant without curves is left out. A small figure has only the gap."""
    if small:
        figure, grid = panels(1, 2, shared="all")
        budgets, grid = ["evaluations", "cpu_seconds"], grid.T
    else:
        budgets, (figure, grid) = list(BUDGETS), panels(len(BUDGETS), 2, shared="col")
    drawn = [at for at, runs in enumerate(found) if runs]
    for row, budget in zip(grid, budgets, strict=True):
        for at, look in zip(drawn, looks_of(study, drawn), strict=True):
            efforts, bands = quartiles(found[at], budget)
            style = {"color": look.colour, "ls": look.dashes, "marker": look.marker}
            for measure, axes in enumerate(row):
                low, middle, high = 100 * bands[:, measure]
                axes.fill_between(efforts, low, high, color=look.colour, alpha=0.2, lw=0)
                axes.plot(efforts, middle, markevery=[-1], **style)
        for axes, title in zip(row, ("Gap (%)", "Share of exact HV (%)"), strict=False):
            axes.set(ylabel=title)
            effort_axis(axes, budget)
    first = grid[0, 0]
    if first.dataLim.y1 > WIDE_RANGE * max(first.dataLim.y0, 1):
        first.set_yscale("symlog", linthresh=1)
        plain_log(first.yaxis)
        first.autoscale(axis="y")
    first.set_ylim(bottom=max(first.get_ylim()[0], 0))
    if small:
        grid[1, 0].set(ylabel="")
    return legend(figure, study, drawn=drawn)


def effort_axis(axes: Axes, budget: str) -> None:
    axes.set(xscale="log", xlabel=BUDGETS[budget])
    plain_log(axes.xaxis)
    axes.locator_params("x", numticks=4)
