"""Goods leave on arcs to the root. Shortage at a penalty is a dearer supply at the demand."""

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


def columns(model: Model) -> ColumnGroup:
    demand = model.entries.demand
    wanted, rationed = demand.column("quantity"), model.rationed[demand.product]
    return ColumnGroup(
        "demand",
        origin_of("demand", demand),
        tail=node(model, demand.column("site"), demand.period, demand.product),
        head=ROOT,
        lower=Bound(wanted * ~rationed, (DEMAND,)),
        upper=Bound(wanted, (DEMAND, ROOM), rationed),
    )


def shortage(model: Model) -> ColumnGroup:
    demand = model.entries.demand
    fined = demand.given("penalty")
    origin = Origin("demand", demand.row[fined], demand.period[fined], demand.product[fined])
    return ColumnGroup(
        "shortage",
        origin,
        tail=ROOT,
        head=node(model, demand.column("site")[fined], origin.period, origin.product),
        lower=Bound(0.0),
        upper=Bound(demand.column("quantity")[fined]),
        cost=demand.column("penalty")[fined],
    )
