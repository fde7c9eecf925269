"""What `gutp solve` prints: text for a person, or one JSON object."""

import json
import math

import numpy as np

from ...._dispatch.solution import Solution
from ...._model import fronts
from ...._model.fronts import Question
from ...._model.network.magnitudes import farthest_apart
from ...._model.presentation import wording
from ...._model.presentation.objective import Objective, objective_of
from ...._model.presentation.units import Units, units_of
from ...._model.presentation.wording import amount, percent, safe
from ...._model.problem import (
    Problem,
    annotations,
    has_emission,
    has_penalty,
    has_site_choices,
    has_trips,
    is_linear,
    model_of,
)
from ...moves.report import MovesReport
from ...tables.columns import column
from ...tables.table import Table
from ...tables.text import aligned
from .. import comparison, what_if
from ..comparison import Comparison
from ..layouts import layout_of
from ..what_if import WhatIf
from . import caveats, details

MOST_STEPS = 12


def warnings(instance: Problem, result: Solution) -> list[str]:
    found = []
    if result.overload:
        found.append(f"this plan cannot be shipped: {layout_of(instance).overload(result)}")
    if result.algorithm == "exact" and not result.optimal:
        found.append(
            "the search stopped before it had proven the plan optimal"
            if is_linear(instance)
            else f"the plan is not proven optimal: {_why_unproven(instance)}"
        )
    elif result.optimal and is_linear(instance) and not result.whole.complete:
        found.append("the plan is optimal, but time ran out before the front was complete")
    if result.algorithm == "exact" and is_linear(instance) and 0 < result.front_gap < math.inf:
        found.append(f"at any cap, the front is at most {percent(result.front_gap)} too dear")
    found += _on_estimated_lanes(instance, result)
    is_priced = layout_of(instance).shows_worth(result)
    if is_priced and any(limit["worth"] is None for limit in result.limits):
        found.append("time ran out before the worth of every limit was known")
    return found


def _on_estimated_lanes(problem: Problem, result: Solution) -> list[str]:
    if "estimated" not in model_of(problem).lanes:
        return []
    guessed = [flow["quantity"] for flow in result.flows if flow["estimated"]]
    share = sum(guessed) / sum(flow["quantity"] for flow in result.flows) if guessed else 0.0
    return [
        f"{len(guessed):,} of the plan's {len(result.flows):,} shipments, with {percent(share)} of "
        "its quantity, go on lanes whose rates are estimates; they are marked `estimated`"
    ] * bool(guessed)


def _why_unproven(problem: Problem) -> str:
    causes = ["time ran out"]
    causes += ["a low penalty blurs which plan is the cleanest"] * has_penalty(problem)
    extremes = farthest_apart(model_of(problem))
    return ", or ".join([*causes, safe(str(extremes or "the solver's precision was not enough"))])


def as_json(
    instance: Problem,
    result: Solution,
    against: Comparison | None = None,
    edited: WhatIf | None = None,
    moved: MovesReport | None = None,
) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    content = {
        "algorithm": result.algorithm,
        "scenario": result.scenario,
        "cost": result.cost,
        "emission": result.emission,
        "gap": finite(result.gap),
        "gap_to_optimum": finite(result.gap_to_optimum),
        "front_gap": finite(result.front_gap),
        "optimal": result.optimal,
        "overload": finite(result.overload),
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "evaluations": result.evaluations,
        "options": result.options,
        "front": result.front.tolist(),
    }
    content |= {name: getattr(result, name) for name in ("flows", "shortfall", "open", "left_out")}
    if has_trips(instance):
        content["trips"] = result.trips.astype(int).tolist()
    content |= layout_of(instance).json(result)
    noted = annotations(instance)
    said = {key: getattr(noted, key) for key in ("to_use", "doubts", "notes", "estimates")}
    said["own_plan"] = noted.own_plan and noted.own_plan._asdict()
    content |= {key: value for key, value in said.items() if value}
    if units := units_of(instance).stated():
        content["units"] = units
    if against:
        content["baseline"] = comparison.as_json(against)
    if edited:
        content["base"] = what_if.as_json(edited)
    return json.dumps(content | (moved.as_json() if moved else {}), allow_nan=False)


def as_text(
    instance: Problem,
    result: Solution,
    against: Comparison | None = None,
    edited: WhatIf | None = None,
    moved: MovesReport | None = None,
) -> str:
    layout, units, objective = layout_of(instance), units_of(instance), objective_of(instance)
    lines = [*layout.heading(), ""]
    if has_emission(instance):
        three = [result.choose(prefer=name) for name in objective.plans]
        rows = [
            [
                column("cost", objective.name).heading(units),
                *(objective.of(each.cost) for each in three),
            ],
            [column("emission").heading(units), *(each.emission for each in three)],
        ]
        lines += aligned(Table(["", *objective.plans.values()], rows), units)
        lines += [] if result.whole.complete else ["(among the plans that this search found)"]
        lines += [*filter(None, [front_quality(instance, result)]), ""]
    else:
        lines += [f"There is no emission data, so only {objective.alone}.", ""]
    totals = details.totals(instance, result)
    lines += [f"{title(instance, result)}: {totals}", quality(instance, result)]
    lines += [*caveats.own_plan(instance, result.front[0, 0]), *caveats.lines(instance), ""]
    lines += [*moved.as_text(), ""] if moved else []
    if has_site_choices(instance) or result.open:
        lines += [f"Open sites: {details.listed(result.open)}", ""]
    lines += layout.plan_as_text(result) + layout.after_shipments(result)
    if has_site_choices(instance) and has_emission(instance):
        lines += _site_sets(result, units, objective)
    else:
        cleanest = result.landmarks()[-1]
        lines += _abatement(result.front[: cleanest + 1], units, objective)
        lines += _beyond(result.front[cleanest:], units)
    lines += comparison.as_text(instance, result, against) if against else []
    return "\n".join(lines + (what_if.as_text(instance, edited) if edited else []))


