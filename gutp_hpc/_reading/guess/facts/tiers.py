"""One name in several roles: whether a town's plant, depot and market are one site, or several.

Each function gives the facts' names their roles, and returns a note on what was decided.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations

import numpy as np

from ...._model.errors import listing
from ...._model.two_roles import CUSTOMER
from ...._model.validation import Flags
from ...hints import Hints
from ...layouts import vocabulary
from ...layouts.facts import ACROSS, Fact, Names
from ...layouts.site_names import share
from ...recipe.network.naming import NO_ROLE, Site, implied
from .codes import Codes, given
from .parties import Parties

_OF_CUSTOMERS = ("demand", "penalty", "single_source")
_AS_ONE = "for one site, give --same-name one"
# For each end of a lane and each role: the names that stand there in it.
Ends = dict[str, dict[str, set[str]]]


def split_depots(facts: list[Fact], hints: Hints) -> list[str]:
    """A depot is not the plant or the market of its town, where tables or headers set it apart."""
    groups = list({id(fact.keys): fact for fact in facts if "from" in fact.keys}.values())
    customers = {x for fact in facts if fact.role == "demand" for x in fact.keys["site"].position}
    if hints.same_name == "one" or not customers:
        return []
    shared = _by_tier(facts, groups, customers) or _by_loops(facts, groups, customers, hints)
    if not shared:
        return []
    return [f"{_named(shared)} several sites of one name, such as a depot and a market; {_AS_ONE}"]


def _by_tier(facts: list[Fact], groups: list[Fact], customers: set[str]) -> list[str]:
    roles, ends = _tiers(groups), Ends({"from": defaultdict(set), "to": defaultdict(set)})
    for (fact, end), role in roles.items():
        ends[end][role] |= fact.keys[end].position.keys()
    tiers = {role: ends["from"][role] | ends["to"][role] for role in set(roles.values())}
    middle = [role for role in tiers if ends["from"][role] and ends["to"][role]]
    shared = {
        x for role in middle for other in tiers.keys() - {role} for x in tiers[role] & tiers[other]
    }
    is_whole = all(shared & tiers[role] <= ends["from"][role] & ends["to"][role] for role in middle)
    markets = ends["to"][CUSTOMER]
    if not shared or not is_whole or markets != customers & set().union(*tiers.values()):
        return []
    several = {x for one, other in combinations(tiers.values(), 2) for x in one & other}
    spelled = [x for fact in groups for x in _spelled(fact.keys["from"], several)]
    for (fact, end), role in roles.items():
        fact.keys[end] = _in_role(fact.keys[end], role)
    _assign(facts, lambda names: _in_role(names, CUSTOMER), lambda fact: _in_tier(fact, ends))
    return spelled


def _tiers(groups: list[Fact]) -> dict[tuple[Fact, str], str]:
    """Find the depots: where one table's lanes end and another's start."""
    roles = {(fact, "from"): _noun(fact, "from") or "plant" for fact in groups}
    roles |= {(fact, "to"): CUSTOMER for fact in groups}
    for one in groups:
        for other in (each for each in groups if each.table is not one.table):
            nouns = _noun(one, "to"), _noun(other, "from")
            arriving, leaving = one.keys["to"].position, other.keys["from"].position
            is_same = min(share(arriving, leaving), share(leaving, arriving)) >= 0.5
            if nouns[0] == nouns[1] if all(nouns) else is_same:
                roles[one, "to"] = roles[other, "from"] = nouns[0] or nouns[1] or "depot"
    return roles


def _noun(fact: Fact, kind: str) -> str:
    """What the header calls these sites, if it says more than `from` or `to`."""
    column, table = fact.keys[kind].column, fact.table
    if column is None or column == ACROSS:
        return ""
    header = re.split(r"[/\\]", table.header(column))[0]
    noun = vocabulary.place_noun(header) if vocabulary.place_rank(header) is not None else ""
    return "" if noun in ("from", "to") else noun


def _in_tier(fact: Fact, ends: Ends) -> Names:
    """A table of senders is of the tier that its header names, or that has just its names."""
    names, tiers = fact.keys["site"], {role: own for role, own in ends["from"].items() if own}
    known = names.position.keys() & set().union(*tiers.values(), *ends["to"].values())
    fitting = [role for role, own in tiers.items() if known <= own]
    if fitting:
        noun = _noun(fact, "site")
        role = min(fitting, key=lambda x: (x != noun, len(tiers[x]), bool(ends["to"][x])))
        return _in_role(names, role)
    roles = []
    for name in names.position:
        senders, receivers = (
            [Site(name, x) for x, own in ends[end].items() if name in own] for end in ends
        )
        roles.append(implied(Site(name, NO_ROLE), senders, receivers, receives=False).role)
    distinct = list(dict.fromkeys(roles))
    names = names.in_roles(distinct, np.array(list(map(distinct.index, roles)))[names.index])
    names.roles = []  # a recipe implies the same
    return names


def _by_loops(
    facts: list[Fact], groups: list[Fact], customers: set[str], hints: Hints
) -> list[str]:
    """A charge for a lane from a depot to itself is for the market beside it."""
    costs = [fact for fact in facts if fact.role in ("cost", "distance") and "from" in fact.keys]
    if all(x.keys["from"].position.keys().isdisjoint(x.keys["to"].position) for x in costs):
        return []
    codes = Codes(set(), facts)
    start, end = _ends(costs, codes)
    is_loop, is_charged = start == end, np.concatenate([x.values[given(x)] > 0 for x in costs])
    wants = np.array([name in customers for name in codes.number["site"]])
    is_source = codes.of_sites(start) & ~codes.of_sites(end) & ~wants
    depots = codes.of_sites(end[is_loop & is_charged]) & codes.of_sites(start[~is_loop])
    depots &= codes.of_sites(end[is_source[start]]) & ~_listed_with(is_source, facts, codes)
    # With no table of suppliers, one that serves customers directly makes such names its like.
    is_doubtful = hints.unlimited_supply and (is_source[start] & ~codes.of_sites(start)[end]).any()
    is_diagonal = not wants[start[is_loop]].all()
    if is_doubtful or is_diagonal or not depots.any():
        return []
    for fact, keys in [(fact, codes.of(fact)) for fact in groups]:
        reaches_market = depots[keys["to"]] & ~is_source[keys["from"]]
        fact.keys["to"] = _as_customers(fact.keys["to"], reaches_market)
    _assign(facts, lambda names: _among(names, depots, codes), lambda fact: fact.keys["site"])
    return [codes.spelling["site"][at] for at in np.flatnonzero(depots)]


def _ends(costs: list[Fact], codes: Codes) -> tuple[np.ndarray, np.ndarray]:
    """The senders and receivers of all open lanes."""
    start, end = ([codes.of(x)[kind][given(x)] for x in costs] for kind in ("from", "to"))
    return np.concatenate(start), np.concatenate(end)


def _listed_with(sources: Flags, facts: list[Fact], codes: Codes) -> Flags:
    """The sites that stand in one table of supplies with any of these."""
    found = codes.of_sites()
    for fact in facts:
        if fact.role in ("supply", "capacity") and "site" in fact.keys:
            listed = codes.of_sites(codes.of(fact)["site"][given(fact)]) | _ruled_out(fact, codes)
            found |= listed & (listed & sources).any()
    return found


def split_parties(
    facts: list[Fact], costs: list[Fact], parties: Parties, codes: Codes, hints: Hints
) -> tuple[list[str], list[str]]:
    """A name with a supply and a demand. Returns notes, and doubts."""
    if not (parties.wants & (parties.supplies | parties.sends)).any() and not parties.gone.any():
        return [], []
    start, end = _ends(costs, codes)
    loops = codes.of_sites(start[start == end])
    is_set_apart = any("" != _noun(x, "from") != _noun(x, "to") != "" for x in costs)
    supplies, wants = (_with_ruled_out(parties, codes, side) for side in ("supply", "demand"))
    both = supplies & wants
    if hints.unlimited_supply:
        has_no_source = not (parties.supplies | (parties.sends & ~parties.receives)).any()
        is_apart = loops | is_set_apart | has_no_source | (hints.same_name == "two")
        both |= wants & parties.sends & is_apart
    names = [codes.spelling["site"][at] for at in np.flatnonzero(both)]
    if not names:
        return [], []
    is_one_row = _share_rows(parties, codes, both) and not (loops & both).any() and not is_set_apart
    if (hints.same_name or ("one" if is_one_row else "two")) == "one":
        return [
            f"{_named(names)} one site with both a supply and a demand, which uses its own at no "
            "cost and can pass goods on; for two sites, give --same-name two"
        ], []
    doubts = _depots_with_demand(start, end, both, codes)
    # Where nothing else passes goods on, a recipe is simpler if every receiver is a customer.
    relays = (parties.listed["to"] | wants) & (parties.listed["from"] | supplies) & ~both
    customers = both | (not relays.any())
    for fact, own in parties.own.items():
        fact.among = own | parties.gone[codes.of(fact)["site"]]
    for keys in {id(fact.keys): fact.keys for fact in facts if "from" in fact.keys}.values():
        keys["to"] = _among(keys["to"], customers, codes)
    _assign(facts, lambda own: _among(own, customers, codes), lambda fact: fact.keys["site"])
    return [f"{_named(names)} a supplier and a customer of the same name; {_AS_ONE}"], doubts


def _with_ruled_out(parties: Parties, codes: Codes, side: str) -> Flags:
    """A plant that `where` rules out must not take the customer of its name with it."""
    flags = parties.supplies if side == "supply" else parties.wants
    for fact in parties.facts[side] if parties.gone.any() else ():
        flags = flags | codes.of_sites(codes.of(fact)["site"][fact.values > 0]) & parties.gone
        flags = flags | _ruled_out(fact, codes) & (not parties.rivals(fact))
    return flags


def _ruled_out(fact: Fact, codes: Codes) -> Flags:
    """The sites in the rows that `where` has taken from a fact's table."""
    table = fact.table
    names = table.dropped_and_kept(table.roles["site"][0])[0] if table.kind == "sites" else ()
    return np.array([name in names for name in codes.number["site"]], bool)


