"""Figures of a study's final results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...._model import wording
from ...._model.problem import is_linear
from ...._model.validation import Floats
from ... import plot_style
from .. import statistics
from ..study import MEASURES, Study, known, mean

WIDTH, LETTERS_PER_INCH = 9.0, 12.3


def panels(
    rows: int, columns: int, height: float = 2.8, width: float = WIDTH, shared: bool = False
) -> tuple[Figure, Any]:
    """Make a figure of panels. With `shared`, those of a row have one vertical scale."""
    figure = plot_style.canvas(width, rows * height + 0.4)
    return figure, figure.subplots(rows, columns, squeeze=False, sharey="row" if shared else False)


def legend(
    figure: Figure,
    study: Study,
    extra: Sequence[tuple[Any, str]] = (),
    drawn: Sequence[int] | None = None,
) -> Figure:
    """Add a legend of the variants that are `drawn`, which by default are all."""
    drawn = range(len(study.labels)) if drawn is None else drawn
    looks = plot_style.looks([study.algorithms[at] for at in drawn])
    entries = [
        (
            Line2D([], [], color=look.colour, marker=look.marker, linestyle=look.dashes),
            wording.short(study.labels[at]),
        )
        for at, look in zip(drawn, looks, strict=True)
    ]
    handles, labels = zip(*entries, *extra, strict=True)
    room = int(LETTERS_PER_INCH * figure.get_figwidth())
    columns = max(1, min(len(labels), room // (max(map(len, labels)) + 8)))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def plain_log(axis: Any) -> None:
    """Tick labels for a logarithmic axis that need no mathematical typesetting."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def _log_if_wide(axes: Axes, name: str, values: Floats) -> bool:
    values = known(values)
    wide = bool(len(values) and values.min() > 0 and values.max() > 30 * values.min())
    if wide:
        axes.set(**{f"{name}scale": "log"})
        plain_log(getattr(axes, f"{name}axis"))
    return wide


def _time_title(study: Study) -> str:
    return f"{MEASURES[study.time].title} per run"


def _grouped_bars(axes: Axes, study: Study, values: Floats, groups: dict[str, list[int]]) -> None:
    step = 0.8 / len(study.labels)
    for at, look in enumerate(plot_style.looks(study.algorithms)):
        samples = [known(values[at, members]) for members in groups.values()]
        heights = np.array([mean(sample) for sample in samples])
        errors = np.array([sample.std() if len(sample) else 0.0 for sample in samples])
        places = np.arange(len(groups)) - 0.4 + (at + 0.5) * step
        whiskers = [np.minimum(errors, 0.9 * np.nan_to_num(heights)), errors]
        axes.bar(places, heights, step, color=look.colour, yerr=whiskers, error_kw={"lw": 0.6})
    axes.set_xticks(range(len(groups)), list(groups))
    if len(groups) > 4:
        axes.tick_params(axis="x", labelrotation=45 if len(groups) < 12 else 90)
    axes.grid(axis="x", visible=False)


def _by_scenario(study: Study) -> dict[str, dict[str, list[int]]]:
    scenarios: dict[str, dict[str, list[int]]] = {}
    for (scenario, size), members in study.groups().items():
        scenarios.setdefault(scenario, {})[size] = members
    return scenarios


def bars(study: Study) -> Figure:
    scenarios = _by_scenario(study)
    figure, grid = panels(len(scenarios), 3)
    for row, (scenario, groups) in zip(grid, scenarios.items(), strict=True):
        for axes, name in zip(row, ("cost", "emission", study.time), strict=True):
            _grouped_bars(axes, study, study.values[name], groups)
            title = _time_title(study) if name == study.time else f"Mean {name}"
            axes.set(xlabel=f"Size ({scenario})", ylabel=title)
        _log_if_wide(row[2], "y", study.values[study.time])
    return legend(figure, study)


def time_per_instance(study: Study) -> Figure:
    figure, ((axes,),) = panels(1, 1, 3.6)
    groups = {wording.short(label, 24): [at] for at, label in enumerate(study.instance_labels)}
    _grouped_bars(axes, study, study.values[study.time], groups)
    _log_if_wide(axes, "y", study.values[study.time])
    axes.set(xlabel="Instance", ylabel=_time_title(study))
    return legend(figure, study)


