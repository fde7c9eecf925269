"""Which header words mean what.

A header is recognised only if nothing is left of it but a known phrase, once its unit and filler
words are gone. So `Unit_Cost (EUR/t)` is a cost, and `fixed_operating_cost` is left alone.
"""

import re
import unicodedata
from typing import Any

from .sheet import label


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PHRASES = {
    "cost": "cost, price, rate, tariff, freight, variable cost, cost rate, kosten, cout, costo",
    "emission": "emission, co2, co2e, co2 e, co2eq, co2 eq, carbon, ghg, co2 emission, "
    "co2e emission, carbon emission, ghg emission, emission co2, emission co2e, carbon footprint, "
    "emissionen",
    "time": "time, travel time, transit time, duration, hour",
    "fuel": "fuel, fuel consumption, fuel use, fuel rate, consumption",
    "emission_factor": "emission factor, co2 factor, carbon factor, carbon emission factor, "
    "co2 emission factor, factor, ef",
    "distance": "distance, dist, km, mile",
    "trip_cost": "trip cost, cost trip, truck cost, cost truck, fixed cost, fixed charge",
    "trip_emission": "trip emission, emission trip, truck emission, emission truck, trip co2, "
    "co2 trip, truck co2, co2 truck, fixed emission",
    "truck_capacity": "truck capacity, truck cap, truck size, truck load, vehicle capacity, "
    "capacity truck, trip capacity, payload",
    "supply": "supply, supplie, capacity, cap, available, availability, stock, inventory, "
    "production, supply capacity, production capacity, available supply, angebot, offre, oferta",
    "demand": "demand, requirement, required, need, order, bedarf, nachfrage, demande, demanda",
    "quantity": "quantity, qty, amount, volume",
}
_ROLES = {phrase: role for role, text in _PHRASES.items() for phrase in text.split(", ")}
_FILLER = _words("per unit of in the transport transportation shipping lane route matrix table")
_MASSES = {"kg": "kg", "g": "g", "lb": "lb", "kt": "kt", "t": "t", "ton": "t", "tonne": "t"}
_UNITS = _words(
    "eur euro usd dollar gbp chf cny yuan inr h hr l litre liter m3 pallet case piece pc"
)
_UNITS |= {*_MASSES, "item", "box"}
_LENGTHS = _words("km tkm mile mi kilometre kilometer")
# Places in the order in which goods pass them, so that of two, the earlier is the sender.
_PLACES = (
    _words("from origin source src supplier sender shipper von"),
    _words("plant factory mill farm producer"),
    _words("warehouse depot dc hub facility"),
    _words("store shop market region retailer outlet"),
    _words("to destination dest target sink customer client receiver consignee nach"),
)
_NAMING = _words("id name code no nr number node point site location city ship")
_TOTALS = _words("total sum subtotal summe gesamt totaal totale somme")
SENDER, RECEIVER = 0, len(_PLACES) - 1


def words(cell: Any) -> list[str]:
    """Lower-case singular words without accents; camelCase and snake_case come apart."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label(cell)[:200]))
    found = re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", text).lower())
    return [word[:-1] if word.endswith("s") and len(word) > 2 else word for word in found]


def _without_unit(cell: Any) -> list[str]:
    return words(re.sub(r"[(\[{].*", "", label(cell)))


def role(header: Any) -> str | None:
    """The role of a column of numbers, or of a margin."""
    core = [word for word in _without_unit(header) if word not in _FILLER | _UNITS]
    everything = set(words(header))
    if len(core) > 1 and core[0] not in ("fuel", "cost"):
        core = [word for word in core if word not in ("hour", "min", "minute")] or core
    found = _ROLES.get(" ".join(core))
    if not found and core[:1] in (["distance"], ["dist"]) and set(core[1:]) <= _LENGTHS:
        return "distance"
    if not found and core[:1] == ["fuel"] and set(core[1:]) <= {"hour", "consumption"}:
        return "fuel"
    if not found:
        extra = _words("total max annual monthly weekly daily quantity qty amount")
        rest = [word for word in core if word not in extra.union(*_PLACES)]
        found = _ROLES.get(" ".join(rest))
        return found if found in ("supply", "demand") else None
    if found in ("cost", "emission") and everything & {"trip", "truck"}:
        found = f"trip_{found}"
    # A rate per kilometre is not a rate per unit shipped.
    return None if found != "distance" and everything & _LENGTHS else found


def topic(title: Any) -> str | None:
    """What a matrix holds, from a name such as `transport_costs_2026`; None unless it is clear."""
    remaining, found = [word for word in _without_unit(title) if word not in _FILLER], set()
    while remaining:
        length = next((n for n in (3, 2, 1) if " ".join(remaining[:n]) in _ROLES), 0)
        if length:
            found.add(_ROLES[" ".join(remaining[:length])])
        remaining = remaining[length or 1 :]
    found -= {"supply", "demand", "quantity"}
    return found.pop() if len(found) == 1 else None


def place_rank(header: Any) -> int | None:
    """For a column of names: from SENDER to RECEIVER, where its places stand in the chain."""
    core = [word for word in _without_unit(header) if word not in _NAMING]
    ranks = [rank for word in core for rank, names in enumerate(_PLACES) if word in names]
    if core[:1] in (["from"], ["to"]):
        return ranks[0]
    if core in (["supply"], ["demand"]) and len(_without_unit(header)) > 1:
        return SENDER if core == ["supply"] else RECEIVER
    return ranks[0] if core and len(ranks) == len(core) else None


def is_total(cell: Any) -> bool:
    found = words(cell)
    rest = [word for word in found if word not in _TOTALS and word != "grand"]
    return bool(_TOTALS & {*found}) and (not rest or " ".join(rest) in _ROLES)


def is_unit(cell: Any) -> bool:
    return isinstance(cell, str) and set(words(cell)) <= _UNITS | _LENGTHS | _FILLER | {"co2"}


def mentions_total(cell: Any) -> bool:
    return bool(_TOTALS.intersection(words(cell)))


def mass_unit(header: Any, per: bool = False) -> str | None:
    """The unit of mass that a quantity is in or, with `per`, that a rate is charged by."""
    found = words(label(header).replace("/", " per "))
    if per != ("per" in found):
        return None
    found = found[found.index("per") + 1 :] if per else found
    return next((_MASSES[word] for word in found if word in _MASSES), None)