def _share_rows(parties: Parties, codes: Codes, both: Flags) -> bool:
    """Whether one table of sites gives these names both their supply and their demand."""
    tables = {
        fact.table for fact, own in parties.own.items() if both[codes.of(fact)["site"][own]].any()
    }
    has_both = any(parties.rivals(fact) for fact in parties.own if fact.table in tables)
    return len(tables) == 1 and has_both


def _depots_with_demand(start: np.ndarray, end: np.ndarray, both: Flags, codes: Codes) -> list[str]:
    """Doubt the names that both send and want, if all other suppliers send only to them."""
    reached = end[~both[start]]
    if not len(reached) or not both[reached].all() or both[end].all():
        return []
    return [
        f"{codes.spelling['site'][reached[0]]!r} has a supply and a demand, so it is two parties, "
        "and nothing passes through it. If it is a depot, give its own demand another name, and a "
        "lane to that"
    ]


def _assign(
    facts: list[Fact], as_customers: Callable[[Names], Names], as_senders: Callable[[Fact], Names]
) -> None:
    """Give each site's fact its role. Facts that shared their keys still do, on each side."""
    own = [fact for fact in facts if "site" in fact.keys]
    wanting = {id(fact.keys) for fact in own if fact.role == "demand"}
    wanting -= {id(fact.keys) for fact in own if fact.role in ("supply", "capacity")}
    made: dict[tuple[int, bool], dict[str, Names]] = {}
    for fact, keys in [(fact, fact.keys) for fact in own]:
        is_place = fact.role in ("lat", "lon")
        receives = fact.role in _OF_CUSTOMERS or (is_place and id(keys) in wanting)
        if (id(keys), receives) not in made:
            names = as_customers(keys["site"]) if receives else as_senders(fact)
            made[id(keys), receives] = keys | {"site": names}
        fact.keys = made[id(keys), receives]


def _in_role(names: Names, role: str) -> Names:
    return names.in_roles([role], np.zeros(len(names.index), int))


def _as_customers(names: Names, entries: Flags) -> Names:
    return names.in_roles([NO_ROLE, CUSTOMER], entries.astype(int))


def _among(names: Names, customers: Flags, codes: Codes) -> Names:
    return _as_customers(names, customers[codes.of_names("site", names)][names.index])


def _spelled(names: Names, keys: set[str]) -> list[str]:
    return [names.spelling[at] for name, at in names.position.items() if name in keys]


def _named(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return f"{listing(names, 3)} {'is' if len(names) == 1 else 'are each'} read as"
