"""The pieces that summaries are made of: totals, tables of rows, and the shipments."""

import math
from typing import Any

import numpy as np

from ..._dispatch.solution import Result
from ..._model import fronts
from ..._model.network.plans import in_use, lane_totals, trips_and_loads
from ..._model.network.rows import Rows
from ..._model.objective import objective_of
from ..._model.problem import Problem, has_emission, has_trips, is_linear, model_of
from ..._model.units import Units, units_of
from ..._model.validation import Floats
from ..._model.wording import amount, safe, table

MOST_NAMES, MOST_ROWS = 20, 12
Grid = tuple[list[str], list[list[Any]]]


def totals(problem: Problem, plan: Any) -> str:
    """Such as: cost 260 EUR, emission 170 kg."""
    units, objective = units_of(problem), objective_of(problem)
    emission = f", emission {amount(plan.emission, units.emission)}" * has_emission(problem)
    return f"{objective.name} {amount(objective.of(plan.cost), units.cost)}{emission}"


def unmet(shortfall: Rows) -> float:
    return math.fsum(row["quantity"] for row in shortfall)


def grid(rows: Rows, keys: tuple[str, ...] = ()) -> Grid:
    """Without the columns that are empty in every row. With no rows, `keys` is the header."""
    header = (
        [key for key in rows[0] if any(row[key] is not None for row in rows)]
        if rows
        else list(keys)
    )

    def cell(key: str, value: Any) -> Any:
        return "" if value is None else str(value) if key == "period" else value

    return header, [[cell(key, row[key]) for key in header] for row in rows]


def shipments(problem: Problem, result: Result) -> Grid:
    """The lanes used, each with the cost and emission of its transport."""
    model = model_of(problem)
    plan = model.as_entries(result.plan)
    (cost, emission), (trips, sent, first) = lane_totals(model, plan), trips_and_loads(model, plan)
    trucks = in_use(model.entries.lanes, plan)[0].column("truck_capacity")
    sized = "truck_capacity" in model.lanes
    header, rows = grid(result.flows, ("from", "to", "quantity"))
    columns = {"cost": cost} | ({"emission": emission} if has_emission(problem) else {})
    if has_trips(problem) or sized:
        columns["trips"] = (trips * first).astype(int)
    if sized:
        columns["fill"] = np.where(np.isinf(trucks), np.nan, sent / (trips * trucks))
    more = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [*header, *columns], [[*row, *rest] for row, rest in zip(rows, more, strict=True)]


def for_people(problem: Problem, totals: Grid) -> Grid:
    """A table of plans' totals, with the profit in place of the cost where there are prices."""
    (header, rows), objective = totals, objective_of(problem)
    at = header.index("cost")
    rows = [[*row[:at], objective.of(row[at]), *row[at + 1 :]] for row in rows]
    return [*header[:at], objective.name, *header[at + 1 :]], rows


def serving(result: Result) -> Rows:
    """The cost to serve. With prices, the cost is not net, and the profit stands beside it."""
    return [
        row | {"cost": row["cost"] + row["revenue"], "profit": 0.0 - row["cost"]}
        if "revenue" in row
        else row
        for row in result.cost_to_serve
    ]


def front(points: Floats) -> Grid:
    """Each point with the cost, for each unit saved, of reaching it from the one before."""
    steps = np.append(np.nan, fronts.abatement_costs(points))
    rows = np.column_stack([points, steps]).tolist()
    return ["cost", "emission", "marginal_abatement_cost"], rows


def has_limits(problem: Problem, result: Result) -> bool:
    return result.optimal and is_linear(problem) and result.options["capacity"] == "enforce"


def listed(names: list[str]) -> str:
    more = [f"and {len(names) - MOST_NAMES} more"] * (len(names) > MOST_NAMES)
    return ", ".join([*map(safe, names[:MOST_NAMES]), *more]) or "none"


def sized(row: dict[str, Any]) -> str:
    return "{site} ({name})".format(**row)


def names_in(rows: list[list[Any]]) -> int:
    """How many columns at the left hold text."""
    is_text = [all(isinstance(x, str) for x in column) for column in zip(*rows, strict=True)]
    return [*is_text, False].index(False)


def section(title: str, rows: Rows, units: Units, most: int = MOST_ROWS) -> list[str]:
    if not rows:
        return []
    header, cells = grid(rows)
    more = [f"... and {len(rows) - most:,} more"] * (len(rows) > most)
    cells = cells[:most]
    return ["", title, *table(list(map(units.header, header)), cells, names_in(cells)), *more]
