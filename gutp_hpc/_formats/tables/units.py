"""Units are never converted, so headers that state different ones are refused."""

import re

from ..._problem.errors import InputError
from .pieces import Fact
from .sheet import label
from .vocabulary import MASSES, words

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
