"""Walk along a front: its points with their plans, and which of them are proven."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._model import floors
from .._model.problem import may_earn, plan_size
from .._model.validation import Flags, Floats
from .._programme import changes
from .._programme.changes import Changes
from .._solvers.found import Found
from .solution import Solution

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


def are_proven(result: Solution, cost: Floats, emission: Floats) -> Flags:
    """Return, for each pair, whether it is proven that no plan beyond the front is better in
    both."""
    if (floor := result.whole.floor) is None:
        return np.full(len(cost), result.whole.complete)
    return ~floors.may_beat(floor, cost, emission)


def least_costs(result: Solution, caps: Floats) -> Floats:
    """A proven bound on the cost under each cap on emission, from the front's `floor`."""
    cost, earns = np.eye(2)[0], may_earn(result.problem)
    return np.array([result.whole.least(cost, (1, cap), earns) for cap in caps])


def lines(result: Solution) -> tuple[Floats, Flags]:
    """Points along its front, and which are joined to the next by plans that can be shipped."""
    found = result.whole.path or result.whole
    return found.front, np.append(found.mixable[:-1], False)


def walk(result: Solution, most_points: int, most_changes: int) -> Walk:
    """Past the limits it keeps even points, with both ends, the landmarks and the result."""
    return _walk(result, result.whole, result.landmarks(), most_points, most_changes)


def path(result: Solution, most_points: int, most_changes: int) -> Walk | None:
    """The same, for the mixes within each set of choices; None if there are none."""
    found = result.whole.path
    return _walk(result, found, [], most_points, most_changes) if found else None


def _walk(
    result: Solution, found: Found, marked: list[int], most_points: int, most_changes: int
) -> Walk:
    count = len(found.front)
    logged = found.changes() if found.changes and result.solved is result.problem else None
    if logged is None:
        most_points = min(most_points, max(MOST_REBUILT // plan_size(result.problem), 2))
    nearest = int(np.argmin(np.abs(found.front[:, 1] - result.emission)))
    kept = np.array([*np.clip(nearest + np.arange(-1, 2), 0, count - 1), *marked])
    rows = np.union1d(np.linspace(0, count - 1, min(most_points, count)).astype(int), kept)

    def plans() -> Iterator[Floats]:
        return (result.as_asked(found.plan(row)) for row in rows)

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