def title(instance: Problem, result: Solution) -> str:
    question = Question.of(result.options)
    is_cheapest = not has_emission(instance) or (result.algorithm == "ga" and not question.asked)
    if is_cheapest and question.max_cost is None:
        return f"{objective_of(instance).best.capitalize()} plan"
    if not question.asked and "carbon_weight" in result.options:
        return "Fittest plan"
    return wording.question(question, units_of(instance), objective_of(instance))


def quality(instance: Problem, result: Solution) -> str:
    start = f"Found by {result.algorithm} in {result.seconds:.2g} s"
    if result.optimal:
        return f"{start}, and {_proof(instance, result)}."
    is_short = result.algorithm == "exact" and is_linear(instance) and math.isfinite(result.gap)
    return f"{start}{', and not proven optimal' * is_short}; {_proof(instance, result)}."


def assurance(instance: Problem, result: Solution) -> str:
    """The same for a manager, with no word of how the plan was found."""
    if result.optimal:
        return f"This plan is {_proof(instance, result)}."
    gap = result.gap if is_linear(instance) else result.gap_to_optimum
    if math.isinf(gap):
        return "This plan is not proven optimal, and it is not known how far it is from that."
    return f"This plan is not proven optimal, but it is within {percent(gap)} of that."


def _proof(instance: Problem, result: Solution) -> str:
    if result.optimal:
        return f"proven optimal{caveats.without(instance)}"
    if math.isinf(result.gap if is_linear(instance) else result.gap_to_optimum):
        return "not proven optimal, and no bound is known"
    if not is_linear(instance):
        gap = percent(result.gap_to_optimum)
        return f"proven at most {gap} from optimal{caveats.without(instance)}"
    limit = "" if result.found.planes is None else "at most "
    return f"its gap to the exact front is {limit}{percent(result.gap)}"


def front_quality(instance: Problem, result: Solution) -> str:
    """`front_gap` in words, where `exact` has choices to make; else nothing."""
    if result.algorithm != "exact" or is_linear(instance) or not has_emission(instance):
        return ""
    if not result.front_gap:
        return "The front is complete: under any cap on CO2, its plan is proven the best."
    if math.isinf(result.front_gap):
        return "No gap is proven for the front as a whole."
    return (
        f"Under any cap on CO2, the front is proven at most {percent(result.front_gap)} too dear."
    )


def _site_sets(result: Solution, units: Units, objective: Objective) -> list[str]:
    rows = [
        [
            details.listed(row["open"]),
            "under a cap" if row["carbon_price"] is None else row["carbon_price"],
            objective.of(row["cost"]),
            row["emission"],
            "yes" if row["proven"] else "no",
        ]
        for row in result.site_sets
    ]
    columns = [column("open"), column("carbon_price", "from carbon price")]
    columns += [column("cost", objective.name), column("emission"), column("proven")]
    return ["", "The sites to open, as CO2 gets dearer:", *aligned(Table(columns, rows), units, 1)]


def _abatement(front: np.ndarray, units: Units, objective: Objective) -> list[str]:
    if len(front) < 2:
        return []
    # A long front is cut at even savings, and each row then gives the mean price of its stretch.
    cuts = np.linspace(front[0, 1], front[-1, 1], MOST_STEPS + 1)
    shown = front
    if len(front) > MOST_STEPS + 1:
        shown = front[np.unique(np.abs(front[:, 1, None] - cuts).argmin(axis=0))]
    steps = zip(shown[1:].tolist(), fronts.abatement_costs(shown).tolist(), strict=True)
    rows = [[emission, objective.of(cost), price] for (cost, emission), price in steps]
    titles = {
        "emission": "emission down to",
        "cost": f"{objective.name} {'up' if objective.sign > 0 else 'down'} to",
        "carbon_price": "per unit saved",
    }
    merged = f" (means over its {len(front) - 1} steps)" if shown is not front else ""
    return [
        "",
        f"The cost of each further unit of CO2 saved, from the {objective.best} plan on{merged}:",
        *aligned(Table(map(column, titles, titles.values()), rows), units),
    ]


def _beyond(front: np.ndarray, units: Units) -> list[str]:
    """`front` starts at the cleanest plan that is no shorter of goods than the cheapest."""
    if len(front) < 2:
        return []
    price = amount(fronts.abatement_costs(front).min(), units.price)
    return [
        "",
        f"Below an emission of {amount(front[0, 1], units.emission)}, the front leaves more demand "
        f"unmet, from a carbon price of {price}.",
    ]
