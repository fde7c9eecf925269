"""The pieces that summaries are made of: totals and names in words, and small tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...._dispatch.solution import Solution
from ...._model import fronts
from ...._model.network.plan.rows import Rows
from ...._model.presentation.objective import objective_of
from ...._model.presentation.units import units_of
from ...._model.presentation.wording import amount, safe
from ...._model.problem import Problem, has_emission, is_linear
from ...._model.validation import Floats
from ...tables.columns import column
from ...tables.table import Table

MOST_NAMES = 20


def totals(problem: Problem, plan: Any, said: Callable[[float, str], str] = amount) -> str:
    """Such as: cost 260 EUR, emission 170 kg."""
    units, objective = units_of(problem), objective_of(problem)
    emission = f", emission {said(plan.emission, units.emission)}" * has_emission(problem)
    return f"{objective.name} {said(objective.of(plan.cost), units.cost)}{emission}"


def unmet(shortfall: Rows) -> float:
    return math.fsum(row["quantity"] for row in shortfall)


def for_people(problem: Problem, totals: Table) -> Table:
    """Return a table of plans' totals with the profit for the cost, where there are prices."""
    objective, at = objective_of(problem), totals.header.index("cost")
    rows = [[*row[:at], objective.of(row[at]), *row[at + 1 :]] for row in totals.rows]
    return Table([*totals.columns[:at], column(objective.name), *totals.columns[at + 1 :]], rows)


def serving(result: Solution) -> Rows:
    """The cost to serve. With prices, the cost is not net, and the profit stands beside it."""
    return [
        row | {"cost": row["cost"] + row["revenue"], "profit": 0.0 - row["cost"]}
        if "revenue" in row
        else row
        for row in result.cost_to_serve
    ]


def front(points: Floats) -> Table:
    """Each point with the cost, for each unit saved, of reaching it from the one before."""
    steps = np.append(np.nan, fronts.abatement_costs(points))
    rows = np.column_stack([points, steps]).tolist()
    return Table(["cost", "emission", "marginal_abatement_cost"], rows)


def has_limits(problem: Problem, result: Solution) -> bool:
    return result.optimal and is_linear(problem) and result.options["capacity"] == "enforce"


def listed(names: list[str], between: str = ", ") -> str:
    more = [f"and {len(names) - MOST_NAMES} more"] * (len(names) > MOST_NAMES)
    return between.join([*map(safe, names[:MOST_NAMES]), *more]) or "none"


def sized(row: dict[str, Any]) -> str:
    return "{site} ({name})".format(**row)
