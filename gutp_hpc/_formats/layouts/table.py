"""A recognised table, and how its cells are told apart."""

from dataclasses import dataclass, field
from typing import Any

from ..cells.numbers import is_blank, is_number
from ..cells.sheet import Broken, Sheet, column_letters, key, label
from ..hints import Hints, flag
from . import vocabulary

HEADER_SEARCH = 50
MARGINS = ("supply", "demand")


@dataclass(eq=False)
class SheetTable:
    sheet: Sheet
    kind: str  # "lanes", "sites", "matrix", or "wide" for quantities by site and period
    top: int  # the header's row
    body: list[int]  # the rows under it that are not empty
    columns: list[int]  # those that are not empty
    roles: dict[str, list[int]]  # the columns that could fill each role
    places: list[int] = field(default_factory=list)  # the columns that seem to name sites
    used: dict[int, str] = field(default_factory=dict)  # the role that each was taken for
    notes: list[str] = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)  # the rows that `where` ruled out
    units_row: int | None = None
    _distinct: dict[int, set[str]] = field(default_factory=dict)

    def header(self, column: int) -> str:
        return label(self.sheet.cell(self.top, column))

    def title(self, column: int) -> str:
        header = self.header(column)
        return repr(header) if header else f"column {column_letters(column)}"

    def only(self, role: str) -> int:
        """The one column of a role."""
        first, *others = self.roles[role]
        if others:
            raise self.sheet.error(
                self.top,
                others[0],
                f"both {self.title(first)} and {self.title(others[0])} could be the {role!r} "
                f"column; choose one with {flag('column', f'{self.header(first)}={role}')}",
            )
        return first

    def distinct(self, column: int) -> set[str]:
        """The keys of all that a column holds, in the rows ruled out too."""
        if column not in self._distinct:
            cells = (
                self.sheet.coded(self.body, column)[0]
                + self.sheet.coded(sorted(self.dropped), column)[0]
            )
            self._distinct[column] = {key(label(cell)) for cell in cells} - {""}
        return self._distinct[column]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.sheet.coded(self.body, column)[0]))

    def check_lengths(self, rows: list[int], needed: int) -> None:
        """In a text file, a row with too few or too many cells has lost or gained a separator."""
        width, sheet = len(self.sheet.rows[self.top]), self.sheet
        if sheet.delimiter is None or (needed < sheet.widths[0] and sheet.widths[1] <= width):
            return
        for row in rows:
            cells = sheet.rows[row]
            if len(cells) <= needed or (len(cells) > width and any(cells[width:])):
                raise sheet.error(
                    row,
                    min(len(cells), width),
                    f"the row has {len(cells)} cells, but the header has {width}; put - in an "
                    "empty cell, and quotes round a cell that holds the separator",
                )


def is_units_row(row: list[Any], first: int) -> bool:
    """Nothing where the names start, and only short words such as kg or EUR/t beside it."""
    cells = [cell for cell in row if cell != ""]
    return row[first : first + 1] == [""] and all(map(vocabulary.is_unit, cells))


def is_value(cell: Any) -> bool:
    return is_number(cell) or is_blank(cell) or isinstance(cell, Broken)


def margin_role(cell: Any, hints: Hints) -> str | None:
    role = hints.role(cell) or (vocabulary.role(cell) if isinstance(cell, str) else None)
    return "supply" if role == "capacity" else role if role in MARGINS else None


def occupied(row: list[Any]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell != ""]


def is_words(cell: Any) -> bool:
    return cell != "" and not is_value(cell)


def has_numbers(row: list[Any]) -> bool:
    return any(map(is_number, row))


def is_data(row: list[Any]) -> bool:
    return has_numbers(row) and any(map(is_words, row))
