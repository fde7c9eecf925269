"""Figures of a study's final results."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ....._model.presentation import wording
from ....._model.problem import is_linear
from ....._model.validation import Floats
from .... import plot_style
from ... import statistics
from ...measures import MEASURES
from ...study import Study, known, mean

LETTERS_PER_INCH = 17.5
# In inches: a panel that is half the column wide, and a row for one variant.
PANEL, ROW = 1.45, 0.14


def panels(
    rows: int,
    columns: int,
    height: float = PANEL,
    shared: Literal["row", "col", "all", "none"] = "none",
) -> tuple[Figure, Any]:
    """Make a figure of panels, one column wide. `shared` says which have one vertical scale."""
    figure = plot_style.canvas(plot_style.COLUMN, rows * height + 0.1)
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=shared)


def in_pairs(count: int, height: float = PANEL, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """Make so many panels, two to a row."""
    columns = min(count, 2)
    height *= 1.6 if count == 1 else 1
    figure, grid = panels(-(-count // columns), columns, height, "all" if shared else "none")
    for axes in grid.flat[count:]:
        axes.set_visible(False)
    return figure, list(grid.flat[:count])


def looks_of(study: Study, drawn: Sequence[int]) -> list[plot_style.Look]:
    """A variant looks the same in all of a study's figures, unless it is drawn without its kin."""
    names = [study.algorithms[at] for at in drawn]
    if all(names.count(name) == study.algorithms.count(name) for name in names):
        return [plot_style.looks(study.algorithms)[at] for at in drawn]
    return plot_style.looks(names)


