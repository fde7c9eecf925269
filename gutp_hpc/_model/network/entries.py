"""A network's rows, spread over the periods and products that they hold for.

A plan of a network is one quantity for each entry: what leaves on a lane, what enters from a
supply, what a demand goes short of, what a site has in stock at the end of a period, how often a
process runs, 1 for a size that is chosen, and 1 for a site that is open, in that order.
Result files store plans by entry number, so this order is part of their format.
"""

from typing import Any, NamedTuple

import numpy as np

from ..errors import row_error
from ..validation import Flags, Floats
from .fields import ANY, STOCK_FIELDS
from .table import Table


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
        """Return, for each entry, whether its row gives the field."""
        return np.asarray(self.table.given(field)[self.row])


class Entries(NamedTuple):
    """The layout of a plan: which of its entries stand for which rows."""

    lanes: Spread
    supply: Spread
    demand: Spread
    stock: Spread  # its column `name` has the site
    runs: Spread
    sizes: Spread
    opened: Spread  # only sites whose shipments do not say all; its `row` is the site's code

    @property
    def size(self) -> int:
        return int(self.opened.part.stop)


def in_use(spread: Spread, plan: Floats) -> tuple[Spread, Floats]:
    """The entries of one table that are not 0, and their quantities."""
    own = plan[spread.part]
    used = (own > 0).nonzero()[0]
    some = Spread(
        spread.table, spread.row[used], spread.period[used], spread.product[used], spread.part
    )
    return some, own[used]


def _ranges(tables: dict[str, Table], periods: int) -> dict[str, tuple[Any, Any, Any]]:
    """Return, for each table, each row's period, its product, and the first period too late for it.

    Nothing is sent, or carried over by a site, that would arrive after the last period.
    """
    lanes, sites, processes = (tables[x] for x in ("lanes", "sites", "processes"))
    keeps = np.any([sites.given(field) for field in STOCK_FIELDS], axis=0)
    every = np.full(sites.size, ANY)
    return {
        "lanes": (lanes["period"], lanes["product"], periods - np.minimum(lanes["delay"], periods)),
        "sites": (every, every, keeps * (periods - 1)),
        "processes": (processes["period"], np.zeros(processes.size, int), periods),
    } | {
        name: (tables[name]["period"], tables[name]["product"], periods)
        for name in ("supply", "demand", "stocks")
    }


def counts_of(tables: dict[str, Table], periods: int, products: int) -> dict[str, np.ndarray]:
    """Return, for each table that is spread, the number of entries of each of its rows."""
    return {
        name: np.where(product == ANY, products, 1)
        * np.where(period == ANY, late, period < late).astype(np.int64)
        for name, (period, product, late) in _ranges(tables, periods).items()
    }


def spread(tables: dict[str, Table], periods: int, products: int, opened: np.ndarray) -> Entries:
    """The entries of all the tables. `opened` has the sites that get one for being open."""
    ranges, counts = _ranges(tables, periods), counts_of(tables, periods, products)

    def of_table(name: str, first: int) -> Spread:
        (period, product, _), count = ranges[name], counts[name]
        row = np.repeat(np.arange(len(count)), count)
        width = np.where(product == ANY, products, 1)[row]
        when, what = np.divmod(np.arange(len(row)) - (np.cumsum(count) - count)[row], width)
        when, what = when + np.maximum(period, 0)[row], what + np.maximum(product, 0)[row]
        return Spread(tables[name], row, when, what, slice(first, first + len(row)))

    parts, first = [], 0
    for name in ("lanes", "supply", "demand", "sites", "processes"):
        parts.append(of_table(name, first))
        if name == "sites" and tables["stocks"].size:
            parts[-1] = _with_stocks(parts[-1], of_table("stocks", 0), periods, products)
        first = parts[-1].part.stop
    for name, row in (("sizes", np.arange(tables["sizes"].size)), ("sites", opened)):
        parts.append(plain(tables[name], row, first))
        first += len(row)
    return Entries(*parts)


def _with_stocks(of_sites: Spread, of_rows: Spread, periods: int, products: int) -> Spread:
    """The stock that `sites` allows and that which `stocks` allows, as one set of entries.

    Their table has a row for each, with the fields of `sites`. A rate in `stocks` replaces the
    site's. Of two rows, that which names the product goes first, and then that with the period.
    """
    sites, stocks = of_sites.table, of_rows.table
    of_site, of_row = (
        (site * periods + spread.period) * products + spread.product
        for site, spread in ((of_sites.row, of_sites), (of_rows.column("site"), of_rows))
    )
    keys = np.union1d(of_site, of_row)
    site, period, product = (
        keys // (periods * products),
        keys // products % periods,
        keys % products,
    )
    columns = {"name": site}
    for field in STOCK_FIELDS:
        default = sites.fields[field].default
        columns[field] = np.append(sites[field], default)[np.minimum(site, sites.size)]
    detail = 2 * (of_rows.column("product") != ANY) + (of_rows.column("period") != ANY)
    for field in filter(stocks.__contains__, STOCK_FIELDS):
        given = np.flatnonzero(of_rows.given(field))
        given = given[np.lexsort((detail[given], of_row[given]))]
        rates, is_same_entry = of_rows.column(field)[given], np.diff(of_row[given]) == 0
        clash = is_same_entry & (np.diff(detail[given]) == 0) & (np.diff(rates) != 0)
        for at in np.flatnonzero(clash)[:1].tolist():
            one, other = of_rows.row[given[at : at + 2]].tolist()
            rows = f"{stocks.place(one)} and {stocks.place(other)}"
            raise row_error(f"{rows} give one stock another {field}", "stocks", one, other)
        is_last = np.append(~is_same_entry, True)
        columns[field][np.searchsorted(keys, of_row[given][is_last])] = rates[is_last]
    part = slice(of_sites.part.start, of_sites.part.start + len(keys))
    return Spread(
        Table.of("sites", len(keys), columns), np.arange(len(keys)), period, product, part
    )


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
