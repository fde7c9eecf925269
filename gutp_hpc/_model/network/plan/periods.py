"""A plan's totals for each period."""

import numpy as np

from ...validation import Floats
from ..entries import in_use
from ..network_model import Model
from .balance import delivered
from .plans import RATES, by_kind, handling_rates, lane_totals, revenues
from .rows import Rows

# The kinds of charge that belong to no one period.
_ONCE = ("opening", "opening lanes", "broken rules")


def totals(model: Model, plan: Floats) -> Rows:
    """They add up to the plan's totals. A last row with no period has what is charged only once."""
    entries, (lanes, sent) = model.entries, in_use(model.entries.lanes, plan)

    def summed(period: np.ndarray, *columns: Floats) -> Floats:
        return np.array([np.bincount(period, column, model.periods) for column in columns], float)

    handling = sent * handling_rates(model, plan, lanes.column("from"))
    charges = summed(lanes.period, *(lane_totals(model, plan, (lanes, sent)) + handling))
    for spread, start in ((entries.supply, ""), (entries.stock, "holding_"), (entries.runs, "")):
        charges += summed(
            spread.period, *(plan[spread.part] * spread.column(start + x) for x in RATES)
        )
    demand = entries.demand
    charges[0] += summed(
        demand.period, plan[demand.part] * demand.column("penalty") - revenues(model, plan)
    )[0]
    amounts = summed(lanes.period, sent)[0], summed(demand.period, delivered(model, plan))[0]
    keys = ("period", "shipped", "delivered", *RATES)
    columns = model.names["period"] or [None], *(x.tolist() for x in (*amounts, *charges))
    rows = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
    once = sum((own for kind, own in by_kind(model, plan).items() if kind in _ONCE), np.zeros(2))
    return rows + [dict(zip(keys, (None, 0.0, 0.0, *once.tolist()), strict=True))] * bool(
        once.any()
    )
