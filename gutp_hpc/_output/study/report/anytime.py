"""Anytime curves: how good the runs were, had they been stopped earlier."""

import numpy as np
from matplotlib.figure import Figure

from ...._model.fronts import gaps
from ...._model.problem import plan_size
from ...._model.validation import Floats
from ... import plot_style
from .. import indicators
from ..indicators import Scale
from ..study import Study
from .figures import legend, panels, plain_log

BUDGETS = {
    "generation": "Generations",
    "evaluations": "Plans scored",
    "cpu_seconds": "Processor seconds",
}
CAPTION = (
    "Mean gap and share of the exact HV against three kinds of effort, on the largest instances. "
    "The scale of HV here reaches out to the random start. Time depends on our implementation."
)
Curve = tuple[np.ndarray, Floats]  # a run's progress, and its gap and share at each row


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
            found[variant].append(
                (progress, np.stack([gaps(exact, progress["cost"], progress["emission"]), share]))
            )
    return found


def mean_curve(runs: list[Curve], budget: str) -> tuple[Floats, Floats]:
    """Efforts from where half the runs have begun to where half have ended, and the means there.

    The first run of a process starts late, and must not hide the whole curve of a short study.
    """
    begun = np.median([progress[budget][0] for progress, _ in runs])
    first = max(float(begun), 1e-6 if budget == "cpu_seconds" else 1)
    last = max(np.median([progress[budget][-1] for progress, _ in runs]), first)
    efforts = np.geomspace(first, last, 60)
    values = [
        [np.interp(efforts, progress[budget], row) for row in rows] for progress, rows in runs
    ]
    return efforts, np.mean(values, axis=0)


def draw(study: Study, found: list[list[Curve]], small: bool = False) -> Figure:
    """A variant without curves is left out. A small figure has only the gap."""
    if small:
        figure, grid = panels(1, len(BUDGETS), height=2.3, width=6.4, shared=True)
    else:
        figure, grid = panels(2, len(BUDGETS), shared=True)
    drawn = [at for at, runs in enumerate(found) if runs]
    looks = plot_style.looks([study.algorithms[at] for at in drawn])
    for column, (budget, title) in enumerate(BUDGETS.items()):
        for at, look in zip(drawn, looks, strict=True):
            efforts, means = mean_curve(found[at], budget)
            style = {"color": look.colour, "ls": look.dashes, "marker": look.marker, "ms": 4}
            for axes, values in zip(grid[:, column], means[: len(grid)], strict=True):
                axes.plot(efforts, 100 * values, markevery=[-1], lw=1.2, **style)
        for axes in grid[:, column]:
            axes.set(xscale="log", xlabel=title)
            plain_log(axes.xaxis)
            axes.locator_params("x", numticks=3 if small else 5)
    grid[0, 0].set_yscale("symlog", linthresh=1)
    plain_log(grid[0, 0].yaxis)
    grid[0, 0].set(ylabel="Gap (%)")
    grid[0, 0].autoscale(axis="y")
    grid[0, 0].set_ylim(bottom=max(grid[0, 0].get_ylim()[0], 0))
    if not small:
        grid[1, 0].set(ylabel="Share of exact HV (%)")
    return legend(figure, study, drawn=drawn)