def legend(
    figure: Figure,
    study: Study,
    extra: Sequence[tuple[Any, str]] = (),
    drawn: Sequence[int] | None = None,
) -> Figure:
    """Add a legend of the variants that are `drawn`, which by default are all."""
    drawn = range(len(study.labels)) if drawn is None else drawn
    looks = looks_of(study, drawn)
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
    figure.set_figheight(figure.get_figheight() + 0.1 + ROW * -(-len(labels) // columns))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def plain_log(axis: Any) -> None:
    """Tick labels for a logarithmic axis that need no mathematical typesetting."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _short(value)))
    axis.set_minor_locator(ticker.NullLocator())


def _short(value: float) -> str:
    """Such as 0.01, 1000, 10k and 1M."""
    size, letter = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e4 else (1, "")
    return f"{value / size:g}{letter}"


def _log_if_wide(axes: Axes, name: str, values: Floats) -> bool:
    values = known(values)
    wide = bool(len(values) and values.min() > 0 and values.max() > 30 * values.min())
    if wide:
        axes.set(**{f"{name}scale": "log"})
        plain_log(getattr(axes, f"{name}axis"))
    return wide


def _time_title(study: Study) -> str:
    return MEASURES[study.time].title


def _grouped_bars(axes: Axes, study: Study, values: Floats, groups: dict[str, list[int]]) -> None:
    step = 0.8 / len(study.labels)
    for at, look in enumerate(plot_style.looks(study.algorithms)):
        samples = [known(values[at, members]) for members in groups.values()]
        heights = np.array([mean(sample) for sample in samples])
        errors = np.array([sample.std() if len(sample) else 0.0 for sample in samples])
        places = np.arange(len(groups)) - 0.4 + (at + 0.5) * step
        whiskers = [np.minimum(errors, 0.9 * np.nan_to_num(heights)), errors]
        axes.bar(places, heights, step, color=look.colour, yerr=whiskers, error_kw={"lw": 0.5})
    axes.set_xticks(range(len(groups)), list(groups))
    if sum(len(name) + 1 for name in groups) > 16:
        axes.tick_params(axis="x", labelrotation=90)
    axes.grid(axis="x", visible=False)


def _by_scenario(study: Study) -> dict[str, dict[str, list[int]]]:
    scenarios: dict[str, dict[str, list[int]]] = {}
    for (scenario, size), members in study.groups().items():
        scenarios.setdefault(scenario, {})[size] = members
    return scenarios


def bars(study: Study) -> Figure:
    scenarios = _by_scenario(study)
    figure, grid = panels(3, len(scenarios))
    for row, (scenario, groups) in zip(grid.T, scenarios.items(), strict=True):
        for axes, name in zip(row, ("cost", "emission", study.time), strict=True):
            _grouped_bars(axes, study, study.values[name], groups)
            title = _time_title(study) if name == study.time else f"Mean {name}"
            axes.set(xlabel=f"Size ({scenario})", ylabel=title)
        _log_if_wide(row[2], "y", study.values[study.time])
    return legend(figure, study)


def time_per_instance(study: Study) -> Figure:
    figure, ((axes,),) = panels(1, 1, 2.8)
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
            orientation="horizontal",
            patch_artist=True,
            boxprops={"facecolor": (look.colour, 0.75), "lw": 0.5},
            whiskerprops={"lw": 0.5},
            capprops={"lw": 0.5},
            medianprops={"color": plot_style.BLACK},
            flierprops={"markersize": 2, "mew": 0.4},
        )
    axes.set_yticks(range(len(study.labels)), [wording.short(x, 24) for x in study.labels])
    axes.set(xlabel=title, ylim=(len(study.labels) - 0.5, -0.5))
    axes.locator_params("x", nbins=3)
    axes.grid(axis="y", visible=False)


def box_panels(study: Study, rows: int, columns: int) -> tuple[Figure, Any]:
    return panels(rows, columns, 0.5 + ROW * len(study.labels), "all")


def boxes(study: Study, names: dict[str, str]) -> Figure:
    scenarios = _by_scenario(study)
    figure, grid = box_panels(study, len(names), len(scenarios))
    for column, (scenario, groups) in zip(grid.T, scenarios.items(), strict=True):
        members = [at for group in groups.values() for at in group]
        for axes, (name, title) in zip(column, names.items(), strict=True):
            box_panel(axes, study, study.values[name][:, members], title)
        column[0].set_title(scenario)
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
    title = wording.short(study.instance_labels[instance], 18)
    axes.set(xlabel="Cost", ylabel="Emission")
    axes.set_title(title, loc="right")
    axes.locator_params(nbins=4)
    label = "exact front" if is_linear(study.instances[instance]) else "lower bound"
    return Line2D([], [], color=plot_style.BLACK, lw=1), label


def fronts(study: Study) -> Figure:
    chosen = study.representatives()
    figure, grid = in_pairs(len(chosen), 1.6)
    for axes, instance in zip(grid, chosen, strict=True):
        entry = draw_exact(axes, study, instance)
        for at, look in enumerate(plot_style.looks(study.algorithms)):
            for row in study.done(at, instance)[:1]:
                front = study.results.front(row)
                shown = front[np.unique(np.linspace(0, len(front) - 1, 40).astype(int))]
                axes.plot(*shown.T, look.marker, color=look.colour, ms=2.5, mfc="none", mew=0.6)
    return legend(figure, study, [entry])


def time_against_quality(study: Study) -> Figure:
    figure, (row,) = panels(1, 2)
    seconds = np.array([mean(values) for values in study.values[study.time]])
    for axes, (name, factor, title) in zip(
        row,
        ((study.score, 1, f"Mean {MEASURES[study.score].title}"), ("gap", 100, "Mean gap (%)")),
        strict=True,
    ):
        for at, look in enumerate(plot_style.looks(study.algorithms)):
            quality = factor * mean(study.values[name][at])
            axes.plot(
                seconds[at], quality, look.marker, color=look.colour, ms=5, mfc="none", mew=1.1
            )
        if not _log_if_wide(axes, "x", seconds):
            axes.locator_params("x", nbins=2)
        axes.set(xlabel=_time_title(study), ylabel=title)
    return legend(figure, study)


def critical_difference(study: Study, title: str, ranks: Floats, observations: int) -> Figure:
    count = len(study.labels)
    difference = statistics.critical_difference(count, observations)
    figure, ((axes,),) = panels(1, 1, 0.7 + 1.4 * ROW * count)
    order, looks = np.argsort(ranks, kind="stable"), plot_style.looks(study.algorithms)
    reached = 0
    for level, at in enumerate(order):
        axes.plot(ranks[at], level, looks[at].marker, color=looks[at].colour, ms=4.5, zorder=3)
        last = int(np.searchsorted(ranks[order], ranks[at] + difference, side="right")) - 1
        if last > max(level, reached):
            span = [ranks[at], ranks[order[last]]]
            axes.plot(
                span, [level + 0.45] * 2, color=plot_style.BLACK, lw=2, solid_capstyle="projecting"
            )
            reached = last
    axes.plot([1, min(1 + difference, count)], [-1, -1], "|-", color=plot_style.BLACK, lw=1)
    axes.text(1, -1.25, f"critical difference {difference:.2f} (n = {observations})")
    axes.set_yticks(
        range(count), [f"{wording.short(study.labels[at], 24)}  {ranks[at]:.2f}" for at in order]
    )
    axes.set(
        xlim=(0.9, count + 0.1),
        ylim=(count - 0.4, -2),
        xlabel=f"Mean rank on {title} (1 is best)",
    )
    return figure
