"""What the headers of an export of shipments mean.

A header counts only if all its words are known. Where several could hold one field, that with the
lowest rank is taken.
"""

import re
from functools import cache
from typing import Any, NamedTuple

from ...cells.sheet import label, words
from ..amounts import known_unit, unit_of

# The parts of an address, in the order in which they are joined.
ADDRESS = ("town", "region", "postcode", "country")


@cache
def _set(text: str) -> frozenset[str]:
    """Words in the form that those of a header are given, as `gros` for `gross`."""
    return frozenset(word for each in text.split() for word in words(each))


class Kind(NamedTuple):
    """The headers of one field."""

    heads: str  # it needs one of these words. Bars part them into ranks, with the best first
    others: str = ""  # and it may have these beside it


_FILLER = _set("of the in total shipment shipping ship shipped transport transportation actual")
_FIELDS = {
    "quantity": Kind(
        "gross brutto bruttogewicht | weight wt mass tonnage gewicht poids peso | net chargeable | "
        "quantity qty volume load menge quantite cantidad | pallet case piece unit",
        "line item delivered",
    ),
    "cost": Kind(
        "cost freight spend kosten fracht frachtkosten cout coste costo | charge paid invoiced",
        "amount net carrier invoice",
    ),
    "emission": Kind(
        "wtw | emission co2 co2e co2eq ghg carbon emissionen", "measured reported e eq"
    ),
    "distance": Kind("distance dist mileage entfernung distancia", "driven route"),
    "mode": Kind("mode modality verkehrstrager transportart | vehicle", "type"),
    "product": Kind(
        "product produkt produit producto | category commodity | sku material article artikel item",
        "name group family code id description",
    ),
    "date": Kind("date datum fecha", "dispatch despatch pickup departure loading"),
    "period": Kind("period periode | month monat week quarter | year jahr"),
    "unit": Kind("unit uom einheit", "measure weight quantity qty"),
    "currency": Kind("currency ccy wahrung devise", "code cost freight"),
    "id": Kind("id ref reference | no nr number", "order delivery load consignment note"),
}
# The words for each end, in the same form. A depot is the origin, unless there is another.
_ENDS = {
    "from": "from origin orig source src von origine origen | "
    "plant factory manufacturing pickup sender shipper absender werk | supplier vendor | "
    "warehouse depot dc",
    "to": "to destination dest nach destino ziel shipto | "
    "consignee receiver recipient delivery empfanger | customer client kunde store shop",
}
_PARTS = {
    "country": "country land pays pais",
    "postcode": "zip zipcode postal postcode post plz",
    "town": "city town ort stadt ville ciudad",
    "region": "state province",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
}
_NAMING = _set("name id code no nr number site location point place ship region")
_CODES = _set("id code no nr number")
_PER = re.compile(r"/|\bper\b|\bpro\b|\bpar\b", re.IGNORECASE)
_CURRENCY = re.compile(
    r"[€$£¥]|(?<![a-z])(eur|usd|gbp|chf|cny|inr|jpy|cad|aud|sek|nok|dkk|pln|czk|brl|mxn|zar)(?![a-z])",
    re.IGNORECASE,
)
_MULTIPLE = re.compile(r"(?i)\b(000s?|thousands?|millions?|mio|k)\b")


class Meaning(NamedTuple):
    """What one header may hold."""

    field: str  # of the shipments; or an end with a part of its address, as in "to town"
    rank: float


def meaning(header: Any) -> Meaning | None:
    text = label(header).replace("_", " ")
    core = [word for word in words(re.sub(r"[(\[{].*", "", text)) if not word.isdigit()] or words(
        text
    )
    if found := _of_end(core):
        return found
    if _PER.search(text) or _MULTIPLE.search(text):
        return None  # a rate, or a number in thousands
    unit = known_unit(text)
    core = [re.sub(r"^(kg|t)co2", "co2", x) for x in core if not _CURRENCY.fullmatch(x)]
    core = [x for x in core if x not in _FILLER and (x.startswith("co2") or not known_unit(x))]
    is_unit_of = "unit" in core and text.lower() != "units"  # of a weight; or the weight of one
    for field, (heads, others) in _FIELDS.items():
        rank = _rank(heads, core)
        fits = rank is not None and set(core) <= _set(f"{heads} {others}")
        if fits and not (field == "quantity" and is_unit_of):
            return Meaning(field, (rank or 0) - 0.5 * ("total" in words(text)))
    if "date" in core:
        return Meaning(
            "date", 1 if set(core) & _set("delivered delivery") - _set("scheduled") else 2
        )
    if not core and unit:
        return Meaning("distance" if unit in ("km", "mi") else "quantity", 2)
    return Meaning("cost", 3) if _CURRENCY.search(text) and core in ([], ["amount"]) else None


def _rank(heads: str, core: list[str]) -> int | None:
    return next((at for at, own in enumerate(heads.split("|")) if _set(own) & set(core)), None)


def _of_end(core: list[str]) -> Meaning | None:
    """A part of an address that names no end is of the destination."""
    parts = [part for part, heads in _PARTS.items() if _set(heads) & set(core)]
    ends = [(rank, end) for end, heads in _ENDS.items() if (rank := _rank(heads, core)) is not None]
    known = _NAMING | _set(" ".join([*_PARTS.values(), *_ENDS.values()]))
    is_delivery_note = core[:1] == ["delivery"] and set(core[1:]) <= _CODES
    if not (parts or ends) or not set(core) <= known or is_delivery_note:
        return None
    rank, end = min(ends, default=(9, "to"))
    if parts:
        return Meaning(f"{end} {parts[0]}", rank)
    return Meaning(
        f"{end} region" if "region" in core else end, rank + 0.5 * bool(_CODES & set(core))
    )


def unit_in(header: str, field: str) -> str:
    """The unit that a header states for its field, or ""."""
    if field == "cost":
        return found[0].upper() if (found := _CURRENCY.search(header.replace("_", " "))) else ""
    counted = _set("pallet case piece box carton litre liter m3") & set(words(header))
    return known_unit(header) or (unit_of(min(counted)) if counted and field == "quantity" else "")


def is_of_money_or_co2(header: str) -> bool:
    """Whether a column that is not used could change the totals."""
    return bool(
        _set("cost charge surcharge freight toll fee rate co2 co2e emission") & set(words(header))
    )
