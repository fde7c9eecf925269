"""The limits that the table `stocks` puts on the stock at the end of a period."""

import numpy as np

from ..entries import matches
from ..fields import ANY
from ..network_model import Model
from ..table import Table
from .derived import StockLimits


def limits_of(model: Model) -> StockLimits | None:
    """A row that names no product limits the room that all products take together."""
    table, stock = model.tables["stocks"], model.entries.stock
    rows = np.flatnonzero((table["minimum"] > 0) | (table["maximum"] < np.inf))
    if not len(rows):
        return None
    row, period = by_period(table, rows, model.periods)
    number, at = matches(
        table["site"][row] * model.periods + period,
        stock.column("name") * model.periods + stock.period,
    )
    product = table["product"][row][number]
    weight = np.where(product == ANY, model.bulk[stock.product[at]], 1.0)
    counts = (product == ANY) | (product == stock.product[at])
    return StockLimits(row, period, number[counts], stock.part.start + at[counts], weight[counts])


def by_period(table: Table, rows: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Repeat each row for every period that it holds in. Return the rows and those periods."""
    named = table["period"][rows, None]
    at, period = np.nonzero((named == ANY) | (named == np.arange(periods)))
    return rows[at], period
