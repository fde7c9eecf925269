"""Today's shipments, from a list, a matrix, a Solver workbook, or what `gutp solve` wrote."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._model.errors import InputError, listing
from .._model.problem import Problem, annotations
from . import hints
from .cells import files as sources
from .cells import periods
from .cells.numbers import Numbers, is_blank
from .cells.sheet import Broken, Sheet, key, label
from .guess import units
from .layouts import blocks, vocabulary
from .layouts.site_names import share
from .layouts.table import HEADER_SEARCH, SheetTable, is_units_row, is_value, margin_role
from .reading import is_json, read_problem
from .solver import workbook
from .text import read_bytes, read_utf

KEYS = ("from", "to", "mode", "product", "period")
_NO_HINTS = hints.checked({})


class Shipment(NamedTuple):
    names: tuple[str | None, ...]  # by `KEYS`
    quantity: float
    place: str


class Shipments(NamedTuple):
    source: str
    rows: list[Shipment]
    may_turn: bool = False  # nothing says which end is the sender
    unit: str = ""


def read(path: Path, sites: set[str], decimal: str | None, encoding: str | None) -> Shipments:
    """`sites` holds the keys of the problem's names, by which the table is found."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if is_json(path):
        return _from_json(path)
    sheets = sources.load([path], encoding, [])
    parts = [sheet for sheet in sheets if sheet.filled and not sheet.is_hidden]
    # A sheet is cut up only to reach a table with such a title, so that no row is lost by a cut.
    named = [sheet for sheet in parts if vocabulary.is_baseline(sheet.title)] or [
        part
        for sheet in parts
        for part in blocks.split(sheet, _NO_HINTS)
        if vocabulary.is_baseline(part.title)
    ]
    if not named and workbook.has_model(read_bytes(path)):
        if own := of_workbook(read_problem(path)):
            return own._replace(source=str(path))
        raise InputError(f"{path}: its Solver model holds no plan")
    named = [part for part in parts if part.name == "Shipments"] or named
    numbers = Numbers(sheets, decimal)
    found = [each for part in named or parts if (each := _table(part, sites, numbers))]
    if not found:
        raise InputError(
            f"{path}: no shipments were found. Give a list with the columns from, to and quantity, "
            "or a matrix, with the problem's own names"
        )
    if len(found) > 1:
        raise InputError(
            f"{listing([each.source for each in found])} could each be today's shipments; call "
            "one of them baseline, or save it alone"
        )
    return found[0]


def of_workbook(problem: Problem) -> Shipments | None:
    """The plan that a Solver workbook was saved with."""
    flows = annotations(problem).own_flows
    source = "the workbook's own plan"
    return Shipments(source, list(_rows(flows, source))) if flows else None


