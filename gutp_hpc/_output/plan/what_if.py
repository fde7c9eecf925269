"""`gutp solve` with edits: the changed problem's plan against that of the base, like with like."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._dispatch.solution import Solution
from ..._model import fronts
from ..._model.errors import InfeasibleError
from ..._model.fronts import Question
from ..._model.network.plan.rows import Rows
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, percent, roughly, safe
from ..._model.problem import Problem, has_emission, total_demand
from ..._reading import origins
from ..._solvers.clock import Clock
from ..._solvers.options import Options
from ..tables.text import section
from . import comparison
from .comparison import SAME
from .text import details

Solve = Callable[[Problem, Options], Solution]


class WhatIf(NamedTuple):
    """An edited problem's plan compared with that of the unedited one."""

    base: Solution | None  # None if the base has no plan
    lines: list[str]
    headline: str  # the verdict, in round figures
    changes: Rows
    carbon_price: float | None = None  # at which both were asked
    worse_by: float | None = None  # in what both minimise; negative if the change is better


def solve_both(
    base: Problem, problem: Problem, options: Options, solve: Solve
) -> tuple[Solution | str, Solution]:
    """The base's answer, or why it has none; and the changed problem's. They share a time limit.

    With no question, both are asked at the carbon price of the base's own plan.
    """
    clock, limit = Clock(options.get("time_limit")), options.get("time_limit")

    def ask(own: Problem, share: float, **question: float) -> Solution:
        seconds = {"time_limit": max(share * clock.left(), 1e-9)} if limit else {}
        result = solve(own, options | question | seconds)
        result.options["time_limit"] = limit
        return result

    try:
        before = ask(base, 1 / 2)
    except InfeasibleError as error:
        return str(error), ask(problem, 1)
    if Question.of(options).asked or not (has_emission(base) or has_emission(problem)):
        return before, ask(problem, 1)
    price = fronts.price_of(before.front, before.emission)
    priced = before.choose(carbon_price=price)
    if before.optimal and not priced.optimal:
        priced = ask(base, 1 / 3, carbon_price=price)
    return priced, ask(problem, 1, carbon_price=price)


def compare(base: Solution | str, result: Solution) -> WhatIf:
    """Compare a what-if's solution with that of its base, or with the reason why that has none."""
    problem = result.problem
    remarks = [f"Note: {safe(note)}." for note in origins.of(problem).notes]
    if isinstance(base, str):
        lines = [f"Without these changes: {safe(base)}.", *remarks]
        return WhatIf(None, lines, "There is a plan only with these changes.", [])
    units, question = units_of(problem), Question.of(result.options)
    with_emission = has_emission(problem) or has_emission(base.problem)
    weights = question.weights if with_emission else (1.0, 0.0)
    before, after = (np.dot(weights or (0, 0), (x.cost, x.emission)) for x in (base, result))
    worse_by = float(after - before) * bool(abs(after - before) > SAME * abs(before))
    verdict, rounded = (
        _verdict(problem, question, with_emission, (worse_by, float(before)), said)
        for said in (amount, roughly)
    )
    if with_emission and _asks(Question.of(base.options)) != _asks(question):
        verdict = rounded = (
            "The two plans answer different questions, so neither is the better one."
        )
        weights, worse_by = None, 0.0
    was, now = (details.unmet(each.shortfall) for each in (base, result))
    unmet = f"from {amount(was, units.quantity)} to {amount(now, units.quantity)}"
    totals = details.totals(base.problem, base)
    if is_shorter := now > was * (1 + SAME):
        lines = [f"With these changes, more demand goes unmet: {unmet}."]
        headline = " ".join(lines + [rounded] * (worse_by > 0))
        lines += [verdict] * (worse_by > 0)
        lines.append(
            f"The base has {totals}; this plan has {details.totals(problem, result)}, but the two "
            "do not deliver the same goods."
        )
    else:
        change = comparison.difference(problem, base, result, with_emission)
        lines = [verdict, f"Against the base ({totals}), this plan {change}."]
        change = comparison.difference(problem, base, result, with_emission, roughly)
        headline = f"{rounded} Against the base, the plan {change}."
        lines += [f"Unmet demand goes {unmet}."] * bool(was or now)
    wanted = [total_demand(each) for each in (base.problem, problem)]
    if not math.isclose(*wanted):
        first, second = (amount(each, units.quantity) for each in wanted)
        lines.append(f"The demand itself goes from {first} to {second}.")
        headline += f" {lines[-1]}"
    for verb, one, other in (("Opened", result, base), ("Closed", base, result)):
        if names := [name for name in one.open if name not in other.open]:
            lines.append(f"{verb}: {details.listed(names)}.")
    if resized := [
        row for row in result.sizes if row not in base.sizes and row["site"] in base.open
    ]:
        lines.append(f"In another size: {details.listed(list(map(details.sized, resized)))}.")
    if not (base.optimal and result.optimal):
        lines.append("The two are not both proven optimal, so a small difference may be noise.")
    changes = comparison.changed_lanes(base.flows, result.flows, "base")
    price = question.carbon_price if with_emission else None
    is_fair = weights and (worse_by > 0 or not is_shorter)
    return WhatIf(base, lines + remarks, headline, changes, price, worse_by if is_fair else None)


def _asks(question: Question) -> object:
    return question.weights, question.cap


def _verdict(
    problem: Problem,
    question: Question,
    with_emission: bool,
    change: tuple[float, float],
    said: Callable[[float, str], str],
) -> str:
    """`change` has how much worse the changed problem's plan is, and the base's own value."""
    worse_by, before = change
    if with_emission and question.weights is None:
        return "Each plan is balanced on its own front, so neither is the better one."
    units = units_of(problem)
    start, what, unit = "These changes", objective_of(problem).name, units.cost
    if with_emission and question.carbon_price is not None:
        price = said(question.carbon_price, units.price)
        start = f"At a carbon price of {price}, these changes"
        what += " with CO2 priced in"
    elif with_emission and question.weights == (0.0, 1.0):
        what, unit = "emission", units.emission
    if not worse_by:
        return f"{start} make no difference to the {what}."
    share = f" ({percent(abs(worse_by / before))})" if before else ""
    word = "worse" if worse_by > 0 else "better"
    return f"{start} are {word}, by {said(abs(worse_by), unit)}{share} in {what}."


def as_text(problem: Problem, what_if: WhatIf) -> list[str]:
    table = section("What changes:", what_if.changes, units_of(problem))
    return ["", *what_if.lines, *table[1:]]


def as_json(what_if: WhatIf) -> dict[str, Any] | None:
    if (base := what_if.base) is None:
        return None
    content = {
        name: getattr(base, name) for name in ("cost", "emission", "optimal", "shortfall", "open")
    }
    content |= {name: getattr(what_if, name) for name in ("carbon_price", "worse_by", "changes")}
    return content | {"summary": what_if.lines}
