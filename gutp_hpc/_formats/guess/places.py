"""Where the sites are, and what follows from that: lanes, their costs and their emissions."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.units import Units
from ..._model.validation import Floats, check_size
from ..estimates import completion
from ..estimates.request import EVERY, RATES
from ..estimates.routes import Routes
from ..hints import Hints
from ..layouts import vocabulary
from ..layouts.facts import LISTED, Fact, Names
from .codes import Codes
from .lanes import Lanes

AXES = ("lat", "lon")


def coordinates(facts: list[Fact], codes: Codes) -> tuple[Floats, Floats]:
    """2 × sites, as senders and as receivers. A name in both lists may be two places."""
    given = [fact for fact in facts if fact.role in AXES]
    sites = [codes.of(fact)["site"] for fact in given]
    both = []
    for side in (("supply", "capacity"), ("demand",)):
        own = {id(fact.keys) for fact in facts if fact.role in side}
        places = np.full((2, len(codes.spelling["site"])), np.nan)
        for at in sorted(range(len(given)), key=lambda at: id(given[at].keys) in own):
            values = given[at].take()
            known = ~np.isnan(values)
            places[AXES.index(given[at].role), sites[at][known]] = values[known]
        both.append(
            np.where((np.abs(places[0]) <= 90) & (np.abs(places[1]) <= 180), places, np.nan)
        )
    return both[0], both[1]


def unpriced_lanes(facts: list[Fact], hints: Hints) -> list[Fact]:
    """Facts of no cost, for the lanes that no table gives one."""
    if not hints.prices_by_distance:
        return []
    if not any("from" in fact.keys for fact in facts):
        return _between_lists(facts, hints)
    made: list[Fact] = []
    listed = [fact for fact in facts if fact.role == LISTED]
    matrices = [fact for fact in facts if fact.role in ("distance", *RATES)]
    for fact in (*listed, *(each for each in matrices if each.table.kind == "matrix")):
        priced = [each for each in facts + made if each.role == "cost" and "from" in each.keys]
        if not any(_overlap(fact, each) for each in priced):
            made.append(replace(fact, role="cost", header="", awaits_rate=True))
    return made


def _overlap(one: Fact, other: Fact) -> bool:
    """Whether they speak of the same lanes, and so not of two tiers or two modes."""
    return all(
        not one.keys[kind].position.keys().isdisjoint(other.keys[kind].position)
        for kind in ("from", "to", "mode")
        if kind in one.keys and kind in other.keys
    )


def _between_lists(facts: list[Fact], hints: Hints) -> list[Fact]:
    """A lane from each supplier to each customer, for each mode that has a rate of its own."""
    sides = []
    for roles in (("supply", "capacity"), ("demand",)):
        own = [fact for fact in facts if fact.role in roles]
        if not own:
            return []
        first = own[0].keys["site"]
        for other in own:
            if other.keys["site"].position.keys() != first.position.keys():
                raise InputError(
                    f"lanes are made only from one list of suppliers to one of customers, but "
                    f"{own[0]} and {other} list different sites; add a table of lanes with the "
                    "columns from and to"
                )
        is_listed = ~np.isnan(own[0].values)
        if any(each.keys is own[0].keys and each.role == "demand" for each in facts) and any(
            each.keys is own[0].keys and each.role in ("supply", "capacity") for each in facts
        ):
            is_listed = own[0].values > 0
        spelled = [first.spelling[at] for at in np.unique(first.index[is_listed]).tolist()]
        sides.append((own[0], spelled))
    (source, senders), (_, receivers) = sides
    modes = [mode for name in RATES for mode in getattr(hints.estimates, name) if mode != EVERY]
    lists = {"from": senders, "to": receivers, "mode": list(dict.fromkeys(modes))}
    shape = [len(names) for names in lists.values() if names]
    if not senders or not receivers:
        return []
    check_size(len(senders) * max(len(lists["mode"]), 1), len(receivers))
    table = source.table
    corner = table.top, table.roles.get("site", table.columns)[0]
    keys = {
        kind: Names(table.sheet, names, lambda _: corner).spread(index.ravel())
        for (kind, names), index in zip(lists.items(), np.indices(shape), strict=False)
    }
    count = int(np.prod(shape))
    table.notes.append(f"{count:,} lanes are made, from each of these to each customer")
    zeros = partial(np.zeros, count)
    return [Fact("cost", table, corner[1], "", "", keys, zeros, lambda _: corner, awaits_rate=True)]


def routes_of(
    lanes: Lanes, codes: Codes, ends: tuple[Floats, Floats], units: Units, where: str
) -> Routes:
    """It shares the lanes' fields."""
    keys = lanes.rows.keys
    headers = [fact.header for fact in lanes.facts if fact.role == "distance"]
    if len(in_miles := set(map(vocabulary.is_in_miles, headers))) > 1:
        raise InputError(f"{where}: of {listing(headers)}, only some are in miles; use one unit")
    return Routes(
        lanes.fields, (ends[0][:, keys["from"]], ends[1][:, keys["to"]]), *lanes.modes(),
        partial(codes.describe, keys), units, True in in_miles,
    )  # fmt: skip


def by_distance(routes: Routes, hints: Hints, where: str) -> dict[str, Any]:
    """Complete the lanes' fields, as `completion.complete` does."""
    fields = routes.fields
    try:
        meta = completion.complete(routes, hints.estimates)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if (unpriced := np.isnan(fields["cost"]) & np.isnan(routes.column("trip_cost"))).any():
        lane = routes.describe(int(np.argmax(unpriced)))
        raise InputError(f"{where}: {lane} has no cost, and no rate per km")
    return meta
