"""Settle what only all the tables together can: what a capacity limits."""

from dataclasses import replace

import numpy as np

from . import vocabulary
from .hints import Hints
from .known import share
from .pieces import Fact, Names, combined, first_repeat

# What an `Instance` cannot hold.
_BEYOND = ("capacity", "minimum", "delay")


def settled(facts: list[Fact], hints: Hints) -> list[Fact]:
    """With each `capacity` as the supply, a site's limit or a lane's; and overtime rows apart."""
    senders, receivers = (
        {name for fact in facts if end in fact.keys for name in fact.keys[end].position}
        for end in ("from", "to")
    )
    customers = {
        name
        for fact in facts
        if fact.role == "demand"
        for name, wants in _positive(fact).items()
        if wants or not _shares_table(fact, facts)
    }
    passing = (senders & receivers) - customers
    result = []
    for fact in facts:
        if fact.role == "capacity" and "site" in fact.keys:
            result += _of_sites(fact, facts, senders, receivers - customers, passing)
        elif fact.role == "capacity" and not fact.is_mapped and fact.table.kind == "lanes":
            own = _on_lanes(fact, facts, hints)
            result += (
                [own]
                if own is fact
                else _of_sites(own, facts, senders, receivers - customers, passing)
            )
        else:
            result.append(fact)
    return [_by_cost(fact, result) if fact.role == "supply" else fact for fact in result]


def _shares_table(fact: Fact, facts: list[Fact]) -> bool:
    return any(other.keys is fact.keys and other.role in ("supply", "capacity") for other in facts)


def _positive(fact: Fact) -> dict[str, bool]:
    names = fact.keys["site"]
    totals = np.bincount(names.index, np.nan_to_num(fact.values), len(names.position))
    return dict(zip(names.position, (totals > 0).tolist(), strict=True))


def _of_sites(
    fact: Fact, facts: list[Fact], senders: set[str], inner: set[str], passing: set[str]
) -> list[Fact]:
    """Where goods arrive from elsewhere, a capacity limits what passes. Else it is the supply."""
    names, table = fact.keys["site"], fact.table
    if not share(names.position, senders):
        # It is about something else; or, if nothing else gives a supply, the names are mistyped.
        is_alone = (
            sum(each.role in ("supply", "capacity") and "site" in each.keys for each in facts) == 1
        )
        return [replace(fact, role="supply")] * (is_alone and not share(names.position, inner))
    own_supply = [other for other in facts if other.role == "supply" and other.keys is fact.keys]
    is_inner = np.array([name in inner and name in passing for name in names.position])
    if fact.is_mapped and any(
        other.role == "supply" and share(names.position, other.keys["site"].position)
        for other in facts
    ):
        return [fact]
    if own_supply and not is_inner.any():
        if own_supply[0].is_mapped:
            return []
        table.roles["supply"] = sorted([own_supply[0].column, fact.column])
        table.only("supply")
    # In a table of one kind of site, one that nothing reaches is no source of free goods.
    header = table.header(table.roles["site"][0]) if "site" in table.roles else ""
    is_one_tier = vocabulary.place_rank(header) is not None or table.kind == "matrix"
    if (
        own_supply
        or is_inner.all()
        or (is_inner.any() and is_one_tier and not _feeds_itself(names, facts))
    ):
        return [fact]
    supply = replace(fact, role="supply")
    if not is_inner.any():
        return [supply]
    supply.among = ~is_inner[names.index]
    return [supply, replace(fact, among=is_inner[names.index])]


def _feeds_itself(names: Names, facts: list[Fact]) -> bool:
    """Whether a lane joins two of these sites."""
    for fact in facts:
        if fact.role == "cost" and "from" in fact.keys:
            start, end = (
                np.array([name in names.position for name in fact.keys[kind].position])[
                    fact.keys[kind].index
                ]
                for kind in ("from", "to")
            )
            if (start & end).any():
                return True
    return False


def _on_lanes(fact: Fact, facts: list[Fact], hints: Hints) -> Fact:
    """A capacity that is the same on all of a sender's lanes is its supply, unless it has
    another."""
    start, values = fact.keys["from"], fact.values
    when: dict[str, Names] = {
        kind: fact.keys[kind] for kind in ("period", "product") if kind in fact.keys
    }
    given = np.flatnonzero(~np.isnan(values))
    group = combined([start.index, *(names.index for names in when.values())])[given]
    order = np.argsort(group, kind="stable")
    varies = ((np.diff(group[order]) == 0) & (np.diff(values[given][order]) != 0)).any()
    if (
        varies
        or hints.unlimited_supply
        or vocabulary.is_of_lane(fact.header)
        or vocabulary.is_limit(fact.header)
        or "supply" in fact.table.roles
    ):
        return fact
    own = np.full(len(start.position), np.nan)
    own[start.index[given]] = values[given]
    for other in facts:
        if other.role in ("supply", "capacity") and "site" in other.keys:
            names = other.keys["site"]
            at = np.array([start.position.get(name, -1) for name in names.position])[names.index]
            if ((at >= 0) & (own[at] != other.values)).any():
                return fact
    return replace(fact, role="capacity", keys={"site": start, **when}, is_repeated=True)


def _by_cost(fact: Fact, facts: list[Fact]) -> Fact:
    """A supplier may have several rows at different costs, such as overtime."""
    costs = [
        other for other in facts if other.keys is fact.keys and other.role in ("cost", "extra_cost")
    ]
    if costs and not fact.is_repeated and "line" not in fact.keys:
        keys = [names.index for names in fact.keys.values()]
        rates = np.unique(np.nan_to_num(costs[0].values), return_inverse=True)[1]
        if first_repeat(combined(keys)) and not first_repeat(combined([*keys, rates])):
            fact.keys["line"] = Names(fact.table.sheet, list(range(len(rates))), fact.place)
            fact.keys["line"].is_meant = True
    return fact


def within_instance(facts: list[Fact]) -> list[Fact]:
    """Only those that an `Instance` can hold."""
    return [
        fact for fact in facts
        if (fact.role in ("supply", "demand") if "site" in fact.keys else fact.role not in _BEYOND)
    ]  # fmt: skip
