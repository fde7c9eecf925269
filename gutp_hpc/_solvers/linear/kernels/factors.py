"""Solving with a basis, at the cost of only the entries that the answer touches.

The basis is L·D·U, with its rows and its columns both numbered in the order of their pivots. Each
later change of a column adds one factor more, an *update* (the product form of the inverse).

A vector marks its entries in a set of bits. The triangles are solved by visiting the marks in
order, so a path that cancels out, as two do above their common ancestor in a tree, ends there.
"""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.bits import highest_bit, lowest_bit
from ...._compiled.jit import inner, kernel
from ...._compiled.tree import NONE, signed, unsigned

# In a solve for a column or a row of the basis, a smaller entry is what cancelling left behind.
TINY = 1e-13


class Lines(NamedTuple):
    """The rows, or the columns, of a sparse matrix."""

    first: ndarray  # for each line, where its entries start; and then where the last one ends
    other: ndarray  # for each entry, the line across
    value: ndarray


class Vector(NamedTuple):
    """A sparse vector: dense values, and a list of where they are not zero."""

    value: ndarray
    marks: ndarray  # a bit for each entry that may not be 0; all are clear between solves
    listed: ndarray  # after a solve, the entries that are not 0


class Updates(NamedTuple):
    """The pivots made since the basis was last factorised."""

    made: ndarray  # one number: how many
    columns: Lines
    place: ndarray  # of the column that each one replaced
    latest: ndarray  # for each place, its last entry in `columns`, or NONE
    earlier: ndarray  # for each entry, the one before it at the same place
    owner: ndarray  # for each entry, its update
    due: ndarray  # scratch for each update; 0 between solves


class Factors(NamedTuple):
    """The LU factors of a basis, by column and by row, with their updates."""

    basic: ndarray  # the column at each place
    row: ndarray  # the row at each place
    place: ndarray  # of each row
    diagonal: ndarray
    lower_columns: Lines
    lower_rows: Lines
    upper_columns: Lines
    upper_rows: Lines
    updates: Updates


@inner
def add(vector: Vector, at: int, amount: float) -> None:
    vector.value[unsigned(at)] += amount
    vector.marks[unsigned(at) >> unsigned(6)] |= unsigned(1) << (unsigned(at) & unsigned(63))


@inner
def clear(vector: Vector, count: int) -> None:
    for at in range(count):
        vector.value[vector.listed[at]] = 0.0


@inner
def _add_line(vector: Vector, lines: Lines, line: int, times: float) -> None:
    for at in range(lines.first[unsigned(line)], lines.first[unsigned(line + 1)]):
        add(vector, lines.other[at], times * lines.value[at])


@inner
def _forwards(vector: Vector, triangle: Lines, diagonal: ndarray, tiny: float) -> None:
    for word in range(len(vector.marks)):
        seen = unsigned(0)
        while vector.marks[word] & ~seen:
            bit = lowest_bit(vector.marks[word] & ~seen)
            seen |= unsigned(1) << unsigned(bit)
            at = 64 * word + bit
            amount = vector.value[unsigned(at)]
            if abs(amount) > tiny:
                _add_line(vector, triangle, at, -amount)
            vector.value[unsigned(at)] = amount / diagonal[unsigned(at)]


@inner
def _backwards(vector: Vector, triangle: Lines, tiny: float) -> None:
    for word in range(len(vector.marks) - 1, -1, -1):
        seen = unsigned(0)
        while vector.marks[unsigned(word)] & ~seen:
            bit = highest_bit(vector.marks[unsigned(word)] & ~seen)
            seen |= unsigned(1) << unsigned(bit)
            amount = vector.value[unsigned(64 * word + bit)]
            if abs(amount) > tiny:
                _add_line(vector, triangle, 64 * word + bit, -amount)


@inner
def _list(vector: Vector, tiny: float) -> int:
    count = 0
    for word in range(len(vector.marks)):
        rest, vector.marks[word] = vector.marks[word], 0
        while rest:
            at = unsigned(64 * word + lowest_bit(rest))
            rest &= rest - unsigned(1)
            if abs(vector.value[at]) > tiny:
                vector.listed[unsigned(count)] = at
                count += 1
            else:
                vector.value[at] = 0.0
    return count


@inner
def solve(factors: Factors, vector: Vector, tiny: float) -> int:
    """Solve with the basis (FTRAN), from rows' places to columns'. Return how many entries are
    `listed`."""
    updates = factors.updates
    _forwards(vector, factors.lower_columns, factors.diagonal, tiny)
    _backwards(vector, factors.upper_columns, tiny)
    for update in range(updates.made[0]):
        amount = vector.value[updates.place[update]]
        if abs(amount) > tiny:
            vector.value[updates.place[update]] = 0.0
            _add_line(vector, updates.columns, update, amount)
    return _list(vector, tiny)


@inner
def _pass_on(updates: Updates, place: int, change: float, before: int) -> None:
    """Tell the updates before this one that an entry has changed."""
    entry = updates.latest[place]
    while entry != NONE:
        if updates.owner[unsigned(entry)] < before:
            amount = change * updates.columns.value[unsigned(entry)]
            updates.due[updates.owner[unsigned(entry)]] += amount
        entry = updates.earlier[unsigned(entry)]


@inner
def solve_transposed(factors: Factors, vector: Vector, given: int, tiny: float) -> int:
    """The other way. The vector comes with so many entries `listed`."""
    updates = factors.updates
    for at in vector.listed[:given]:
        add(vector, at, 0.0)
        _pass_on(updates, at, vector.value[at], updates.made[0])
    for update in range(updates.made[0] - 1, -1, -1):
        place, due = updates.place[unsigned(update)], updates.due[unsigned(update)]
        if due != vector.value[place]:
            due = due if abs(due) > tiny else 0.0
            _pass_on(updates, place, due - vector.value[place], update)
            vector.value[place] = 0.0
            add(vector, place, due)
        updates.due[unsigned(update)] = 0.0
    _forwards(vector, factors.upper_rows, factors.diagonal, tiny)
    _backwards(vector, factors.lower_rows, tiny)
    return _list(vector, tiny)


@inner
def is_stale(factors: Factors) -> bool:
    """Whether one more update might not fit."""
    updates = factors.updates
    room = len(updates.owner) - signed(updates.columns.first[updates.made[0]])
    return bool(updates.made[0] == len(updates.place) or room < len(factors.basic))


@inner
def replace(factors: Factors, place: int, column: int, solved: Vector, count: int) -> None:
    """Put a column in the basis. `solved` is what `solve` made of it."""
    updates, inverse = factors.updates, 1 / solved.value[place]
    update = updates.made[0]
    entry = signed(updates.columns.first[update])
    for at in solved.listed[:count]:
        updates.columns.other[entry], updates.owner[entry] = at, update
        updates.columns.value[entry] = inverse if at == place else -solved.value[at] * inverse
        updates.earlier[entry], updates.latest[at] = updates.latest[at], entry
        entry += 1
    updates.place[update], updates.columns.first[update + 1] = place, entry
    updates.made[0], factors.basic[place] = update + 1, column


@kernel
def solve_whole(factors: Factors, vector: Vector, is_transposed: bool) -> None:
    """Solve for a vector whose values were filled from outside, at any scale."""
    given = 0
    for at in range(len(vector.value)):
        if vector.value[at]:
            add(vector, at, 0.0)
            vector.listed[given] = at
            given += 1
    if is_transposed:
        solve_transposed(factors, vector, given, 0.0)
    else:
        solve(factors, vector, 0.0)
