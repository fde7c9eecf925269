"""Find a source on its sheet: its header, its rows, and what each of its lines is."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ..._model.errors import InputError
from ..cells import periods
from ..cells.block import Block
from ..cells.sheet import Sheet, column_letters, key, label
from .recipe import Source

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8}):(?:([A-Z]{1,3})([1-9]\d{0,8})?)?")


def row_line(row: int) -> str:
    return f"row {row + 1}"


def column_line(column: int) -> str:
    return f"column {column_letters(column)}"


@dataclass(eq=False)
class Area(Block):
    """`columns` are those of a list; in the other layouts, those that name the rows."""

    # For each column: its upper and its lower header, of which the first may be empty.
    headers: dict[int, tuple[str, str]] = field(default_factory=dict)
    width: int = 0  # of the header, in cells
    across: list[int] = field(default_factory=list)  # the columns of values
    margin_rows: list[int] = field(default_factory=list)
    margin_columns: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)  # rows
    bottom: int = 0  # the first row past it
    span: range = range(0)  # all its columns

    def header(self, column: int) -> str:
        return " ".join(filter(None, dict.fromkeys(self.headers.get(column, ()))))

    def covers(self, sheet: Sheet, row: int, column: int) -> bool:
        return sheet is self.sheet and self.top <= row < self.bottom and column in self.span

    def is_called(self, column: int, header: str) -> bool:
        return key(header) in map(key, (self.header(column), *self.headers[column]))


def locate(sheet: Sheet, source: Source) -> Area:
    rows, span = _extent(sheet, source.range)
    height = max(source.header_rows, 1)
    if len(rows) < height:
        raise InputError(f"{sheet}: holds no table" + f" in {source.range}" * bool(source.range))
    tops, body = rows[: source.header_rows], rows[source.header_rows :]
    columns = [at for at in sheet.columns_of(rows) if at in span]
    headers = _headers(sheet, tops, columns, source.corner)
    area = Area(sheet, rows[height - 1], body, columns, headers, has_header=bool(tops))
    area.width = max(len(sheet.rows[top]) for top in rows[:height]) + (not source.corner)
    area.bottom, area.span = rows[-1] + 1, span
    skip = _Lines(source.skip)
    if source.layout == "matrix":
        _divide_matrix(area, skip, _Lines(source.margins))
    elif source.layout == "wide":
        keys = _Lines([column_line(columns[0])] if source.keys is None else source.keys)
        area.columns = keys.columns(area, columns)
        area.across = _without(columns, [*area.columns, *skip.columns(area, columns)])
    side = area.columns[0] if source.layout == "matrix" else columns[0]
    area.skipped = sorted({*skip.rows(area, side), *area.repeated_headers()})
    area.body = _without(body, area.skipped + area.margin_rows)
    return area


def _extent(sheet: Sheet, text: str | None) -> tuple[list[int], range]:
    """The rows that are not empty, and the columns. An open side ends at the first empty line."""
    if text is None:
        return sheet.filled, range(sheet.widths[1])
    found = _RANGE.fullmatch(text.upper().replace("$", "").replace(" ", ""))
    if not found:
        raise InputError(f'the range {text!r} is not like "B3:H20", "B3:H" or "B3:"')
    left, top = _number(found[1]), int(found[2]) - 1
    right = _number(found[3]) + 1 if found[3] else sheet.widths[1]
    rows = sheet.filled[bisect_left(sheet.filled, top) :]
    rows = rows[: bisect_left(rows, int(found[4]))] if found[4] else _run_of(rows, top)
    if not found[3]:
        filled = set(sheet.columns_of(rows))
        right = next(at for at in range(left + 1, max(right, left + 1) + 1) if at not in filled)
    if left or right < sheet.widths[1]:
        rows = [at for at in rows if any(cell != "" for cell in sheet.rows[at][left:right])]
    return rows if found[4] else _run_of(rows, top), range(left, right)


def _run_of(rows: list[int], first: int) -> list[int]:
    """The rows that follow on from `first` with no gap."""
    return rows[: bisect_left(range(len(rows)), True, key=lambda at: rows[at] != first + at)]


def _number(letters: str) -> int:
    return sum((ord(x) - 64) * 26**power for power, x in enumerate(reversed(letters))) - 1


def _headers(
    sheet: Sheet, tops: list[int], columns: list[int], has_corner: bool
) -> dict[int, tuple[str, str]]:
    """An upper header holds for the columns to its right, up to the next one."""
    headers, group = {}, ""
    for at in columns:
        cells = [sheet.cell(top, at - (not has_corner)) for top in tops]
        cells = cells if has_corner or at > columns[0] else [""]
        upper, lower = map(periods.name, ["", "", *cells][-2:])
        headers[at] = upper or group, lower
        group = "" if lower in ("", upper) else upper or group
    return headers


def _divide_matrix(area: Area, skip: "_Lines", margins: "_Lines") -> None:
    """The names are in the first column that is not listed. An empty corner lists nothing."""
    listed = {*skip.columns(area, area.columns), *margins.columns(area, area.columns)}
    lines = _Lines([line for lines in (skip, margins) for line in lines.given if line])
    named = set(lines.columns(area, area.columns))
    side = len(list(takewhile(named.__contains__, area.columns[:-1])))
    others = area.columns[:side] + area.columns[side + 1 :]
    area.margin_columns = margins.columns(area, others)
    area.columns, area.across = [area.columns[side]], [at for at in others if at not in listed]
    above = [row for row in margins.numbered if 0 <= row < area.top]
    area.margin_rows = sorted(above) + margins.rows(area, area.columns[0])


def _without(lines: list[int], others: list[int]) -> list[int]:
    unwanted = set(others)
    return [at for at in lines if at not in unwanted] if unwanted else lines


class _Lines:
    """Rows and columns, each named by its label or its position."""

    def __init__(self, given: Sequence[str]) -> None:
        self.given, self._keys = given, {key(label(line)) for line in given}
        self.numbered = [int(x[4:]) - 1 for x in self._keys if re.fullmatch(r"row [0-9]{1,9}", x)]

    def columns(self, area: Area, among: list[int]) -> list[int]:
        return [at for at in among if self._keys & {key(column_line(at)), key(area.header(at))}]

    def rows(self, area: Area, side: int) -> list[int]:
        """A row's label stands in the column `side`."""
        if not self._keys or not area.body:
            return []
        cells, index = area.sheet.coded(area.body, side)
        is_listed = np.array([key(periods.name(cell)) in self._keys for cell in cells])[index]
        rows = np.array(area.body)
        return list(rows[is_listed | np.isin(rows, self.numbered)].tolist())
