"""Goods enter on arcs from the root. Where a product is rationed, all of its supply must enter."""

import numpy as np

from ..._model.network.network_model import Model
from ..arcs import ROOT
from ..groups import Bound, ColumnGroup, Wording, node, origin_of

SUPPLY = Wording("supply", "the supply {place}")
MINIMUM = Wording("supply minimum", "the supply minimum {place}")
ALL_SHIPPED = MINIMUM._replace(
    can_ease=False,
    broken="the supply that must all be shipped {place}, {quantity:.12g}, is {verb} by {by:.6g}",
    short="the supply {place} must all be shipped, but {by:.6g} of its {quantity:.12g} cannot be",
    remedy="Total supply is below total demand, so all of it must be shipped. Give the demand a "
    "`penalty`, the cost of each unit short, to lift that rule",
)


def columns(model: Model) -> ColumnGroup:
    supply = model.entries.supply
    offered, rationed = supply.column("quantity"), model.rationed[supply.product]
    least = np.where(rationed, offered, supply.column("minimum"))
    return ColumnGroup(
        "supply",
        origin_of("supply", supply),
        tail=ROOT,
        head=node(model, supply.column("site"), supply.period, supply.product),
        lower=Bound(least, (MINIMUM, ALL_SHIPPED), rationed),
        upper=Bound(offered, (SUPPLY, SUPPLY._replace(can_ease=False)), rationed),
        cost=supply.column("cost"),
        emission=supply.column("emission"),
        entries=supply.part,
    )
