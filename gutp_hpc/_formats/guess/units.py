"""The units that headers state. They are never converted, so those that differ are refused."""

import re

from ..._model.errors import InputError, listing
from ..._model.units import Units
from ..cells.sheet import label
from ..layouts.facts import Fact
from ..layouts.vocabulary import MASSES, words

_MULTIPLES = {
    "thousands": (
        r"\bk ?(unit|pc|piece|case|pallet|item|box)|\bthousand|\b000s?\b|\bx ?1000\b|\(k\)"
    ),
    "millions": r"\bmillion|\bmio\b|\bmn\b|\bmm? ?(unit|pc|piece|case)",
}
_SPANS = {
    "day": "day daily",
    "week": "week weekly wk",
    "month": "month monthly mo",
    "year": "year yearly annual annum yr",
}
_CURRENCY = re.compile(
    r"[€$£¥₹₩₽₺]|(?<![a-z])[km]?(eur(os?)?|usd|dollars?|gbp|chf|cny|rmb|yuan|inr|jpy|cad|aud|sek|"
    r"nok|dkk|pln|czk|brl|mxn|zar|cents?)(?![a-z])",
    re.IGNORECASE,
)
_COUNTED = {"pallet", "case", "piece", "pc", "unit", "item", "box", "boxe", "litre", "liter", "l"}
_COUNTED |= {"m3", "teu", "container", "barrel", "bbl", "gallon", "carton", "hl", "mwh"}


def stated(facts: list[Fact], of_lanes: list[Fact]) -> tuple[Units, list[str]]:
    """The units of the totals, and a warning for each that the headers disagree on."""
    amounts = [_full_header(fact) for fact in facts if fact.role in ("supply", "demand")]
    rates = of_lanes + [fact for fact in facts if "site" in fact.keys]
    costs, emissions = (
        [_full_header(fact) for fact in rates if fact.role.endswith(kind)]
        for kind in ("cost", "emission")
    )
    found = {
        "quantity": [counted(header) for header in amounts],
        "cost": list(map(_currency, costs)),
        "emission": [_weighed(header) for header in emissions],
    }
    if not any(found["quantity"]):
        found["quantity"] = [_mass(header, True) or "" for header in costs + emissions]
    distinct = {name: list(dict.fromkeys(filter(None, each))) for name, each in found.items()}
    units = {name: each[0] for name, each in distinct.items() if len(set(map(_plain, each))) == 1}
    # Thousands of units, at a rate for each one, give thousands.
    for multiple in {_multiple(header) for header in amounts} - {"ones"}:
        for name, headers in (("cost", costs), ("emission", emissions)):
            if name in units and all(_multiple(_parts(each)[1]) != multiple for each in headers):
                units[name] = f"{multiple[:-1]} {units[name]}"
    return Units(**units), [
        f"the headers state the {name} in {listing(each)}, and nothing is converted"
        for name, each in distinct.items()
        if each and name not in units
    ]


def _full_header(fact: Fact) -> str:
    row = fact.table.units_row
    unit = "" if row is None else label(fact.table.sheet.cell(row, fact.column))
    return f"{fact.header} ({unit})" if unit and fact.table.kind != "matrix" else fact.header


def _parts(header: str) -> tuple[str, str, bool]:
    """What stands before and after `per`, and whether brackets mark that as the unit."""
    inside = re.search(r"[(\[{]([^)\]}]{1,30})[)\]}]", header)
    text = (inside[1] if inside else header).replace("_", " ")
    before, *after = re.split(r"/| per ", text, maxsplit=1, flags=re.IGNORECASE)
    return before.strip(), "".join(after).strip(), bool(inside)


def _plain(unit: str) -> str:
    spelled = {"€": "eur", "euro": "eur", "$": "usd", "dollar": "usd", "£": "gbp"}
    unit = re.sub(r" ?co2\w*", "", unit.lower()).removesuffix("s")
    return spelled.get(unit, unit)


def counted(header: str) -> str:
    text, _, is_marked = _parts(header)
    unit = next((word for word in words(text) if word in MASSES or word in _COUNTED), "")
    if not unit or (_multiple(header) != "ones" and not is_marked):
        return ""
    if is_marked and (unit not in MASSES or len(words(text)) > 1):
        return text
    return MASSES.get(unit) or ("" if unit in ("unit", "item", "case", "l") else f"{unit}s")


def _currency(header: str) -> str:
    text, _, is_marked = _parts(header)
    if not (found := _CURRENCY.search(text)):
        return ""
    if is_marked:
        return text
    return found[0].upper() * (_multiple(text) == "ones")


def _weighed(header: str) -> str:
    text, _, is_marked = _parts(header)
    found = re.search(
        r"(?<![a-z])(kg|g|kt|t|tonne|ton|lb)s? ?(co[2₂] ?(?:eq?)?)?(?![a-z])", text.lower()
    )
    if not found or _multiple(text) != "ones":
        return ""
    gas = " CO2e" if found[2] and "e" in found[2] else " CO2" if found[2] and is_marked else ""
    return MASSES[found[1]] + gas


def check(facts: list[Fact], of_lanes: list[Fact]) -> None:
    amounts = [
        fact
        for fact in facts
        if "site" in fact.keys and fact.role in ("supply", "demand", "capacity")
    ]
    amounts += [fact for fact in of_lanes if fact.role in ("capacity", "minimum")]
    loads = [fact for fact in of_lanes if fact.role == "truck_capacity"]
    rates = [fact for fact in of_lanes if fact.role in ("cost", "extra_cost", "emission")]
    _agree(
        {f"in {unit}": fact for fact in amounts + loads if (unit := _mass(fact.header, False))}
        | {f"per {unit}": fact for fact in rates if (unit := _mass(fact.header, True))}
    )
    _agree({f"in {_multiple(fact.header)}": fact for fact in amounts})
    _agree(
        {
            f"per {span}": fact
            for fact in amounts
            if "period" not in fact.keys and (span := _span(fact.header))
        }
    )


def _agree(stated: dict[str, Fact]) -> None:
    if len({unit.split()[1] for unit in stated}) > 1:
        said = (
            f"{fact.header.strip()!r} of {fact.table.sheet} is {unit}"
            for unit, fact in stated.items()
        )
        raise InputError(f"{', but '.join(said)}; convert them to one unit")


def _mass(header: str, per: bool) -> str | None:
    """The unit of mass that a quantity is in or, with `per`, that a rate is charged by."""
    before, _, after = " ".join(words(label(header).replace("/", " per "))).partition(" per ")
    return next(
        (MASSES[word] for word in (after if per else before).split() if word in MASSES), None
    )


def _multiple(header: str) -> str:
    text = header.lower().replace("_", " ")
    return next((name for name, form in _MULTIPLES.items() if re.search(form, text)), "ones")


def _span(header: str) -> str | None:
    return next(
        (span for span, names in _SPANS.items() if set(names.split()) & set(words(header))), None
    )
