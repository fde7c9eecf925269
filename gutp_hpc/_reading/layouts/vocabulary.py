"""Which header words mean what.

A header is recognised only if nothing is left of it but a known phrase, once its unit and filler
words are gone. So `Unit_Cost (EUR/t)` is a cost, and `fixed_operating_cost` is left alone.
The words themselves are in languages/.
"""

import re
from collections.abc import Callable
from typing import Any

from ..._model.network.fields import MAIN_TABLES, TABLES, role_of
from ..cells import sheet
from ..cells.sheet import label
from ..hints import LANE_ROLES
from ..languages.english import SECTIONS, group, headers_of, phrases
from ..languages.translation import in_english as words

_ROLES = {phrase: role for role, text in SECTIONS["roles"].items() for phrase in phrases(text)}
_ROLES |= {
    phrase: role_of(table, key)
    for table in MAIN_TABLES
    for key in TABLES[table]
    for phrase in headers_of(table, key)
}
MASSES = {"kg": "kg", "g": "g", "lb": "lb", "kt": "kt", "t": "t", "ton": "t", "tonne": "t"}
_FILLER, _NAMING, _TOTALS = group("filler"), group("naming"), group("totals")
_CHARGES, _PARTS, _MODES = group("charges"), group("parts_of_cost"), group("modes")
_UNITS, _PACKAGES, _LENGTHS = group("units") | {*MASSES}, group("packages"), group("lengths")
_FROM, _TO = group("from"), group("to")
_LEGS = group("early_legs"), group("late_legs")
_PLACES = [group(name, "places") for name in SECTIONS["places"]]
SENDER, PLANT, DEPOT, MARKET, RECEIVER = range(len(_PLACES))


def _without_unit(cell: Any) -> list[str]:
    return words(re.sub(r"[(\[{].*", "", label(cell)))


def role(header: Any) -> str | None:
    """The role of a column of numbers, or of a margin."""
    core = [word for word in _without_unit(header) if word not in _FILLER | _UNITS]
    everything = set(words(header))
    # These words are units of time, unless they are part of a known phrase such as `min supply`.
    if len(core) > 1 and core[0] not in ("fuel", "cost") and " ".join(core) not in _ROLES:
        core = [word for word in core if word not in ("hour", "min", "minute")] or core
    found = _ROLES.get(" ".join(core)) or _composed(core, _without_unit(header))
    if not found:
        return _loosely(core)
    if found in ("cost", "emission") and everything & {"trip", "truck"}:
        found = f"trip_{found}"
    if found in ("open_cost", "open_emission") and everything & {"lane", "route"}:
        found = f"lane_{found}"
    # A rate per kilometre is not a rate per unit shipped.
    return None if found != "distance" and everything & _LENGTHS else found


def _loosely(core: list[str]) -> str | None:
    """Roles that may have further words beside their own."""
    if core[:1] in (["distance"], ["dist"]) and set(core[1:]) <= _LENGTHS:
        return "distance"
    if core[:1] == ["fuel"] and set(core[1:]) <= {"hour", "consumption"}:
        return "fuel"
    extra = group("beside_an_amount")
    found = _ROLES.get(" ".join(word for word in core if word not in extra.union(*_PLACES)))
    return found if found in ("supply", "capacity", "demand") else None


def _composed(core: list[str], everything: list[str]) -> str | None:
    """Roles that a qualifier and a noun make between them."""
    noun, qualifiers = core[-1] if core else "", set(core[:-1])
    if "penalty" in core and not group("not_of_a_shortage") & set(core):
        return "penalty"
    if core == ["handling"]:
        return "extra_cost"
    if qualifiers and qualifiers <= _PARTS and noun in _CHARGES and core != ["fuel", "price"]:
        return "extra_cost"
    if qualifiers and qualifiers <= _PARTS - {"fuel"} and _ROLES.get(noun) == "emission":
        return "emission"
    plain = " ".join(word for word in core if word not in _MODES)
    if len(plain.split()) == len(core) - 1 and _ROLES.get(plain) in (
        "cost",
        "emission",
        "capacity",
    ):
        return _ROLES[plain]
    named = " ".join(
        word for word in everything if word not in ("id", "name", "code", "no", "type")
    )
    return (
        "product"
        if named == "item"
        else _ROLES[named]
        if _ROLES.get(named) in ("mode", "period", "product")
        else None
    )


def role_on_leg(header: Any) -> str | None:
    """The role in a header such as `inbound cost`, `cost 2` or `CO2 plant to depot`."""
    own, of_legs = _without_unit(header), group("legs").union(*_LEGS, *_PLACES)
    rest = [word for word in own if word not in of_legs and not word.isdigit()]
    return role(" ".join(rest)) if len(rest) < len(own) else None


def leg_rank(header: Any) -> int:
    """Negative for a header of an early leg, and positive for one of a late leg."""
    early, late = (not own.isdisjoint(words(header)) for own in _LEGS)
    return late - early


def topic(title: Any) -> str | None:
    """What a matrix holds, from a name such as `transport_costs_2026`; None unless it is clear."""
    remaining, found = [word for word in _without_unit(title) if word not in _FILLER], set()
    while remaining:
        length = next((n for n in (3, 2, 1) if " ".join(remaining[:n]) in _ROLES), 0)
        if length:
            found.add(_ROLES[" ".join(remaining[:length])])
        remaining = remaining[length or 1 :]
    if role(title) == "extra_cost":
        return "extra_cost"
    if role(title) in ("capacity", "minimum"):
        return role(title)
    found &= set(LANE_ROLES)
    return found.pop() if len(found) == 1 else None


