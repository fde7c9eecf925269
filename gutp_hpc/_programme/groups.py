"""What a feature adds to the programme: named groups of columns, or of rows.

A group knows where each member stands in the user's tables, and how to speak of its bounds.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._model.network.entries import Spread
from .._model.network.fields import ANY
from .._model.network.network_model import Model
from .._model.validation import Floats
from .arcs import ROOT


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
    shown: Floats | None = None  # the user's own number, where the bound is only made from it
    # From the flows: how far the bound moves for each unit of that number. It is 1 unless given.
    per_unit: Callable[[Floats], Floats] | None = None

    def of_members(self, members: np.ndarray, value: Floats) -> "Bound":
        which = self.which if isinstance(self.which, int) else self.which[members]
        return Bound(value, self.wordings, which)


class Origin(NamedTuple):
    """Where a group's members come from: each one's row in a table, period, and product or
    `ANY`."""

    table: str
    row: np.ndarray
    period: np.ndarray
    product: np.ndarray
    names: Callable[[int], dict[str, Any]] | None = None  # for a row: further fields of a `Limit`


class ColumnGroup(NamedTuple):
    """Arcs of one kind. Their ends are `ROOT`, or keys from `node`."""

    name: str
    origin: Origin
    tail: np.ndarray | int
    head: np.ndarray | int
    lower: Bound = Bound(0.0)
    upper: Bound = Bound(np.inf)
    cost: Floats | float = 0.0
    emission: Floats | float = 0.0
    # Arcs with the same key carry different products, and share their bounds.
    shared_by: np.ndarray | None = None
    # A plan either holds their flows, as these entries, or they can be worked out from it.
    entries: slice | None = None
    of_plan: Callable[[Floats], Floats] | None = None
    follows_lanes: bool = False  # a plan's shipments are enough to settle them


class RowGroup(NamedTuple):
    """Bounds on weighted sums of arcs, with the rules of `Sums`."""

    name: str
    origin: Origin
    lower: Bound
    upper: Bound
    row: np.ndarray  # of each term, within the group
    arc: np.ndarray
    weight: Floats | float = 1.0


class Layout:
    """`parts` says where each of the `groups` lies, in an index over the arcs and then the sums."""

    def __init__(self) -> None:
        self.groups: dict[str, ColumnGroup | RowGroup] = {}
        self.parts: dict[str, slice] = {}
        self.size = 0

    def add(self, group: ColumnGroup | RowGroup) -> None:
        first, self.size = self.size, self.size + len(group.origin.row)
        self.groups[group.name], self.parts[group.name] = group, slice(first, self.size)

    def columns(self) -> list[ColumnGroup]:
        return [group for group in self.groups.values() if isinstance(group, ColumnGroup)]

    def arcs(self, name: str) -> np.ndarray:
        """The arcs of a group; none if the programme lacks it."""
        part = self.parts.get(name, slice(0, 0))
        return np.arange(part.start, part.stop)

    @cached_property
    def arc_of_entry(self) -> np.ndarray:
        """The arc whose flow each entry of a plan is, or -1."""
        held = {group.name: group.entries for group in self.columns() if group.entries}
        arc = np.full(max(entries.stop for entries in held.values()), -1)
        for name, entries in held.items():
            arc[entries] = self.arcs(name)
        return arc


def apart(name: str, origin: Origin, **fields: Any) -> ColumnGroup:
    """Columns that move no goods, and so stand apart from the network."""
    return ColumnGroup(name, origin, ROOT, ROOT, **fields)


def origin_at(table: str, row: np.ndarray, period: np.ndarray | None = None) -> Origin:
    """An origin with no particular product; and with no particular period, unless it is given."""
    every = np.full(len(row), ANY)
    return Origin(table, row, every if period is None else period, every)


def origin_of(table: str, entries: Spread) -> Origin:
    return Origin(table, entries.row, entries.period, entries.product)


def node(model: Model, site: np.ndarray, period: np.ndarray, product: np.ndarray) -> np.ndarray:
    """The key of a site in one period for one product."""
    return model.node(site, period, product) + 1
