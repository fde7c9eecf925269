"""Goods leave on arcs to the root. Shortage at a penalty is a dearer supply at the demand.

A price is the same thing: the programme counts all the revenue as earned, and charges the price of
each unit that is not sold. So a price makes no cost negative.

That will not do for *ample* demand, which is unlimited or far above all else: what is not sold
would swamp every total. Its own arc carries what is delivered, at a negative cost.
"""

import numpy as np

from ..._model.network.network_model import Model
from ..._model.network.plan.balance import delivered
from ..._model.validation import Floats
from ..arcs import ROOT
from ..groups import Bound, ColumnGroup, Layout, Origin, Wording, node, origin_of
from ..shortage import Shortage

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
    demand, ample = model.entries.demand, model.ample
    wanted, rationed = demand.column("quantity"), model.rationed[demand.product]
    may_vary, is_market = rationed | ample, ample & (demand.column("penalty") == 0)

    def of_plan(plan: Floats) -> Floats:
        return np.where(model.with_shortage_arc(), wanted, delivered(model, plan))

    return ColumnGroup(
        "demand",
        origin_of("demand", demand),
        tail=node(model, demand.column("site"), demand.period, demand.product),
        head=ROOT,
        lower=Bound(
            np.where(may_vary, demand.column("minimum"), wanted), (DEMAND, MINIMUM), may_vary
        ),
        upper=Bound(wanted, (DEMAND, ROOM, MARKET), rationed + 2 * is_market),
        cost=np.where(ample, 0.0 - demand.column("price") - demand.column("penalty"), 0.0),
        of_plan=of_plan,
    )


def shortage(model: Model) -> ColumnGroup:
    demand, optional = model.entries.demand, model.with_shortage_arc()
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


def shared_cost(model: Model) -> float:
    """What every plan is charged beside its arcs: all penalties of ample demand, less all the
    revenue of the rest."""
    demand = model.entries.demand
    if "price" not in demand.table and "penalty" not in demand.table:
        return 0.0
    rate = np.where(model.ample, demand.column("penalty"), -demand.column("price"))
    return float((np.where(rate != 0, demand.column("quantity"), 0.0) * rate).sum())


def shortage_of(model: Model, layout: Layout) -> Shortage:
    """`problem.shortage`, on the arcs."""
    counts, has_arc = model.optional() & ~model.disposals(), model.with_shortage_arc()
    sold, short = layout.arcs("demand")[counts & model.ample], layout.arcs("shortage")
    short, weights = short[counts[has_arc]], (-1.0, 1.0)
    wanted = model.entries.demand.column("quantity")[counts & has_arc].sum() if len(sold) else 0.0
    return Shortage(np.append(sold, short), np.repeat(weights, (len(sold), len(short))), -wanted)
