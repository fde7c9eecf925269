"""A table of typed columns as a sheet, whose first row holds their names. DuckDB reads it.

It loses what only Arrow's schema knows, such as a time zone, so that schema is passed beside it.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from ...._model.errors import InputError
from ..sheet import MAX_CELLS, Sheet
from ..text import MAX_FILE_BYTES
from .workbooks import tidy

BATCH = 256
# Long whole numbers are left as text, since an id may have more digits than a float.
_NUMERIC = ("float", "double", "decimal", "integer", "smallint", "tinyint")
_SPECIAL = {None: "", math.inf: "inf", -math.inf: "-inf"}
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")


@contextmanager
def connected(path: Path, kind: str) -> Iterator[Any]:
    import duckdb

    settings: dict[str, Any] = {"threads": 1, "autoinstall_known_extensions": False}
    try:
        with duckdb.connect(config=settings) as connection:
            yield connection
    except duckdb.Error as error:
        raise InputError(f"{path}: cannot be read as {kind}; is it damaged? ({error})") from None


def check_size(path: Path, cells: int, letters: int) -> None:
    """A few kilobytes can stand for gigabytes, if the same long text comes again and again."""
    if cells > MAX_CELLS:
        raise InputError(f"{path}: holds {cells:,} cells or more; the limit is {MAX_CELLS:,}")
    if letters > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: holds {letters / 2**20:,.0f} MiB of text or more; the limit is "
            f"{MAX_FILE_BYTES // 2**20} MiB"
        )


def as_sheet(path: Path, relation: Any, fields: Mapping[int, Any]) -> Sheet:
    """The relation is run only once. `fields` has the Arrow schemas of columns, by position."""
    selected = [_selected(at, kind.id, fields.get(at)) for at, kind in enumerate(relation.types)]
    rows, known = [list(map(tidy, relation.columns))], dict[Any, Any](_SPECIAL)
    wanted = relation.project(", ".join(selected)).limit(MAX_CELLS // len(selected) + 1)
    waiting, letters = wanted.iter_rows(), 0
    while batch := list(islice(waiting, BATCH)):
        letters += sum(len(cell) for row in batch for cell in row if type(cell) is str)
        check_size(path, (len(rows) - 1 + len(batch)) * len(selected), letters)
        rows += [[_cell(cell, known) for cell in row] for row in batch]
    return Sheet(path, None, rows)


def _cell(value: Any, known: dict[Any, Any]) -> Any:
    """Each distinct text is kept once."""
    if type(value) is str and value not in known:
        known[value] = value.strip()
    return known.get(value, value) if value == value else ""


def _selected(at: int, kind: str, field: Any) -> str:
    """The SQL that gives a column as numbers or as text."""
    column, form = f"#{at + 1}", field.format if field else ""
    metadata = dict(field.metadata.items()) if field and field.metadata else {}
    if form == "n":
        return "NULL"
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return _period(column, json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    if kind.startswith("timestamp") and "zone" in kind:
        return f"({_local_time(column, form.partition(':')[2] or 'UTC')})::VARCHAR"
    return f"{column}::{'DOUBLE' if kind in _NUMERIC else 'VARCHAR'}"


def _local_time(column: str, zone: str) -> str:
    """The time on the clock in the column's own zone, and not in that of this machine."""
    if offset := re.fullmatch(r"([+-])(\d\d):(\d\d)", zone):
        minutes = 60 * int(offset[2]) + int(offset[3])
        return f"timezone('UTC', {column}) {offset[1]} to_minutes({minutes})"
    return "timezone('{}', {})".format(zone.replace("'", "''"), column)


def _period(column: str, frequency: str) -> str:
    """Pandas counts its periods from 1970. They get the names that it prints."""
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    count, epoch = f"{column}::INTEGER", "DATE '1970-01-01'"
    if unit == "W":
        end = f"({epoch} + (7 * {count} - 4 + {_WEEKDAYS.index(anchor or 'SUN')}))"
        return f"({end} - 6) || '/' || {end}"
    quarter = f"({epoch} + to_quarters({count}))"
    return {
        **dict.fromkeys("YA", f"(1970 + {count})::VARCHAR"),
        "Q": f"year({quarter}) || 'Q' || quarter({quarter})",
        "M": f"strftime({epoch} + to_months({count}), '%Y-%m')",
        "D": f"({epoch} + {count})::VARCHAR",
        **dict.fromkeys("hH", f"strftime({epoch} + to_hours({column}), '%Y-%m-%d %H:%M')"),
    }.get(unit, f"{column}::VARCHAR")
