"""Goods leave on arcs to the root. Shortage at a penalty is a dearer supply at the demand.

A price is the same thing: the programme counts all the revenue as earned, and charges the price of
each unit that is not sold. So a price makes no cost negative.
"""

import numpy as np

from ..._model.network.model import Model
from ..arcs import ROOT
from ..groups import Bound, ColumnGroup, Origin, Wording, node, origin_of

DEMAND = Wording(
    "demand",
    "the demand {place}",
    is_limit=False,
    remedy="Give the demand a `penalty`, the cost of each unit short, to plan with a shortfall",
)
# Rationed goods go where they cost least, so there a demand is a limit.
ROOM = DEMAND._replace(is_limit=True)
MINIMUM = DEMAND._replace(name="demand minimum", phrase="the demand minimum {place}", is_limit=True)
# To be short of nothing is to sell the most that can be sold.
MARKET = Wording("demand", "the demand {place}")
NO_LIMIT = DEMAND._replace(remedy="")


def columns(model: Model) -> ColumnGroup:
    demand = model.entries.demand
    wanted, rationed = demand.column("quantity"), model.rationed[demand.product]
    return ColumnGroup(
        "demand",
        origin_of("demand", demand),
        tail=node(model, demand.column("site"), demand.period, demand.product),
        head=ROOT,
        lower=Bound(
            np.where(rationed, demand.column("minimum"), wanted), (DEMAND, MINIMUM), rationed
        ),
        upper=Bound(wanted, (DEMAND, ROOM), rationed),
        of_plan=lambda plan: wanted - plan[demand.part] * ~model.optional(),
    )


def shortage(model: Model) -> ColumnGroup:
    demand, optional = model.entries.demand, model.optional()
    origin = Origin(
        "demand", demand.row[optional], demand.period[optional], demand.product[optional]
    )
    site, wanted, least, penalty, price = (
        demand.table.take(key, origin.row)
        for key in ("site", "quantity", "minimum", "penalty", "price")
    )
    return ColumnGroup(
        "shortage",
        origin,
        tail=ROOT,
        head=node(model, site, origin.period, origin.product),
        lower=Bound(0.0, (NO_LIMIT, MARKET), (price > 0) & (penalty == 0), shown=wanted),
        upper=Bound(wanted - least, (NO_LIMIT, MINIMUM), least > 0, shown=least),
        cost=penalty + price,
        of_plan=lambda plan: plan[demand.part][optional],
    )


def full_revenue(model: Model) -> float:
    demand = model.entries.demand
    if "price" not in demand.table:
        return 0.0
    return float((demand.column("quantity") * demand.column("price")).sum())
