"""Find the cell that a row of a query came from.

A query can do anything to a row, so this goes by its names and numbers alone.
"""

from collections.abc import Iterator

import numpy as np

from ...._model.validation import Flags
from ...cells.sheet import key
from ..sources import SourceTable, as_texts
from ..sql.database import Column, Texts

# What a cell should hold: NaN is a blank, and with None no cell is looked for.
Value = float | str | None


def place(
    tables: list[SourceTable], names: set[str], numbers: list[float], value: Value
) -> str | None:
    """The row that has most in common with these names and numbers, or its cell with that value."""
    found = [each for table in tables for each in _best_row(table, names, numbers, value)]
    return max(found)[1] if found else None


def _best_row(
    table: SourceTable, names: set[str], numbers: list[float], value: Value
) -> Iterator[tuple[tuple[bool, float], str]]:
    """Yield a table's likeliest row, which must have all those of the names that the table has at
    all."""
    holding = _holding(table, names)
    rows = np.logical_and.reduce([np.full(table.size, bool(holding) or not names), *holding])
    if not rows.any() or not table.columns:
        return
    score = np.full(table.size, float(len(holding)))
    for column in table.columns.values():
        score += 0 if isinstance(column, Texts) else np.isin(column, numbers) / 100
    having = {name: rows & _holds(column, value) for name, column in table.columns.items()}
    name = next((name for name, own in having.items() if own.any()), None)
    row = int(np.argmax(np.where(having[name] if name else rows, score, -1)))
    in_grid = bool(table.area.across) and "value" in table.cells
    cell = table.cells[name or ("value" if in_grid else next(iter(table.cells)))].place(row)
    yield (bool(name), score[row]), table.area.sheet.place(*cell[: 1 + bool(name or in_grid)])


def _holding(table: SourceTable, names: set[str]) -> list[Flags]:
    """Return, for each of the names that the table has, the rows that have it."""
    found: dict[str, Flags] = {}
    for title, column in table.columns.items():
        if isinstance(column, Texts) or (title != "value" and any(map(str.isdigit, names))):
            texts = as_texts(column)
            for at, name in enumerate(map(key, texts.names)):
                if name in names:
                    found[name] = found.get(name, False) | (texts.index == at)
    return list(found.values())


def _holds(column: Column, value: Value) -> Flags:
    is_blank = isinstance(value, float) and np.isnan(value)
    if isinstance(column, Texts):
        return np.array([*(name == value for name in column.names), is_blank])[column.index]
    if isinstance(value, float):
        return np.asarray(np.isnan(column) if is_blank else column == value)
    return np.zeros(len(column), bool)
