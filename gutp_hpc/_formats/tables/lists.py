"""Tables with one row per lane, or one row per supplier or customer."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._problem.errors import InputError
from ..._problem.validation import Floats, check_size
from . import vocabulary
from .hints import LANE_ROLES
from .layouts import MARGINS, Table
from .numbers import Numbers
from .pieces import Field, Names, Place, Quantities, first_repeat, is_sum
from .sheet import key, label


def _down(rows: list[int], column: int) -> Callable[[int], Place]:
    return lambda at: (rows[at], column)


def lane_list(table: Table, numbers: Numbers) -> tuple[list[Field], list[Quantities]]:
    sheet, ends = table.sheet, (table.take("from"), table.take("to"))
    rows = [row for row in table.body if not _is_totals_row(table, row, ends)]
    if not rows:
        raise sheet.error(table.top, None, "there is no lane under this header")
    table.check_lengths(rows, max(ends))
    suppliers, customers = (Names(sheet, table.names(at, rows), _down(rows, at)) for at in ends)
    try:
        check_size(len(suppliers.spelling), len(customers.spelling))
    except InputError as error:
        raise InputError(f"{sheet}: {error}") from None
    quantities = [
        _quantities(table, numbers, side, names, rows)
        for side, names in zip(MARGINS, (suppliers, customers), strict=True)
        if side in table.roles
    ]
    if repeat := first_repeat(suppliers.index * len(customers.spelling) + customers.index):
        first, again = (rows[at] for at in repeat)
        lane = " to ".join(repr(label(sheet.cell(again, column))) for column in ends)
        remedy = "keep one, or if they differ by mode, period or product, write a network as JSON"
        raise sheet.error(again, ends[0], f"the lane {lane} is also in row {first + 1}; {remedy}")

    def read(role: str) -> tuple[np.ndarray, np.ndarray, Floats, Callable[[int], Place]]:
        column = table.take(role)
        table.check_lengths(rows, column)
        values = numbers.read(sheet, ((row, column) for row in rows))
        return suppliers.index, customers.index, values, _down(rows, column)

    fields = [
        Field(role, f"{table.title(at[0])} of {sheet}", table.header(at[0]), suppliers, customers,
              False, partial(read, role))
        for role, at in table.roles.items()
        if role in LANE_ROLES
    ]  # fmt: skip
    return fields, quantities


def _is_totals_row(table: Table, row: int, ends: tuple[int, int]) -> bool:
    one, other = table.sheet.cell(row, ends[0]), table.sheet.cell(row, ends[1])
    if one != "" and other != "" and one != other:
        return False
    if one == other != "":
        totals = vocabulary.is_total(one)
    else:
        unnamed_last = one == other and row == table.body[-1]
        totals = unnamed_last or any(map(vocabulary.mentions_total, table.sheet.rows[row]))
    if totals:
        table.notes.append(f"row {row + 1} taken for totals")
    return totals


def _quantities(
    table: Table, numbers: Numbers, side: str, names: Names, rows: list[int]
) -> Quantities:
    column = table.take(side)
    values = numbers.read(table.sheet, ((row, column) for row in rows))
    return Quantities(side, names, values, _down(rows, column), table.header(column))


def settled(piece: Quantities) -> Floats:
    """One quantity for each distinct name. Where it is repeated, the repeats must agree."""
    names, given = piece.names, np.flatnonzero(~np.isnan(piece.values))
    first = np.full(len(names.spelling), -1)
    first[names.index[given[::-1]]] = given[::-1]
    if (first < 0).any():
        at = int(np.argmax(first[names.index] < 0))
        cause = f"the {piece.side} of {names.spelling[names.index[at]]!r} is missing"
        raise names.sheet.error(*piece.place(at), f"{cause}; write a number, 0 for none")
    result = piece.values[first]
    differing = given[piece.values[given] != result[names.index[given]]]
    if len(differing):
        at, party = int(differing[0]), names.index[differing[0]]
        raise names.sheet.error(
            *piece.place(at),
            f"the {piece.side} of {names.spelling[party]!r} is {piece.values[at]:.12g} here, but "
            f"{result[party]:.12g} in row {piece.place(first[party])[0] + 1}; give the same total "
            "on each of its rows, or put it in a table of its own",
        )
    return result


def name_column(table: Table, side: str, known: set[str]) -> int:
    """The column whose cells best match the `known` names."""
    hinted = table.roles.get("from" if side == "supply" else "to", [])
    taken = {at for role in (*MARGINS, "unused") for at in table.roles.get(role, ())}

    def merit(column: int) -> tuple[int, bool, bool, bool, int]:
        found = {key(label(table.sheet.cell(row, column))) for row in table.body}
        header = table.header(column)
        placed = vocabulary.place_rank(header) is not None
        named = bool(header) and not header.lower().startswith(("unnamed", "index"))
        return len(found & known), column in hinted, placed, named, -column

    candidates = [column for column in table.columns if column not in taken]
    if not candidates:
        raise table.sheet.error(table.top, None, f"the {side} has no column of names beside it")
    return max(candidates, key=merit)


def party_table(table: Table, numbers: Numbers, side: str, known: set[str]) -> Quantities:
    """The supplies or demands of a table. `known` holds the keys of that side's names."""
    sheet, column, amounts = table.sheet, name_column(table, side, known), table.take(side)
    table.used[column] = "names"
    table.check_lengths(table.body, column)
    rows, totals = [], []
    for row, value in zip(
        table.body, numbers.read(sheet, ((at, amounts) for at in table.body)), strict=True
    ):
        name = label(sheet.cell(row, column))
        if key(name) in known:
            rows.append(row)
        elif any(map(vocabulary.is_total, sheet.rows[row])) or (not name and row == table.body[-1]):
            totals.append((row, value))
        elif value > 0 or not all(role in table.roles for role in MARGINS):
            rows.append(row)  # in a table of both sides, the other side's rows are passed over
    if not rows:
        raise sheet.error(table.top, amounts, f"there is no {side} under this header")
    names = Names(sheet, table.names(column, rows), _down(rows, column))
    if repeat := first_repeat(names.index):
        first, again = (rows[at] for at in repeat)
        name = label(sheet.cell(again, column))
        raise sheet.error(again, column, f"{name!r} is also in row {first + 1}; keep one row")
    piece = _quantities(table, numbers, side, names, rows)
    for row, value in totals:
        if not is_sum(value, piece.values):
            cause = (
                f"this looks like a total, but the other rows sum to {np.nansum(piece.values):g}"
            )
            raise sheet.error(row, amounts, f"{cause}; correct it, or delete the row")
        table.notes.append(f"row {row + 1} taken for totals")
    return piece
