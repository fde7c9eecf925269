"""Spell out the headers that people leave implicit."""

import re
from dataclasses import replace
from typing import Any

from ...cells.sheet import Sheet, label
from .. import vocabulary
from ..table import (
    HEADER_SEARCH,
    has_numbers,
    is_data,
    is_units_row,
    is_words,
    occupied,
)

# Longer tables come from programs, which leave nothing implicit.
SMALL = 2000
_SIGN = re.compile("[<>]?=|[≤≥]")


def first_numbers(sheet: Sheet) -> int | None:
    """The place in `filled` of the first row with a name and a number."""
    for index, at in enumerate(sheet.filled[:HEADER_SEARCH]):
        if is_data(sheet.rows[at]):
            return index
    return None


def without_signs(sheet: Sheet) -> Sheet:
    """A lone <= or = between a sum and its limit is for the eye."""
    if len(sheet.filled) > SMALL or not any(map(_SIGN.fullmatch, sheet.texts())):
        return sheet
    rows = [
        ["" if isinstance(cell, str) and _SIGN.fullmatch(cell) else cell for cell in row]
        for row in sheet.rows
    ]
    return replace(sheet, rows=rows)


def by_group(sheet: Sheet) -> list[Sheet]:
    """Fold a header of two rows into its lower one. Groups such as Cost and CO2 become tables."""
    if (index := first_numbers(sheet)) is None or index < 2:
        return [sheet]
    above, below = sheet.filled[index - 2 : index]
    first = occupied(sheet.rows[sheet.filled[index]])[0]
    width = max(len(sheet.rows[above]), len(sheet.rows[below]))
    upper, lower = ([sheet.cell(row, at) for at in range(width)] for row in (above, below))
    if below > above + 1 or is_units_row(lower, first) or has_numbers(upper):
        return [sheet]
    body = [sheet.rows[at] for at in sheet.filled[index : index + HEADER_SEARCH]]
    if sheet.cell(below, first) != "" and _shares_a_name(lower, body):
        return [sheet]
    groups = _groups(upper, lower, first)
    if len(groups) < 2 or (len(_topics(groups)) < 2 and not _is_upper_header(upper, lower, groups)):
        return [sheet]
    header = _folded(upper, lower, groups)

    def block(title: str | None, others: set[int]) -> Sheet:
        rows = [*sheet.rows[:above], [title] if title else [], header, *sheet.rows[below + 1 :]]
        if others:
            rows[below:] = [
                ["" if at in others else cell for at, cell in enumerate(row)]
                for row in rows[below:]
            ]
        return replace(sheet, rows=rows, part=title if others else sheet.part, header_rows=2)

    topics = _topics(groups)
    return [
        block(title, {at for at, each in groups.items() if each in topics and each != title})
        for title in topics
    ] or [block(None, set())]


def _shares_a_name(row: list[Any], below: list[list[Any]]) -> bool:
    """Whether a row repeats a name below it, and so is no header but data, such as a closed
    lane."""
    pairs = (pair for other in filter(is_data, below) for pair in zip(row, other, strict=False))
    return any(own == other and is_words(own) for own, other in pairs)


def _groups(upper: list[Any], lower: list[Any], first: int) -> dict[int, str]:
    """Return, for each lower header, the upper one that it falls under, or ""."""
    groups, group = {}, ""
    for at in occupied(lower):
        is_own = lower[at] == upper[at] or (upper[at] == "" and vocabulary.role(lower[at]))
        group = "" if lower[at] == upper[at] else upper[at] or group
        groups[at] = group if at > first and not is_own else ""
    return groups


def _topics(groups: dict[int, str]) -> list[str]:
    return [each for each in dict.fromkeys(groups.values()) if vocabulary.role(each)]


def _is_upper_header(upper: list[Any], lower: list[Any], groups: dict[int, str]) -> bool:
    """Whether a row is the upper of two headers, and so no title."""
    fills_gap = any(
        lower[at] != "" or vocabulary.role(cell) or vocabulary.place_rank(cell) is not None
        for at, cell in enumerate(upper)
        if cell != "" and lower[at] in ("", cell)
    )
    has_units = any(
        vocabulary.role(x) and vocabulary.is_unit(lower[at]) for at, x in groups.items()
    )
    return len(occupied(upper)) > 1 and (fills_gap or has_units)


def _folded(upper: list[Any], lower: list[Any], groups: dict[int, str]) -> list[Any]:
    """A column whose two headers make one phrase leaves its group."""
    header = [cell if cell != "" else upper[at] for at, cell in enumerate(lower)]
    for at, group in groups.items():
        joined = f"{group} {label(header[at])}"
        is_phrase = group and vocabulary.role(joined)
        if is_phrase and (vocabulary.mode(joined) or not vocabulary.role(header[at])):
            header[at], groups[at] = joined, ""
    return header
