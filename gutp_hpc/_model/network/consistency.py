"""The checks that look at more than one field or row of a network."""

import logging
from typing import Any

import numpy as np

from ..errors import InputError, listing, row_error, site_suggestion
from ..validation import MAX_QUANTITY_RATIO, Flags
from .entries import Entries, renumbered
from .fields import ANY, MAIN_TABLES
from .network_model import Model
from .table import Table

Names = dict[str, list[Any]]
# The most that the parts of one process may differ by, from each other and from one run.
MAX_YIELD = 1e15
_log = logging.getLogger("gutp_hpc")


def check(tables: dict[str, Table], entries: Entries, names: Names) -> np.ndarray:
    """Raise `InputError`, or number the lane entries so that one lane in one period is alike."""
    sites, supply, demand, lanes = (tables[name] for name in MAIN_TABLES)
    _refuse(sites, sites["name"] != np.arange(sites.size), "names a site that already has a row")
    for table in (supply, demand):
        cause = "names no product, but other rows do; then every supply and demand must"
        _refuse(table, ~table.given("product") & bool(names["product"]), cause)
    _refuse(lanes, lanes["minimum"] > lanes["capacity"], "has a minimum above its capacity")
    _refuse(
        lanes, lanes["truck_capacity"] == 0, "has a truck capacity of 0; a truck must carry a load"
    )
    _refuse(sites, sites.given("lat") != sites.given("lon"), "has only one of lat and lon")
    _refuse(
        lanes,
        (lanes["from"] == lanes["to"]) & (lanes["delay"] == 0),
        "leads from a site to itself, where goods already move for free. If a plant and a "
        "customer share the place, give them different names",
    )
    unusable = np.bincount(entries.lanes.row, minlength=lanes.size) == 0
    _refuse(
        lanes,
        unusable & (lanes["minimum"] > 0),
        "has a minimum, but would arrive after the last period",
    )
    check_quantities(tables, entries)
    _check_loads(lanes)
    _check_further_tables(tables, names)
    _check_parts(tables["parts"])
    return _lane_periods(entries, names)


def _check_loads(lanes: Table) -> None:
    if "full_trucks" in lanes:
        lacks = (lanes["full_trucks"] > 0) & ~lanes.given("truck_capacity")
        _refuse(lanes, lacks, "has full_trucks, but no truck_capacity")
    for field in filter(lanes.__contains__, ("open_cost", "open_emission")):
        route = routes(lanes)
        most = np.zeros(route.max() + 1)
        np.maximum.at(most, route, lanes[field])
        cause = f"has another {field} than a row of the same lane; it is paid once, for all"
        _refuse(lanes, lanes[field] != most[route], cause)


def routes(lanes: Table) -> np.ndarray:
    """The same number for the rows of one lane, whatever their periods and products."""
    keys = [lanes[key] for key in ("from", "to", "mode")]
    return np.asarray(np.unique(keys, axis=1, return_inverse=True)[1])


def _check_further_tables(tables: dict[str, Table], names: Names) -> None:
    products, sizes, processes, rules, stocks = map(
        tables.__getitem__, ("products", "sizes", "processes", "rules", "stocks")
    )
    used = np.concatenate([tables[x]["product"] for x in ("supply", "demand", "parts")])
    if products.size:
        cause = "names a product that no supply, demand or process has"
        _refuse(products, ~np.isin(products["name"], used), cause)
        _refuse(products, _repeats(products["name"]), "names a product that already has a row")
        _refuse(products, products["size"] == 0, "has a size of 0; a unit must take some room")
    if sizes.size:
        cause = "is a size of a site that no lane leaves"
        _refuse(sizes, ~np.isin(sizes["site"], tables["lanes"]["from"]), cause)
        twice = _repeats(sizes["name"] * len(names["site"]) + sizes["site"])
        _refuse(sizes, twice, "names a size that its site already has")
    if stocks.size:
        ends = (("lanes", "from"), ("lanes", "to"), ("supply", "site"), ("demand", "site"))
        sites = np.concatenate([processes["site"], *(tables[name][key] for name, key in ends)])
        _refuse(stocks, ~np.isin(stocks["site"], sites), "names a site that no goods reach")
        cause = "names a product that no supply, demand or process has"
        _refuse(stocks, ~np.isin(stocks["product"], np.append(used, ANY)), cause)
    for table, most in ((processes, "capacity"), (rules, "maximum"), (stocks, "maximum")):
        if "minimum" in table:
            _refuse(table, table["minimum"] > table[most], f"has a minimum above its {most}")


def _check_parts(parts: Table) -> None:
    """A run of a process is tied to each of its parts by a row, which must keep some digits."""
    if not parts.size:
        return
    amounts = np.abs(parts["makes"] - parts["uses"])
    most = np.ones(parts["process"].max() + 1)
    np.maximum.at(most, parts["process"], amounts)
    for row in np.flatnonzero((amounts > 0) & (amounts < most[parts["process"]] / MAX_YIELD))[:1]:
        large = np.flatnonzero((parts["process"] == parts["process"][row]) & (amounts >= 1))
        rows = [row, *large[np.argsort(-amounts[large])][:1]]
        other = "".join(f"{parts.place(at)}, which is {amounts[at]:g}" for at in rows[1:])
        raise row_error(
            f"{parts.place(row)} is {amounts[row]:g} for each run, too little beside "
            f"{other or 'the run itself'} (the limit is a ratio of {MAX_YIELD:g}); count one of "
            "the products in another unit",
            "parts", *rows,
        )  # fmt: skip


def _repeats(keys: np.ndarray) -> Flags:
    is_repeat = np.ones(len(keys), bool)
    is_repeat[np.unique(keys, return_index=True)[1]] = False
    return is_repeat


