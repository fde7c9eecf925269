"""Tables with one row per lane or per site."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._model.validation import Floats
from ..cells import periods
from ..cells.numbers import Numbers
from ..cells.sheet import key, label
from ..hints import KEYS, LANE_ROLES, MATRIX_ROLES, SITE_ROLES, Hints
from . import vocabulary
from .facts import LISTED, Fact, Names, Place, is_sum
from .site_names import Known, Tiers, share
from .table import MARGINS, SheetTable

# On a list of lanes, these belong to the site at one end.
_AT_END = dict.fromkeys(("supply", "open_cost", "open_emission", "open"), "from")
_AT_END |= dict.fromkeys(("demand", "penalty", "single_source"), "to")


def _down(rows: list[int], column: int) -> Callable[[int], Place]:
    return lambda at: (rows[at], column)


def ends(table: SheetTable, hints: Hints, known: Known, tiers: Tiers) -> tuple[int, int, bool]:
    """The columns of the senders and the receivers, and whether that is more than a guess."""
    said = {
        at: hints.role(table.header(at)) or vocabulary.end(table.header(at)) for at in table.places
    }
    rank = {at: vocabulary.place_rank(table.header(at)) for at in table.places}
    # The user's word counts most, then names that other tables know, then the header.
    merit = {
        at: (
            bool(hints.role(table.header(at))),
            share(table.distinct(at), known.places) >= 0.5,
            bool(said[at]),
        )
        for at in table.places
    }
    one, *others = sorted(table.places, key=lambda at: merit[at], reverse=True)
    is_twin = {
        at: (said[at] == said[one] is not None)
        or (rank[at] == rank[one] is not None and not said[at] and not said[one])
        for at in others
    }
    candidates = [at for at in others if not is_twin[at]] or others
    other = max(candidates, key=lambda at: (merit[at], abs((rank[at] or 0) - (rank[one] or 0))))
    for chosen in (one, other):
        rivals = [
            at
            for at in table.places
            if at not in (one, other)
            and merit[at] == merit[chosen]
            and (said[at], rank[at]) == (said[chosen], rank[chosen])
        ]
        if rivals and table.distinct(rivals[0]) != table.distinct(chosen):
            table.roles[role := said[chosen] or "to"] = [chosen, *rivals]
            table.only(role)
    one, other = sorted((one, other))
    if said[one] or said[other]:
        sends: bool | None = said[one] == "from" or said[other] == "to"
    else:
        sends = tiers.first_sends(table.distinct(one), table.distinct(other))
    is_sure = sends is not None
    if sends is None:
        first, second = rank[one], rank[other]
        sends = (
            first <= second
            if first is not None and second is not None
            else (first or 0) < 3 and (second is None or second > 1)
        )
    return (one, other, is_sure) if sends else (other, one, is_sure)


def key_names(table: SheetTable, rows: list[int], named: dict[str, int]) -> dict[str, Names]:
    keys = {}
    for kind, column in (
        named | {kind: _key_column(table, kind) for kind in KEYS if kind in table.roles}
    ).items():
        table.check_lengths(rows, column)
        cells, index = table.sheet.coded(rows, column)
        spell = periods.name if kind == "period" else label
        keys[kind] = Names(table.sheet, cells, _down(rows, column), spell, kind in KEYS, index)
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
    def read(role: str, column: int) -> Floats:
        table.check_lengths(rows, column)
        return numbers.column(table.sheet, rows, column, role)

    by_mode: dict[str, dict[str, Names]] = {}
    for role, columns in table.roles.items():
        if role not in (*MATRIX_ROLES, *SITE_ROLES) or not (shared := keys(role)):
            continue
        for column in columns:
            header, own = table.header(column), shared
            is_optional = table.kind == "sites" and role not in (*MARGINS, "open", "single_source")
            if is_optional and not hints.role(header) and not table.has_numbers(column):
                continue
            if "from" in own and "mode" not in own and (mode := vocabulary.mode(header)):
                own = by_mode.setdefault(mode, own | {"mode": constant(table, mode, len(rows))})
            is_repeated = table.kind == "lanes" and "site" in own
            yield Fact(
                role, table, column, header, header, own, partial(read, role, column),
                _down(rows, column), is_repeated, hints.role(header) == role,
            )  # fmt: skip


def constant(table: SheetTable, name: str, count: int) -> Names:
    return Names(table.sheet, [name], lambda _: (table.top, table.columns[0])).spread(
        np.zeros(count, int)
    )


def lane_facts(
    table: SheetTable, start: int, end: int, numbers: Numbers, hints: Hints
) -> list[Fact]:
    sheet, rows = table.sheet, table.body
    (senders, one), (receivers, other) = sheet.coded(rows, start), sheet.coded(rows, end)
    number = {cell: at for at, cell in enumerate(senders)}
    twin = np.array([number.get(cell, -1) if cell != "" else -2 for cell in receivers], int)[other]
    odd = [
        rows[at]
        for at in np.flatnonzero(
            (twin == one) | (twin == -2) | (one == number.get("", -1))
        ).tolist()
    ]
    if totals := {row for row in odd if _is_totals_row(table, row, start, end)}:
        rows = [row for row in rows if row not in totals]
    if not rows and not table.dropped:
        raise sheet.error(table.top, None, "there is no lane under this header")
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
        at for role, columns in table.roles.items() for at in columns if role not in LANE_ROLES
    }

    def merit(column: int) -> tuple[bool, int, bool, bool, bool, int]:
        header = table.header(column)
        named = bool(header) and not header.lower().startswith(("unnamed", "index"))
        has_role = any(column in columns for columns in table.roles.values())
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
            if not is_sum(numbers.read(sheet, [(row, fact.column)])[0], fact.values):
                cause = (
                    f"this looks like a total, but the other rows sum to {np.nansum(fact.values):g}"
                )
                raise sheet.error(row, fact.column, f"{cause}; correct it, or delete the row")
        table.notes.append(f"row {row + 1} taken for totals")
    return facts
