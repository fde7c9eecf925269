"""Write a problem in our own names: as a workbook, a folder of CSV files, or JSON."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..._model.network.fields import Field
from ..._model.network.network_data import NetworkData, tables_of
from ..._model.presentation.units import units_of
from ..._reading.cells.files import SUFFIXES
from ..._reading.origins import KEYS, Shipments
from ..._reading.own_names import spelling
from ..._reading.own_names.finding import NEEDED
from ..._reading.own_names.schema import BASELINE, SCHEMA, UNIT_COLUMNS
from ..tables import csv_file, xlsx_file

# By table, each column's cells: text, a number, a flag, or None.
Tables = dict[str, dict[str, list[Any]]]
# What `meta` says of one reading, or of an instance. It would be false of the tables written here.
_OF_A_READING = {"reading", "left_out", "to_use", "doubts", "notes", "baseline_file", "units"}
_OF_A_READING |= {"parties", "modes", "coordinates"}
# These columns are there to be filled in, even where no row has them.
_ALWAYS = {"supply": ("site", "quantity"), "demand": ("site", "quantity"), "lanes": ("from", "to")}
_META_PART = 5000  # so many characters fit in a cell, however they are escaped


def tables_for(network: NetworkData, today: Shipments | None) -> Tables:
    tables = {
        name: _cells(name, columns)
        for name, columns in tables_of(network).items()
        if columns or name in NEEDED
    }
    if periods := network.periods:
        positions = list(range(1, len(periods) + 1))
        tables["periods"] = _cells("periods", {"name": map(str, periods), "position": positions})
    if today:
        names = zip(KEYS, zip(*(row.names for row in today.rows), strict=True), strict=False)
        tables[BASELINE] = {key: list(own) for key, own in names if any(own)}
        tables[BASELINE]["quantity"] = [row.quantity for row in today.rows]
    return tables | {"settings": _settings(network)}


def _cells(name: str, columns: dict[str, Any]) -> dict[str, list[Any]]:
    """A table gets at least two columns, since a text file of one shows no separator."""
    fields = SCHEMA[name]
    cells = {key: [_cell(x, key, fields[key]) for x in column] for key, column in columns.items()}
    wanted = {*cells, *_ALWAYS.get(name, ())}
    wanted |= set(list(fields)[: 2 * (len(wanted) < 2)])
    size = max(map(len, cells.values()), default=0)
    return {key: cells.get(key, [None] * size) for key in fields if key in wanted}


def _cell(value: Any, key: str, field: Field) -> Any:
    if value is None or field.kind in ("number", "whole", "flag", "latitude", "longitude"):
        return value
    if (key, value) == ("share_of", []):
        return "all"
    if field.kind == "weights":
        return "; ".join(map(spelling.number_text, value)) or "[]"
    return spelling.list_cell(value) if field.kind == "words" else spelling.name_cell(str(value))


def _settings(network: NetworkData) -> dict[str, list[Any]]:
    meta = network.meta if isinstance(network.meta, dict) else {}
    meta = {key: value for key, value in meta.items() if key not in _OF_A_READING}
    text = json.dumps(meta, ensure_ascii=False, default=str) if meta else ""
    parts = [text[at : at + _META_PART] for at in range(0, len(text), _META_PART)]
    first: dict[str, Any] = {"name": network.name, "max_open": network.max_open}
    first |= {key: getattr(units_of(network), name) or None for key, name in UNIT_COLUMNS.items()}
    first |= {"integer_periods": True} if int in map(type, network.periods) else {}
    columns = {key: [value, *[None] * (len(parts) - 1)] for key, value in first.items()}
    return _cells("settings", columns | ({"meta": parts} if parts else {}))


def as_folder(tables: Tables, folder: Path) -> dict[Path, bytes | None]:
    """Each file's content. None is for a table of an earlier export that must not stay."""
    contents: dict[Path, bytes | None] = {}
    for file in sorted(folder.iterdir()) if folder.is_dir() else ():
        if file.suffix == ".csv" and file.stem in (*SCHEMA, BASELINE):
            contents[file] = None
        elif file.suffix.lower() in SUFFIXES and not file.name.startswith((".", "~$")):
            raise InputError(
                f"{folder}: holds {file.name}, which would be read with the tables; write them to "
                "another folder"
            )
    return contents | {folder / f"{name}.csv": _csv(columns) for name, columns in tables.items()}


def _csv(columns: dict[str, list[Any]]) -> bytes:
    def text(cell: Any) -> Any:
        if isinstance(cell, bool):
            return str(cell).upper()
        return spelling.number_text(cell) if isinstance(cell, float) else csv_file.safe_cell(cell)

    writer = csv.writer(file := io.StringIO())
    writer.writerow(columns)
    writer.writerows(zip(*(map(text, cells) for cells in columns.values()), strict=True))
    return file.getvalue().encode("utf-8-sig")


def as_workbook(tables: Tables, path: Path) -> bytes:
    for cause in _too_large(tables):
        raise InputError(f"{path}: {cause}; write a folder of CSV files, or JSON")
    return xlsx_file.exact_workbook(tables)


def _too_large(tables: Tables) -> Iterator[str]:
    for name, columns in tables.items():
        for cells in columns.values():
            if len(cells) > xlsx_file.MOST_ROWS:
                yield f"the table {name} has more than the {xlsx_file.MOST_ROWS:,} rows of a sheet"
            if any(isinstance(x, str) and len(x) > xlsx_file.LONGEST_TEXT for x in cells):
                yield f"the table {name} has a cell of over {xlsx_file.LONGEST_TEXT:,} characters"
