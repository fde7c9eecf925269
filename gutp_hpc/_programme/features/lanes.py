"""Goods on the way: an arc for each lane, period and product."""

from ..._model.network.model import Model
from ..groups import Bound, ColumnGroup, Wording, node, origin_of
from .handling import departures

MINIMUM = Wording("lane minimum", "the minimum {place}")
CAPACITY = Wording("lane capacity", "the capacity {place}")


def columns(model: Model) -> ColumnGroup:
    lanes = model.entries.lanes
    arrival = lanes.period
    if "delay" in lanes.table:
        arrival = arrival + lanes.column("delay").astype(int)
    return ColumnGroup(
        "lane",
        origin_of("lanes", lanes),
        tail=departures(model),
        head=node(model, lanes.column("to"), arrival, lanes.product),
        lower=Bound(lanes.column("minimum"), (MINIMUM,)),
        upper=Bound(lanes.column("capacity"), (CAPACITY,)),
        cost=lanes.column("cost"),
        emission=lanes.column("emission"),
        shared_by=model.lane_periods,
    )
