"""Factorises a basis by Gaussian elimination, with Markowitz's choice of sparse pivots.

A basis is nearly a forest, so most pivots are alone in their column, and change nothing else.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.arrays import copy, fill
from ...._compiled.jit import inner, kernel
from ...._compiled.tree import NONE, signed, unsigned
from .factors import TINY, Factors, Lines

FACTORISED, SINGULAR, NO_ROOM = range(3)
# A pivot is at least this share of the largest entry of its column.
THRESHOLD = 0.1
# So many rows and columns are searched for it.
SEARCHED = 4


class Remainder(NamedTuple):
    """The rows, or the columns, that are left to eliminate. Each lies in a ring of those with as
    many entries; the rings' heads come after the lines."""

    start: ndarray
    length: ndarray  # a row keeps the columns that are gone, until it is searched
    room: ndarray
    left: ndarray  # entries that are left; NONE once the line is eliminated
    after: ndarray
    before: ndarray
    other: ndarray  # for each entry, the line across
    value: ndarray  # of columns alone
    end: ndarray  # one number: how much of `other` is in use


class Workspace(NamedTuple):
    """The active submatrix during an LU factorisation."""

    rows: Remainder
    columns: Remainder
    multiplier: ndarray  # for each row; 0 between pivots
    seen: ndarray  # for each row, the column in which it was last found
    step: ndarray  # for each column, when it was eliminated
    basic: ndarray  # the columns as they were given


@inner
def _link(lines: Remainder, line: int) -> None:
    head = unsigned(len(lines.start) + lines.left[line])
    lines.before[line], lines.after[line] = head, lines.after[head]
    lines.before[lines.after[head]] = line
    lines.after[head] = line


@inner
def _unlink(lines: Remainder, line: int) -> None:
    lines.after[lines.before[line]] = lines.after[line]
    lines.before[lines.after[line]] = lines.before[line]


@inner
def _append(lines: Remainder, line: int, index: int, value: float) -> bool:
    start, length = signed(lines.start[line]), signed(lines.length[line])
    if length == lines.room[line]:
        moved, room = signed(lines.end[0]), 2 * length + 4
        if moved + room > len(lines.other):
            return False
        for at in range(length):
            lines.other[moved + at] = lines.other[start + at]
            lines.value[moved + at] = lines.value[start + at]
        start, lines.start[line], lines.room[line], lines.end[0] = moved, moved, room, moved + room
    lines.other[start + length], lines.value[start + length] = index, value
    lines.length[line] += 1
    lines.left[line] += 1
    return True


@inner
def _find(lines: Remainder, line: int, index: int) -> int:
    at = signed(lines.start[line])
    while lines.other[unsigned(at)] != index:
        at += 1
    return int(at)


@inner
def _remove(lines: Remainder, line: int, at: int) -> None:
    lines.length[line] -= 1
    lines.left[line] -= 1
    last = lines.start[line] + lines.length[line]
    lines.other[unsigned(at)], lines.value[unsigned(at)] = lines.other[last], lines.value[last]


@inner
def _load(matrix: Lines, work: Workspace) -> None:
    rows, columns, size, end = work.rows, work.columns, len(work.basic), 0
    fill(rows.left, 0)
    for column in range(size):
        first, last = matrix.first[work.basic[column]], matrix.first[work.basic[column] + 1]
        columns.start[column] = end
        columns.length[column] = columns.room[column] = columns.left[column] = last - first
        for at in range(first, last):
            columns.other[end], columns.value[end] = matrix.other[at], matrix.value[at]
            rows.left[matrix.other[at]] += 1
            end += 1
    columns.end[0] = rows.end[0] = end
    for row in range(size):
        end -= rows.left[row]
        rows.start[row], rows.length[row], rows.room[row] = end, 0, rows.left[row]
    for column in range(size):
        for at in range(columns.start[column], columns.start[column] + columns.length[column]):
            row = columns.other[at]
            rows.other[rows.start[row] + rows.length[row]] = column
            rows.length[row] += 1
    for lines in (rows, columns):
        for head in range(size, len(lines.after)):
            lines.after[head] = lines.before[head] = head
        for line in range(size):
            _link(lines, line)


@inner
def _fill_in(work: Workspace, row: int, column: int) -> float:
    """The most entries that this pivot could add; `inf` if it is too small to be one."""
    columns, largest, own = work.columns, 0.0, 0.0
    for at in range(columns.start[column], columns.start[column] + columns.length[column]):
        largest = max(largest, abs(columns.value[at]))
        own = abs(columns.value[at]) if columns.other[at] == row else own
    most = float(columns.left[column] - 1) * (work.rows.left[row] - 1)
    return most if own >= THRESHOLD * largest or most == 0 else np.inf


