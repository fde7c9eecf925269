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
    if most is None or not by_default(model := other._model).any():
        return other
    return with_tables(other, model.tables | {"sites": _all_counted(model)}, network.name)


def other_rules(model: Model) -> Flags:
    """The rows of `rules` that are not the count."""
    return np.asarray(np.arange(model.tables["rules"].size) != _row(model))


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


def depots(model: Model) -> Flags:
    """The sites that only pass goods on."""
    columns = model.lanes["from"], model.lanes["to"], model.supply["site"], model.demand["site"]
    sites = len(model.names["site"])
    sends, gets, has, wants = (np.bincount(codes, minlength=sites) > 0 for codes in columns)
    return np.asarray(sends & gets & ~has & ~wants)


def by_default(model: Model) -> Flags:
    """What a count is of where no site has an opening charge: the depots, or else the senders."""
    sends = np.bincount(model.lanes["from"], minlength=len(model.names["site"])) > 0
    sites = own if (own := depots(model)).any() else sends
    is_fixed = choices.fixed(model, True) | choices.fixed(model, False)
    return np.asarray(sites & ~is_fixed & (not choices.charged(model).any()))


def default_note(model: Model) -> list[str]:
    names = [model.name("site", at) for at in np.flatnonzero(by_default(model)).tolist()]
    return [f"no site has an open_cost, so these may close: {listing(names)}"] * bool(names)


def _all_counted(model: Model) -> Table:
    """Only a site with an `open_cost` is counted, so any other that may close gets one of 0."""
    sites, lacking = model.sites, (may_close(model) | by_default(model)) & ~choices.counted(model)
    if not (lacking | choices.counted(model)).any():
        raise InputError("no site may close, so there is none to count")
    if not lacking.any():
        return sites
    has_limit = model.max_open is not None or "open" in model.tables["rules"].words.get("on", ())
    if has_limit and choices.counted(model).any():
        names = listing([model.name("site", at) for at in np.flatnonzero(lacking).tolist()])
        raise InputError(f"to be counted, these sites need an open_cost, which may be 0: {names}")
    sites = sites.with_rows(every := np.arange(len(lacking)), {"name": every})
    is_given = sites.given("open_cost") | lacking
    return sites.with_column("open_cost", np.where(is_given, sites["open_cost"], np.nan))
