"""The dual simplex: from a basis with the right prices, to one whose flows keep their bounds too.

Each pivot puts the flow that is furthest out on its bound. A shared limit that holds is in the
basis, and so takes no part until it is broken. "Furthest" is by the steepest edge (Forrest and
Goldfarb, 1992), whose lengths are first guessed, and put right as they come up.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.tree import NONE, signed
from .factors import TINY, Factors, Vector, add, clear, is_stale, replace, solve, solve_transposed
from .tableau import (
    DONE,
    LEAST_PIVOT,
    STALE,
    STILL,
    STUCK,
    Tableau,
    multiply_row,
    rest,
    solve_column,
)

# A place is chosen again if its edge turns out this many times longer than was thought, squared.
MISJUDGED = 4.0
SHORTEST = 1e-4
# A pivot is computed in its row and in its column, which must agree to this share.
AGREEMENT = 1e-8


class Dual(NamedTuple):
    """The state of the dual simplex: reduced costs, steepest-edge weights and broken bounds."""

    reduced: ndarray  # each column's reduced cost, on the right side of 0
    length: ndarray  # of each basic column's edge, squared
    merit: ndarray  # for each place; below 0 if it is not in `broken`
    broken: ndarray  # the places whose flow may be out of bounds
    cross: Vector  # scratch
    noise: float  # in a flow
    slack: float  # a pivot may put a reduced cost this far on the wrong side


@inner
def _excess(tableau: Tableau, column: int) -> float:
    """Below 0 for a flow that is too small."""
    flow = tableau.flows[column]
    return float(max(flow - tableau.upper[column], 0.0) + min(flow - tableau.lower[column], 0.0))


@inner
def _judge(tableau: Tableau, dual: Dual, place: int, column: int, broken: int) -> int:
    """Returns the new length of `broken`."""
    excess = _excess(tableau, column)
    if abs(excess) <= dual.noise:
        dual.merit[place] = min(dual.merit[place], 0.0)
        return broken
    is_new, dual.merit[place] = dual.merit[place] < 0, excess * excess / dual.length[column]
    if is_new:
        dual.broken[broken] = place
    return int(broken + is_new)


@inner
def _worst(dual: Dual, broken: int) -> tuple[int, int]:
    """The place, and the new length of `broken`."""
    worst, most, kept = NONE, 0.0, 0
    for place in dual.broken[:broken]:
        merit = dual.merit[place]
        if merit == 0:
            dual.merit[place] = -1.0
            continue
        dual.broken[kept] = place
        kept += 1
        if merit > most:
            worst, most = signed(place), merit
    return worst, kept


@inner
def _entering(tableau: Tableau, dual: Dual, touched: int, excess: float) -> int:
    """Which of `touched` mends the flow at the least loss. `slack` favours a large pivot."""
    best, least, sign = NONE, np.inf, 1.0 if excess > 0 else -1.0
    for at in range(touched):
        way = tableau.way[tableau.touched[at]]
        mends = sign * way * tableau.row[at]
        loss = max(way * dual.reduced[tableau.touched[at]], 0.0) + dual.slack
        if loss < least * mends and mends > LEAST_PIVOT:
            best, least = at, loss / mends
    return best


@inner
def _reprice(tableau: Tableau, dual: Dual, touched: int, chosen: int, leaving: int) -> None:
    entering = tableau.touched[chosen]
    way = tableau.way[entering]
    step = way * max(way * dual.reduced[entering], 0.0) / tableau.row[chosen]
    for at in range(touched):
        dual.reduced[tableau.touched[at]] -= step * tableau.row[at]
    dual.reduced[entering], dual.reduced[leaving] = 0.0, -step


@kernel
def mend(tableau: Tableau, factors: Factors, dual: Dual) -> int:
    """Pivot until all bounds hold (DONE), or the factors are STALE. STUCK may mean no plan."""
    solved, inverse_row, basic, broken = tableau.column, tableau.inverse_row, factors.basic, 0
    for place in range(len(basic)):
        dual.merit[place] = -1.0
        broken = _judge(tableau, dual, place, basic[place], broken)
    while not is_stale(factors):
        place, broken = _worst(dual, broken)
        if place == NONE:
            return DONE
        leaving, inverse_row.value[place], inverse_row.listed[0] = basic[place], 1.0, place
        count, length = solve_transposed(factors, inverse_row, 1, TINY), 0.0
        for at in inverse_row.listed[:count]:
            length += inverse_row.value[at] ** 2
        guess, dual.length[leaving] = dual.length[leaving], length
        if length > MISJUDGED * guess:
            broken = _judge(tableau, dual, place, leaving, broken)
            clear(inverse_row, count)
            continue
        touched, excess = (
            multiply_row(tableau, factors, tableau.rows, count, TINY),
            _excess(tableau, leaving),
        )
        for at in inverse_row.listed[:count]:
            add(dual.cross, at, inverse_row.value[at])
        clear(inverse_row, count)
        crossing = solve(factors, dual.cross, TINY)
        chosen = _entering(tableau, dual, touched, excess)
        entering = tableau.touched[max(chosen, 0)]
        count = 0 if chosen == NONE else solve_column(tableau, factors, entering)
        pivot = solved.value[place]
        if chosen == NONE or abs(tableau.row[chosen] - pivot) >= AGREEMENT * abs(pivot):
            clear(dual.cross, crossing)
            clear(solved, count)
            return STALE if factors.updates.made[0] else STUCK
        _reprice(tableau, dual, touched, chosen, leaving)
        for at in solved.listed[:count]:
            column, share = basic[at], solved.value[at] / pivot
            tableau.flows[column] -= share * excess
            longer = share * (share * length - 2 * dual.cross.value[at])
            dual.length[column] = max(dual.length[column] + longer, SHORTEST)
            broken = _judge(tableau, dual, at, column, broken)
        rest(tableau, leaving, excess > 0)
        tableau.flows[entering] += excess / pivot
        tableau.way[entering], dual.length[entering] = STILL, max(length / pivot**2, SHORTEST)
        broken = _judge(tableau, dual, place, entering, broken)
        replace(factors, place, entering, solved, count)
        clear(dual.cross, crossing)
        clear(solved, count)
    return STALE
