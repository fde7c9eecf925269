"""Goods on the way: an arc for each lane, period and product."""

import numpy as np

from ..._model.network.network_model import Model
from ..groups import Bound, ColumnGroup, Wording, node, origin_of
from .handling import departures

MINIMUM = Wording("lane minimum", "the minimum {place}")
CAPACITY = Wording("lane capacity", "the capacity {place}")


def arrivals(model: Model) -> np.ndarray:
    """The key of the node that each lane leads to."""
    lanes = model.entries.lanes
    arrival = lanes.period
    if "delay" in lanes.table:
        arrival = arrival + lanes.column("delay").astype(int)
    return node(model, lanes.column("to"), arrival, lanes.product)


def band_nodes(model: Model, entry: np.ndarray) -> np.ndarray:
    """The keys of the nodes where these lanes part into their bands. They follow all others."""
    return 3 * model.node_bound + 1 + entry


def columns(model: Model) -> ColumnGroup:
    lanes = model.entries.lanes
    head, cost = arrivals(model), lanes.column("cost")
    if steps := model.steps:
        cost = cost.copy()
        head[steps.entry], cost[steps.entry] = band_nodes(model, steps.entry), 0.0
    return ColumnGroup(
        "lane",
        origin_of("lanes", lanes),
        tail=departures(model),
        head=head,
        lower=Bound(lanes.column("minimum"), (MINIMUM,)),
        upper=Bound(lanes.column("capacity"), (CAPACITY,)),
        cost=cost,
        emission=lanes.column("emission"),
        shared_by=model.lane_periods,
        entries=lanes.part,
        follows_lanes=True,
    )
