"""Which header words mean what.

A header is recognised only if nothing is left of it but a known phrase, once its unit and filler
words are gone. So `Unit_Cost (EUR/t)` is a cost, and `fixed_operating_cost` is left alone.
"""

import re
from collections.abc import Callable
from typing import Any

from ..._model.network.fields import MAIN_TABLES, TABLES, role_of
from ..cells.sheet import label, words
from ..hints import LANE_ROLES


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headers of what is no field of a network. Those of the fields are in its schema.
_OTHERS = {
    "time": "time, travel time, transit time, duration, hour",
    "fuel": "fuel, fuel consumption, fuel use, fuel rate, consumption",
    "emission_factor": "emission factor, co2 factor, carbon factor, carbon emission factor, "
    "co2 emission factor, factor, ef",
    "balance": "balance, net supply, net demand, inflow, net inflow, net flow, supply demand",
    "quantity": "quantity, qty, amount, volume",
}
_PHRASES = [*_OTHERS.items()] + [
    (role_of(table, key), field.headers)
    for table in MAIN_TABLES
    for key, field in TABLES[table].items()
    if field.headers
]
_ROLES = {phrase: role for role, text in _PHRASES for phrase in text.split(", ")}
_FILLER = _words(
    "per unit of in the transport transportation shipping ship trucking logistic lane route matrix "
    "table par pro por unitaire unitario unite unidad stuck einheit"
)
# With a word for cost, each of these names a part of the cost of a unit.
_PARTS = _words(
    "handling production prod manufacturing purchase purchasing procurement processing loading "
    "unloading toll duty custom insurance fuel packaging picking"
)
_CHARGES = _words("cost fee charge surcharge rate price")
_MODES = _words("road rail train air sea ocean barge water intermodal")
MASSES = {"kg": "kg", "g": "g", "lb": "lb", "kt": "kt", "t": "t", "ton": "t", "tonne": "t"}
_UNITS = _words(
    "eur euro usd dollar gbp chf cny yuan inr h hr l litre liter m3 pallet case piece pc"
)
_UNITS |= {*MASSES, "item", "box"}
_PACKAGES = _words(
    "crate bag sack drum carton keg bottle barrel bbl bale bushel gallon tray roll bundle pack "
    "package parcel cask can jar bin tote tub coil reel dozen pair head cwt quintal hl mwh kwh gwh "
    "teu boxe tin basket"
)
_LENGTHS = _words("km tkm mile mi kilometre kilometer")
# Places in the order in which goods pass them, so that of two, the earlier is the sender.
_PLACES = (
    _words("from origin source src supplier sender shipper von"),
    _words("plant factory mill farm producer"),
    _words("warehouse depot dc hub facility"),
    _words("store shop market region retailer outlet"),
    _words("to destination dest target sink customer client receiver consignee nach"),
)
_FROM, _TO = _words("from origin source src von"), _words("to destination dest target sink nach")
_NAMING = _words("id name code no nr number node point site location city ship")
_TOTALS = _words("total sum subtotal summe gesamt totaal totale somme")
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
    extra = _words("total max annual monthly weekly daily quantity qty amount")
    found = _ROLES.get(" ".join(word for word in core if word not in extra.union(*_PLACES)))
    return found if found in ("supply", "capacity", "demand") else None


def _composed(core: list[str], everything: list[str]) -> str | None:
    """Roles that a qualifier and a noun make between them."""
    noun, qualifiers = core[-1] if core else "", set(core[:-1])
    if "penalty" in core and not {"late", "delay", "carbon", "co2"} & set(core):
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
    others = _LENGTHS | _words("carbon co2 old previous selling sale backorder late trip truck")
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
    rest = set(words(header)) - _FILLER - set(MASSES) - _words("qty quantity volume shipment flow")
    return bool(rest) and rest <= {"max", "maximum", "limit"}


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
        for word in words(title)
        if word in _MODES or (word == "truck" and len(words(title)) == 1)
    ]
    return found[0] if len(found) == 1 else None


def end(header: Any) -> str | None:
    """`from` or `to`, if the header says so in as many words."""
    found = set(words(header))
    return "from" if found & _FROM else "to" if found & _TO else None


def _mentions(text: str) -> Callable[[Any], bool]:
    return lambda header: bool(_words(text).intersection(words(header)))


is_of_lane = _mentions("lane route arc flow link bound")
is_result = _mentions("total objective sum")
is_per_unit = _mentions(f"per unit variable {' '.join(_PARTS | set(MASSES))}")
is_handling = _mentions("handling loading picking packaging")
is_stock = _mentions("stock inventory")
is_baseline = _mentions("baseline today")
is_shipped = _mentions("quantity qty volume shipped shipment flow load weight tonnage moved")
is_in_miles = _mentions("mile mi")
is_opening = _mentions("opening initial starting")
is_inclusive = _mentions("total landed delivered overall")
is_charge = _mentions(" ".join(_CHARGES))
is_price = _mentions("price")
is_of_demand = _mentions("demand sale")
is_of_throughput = _mentions("throughput")
is_fixed = _mentions("fixed")
is_scenario = _mentions("scenario case sample run")
is_coordinate = _mentions("x y xcoord ycoord coord coordinate easting northing zip postcode")
is_id = _mentions("id no nr index unnamed row")
is_status = _mentions("status active inactive open closed allowed banned blocked restricted")
is_label = _mentions("name city town address location description label")
is_ban = _mentions("restricted banned blocked closed forbidden disabled excluded inactive")


def guesses(header: Any, on_lanes: bool, known: str | None) -> list[str]:
    """The roles that a column of numbers may have been meant to have."""
    found = set(words(header))
    if found & {"co2", "emission", "carbon"}:
        return ["emission", "trip_emission" if on_lanes else "open_emission"]
    if on_lanes and found & _CHARGES and found & _LENGTHS:
        return ["cost_per_km", "trip_cost_per_km"]
    if found & {"backorder", "backlog", "shortage", "unmet"}:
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
