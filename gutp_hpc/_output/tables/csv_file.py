"""CSV that Excel opens correctly."""

import csv
import io
from pathlib import Path
from typing import Any

from ..._model.presentation.units import Units
from ..._reading.cells.sheet import FORMULA_STARTS
from .table import Table


def write_csv(path: Path, table: Table, units: Units | None = None) -> None:
    path.write_bytes(as_csv(table, units))


def as_csv(table: Table, units: Units | None = None) -> bytes:
    """Return UTF-8 with the byte-order mark that Excel needs to show accents.

    Units get columns of their own, so that the headers are the same for every input.
    """
    stated = {
        f"{x.name}_unit": x.unit_in(units) for x in table.columns if units and x.unit_in(units)
    }
    writer = csv.writer(file := io.StringIO())
    writer.writerow(map(safe_cell, [*table.header, *stated]))
    writer.writerows(map(safe_cell, [*row, *stated.values()]) for row in table.values())
    return file.getvalue().encode("utf-8-sig")


def safe_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A leading apostrophe keeps a spreadsheet from running the text as a formula.
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    if isinstance(value, float):
        return "" if value != value else f"{value + 0.0:.15g}"
    return value
