"""`gutp solve` with edits: the changed problem's plan against that of the base."""

from typing import Any, NamedTuple

from .._formats.wording import amount, safe
from .._problem.network.rows import Rows
from .._problem.problem import Problem, has_emission
from .._problem.units import units_of
from .._solve.result import Result
from . import comparison, details


class WhatIf(NamedTuple):
    base: Result | None  # None if the base has no plan
    lines: list[str]
    changes: Rows


def compare(problem: Problem, result: Result, base: Result | str) -> WhatIf:
    """`base` is the answer to the same question without the edits, or why there is none."""
    if isinstance(base, str):
        return WhatIf(None, [f"Without these changes: {safe(base)}."], [])
    units = units_of(problem)
    change = comparison.difference(base, result, units, has_emission(problem))
    lines = [f"Against the base ({details.totals(problem, base)}), this plan {change}."]
    before, after = (details.unmet(each.shortfall) for each in (base, result))
    if before or after:
        lines.append(
            f"Unmet demand goes from {amount(before, units.quantity)} to "
            f"{amount(after, units.quantity)}."
        )
    for verb, one, other in (("Opened", result, base), ("Closed", base, result)):
        if names := [name for name in one.open if name not in other.open]:
            lines.append(f"{verb}: {details.listed(names)}.")
    if not (base.optimal and result.optimal):
        lines.append("The two are not both proven optimal, so a small difference may be noise.")
    return WhatIf(base, lines, comparison.changed_lanes(base.flows, result.flows, "base"))


def as_text(problem: Problem, what_if: WhatIf) -> list[str]:
    table = details.section("What changes:", what_if.changes, units_of(problem))
    return ["", *what_if.lines, *table[1:]]


def as_json(what_if: WhatIf) -> dict[str, Any] | None:
    if (base := what_if.base) is None:
        return None
    content = {
        name: getattr(base, name) for name in ("cost", "emission", "optimal", "shortfall", "open")
    }
    return content | {"changes": what_if.changes}
