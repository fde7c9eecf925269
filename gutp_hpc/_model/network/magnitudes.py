"""The sizes of a network's numbers: which limits stand for "no limit", and which lie far apart.

Nothing here changes the problem. It tells the solvers which numbers must not set their scale.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..validation import Flags, Floats
from .network_model import Model
from .table import Table

# A limit is huge if it is this many times the next smaller one, and all that must be moved.
GAP = 100.0
# No smaller limit is huge. One with nothing below it to compare with must reach `SURELY_HUGE`.
LEAST_HUGE, SURELY_HUGE = 1e4, 1e9
# Numbers of one kind that differ by more than this factor strain a solver's tolerances.
FAR_APART = 1e6
_LOADS = ("above", "minimum", "minimum_if_used")
_KINDS = {
    "quantity": "quantities",
    **dict.fromkeys(("cost", "cost per unit"), "costs"),
    **dict.fromkeys(("emission", "emission per unit"), "emissions"),
}


def huge_from(model: Model) -> float:
    """The least limit that dwarfs the network's other quantities, as 1e9 does; `inf` if none."""
    demand = model.entries.demand
    forced = float(demand.column("quantity")[~model.optional()].sum())
    limits = [model.demand["quantity"][demand.row[model.optional()]]]
    limits.append(-np.minimum(model.tables["rules"]["minimum"], 0.0))
    for table in model.tables.values():
        for key in table:
            if key in _LOADS:
                forced += float(table[key].max(initial=0.0))
            elif table.fields[key].default == np.inf and table.name != "demand":
                limits += [table[key]] * (table.fields[key].unit != "km")
    sizes = np.unique(np.concatenate(limits))
    below = np.maximum(np.append(0.0, sizes[:-1]), forced)
    is_huge = sizes >= np.where(below > 0, np.maximum(GAP * below, LEAST_HUGE), SURELY_HUGE)
    return float(sizes[is_huge].min(initial=np.inf))


def ample_demand(model: Model) -> Flags:
    """The entries of demand that may go short, and that are unlimited or far above the rest.

    One with a penalty must be far above the supply too, since it is otherwise mostly met.
    """
    demand, supply, optional = model.entries.demand, model.entries.supply, model.optional()
    wanted = demand.column("quantity")
    if wanted[optional].max(initial=0.0) < LEAST_HUGE:
        return np.zeros(len(wanted), bool)
    offered = np.bincount(supply.product, supply.column("quantity"), model.products).astype(float)
    offered[model.tables["parts"]["product"]] = np.inf
    is_ample = wanted >= np.maximum(GAP * offered, LEAST_HUGE)[demand.product]
    is_ample |= (wanted >= huge_from(model)) & (demand.column("penalty") == 0)
    return np.asarray(optional & is_ample)


class Number(NamedTuple):
    """One number of the user's tables."""

    size: float
    place: str  # such as: the cost of lanes[3] ('Lyon' to 'Hub')

    def __str__(self) -> str:
        return f"{self.place} is {self.size:g}"


class Extremes(NamedTuple):
    """The smallest and the largest number of one kind, other than 0 and "no limit"."""

    kind: str
    smallest: Number
    largest: Number

    @property
    def ratio(self) -> float:
        return self.largest.size / self.smallest.size

    def __str__(self) -> str:
        return f"its {self.kind} lie far apart: {self.smallest}, and {self.largest}"


def farthest_apart(model: Model, with_huge_limits: bool = False) -> Extremes | None:
    """The two numbers of one kind that differ the most, if by more than `FAR_APART`."""
    huge = np.inf if with_huge_limits else huge_from(model)
    ends: dict[str, list[Number]] = {}
    for kind, table, key, sizes in _sizes(model):
        is_limit = table.fields[key].default == np.inf
        rows = np.flatnonzero((sizes > 0) & (sizes < (huge if is_limit else np.inf)))
        for row in rows[[sizes[rows].argmin(), sizes[rows].argmax()]] if len(rows) else ():
            ends.setdefault(kind, []).append(Number(sizes[row], place_of(model, table, key, row)))
    pairs = (Extremes(kind, min(own), max(own)) for kind, own in ends.items())
    widest = max(pairs, key=lambda pair: pair.ratio, default=None)
    return widest if widest and widest.ratio > FAR_APART else None


def _sizes(model: Model) -> Iterator[tuple[str, Table, str, Floats]]:
    """Yield each field in use: the kind of its numbers, its table, its name, and their sizes."""
    for table in model.tables.values():
        for key in table:
            if key == "weights":
                weights = (np.abs(table.word(key, row) or [0.0]) for row in range(table.size))
                extremes = np.array([(x[x > 0].min(initial=np.inf), x.max()) for x in weights])
                yield from (("quantities", table, key, sizes) for sizes in extremes.T)
            elif key == "size":
                yield "quantities", table, key, table[key]
            elif kind := _KINDS.get(table.fields[key].unit):
                yield kind, table, key, np.abs(table[key])


def place_of(model: Model, table: Table, key: str, row: int) -> str:
    """Such as: the cost of lanes[3] ('Lyon' to 'Hub')."""
    names = [
        table.word(name, row) if field.kind == "word" else model.name(field.kind, table[name][row])
        for name, field in table.fields.items()
        if field.required and field.kind in ("site", "product", "word")
    ]
    named = (" to " if table.name == "lanes" else ", ").join(map(repr, names))
    return f"the {key} of {table.place(row)}" + f" ({named})" * bool(names)
