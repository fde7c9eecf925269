"""The case study: plans A (cheapest), B (balanced) and C (cleanest) from a run's front.

A result file keeps one plan per run. The other two come from repeating the run, which is exact
for a run with no time limit; the repeat is used only if its front matches the stored one.
"""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...._dispatch.dispatch import solution_of
from ...._dispatch.registry import ALGORITHMS
from ...._dispatch.solution import Solution
from ...._model.instance_data import InstanceData
from ...._model.problem import Problem, flows
from ...._model.validation import Floats
from ... import plot_style
from ...tables.table import Cell, Table
from ..study import Study
from .blocks import Picture, Section, number, text
from .plots import figures

POINTS = {"A": ("cost", "cheapest"), "B": ("balanced", "balanced"), "C": ("emission", "cleanest")}


def fill(section: Section, study: Study) -> None:
    instance = min(study.scales)
    scores = study.values["F"][:, instance]
    variant, seed = np.unravel_index(np.nanargmin(scores), scores.shape)
    row, algorithm = int(study.rows[variant, instance, seed]), study.algorithms[variant]
    problem, options = study.instances[instance], study.results.options(row)
    section.paragraphs.append(
        f"The plans come from the run with the least F on {study.instance_labels[instance]}: "
        f"{study.labels[variant]}, seed {options['seed']}."
    )
    repeatable = algorithm in ALGORITHMS and not (
        options.get("time_limit") or options.get("cpu_limit")
    )
    result = solution_of(problem, algorithm, options) if repeatable else None
    if result is None or not np.array_equal(result.front, study.results.front(row)):
        section.paragraphs.append(
            "That run cannot be repeated exactly here, so only its stored plan is shown."
        )
        plans = {"stored": ("The stored plan", study.results.plan(row))}
    else:
        chosen = {point: result.choose(prefer=prefer) for point, (prefer, _) in POINTS.items()}
        section.blocks += [
            _points(chosen),
            Picture(
                "case-front",
                f"The front with A, B and C{study.cite('Figure 31')}.",
                partial(_front, study, instance, algorithm, chosen),
            ),
        ]
        plans = {
            point: (
                f"Plan {point}, the {POINTS[point][1]}{study.cite(f'Table {table}')}",
                plan.plan,
            )
            for table, (point, plan) in enumerate(chosen.items(), 14)
        }
    for point, (caption, plan) in plans.items():
        section.blocks.append(_plan_table(f"plan-{point}", caption, problem, plan))


def _plan_table(name: str, caption: str, problem: Problem, plan: Floats) -> Table:
    def quantity(x: float) -> Cell:
        return number(x, ",.0f" if x >= 1000 else ".3g")

    if isinstance(problem, InstanceData):
        rows = [
            [text(each), *map(quantity, plan[:, j])] for j, each in enumerate(problem.customers)
        ]
        caption += ". Suppliers are in the columns."
        return Table(["Customer", *problem.suppliers], rows, name, caption)
    keys = ("from", "to", "mode", "product", "period")
    rows = [
        [*(text("" if row[key] is None else row[key]) for key in keys), quantity(row["quantity"])]
        for row in flows(problem, plan)
    ]
    return Table([*map(str.capitalize, keys), "Quantity"], rows, name, f"{caption}.")


def _points(chosen: dict[str, Solution]) -> Table:
    rows = [
        [
            text(point),
            text(POINTS[point][1]),
            number(plan.cost, ".6g"),
            number(plan.emission, ".6g"),
            number(plan.gap, ".2%"),
        ]
        for point, plan in chosen.items()
    ]
    return Table(["Plan", "Choice", "Cost", "Emission", "Gap"], rows, "points", "The three plans.")


def _front(study: Study, instance: int, algorithm: str, chosen: dict[str, Solution]) -> Figure:
    figure, ((axes,),) = figures.panels(1, 1, 2.5)
    colour = plot_style.looks([algorithm])[0].colour
    handle, label = figures.draw_exact(axes, study, instance)
    axes.plot(*chosen["A"].front.T, ".", color=colour, ms=2)
    for point, plan in chosen.items():
        axes.plot(plan.cost, plan.emission, "o", color=plot_style.BLACK, mfc="none", ms=6)
        axes.annotate(
            point, (plan.cost, plan.emission), (4, 4), textcoords="offset points", weight="bold"
        )
    axes.legend([handle, Line2D([], [], color=colour, marker=".", lw=0)], [label, algorithm])
    return figure
