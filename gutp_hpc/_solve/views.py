"""What the planner's files need of a `Result`, and users do not."""

from typing import Any, NamedTuple

import numpy as np

from .._driver import changes
from .._driver.changes import Changes
from .._flow.limits import marginal_values
from .._flow.translation import Translation
from .._problem.fronts import Question
from .._problem.problem import plan_size
from .result import Result

# Where each plan must be rebuilt, so many quantities are looked at, at most.
MOST_REBUILT = 3 * 10**8


class Walk(NamedTuple):
    """A front, or some of its points, with their plans."""

    rows: np.ndarray  # of the whole front
    changes: Changes  # with a step for each of `rows`
    convex: bool  # plans between two neighbours can be mixed
    complete: bool  # the whole front is the exact one


def walk(result: Result, most_points: int, most_changes: int) -> Walk:
    """Past the limits it keeps even points, with both ends, the balanced one and the result."""
    found, count = result._whole, len(result.front)
    logged = found.changes() if found.changes and result._solved is result._problem else None
    if logged is None and found.convex:
        most_points = min(most_points, max(MOST_REBUILT // plan_size(result._problem), 2))
    nearest = int(np.argmin(np.abs(found.front[:, 1] - result.emission)))
    balanced = int(Question().position(found.front, found.convex, found.proven))
    kept = np.append(np.clip(nearest + np.arange(-1, 2), 0, count - 1), balanced)

    def spread(points: int) -> np.ndarray:
        return np.union1d(np.linspace(0, count - 1, min(points, count)).astype(int), kept)

    rows = spread(most_points)
    steps = changes.between(map(result._plan_at, rows)) if logged is None else logged.only(rows)
    points = len(rows)
    while len(steps.entry) > most_changes and points > 2:
        points = max(int(points * min(0.8, most_changes / len(steps.entry))), 2)
        fewer = np.union1d(
            np.linspace(0, len(rows) - 1, points).astype(int), np.searchsorted(rows, kept)
        )
        rows, steps = rows[fewer], steps.only(fewer)
    return Walk(rows, steps, found.convex, found.complete)


def direct_prices(result: Result) -> list[list[Any]]:
    """The rows of shadow_prices.csv, for tables of direct lanes that make a network."""
    price, (model, plan) = result._carbon_price(), result._as_network
    return [[*row, price] for row in marginal_values(Translation(model), plan, price)]
