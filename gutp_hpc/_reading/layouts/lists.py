"""Tables with one row per lane or per site."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._model.instance_data import TRIP_FIELDS
from ..._model.validation import Floats
from ..cells import periods
from ..cells.numbers import Cells, Numbers, column_cells, is_charge, refuse_infinite_charges, truth
from ..cells.sheet import Broken, Place, Sheet, key, label
from ..hints import KEYS, LANE_ROLES, MATRIX_ROLES, SITE_ROLES, Hints
from . import vocabulary
from .facts import LISTED, Fact, Names, constant, is_sum
from .site_names import Known, Tiers, share
from .table import MARGINS, SheetTable

FLAGS = ("open", "single_source", "full_trucks")
# On a list of lanes, these belong to the site at one end.
_AT_END = dict.fromkeys(("supply", "open_cost", "open_emission", "open"), "from")
_AT_END |= dict.fromkeys(("demand", "penalty", "price", "single_source"), "to")


def _down(rows: list[int], column: int) -> Callable[[int], Place]:
    return lambda at: (rows[at], column)


def ends(table: SheetTable, hints: Hints, known: Known, tiers: Tiers) -> tuple[int, int, bool]:
    """The columns of the senders and the receivers, and whether that is more than a guess."""
    headers = {at: table.header(at) for at in table.places}
    said = {at: hints.role(header) or vocabulary.end(header) for at, header in headers.items()}
    rank = {at: vocabulary.place_rank(header) for at, header in headers.items()}
    # The user's word counts most, then names that other tables know, then the header.
    merit = {
        at: (bool(hints.role(x)), share(table.distinct(at), known.places) >= 0.5, bool(said[at]))
        for at, x in headers.items()
    }
    one, other = sorted(_best_pair(table, said, rank, merit))
    if said[one] or said[other]:
        sends: bool | None = said[one] == "from" or said[other] == "to"
    else:
        sends = tiers.first_sends(table.distinct(one), table.distinct(other))
    first, second = rank[one], rank[other]
    by_rank = (first or 0) < 3 and (second is None or second > 1)
    if first is not None and second is not None:
        by_rank = first <= second
    is_sure = sends is not None
    return (one, other, is_sure) if (sends if is_sure else by_rank) else (other, one, is_sure)


def _best_pair(
    table: SheetTable,
    said: dict[int, str | None],
    rank: dict[int, int | None],
    merit: dict[int, tuple[bool, bool, bool]],
) -> tuple[int, int]:
    """Two columns that are not the id and the name of one end, and that have no equal rival."""
    one, *others = sorted(table.places, key=merit.__getitem__, reverse=True)

    def is_twin(at: int) -> bool:
        return said[at] == said[one] and (bool(said[one]) or rank[at] == rank[one] is not None)

    candidates = [at for at in others if not is_twin(at)] or others
    other = max(candidates, key=lambda at: (merit[at], abs((rank[at] or 0) - (rank[one] or 0))))
    marks = {at: (merit[at], said[at], rank[at]) for at in table.places}
    for chosen in (one, other):
        rivals = [
            at for at in table.places if at not in (one, other) and marks[at] == marks[chosen]
        ]
        if rivals and table.distinct(rivals[0]) != table.distinct(chosen):
            table.roles[role := said[chosen] or "to"] = [chosen, *rivals]
            table.only(role)
    return one, other


def key_names(table: SheetTable, rows: list[int], named: dict[str, int]) -> dict[str, Names]:
    table.data_rows, keys = rows, {}
    others = {kind: _key_column(table, kind) for kind in KEYS if kind in table.roles}
    for kind, column in (named | others).items():
        table.check_lengths(rows, column)
        cells = column_cells(table.sheet, rows, column)
        spell = periods.name if kind == "period" else label
        keys[kind] = Names(table.sheet, cells, column, spell, kind in KEYS)
    return keys


def _key_column(table: SheetTable, kind: str) -> int:
    """An id and a name, or a week and its date, say the same; the first is taken."""
    first, *others = table.roles[kind]
    index = [table.sheet.coded(table.body, at)[1] for at in (first, *others)] if others else []
    if all(np.array_equal(index[0], each) for each in index):
        return first
    return table.only(kind)


def _facts(
    table: SheetTable,
    rows: list[int],
    keys: Callable[[str], dict[str, Names] | None],
    numbers: Numbers,
    hints: Hints,
) -> Iterator[Fact]:
    def read(role: str, column: int, signed: bool = False) -> Floats:
        table.check_lengths(rows, column)
        cells = column_cells(table.sheet, rows, column)
        if role in ("lat", "lon"):
            return numbers.degrees(cells)
        if role in FLAGS:
            return _flags(table.sheet, cells)
        if is_charge(role) and table.kind != "lanes":
            refuse_infinite_charges(table.sheet, cells)
        signed |= role == "cost" and table.kind == "lanes"
        endless = role in (*MARGINS, "capacity")
        return numbers.read(table.sheet, cells, signed, endless, is_limit=role == "storage")

    by_header: dict[tuple[str, str], dict[str, Names]] = {}
    for role, columns in table.roles.items():
        if role not in (*MATRIX_ROLES, *SITE_ROLES, "balance") or not (shared := keys(role)):
            continue
        for column in columns:
            header, own = table.header(column), shared
            has_rival = (
                role in MARGINS and len(columns) > 1 and any(map(table.has_numbers, columns))
            )
            is_optional = table.kind == "sites" and (has_rival or role not in (*MARGINS, *FLAGS))
            if is_optional and not hints.role(header) and not table.has_numbers(column):
                continue
            if named := _key_in_header(header, own):
                own = by_header.setdefault(
                    named, own | {named[0]: constant(table, named[1], len(rows))}
                )
                own[named[0]].is_meant = named[0] == "product"
            is_repeated = table.kind == "lanes" and "site" in own
            yield Fact(
                role, table, column, header, header, own, partial(read, role, column),
                _down(rows, column), is_repeated, hints.role(header) == role,
            )  # fmt: skip


def _key_in_header(header: str, keys: dict[str, Names]) -> tuple[str, str] | None:
    """The mode or product that a header names, as in `rail cost` and `Demand of Oats`."""
    if "from" in keys:
        return ("mode", mode) if "mode" not in keys and (mode := vocabulary.mode(header)) else None
    is_plain = "product" in keys or vocabulary.role(header)
    return (
        ("product", found[1]) if not is_plain and (found := vocabulary.of_product(header)) else None
    )


def _flags(sheet: Sheet, cells: Cells) -> Floats:
    for at, cell in enumerate(cells.distinct):
        if truth(cell) is None or isinstance(cell, Broken):
            cause = f"{cell!r} is neither yes nor no; write 1 or 0"
            raise sheet.error(*cells.first_place(at), cause)
    return np.array([None if x == "" else truth(x) for x in cells.distinct], float)[cells.index]


def lane_facts(
    table: SheetTable, start: int, end: int, numbers: Numbers, hints: Hints
) -> list[Fact]:
    rows = without_totals(table, start, end)
    if not rows and not table.dropped:
        raise table.sheet.error(table.top, None, "there is no lane under this header")
    keys = key_names(table, rows, {"from": start, "to": end})
    table.roles |= {"from": [start], "to": [end]}
    taken = {at for columns in table.roles.values() for at in columns}
    if limits := [
        at for at in table.columns if at not in taken and vocabulary.is_limit(table.header(at))
    ]:
        table.roles.setdefault("capacity", limits[:1])
    when = {kind: names for kind, names in keys.items() if kind in ("period", "product")}

    def keys_of(role: str) -> dict[str, Names] | None:
        if role in _AT_END:
            return {"site": keys[_AT_END[role]], **when}
        return keys if role in MATRIX_ROLES else None

    facts = list(_facts(table, rows, keys_of, numbers, hints)) if rows else []
    if rows and hints.prices_by_distance:
        zeros = partial(np.zeros, len(rows))
        facts.append(Fact(LISTED, table, start, "", "", keys, zeros, _down(rows, start)))
    return facts


def without_totals(table: SheetTable, start: int, end: int) -> list[int]:
    """Drop the rows of totals.

    Only a row that lacks an end, or has the same at both, can be one.
    """
    sheet, rows = table.sheet, table.body
    (senders, one), (receivers, other) = sheet.coded(rows, start), sheet.coded(rows, end)
    number = {cell: at for at, cell in enumerate(senders)}
    twin = np.array([number.get(cell, -1) if cell != "" else -2 for cell in receivers], int)[other]
    odd = np.flatnonzero((twin == one) | (twin == -2) | (one == number.get("", -1))).tolist()
    totals = {rows[at] for at in odd if _is_totals_row(table, rows[at], start, end)}
    return [row for row in rows if row not in totals] if totals else rows


def mode_facts(table: SheetTable, numbers: Numbers, hints: Hints) -> list[Fact]:
    """A bare cost or capacity could be of a unit, a trip or a lane, so it needs the user's word."""
    keys = key_names(table, table.body, {})
    facts = _facts(
        table, table.body, lambda role: keys if role in MATRIX_ROLES else None, numbers, hints
    )
    return [
        replace(fact, role="extra_cost") if fact.role == "cost" else fact
        for fact in (facts if table.body else ())
        if fact.is_mapped or (fact.role in TRIP_FIELDS and not vocabulary.is_fixed(fact.header))
    ]


