"""What the dual and the parametric simplex share: one row and one column of the tableau."""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.jit import inner
from ...._compiled.tree import unsigned
from .factors import TINY, Factors, Lines, Vector, add, solve

# Which way a column that is not in the basis can move. One that is, or that is fixed, is STILL.
DOWN, STILL, UP = -1, 0, 1
# How a run of pivots ended: at its goal; at its budget; with the basis to be factorised again;
# with the log full; with a plan that should be computed afresh; or with no pivot that it can trust.
DONE, PAUSED, STALE, FULL, DOUBTFUL, STUCK = range(6)
# A smaller entry is never a pivot.
LEAST_PIVOT = 1e-9
# What is left of a number after it has cancelled out, as a share of it.
CANCELLED = 1e-14


class Tableau(NamedTuple):
    """A programme with its flows, and the pivot row and column in hand."""

    columns: Lines
    rows: Lines
    lower: ndarray
    upper: ndarray
    flows: ndarray
    way: ndarray
    column: Vector  # the entering one, in terms of the basis
    inverse_row: Vector  # a row of the basis's inverse, or a sum of some
    touched: ndarray  # the columns that can move, and whose product with that is not 0
    row: ndarray  # beside them, those products
    sums: ndarray  # scratch for each column; 0 between pivots


@inner
def solve_column(tableau: Tableau, factors: Factors, column: int) -> int:
    columns = tableau.columns
    for at in range(columns.first[column], columns.first[column + 1]):
        add(tableau.column, factors.place[columns.other[at]], columns.value[at])
    return solve(factors, tableau.column, TINY)


@inner
def multiply_row(tableau: Tableau, factors: Factors, rows: Lines, count: int, tiny: float) -> int:
    """Fill `row` from `inverse_row`, which has so many entries. Returns how many are `touched`.

    These are the longest loops, and half of their tests would be mispredicted; so none branches.
    """
    sums, touched, listed, kept = tableau.sums, tableau.touched, 0, 0
    for place in tableau.inverse_row.listed[:count]:
        times, own = tableau.inverse_row.value[place], factors.row[place]
        for at in range(rows.first[own], rows.first[own + 1]):
            column = rows.other[at]
            before, touched[unsigned(listed)] = sums[column], column
            sums[column] = before + times * rows.value[at]
            listed += before == 0
    for at in range(listed):
        column = touched[at]
        entry, sums[column] = sums[column], 0.0
        touched[unsigned(kept)], tableau.row[unsigned(kept)] = column, entry
        kept += (abs(entry) > tiny) & (tableau.way[column] != STILL)
    return kept


@inner
def rest(tableau: Tableau, column: int, is_full: bool) -> None:
    """Put a column on its upper or its lower bound, outside the basis."""
    lower, upper = tableau.lower[column], tableau.upper[column]
    tableau.flows[column] = upper if is_full else lower
    tableau.way[column] = STILL if lower == upper else DOWN if is_full else UP
