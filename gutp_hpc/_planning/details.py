"""The pieces that summaries are made of: totals, tables of rows, and the shipments."""

import math
from typing import Any

import numpy as np

from .._api.result import Result
from .._formats.output.wording import amount, safe, table
from .._model import fronts
from .._model.network.plans import in_use, lane_totals, trips_and_loads
from .._model.network.rows import Rows
from .._model.problem import (
    Problem,
    has_emission,
    has_trips,
    is_linear,
    model_of,
)
from .._model.units import Units, units_of
from .._model.validation import Floats

MOST_NAMES, MOST_ROWS = 20, 12
Grid = tuple[list[str], list[list[Any]]]


def totals(problem: Problem, plan: Any) -> str:
    """Such as: cost 260 EUR, emission 170 kg."""
    names = ("cost", "emission")[: 1 + has_emission(problem)]
    units = units_of(problem)
    return ", ".join(f"{name} {amount(getattr(plan, name), units.of(name))}" for name in names)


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


def names_in(header: list[str]) -> int:
    """How many columns at the left hold text."""
    return min(header.index(key) for key in ("quantity", "cost", "today", "base") if key in header)


def section(title: str, rows: Rows, units: Units) -> list[str]:
    if not rows:
        return []
    header, cells = grid(rows)
    more = [f"... and {len(rows) - MOST_ROWS:,} more"] * (len(rows) > MOST_ROWS)
    return [
        "",
        title,
        *table(list(map(units.header, header)), cells[:MOST_ROWS], names_in(header)),
        *more,
    ]
