"""What a feature adds to the programme: named groups of columns, or of rows.

A group knows where each member stands in the user's tables, and how to speak of its bounds.
"""

from typing import NamedTuple

import numpy as np

from .._model.network.entries import Spread
from .._model.network.model import Model
from .._model.validation import Floats


class Wording(NamedTuple):
    """How one kind of bound is put to the user. `Limit` fills in the braces."""

    name: str  # in the `limit` column of a result
    phrase: str
    is_limit: bool = True  # one that the user set, and so one that can bind or block
    can_ease: bool = True
    broken: str = "{phrase}, {quantity:.12g}, is {verb} by {by:.6g}"  # by a baseline
    short: str = "{phrase} is short by {by:.6g} of its {quantity:.12g}"  # where there is no plan
    remedy: str = ""  # for that


class Bound(NamedTuple):
    """One side of a group's bounds. Where members are worded differently, `which` picks."""

    value: Floats | float
    wordings: tuple[Wording, ...] = (Wording("", "", is_limit=False),)
    which: np.ndarray | int = 0

    def of_members(self, members: np.ndarray, value: Floats) -> "Bound":
        which = self.which if isinstance(self.which, int) else self.which[members]
        return Bound(value, self.wordings, which)


class Origin(NamedTuple):
    """For each member: its row in a table, its period, and its product or `ANY`."""

    table: str
    row: np.ndarray
    period: np.ndarray
    product: np.ndarray


class ColumnGroup(NamedTuple):
    """Arcs of one kind. Their ends are `ROOT`, or keys from `node`."""

    name: str
    origin: Origin
    tail: np.ndarray | int
    head: np.ndarray | int
    lower: Bound
    upper: Bound
    cost: Floats | float = 0.0
    emission: Floats | float = 0.0
    # Arcs with the same key carry different products, and share their bounds.
    shared_by: np.ndarray | None = None


class RowGroup(NamedTuple):
    """Bounds on weighted sums of arcs, with the rules of `Sums`."""

    name: str
    origin: Origin
    lower: Bound
    upper: Bound
    row: np.ndarray  # of each term, within the group
    arc: np.ndarray
    weight: Floats | float = 1.0
    drawn: float | None = None  # needed if a weight is negative


def origin_of(table: str, entries: Spread) -> Origin:
    return Origin(table, entries.row, entries.period, entries.product)


def node(model: Model, site: np.ndarray, period: np.ndarray, product: np.ndarray) -> np.ndarray:
    """The key of a site in one period for one product."""
    return model.node(site, period, product) + 1
