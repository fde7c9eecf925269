"""A workbook's cells as its formulas see them: not trimmed, not filled in, and dates as numbers."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ..cells.sheet import Broken, column_letters

LAST_ROW, LAST_COLUMN = 2**20, 2**14
_MAY_BE_STALE = re.compile(
    rb'fullCalcOnLoad="(1|true)"|calcMode="manual"|(calcCompleted|fullPrecision)="(0|false)"'
)


class Cell(NamedTuple):
    """The address of a cell."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"

    @property
    def address(self) -> str:
        return f"{self.sheet}!{self}"


class Area(NamedTuple):
    """A rectangle of cells."""

    sheet: str
    rows: range
    columns: range

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def cells(self) -> Iterator[Cell]:
        return (Cell(self.sheet, row, column) for row in self.rows for column in self.columns)

    def holds(self, cell: Cell) -> bool:
        return cell.sheet == self.sheet and cell.row in self.rows and cell.column in self.columns

    def moved(self, down: int, across: int, shape: tuple[int, int]) -> "Area":
        top, left = self.rows.start + down, self.columns.start + across
        return Area(self.sheet, range(top, top + shape[0]), range(left, left + shape[1]))


class Formula(NamedTuple):
    """A cell's formula, and the first cell of the range that shares it."""

    text: str
    first: Cell  # where it stands, or where its array begins
    is_array: bool = False


class Book:
    """`stored` has the saved value of each cell that has one: a number, text, a truth or `Broken`.

    Sheets are known by their titles with Excel's escapes, such as _x0009_, undone.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            settings = archive.read("xl/workbook.xml")
        self.may_be_stale = bool(_MAY_BE_STALE.search(settings))
        self.is_from_libreoffice = b'appName="Calc"' in settings
        written = self._load(read_only=True)
        self.sheets = [_unescaped(page.title) for page in written.worksheets]
        if not self.sheets:
            raise ValueError("it has no sheet of cells")
        self._names = {
            (_unescaped(page.title) if page is not written else None, name.casefold()): str(
                meaning.attr_text
            )
            for page in (written, *written.worksheets)
            for name, meaning in page.defined_names.items()
        }
        self.formulas: dict[Cell, Formula] = {}
        for cell, own in _filled(written):
            if own.data_type == "f":
                self._add_formula(cell, own.value)
        self.stored = {cell: self._plain(own) for cell, own in _filled(self._load_values())}
        if b"fullCalcOnLoad" in settings and self.may_be_stale:
            # Libraries store 0 for a formula, and leave it to the next program to calculate.
            for cell in [cell for cell in self.formulas if self.stored.get(cell) == 0]:
                del self.stored[cell]

    def sheet(self, title: str) -> str | None:
        wanted = _unescaped(title).casefold()
        return next((own for own in self.sheets if own.casefold() == wanted), None)

    def name(self, name: str, sheet: str | None) -> str | None:
        """What a defined name stands for on a sheet, or with None in the whole workbook."""
        return self._names.get((sheet, name.casefold()))

    def truth(self, value: bool) -> bool | float:
        """LibreOffice has no truth values of its own: they are 1 and 0, also in a sum."""
        return float(value) if self.is_from_libreoffice else value

    @cached_property
    def tables(self) -> dict[str, tuple[str, Any]]:
        """The sheet and the description of each of Excel's tables, by its name in lower case."""
        return {
            table.displayName.casefold(): (_unescaped(page.title), table)
            for page in self._load().worksheets
            for table in page.tables.values()
        }

    def _load(self, **how: bool) -> Any:
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return openpyxl.load_workbook(io.BytesIO(self._data), keep_links=False, **how)

    def _load_values(self) -> Any:
        workbook = self._load(read_only=True, data_only=True)
        workbook._date_formats = set()  # or a time would be rounded to a millisecond
        return workbook

    def _add_formula(self, cell: Cell, formula: Any) -> None:
        from openpyxl.utils import range_boundaries

        if isinstance(formula, str):
            self.formulas[cell] = Formula(formula, cell)
            return
        left, top, right, bottom = range_boundaries(formula.ref)
        area = Area(cell.sheet, range(top - 1, bottom), range(left - 1, right))
        if area.shape[0] * area.shape[1] > LAST_ROW:
            raise ValueError(f"the array formula in {cell} has over {LAST_ROW:,} cells")
        # A what-if table has no text, and is shown in Excel as a call of TABLE.
        text = getattr(formula, "text", None) or "=TABLE()"
        self.formulas |= dict.fromkeys(area.cells(), Formula(text, cell, True))

    def _plain(self, cell: Any) -> Any:
        from openpyxl.utils.datetime import to_excel

        value = cell.value
        if cell.data_type == "e":
            return Broken(f"the error value {value}")
        if isinstance(value, bool):
            return self.truth(value)
        if isinstance(value, str | None):
            return value or ""
        return float(value if isinstance(value, int | float) else to_excel(value))


def _filled(workbook: Any) -> list[tuple[Cell, Any]]:
    """The cells that hold anything. A formula that gives "" is stored as text with no value."""
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for page in workbook.worksheets:
            page.reset_dimensions()
            title = _unescaped(page.title)
            found += [
                (Cell(title, own.row - 1, own.column - 1), own)
                for row in page.iter_rows()
                for own in row
                if own.value is not None or own.data_type == "str"
            ]
    return found


def _unescaped(title: str) -> str:
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), title)
