"""A grid of cells that knows where it came from."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..._problem.errors import InputError

MAX_CELLS = 100_000_000


class Broken(NamedTuple):
    """A cell with no usable value. It is an error only if it is needed."""

    cause: str


@dataclass(eq=False)
class Sheet:
    path: Path
    name: str | None  # None for a text file
    rows: list[list[Any]]  # cells are stripped text, numbers, dates or Broken; "" is empty
    delimiter: str | None = None
    required: bool = False  # the user named it, so it may not be passed over

    def __str__(self) -> str:
        return str(self.path) if self.name is None else f"{self.path}, sheet {self.name!r}"

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int | None = None) -> str:
        letters = "" if column is None else f", column {column_letters(column)}"
        return f"{self}, row {row + 1}{letters}"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")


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
