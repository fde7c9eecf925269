"""What tables contribute to an instance: quantities of parties, and values of lanes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._problem.validation import Floats
from .sheet import Sheet, key

Place = tuple[int, int]
# A totals row may differ this much from the sum, since the cells above it may be shown rounded.
TOTAL_TOLERANCE = 5e-3


class Names:
    """Distinct names in order of appearance, each with the cell where it first stands."""

    def __init__(self, sheet: Sheet, names: list[str], place: Callable[[int], Place]) -> None:
        self.sheet = sheet
        self.position: dict[str, int] = {}
        self.spelling: list[str] = []
        self.places: list[Place] = []
        seen: dict[str, int] = {}
        for at, name in enumerate(names):
            if name not in seen:
                seen[name] = self.position.setdefault(key(name), len(self.position))
                if seen[name] == len(self.spelling):
                    self.spelling.append(name)
                    self.places.append(place(at))
        self.index = np.array([seen[name] for name in names], np.int64)


class Quantities(NamedTuple):
    side: str  # "supply" or "demand"
    names: Names
    values: Floats  # one for each of names.index; NaN for a blank
    place: Callable[[int], Place]
    header: str


@dataclass
class Field:
    """A lane field that a table offers. It is read only if it turns out to be needed."""

    role: str
    source: str  # for messages
    header: str
    suppliers: Names
    customers: Names
    is_matrix: bool
    # → the supplier, customer and value of each entry, and the cell of an entry
    read: Callable[[], tuple[np.ndarray, np.ndarray, Floats, Callable[[int], Place]]]


def is_sum(total: float, parts: Floats) -> bool:
    return bool(np.isnan(total) or abs(total - np.nansum(parts)) <= TOTAL_TOLERANCE * total)


def first_repeat(values: np.ndarray) -> tuple[int, int] | None:
    """The positions of the earliest value that comes again, and of its repeat."""
    if len(values) < 2 or np.bincount(values).max() == 1:
        return None
    seen: dict[int, int] = {}
    return next(
        (first, at)
        for at, value in enumerate(values.tolist())
        if (first := seen.setdefault(value, at)) != at
    )
