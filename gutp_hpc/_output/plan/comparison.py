"""Today's plan against the front: the two plans that a manager asks for."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._dispatch.solution import Solution
from ..._model import fronts
from ..._model.errors import InfeasibleError
from ..._model.network.plan.rows import Rows
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, percent, safe
from ..._model.problem import Problem, flows, has_emission, shortfall
from ..._model.validation import Floats
from ..._reading.shipments import KEYS
from ..tables.text import section
from .baseline import Today
from .text import details

# A saving below this share is rounding.
SAME = 1e-9
MOST_BREAKS = 8
# The titles of plans that do not merely keep today's CO2, or today's cost.
_BETTER_IN_BOTH = {
    "same_emission": "The {0} plan that emits no more",
    "same_cost": "The cleanest plan whose {1} is no worse",
}


class Alternative(NamedTuple):
    """A plan that keeps today's cost or today's CO2, and what it changes."""

    key: str
    title: str
    question: dict[str, float]
    result: Solution | None  # None if there is no better plan
    changes: Rows
    verdict: str


class Comparison(NamedTuple):
    """The baseline, and the plans that it is compared with."""

    today: Today
    alternatives: list[Alternative]


def compare(problem: Problem, result: Solution, today: Today) -> Comparison:
    today = _without_invented_saving(problem, result, today)
    objective = objective_of(problem)
    better = "for less" if objective.sign > 0 else f"for a higher {objective.name}"
    questions = [("same_emission", f"The same CO2 {better}", "max_emission", "cost")]
    questions += [("same_cost", f"Less CO2 for the same {objective.name}", "max_cost", "emission")]
    if not has_emission(problem):
        questions = [("same_emission", f"The {objective.best} plan", "max_emission", "cost")]
    alternatives, units = [], units_of(problem)
    for key, title, cap, gain in questions:
        question = {cap: getattr(today, cap.removeprefix("max_"))}
        try:
            other = result.choose(**question)
        except InfeasibleError:
            other = None
        if other and getattr(other, gain) < fronts.eased(getattr(today, gain), -SAME):
            verdict = f"it {difference(problem, today, other, has_emission(problem))}"
            was, now = details.unmet(shortfall(problem, today.plan)), details.unmet(other.shortfall)
            if now > was * (1 + SAME):
                verdict += f", but leaves {amount(now - was, units.quantity)} more demand unmet"
            verdict += "" if other.optimal else ", among the plans that this search found"
            kept = cap.removeprefix("max_")
            if has_emission(problem) and getattr(other, kept) < fronts.eased(question[cap], -1e-6):
                title = _BETTER_IN_BOTH[key].format(objective.best, objective.name)
            changes = changed_lanes(flows(problem, today.plan), other.flows)
            alternatives.append(Alternative(key, title, question, other, changes, verdict))
            continue
        is_proven = (other or result.choose(prefer=cap.removeprefix("max_"))).optimal
        verdict = "there is no better plan" if is_proven else "this search found no better plan"
        verdict += " that keeps the limits" * bool(today.breaks)
        alternatives.append(Alternative(key, title, question, None, [], verdict))
    return Comparison(today, alternatives)


def _without_invented_saving(problem: Problem, result: Solution, today: Today) -> Today:
    """Complete today's shipments in the way that the front improves on the least."""
    if not today.completions or len(own := today.completions.front) == 1:
        return today
    rows, front = np.arange(len(own)), result.front

    def positions_at(axis: int, values: Floats) -> Floats:
        order = slice(None, None, -1 if axis else 1)
        return np.asarray(np.interp(values, own[order, axis], rows[order]))

    # Between two points of a front, a stretch of today's own front may be beaten by neither.
    marks = np.union1d(rows, [positions_at(axis, front[:, axis]) for axis in (0, 1)])
    asked = positions_at(1, np.array([result.emission]))
    positions = np.concatenate([asked, marks, (marks[1:] + marks[:-1]) / 2])
    points = np.column_stack([np.interp(positions, rows, totals) for totals in own.T])
    savings = fronts.savings(front, points, result.whole.convex)
    savings[savings <= SAME] = 0.0
    if not np.allclose(points[0], (result.cost, result.emission), rtol=SAME, atol=0):
        savings[0] = np.inf  # it is only of use if today's plan may be the very answer
    note = "supply, stock and shortage are not given; they are taken so that the saving is least"
    today = today.completed_at(problem, float(positions[np.argmin(savings)]))
    return today._replace(notes=[*today.notes, note])


