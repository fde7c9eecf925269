"""Workbooks for people: a table to a sheet, with units, number formats and a frozen header."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from ..._model.presentation.units import Units
from .table import Table

# Excel's own limits, less the header and a line that says what was cut.
MOST_ROWS, LONGEST_TEXT = 1_048_574, 32_767
WIDEST = 90
_MARK = "Written by gutp_hpc"
_HEAD = {"bold": True, "bottom": 1, "bg_color": "#EEF2F5"}


@contextmanager
def workbook(path: Path, units: Units) -> Iterator["Writer"]:
    with open(path, "wb") as file, xlsxwriter.Workbook(file) as book:
        book.set_properties({"comments": _MARK})
        yield Writer(book, units)


def exact_workbook(tables: dict[str, dict[str, list[Any]]]) -> bytes:
    """A sheet for each table of columns, to be read again: no header or number is changed."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        # With a fixed date, the same tables give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        head = book.add_format(_HEAD)
        for name, columns in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (key, cells) in enumerate(columns.items()):
                widths = (len(x) for x in cells[:2000] if isinstance(x, str))
                sheet.set_column(column, column, min(max(len(key), 10, *widths), WIDEST // 2) + 3)
                sheet.write_string(0, column, key, head)
                for row, cell in enumerate(cells, 1):
                    if isinstance(cell, str):
                        _write_text(sheet, row, column, cell)
                    elif isinstance(cell, bool):
                        sheet.write_boolean(row, column, cell)
                    elif cell is not None:
                        sheet.write_number(row, column, _Exact(cell))
    return file.getvalue()


class _Exact(float):
    """XlsxWriter formats a number with 16 digits, which is one too few to give it back."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def is_ours(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return _MARK.encode() in properties.read(2**16)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


class Writer:
    """Writes tables as the sheets of one workbook."""

    def __init__(self, book: xlsxwriter.Workbook, units: Units) -> None:
        self._book, self._units = book, units
        head = _HEAD | {"indent": 1}
        self._heads = [book.add_format(head | {"align": side}) for side in ("left", "right")]
        self._words = book.add_format({"align": "left", "indent": 1})
        self._formats: dict[str, Any] = {}

    def table(self, name: str, table: Table, remarks: list[str] | None = None) -> None:
        """Add a sheet with the table, and the remarks under it."""
        sheet, header, rows = self._book.add_worksheet(name), table.header, table.values()
        remarks = list(filter(None, remarks or []))
        if len(rows) + len(remarks) >= MOST_ROWS:
            remarks = [f"A sheet holds no more; the CSV file has all {len(rows):,} rows."]
            rows = rows[: MOST_ROWS - 1]
        for column, own in enumerate(table.in_words().columns):
            cells = [row[column] for row in rows]
            title = own.heading(self._units)
            numbers = [x for x in cells if not isinstance(x, str)]
            _write_text(sheet, 0, column, title, self._heads[bool(numbers)])
            look = self._format(own.format.excel, numbers)
            widths = (len(x) if isinstance(x, str) else len(f"{x:,.2f}") for x in cells[:2000])
            sheet.set_column(column, column, min(max(len(title) + 2, *widths, 8), WIDEST) + 2)
            for row, cell in enumerate(cells, 1):
                if isinstance(cell, str):
                    _write_text(sheet, row, column, cell, self._words)
                elif math.isinf(cell):
                    _write_text(sheet, row, column, "no limit")
                elif not math.isnan(cell):
                    sheet.write_number(row, column, cell, look)
        sheet.freeze_panes(1, 0)
        if len(header) > 1 and name != "Summary":
            sheet.autofilter(0, 0, len(rows), len(header) - 1)
        for row, remark in enumerate(remarks, len(rows) + 2):
            _write_text(sheet, row, 0, remark)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def chart(self, name: str, table: Table, is_joined: bool) -> None:
        """Plot the second column of the table on a sheet against its first, beside it."""
        kind = {"subtype": "straight_with_markers"} if is_joined else {}
        chart, last = self._book.add_chart({"type": "scatter", **kind}), len(table.rows)
        marker = {"type": "circle", "size": 4} if last < 200 or not is_joined else {"type": "none"}
        across, up = ([name, 1, column, last, column] for column in (0, 1))
        chart.add_series({"categories": across, "values": up, "marker": marker})
        for column, set_axis in enumerate((chart.set_x_axis, chart.set_y_axis)):
            set_axis({"name": [name, 0, column], "label_position": "low"})
        chart.set_legend({"none": True})
        chart.set_size({"width": 640, "height": 400})
        self._book.get_worksheet_by_name(name).insert_chart(1, len(table.header) + 1, chart)

    def _format(self, code: str, numbers: list[float]) -> Any:
        """The cells' look. With no `code`, it shows about four digits of their usual size."""
        sizes = np.abs(numbers)
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        usual = float(np.median(sizes)) if len(sizes) else 1.0
        is_whole = np.allclose(sizes, np.rint(sizes), rtol=1e-12, atol=0)
        decimals = (
            0 if is_whole or usual >= 1e4 else min(max(2, 2 - math.floor(math.log10(usual))), 9)
        )
        code = code or "#,##0" + f".{'0' * decimals}" * bool(decimals)
        if code not in self._formats:
            self._formats[code] = self._book.add_format({"num_format": code})
        return self._formats[code]


def _write_text(sheet: Any, row: int, column: int, text: str, *look: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take such a string for markup of its own, but escapes these parts.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:LONGEST_TEXT], *look)
    elif text:
        sheet.write_string(row, column, text[:LONGEST_TEXT], *look)
