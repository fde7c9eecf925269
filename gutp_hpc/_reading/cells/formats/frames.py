"""A table in memory as a sheet: a data frame, a list of dicts, or a dict of columns.

Its header is row 1, as it would be in a CSV file.
"""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...._model.errors import InputError
from ...._model.validation import is_missing
from ..sheet import MAX_CELLS, Sheet
from . import columnar
from .workbooks import tidy

# A whole number from here on may be an id with more digits than a float holds.
_LONGEST = 10**15


def read(name: str, table: Any) -> Sheet:
    """`name` takes the place of a file's."""
    path = Path(name)
    if hasattr(table, "iloc"):
        rows = _of_pandas(path, table.to_frame() if table.ndim == 1 else table)
    elif hasattr(table, "__arrow_c_stream__"):
        return _of_arrow(path, table)
    elif isinstance(table, Mapping) and all(map(_is_column, table.values())):
        if len({len(column) for column in table.values()}) > 1:
            raise InputError(f"{name}: its columns differ in length")
        rows = [list(table), *zip(*table.values(), strict=True)]
    elif isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        header = list({key: None for row in table for key in row})
        rows = [header, *(map(row.get, header) for row in table)]
    else:
        raise InputError(
            f"{name}: must be a data frame, a list of dicts or a dict of columns, not "
            f"{type(table).__name__}"
        )
    return Sheet(path, None, [list(map(_cell, row)) for row in rows])


def _is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | Mapping)


def _of_arrow(path: Path, table: Any) -> Sheet:
    """A stream may give its rows only once, so nothing else reads it, not even to count them."""
    import nanoarrow

    stream = nanoarrow.c_array_stream(table)
    fields = dict(enumerate(stream.get_schema().children))
    with columnar.connected(path, "a table") as connection:
        return columnar.as_sheet(path, connection.from_arrow(stream.__arrow_c_stream__()), fields)


def _of_pandas(path: Path, frame: Any) -> list[Iterable[Any]]:
    """An index that only counts rows is left out, unless it may hold the names of a matrix."""
    if frame.size > MAX_CELLS:
        raise InputError(f"{path}: holds {frame.size:,} cells; the limit is {MAX_CELLS:,}")
    index, columns = frame.index, frame.columns
    is_count = index.names == [None] and index.dtype.kind in "iu"
    has_text = any(kind.kind not in "iuf" for kind in frame.dtypes)
    levels = [] if is_count and has_text else range(index.nlevels)
    parts = [index.get_level_values(at).to_series() for at in levels]
    parts += [column for _, column in frame.items()]
    headers = [
        [None] * len(levels) + list(columns.get_level_values(at)) for at in range(columns.nlevels)
    ]
    headers[-1][: len(levels)] = index.names[: len(levels)]
    values = (part.astype(object).where(part.notna().to_numpy(), None).tolist() for part in parts)
    return [*headers, *zip(*values, strict=True)]


def _cell(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64) and value.dtype.str.endswith("s]"):
        value = value.astype(f"{value.dtype.char}8[us]")  # any finer unit would give an int
    value = value.item() if isinstance(value, np.generic) else value
    if is_missing(value) or value != value:
        return ""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, str | bool | date):
        return tidy(value)
    is_number = isinstance(value, Real | Decimal) and np.isfinite(float(value))
    is_id = isinstance(value, int) and abs(value) >= _LONGEST
    return float(value) if is_number and not is_id else str(value)
