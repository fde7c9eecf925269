"""A grid of cells that knows where it came from."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from .coded import CodedRows

MAX_CELLS = 100_000_000
# A spreadsheet runs a text that starts so, unless an apostrophe stands before it.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
Place = tuple[int, int]  # a row and a column
_TITLES, _SAMPLE = 50, 200
_REPORT = re.compile(
    r"^(Answer|Sensitivity|Limits|Feasibility|Linearity) Report|\nMicrosoft Excel \d"
)


class PlacedError(InputError):
    """An error whose message starts with the place of the fault, so no other need be put before
    it."""


class CellError(PlacedError):
    """A fault in a row of a sheet."""

    row: int
    cause: str


class Broken(NamedTuple):
    """A cell with no usable value. It is an error only if it is needed."""

    cause: str


@dataclass(eq=False)
class Sheet:
    """The cells of one worksheet or text file."""

    path: Path
    name: str | None  # None for a text file
    rows: Any  # lists of stripped text, numbers, dates or Broken; "" is empty
    delimiter: str | None = None
    required: bool = False  # the user named it, so it may not be passed over
    is_hidden: bool = False
    part: str | None = None  # the title or first cell of one table among several on a sheet
    notes: list[str] = field(default_factory=list)
    guesses: tuple[str, ...] = ()  # notes that belong beside the result
    code_page: str | None = None  # if one had to be assumed
    header_rows: int = 1  # 2 where a header has been folded into its lower row
    has_corner: bool = True  # False where a header has been moved one to the right
    namesakes: frozenset[str] = frozenset()  # the keys of titles and headers that others have too

    def __str__(self) -> str:
        whole = str(self.path) if self.name is None else f"{self.path}, sheet {self.name!r}"
        return whole if self.part is None else f"{whole}, table {self.part!r}"

    @property
    def title(self) -> str:
        """The name by which `--column` knows it."""
        return self.part or self.name or self.path.stem

    def scopes(self) -> list[str]:
        """All that may stand before a header in `--column`, to say that this table's is meant."""
        files = [self.path.stem, self.path.name]
        sheets = [self.name, *(f"{file}.{self.name}" for file in files)] if self.name else []
        return [*filter(None, [self.part]), *sheets, *files]

    def address(self, name: str) -> str:
        """How `--column` is to name a header or title here, and not those of other tables."""
        if key(name) not in self.namesakes:
            return name
        scopes = [each for each in self.scopes() if key(each) not in self.namesakes]
        scopes = [each for each in scopes if not each.endswith(f".{name}")]
        return f"{scopes[0]}.{name}" if scopes else name

    def titles(self, top: int, corner: int | None = None) -> list[str]:
        """All that may say what the table under a header holds, the most telling first."""
        above = [
            label(cell)
            for at in self.filled[:_TITLES]
            if at < top
            for cell in self.rows[at]
            if cell != ""
        ]
        own = [] if corner is None else [label(self.cell(top, corner))]
        whole = self.name or self.path.stem
        names = [*own, self.part, *above[::-1], whole] if self.part else [*own, whole, *above]
        return list(filter(None, names))

    @cached_property
    def _sizes(self) -> np.ndarray:
        if isinstance(self.rows, CodedRows):
            return self.rows.sizes()
        return np.array([len(row) - row.count("") for row in self.rows], int)

    @cached_property
    def filled(self) -> list[int]:
        """The rows that are not empty."""
        return list(np.flatnonzero(self._sizes).tolist())

    @cached_property
    def lone(self) -> set[int]:
        """The rows with a single cell."""
        return set(np.flatnonzero(self._sizes == 1).tolist())

    @cached_property
    def widths(self) -> tuple[int, int]:
        """The least and the most cells in a row that is not empty."""
        rows = self.rows
        lengths = (
            rows.lengths if isinstance(rows, CodedRows) else np.array(list(map(len, rows)), int)
        )
        lengths = lengths[self._sizes > 0]
        return (int(lengths.min()), int(lengths.max())) if len(lengths) else (0, 0)

    def texts(self) -> Iterator[str]:
        """Every distinct text, at least once."""
        groups = self.rows.cells if isinstance(self.rows, CodedRows) else self.rows
        return (cell for cells in groups for cell in cells if type(cell) is str)

    @cached_property
    def columns(self) -> list[int]:
        return self.columns_of(self.filled)

    @cached_property
    def is_report(self) -> bool:
        """Whether Excel's Solver wrote it."""
        first = [label(cell) for at in self.filled[:1] for cell in self.rows[at] if cell != ""]
        return bool(self.name and first and _REPORT.search(f"{self.name}\n{first[0]}"))

    def columns_of(self, rows: list[int]) -> list[int]:
        """The columns that are not empty in these rows."""
        every = range(self.widths[1])
        empty = set(every)
        for row in rows[: _SAMPLE if isinstance(self.rows, CodedRows) else None]:
            empty -= {column for column in empty if self.cell(row, column) != ""}
            if not empty:
                break
        if isinstance(self.rows, CodedRows) and len(rows) > _SAMPLE:
            empty = {column for column in empty if not any(self.coded(rows, column)[0])}
        return [column for column in every if column not in empty]

    def column(self, rows: list[int], column: int) -> list[Any]:
        return [self.cell(row, column) for row in rows]

    def flattened(self, rows: list[int], columns: list[int]) -> list[Any]:
        """The cells of these rows and columns as one list, row by row."""
        width, cells = max(columns, default=0) + 1, list[Any]()
        for row in rows:
            own = self.rows[row]
            cells += map((own + [""] * (width - len(own))).__getitem__, columns)
        return cells

    def coded(self, rows: list[int], column: int) -> tuple[list[Any], np.ndarray]:
        """A column's distinct cells in order of appearance, and each row's place among them."""
        if isinstance(self.rows, CodedRows) and rows and column < len(self.rows.cells):
            return self.rows.column(rows, column)
        return coded(self.column(rows, column))

    def matching(self, rows: list[int], column: int, cell: Any) -> list[int]:
        cells, index = self.coded(rows, column)
        found = np.flatnonzero(np.array([each == cell for each in cells], bool)[index])
        return [rows[at] for at in found.tolist()]

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int | None = None) -> str:
        letters = "" if column is None else f", column {column_letters(column)}"
        return f"{replace(self, part=None)}, row {row + 1}{letters}"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        error = CellError(f"{self.place(row, column)}: {cause}")
        error.row, error.cause = row, cause
        return error


def coded(cells: list[Any]) -> tuple[list[Any], np.ndarray]:
    number = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    return list(number), np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))


def column_letters(column: int) -> str:
    prefix = column_letters(column // 26 - 1) if column >= 26 else ""
    return prefix + chr(ord("A") + column % 26)


def label(cell: Any) -> str:
    """A cell as a name: 17201.0 is the id 17201, and stray spaces do not count."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = "" if isinstance(cell, Broken) else " ".join(str(cell).replace("\u200b", "").split())
    if text.startswith(("'=", "'+", "'-", "'@")):  # as written to keep it from being a formula
        return text[1:]
    return text[:-2] if text.endswith(".0") and re.fullmatch(r"\d+\.0", text) else text


def key(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", name).casefold()


def words(cell: Any) -> list[str]:
    """Lower-case singular words without accents; camelCase and snake_case come apart."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label(cell)[:200]))
    found = re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", text).lower())
    return [word[:-1] if word.endswith("s") and len(word) > 2 else word for word in found]
