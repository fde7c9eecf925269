"""Settle what only all the tables together can: what a capacity limits."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...._model.network.fields import fields_for, numbers_of, role_of
from ...hints import Hints
from ...layouts import vocabulary
from ...layouts.facts import Fact, Names, combined, first_repeat, unwritten
from ...layouts.site_names import share
from ...recipe.findings import table_called

# What an `Instance` cannot hold.
_BEYOND = {
    role_of("lanes", key) for key in numbers_of("lanes") if key not in fields_for("dense", "lanes")
}


def signed(facts: list[Fact]) -> list[Fact]:
    """One column may hold both sides: the sign of the sites that only send is that of supply."""
    sides = [fact for fact in facts if fact.role in ("supply", "demand")]
    balances = [fact for fact in facts if fact.role == "balance" and (fact.is_mapped or not sides)]
    result = [fact for fact in facts if fact.role != "balance"]
    for fact in balances or (sides if len(sides) == 1 else []):
        if both := _both_sides(fact, _ends(facts, "from"), _ends(facts, "to")):
            result = both + [each for each in result if each is not fact]
    return result


def _both_sides(fact: Fact, senders: set[str], receivers: set[str]) -> list[Fact]:
    """Split signed amounts into supply and demand, unless none is negative or the lanes
    disagree."""
    values = fact.read(signed=True) if fact.table.kind == "sites" else np.zeros(0)
    if not (values < 0).any():
        return []
    names = fact.keys["site"]
    lead = np.array([(x in senders) - (x in receivers) for x in names.position])[names.index]
    votes = lead * np.sign(np.nan_to_num(values))
    of_supply = {"supply": 1, "demand": -1}.get(fact.role, int(np.sign(votes.sum())))
    if not of_supply or (votes == -of_supply).any():
        return []
    sides = []
    for role, sign in (("supply", of_supply), ("demand", -of_supply)):
        own = np.where(sign * values >= 0, sign * values + 0.0, np.nan)
        sides.append(replace(fact, role=role, read=own.copy, among=own >= 0, sign=sign))
    return sides


def _ends(facts: list[Fact], end: str) -> set[str]:
    return {name for fact in facts if end in fact.keys for name in fact.keys[end].position}


def settled(facts: list[Fact], hints: Hints) -> list[Fact]:
    """Take each `capacity` for the supply, a site's limit or a lane's; and set overtime rows
    apart."""
    senders, receivers = (_ends(facts, end) for end in ("from", "to"))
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
        elif fact.role in ("open_cost", "open_emission") and fact.is_repeated:
            fact = _opening_on_lanes(fact, facts)
        elif _is_production_limit(fact, facts, passing):
            fact = replace(fact, role="capacity")
        is_of_sites = fact.role == "capacity" and "site" in fact.keys
        result += (
            _of_sites(fact, facts, senders, receivers - customers, passing)
            if is_of_sites and not _is_meant_as_limit(fact, facts, hints)
            else [fact]
        )
    return [_by_cost(fact, result) if fact.role == "supply" else fact for fact in result]


def _opening_on_lanes(fact: Fact, facts: list[Fact]) -> Fact:
    """Place an opening charge on a list of lanes: it is the sender's if the same on all its lanes.

    Where it could be either, a note says which it is taken for.
    """
    sender, given, table = fact.keys["site"].index, ~np.isnan(fact.values), fact.table
    own = np.full(sender.max() + 1, np.nan)
    own[sender[given]] = fact.values[given]
    if not (keys := next((x.keys for x in facts if x.table is table and "from" in x.keys), None)):
        return fact
    of_lanes = replace(fact, role=f"lane_{fact.role}", keys=keys, is_repeated=False)
    if (own[sender] != fact.values)[given].any():
        return of_lanes
    if fact.is_mapped or not given.any():
        return fact
    has_gaps = (~given & ~np.isnan(own[sender])).any()
    taken, other = (of_lanes, fact) if has_gaps else (fact, of_lanes)
    opened = {fact: "site that sends", of_lanes: "lane"}
    table.sheet.guesses += (
        f"{fact.name!r} is taken to be paid once for each {opened[taken]}; if it is for each "
        f"{opened[other]}, give {table.advice(fact.name, other.role)}",
    )
    return taken


def _is_production_limit(fact: Fact, facts: list[Fact], passing: set[str]) -> bool:
    """A `production capacity` is no supply at a plant that others supply."""
    if fact.role != "supply" or fact.is_mapped or "capacity" not in vocabulary.words(fact.name):
        return False
    if table_called(fact.table.sheet) == "supply":
        return False
    has_other = any(other.role == "capacity" and other.keys is fact.keys for other in facts)
    return not has_other and share(fact.keys["site"].position, passing) > 0


def _shares_table(fact: Fact, facts: list[Fact]) -> bool:
    return any(other.keys is fact.keys and other.role in ("supply", "capacity") for other in facts)


def _positive(fact: Fact) -> dict[str, bool]:
    names = fact.keys["site"]
    totals = np.bincount(names.index, np.nan_to_num(fact.values), len(names.position))
    return dict(zip(names.position, (totals > 0).tolist(), strict=True))


def _is_meant_as_limit(fact: Fact, facts: list[Fact], hints: Hints) -> bool:
    """Whether the user's mapping makes a capacity a limit.

    To map an unknown header only makes it known.
    """
    names = fact.keys["site"].position
    has_supply = any(x.role == "supply" and share(names, x.keys["site"].position) for x in facts)
    is_known = vocabulary.role(fact.name) is not None
    return fact.is_mapped and (has_supply or is_known or bool(hints.unlimited_supply))


def _of_sites(
    fact: Fact, facts: list[Fact], senders: set[str], inner: set[str], passing: set[str]
) -> list[Fact]:
    """Take a capacity for a limit on what passes where goods arrive, and else for the supply."""
    names, supply = fact.keys["site"], replace(fact, role="supply")
    if not share(names.position, senders):
        # It is about something else; or, if nothing else gives a supply, the names are mistyped.
        amounts = sum(x.role in ("supply", "capacity") and "site" in x.keys for x in facts)
        return [supply] * (amounts == 1 and not share(names.position, inner))
    own_supply = [other for other in facts if other.role == "supply" and other.keys is fact.keys]
    is_inner = np.array([name in passing for name in names.position])
    if own_supply:
        return [fact] if is_inner.any() else _beside_supply(supply, own_supply[0])
    if _has_supply_elsewhere(fact, facts) or _only_passes_on(fact, facts):
        return [fact]
    table = fact.table
    header = table.header(table.roles["site"][0]) if "site" in table.roles else ""
    rank, (from_peers, from_others) = vocabulary.place_rank(header), _feeding(names, facts)
    if not is_inner.any() or (rank is not None and rank <= vocabulary.PLANT and not from_others):
        return [supply]  # plants that send to each other still make their own goods
    # In a table of one kind of site, one that nothing reaches is no source of free goods.
    if is_inner.all() or ((rank is not None or table.kind == "matrix") and not from_peers):
        return [fact]
    supply.among = ~is_inner[names.index]
    return [supply, replace(fact, among=is_inner[names.index])]


def _only_passes_on(capacity: Fact, facts: list[Fact]) -> bool:
    """Whether all these sites get goods, and a table of supply leaves them all out."""
    names = capacity.keys["site"].position
    supplies = [x for x in facts if x.role == "supply" and not vocabulary.is_stock(x.header)]
    is_apart = not any(share(names, each.keys["site"].position) for each in supplies)
    is_named = table_called(capacity.table.sheet) == "sites"
    return is_named and bool(supplies) and is_apart and share(names, _ends(facts, "to")) == 1


def _has_supply_elsewhere(capacity: Fact, facts: list[Fact]) -> bool:
    """Whether another table gives these sites a supply that the capacity does not just repeat."""
    names = capacity.keys["site"].position
    for other in facts:
        if other.role != "supply" or not share(names, other.keys["site"].position):
            continue
        is_finer = other.keys.keys() & {"period", "product"} - capacity.keys.keys()
        titles = table_called(capacity.table.sheet), table_called(other.table.sheet)
        is_stock, are_apart = vocabulary.is_stock(other.header), titles == ("sites", "supply")
        if not is_stock and (is_finer or are_apart):
            return True
        if is_stock and are_apart:
            capacity.table.sheet.guesses += (
                f"{capacity.name!r} is taken for what a site can make beside its stock; for the "
                f"most that it can send, give {capacity.table.advice(capacity.name, 'capacity')}",
            )
    return False


def _beside_supply(capacity: Fact, supply: Fact) -> list[Fact]:
    """An opening stock adds to what a plant can make. With any other supply, one is too many."""
    if supply.is_mapped:
        return []
    if not vocabulary.is_opening(supply.header):
        supply.table.roles["supply"] = sorted([supply.column, capacity.column])
        supply.table.only("supply")
    return [capacity]


def _feeding(names: Names, facts: list[Fact]) -> tuple[bool, bool]:
    """Whether a lane leads to one of these sites from another of them; and from elsewhere.

    What only comes back from the customers, as for repair, is not from elsewhere.
    """
    costs = [fact for fact in facts if fact.role == "cost" and "from" in fact.keys]

    def reached(starts: Collection[str]) -> set[str]:
        found = set()
        for start, end in ((fact.keys["from"], fact.keys["to"]) for fact in costs):
            leaves = np.array([name in starts for name in start.position])[start.index]
            found |= set(np.array(list(end.position), object)[np.unique(end.index[leaves])])
        return found

    customers = {x for fact in facts if fact.role == "demand" for x in fact.keys["site"].position}
    returning = reached(customers - names.position.keys())
    others = (
        _ends(costs, "from")
        - names.position.keys()
        - returning
        - reached(returning - names.position.keys())
    )
    return bool(reached(names.position) & names.position.keys()), bool(
        reached(others) & names.position.keys()
    )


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
    costs = [x for x in facts if x.keys is fact.keys and x.role in ("cost", "extra_cost")]
    if costs and not fact.is_repeated and "line" not in fact.keys:
        keys = [names.index for names in fact.keys.values()]
        rates = np.unique(np.nan_to_num(costs[0].values), return_inverse=True)[1]
        if first_repeat(combined(keys)) and not first_repeat(combined([*keys, rates])):
            fact.keys["line"] = unwritten(fact.table, list(range(len(rates))))
            fact.keys["line"].is_meant = True
    return fact


def within_instance(facts: list[Fact]) -> list[Fact]:
    """The facts that an `Instance` can hold."""
    of_sites = ("supply", "demand", "lat", "lon")
    return [
        fact for fact in facts
        if (fact.role in of_sites if "site" in fact.keys else fact.role not in _BEYOND)
    ]  # fmt: skip
