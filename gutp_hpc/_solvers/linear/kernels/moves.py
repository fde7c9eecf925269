"""How a primal pivot of the general simplex moves the flows, and how the moves reach the log."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner
from ...._compiled.tree import NONE, signed
from .log import POINTS, Log, note, note_point
from .tableau import CANCELLED, LEAST_PIVOT, Tableau

# A longer equation is checked only between runs of pivots.
LONG_ROW = 1000


class Moves(NamedTuple):
    """The columns whose flows have changed since the last point of the log."""

    made: ndarray  # one number: how many
    columns: ndarray
    is_listed: ndarray
    checked: ndarray  # for each equation, the point at which it last was
    logged: int  # only so many of the columns
    noise: float  # in a flow
    error: float  # allowed in an equation, as a share of its terms


@inner
def _room(tableau: Tableau, column: int, rise: float) -> float:
    flow = tableau.flows[column]
    room = tableau.upper[column] - flow if rise > 0 else flow - tableau.lower[column]
    return float(max(room, 0.0))


@inner
def blocking(
    tableau: Tableau, basic: ndarray, noise: float, entering: int, count: int, by_number: bool
) -> tuple[int, float]:
    """The place that blocks a column, or NONE if its own bound does; and how far it can move.

    Of those that tie within the noise, it is the largest pivot, or else the first `by_number`.
    """
    solved, way = tableau.column, tableau.way[entering]
    own = limit = tableau.upper[entering] - tableau.lower[entering]
    for at in solved.listed[:count]:
        rise = -way * solved.value[at]
        if abs(rise) > LEAST_PIVOT:
            limit = min(limit, (_room(tableau, basic[at], rise) + noise) / abs(rise))
    place, step, best = NONE, own, -np.inf
    for at in solved.listed[: count if limit < own else 0]:
        rise = -way * solved.value[at]
        room, merit = _room(tableau, basic[at], rise), -float(basic[at]) if by_number else abs(rise)
        if room / abs(rise) <= limit and abs(rise) > LEAST_PIVOT and merit > best:
            place, step, best = signed(at), room / abs(rise), merit
    return place, step


@inner
def move(tableau: Tableau, moves: Moves, column: int, change: float) -> None:
    """A flow that is off its bound, or off 0, by noise alone is put on it."""
    flow, noise = tableau.flows[column] + change, max(moves.noise, CANCELLED * abs(change))
    flow = flow if abs(flow) > noise else 0.0
    flow = flow if flow < tableau.upper[column] - noise else tableau.upper[column]
    tableau.flows[column] = flow if flow > tableau.lower[column] + noise else tableau.lower[column]
    if moves.logged and not moves.is_listed[column]:
        moves.is_listed[column], moves.columns[moves.made[0]] = True, column
        moves.made[0] += 1


@inner
def _holds(tableau: Tableau, row: int, error: float) -> bool:
    rows, residual, through = tableau.rows, 0.0, 0.0
    if rows.first[row + 1] - rows.first[row] <= LONG_ROW:
        for at in range(rows.first[row], rows.first[row + 1]):
            term = rows.value[at] * tableau.flows[rows.other[at]]
            residual, through = residual + term, through + abs(term)
    return abs(residual) <= error * through


@inner
def log_point(tableau: Tableau, moves: Moves, log: Log) -> bool:
    """Log a point if anything has moved.

    Return whether the equations of those columns still hold.
    """
    columns, holds = tableau.columns, True
    for column in moves.columns[: moves.made[0]]:
        moves.is_listed[column] = False
        if column < moves.logged:
            note(log, column, tableau.flows[column])
        for row in columns.other[columns.first[column] : columns.first[column + 1]]:
            if moves.checked[row] != log.counts[POINTS]:
                moves.checked[row] = log.counts[POINTS]
                holds &= _holds(tableau, row, moves.error)
    if moves.made[0]:
        note_point(log, 0.0, 0.0)
    moves.made[0] = 0
    return holds
