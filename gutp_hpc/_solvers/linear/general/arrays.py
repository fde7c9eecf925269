"""Allocates what the general simplex's kernels work on."""

from typing import Any

import numpy as np

from ...._model.validation import Flags, Floats
from ..kernels.elimination import Remainder, Workspace
from ..kernels.factors import Factors, Lines, Updates, Vector
from ..kernels.moves import Moves
from ..kernels.parametric import BLOCK, Parametric
from ..kernels.tableau import Tableau
from .standard_form import ERROR, StandardForm

# Each update slows every later solve a little, and a new factorisation takes time in proportion to
# the rows. So it comes after this many updates times the root of the rows, or once the updates
# have so many entries for each row.
UPDATES, ENTRIES = 2, 3
# The most columns that enter at one price before the reduced costs are brought up to date.
BATCH = 512


def new_vector(size: int) -> Vector:
    return Vector(np.zeros(size), np.zeros(size // 64 + 1, np.uint64), np.empty(size, np.uint32))


def new_tableau(form: StandardForm, flows: Floats, way: np.ndarray) -> Tableau:
    rows, columns = form.matrix.shape
    return Tableau(
        _lines_of(form.transposed), _lines_of(form.matrix), form.lower, form.upper, flows, way,
        new_vector(rows), new_vector(rows), np.empty(form.matrix.nnz + 1, np.uint32),
        np.empty(columns + 1), np.zeros(columns),
    )  # fmt: skip


def new_factors(basic: np.ndarray, room: int) -> tuple[Factors, Workspace]:
    """Allocate LU factors with room for so many entries in each triangle."""
    size = len(basic)
    count, entries = 10 + int(UPDATES * size**0.5), (ENTRIES + 1) * size + 1000
    updates = Updates(
        np.zeros(1, np.int64), _new_lines(count, entries), np.empty(count, np.uint32),
        np.empty(size, np.int32), np.empty(entries, np.int32), np.empty(entries, np.uint32),
        np.zeros(count),
    )  # fmt: skip
    row, place, step, given = np.empty((4, size), np.uint32)
    triangles = (_new_lines(size, room) for _ in range(4))
    factors = Factors._make(
        (basic.astype(np.uint32), row, place, np.empty(size), *triangles, updates)
    )
    rows, columns = _new_remainder(size, room), _new_remainder(size, room)
    return factors, Workspace(rows, columns, np.empty(size), np.empty(size, np.int32), step, given)


def new_parametric(
    form: StandardForm, reduced: Floats, prices: Floats, noise: float, logged: int
) -> Parametric:
    """Allocate a sweep's state, with every column awake, and no pivot allowed yet."""
    rows, columns = form.matrix.shape
    lists = np.zeros(1, np.int64), np.empty(columns, np.uint32), np.zeros(columns, bool)
    return Parametric(
        reduced.copy(), reduced, np.full(2 << (columns // BLOCK).bit_length(), -np.inf), prices,
        np.zeros(3, np.int64), np.empty(BATCH, np.uint32), 0.0,
        Moves._make((*lists, np.zeros(rows, np.int64), logged, noise, ERROR)),
        _lines_of(form.matrix), np.zeros(rows), np.inf,
    )  # fmt: skip


def only_columns(rows: Lines, kept: Flags) -> Lines:
    entries = np.flatnonzero(kept[rows.other])
    first = entries.searchsorted(rows.first).astype(np.uint32)
    return Lines(first, rows.other[entries], rows.value[entries])


def _lines_of(matrix: Any) -> Lines:
    first, index = (
        np.asarray(x, np.int32).view(np.uint32) for x in (matrix.indptr, matrix.indices)
    )
    return Lines(first, index, matrix.data)


def _new_lines(count: int, room: int) -> Lines:
    return Lines(np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def _new_remainder(size: int, room: int) -> Remainder:
    places, rings = np.empty((3, size), np.uint32), np.empty((2, 2 * size + 2), np.uint32)
    entries = np.empty(room, np.uint32), np.empty(room), np.zeros(1, np.int64)
    return Remainder._make((*places, np.empty(size, np.int32), *rings, *entries))