def unit_rate(header: Any) -> str | None:
    """`cost` or `emission` for each unit or package. It counts if a table has no plainer one."""
    found = set(words(header))
    others = _LENGTHS | group("not_of_a_unit")
    if {"cost", "unit"} <= found and not found & others:
        return "cost"
    bare = role(" ".join(word for word in words(header) if word not in _PACKAGES))
    return bare if found & _PACKAGES and bare in ("cost", "emission") else None


def of_product(header: Any) -> tuple[str, str] | None:
    """The role and the product in a header such as `Demand of Oats` or `Supply: rye`."""
    for form in (r"(?P<role>.+?)[ _](?:of|for)[ _](?P<own>.+)", r"(?P<role>.+?) ?[:-] (?P<own>.+)"):
        if found := re.fullmatch(form, label(header), re.IGNORECASE):
            own = role(found["role"])
            return (own, found["own"]) if own in ("supply", "capacity", "demand") else None
    return None


def is_limit(header: Any) -> bool:
    """Whether a header on a list of lanes names a limit, as `max units` does."""
    rest = set(words(header)) - _FILLER - set(MASSES) - group("beside_a_limit")
    return bool(rest) and rest <= group("limits")


def side(title: Any) -> str | None:
    """Whether a name such as `demand_scenarios` speaks of supply or of demand alone."""
    found = {_ROLES.get(word) for word in words(title)} & {"supply", "capacity", "demand", "cost"}
    is_clear = (
        len(found) == 1
        and "cost" not in found
        and "chain" not in words(title)
        and not is_of_lane(title)
    )
    return str(found.pop()).replace("capacity", "supply") if is_clear else None


def mode(title: Any) -> str | None:
    found = [
        word
        for word in sheet.words(title)
        if word in _MODES or (word == "truck" and len(words(title)) == 1)
    ]
    return found[0] if len(found) == 1 else None


def end(header: Any) -> str | None:
    """`from` or `to`, if the header says so in as many words."""
    found = set(words(header))
    return "from" if found & _FROM else "to" if found & _TO else None


def _mentions(mark: str, *more: str) -> Callable[[Any], bool]:
    known = group(mark, "marks").union(more)
    return lambda header: not known.isdisjoint(words(header))


is_of_lane = _mentions("lane")
is_result = _mentions("result")
is_per_unit = _mentions("per_unit", *_PARTS, *MASSES)
is_handling = _mentions("handling")
is_stock = _mentions("stock")
is_baseline = _mentions("baseline")
is_shipped = _mentions("shipped")
is_in_miles = _mentions("miles")
is_opening = _mentions("opening")
is_inclusive = _mentions("inclusive")
is_charge = _mentions("price", *_CHARGES)
is_price = _mentions("price")
is_of_demand = _mentions("demand")
is_of_throughput = _mentions("throughput")
is_fixed = _mentions("fixed")
is_scenario = _mentions("scenario")
is_coordinate = _mentions("coordinate")
is_id = _mentions("id")
is_status = _mentions("status")
is_label = _mentions("label")
is_ban = _mentions("ban")


def guesses(header: Any, on_lanes: bool, known: str | None) -> list[str]:
    """The roles that a column of numbers may have been meant to have."""
    found = set(words(header))
    if found & {"co2", "emission", "carbon"}:
        return ["emission", "trip_emission" if on_lanes else "open_emission"]
    if on_lanes and found & _CHARGES and found & _LENGTHS:
        return ["cost_per_km", "trip_cost_per_km"]
    if found & group("shortage"):
        return ["penalty"]
    if found & _CHARGES or found & {"toll", "rent"}:
        per_unit, once = ("extra_cost", "trip_cost") if on_lanes else ("cost", "open_cost")
        return [once] if found & {"fixed", "setup"} else [per_unit, once]
    if on_lanes and found & {"truck", "vehicle"} and found & {"cap", "capacity", "size"}:
        return ["truck_capacity"]
    if found & {"lead", "transit"} and on_lanes:
        return ["delay"]
    return ["capacity"] if found & {"max", "limit", "cap", "capacity"} else [known or "ROLE"]


def place_rank(header: Any) -> int | None:
    """Where the places of a column of names stand in the chain, from SENDER to RECEIVER."""
    core = [word for word in _without_unit(header) if word not in _NAMING]
    ranks = [rank for word in core for rank, names in enumerate(_PLACES) if word in names]
    if core[:1] in (["from"], ["to"]):
        return ranks[0]
    if core in (["supply"], ["demand"]) and len(_without_unit(header)) > 1:
        return SENDER if core == ["supply"] else RECEIVER
    return ranks[0] if core and len(ranks) == len(core) else None


def place_noun(header: Any) -> str:
    """The same for `plant_id` and `Plant name`."""
    return end(header) or " ".join(word for word in _without_unit(header) if word not in _NAMING)


def is_total(cell: Any) -> bool:
    found = words(cell)
    rest = [word for word in found if word not in _TOTALS and word != "grand"]
    return bool(_TOTALS & {*found}) and (not rest or " ".join(rest) in _ROLES)


def is_unit(cell: Any) -> bool:
    return isinstance(cell, str) and set(words(cell)) <= _UNITS | _LENGTHS | _FILLER | {"co2"}


def mentions_total(cell: Any) -> bool:
    return bool(_TOTALS.intersection(words(cell)))
