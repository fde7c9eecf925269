"""Settle what only all the tables together can: what a capacity limits."""

from dataclasses import replace

import numpy as np

from ..hints import Hints
from ..layouts import vocabulary
from ..layouts.facts import Fact, Names, combined, first_repeat
from ..layouts.site_names import share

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
        if fact.role == "capacity" and not fact.is_mapped and fact.table.kind == "lanes":
            fact = _on_lanes(fact, facts, hints)
        elif _is_production_limit(fact, facts, passing):
            fact = replace(fact, role="capacity")
        is_of_sites = fact.role == "capacity" and "site" in fact.keys
        result += (
            _of_sites(fact, facts, senders, receivers - customers, passing)
            if is_of_sites
            else [fact]
        )
    return [_by_cost(fact, result) if fact.role == "supply" else fact for fact in result]


def _is_production_limit(fact: Fact, facts: list[Fact], passing: set[str]) -> bool:
    """A `production capacity` is no supply at a plant that others supply."""
    if fact.role != "supply" or fact.is_mapped or "capacity" not in vocabulary.words(fact.name):
        return False
    has_other = any(other.role == "capacity" and other.keys is fact.keys for other in facts)
    return not has_other and share(fact.keys["site"].position, passing) > 0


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
    header = table.header(table.roles["site"][0]) if "site" in table.roles else ""
    rank, (from_peers, from_others) = vocabulary.place_rank(header), _feeding(names, facts)
    if rank is not None and rank <= vocabulary.PLANT and not (from_others or own_supply):
        is_inner[:] = False  # plants that send to each other still make their own goods
    # In a table of one kind of site, one that nothing reaches is no source of free goods.
    is_one_tier = (rank is not None or table.kind == "matrix") and not from_peers
    if own_supply or is_inner.all() or (is_inner.any() and is_one_tier):
        return [fact]
    supply = replace(fact, role="supply")
    if not is_inner.any():
        return [supply]
    supply.among = ~is_inner[names.index]
    return [supply, replace(fact, among=is_inner[names.index])]


def _feeding(names: Names, facts: list[Fact]) -> tuple[bool, bool]:
    """Whether a lane leads to one of these sites from another of them; and from elsewhere."""
    from_peers = from_others = False
    for fact in facts:
        if fact.role == "cost" and "from" in fact.keys:
            start, end = (
                np.array([name in names.position for name in own.position])[own.index]
                for own in (fact.keys["from"], fact.keys["to"])
            )
            from_peers |= bool((start & end).any())
            from_others |= bool((~start & end).any())
    return from_peers, from_others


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
    of_sites = ("supply", "demand", "lat", "lon")
    return [
        fact for fact in facts
        if (fact.role in of_sites if "site" in fact.keys else fact.role not in _BEYOND)
    ]  # fmt: skip
