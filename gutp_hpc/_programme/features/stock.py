"""Stock is an arc from a site to the same site in the next period; at the end, to the root.

Each limit in the table `stocks` is a row over such arcs.
"""

import numpy as np

from ..._model.network.network_model import Model
from ..arcs import ROOT
from ..groups import Bound, ColumnGroup, Layout, Origin, RowGroup, Wording, node

STORAGE = Wording("storage", "the storage {place}")
MINIMUM = Wording("stock minimum", "the stock minimum {place}")
MAXIMUM = Wording("stock maximum", "the stock maximum {place}")


def columns(model: Model) -> ColumnGroup:
    stock = model.entries.stock
    site, is_carried = stock.column("name"), stock.period + 1 < model.periods
    return ColumnGroup(
        "stock",
        Origin("sites", site, stock.period, stock.product),
        tail=node(model, site, stock.period, stock.product),
        head=np.where(is_carried, node(model, site, stock.period + 1, stock.product), ROOT),
        lower=Bound(0.0),
        upper=Bound(stock.column("storage"), (STORAGE,)),
        cost=stock.column("holding_cost"),
        emission=stock.column("holding_emission"),
        shared_by=site * model.periods + stock.period,
        entries=stock.part,
    )


def limits(model: Model, layout: Layout) -> RowGroup | None:
    if not (sums := model.stock_limits):
        return None
    table = model.tables["stocks"]
    return RowGroup(
        "stock limit",
        Origin("stocks", sums.row, sums.period, table["product"][sums.row]),
        Bound(table["minimum"][sums.row], (MINIMUM,)),
        Bound(table["maximum"][sums.row], (MAXIMUM,)),
        sums.sum,
        layout.arc_of_entry[sums.entry],
        sums.weight,
    )
