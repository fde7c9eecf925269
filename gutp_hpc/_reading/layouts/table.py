"""A recognised table, and how its cells are told apart."""

from dataclasses import dataclass, field
from typing import Any

from ..cells.block import Block
from ..cells.numbers import is_number, is_value
from ..hints import Hints, flag
from . import vocabulary

HEADER_SEARCH = 50
MARGINS = ("supply", "demand")


@dataclass(eq=False)
class SheetTable(Block):
    """A block whose kind, and whose columns' roles, have been recognised."""

    # A list of "lanes", "sites" or "modes"; a "matrix"; or "wide" quantities, as by period. Or one
    # of a network's further tables, such as "rules".
    kind: str
    roles: dict[str, list[int]]  # the columns that could fill each role
    places: list[int] = field(default_factory=list)  # the columns that seem to name sites
    used: dict[int, str] = field(default_factory=dict)  # the role that each was taken for
    units_row: int | None = None
    data_rows: list[int] | None = None  # the body without its totals, once facts are taken from it
    across: list[int] = field(default_factory=list)  # the columns of values in a wide table
    _distinct: dict[int, set[str]] = field(default_factory=dict)

    def advice(self, header: str, role: str) -> str:
        """The flag that gives a role to this table's header, or title, and to no other's."""
        return flag("column", f"{self.sheet.address(header)}={role}")

    def only(self, role: str) -> int:
        """The one column of a role."""
        first, *others = self.roles[role]
        if others:
            raise self.sheet.error(
                self.top,
                others[0],
                f"both {self.title(first)} and {self.title(others[0])} could be the {role!r} "
                f"column; choose one with {self.advice(self.header(first), role)}",
            )
        return first

    def distinct(self, column: int) -> set[str]:
        """The keys of all that a column holds, in the rows ruled out too."""
        if column not in self._distinct:
            self._distinct[column] = set().union(*self.dropped_and_kept(column))
        return self._distinct[column]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.sheet.coded(self.body, column)[0]))


def is_units_row(row: list[Any], first: int) -> bool:
    """Nothing where the names start, and only short words such as kg or EUR/t beside it."""
    cells = [cell for cell in row if cell != ""]
    return row[first : first + 1] == [""] and all(map(vocabulary.is_unit, cells))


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
