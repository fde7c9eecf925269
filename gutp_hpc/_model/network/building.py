"""Build a network's `Model` from its tables: check them, and work out what follows from them."""

import json
import math
from copy import copy
from typing import Any

import numpy as np

from .. import validation
from ..errors import InputError, row_error, suggestion
from ..instance_data import BALANCE_TOLERANCE
from ..validation import Flags
from . import consistency, magnitudes, size
from .entries import Entries, spread
from .features import bands, choices, processes, rules, stocks
from .fields import ANY, NAME_KINDS, STOCK_FIELDS, TABLES
from .network_model import Model
from .table import Codes, Table, name_codes

# The fields on which no entry, and no rule between rows, depends.
_PLAIN = {"quantity", "cost", "emission"}


def build_model(given: dict[str, Any], periods: Any, max_open: Any) -> Model:
    """Raise `InputError` unless the tables that a user has `given` make a network."""
    model, listed = Model(), [] if periods is None else _listed_periods(periods)
    codes: Codes = {kind: {} for kind in NAME_KINDS}
    codes["period"] = {str(period): at for at, period in enumerate(listed)}
    model.tables = {name: Table(name, given[name], codes) for name in TABLES}
    model.names = {kind: list(names) for kind, names in codes.items()}
    _order_periods(model, listed)
    if max_open is not None and (type(max_open) is not int or max_open < 0):
        raise InputError(f"max_open must be a whole number of at least 0, not {max_open!r}")
    model.max_open = max_open
    model.periods, model.products = (len(model.names[kind]) or 1 for kind in ("period", "product"))
    _derive(model)
    consistency.warn(model)
    return model


def model_with(model: Model, tables: dict[str, Table]) -> Model:
    """Copy a model with other tables. If only amounts and rates differ, it shares its entries."""
    other = copy(model)
    other.tables = tables
    pairs = ((table, model.tables[name]) for name, table in tables.items())
    changed = {key for new, old in pairs if new is not old for key in new.differing(old)}
    if not changed <= _PLAIN or model.has_further_tables:
        _derive(other)
        return other
    other.entries = Entries._make(
        part._replace(table=tables[part.table.name]) for part in model.entries
    )
    if "quantity" in changed:
        consistency.check_quantities(tables, other.entries)
        other.rationed, other.ample = _rationed(other), magnitudes.ample_demand(other)
    return other


def _derive(model: Model) -> None:
    """Set all that follows from the model's tables and names."""
    tables = model.tables
    size.check(tables, model.periods, model.products)
    opened = np.flatnonzero(choices.recorded(model))
    model.entries = spread(tables, model.periods, model.products, opened)
    model.lane_periods = consistency.check(tables, model.entries, model.names)
    model.rationed, model.ample = _rationed(model), magnitudes.ample_demand(model)
    model.bulk = np.ones(model.products)
    model.bulk[tables["products"]["name"]] = tables["products"]["size"]
    model.steps, model.yields = bands.steps_of(model), processes.yields_of(model)
    model.sums, model.stock_limits = rules.sums_of(model), stocks.limits_of(model)


def _listed_periods(periods: Any) -> list[Any]:
    periods = validation.as_sequence(periods, "periods")
    codes: dict[str, int] = {}
    numbers = name_codes(periods, codes, lambda at: f"periods[{at}]")
    if (wrong := numbers != np.arange(len(numbers))).any():
        at = int(np.argmax(wrong))
        raise InputError(f"periods[{at}] is {'null' if numbers[at] == ANY else 'listed twice'}")
    return [
        name if isinstance(given, str) else int(name)
        for name, given in zip(codes, periods, strict=True)
    ]


def _order_periods(model: Model, listed: list[Any]) -> None:
    """Give the model the listed periods. Stock and delays cannot do without such a list."""
    named = model.names["period"]
    if listed:
        for table in (each for each in model.tables.values() if each.name != "rules"):
            if "period" in table and (strange := table["period"] >= len(listed)).any():
                row = int(np.argmax(strange))
                period = named[table["period"][row]]
                cause = f"{period!r} is not in `periods`.{suggestion(period, map(str, listed))}"
                raise row_error(f"{table.place(row)}: {cause}", table.name, row)
        model.names["period"] = listed
    elif len(named) > 1 and (
        model.lanes["delay"].any()
        or any(map(model.sites.__contains__, STOCK_FIELDS))
        or model.tables["stocks"].size
    ):
        raise InputError(
            "stock and delays need the order of the periods; list them in order as `periods`, "
            f"such as {json.dumps(named[:3], ensure_ascii=False)}"
        )


def _rationed(model: Model) -> Flags:
    """Mark each product whose supply falls short, with nothing to say who then gets less."""
    totals = []
    for part in (model.entries.supply, model.entries.demand):
        parts = [part.column("quantity")]
        if model.products > 1:
            order = np.argsort(part.product, kind="stable")
            cuts = np.searchsorted(part.product[order], np.arange(1, model.products))
            parts = np.split(parts[0][order], cuts)
        totals.append(np.array([math.fsum(each.tolist()) for each in parts]))
    rationed = totals[0] * (1 + BALANCE_TOLERANCE) < totals[1]
    for key in filter(model.demand.__contains__, ("penalty", "price")):
        rationed[np.maximum(model.demand["product"], 0)[model.demand.given(key)]] = False
    rationed[model.tables["parts"]["product"]] = False
    stock = model.entries.stock
    rationed[stock.product[stock.period == model.periods - 1]] = False
    return np.asarray(rationed)
