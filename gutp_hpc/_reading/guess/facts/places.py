"""The lanes that no table gives a cost, and that a rate for each kilometre will price."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...._model.errors import InputError
from ...._model.validation import check_size
from ...estimates.request import EVERY, RATES
from ...hints import Hints
from ...layouts import vocabulary
from ...layouts.facts import LISTED, Fact, unwritten
from ...layouts.site_names import share
from ...layouts.table import MARGINS
from .codes import given
from .lanes import overlap


def unpriced_lanes(facts: list[Fact], hints: Hints) -> list[Fact]:
    """Facts of no cost, which stand for those lanes."""
    if not hints.prices_by_distance:
        return []
    if not any("from" in fact.keys for fact in facts):
        return _between_lists(facts, hints)
    made: list[Fact] = []
    listed = [fact for fact in facts if fact.role == LISTED]
    matrices = [x for x in facts if x.role in ("distance", *RATES) and x.table.kind == "matrix"]
    for fact in (*listed, *matrices):
        priced = [each for each in facts + made if each.role == "cost" and "from" in each.keys]
        if not any(overlap(fact, each, set()) for each in priced):
            made.append(replace(fact, role="cost", header="", awaits_rate=True))
    return made


def _between_lists(facts: list[Fact], hints: Hints) -> list[Fact]:
    """A lane from each supplier to each customer; or, if there are depots, by way of each."""
    demands = [fact for fact in facts if fact.role == "demand"]
    depots = _depots(facts)
    others = [fact for fact in facts if not depots or fact.table is not depots.table]
    if depots and not _suppliers(others, demands, hints):
        depots, others = None, facts
    if not demands or not (supplies := _suppliers(others, demands, hints)):
        return []
    tiers = [_one_list(supplies, demands), *filter(None, [depots]), _one_list(demands, supplies)]
    if not all(map(_names, tiers)):
        return []
    receivers = ["depot"] * bool(depots) + ["customer"]
    return [_each_to_each(*x, hints) for x in zip(pairwise(tiers), receivers, strict=True)]


def _depots(facts: list[Fact]) -> Fact | None:
    """The coordinates of a list of depots: one that says so, and has no supply and no demand."""
    for fact in (fact for fact in facts if fact.role == "lat" and fact.table.kind == "sites"):
        table, names = fact.table, fact.keys["site"].position
        titles = table.header(table.roles["site"][0]), table.sheet.title
        is_named = vocabulary.DEPOT in map(vocabulary.place_rank, titles)
        sides = [x for x in facts if x.role in MARGINS and share(names, x.keys["site"].position)]
        if is_named and not sides:
            return fact
    return None


def _each_to_each(pairs: tuple[Fact, Fact], receiver: str, hints: Hints) -> Fact:
    """The lanes between two lists, for each mode that has a rate of its own."""
    lists = {"from": _names(pairs[0]), "to": _names(pairs[1])}
    modes = {mode: 0 for name in RATES for mode in getattr(hints.estimates, name) if mode != EVERY}
    lists |= {"mode": list(modes)} if modes else {}
    check_size(len(lists["from"]) * max(len(modes), 1), len(lists["to"]))
    table, grid = pairs[0].table, np.indices([len(names) for names in lists.values()])
    keys = {x: unwritten(table, lists[x]).spread(grid[at].ravel()) for at, x in enumerate(lists)}
    table.notes.append(f"{grid[0].size:,} lanes are made, from each of these to each {receiver}")
    corner = table.top, table.roles.get("site", table.columns)[0]
    zeros = partial(np.zeros, grid[0].size)
    made = Fact("cost", table, corner[1], "", "", keys, zeros, lambda _: corner)
    return replace(made, awaits_rate=True, pairs=pairs)


def _suppliers(facts: list[Fact], demands: list[Fact], hints: Hints) -> list[Fact]:
    """The facts that list suppliers with no limit, which may be only their coordinates."""
    supplies = [x for x in facts if x.role in ("supply", "capacity") and "site" in x.keys]
    if supplies or not hints.unlimited_supply:
        return supplies
    wanting = {name for fact in demands for name in fact.keys["site"].position}
    return [x for x in facts if x.role == "lat" and x.keys["site"].position.keys() - wanting]


def _names(fact: Fact) -> list[str]:
    names = fact.keys["site"]
    return [names.spelling[at] for at in np.unique(names.index[given(fact)])]


def _one_list(own: list[Fact], others: list[Fact]) -> Fact:
    """The first, `among` only its entries of this side."""
    first = own[0]
    for other in own:
        if other.keys["site"].position.keys() != first.keys["site"].position.keys():
            raise InputError(
                "lanes are made only from one list of suppliers to one of customers, but "
                f"{first} and {other} list different sites; add a table of lanes with the "
                "columns from and to"
            )
    if not any(each.keys is first.keys for each in others):
        return first
    return replace(
        first, among=~(others[0].values > 0) if first.role == "lat" else first.values > 0
    )
