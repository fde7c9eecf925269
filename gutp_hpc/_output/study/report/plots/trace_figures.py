"""Figures of what happened during the runs, on one instance."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....._model.presentation import wording
from .... import plot_style
from ...study import Study, mean
from .figures import legend, panels, plain_log

MOST_POINTS, MOST_RUNS = 2000, 15


def convergence(study: Study, instance: int) -> Figure:
    figure, grid = panels(2, 2)
    titles, scale = ("Cost", "Emission", "F", "λ"), study.scales[instance]
    for at, look in enumerate(plot_style.looks(study.algorithms)):
        line = {"color": look.colour, "linestyle": look.dashes, "lw": 0.9}
        traces = study.traces(at, instance)
        if not traces:  # an algorithm with no generations is a level line
            for axes, name in zip(grid.flat, ("cost", "emission", "F"), strict=False):
                axes.axhline(mean(study.values[name][at, instance]), **line)
            continue
        length = min(map(len, traces))
        steps = np.arange(0, length, 1 + length // MOST_POINTS)
        runs = np.stack([trace[steps] for trace in traces])
        points = np.stack([runs["cost"], runs["emission"]], axis=-1)
        series = (runs["cost"], runs["emission"], scale(points).sum(axis=-1), runs["carbon_weight"])
        for axes, values in zip(grid.flat, series, strict=True):
            middle, deviation = values.mean(axis=0), values.std(axis=0)
            axes.plot(steps, middle, **line)
            axes.fill_between(
                steps, middle - deviation, middle + deviation, color=look.colour, alpha=0.15, lw=0
            )
    for axes, title in zip(grid.flat, titles, strict=True):
        axes.set(xlabel="Generation", ylabel=title)
    figure.suptitle(wording.short(study.instance_labels[instance]), size=7)
    return legend(figure, study)


def control(study: Study, instance: int) -> Figure:
    """λ and CSC of the first seeds, a row for each variant."""
    figure, grid = panels(len(study.labels), 2, shared="col")
    for at, look in enumerate(plot_style.looks(study.algorithms)):
        traces = study.traces(at, instance)[:MOST_RUNS]
        for axes, name, title in zip(grid[at], ("carbon_weight", "csc"), ("λ", "CSC"), strict=True):
            for trace in traces:
                axes.plot(trace[name][: 10 * MOST_POINTS], color=look.colour, lw=0.4, alpha=0.6)
            axes.set(xlabel="Generation", ylabel=title, title=wording.short(study.labels[at], 24))
    for axes in grid[0]:
        if np.ptp(axes.get_ylim()) > 100:
            axes.set_yscale("symlog")
            plain_log(axes.yaxis)
            axes.locator_params("y", numticks=7)
    return figure


def oscillation_map(study: Study, instance: int) -> Figure:
    figure, grid = panels(len(study.labels), 1, 1.3)
    for at, (axes,) in enumerate(grid):
        if traces := study.traces(at, instance)[:MOST_RUNS]:
            length = min(map(len, traces))
            flags = np.stack([trace["oscillation"][:length] for trace in traces])
            # A column may span several generations, so that a single detection stays visible.
            marks = np.maximum.reduceat(flags, np.arange(0, length, 1 + length // 500), axis=1)
            colours = ListedColormap(["white", plot_style.BLACK])
            extent = (0, length, len(traces) + 0.5, 0.5)
            axes.imshow(
                marks,
                colours,
                aspect="auto",
                vmin=0,
                vmax=1,
                extent=extent,
                interpolation="nearest",
            )
            axes.yaxis.get_major_locator().set_params(integer=True)
        axes.set(xlabel="Generation", ylabel="Run", title=wording.short(study.labels[at]))
        axes.grid(visible=False)
    figure.legend(
        [Patch(color=plot_style.BLACK)], ["oscillation detected"], loc="outside lower center"
    )
    return figure
