"""Label the margins of a matrix, where people have left them bare."""

from dataclasses import replace
from typing import Any, NamedTuple

from ...cells.numbers import plain
from ...cells.sheet import Sheet, label
from ...hints import Hints
from .. import vocabulary
from ..table import is_words, margin_role, occupied
from .headers import SMALL, first_numbers


class _Grid(NamedTuple):
    """The place of a matrix's names, and the rows and columns that they name."""

    top: int
    side: int
    down: list[int]
    across: list[int]


def with_margins(sheet: Sheet, hints: Hints) -> Sheet:
    """Label a matrix's margins. Where neither has a label, the larger total is the supply.

    The other way round has the same plans and costs, with the goods flowing back.
    """
    if not (grid := _grid(sheet, hints)):
        return sheet
    row_roles = {at: margin_role(sheet.cell(at, grid.side), hints) for at in sheet.filled}
    edge = next((at for at, role in row_roles.items() if role and at > grid.top), None)
    of_column = next(filter(None, (margin_role(x, hints) for x in sheet.rows[grid.top])), None)
    # A last column that the labelled margin does not reach is the other margin, whatever its name.
    blanks = [at for at in grid.across if edge is not None and sheet.cell(edge, at) == ""]
    outside = [grid.across.pop()] if blanks == grid.across[-1:] and not of_column else []
    rows, columns = _bare_lines(sheet, grid, outside)
    if not (rows or columns) or {len(rows) + bool(edge), len(columns) + bool(of_column)} != {1}:
        return sheet
    upright = sum(columns.values()) >= sum(rows.values())
    if of_column or edge:
        upright = of_column == "supply" if of_column else row_roles[edge or 0] == "demand"
    return _labelled(sheet, grid, list(rows), list(columns), upright)


def _grid(sheet: Sheet, hints: Hints) -> _Grid | None:
    rows, top = sheet.rows, _header_row(sheet)
    if top is None or 2 * len(occupied(rows[top])) <= len(sheet.columns) - 2:
        return None
    body = [at for at in sheet.filled if at > top]
    middle = list(map(is_words, rows[body[len(body) // 2 - 1]]))
    side = next((at for at in range(len(middle) - 1) if middle[at] and not middle[at + 1]), None)
    if side is None:
        return None

    def is_party(cell: Any) -> bool:
        return cell != "" and not margin_role(cell, hints)

    across = [at for at, cell in enumerate(rows[top]) if at > side and is_party(cell)]
    if len(across) < 2 or any(vocabulary.role(rows[top][at]) for at in across):
        return None
    down = [at for at in body if is_party(sheet.cell(at, side))]
    return _Grid(top, side, down, across) if down else None


def _header_row(sheet: Sheet) -> int | None:
    above = sheet.filled[: first_numbers(sheet) or 0] if len(sheet.filled) <= SMALL else []
    for at in above[::-1]:
        cells = [cell for cell in sheet.rows[at] if cell != ""]
        if sum(map(is_words, cells)) > 1 and not all(map(vocabulary.is_unit, cells)):
            return at
    return None


def _bare_lines(
    sheet: Sheet, grid: _Grid, outside: list[int]
) -> tuple[dict[int, float], dict[int, float]]:
    """The rows and the columns of numbers that have no label, each with its total."""
    top, side, down, across = grid
    rows = [at for at in sheet.filled if not top <= at <= down[-1] and sheet.cell(at, side) == ""]
    columns = [
        at
        for at in sheet.columns
        if at in outside or (not side <= at <= across[-1] and sheet.cell(top, at) == "")
    ]
    if not rows and not columns:
        return {}, {}
    cells = [sheet.flattened([row], across) for row in down]
    return (
        _totals({at: sheet.flattened([at], across) for at in rows}, list(zip(*cells, strict=True))),
        _totals({at: sheet.column(down, at) for at in columns}, cells),
    )


def _totals(lines: dict[int, list[Any]], crossing: list[Any]) -> dict[int, float]:
    """Each line's total, without the lines that only number, or add up, those that cross them."""
    sums = [sum(plain(cell) or 0.0 for cell in line) for line in crossing]
    numbers = {at: list(map(plain, cells)) for at, cells in lines.items()}
    return {
        at: sum(filter(None, values))
        for at, values in numbers.items()
        if None not in values and values not in (list(range(len(values))), sums)
    }


def _labelled(
    sheet: Sheet, grid: _Grid, bare_rows: list[int], bare_columns: list[int], upright: bool
) -> Sheet:
    of_rows, of_columns = ("Supply", "Demand")[:: 1 if upright else -1]
    rows = [row + [""] * (sheet.columns[-1] + 1 - len(row)) for row in sheet.rows]
    guesses = tuple(
        f"{label(rows[grid.top][at])!r} is taken for the {of_rows.lower()}"
        for at in bare_columns
        if rows[grid.top][at] != ""
    )
    for at in bare_columns:
        rows[grid.top][at] = of_rows
    for at in bare_rows:
        rows[at][grid.side] = of_columns
    note = "a row with no label is taken for the other margin"
    if bare_columns:
        note = f"a margin with no known label is taken for the rows' {of_rows.lower()}"
    return replace(sheet, rows=rows, notes=[*sheet.notes, note], guesses=guesses)