def difference(
    problem: Problem,
    before: Any,
    after: Any,
    with_emission: bool,
    said: Callable[[float, str], str] = amount,
) -> str:
    """Such as: costs 120 EUR (4.00%) less, and emits the same."""
    units, objective, parts = units_of(problem), objective_of(problem), []
    for verb, old, new, unit in (
        (objective.verb, objective.of(before.cost), objective.of(after.cost), units.cost),
        ("emits", before.emission, after.emission, units.emission),
    )[: 1 + with_emission]:
        share = f" ({percent(abs(new - old) / old)})" if old > 0 else ""
        change = f"{said(abs(new - old), unit)}{share} {'more' if new > old else 'less'}"
        parts.append(f"{verb} {'the same' if abs(new - old) <= SAME * abs(old) else change}")
    return ", and ".join(parts)


def changed_lanes(before: Rows, after: Rows, was: str = "today") -> Rows:
    """Compare two lists of flows, the largest change first."""
    lanes: dict[tuple[Any, ...], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, rows in enumerate((before, after)):
        for flow in rows:
            lanes[tuple(flow[key] for key in KEYS)][side] += flow["quantity"]
    marked = {
        tuple(x[key] for key in KEYS): x["estimated"] for x in before + after if "estimated" in x
    }
    changed = [
        dict(zip(KEYS, lane, strict=True))
        | {was: old, "planned": new, "change": new - old}
        | ({"estimated": marked[lane]} if lane in marked else {})
        for lane, (old, new) in lanes.items()
        if abs(new - old) > SAME * max(old, new)
    ]
    return sorted(changed, key=lambda row: -abs(row["change"]))


def today_in_words(problem: Problem, today: Today) -> str:
    count = len(today.breaks)
    state = f"breaks {count:,} limit{'s' * (count > 1)}" if count else "keeps every limit"
    text = f"{details.totals(problem, today)}. It {state}"
    if not today.is_rescored:
        return text
    before = f"{details.totals(problem, today.unedited)}. " if today.unedited else ""
    return f"{before}Scored again with these changes, the same shipments have {text}"


def as_text(problem: Problem, result: Solution, comparison: Comparison) -> list[str]:
    today, units = comparison.today, units_of(problem)
    more = [f"and {len(today.breaks) - MOST_BREAKS:,} more"] * (len(today.breaks) > MOST_BREAKS)
    lines = ["", f"Today, from {safe(today.source)}: {today_in_words(problem, today)}."]
    lines += [f"  {safe(each)}" for each in (*today.breaks[:MOST_BREAKS], *more, *today.notes)]
    if has_emission(problem):
        start = f"Against {today.label}, the" if today.is_rescored else "The"
        lines.append(f"{start} plan above {difference(problem, today, result, True)}.")
    for each in comparison.alternatives:
        lead = f"{each.title}: {each.verdict}."
        lines += section(f"{lead} What changes:", each.changes, units) or ["", lead]
    return lines


def as_json(comparison: Comparison) -> dict[str, Any]:
    today = comparison.today
    content = {name: getattr(today, name) for name in ("cost", "emission", "breaks", "notes")}
    if unedited := today.unedited:
        content["without_changes"] = {"cost": unedited.cost, "emission": unedited.emission}
    for each in comparison.alternatives:
        content[each.key] = each.result and {
            **{name: getattr(each.result, name) for name in ("cost", "emission", "optimal")},
            "changes": each.changes,
        }
    return content
