"""Exactly so many of the sites that may close are open. That is a rule on `open`."""

from copy import copy

import numpy as np

from ...errors import InputError, listing
from ...validation import Flags
from ..network_data import NetworkData, with_tables
from ..network_model import Model
from ..table import Table
from . import choices

RULE = "the count of sites"


def may_close(model: Model) -> Flags:
    return choices.charged(model) & ~choices.fixed(model, True) & ~choices.fixed(model, False)


def kept_open(model: Model) -> int:
    """How many sites are fixed open, and so are part of every rule on `open`."""
    return int((choices.counted(model) & choices.fixed(model, True)).sum())


def count_of(model: Model) -> int | None:
    """The count that a network was given."""
    row = _row(model)
    return None if row is None else int(model.tables["rules"]["maximum"][row]) - kept_open(model)


def with_count(network: NetworkData, count: int | None) -> NetworkData:
    """The count replaces any earlier one, and then shares all else with this network."""
    model, row = network._model, _row(network._model)
    if count is None and row is None:
        return network
    if count is None or row is None:
        return with_tables(network, _tables_with(model, count), network.name)
    other, rules = copy(network), model.tables["rules"]
    for field in ("minimum", "maximum"):
        limits = np.where(rules.given(field), rules[field], np.nan)
        limits[row] = count + kept_open(model)
        rules = rules.with_column(field, limits)
    vars(other)["_model"] = copy(model)
    other._model.tables = model.tables | {"rules": rules}
    return other


def with_max_open(network: NetworkData, most: int | None) -> NetworkData:
    other = copy(network)
    vars(other).update(max_open=most, _model=copy(network._model))
    other._model.max_open = most
    return other


def _row(model: Model) -> int | None:
    rules = model.tables["rules"]
    rows = (row for row in range(rules.size) if rules.word("name", row) == RULE)
    is_exact = rules.given("maximum") & (rules["minimum"] == rules["maximum"])
    return next((x for x in rows if rules.word("on", x) == "open" and is_exact[x]), None)


def _tables_with(model: Model, count: int | None) -> dict[str, Table]:
    columns, sites = model.columns("rules"), model.sites
    rules = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if count is None:
        del rules[_row(model) or 0]
    else:
        sites, total = _all_counted(model), count + kept_open(model)
        rules.append({"name": RULE, "on": "open", "minimum": total, "maximum": total})
    return model.tables | {"sites": sites, "rules": Table("rules", rules, {})}


def _all_counted(model: Model) -> Table:
    """Only a site with an `open_cost` is counted, so one with just an `open_emission` gets 0."""
    sites, lacking = model.sites, may_close(model) & ~choices.counted(model)
    if not (may_close(model) | choices.counted(model)).any():
        raise InputError("no site has an open_cost, so there is none to count")
    if not lacking.any():
        return sites
    if model.max_open is not None or "open" in model.tables["rules"].words.get("on", ()):
        names = listing([model.name("site", at) for at in np.flatnonzero(lacking).tolist()])
        raise InputError(f"to be counted, these sites need an open_cost, which may be 0: {names}")
    is_given = sites.given("open_cost") | lacking[: sites.size]
    return sites.with_column("open_cost", np.where(is_given, sites["open_cost"], np.nan))
