"""Stock is an arc from a site to the same site in the next period."""

from ..._model.network.model import Model
from ..groups import Bound, ColumnGroup, Wording, node, origin_of

STORAGE = Wording("storage", "the storage {place}")


def columns(model: Model) -> ColumnGroup:
    stock = model.entries.stock
    return ColumnGroup(
        "stock",
        origin_of("sites", stock),
        tail=node(model, stock.row, stock.period, stock.product),
        head=node(model, stock.row, stock.period + 1, stock.product),
        lower=Bound(0.0),
        upper=Bound(stock.column("storage"), (STORAGE,)),
        cost=stock.column("holding_cost"),
        emission=stock.column("holding_emission"),
        shared_by=stock.row * model.periods + stock.period,
        entries=stock.part,
    )
