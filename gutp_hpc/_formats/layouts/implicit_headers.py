"""Spell out the headers and margins that people leave implicit."""

import re
from dataclasses import replace
from typing import Any

from ..cells.numbers import plain
from ..cells.sheet import Sheet, label
from ..hints import Hints
from . import vocabulary
from .table import (
    HEADER_SEARCH,
    has_numbers,
    is_data,
    is_units_row,
    is_words,
    margin_role,
    occupied,
)

# Longer tables come from programs, which leave nothing implicit.
SMALL = 2000
_SIGN = re.compile("[<>]?=|[≤≥]")


def _first_numbers(sheet: Sheet) -> int | None:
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
    if (index := _first_numbers(sheet)) is None or index < 2:
        return [sheet]
    above, below = sheet.filled[index - 2 : index]
    columns = occupied(sheet.rows[sheet.filled[index]])
    width = max(len(sheet.rows[above]), len(sheet.rows[below]))
    upper, lower = ([sheet.cell(row, at) for at in range(width)] for row in (above, below))
    if (
        below != above + 1
        or is_units_row(lower, columns[0])
        or len(occupied(lower)) < 2
        or has_numbers(upper)
    ):
        return [sheet]
    groups, group = {}, ""
    for at in occupied(lower):
        is_own = lower[at] == upper[at] or (upper[at] == "" and vocabulary.role(lower[at]))
        group = "" if lower[at] == upper[at] else upper[at] or group
        groups[at] = group if at > columns[0] and not is_own else ""
    fills = [at for at in occupied(upper) if lower[at] in ("", upper[at])]
    topics = [each for each in dict.fromkeys(groups.values()) if vocabulary.role(each)]
    is_header = any(
        lower[at] != ""
        or vocabulary.role(upper[at])
        or vocabulary.place_rank(upper[at]) is not None
        for at in fills
    )
    is_header |= any(
        vocabulary.role(group) and vocabulary.is_unit(lower[at]) for at, group in groups.items()
    )
    if len(topics) < 2 and (not is_header or len(occupied(upper)) < 2):
        return [sheet]
    header = [cell if cell != "" else upper[at] for at, cell in enumerate(lower)]
    for at, group in groups.items():
        joined = f"{group} {label(header[at])}"
        if (
            group
            and vocabulary.role(joined)
            and (vocabulary.mode(joined) or not vocabulary.role(header[at]))
        ):
            header[at], groups[at] = joined, ""
    topics = [each for each in topics if each in groups.values()]

    def block(title: str | None, others: set[int]) -> Sheet:
        rows = [*sheet.rows[:above], [title] if title else [], header, *sheet.rows[below + 1 :]]
        if others:
            rows[below:] = [
                ["" if at in others else cell for at, cell in enumerate(row)]
                for row in rows[below:]
            ]
        return replace(sheet, rows=rows, part=title if others else sheet.part)

    return [
        block(title, {at for at, each in groups.items() if each in topics and each != title})
        for title in topics
    ] or [block(None, set())]


def with_margins(sheet: Sheet, hints: Hints) -> Sheet:
    """Label a matrix's bare row and column of numbers.

    Where neither is labelled the larger total is the supply. The other way round has the same
    plans and costs, with the goods flowing back.
    """
    rows, filled = sheet.rows, sheet.filled
    first = _first_numbers(sheet)
    top = next(
        (
            at
            for at in filled[: first or 0][::-1]
            if sum(map(is_words, rows[at])) > 1
            and not all(vocabulary.is_unit(cell) for cell in rows[at] if cell != "")
        ),
        None,
    )
    if top is None or len(filled) > SMALL or 2 * len(occupied(rows[top])) <= len(sheet.columns) - 2:
        return sheet
    body = [at for at in filled if at > top]
    middle = rows[body[len(body) // 2 - 1]]
    side = next(
        (
            at
            for at, cell in enumerate(middle[:-1])
            if is_words(cell) and not is_words(middle[at + 1])
        ),
        None,
    )
    across = [
        at
        for at in occupied(rows[top])
        if side is not None and at > side and not margin_role(rows[top][at], hints)
    ]
    if side is None or len(across) < 2 or any(vocabulary.role(rows[top][at]) for at in across):
        return sheet
    down = [
        at
        for at in body
        if sheet.cell(at, side) != "" and not margin_role(sheet.cell(at, side), hints)
    ]
    if not down:
        return sheet
    # A last column that the labelled margin does not reach is the other margin, whatever its name.
    edge = next((at for at in body if margin_role(sheet.cell(at, side), hints)), None)
    is_outside = (
        edge is not None and [at for at in across if sheet.cell(edge, at) == ""] == across[-1:]
    )
    outside = (
        [across.pop()]
        if is_outside and not any(margin_role(cell, hints) for cell in rows[top])
        else []
    )

    def totals(lines: list[int], read: Any, parts: Any) -> dict[int, float]:
        found = {line: [plain(cell) for cell in read(line)] for line in lines}
        return {
            line: sum(filter(None, values))
            for line, values in found.items()
            if None not in values and values != list(range(len(values))) and values != parts()
        }

    def sums(lines: list[list[Any]]) -> list[float]:
        return [sum(plain(cell) or 0.0 for cell in line) for line in lines]

    cells = [[sheet.cell(row, at) for at in across] for row in down]
    bare_rows = totals(
        [at for at in filled if (at < top or at > down[-1]) and sheet.cell(at, side) == ""],
        lambda row: [sheet.cell(row, at) for at in across],
        lambda: sums([list(each) for each in zip(*cells, strict=True)]),
    )
    bare_columns = totals(
        [
            at
            for at in sheet.columns
            if at in outside or ((at < side or at > across[-1]) and sheet.cell(top, at) == "")
        ],
        lambda column: [sheet.cell(row, column) for row in down],
        lambda: sums(cells),
    )
    of_column = next(filter(None, (margin_role(cell, hints) for cell in rows[top])), None)
    of_row = next(filter(None, (margin_role(sheet.cell(at, side), hints) for at in body)), None)
    if not bare_rows and not bare_columns:
        return sheet
    if len(bare_rows) + bool(of_row) != 1 or len(bare_columns) + bool(of_column) != 1:
        return sheet
    upright = (
        of_column == "supply"
        if of_column
        else of_row == "demand"
        if of_row
        else sum(bare_columns.values()) >= sum(bare_rows.values())
    )
    width = sheet.columns[-1] + 1
    rows = [row + [""] * (width - len(row)) for row in rows]
    for at in bare_columns:
        rows[top][at] = "Supply" if upright else "Demand"
    for at in bare_rows:
        rows[at][side] = "Demand" if upright else "Supply"
    note = "a margin with no known label is taken for " + (
        "the rows' supplies" if upright else "the rows' demands"
    )
    note = note if bare_columns else "a row with no label is taken for the other margin"
    guesses = tuple(
        f"{label(sheet.cell(top, at))!r} is taken for the {rows[top][at].lower()}"
        for at in outside
        if at in bare_columns and sheet.cell(top, at) != ""
    )
    return replace(sheet, rows=rows, notes=[*sheet.notes, note], guesses=guesses)
