"""A source as the tables that queries see, with the cell that each value came from."""

import re
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from ..._model.errors import InputError, listing, suggestion, unknown
from ..._model.validation import Flags
from ..cells import files, periods
from ..cells.numbers import (
    Cells,
    Numbers,
    column_cells,
    grid_cells,
    is_blank,
    is_number,
    is_unlimited,
)
from ..cells.sheet import Broken, Sheet, coded, column_letters, key, label
from .areas import Area, column_line, row_line
from .recipe import Source
from .sql.database import Column, Texts

# Beside a matrix, these tables have a row for each of its rows, and for each of its columns.
ROWS, COLUMNS = "_rows", "_columns"
_CODE = re.compile(r"0\d+|\d{16,}")


class Library:
    """Each file is read once."""

    def __init__(
        self, sheets: list[Sheet], decimal: str | None, encoding: str | None, most: int = 0
    ) -> None:
        """`most` replaces the usual limit on the bytes of a file."""
        self.sheets, self._encoding, self.notes = sheets, encoding, list[str]()
        self._decimal, self._most = decimal, most
        self.numbers = Numbers(sheets, decimal)

    def copy(self, decimal: str | None = None) -> "Library":
        """The same cells, in sheets of their own."""
        sheets = [copy(sheet) for sheet in self.sheets]
        for sheet in sheets:
            sheet.notes = list(sheet.notes)
        other = Library(sheets, decimal or self._decimal, self._encoding, self._most)
        other.notes = list(self.notes)
        return other

    def sheet(self, source: Source) -> Sheet:
        own = [sheet for sheet in self.sheets if sheet.path == source.file]
        if not own:
            own = files.load(
                [_existing(source.file)], source.encoding or self._encoding, self.notes, self._most
            )
            self.sheets += own
        if source.sheet is None:
            return own[0]
        names = [sheet.name for sheet in own if sheet.name is not None]
        for fits in (source.sheet.__eq__, lambda name: key(name) == key(str(source.sheet))):
            if name := next(filter(fits, names), None):
                return own[names.index(name)]
        known = f"Its sheets are {listing(names)}." if names else "It is no workbook."
        hint = suggestion(source.sheet, names)
        raise InputError(f"{source.file}: has no sheet {source.sheet!r}.{hint} {known}")


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    return path


@dataclass(eq=False)
class SourceTable:
    """One table of a source, with a type for each column."""

    name: str
    area: Area
    size: int
    types: dict[str, str]
    numbers: Numbers
    # For each column: how to get its cells, and the line of the sheet that they stand in, if any.
    readers: dict[str, Callable[[], Cells]] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)
    blank: float | None = None  # what a blank `value` stands for
    drops_blanks: bool = False
    cells: dict[str, Cells] = field(default_factory=dict)  # of the columns that have been read
    columns: dict[str, Column] = field(default_factory=dict)

    def add(self, name: str, reader: Callable[[], Cells], line: str = "") -> None:
        """A header that is taken gets its column's letters, as an empty one does."""
        taken, where = {"rowid", *map(str.lower, self.readers)}, line.removeprefix("column ")
        name = name or where
        while name.lower() in taken:
            name = f"{name} {where}"
        self.readers[name], self.lines[line or name] = reader, name

    def column(self, name: str) -> Column:
        """A column with a value for each cell, whether or not the queries get its row."""
        if name not in self.columns:
            cells = self.cells[name] = self.readers[name]()
            kind = self.types.get(name) or self.natural_type(cells)
            self.columns[name] = self._typed(cells, kind, self.blank if name == "value" else None)
        return self.columns[name]

    def natural_type(self, cells: Cells) -> str:
        """Numbers, if all are numbers or blanks. Codes such as 007 would not survive that."""
        distinct = cells.distinct
        if self.numbers.if_plain(self.area.sheet, distinct) is None and not (
            all(map(_may_be_number, distinct)) and any(map(is_number, distinct))
        ):
            return "number" if all(cell == "" for cell in distinct) else "text"
        texts = (x for x in distinct if type(x) is str and (x[:1] == "0" or len(x) > 15))
        return "text" if any(map(_CODE.fullmatch, texts)) else "number"

    def kept(self) -> Flags | slice:
        """A matrix has no row for a blank."""
        if not self.drops_blanks:
            return slice(None)
        self.column("value")
        cells = self.cells["value"]
        if isinstance(values := self.columns["value"], Texts):
            return ~np.array(list(map(is_blank, cells.distinct)), bool)[cells.index]
        return np.asarray(np.isfinite(values))

    def rows(self) -> int:
        """How many the queries get."""
        return self.size if isinstance(kept := self.kept(), slice) else int(kept.sum())

    def unused(self) -> list[str]:
        """The columns that stand for a line of the sheet, and have not been read."""
        return [
            name for line, name in self.lines.items() if line != name and name not in self.columns
        ]

    def why_text(self, name: str) -> str | None:
        """Name the cell that has turned a column of numbers into text, if one has."""
        cells = self.cells[name]
        if not isinstance(self.columns[name], Texts) or name in self.types:
            return None
        odd = [at for at, cell in enumerate(cells.distinct) if not _may_be_number(cell)]
        if not odd or len(odd) > sum(map(is_number, cells.distinct)):
            return None
        place = self.area.sheet.place(*cells.first_place(odd[0]))
        return f"{name!r} is text, since {place} holds {cells.distinct[odd[0]]!r}"

    def _typed(self, cells: Cells, kind: str, blank: float | None) -> Column:
        sheet = self.area.sheet
        if kind == "degrees":
            return self.numbers.degrees(cells)
        if kind == "number":
            values = self.numbers.read(sheet, cells, signed=True, endless=True)
            return values if blank is None else np.where(np.isnan(values), blank, values)
        for at, cell in enumerate(cells.distinct):
            if isinstance(cell, Broken):
                raise sheet.error(*cells.first_place(at), f"holds {cell.cause}")
        return as_texts(Texts(cells.distinct, cells.index))