def is_baseline(table: SheetTable) -> bool:
    """Whether it lists today's shipments, and says so."""
    is_named = vocabulary.is_baseline(table.sheet.title)
    has_rates = any(role in table.roles for role in MATRIX_ROLES)
    return table.kind == "lanes" and is_named and "quantity" in table.roles and not has_rates


def _is_totals_row(table: SheetTable, row: int, start: int, end: int) -> bool:
    one, other = table.sheet.cell(row, start), table.sheet.cell(row, end)
    if one == other != "":
        totals = vocabulary.is_total(one)
    else:
        unnamed_last = one == other and row == table.body[-1]
        totals = unnamed_last or any(map(vocabulary.mentions_total, table.sheet.rows[row]))
    if totals:
        table.notes.append(f"row {row + 1} taken for totals")
    return totals


def name_column(table: SheetTable, known: set[str]) -> int | None:
    """The column of a table of sites whose cells best match the `known` names."""
    mapped = [at for role in ("site", "from", "to") for at in table.roles.get(role, ())]
    taken = {
        at
        for role, columns in table.roles.items()
        for at in columns
        if role not in (*LANE_ROLES, "line")
    }

    def merit(column: int) -> tuple[bool, int, bool, bool, bool, int]:
        header = table.header(column)
        named = bool(header) and not header.lower().startswith(("unnamed", "index"))
        has_role = any(column in at for role, at in table.roles.items() if role != "line")
        return (
            column in mapped,
            len(table.distinct(column) & known) * (not has_role),
            not has_role,
            column in table.places,
            named,
            -column,
        )

    return max(
        (at for at in table.columns if at in mapped or at not in taken), key=merit, default=None
    )