@inner
def _choose(work: Workspace, steps: int) -> tuple[int, int]:
    """The row and the column of the next pivot; NONE if there is none."""
    rows, columns, size = work.rows, work.columns, len(work.basic)
    single = columns.after[size + 1]
    if single < size:
        return signed(columns.other[columns.start[single]]), signed(single)
    least, best, searched = np.inf, (NONE, NONE), 0
    for count in range(1, steps + 1):
        for is_row in range(2):
            lines = rows if is_row else columns
            line = signed(lines.after[size + count])
            while line < size:
                for at in range(lines.start[line], lines.start[line] + lines.length[line]):
                    other = signed(lines.other[at])
                    row, column = (line, other) if is_row else (other, line)
                    is_gone = columns.left[column] == NONE
                    fill_in = np.inf if is_gone else _fill_in(work, row, column)
                    if fill_in < least:
                        least, best = fill_in, (row, column)
                searched += 1
                if least <= (count - 1) ** 2 or (searched >= SEARCHED and least < np.inf):
                    return best
                line = signed(lines.after[line])
    return best


@inner
def _subtract(work: Workspace, column: int, times: float, others: ndarray) -> bool:
    """Take a multiple of the pivot's column, whose other rows are given, from this one."""
    rows, columns = work.rows, work.columns
    start = signed(columns.start[column])
    for at in range(start + columns.length[column] - 1, start - 1, -1):
        row, before = columns.other[at], columns.value[at]
        if work.multiplier[row]:
            work.seen[row], columns.value[at] = column, before - times * work.multiplier[row]
            if abs(columns.value[at]) <= TINY * abs(before):
                _remove(columns, column, at)
                _remove(rows, row, _find(rows, row, column))
    for row in others:
        if work.seen[row] != column and not (
            _append(columns, column, row, -times * work.multiplier[row])
            and _append(rows, row, column, 0.0)
        ):
            return False
        work.seen[row] = NONE
    return True


@inner
def _eliminate(factors: Factors, work: Workspace, step: int, row: int, column: int) -> bool:
    rows, columns, lower, upper = work.rows, work.columns, factors.lower_columns, factors.upper_rows
    below, right = signed(lower.first[step]), signed(upper.first[step])
    if max(below + columns.left[column], right + rows.left[row]) > len(lower.other):
        return False
    pivot = factors.diagonal[step] = columns.value[_find(columns, column, row)]
    factors.row[step], factors.place[row] = row, step
    factors.basic[step], work.step[column] = work.basic[column], step
    _unlink(rows, row)
    _unlink(columns, column)
    rows.left[row] = columns.left[column] = NONE
    for at in range(columns.start[column], columns.start[column] + columns.length[column]):
        other = columns.other[at]
        if other != row:
            lower.other[below] = other
            lower.value[below] = work.multiplier[other] = columns.value[at] / pivot
            _unlink(rows, other)
            rows.left[other] -= 1
            below += 1
    others = lower.other[lower.first[step] : below]
    for at in range(rows.start[row], rows.start[row] + rows.length[row]):
        other = rows.other[at]
        if columns.left[other] != NONE:
            entry = _find(columns, other, row)
            value = columns.value[entry]
            upper.other[right], upper.value[right] = other, value / pivot
            right += 1
            _unlink(columns, other)
            _remove(columns, other, entry)
            if len(others) and not _subtract(work, other, value, others):
                return False
            _link(columns, other)
    for other in others:
        work.multiplier[other] = 0.0
        _link(rows, other)
    lower.first[step + 1], upper.first[step + 1] = below, right
    return True


@inner
def _renumber_and_transpose(lines: Lines, number: ndarray, across: Lines) -> None:
    size, total = len(number), 0
    fill(across.first, 0)
    for at in range(lines.first[size]):
        lines.other[at] = number[lines.other[at]]
        across.first[lines.other[at]] += 1
    for line in range(size + 1):
        across.first[line] = total = total + across.first[line]
    for line in range(size):
        for at in range(lines.first[line], lines.first[line + 1]):
            across.first[lines.other[at]] -= 1
            entry = across.first[lines.other[at]]
            across.other[entry], across.value[entry] = line, lines.value[at]


@kernel
def factorise(matrix: Lines, factors: Factors, work: Workspace) -> int:
    """Factorise the columns `factors.basic`, which get new places.

    `work` must hold all their entries.
    """
    size = len(factors.basic)
    copy(factors.basic, work.basic)
    fill(work.multiplier, 0.0)
    fill(work.seen, NONE)
    _load(matrix, work)
    for step in range(size):
        row, column = _choose(work, size - step)
        if row == NONE or not _eliminate(factors, work, step, row, column):
            copy(work.basic, factors.basic)
            return SINGULAR if row == NONE else NO_ROOM
    _renumber_and_transpose(factors.lower_columns, factors.place, factors.lower_rows)
    _renumber_and_transpose(factors.upper_rows, work.step, factors.upper_columns)
    factors.updates.made[0] = 0
    fill(factors.updates.latest, NONE)
    return FACTORISED
