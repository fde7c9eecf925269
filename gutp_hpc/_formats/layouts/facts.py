"""What tables contribute to a problem: facts, each a number for some lanes or sites."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import Flags, Floats
from ..cells.sheet import Broken, Sheet, coded, key, label
from .table import SheetTable

Place = tuple[int, int]
# A totals row may differ this much from the sum, since the cells above it may be shown rounded.
TOTAL_TOLERANCE = 5e-3
# The role of the fact that says only which lanes a list names.
LISTED = "listed"


class Names:
    """Distinct names in order of appearance, and for each cell its `index` among them."""

    def __init__(
        self, sheet: Sheet, cells: list[Any], place: Callable[[int], Place],
        spell: Callable[[Any], str] = label, may_be_blank: bool = False,
        index: np.ndarray | None = None,
    ) -> None:  # fmt: skip
        """With `index`, the cells are already distinct, as `Sheet.coded` gives them."""
        self.sheet, self._place = sheet, place
        self.is_meant = False  # as a key, even if no two rows need it to differ
        self.position: dict[str, int] = {}
        self.spelling: list[str] = []
        cells, index = coded(cells) if index is None else (cells, index)
        numbers = np.full(len(cells), -1)
        for at, cell in enumerate(cells):
            if name := spell(cell):
                numbers[at] = number = self.position.setdefault(key(name), len(self.position))
                self.spelling += [name] * (number == len(self.spelling))
            elif isinstance(cell, Broken) or not may_be_blank:
                cause = (
                    f"holds {cell.cause}"
                    if isinstance(cell, Broken)
                    else "the name is missing; fill it in"
                )
                raise sheet.error(*place(int(np.argmax(index == at))), cause)
        self.index = self._own = numbers[index]

    def place(self, name: int) -> Place:
        """Where a name first stands."""
        return self._place(int(np.argmax(self._own == name)))

    def spread(self, index: np.ndarray) -> "Names":
        """The same names for other entries."""
        other = copy(self)
        other.index = self.index[index]
        return other


@dataclass(eq=False)
class Fact:
    """A column, margin or matrix that a table offers. It is read only if it is needed."""

    role: str
    table: SheetTable
    column: int  # the one that is marked as used
    header: str  # with all that may state its unit
    name: str  # by which `--column` knows it
    keys: dict[str, Names]  # `from` and `to`, or `site`; and perhaps mode, period, product, line
    read: Callable[[], Floats]  # NaN for a blank
    place: Callable[[int], Place]
    is_repeated: bool = False  # a site's number, on each of its lanes
    is_mapped: bool = False  # the user gave the role
    among: Flags | None = None  # the entries that have this role, if not all
    awaits_rate: bool = False  # a cost that stands only for the lanes, until a rate prices them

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

    def __str__(self) -> str:
        sheet = self.table.sheet
        return str(sheet) if self.name == sheet.title else f"{self.name!r} of {sheet}"


def is_sum(total: float, parts: Floats) -> bool:
    return bool(np.isnan(total) or abs(total - np.nansum(parts)) <= TOTAL_TOLERANCE * total)


def combined(columns: list[np.ndarray]) -> np.ndarray:
    """One number for each row of several columns of codes, which may be -1."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        width = int(column.max(initial=0)) + 2
        if int(keys.max(initial=0)) * width > 2**61:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * width + column + 1
    return keys


def first_repeat(values: np.ndarray) -> tuple[int, int] | None:
    """The positions of the earliest value that comes again, and of its repeat."""
    if not len(values) or (values.max() < 8 * len(values) and np.bincount(values).max() == 1):
        return None
    order = np.argsort(values, kind="stable")
    again = order[1:][np.diff(values[order]) == 0]
    return (int(np.argmax(values == values[again.min()])), int(again.min())) if len(again) else None
