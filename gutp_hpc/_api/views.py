"""What the planner's files need of a `Result`, and users do not."""

from typing import Any, NamedTuple, cast

import numpy as np

from .._model.fronts import Question
from .._model.instance import Instance
from .._model.problem import plan_size
from .._programme import changes
from .._programme.changes import Changes
from .._programme.programme import Programme
from .._solvers.linear.worth import marginal_values
from .._solvers.options import OPTIONS
from .reference import bounds_in_time
from .result import Result

# Where each plan must be rebuilt, so many quantities are looked at, at most.
MOST_REBUILT = 3 * 10**8


class Walk(NamedTuple):
    """A front, or some of its points, with their plans."""

    rows: np.ndarray  # of the whole front
    changes: Changes  # with a step for each of `rows`
    convex: bool  # plans between two neighbours can be mixed
    complete: bool  # the whole front is the exact one


def finish(result: Result, with_limits: bool) -> None:
    """Work out now, in what is left of the time limit, all that a result leaves until needed."""
    found, allowance = result._found, result._allowance
    if with_limits:
        with allowance.clock(0.5 if found.whole else 1.0) as clock:
            result.limits = result._limits(clock)
    len(result.front)
    needs_bound = not (result.optimal or found.complete) and found.planes is None
    if needs_bound and result.options.get("time_limit"):  # only a heuristic has none of its own
        with allowance.clock() as clock:
            found.planes = bounds_in_time(cast(Instance, result._solved), result._enforce, clock)


def landmarks(result: Result) -> list[int]:
    """The rows of the cheapest, the balanced and the cleanest plan."""
    return [int(result._whole.position(Question(each))) for each in OPTIONS["prefer"].choices]


def is_whole(result: Result) -> bool:
    """Whether its front is the whole exact one."""
    return result._whole.complete


def is_convex(result: Result) -> bool:
    """Whether the plans between two neighbours of its front can be shipped too."""
    return result._whole.convex


def is_gap_exact(result: Result) -> bool:
    return result._found.planes is None


def walk(result: Result, most_points: int, most_changes: int) -> Walk:
    """Past the limits it keeps even points, with both ends, the landmarks and the result."""
    found, count = result._whole, len(result.front)
    logged = found.changes() if found.changes and result._solved is result._problem else None
    if logged is None:
        most_points = min(most_points, max(MOST_REBUILT // plan_size(result._problem), 2))
    nearest = int(np.argmin(np.abs(found.front[:, 1] - result.emission)))
    kept = np.append(np.clip(nearest + np.arange(-1, 2), 0, count - 1), landmarks(result))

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
    price, (model, plan) = result._carbon_price(), result._by_entry
    return [[*row, price] for row in marginal_values(Programme(model), plan, price)]
