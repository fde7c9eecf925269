"""The balance of goods at each site, period and product, and the deliveries that follow from it."""

import numpy as np

from ...validation import Floats
from ..entries import in_use, renumbered
from ..network_model import Model

# A float is accurate to this share of itself, after a few operations.
PRECISION = 1e-15
# What is left at a site is rounding if it is under this share of all that passes there.
DUST = 1e-12


def movements(model: Model, plan: Floats) -> tuple[np.ndarray, Floats]:
    """All that a plan brings to a node or takes from it, but for demand: its key and its amount."""
    entries = model.entries
    (lanes, sent), (supply, made), (stock, kept) = (
        in_use(spread, plan) for spread in (entries.lanes, entries.supply, entries.stock)
    )
    arrival = lanes.period + lanes.column("delay").astype(int)
    store, is_carried = stock.column("name"), stock.period + 1 < model.periods
    changes = [
        (model.node(supply.column("site"), supply.period, supply.product), made),
        (model.node(lanes.column("from"), lanes.period, lanes.product), -sent),
        (model.node(lanes.column("to"), arrival, lanes.product), sent),
        (model.node(store, stock.period, stock.product), -kept),
        (model.node(store, stock.period + 1, stock.product)[is_carried], kept[is_carried]),
    ]
    if yields := model.yields:
        changes.append((model.node(*yields[1:4]), plan[yields.entry] * yields.amount))
    keys, amounts = (np.concatenate(column) for column in zip(*changes, strict=True))
    return keys, amounts


def demand_nodes(model: Model) -> np.ndarray:
    """The key of the node of each entry of demand."""
    demand = model.entries.demand
    return model.node(demand.column("site"), demand.period, demand.product)


def delivered(model: Model, plan: Floats) -> Floats:
    """What each entry of demand gets.

    A plan holds only what a demand is short of. That says nothing of an unlimited demand, and
    beside 1e12 it leaves few digits. So one such demand at each node takes what is left there.
    """
    demand, ample = model.entries.demand, np.flatnonzero(model.ample)
    amounts = demand.column("quantity") - plan[demand.part]
    if not len(ample):
        return np.asarray(amounts)
    least, blur = demand.column("minimum")[ample], PRECISION * demand.column("quantity")[ample]
    is_idle = np.abs(amounts[ample] - least) <= blur
    amounts[ample[is_idle]] = least[is_idle]

    keys, moved = movements(model, plan)
    node, count = renumbered(np.append(demand_nodes(model), keys), model.node_bound)
    moved = np.append(-amounts, moved)
    left, passing = (np.bincount(node, x, count)[node[ample]] for x in (moved, np.abs(moved)))
    may_take = (np.abs(left) <= blur) & (~is_idle | (np.abs(left) > DUST * passing))
    may_take &= (plan[demand.part][ample] > 0) | np.isinf(blur)
    # A demand that is known to get something goes first, and then the one that pays the most.
    worth = (demand.column("price") + demand.column("penalty"))[ample]
    order = np.lexsort((-worth, is_idle, node[ample]))
    order = order[may_take[order]]
    takers = order[np.diff(node[ample][order], prepend=-1) != 0]
    amounts[ample[takers]] = (amounts[ample[takers]] + left[takers]).clip(0)
    return np.asarray(amounts)
