"""What easing each limit of a linear network is worth."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...._model.network.plan.balance import delivered
from ...._model.validation import Floats
from ...._programme.limits import MOST_LIMITS, at_limits, describe, per_unit, reached
from ...._programme.programme import Programme
from ...clock import Clock, OutOfTimeError
from ..solvers import solver_for

# Where the worth takes a solve of its own, the limit is eased by this share of itself.
EASING = 1e-6


def binding(
    programme: Programme, flows: Floats, carbon_price: float, clock: Clock | None = None
) -> list[dict[str, Any]]:
    """The limits that an optimal plan is at, by what one unit of easing saves.

    That is None where time ran out before it was known.
    """
    arcs = programme.arcs
    try:
        solver = solver_for(arcs, arcs.cost + carbon_price * arcs.emission, clock)
        if not solver.least(clock)[1] and clock and clock.expired():
            raise OutOfTimeError
    except OutOfTimeError:
        return [row | {"worth": None} for row in reached(programme, flows)[:MOST_LIMITS]]
    reduced, bounds = solver.duals()[1], arcs.bounds()
    tops, bottoms = at_limits(programme, flows)
    # A dual value can overstate the worth, but never understate it.
    most = np.append(-reduced[tops], reduced[bottoms])
    rows = []
    for at in np.argsort(-most, kind="stable")[:MOST_LIMITS].tolist():
        upper = at < len(tops)
        column = int(tops[at] if upper else bottoms[at - len(tops)])
        row = describe(programme, column, upper).row() | {"worth": None}
        size = abs(bounds[upper][column]) or max(arcs.most_needed(), flows.max()) or 1.0
        change = EASING * size * (1 if upper else -1)
        with suppress(OutOfTimeError):
            worth = solver.worth(column, change, clock) if most[at] > 0 else 0.0
            row["worth"] = worth * per_unit(programme, column, upper, flows)
        rows.append(row)
    return _once_each(sorted(rows, key=lambda row: -(row["worth"] or 0.0)))


def _once_each(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A limit of 0 that products share stays on the arc of each. The one that gains most counts."""
    kept: dict[Any, dict[str, Any]] = {}
    for at, row in enumerate(rows):
        is_shared = row["quantity"] == 0 and row["product"] is None
        kept.setdefault(str(row | {"worth": None}) if is_shared else at, row)
    return list(kept.values())


def marginal_values(programme: Programme, plan: Floats, carbon_price: float) -> list[list[Any]]:
    """One row for each supply and demand: its side, site, quantity, what is shipped, and its dual
    value."""
    arcs, model, parts = programme.arcs, programme.model, programme.parts
    solver = solver_for(arcs, arcs.cost + carbon_price * arcs.emission)
    solver.least()
    reduced = solver.duals()[1][: len(arcs.tail)]
    values = np.where(arcs.lower == arcs.upper, reduced, np.minimum(reduced, 0.0)) + 0.0
    supply, demand = model.entries.supply, model.entries.demand
    values[parts["demand"]][model.with_shortage_arc()] += np.minimum(
        reduced[parts["shortage"]], 0.0
    )
    values[parts["demand"]] += np.where(
        model.ample, demand.column("penalty"), -demand.column("price")
    )
    shipped = plan[supply.part], delivered(model, plan)
    return [
        [side, model.name("site", site), *numbers]
        for side, rows, sent in zip(("supply", "demand"), (supply, demand), shipped, strict=True)
        for site, *numbers in zip(
            rows.column("site"), rows.column("quantity"), sent, values[parts[side]], strict=True
        )
    ]