def _from_json(path: Path) -> Shipments:
    text = read_utf(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {str(error)[:200]}") from None
    flows = content.get("flows") if isinstance(content, dict) else content
    return Shipments(str(path), list(_rows(flows, str(path))))


def _rows(flows: Any, source: str) -> Iterator[Shipment]:
    if not isinstance(flows, list):
        raise InputError(f"{source}: needs `flows`, a list as `gutp solve --json` prints it")
    for at, row in enumerate(flows):
        place, row = f"{source}, flows[{at}]", row if isinstance(row, dict) else {}
        quantity = row.get("quantity")
        is_number = type(quantity) in (int, float) and 0 <= quantity <= 1e15  # type: ignore[operator]
        if not is_number or row.get("from") is None or row.get("to") is None:
            raise InputError(f"{place}: needs `from`, `to` and a `quantity` of at least 0")
        names = tuple(None if row.get(kind) is None else str(row[kind]) for kind in KEYS)
        yield Shipment(names, float(row["quantity"]), place)


def _table(sheet: Sheet, sites: set[str], numbers: Numbers) -> Shipments | None:
    for index, top in enumerate(sheet.filled[: min(HEADER_SEARCH, len(sheet.filled) - 1)]):
        body = [row for row in sheet.filled[index + 1 :] if sheet.rows[row] != sheet.rows[top]]
        if (top in sheet.lone and len(sheet.columns) > 2) or not body:
            continue
        table = SheetTable(sheet, "lanes", top, body, sheet.columns_of([top, *body]), {})
        if len(body) > 1 and is_units_row(sheet.rows[body[0]], table.columns[0]):
            del body[0]
        # A lone cell at the foot is a remark.
        while len(body) > 1 and body[-1] in sheet.lone:
            del body[-1]
        if found := _as_list(table, sites, numbers) or _as_matrix(table, sites, numbers):
            return found
    return None


def _names(table: SheetTable, column: int) -> set[str]:
    cells = table.sheet.column(table.body[: 20 * HEADER_SEARCH], column)
    return {key(label(cell)) for cell in cells if not vocabulary.mentions_total(cell)} - {""}


def _as_list(table: SheetTable, sites: set[str], numbers: Numbers) -> Shipments | None:
    sheet, header = table.sheet, table.header
    roles = {at: vocabulary.role(header(at)) for at in table.columns}
    free = [at for at in table.columns if not roles[at] and key(header(at)) not in sites]
    ends = sorted(
        (at for at in free if vocabulary.end(header(at)) or share(_names(table, at), sites) >= 0.5),
        key=lambda at: (
            -round(share(_names(table, at), sites)),
            not vocabulary.end(header(at)),
            vocabulary.place_rank(header(at)) is None,
        ),
    )[:2]
    amounts = [at for at in table.columns if roles[at] == "quantity" and table.has_numbers(at)]
    amounts = amounts or [
        at
        for at in free
        if at not in ends
        and header(at)
        and not vocabulary.is_id(header(at))
        and table.has_numbers(at)
        and (vocabulary.is_shipped(header(at)) or vocabulary.is_unit(header(at)))
    ]
    if len(ends) < 2 or not amounts or any(is_value(header(at)) for at in ends):
        return None
    table.roles = {"quantity": amounts}
    if len(amounts) > 1:
        cause = (
            f"both {table.title(amounts[0])} and {table.title(amounts[1])} could be the quantity"
        )
        raise sheet.error(table.top, amounts[1], f"{cause}; remove or rename one")
    ends.sort()
    said = [vocabulary.end(header(at)) for at in ends]
    columns = dict(
        zip(KEYS, ends[:: -1 if said[0] == "to" or said[1] == "from" else 1], strict=False)
    )
    columns |= {str(roles[at]): at for at in table.columns[::-1] if roles[at] in KEYS}
    table.check_lengths(table.body, max(*ends, amounts[0]))
    rows = [row for row in table.body if not _is_total(sheet, row, ends, sites)]
    quantities = _quantities(sheet, [(row, amounts[0]) for row in rows], numbers)
    found = []
    for row, quantity in zip(rows, quantities, strict=True):
        cells = {kind: sheet.cell(row, at) for kind, at in columns.items()}
        for kind, cell in cells.items():
            if isinstance(cell, Broken) or (cell == "" and kind in KEYS[:2]):
                raise sheet.error(row, columns[kind], "the name is missing; fill it in")
        names = {
            kind: (periods.name if kind == "period" else label)(x) for kind, x in cells.items()
        }
        if quantity:
            found.append(
                Shipment(
                    tuple(names.get(kind) or None for kind in KEYS), quantity, sheet.place(row)
                )
            )
    return Shipments(str(sheet), found, not any(said), units.counted(header(amounts[0])))


def _quantities(sheet: Sheet, places: list[tuple[int, int]], numbers: Numbers) -> list[float]:
    """A blank or a dash is 0, but the words that close a lane are no quantity."""
    for place in places:
        if is_blank(cell := sheet.cell(*place)) and cell.strip("-–—."):
            raise sheet.error(*place, f"{cell!r} is not a quantity; write a number")
    return list(np.nan_to_num(numbers.read(sheet, places)).tolist())


def _is_total(sheet: Sheet, row: int, ends: list[int], sites: set[str]) -> bool:
    if any(key(label(sheet.cell(row, at))) in sites for at in ends):
        return False
    is_unnamed = all(sheet.cell(row, at) == "" for at in ends) and row == sheet.filled[-1]
    return is_unnamed or any(map(vocabulary.mentions_total, sheet.rows[row]))


def _as_matrix(table: SheetTable, sites: set[str], numbers: Numbers) -> Shipments | None:
    sheet, (side, *columns) = table.sheet, table.columns

    def is_site(cell: Any) -> bool:
        is_margin = (
            vocabulary.mentions_total(cell) or margin_role(cell, _NO_HINTS) or is_blank(cell)
        )
        return key(label(cell)) in sites or not is_margin

    columns = [at for at in columns if is_site(sheet.cell(table.top, at))]
    columns = [at for at in columns if key(table.header(at)) in sites or table.has_numbers(at)]
    rows = [row for row in table.body if is_site(sheet.cell(row, side))]
    across, down = [table.header(at) for at in columns], list(map(label, sheet.column(rows, side)))
    is_rate = any(map(vocabulary.topic, sheet.titles(table.top, side)))
    if is_rate or any(share(list(map(key, names)), sites) <= 0.5 for names in (across, down)):
        return None
    places = [(row, at) for row in rows for at in columns]
    table.check_lengths(rows, side)
    found = [
        Shipment(
            (label(sheet.cell(row, side)), table.header(at), None, None, None),
            x,
            sheet.place(row, at),
        )
        for (row, at), x in zip(places, _quantities(sheet, places, numbers), strict=True)
        if x > 0
    ]
    return Shipments(str(sheet), found, may_turn=True)
