"""What the headers of an export of shipments mean.

A header counts only if all its words are known. Where several could hold one field, that with the
lowest rank is taken.
"""

import re
from functools import cache
from typing import Any, NamedTuple

from ...cells.sheet import label, words
from ...languages.english import SECTIONS
from ...languages.translation import in_english
from ..amounts import known_unit, unit_of

# The parts of an address, in the order in which they are joined.
ADDRESS = ("town", "region", "postcode", "country")


@cache
def _set(text: str) -> frozenset[str]:
    """Words in the form that those of a header are given, as `gros` for `gross`."""
    return frozenset(word for each in text.split() for word in words(each))


_WORDS = SECTIONS["shipments"]
_FILLER, _NAMING, _CODES = (_set(_WORDS["groups"][name]) for name in ("filler", "naming", "codes"))
_ENDS, _PARTS = _WORDS["ends"], _WORDS["address"]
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
    outside_brackets = in_english(re.sub(r"[(\[{].*", "", text))
    core = [word for word in outside_brackets if not word.isdigit()] or in_english(text)
    if found := _of_end(core):
        return found
    if "/" in text or "per" in in_english(text) or _MULTIPLE.search(text):
        return None  # a rate, or a number in thousands
    unit = known_unit(text)
    core = [re.sub(r"^(kg|t)co2", "co2", x) for x in core if not _CURRENCY.fullmatch(x)]
    core = [x for x in core if x not in _FILLER and (x.startswith("co2") or not known_unit(x))]
    is_unit_of = "unit" in core and text.lower() != "units"  # of a weight; or the weight of one
    for field, heads in _WORDS["heads"].items():
        rank, others = _rank(heads, core), _WORDS["others"][field]
        fits = rank is not None and set(core) <= _set(f"{heads} {others}")
        if fits and not (field == "quantity" and is_unit_of):
            return Meaning(field, (rank or 0) - 0.5 * ("total" in in_english(text)))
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
    counted = _set(_WORDS["groups"]["counted"]) & set(in_english(header))
    return known_unit(header) or (unit_of(min(counted)) if counted and field == "quantity" else "")


def is_of_money_or_co2(header: str) -> bool:
    """Whether a column that is not used could change the totals."""
    return bool(_set(_WORDS["groups"]["money_or_co2"]) & set(in_english(header)))