def _refuse(table: Table, bad: Flags, cause: str) -> None:
    if bad.any():
        row = int(np.argmax(bad))
        raise row_error(f"{table.place(row)} {cause}", table.name, row)


def check_quantities(tables: dict[str, Table], entries: Entries) -> None:
    """The checks that a change to the quantities alone could fail."""
    demand = tables["demand"]
    if (is_unlimited := ~demand.given("quantity")).any():
        cause = "has no 'quantity'; only a demand with a `price` may be unlimited"
        _refuse(demand, is_unlimited & ~demand.given("price"), cause)
        cause = "is unlimited, so it cannot have a penalty for each unit short"
        _refuse(demand, is_unlimited & (demand["penalty"] > 0), cause)
    for table in (tables["supply"], demand):
        if "minimum" in table:
            _refuse(table, table["minimum"] > table["quantity"], "has a minimum above its quantity")
    _check_ratio(tables, entries)


def _check_ratio(tables: dict[str, Table], entries: Entries) -> None:
    """No quantity may be so small that it is lost beside all that must be moved."""
    demand = entries.demand
    forced = [(demand, "quantity", np.where(demand.given("price"), 0, demand.column("quantity")))]
    forced += [
        (part, "minimum", part.column("minimum"))
        for part in (entries.supply, entries.lanes, demand)
        if "minimum" in part.table
    ]
    total = sum(amounts.sum() for *_, amounts in forced)
    least = max(total / MAX_QUANTITY_RATIO, 1e-100)
    for table in map(tables.__getitem__, MAIN_TABLES):
        for field in ("quantity", "minimum", "capacity", "storage"):
            if field not in table or table[field].min() >= least:
                continue
            if (tiny := (table[field] > 0) & (table[field] < least)).any():
                part, key, amounts = max(forced, key=lambda each: each[2].max(initial=0.0))
                rows = part.row[amounts == amounts.max(initial=0.0)][: int(total > 0)]
                most = "".join(
                    f", of which the largest part is the {key} of {part.table.place(x)}"
                    for x in rows
                )
                cause = f"has a {field} too small beside the total of {total:g}{most} (the limit "
                _refuse(table, tiny, f"{cause}is a ratio of {MAX_QUANTITY_RATIO:g}); round it to 0")


def warn(model: Model) -> None:
    """Warn of rows that are allowed, but usually mean a mistyped name or a missing list of
    periods."""
    tables, entries, names, rules = model.tables, model.entries, model.names, model.tables["rules"]
    lanes, (goods_in, goods_out) = tables["lanes"], np.zeros((2, len(names["site"])), bool)
    goods_in[lanes["to"]] = goods_in[tables["supply"]["site"]] = True
    goods_out[lanes["from"]] = goods_out[tables["demand"]["site"]] = True
    goods_in[tables["processes"]["site"]] = goods_out[tables["processes"]["site"]] = True
    goods_out[tables["stocks"]["site"]] = True
    if (idle := ~(rules.given("minimum") | rules.given("maximum"))).any():
        _log.warning("%s has no minimum and no maximum", rules.place(int(np.argmax(idle))))
    # With no lane at all, the network is one for `locate` to complete.
    if lanes.size and not (linked := goods_in & goods_out).all():
        ends = [names["site"][at] for at in np.flatnonzero(~linked)]
        are_alike = any(site_suggestion(name, {*ends[:200]} - {name}) for name in ends[:20])
        question = "; is a name mistyped?" * are_alike
        _log.warning("goods have no way in, or no way out, at %s%s", listing(ends), question)
    unusable = np.bincount(entries.lanes.row, minlength=lanes.size) == 0
    if (never := unusable & (lanes["period"] == ANY)).any():
        place = lanes.place(int(np.argmax(never)))
        _log.warning("%s can never be used: its delay reaches past the last period", place)


def _lane_periods(entries: Entries, names: Names) -> np.ndarray:
    spread, lanes = entries.lanes, entries.lanes.table
    keys, count = lanes["from"], len(names["site"])
    for field, kind, shift in (("to", "site", 0), ("mode", "mode", 1)):
        width = len(names[kind]) + shift
        keys, count = renumbered(keys * width + lanes[field] + shift, count * width)
    periods, products = (len(names[kind]) or 1 for kind in ("period", "product"))
    keys, count = renumbered(keys[spread.row] * periods + spread.period, count * periods)
    first = np.empty(count, np.int64)
    first[keys[::-1]] = spread.row[::-1]
    if count == len(keys):
        return keys

    def clash(entry: int, row: int, cause: str) -> InputError:
        ends = (names["site"][lanes[end][row]] for end in ("from", "to"))
        rows = f"{lanes.place(row)} and {lanes.place(spread.row[entry])}"
        message = "{} are both the lane {!r} to {!r}, {}".format(rows, *ends, cause)
        return row_error(message, lanes.name, row, spread.row[entry])

    carried = keys * products + spread.product
    order = np.argsort(carried, kind="stable")
    if (twice := np.diff(carried[order]) == 0).any():
        at = int(np.argmax(twice))
        cause = (
            "with the same mode, period and product (a row with no period or product holds for "
            "all). Give each its own mode, period or product"
        )
        raise clash(order[at + 1], spread.row[order[at]], cause)
    for field in (key for key, own in lanes.fields.items() if own.is_lane_wide and key in lanes):
        if (differs := spread.column(field) != lanes[field][first[keys]]).any():
            entry = int(np.argmax(differs))
            cause = f"whose products share one {field}; give it the same in both rows"
            raise clash(entry, first[keys[entry]], cause)
    return keys
