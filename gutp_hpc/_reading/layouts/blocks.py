"""Cut a sheet into its tables.

A block keeps the row and column numbers of its sheet, so that messages name the true cell.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..cells.sheet import Sheet, column_letters, label
from ..hints import Hints
from . import vocabulary
from .implicit.headers import SMALL, by_group, without_signs
from .implicit.margins import with_margins
from .table import HEADER_SEARCH, has_numbers, is_data, is_words, occupied


def split(
    sheet: Sheet, hints: Hints, is_plain: Callable[[Sheet, Hints], object] = lambda *_: False
) -> list[Sheet]:
    """A table that `is_plain` leaves nothing implicit, whatever its first rows look like."""
    blocks: list[Sheet] = []
    for part in _cut(without_signs(sheet)):
        blocks += [part] if is_plain(part, hints) else by_group(with_margins(part, hints))
    for block in blocks if len(blocks) > 1 else ():
        block.required, block.part = False, block.part or _title(block)
    for block in blocks:
        block.required &= len(block.columns) != 1  # a list of names holds nothing to lose
    return blocks


def _cut(sheet: Sheet) -> list[Sheet]:
    if not sheet.filled:
        return [sheet]
    for cut in (_side_by_side, _stacked):
        if len(parts := cut(sheet)) > 1:
            return [block for part in parts for block in _cut(part)]
    return [sheet]


def _title(block: Sheet) -> str:
    row = block.filled[0]
    column, *others = occupied(block.rows[row])
    address = f"{column_letters(column)}{row + 1}"
    return (
        address
        if others or not is_words(block.rows[row][column])
        else label(block.rows[row][column])
    )


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Split a sheet at an empty column, if both sides have names and numbers of their own."""
    columns = sheet.columns
    gaps = [right for left, right in pairwise(columns) if right > left + 1]
    sample = [sheet.rows[at] for at in sheet.filled[: 4 * HEADER_SEARCH]] if gaps else []
    for gap, end in pairwise([*gaps, sheet.widths[1]]):
        left, right = [row[:gap] for row in sample], [row[gap:end] for row in sample]
        is_own = _stands_alone(right) and not _continues(left, right)
        has_header = any(occupied(row) and not has_numbers(row) for row in left[:HEADER_SEARCH])
        has_header |= any(len(occupied(row)) > 2 for row in left)
        if (
            has_header
            and _stands_alone(left)
            and (is_own or _are_remarks(left, [row[gap:] for row in sample]))
        ):
            return [
                replace(sheet, rows=[row[:gap] for row in sheet.rows]),
                replace(sheet, rows=[[""] * gap + row[gap:] for row in sheet.rows]),
            ]
    return [sheet]


def _stands_alone(rows: list[list[Any]]) -> bool:
    by_id = (vocabulary.place_rank(cell) is not None for row in rows[:3] for cell in row)
    is_one_row = sum(len(occupied(row)) > 1 for row in rows) == 2
    return any(map(is_data, rows)) or (
        any(map(has_numbers, rows))
        and (any(by_id) or is_one_row)
        and any(len(occupied(row)) > 1 for row in rows if has_numbers(row))
    )


def _continues(left: list[list[Any]], right: list[list[Any]]) -> bool:
    """Whether these are only further columns: the same rows, and no sites of their own."""
    if [len(occupied(row)) > 1 for row in left] != [len(occupied(row)) > 1 for row in right]:
        return False
    header, *body = (row for row in right if len(occupied(row)) > 1)
    words = {cell for row in body for cell in row if is_words(cell)}
    is_titled = any(len(occupied(row)) == 1 for row in right[:2])
    has_sites = header[0] == "" or any(vocabulary.place_rank(cell) is not None for cell in header)
    has_side = any(vocabulary.role(cell) in ("supply", "demand") for cell in header)
    is_known = any(cell in words for row in left for cell in row)
    return not (is_titled or has_sites or is_known or (has_side and len(words) >= len(body)))


def _are_remarks(left: list[list[Any]], right: list[list[Any]]) -> bool:
    """A few words here and there, with no header in line with that of the table."""
    first = next((at for at, row in enumerate(left) if is_data(row)), 0)
    return first > 0 and not occupied(right[first - 1]) and not any(map(has_numbers, right))


def _stacked(sheet: Sheet) -> list[Sheet]:
    """Split a sheet at a new header after rows of numbers, if that is plain or stands apart."""
    rows, filled = sheet.rows, sheet.filled
    titles = {at for at in sheet.lone if not has_numbers(rows[at])}
    body = [at for at in filled if at not in titles] if titles else filled
    starts, first = [0], 0  # `first` is the place in `body` where the present table begins
    for index in _breaks(rows, body):
        at, previous = body[index], body[index - 1]
        own = [rows[row] for row in body[first : min(index, first + HEADER_SEARCH)]]
        is_new_page = rows[at] in own[:3] and not titles.intersection(range(previous, at))
        if (
            len(own) > 1
            and any(map(has_numbers, own[1:]))
            and not is_new_page
            and _starts_table(sheet, at, previous, own)
        ):
            starts.append(previous + 1)
            first = index
    if len(starts) == 1:
        return [sheet]
    empty: list[Any] = []
    return [
        replace(sheet, rows=[empty] * start + rows[start:end])
        for start, end in pairwise([*starts, len(rows)])
    ]


def _breaks(rows: list[list[Any]], body: list[int]) -> list[int]:
    """The places in `body` after a gap, or at a plain header."""
    has_gaps = body and body[-1] - body[0] >= len(body)
    breaks = set((np.flatnonzero(np.diff(body) > 1) + 1).tolist()) if has_gaps else set()
    if len(body) < SMALL:
        breaks |= {index for index, at in enumerate(body) if index and _is_plain_header(rows[at])}
    return sorted(breaks)


def _is_plain_header(row: list[Any]) -> bool:
    cells = [cell for cell in row if cell != ""]
    return (
        len(cells) > 1
        and not has_numbers(cells)
        and all(vocabulary.role(cell) or vocabulary.place_rank(cell) is not None for cell in cells)
    )


def _starts_table(sheet: Sheet, at: int, previous: int, above: list[list[Any]]) -> bool:
    row, following = sheet.rows[at], sheet.rows[at + 1 : at + 4]
    cells = [cell for cell in row if cell != ""]
    if not following or not occupied(following[0]):
        return False
    if not any(map(has_numbers, following)):
        # A plan that is yet to be filled in has the headers of the table above.
        return (
            len(cells) > 2
            and not has_numbers(row)
            and any(len(set(cells) & set(each)) > 2 for each in above[:3])
        )
    if all(map(is_words, cells)):
        return True
    # A header of numeric ids shows itself by its corner.
    corner = sheet.cell(at, min(occupied(following[0])))
    named = corner == "" or vocabulary.place_rank(corner) is not None or vocabulary.topic(corner)
    return bool(named) and len(cells) > 1 and corner != sheet.cell(previous, occupied(row)[0])
