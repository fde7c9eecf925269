"""What tables contribute to a problem: facts, each a number for some lanes or sites."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import Flags, Floats
from ..cells.coded import by_appearance
from ..cells.numbers import Cells
from ..cells.sheet import Broken, Place, Sheet, key, label
from .table import SheetTable

# A totals row may differ this much from the sum, since the cells above it may be shown rounded.
TOTAL_TOLERANCE = 5e-3
# The role of the fact that says only which lanes a list names.
LISTED = "listed"


# The `column` of names that stand across a header.
ACROSS = -1


class Names:
    """Distinct names in order of appearance, and for each cell its `index` among them."""

    def __init__(
        self,
        sheet: Sheet,
        cells: Cells,
        column: int | None,
        spell: Callable[[Any], str] = label,
        may_be_blank: bool = False,
    ) -> None:
        """`column` is None for names that stand in no cell."""
        self.sheet, self.column = sheet, column
        self.is_meant = False  # as a key, even if no two rows need it to differ
        self.position: dict[str, int] = {}
        self.spelling: list[str] = []
        self.roles: list[str] = []  # of each name, if a recipe must state them
        numbers = np.full(len(cells.distinct), -1)
        for at, cell in enumerate(cells.distinct):
            if name := spell(cell):
                numbers[at] = number = self.position.setdefault(key(name), len(self.position))
                self.spelling += [name] * (number == len(self.spelling))
            elif isinstance(cell, Broken):
                raise sheet.error(*cells.first_place(at), f"holds {cell.cause}")
            elif not may_be_blank:
                raise sheet.error(*cells.first_place(at), "the name is missing; fill it in")
        self.index = numbers[cells.index]
        # Where a name first stands.
        self.place: Callable[[int], Place] = cells._replace(index=self.index).first_place

    def spread(self, index: np.ndarray) -> "Names":
        """The same names for other entries."""
        other = copy(self)
        other.index = self.index[index]
        return other

    def in_roles(self, roles: list[str], role: np.ndarray) -> "Names":
        """Give each entry its place in `roles`. A name then has a key for each role that it has."""
        pairs, keys = self.index * len(roles) + role, list(self.position)
        other, (first, index) = copy(self), by_appearance(pairs, len(keys) * len(roles))
        names, own = self.index[first].tolist(), [roles[at] for at in role[first].tolist()]
        other.position = {
            site_key(keys[name], each): at
            for at, (name, each) in enumerate(zip(names, own, strict=True))
        }
        other.spelling, other.index, other.roles = [self.spelling[at] for at in names], index, own
        other.place = lambda name: self.place(names[name])
        return other


def site_key(name: str, role: str) -> str:
    return f"{name}\0{role}" if role else name


def name_and_role(site: str) -> tuple[str, str]:
    name, _, role = site.partition("\0")
    return name, role


def unwritten(table: SheetTable, names: list[Any]) -> Names:
    """Names that stand in no cell, such as the mode in a table's title."""
    corner = table.top, table.columns[0]
    return Names(table.sheet, Cells(names, np.arange(len(names)), lambda _: corner), None)


def constant(table: SheetTable, name: str, count: int) -> Names:
    return unwritten(table, [name]).spread(np.zeros(count, int))


@dataclass(eq=False)
class Fact:
    """A column, margin or matrix that a table offers. It is read only if it is needed."""

    role: str
    table: SheetTable
    column: int  # the one that is marked as used; for a row of a matrix, -2 less its number
    header: str  # with all that may state its unit
    name: str  # by which `--column` knows it
    keys: dict[str, Names]  # `from` and `to`, or `site`; and perhaps mode, period, product, line
    read: Callable[..., Floats]  # NaN for a blank. That of a list takes `signed`
    place: Callable[[int], Place]
    is_repeated: bool = False  # a site's number on each of its lanes, or a leg's on each path
    is_mapped: bool = False  # the user gave the role
    among: Flags | None = None  # the entries that have this role, if not all
    awaits_rate: bool = False  # a cost that stands only for the lanes, until a rate prices them
    blank_is_free: bool = False  # of a cost. Otherwise a blank closes the lane
    sign: int = 0  # where one column holds both supply and demand, that of this side's cells
    pairs: tuple["Fact", ...] = ()  # whose sites are paired to make lanes that no table lists

    @cached_property
    def values(self) -> Floats:
        return self.read()

    def take(self, role: str | None = None) -> Floats:
        if not self.awaits_rate:
            self.table.used[self.column] = role or self.role
        else:
            self.table.used.setdefault(self.column, "lanes")
        return self.values

    def error(self, entry: int, cause: str) -> InputError:
        return self.table.sheet.error(*self.place(entry), cause)

    def refuse_negative(self, because: str) -> None:
        for entry in np.flatnonzero(self.values < 0)[:1].tolist():
            cell = self.table.sheet.cell(*self.place(entry))
            raise self.error(entry, f"{cell!r} is negative; {because}")

    def __str__(self) -> str:
        sheet = self.table.sheet
        return str(sheet) if self.name == sheet.title else f"{self.name!r} of {sheet}"


def is_sum(total: float, parts: Floats) -> bool:
    return bool(np.isnan(total) or abs(total - np.nansum(parts)) <= TOTAL_TOLERANCE * abs(total))


def combined(columns: list[np.ndarray], size: int = 0) -> np.ndarray:
    """One number for each row of several columns of codes, which may be -1."""
    keys = np.zeros(len(columns[0]) if columns else size, np.int64)
    for column in columns:
        width = int(column.max(initial=0)) + 2
        if int(keys.max(initial=0)) * width > 2**61:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * width + column + 1
    return keys


def firsts(keys: np.ndarray) -> np.ndarray:
    """Return, for each of these numbers, the position where it first stands."""
    if keys.max(initial=0) > 8 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.empty(keys.max(initial=0) + 1, np.int64)
    first[keys[::-1]] = np.arange(len(keys))[::-1]
    return np.asarray(first[keys])


def first_repeat(keys: np.ndarray) -> tuple[int, int] | None:
    """The positions of the earliest number that comes again, and of its repeat."""
    again = np.flatnonzero((first := firsts(keys)) != np.arange(len(keys)))
    return (int(first[again[0]]), int(again[0])) if len(again) else None
