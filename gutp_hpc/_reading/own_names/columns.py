"""The cells of a table in our own names, as the columns that a `Network` takes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._model.network.fields import NAME_KINDS, Field
from ..._model.network.table import CodedNames
from ..cells.numbers import (
    Cells,
    Numbers,
    column_cells,
    is_blank,
    is_charge,
    plain,
    refuse_infinite_charges,
    truth,
)
from ..cells.sheet import Broken
from . import spelling
from .finding import OwnTable
from .schema import SCHEMA


def names_in(table: OwnTable, key: str) -> CodedNames:
    cells = _cells(table, key)
    return CodedNames(list(map(spelling.name_in, cells.distinct)), cells.index)


def read(table: OwnTable, numbers: Numbers, is_known: Callable[[str], bool]) -> dict[str, Any]:
    """`is_known` tells a name with a comma in it from a list."""
    fields = SCHEMA[table.name]
    table.check_lengths(table.body, -1)
    for key in (key for key, field in fields.items() if field.required and table.body):
        if key not in table.fields:
            cause = f"the {table.name} need a column {key!r} in their first row"
            raise table.sheet.error(table.top, None, cause)
    return {key: _column(table, key, fields[key], numbers, is_known) for key in table.fields}


def _cells(table: OwnTable, key: str) -> Cells:
    cells = column_cells(table.sheet, table.body, table.fields[key])
    for at, cell in enumerate(cells.distinct):
        if isinstance(cell, Broken):
            raise table.sheet.error(*cells.first_place(at), f"holds {cell.cause}")
    return cells


def _column(
    table: OwnTable, key: str, field: Field, numbers: Numbers, is_known: Callable[[str], bool]
) -> Any:
    if field.kind in NAME_KINDS:
        return names_in(table, key)
    cells = _cells(table, key)
    if field.kind in ("number", "whole"):
        if is_charge(key):  # lanes that such a cost closes are gone by now
            refuse_infinite_charges(table.sheet, cells)
        values = numbers.read(table.sheet, cells, field.is_signed, endless=field.default == np.inf)
        return np.ma.masked_invalid(values)
    distinct = []
    for at, cell in enumerate(cells.distinct):
        try:
            distinct.append(None if cell == "" else _value(cell, key, field, is_known))
        except ValueError as error:
            raise table.sheet.error(*cells.first_place(at), f"{cell!r} is {error}") from None
    return [distinct[at] for at in cells.index.tolist()]


def _value(cell: Any, key: str, field: Field, is_known: Callable[[str], bool]) -> Any:
    """A flag, a coordinate, a word or a list. Raises `ValueError` with what the cell is not."""
    if field.kind == "word":
        return str(cell).lower() if field.choices else spelling.name_in(cell)
    if field.kind == "flag":
        if (flag := truth(cell)) is None and not is_blank(cell):
            raise ValueError("neither yes nor no")
        return flag
    if field.kind in ("latitude", "longitude"):
        return None if is_blank(cell) else _number(cell)
    listed = spelling.list_in(cell, is_known) or []
    if field.kind == "weights":
        return list(map(_number, listed))
    if key in ("per", "share_of"):
        return [str(each).lower() for each in listed if str(each).lower() != "all"]
    return listed


def _number(cell: Any) -> float:
    if (number := plain(cell, "," if "," in str(cell) else ".")) is None:
        raise ValueError("not a number")
    return number
