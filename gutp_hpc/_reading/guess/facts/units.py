"""The units that headers state. They are never converted, so those that differ are refused."""

import re

from ...._model.errors import InputError, listing
from ...._model.presentation.units import Units
from ...cells.sheet import label, words
from ...languages.english import SECTIONS
from ...languages.translation import in_english
from ...layouts.facts import Fact
from ...layouts.vocabulary import MASSES

_MULTIPLES = {
    "thousands": (
        r"\bk ?(unit|pc|piece|case|pallet|item|box)|\bthousand|\b000s?\b|\bx ?1000\b|\(k\)"
    ),
    "millions": r"\bmillion|\bmio\b|\bmn\b|\bmm? ?(unit|pc|piece|case)",
}
_SPANS = SECTIONS["spans"]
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
    units, doubts = _unanimous(found)
    for name, headers in (("cost", costs), ("emission", emissions)):
        if name in units:
            units[name] = _multiples_of(amounts, headers) + units[name]
    return Units(**units), doubts


def _unanimous(found: dict[str, list[str]]) -> tuple[dict[str, str], list[str]]:
    units, doubts = {}, []
    for name, stated in found.items():
        distinct = list(dict.fromkeys(filter(None, stated)))
        if len(set(map(_plain, distinct))) == 1:
            units[name] = distinct[0]
        elif distinct:
            doubts.append(
                f"the headers state the {name} in {listing(distinct)}, and nothing is converted"
            )
    return units, doubts


def _multiples_of(amounts: list[str], rates: list[str]) -> str:
    """Thousands of units, at a rate for each one, give thousands."""
    multiples = set(map(_multiple, amounts)) - {"ones", *(_multiple(_parts(x)[1]) for x in rates)}
    return "".join(f"{multiple[:-1]} " for multiple in multiples)


def _full_header(fact: Fact) -> str:
    row = fact.table.units_row
    if row is None or fact.table.kind == "matrix":
        return fact.header
    unit = label(fact.table.sheet.cell(row, fact.column))
    return f"{fact.header} ({unit})" if unit else fact.header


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
    unit = next((word for word in in_english(text) if word in MASSES or word in _COUNTED), "")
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
        (span for span, names in _SPANS.items() if set(names.split()) & set(in_english(header))),
        None,
    )