def as_texts(column: Column) -> Texts:
    """A number is the name that it spells, and an empty name is none."""
    if not isinstance(column, Texts):
        _, first, index = np.unique(column, return_index=True, return_inverse=True)
        names = ["" if np.isnan(x) else label(x) for x in column[np.sort(first)].tolist()]
        column = Texts(names, np.argsort(np.argsort(first))[index])
    names = list(map(periods.name, column.names))
    if "" not in names:
        return Texts(names, column.index)
    codes = np.array([*(at if name else -1 for at, name in enumerate(names)), -1])
    return Texts(names, codes[column.index])


def _may_be_number(cell: object) -> bool:
    return is_number(cell) or is_blank(cell) or is_unlimited(cell) or isinstance(cell, Broken)


def tables_of(name: str, source: Source, area: Area, numbers: Numbers) -> list[SourceTable]:
    """Make a source's tables, once `where` has been applied. The first is the source's own."""
    numbers = numbers.with_decimal(source.decimal)

    def table(suffix: str, size: int) -> SourceTable:
        return SourceTable(name + suffix, area, size, dict(source.types), numbers)

    rows, across = len(area.body), len(area.across)
    tables = [table("", rows if source.layout == "list" else rows * across)]
    if source.layout == "matrix":
        tables += [table(ROWS, rows), table(COLUMNS, across)]
        _add_margins(tables[1], tables[2], area)
        tables[0].add("row_name", partial(_beside, area, area.columns[0], across))
        tables[0].drops_blanks = True
    else:
        for at in area.columns:
            reader = partial(_beside, area, at, across if source.layout == "wide" else 1)
            tables[0].add(area.header(at), reader, column_line(at))
    if source.layout != "list":
        tables[0].add("column_name", partial(_above, area, rows))
        tables[0].add("value", partial(_values, area, source.layout))
        tables[0].blank = 0.0 if source.layout == "wide" else None
    _settle_types(tables, source)
    return tables


def _settle_types(tables: list[SourceTable], source: Source) -> None:
    known = [column for table in tables for column in table.readers]
    for column in [*source.types, *filter(None, [source.site])]:
        if column not in known:
            raise unknown("column", column, known)
    for table in tables if source.layout != "list" else ():
        names = ("row_name", "column_name") if table is tables[0] else ("name",)
        table.types = dict.fromkeys(names, "text") | table.types


def _add_margins(down: SourceTable, across: SourceTable, area: Area) -> None:
    sheet, side = area.sheet, area.columns[0]
    down.add("name", partial(_beside, area, side, 1))
    for at in area.margin_columns:
        down.add(area.header(at) or "margin", partial(_beside, area, at, 1), column_line(at))
    across.add("name", partial(_above, area, 1))
    for row in area.margin_rows:
        reader = partial(grid_cells, sheet, [row], area.across)
        across.add(periods.name(sheet.cell(row, side)) or "margin", reader, row_line(row))


def _beside(area: Area, column: int, repeats: int) -> Cells:
    """A column of the sheet, with each cell so many times."""
    rows = area.body
    if not area.across:
        area.check_lengths(rows, column, area.width)
    distinct, index, _ = column_cells(area.sheet, rows, column)
    index = index if repeats == 1 else np.repeat(index, repeats)
    return Cells(distinct, index, lambda at: (rows[at // repeats], column))


def _above(area: Area, repeats: int) -> Cells:
    """The headers of the values, so many times over."""
    across = area.across
    if "" in (headers := list(map(area.header, across))):
        at = across[headers.index("")]
        cause = f'this column has no name; name it, or add "column {column_letters(at)}" to `skip`'
        raise area.sheet.error(area.top, at, cause)
    distinct, index = coded(headers)
    return Cells(distinct, np.tile(index, repeats), lambda at: (area.top, across[at % len(across)]))


def _values(area: Area, layout: str) -> Cells:
    if not area.across:
        raise area.sheet.error(area.top, None, f"there is no column of values in this {layout}")
    area.check_lengths(area.body, area.across[-1], max(area.sheet.widths[1], 1))
    return grid_cells(area.sheet, area.body, area.across)
