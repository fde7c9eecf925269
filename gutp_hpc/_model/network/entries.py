"""A network's rows, spread over the periods and products that they hold for.

A plan of a network is one quantity for each entry: what leaves on a lane, what enters from a
supply, what a demand goes short of, what a site keeps for the next period, how often a process
runs, 1 for a size that is chosen, and 1 for a site that is open, in that order.
Result files store plans by entry number, so this order is part of their format.
"""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..validation import Flags
from .fields import ANY, STOCK_FIELDS
from .table import Table

MAX_ARCS = 10_000_000


class Spread(NamedTuple):
    """One table's entries, by row, then period, then product."""

    table: Table
    row: np.ndarray
    period: np.ndarray
    product: np.ndarray
    part: slice  # of a plan

    def column(self, field: str) -> np.ndarray:
        return self.table.take(field, self.row)

    def given(self, field: str) -> Flags:
        """For each entry, whether its row gives the field."""
        return np.asarray(self.table.given(field)[self.row])


class Entries(NamedTuple):
    lanes: Spread
    supply: Spread
    demand: Spread
    stock: Spread
    runs: Spread
    sizes: Spread
    opened: Spread  # only sites whose shipments do not say all; its `row` is the site's code

    @property
    def size(self) -> int:
        return int(self.opened.part.stop)


def spread(tables: dict[str, Table], periods: int, products: int, opened: np.ndarray) -> Entries:
    """Nothing is sent, or kept, that would arrive after the last period.

    `opened` has the codes of the sites that get an entry for being open.
    """
    lanes, sites, processes, sizes = (tables[x] for x in ("lanes", "sites", "processes", "sizes"))
    keeps = np.any([sites.given(field) for field in STOCK_FIELDS], axis=0)
    every = np.full(sites.size, ANY)
    # For each table: each row's period, its product, and the first period that is too late for it.
    ranges = [
        (lanes, lanes["period"], lanes["product"], periods - np.minimum(lanes["delay"], periods)),
        *(
            (table, table["period"], table["product"], periods)
            for table in (tables["supply"], tables["demand"])
        ),
        (sites, every, every, keeps * (periods - 1)),
        (processes, processes["period"], np.zeros(processes.size, int), periods),
    ]
    widths = [np.where(product == ANY, products, 1) for _, _, product, _ in ranges]
    counts = [
        width * np.where(period == ANY, late, period < late).astype(np.int64)
        for width, (_, period, _, late) in zip(widths, ranges, strict=True)
    ]
    handled = np.any([sites.given(field) for field in ("capacity", "cost", "emission")], axis=0)
    arcs = sum(int(count.sum()) for count in counts) + int(counts[2].sum()) * (
        "penalty" in tables["demand"] or "price" in tables["demand"]
    )
    arcs += int(handled.sum()) * periods * products
    if arcs > MAX_ARCS:
        raise InputError(
            f"over {periods:,} periods and {products:,} products the network makes {arcs:,} arcs; "
            f"the limit is {MAX_ARCS:,}"
        )
    parts, first = [], 0
    for (table, period, product, _), width, count in zip(ranges, widths, counts, strict=True):
        row = np.repeat(np.arange(table.size), count)
        when, what = np.divmod(np.arange(len(row)) - (np.cumsum(count) - count)[row], width[row])
        when, what = when + np.maximum(period, 0)[row], what + np.maximum(product, 0)[row]
        parts.append(Spread(table, row, when, what, slice(first, first + len(row))))
        first += len(row)
    for table, row in ((sizes, np.arange(sizes.size)), (sites, opened)):
        parts.append(plain(table, row, first))
        first += len(row)
    return Entries(*parts)


def plain(table: Table, row: np.ndarray, first: int) -> Spread:
    """One entry for each of these rows, from the entry `first` on."""
    zeros = np.broadcast_to(0, len(row))
    return Spread(table, row, zeros, zeros, slice(first, first + len(row)))


def matches(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in `left` and in `right` of each pair of equal keys, in the order of `left`."""
    order = np.argsort(right, kind="stable")
    first, last = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    at = np.repeat(np.arange(len(left)), counts := last - first)
    return at, order[np.arange(len(at)) + (first - np.cumsum(counts) + counts)[at]]


def renumbered(keys: np.ndarray, bound: int) -> tuple[np.ndarray, int]:
    """Number the distinct keys, all below `bound`, in their order; and count them."""
    if bound <= 4 * len(keys):
        used = np.zeros(bound, bool)
        used[keys] = True
        return (keys, bound) if used.all() else ((np.cumsum(used) - 1)[keys], int(used.sum()))
    distinct, numbers = np.unique(keys, return_inverse=True)
    return numbers, len(distinct)