def site_facts(table: SheetTable, known: set[str], numbers: Numbers, hints: Hints) -> list[Fact]:
    """`known` holds the ends of all lanes."""
    sheet, column = table.sheet, name_column(table, known)
    sides = [role for role in (*MARGINS, "capacity") if role in table.roles]
    if column is None:
        raise sheet.error(
            table.top,
            None,
            f"the {sides[0] if sides else 'table'} has no column of names beside it",
        )
    table.check_lengths(table.body, column)
    if table.roles.get("line") == [column]:  # the flag was meant for another table's id
        del table.roles["line"]
    rows: list[int] = []
    totals: list[int] = []
    for row, cell in zip(table.body, sheet.column(table.body, column), strict=True):
        name = label(cell)
        is_total = key(name) not in known and (
            any(map(vocabulary.is_total, sheet.rows[row])) or (not name and row == table.body[-1])
        )
        (totals if is_total else rows).append(row)
    if not rows and not table.dropped:
        raise sheet.error(table.top, None, "there is no site under this header")
    keys = key_names(table, rows, {"site": column})
    table.roles["site"] = [column]
    facts = list(_facts(table, rows, lambda _: keys, numbers, hints)) if rows else []
    for row in totals:
        for fact in (fact for fact in facts if fact.role in sides and not table.dropped):
            _check_total(fact, row, numbers)
        table.notes.append(f"row {row + 1} taken for totals")
    return facts


def _check_total(fact: Fact, row: int, numbers: Numbers) -> None:
    sheet, parts = fact.table.sheet, fact.read(signed=True)
    if not is_sum(numbers.read(sheet, column_cells(sheet, [row], fact.column), True)[0], parts):
        cause = f"this looks like a total, but the other rows sum to {np.nansum(parts):g}"
        raise sheet.error(row, fact.column, f"{cause}; correct it, or delete the row")
