"""What each row and column of a matrix is: names, a party, a margin, a total or a remark."""

import re
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from ..cells.numbers import is_blank, is_number, is_value, plain
from ..cells.sheet import label
from ..hints import Hints
from . import vocabulary
from .facts import is_sum
from .table import SheetTable, margin_role


def site_role(name: str, hints: Hints) -> str | None:
    """The field of a line that is no party.

    A party might be called Price, but not Production cost.
    """
    role = hints.role(name) or vocabulary.role(name)
    is_plain = hints.role(name) or role == "penalty" or len(vocabulary.words(name)) > 1
    is_of_site = role in (
        "cost",
        "extra_cost",
        "emission",
        "trip_cost",
        "penalty",
        "open_cost",
        "open_emission",
    )
    return role if is_plain and is_of_site and not vocabulary.is_total(name) else None


def beyond_margin(table: SheetTable, side: int, rows: list[int], hints: Hints) -> list[int]:
    """The columns after the margin that the other margin does not reach: they are no parties."""
    margin = next((at for at in table.columns[-4:] if margin_role(table.header(at), hints)), None)
    other = next(
        (row for row in (*rows[-3:], *rows[:1]) if margin_role(table.sheet.cell(row, side), hints)),
        None,
    )
    if margin is None or other is None or margin <= side + 1:
        return []
    return [
        at
        for at in table.columns
        if at > margin
        and table.sheet.cell(other, at) == ""
        and not vocabulary.is_total(table.header(at))
    ]


def sums_rows(table: SheetTable, side: int, rows: list[int], column: int, hints: Hints) -> bool:
    """Whether a column holds no numbers, or only the sums of the rows."""
    parties = list(
        takewhile(
            lambda at: not margin_role(table.header(at), hints),
            (at for at in table.columns if at > side),
        )
    )
    totals = {row: plain(table.sheet.cell(row, column)) for row in rows}
    return all(
        total is None
        or is_sum(total, np.array([plain(table.sheet.cell(row, at)) or 0.0 for at in parties]))
        for row, total in totals.items()
    )


def is_text(table: SheetTable, column: int) -> bool:
    """A column of remarks: words in every cell, the margin's too."""
    cells = (table.sheet.cell(row, column) for row in table.body)
    return len(table.body) > 1 and all(
        isinstance(cell, str) and not is_blank(cell) and not re.search(r"\d", cell)
        for cell in cells
    )


def label_column(table: SheetTable, hints: Hints) -> int:
    """The first column, unless that is a running index in front of the names."""
    if len(table.columns) < 3:
        return table.columns[0]
    first, second = table.columns[:2]
    texts = [cell for cell in table.sheet.column(table.body, second) if not is_value(cell)]
    labels = set(table.sheet.column(table.body, first)) - {""}
    # In front of the names may stand a margin, or one label for all the rows.
    if (margin_role(table.header(first), hints) and not table.header(second)) or (
        len(labels) == 1 < len(texts) == len(table.body)
    ):
        return second
    unnamed = re.compile(r"|#|index|unnamed.*", re.IGNORECASE)
    cells = [(table.sheet.cell(row, first), table.sheet.cell(row, second)) for row in table.body]
    is_index = unnamed.fullmatch(table.header(first)) and all(
        label(cell).isdigit() or cell == "" for cell, _ in cells
    )
    names_follow = (
        unnamed.fullmatch(table.header(second))
        or vocabulary.place_rank(table.header(second)) is not None
        or any(
            isinstance(cell, str) and not (is_number(cell) or is_blank(cell)) for _, cell in cells
        )
    )
    return second if is_index and names_follow else first


def edges(
    lines: list[int], name: Callable[[int], object], hints: Hints
) -> tuple[list[int], tuple[int, str] | None, list[int]]:
    """Split rows or columns into the parties', the margin with its role, and totals."""
    margin, totals = None, []
    for line in dict.fromkeys((*lines[:-4:-1], *lines[:1])):
        if margin is None and (role := margin_role(name(line), hints)):
            margin = line, role
        elif vocabulary.is_total(name(line)):
            totals.append(line)
    others = {*totals, *(margin or ())[:1]}
    return [line for line in lines if line not in others], margin, totals
