"""What the planner's files need of a `Result`, and users do not."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from .._model import floors
from .._model.fronts import Question
from .._model.instance_data import Instance
from .._model.problem import may_earn, plan_size
from .._model.validation import Flags, Floats
from .._programme import changes
from .._programme.changes import Changes
from .._programme.programme import Programme
from .._solvers.found import Found
from .._solvers.linear.sensitivity import marginal_values
from .._solvers.options import OPTIONS
from .reference import bounds_in_time
from .solution import Result

# Where each plan must be rebuilt, so many quantities are looked at, at most.
MOST_REBUILT = 5 * 10**7


class Walk(NamedTuple):
    """A front, or some of its points, with their plans."""

    rows: np.ndarray  # of the whole front
    points: Floats
    plans: Callable[[], Iterator[Floats]]
    changes: Changes  # with a step for each of `rows`
    mixable: Flags  # the plans that can be mixed with the next
    convex: bool  # all of them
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


def are_proven(result: Result, cost: Floats, emission: Floats) -> Flags:
    """For each pair, whether it is proven that no plan beyond the front is better in both."""
    if (floor := result._whole.floor) is None:
        return np.full(len(cost), result._whole.complete)
    return ~floors.may_beat(floor, cost, emission)


def has_floor(result: Result) -> bool:
    """Whether parts of its front may be proven while others are not."""
    return result._whole.floor is not None


def least_costs(result: Result, caps: Floats) -> Floats:
    """A proven bound on the cost under each cap on emission, for a result that `has_floor`."""
    cost, earns = np.eye(2)[0], may_earn(result._problem)
    return np.array([result._whole.least(cost, (1, cap), earns) for cap in caps])


def lines(result: Result) -> tuple[Floats, Flags]:
    """Points along its front, and which are joined to the next by plans that can be shipped."""
    found = result._whole.path or result._whole
    return found.front, np.append(found.mixable[:-1], False)


def walk(result: Result, most_points: int, most_changes: int) -> Walk:
    """Past the limits it keeps even points, with both ends, the landmarks and the result."""
    return _walk(result, result._whole, landmarks(result), most_points, most_changes)


def path(result: Result, most_points: int, most_changes: int) -> Walk | None:
    """The same, for the mixes within each set of choices; None if there are none."""
    found = result._whole.path
    return _walk(result, found, [], most_points, most_changes) if found else None


def _walk(
    result: Result, found: Found, marked: list[int], most_points: int, most_changes: int
) -> Walk:
    count = len(found.front)
    logged = found.changes() if found.changes and result._solved is result._problem else None
    if logged is None:
        most_points = min(most_points, max(MOST_REBUILT // plan_size(result._problem), 2))
    nearest = int(np.argmin(np.abs(found.front[:, 1] - result.emission)))
    kept = np.array([*np.clip(nearest + np.arange(-1, 2), 0, count - 1), *marked])
    rows = np.union1d(np.linspace(0, count - 1, min(most_points, count)).astype(int), kept)

    def plans() -> Iterator[Floats]:
        return (result._as_asked(found.plan(row)) for row in rows)

    steps = changes.between(plans()) if logged is None else logged.only(rows)
    points = len(rows)
    while len(steps.entry) > most_changes and points > 2:
        points = max(int(points * min(0.8, most_changes / len(steps.entry))), 2)
        fewer = np.union1d(
            np.linspace(0, len(rows) - 1, points).astype(int), np.searchsorted(rows, kept)
        )
        rows, steps = rows[fewer], steps.only(fewer)
    breaks = np.cumsum(np.append(False, ~found.mixable))[rows]
    mixable = np.append(np.diff(breaks) == 0, False)
    return Walk(rows, found.front[rows], plans, steps, mixable, found.convex, found.complete)


def direct_prices(result: Result) -> list[list[Any]]:
    """The rows of shadow_prices.csv, for tables of direct lanes that make a network."""
    price, (model, plan) = result._carbon_price(), result._by_entry
    return [[*row, price] for row in marginal_values(Programme(model), plan, price)]
