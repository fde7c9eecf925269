"""Edits as users write them: `demand=1.1 site=Lille`, `Paris`, `from=Lyon mode=rail`."""

import math
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._model.errors import InputError, unknown
from .._model.network.fields import NAME_KINDS, TABLES, editable
from .._model.validation import MAX_NUMBER

# In the order in which they are made.
VERBS = ("set", "scale", "close")
# The numbers that a network has only one of, and what an edit gives as their table.
COUNTS, WHOLE = ("max_open", "count"), "settings"
MOST_COUNTS = 1000
FIELDS = {
    "demand": ("demand", "quantity"),
    "supply": ("supply", "quantity"),
    "cost": ("lanes", "cost"),
    "emission": ("lanes", "emission"),
    **{name: (WHOLE, name) for name in COUNTS},
} | {f"{table}.{name}": (table, name) for table in TABLES for name in editable(table)}
_CLOSED_BY = ("site", "from", "to", "mode", "period")
_WORDS = {"none": None, "true": 1.0, "false": 0.0}


class Edit(NamedTuple):
    """One change to a problem.

    It is stored as a JSON list, so its fields are part of the result format.
    """

    verb: str
    table: str  # "" for `close`
    field: str
    value: float | None
    where: dict[str, list[str]]  # a row must have one of the names of each key

    def __str__(self) -> str:
        names = [name for listed in self.where.values() for name in listed]
        if self.verb == "close":
            ends = ["/".join(self.where.get(end, ["anywhere"])) for end in ("from", "to")]
            rest = [x for key, own in self.where.items() if key not in ("from", "to") for x in own]
            lane = ["–".join(ends)] * bool({"from", "to"} & set(self.where))
            return f"{' '.join(lane + rest)} closed"
        what = next(name for name, target in FIELDS.items() if target == (self.table, self.field))
        value = "none" if self.value is None else f"{self.value:.12g}"
        sign = "×" if self.verb == "scale" else "="
        return f"{what} {sign} {value}" + f" ({', '.join(names)})" * bool(names)


class Outage(Edit):
    """The closure of a site by accident. Unlike one by choice, it does not end the site's rent."""


def in_order(edits: Iterable[Edit]) -> list[Edit]:
    return sorted(edits, key=lambda edit: VERBS.index(edit.verb))


def field_of(name: str) -> tuple[str, str]:
    if name not in FIELDS:
        if close := [each for each in FIELDS if each.endswith(f".{name}")]:
            raise InputError(f"unknown field {name!r}. Say which: {' or '.join(close)}")
        raise unknown("field", name, FIELDS)
    return FIELDS[name]


def parse(verb: str, text: Any) -> list[Edit]:
    """One edit; or one for each value, if it lists several with commas."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"`{verb}` must be a text, or a list of texts, not {text!r}")
    try:
        if verb == "close":
            where = _where(_pairs(text), _CLOSED_BY) if "=" in text else {"name": [text.strip()]}
            if "site" in where and len(where) > 1:
                raise InputError("a site is closed as a whole; close lanes with `from` and `to`")
            return [Edit(verb, "", "", None, where)]
        (name, values), *conditions = _pairs(text)
        table, field = field_of(name)
        if table == WHOLE:
            if verb != "set" or conditions:
                raise InputError(f"{field} can only be set, and for the whole network")
            return [Edit(verb, table, field, x, {}) for x in _counts_or_none(values)]
        keys = [key for key, each in TABLES[table].items() if each.kind in (*NAME_KINDS, "word")]
        if table == "sites":
            conditions = [("name" if key == "site" else key, x) for key, x in conditions]
        where = _where(conditions, keys)
        return [Edit(verb, table, field, x, where) for x in _values(verb, table, field, values)]
    except InputError as error:
        raise InputError(f"{verb} {text!r}: {error}") from None


def counts(text: str) -> list[int]:
    """Whole numbers and ranges of them, as in "1-4,6,8"."""
    found: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,7})(?:\s*[-–]\s*([0-9]{1,7}))?\s*", part)
        if not ends or not (own := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
            raise InputError(f"{part!r} is not a whole number, or a range such as 1-8")
        if len(found) + len(own) > MOST_COUNTS:
            raise InputError(f"it has over {MOST_COUNTS:,} counts, the limit")
        found += own
    return found


def _counts_or_none(text: str) -> Iterator[int | None]:
    for part in text.split(","):
        yield from [None] if part.lower() == "none" else counts(part)


def _pairs(text: str) -> list[tuple[str, str]]:
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.quotes, words.commenters, words.escape = True, '"', "", ""
    try:
        parts = [word.partition("=") for word in words]
    except ValueError:
        raise InputError("a quotation mark is not closed") from None
    for name, _, value in parts:
        if not name or not value:
            raise InputError(
                f'{name!r} is not NAME=VALUE; write a name with spaces as to="Le Mans"'
            )
    return [(name, value) for name, _, value in parts]


def _where(pairs: list[tuple[str, str]], keys: Any) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for key, name in pairs:
        if key not in keys:
            raise unknown("key", key, keys)
        where.setdefault(key, []).append(name)
    return where


def _values(verb: str, table: str, field: str, text: str) -> Iterator[float | None]:
    kind = TABLES[table][field]
    for word in text.lower().split(","):
        try:
            value = _WORDS[word] if verb == "set" and word in _WORDS else float(word)
        except ValueError:
            value = math.nan
        if kind.kind == "flag" and (verb == "scale" or value not in (None, 0, 1)):
            raise InputError(f"{field} can only be set to true, false or none")
        if value is None and (kind.required or (table, field) == ("lanes", "cost")):
            raise InputError(f"the {field} cannot be none")
        least = -MAX_NUMBER if kind.is_signed and verb == "set" else 0
        if value is not None and not least <= value <= MAX_NUMBER:
            raise InputError(f"{word!r} is not a number from {least:g} to {MAX_NUMBER:g}")
        yield value
