"""Figures of how the runs are distributed: attainment surfaces and ECDFs."""

import moocore
import numpy as np
from matplotlib.figure import Figure

from ....._model.problem import is_linear
from ....._model.validation import Floats
from .... import plot_style
from ...measures import MEASURES
from ...study import Study
from .anytime import Curve, effort_axis
from .figures import draw_exact, in_pairs, legend, looks_of, panels

TARGETS, LEAST_TARGET = 20, 1e-4
ATTAINMENT_CAPTION = (
    "Attainment surfaces: what half of the seeds reach, in a band from what a quarter reach to "
    "what three quarters do."
)
ECDF_CAPTION = (
    f"ECDFs. Above, the share of targets reached with some effort: each of the largest instances "
    f"has {TARGETS} gaps as targets, from the worst start to the best end in equal ratios. Below, "
    "the share of all runs that end at or under a value."
)


def surfaces(fronts: list[Floats]) -> list[Floats]:
    """The corners of the surfaces that a quarter, half and three quarters of the fronts attain."""
    sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    # With few fronts two percentiles can name one surface, so each is asked for by itself.
    found = [moocore.eaf(np.vstack(fronts), sets, percentiles=[x])[:, :2] for x in (25, 50, 75)]
    return [corners[np.argsort(corners[:, 0])] for corners in found]


def _staircase(corners: Floats, costs: Floats, ceiling: float) -> Floats:
    """The least emission that is attained at each cost."""
    return np.append(corners[:, 1], ceiling)[np.searchsorted(corners[:, 0], costs, "right") - 1]


def attainment(study: Study) -> Figure:
    chosen, looks = study.representatives(), plot_style.looks(study.algorithms)
    figure, grid = in_pairs(len(chosen), 1.6)
    for axes, instance in zip(grid, chosen, strict=True):
        entry, linear = draw_exact(axes, study, instance), is_linear(study.instances[instance])
        for at, look in enumerate(looks):
            if not (fronts := [study.results.front(row) for row in study.done(at, instance)]):
                continue
            style = {"color": look.colour, "ls": look.dashes, "lw": 0.8, "marker": look.marker}
            if linear and study.algorithms[at] in ("exact", "csc-ma"):  # its edges are plans too
                axes.plot(*fronts[0].T, markevery=[0], **style)
                continue
            best, middle, worst = surfaces(fronts)
            costs = np.union1d(best[:, 0], worst[:, 0])
            ceiling = max(best[0, 1], worst[0, 1])
            low, high = (_staircase(each, costs, ceiling) for each in (best, worst))
            axes.fill_between(costs, low, high, step="post", color=look.colour, alpha=0.2, lw=0)
            axes.plot(*middle.T, drawstyle="steps-post", markevery=[0], **style)
    return legend(figure, study, [entry])


def first_hits(found: list[list[Curve]], budget: str) -> list[Floats]:
    """For each variant, the effort at which each run reached each target; inf if it never did."""
    gaps: dict[int, list[float]] = {}
    for run in (each for runs in found for each in runs):
        gaps.setdefault(run.instance, []).extend(run.values[0][np.isfinite(run.values[0])])
    targets = {
        instance: np.geomspace(max(*own, LEAST_TARGET), max(min(own), LEAST_TARGET), TARGETS)
        for instance, own in gaps.items()
        if own
    }

    def hits(run: Curve) -> Floats:
        reached = run.values[0] <= targets.get(run.instance, np.zeros(TARGETS))[:, None]
        return np.where(reached.any(axis=1), run.progress[budget][reached.argmax(axis=1)], np.inf)

    return [np.ravel([hits(run) for run in runs]) for runs in found]


def ecdf(study: Study, found: list[list[Curve]], name: str) -> Figure:
    figure, grid = panels(2, 2, shared="all")
    for axes in grid[1]:
        axes.remove()
    final = figure.add_subplot(grid[0, 0].get_gridspec()[1, :], sharey=grid[0, 0])
    styles = [
        {"color": look.colour, "ls": look.dashes, "marker": look.marker, "markevery": [-1]}
        for look in looks_of(study, range(len(found)))
    ]
    for axes, budget in zip(grid[0], ("evaluations", "cpu_seconds"), strict=True):
        for runs, hits, style in zip(found, first_hits(found, budget), styles, strict=True):
            if runs:
                spent = max(run.progress[budget][-1] for run in runs)
                efforts = np.maximum(np.unique([*hits[np.isfinite(hits)], spent]), 1e-6)
                shares = np.searchsorted(np.sort(hits), efforts, "right") / len(hits)
                axes.step(efforts, 100 * shares, where="post", **style)
        effort_axis(axes, budget)
    for values, style in zip(study.values[name], styles, strict=True):
        if len(ordered := np.sort(values[np.isfinite(values)])):
            shares = np.linspace(0, 100, len(ordered) + 1)
            final.step([ordered[0], *ordered], shares, where="post", **style)
    grid[0, 0].set(ylabel="Targets reached (%)")
    final.set(xlabel=MEASURES[name].title, ylabel="Runs (%)", ylim=(-3, 103))
    return legend(figure, study)