def box_panel(axes: Axes, study: Study, values: Floats, title: str) -> None:
    for at, look in enumerate(plot_style.looks(study.algorithms)):
        sample = values[at][np.isfinite(values[at])]
        axes.boxplot(
            [sample],
            positions=[at],
            widths=0.6,
            patch_artist=True,
            boxprops={"facecolor": (look.colour, 0.75)},
            medianprops={"color": plot_style.BLACK},
            flierprops={"markersize": 2.5},
        )
    labels = [wording.short(label, 24) for label in study.labels]
    slant: Any = {"rotation": 35, "ha": "right"} if sum(map(len, labels)) > 22 else {}
    axes.set_xticks(range(len(labels)), labels, **slant)
    axes.set(ylabel=title, xlabel="Variant")
    axes.grid(axis="x", visible=False)


def boxes(study: Study, names: dict[str, str]) -> Figure:
    scenarios = _by_scenario(study)
    figure, grid = panels(len(scenarios), len(names))
    for row, (scenario, groups) in zip(grid, scenarios.items(), strict=True):
        members = [at for group in groups.values() for at in group]
        for axes, (name, title) in zip(row, names.items(), strict=True):
            box_panel(axes, study, study.values[name][:, members], title)
            axes.set_title(scenario)
    return figure


def draw_exact(axes: Axes, study: Study, instance: int) -> tuple[Any, str]:
    """Draw the exact front of each capacity model in the study, and return its legend entry."""
    fronts = {
        options["capacity"]: front
        for at, options in enumerate(study.options)
        if (front := study.exact_front(at, instance)) is not None
    }
    for front in fronts.values():
        axes.plot(
            *front.T, color=plot_style.BLACK, lw=1, marker="." if len(front) == 1 else "", zorder=3
        )
    axes.set(xlabel="Cost", ylabel="Emission", title=wording.short(study.instance_labels[instance]))
    label = "exact front" if is_linear(study.instances[instance]) else "lower bound"
    return Line2D([], [], color=plot_style.BLACK, lw=1), label


def fronts(study: Study) -> Figure:
    chosen = study.representatives()
    columns = min(2, len(chosen))
    figure, grid = panels(-(-len(chosen) // columns), columns, 3.2)
    for axes in grid.flat[len(chosen) :]:
        axes.set_visible(False)
    for axes, instance in zip(grid.flat, chosen, strict=False):
        entry = draw_exact(axes, study, instance)
        for at, look in enumerate(plot_style.looks(study.algorithms)):
            for row in study.done(at, instance)[:1]:
                front = study.results.front(row)
                shown = front[np.unique(np.linspace(0, len(front) - 1, 40).astype(int))]
                axes.plot(*shown.T, look.marker, color=look.colour, ms=5, mfc="none", mew=1.1)
    return legend(figure, study, [entry])


def time_against_quality(study: Study) -> Figure:
    figure, (row,) = panels(1, 2, 3)
    seconds = np.array([mean(values) for values in study.values[study.time]])
    for axes, (name, factor, title) in zip(
        row, (("F", 1, "Mean F"), ("gap", 100, "Mean gap (%)")), strict=True
    ):
        for at, look in enumerate(plot_style.looks(study.algorithms)):
            quality = factor * mean(study.values[name][at])
            axes.plot(seconds[at], quality, look.marker, color=look.colour, ms=9, mfc="none", mew=2)
        _log_if_wide(axes, "x", seconds)
        axes.set(xlabel=_time_title(study), ylabel=title)
    return legend(figure, study)


def critical_difference(study: Study) -> Figure:
    samples = statistics.observations(study.values["F"], study.fixed)
    ranks, count = statistics.ranks(samples).mean(axis=1), len(study.labels)
    difference = statistics.critical_difference(count, samples.shape[1])
    figure, ((axes,),) = panels(1, 1, 0.9 + 0.32 * count, 7)
    order, looks = np.argsort(ranks, kind="stable"), plot_style.looks(study.algorithms)
    reached = 0
    for level, at in enumerate(order):
        axes.plot(ranks[at], level, looks[at].marker, color=looks[at].colour, ms=8, zorder=3)
        last = int(np.searchsorted(ranks[order], ranks[at] + difference, side="right")) - 1
        if last > max(level, reached):
            span = [ranks[at], ranks[order[last]]]
            axes.plot(
                span, [level + 0.45] * 2, color=plot_style.BLACK, lw=3, solid_capstyle="projecting"
            )
            reached = last
    axes.plot([1, min(1 + difference, count)], [-1, -1], "|-", color=plot_style.BLACK, lw=1)
    axes.text(1, -1.25, f"critical difference {difference:.2f} (n = {samples.shape[1]})")
    axes.set_yticks(
        range(count), [f"{wording.short(study.labels[at])}  {ranks[at]:.2f}" for at in order]
    )
    axes.set(
        xlim=(0.9, count + 0.1),
        ylim=(count - 0.4, -2),
        xlabel="Mean rank on F (1 is best)",
        ylabel="Variant",
    )
    return figure
