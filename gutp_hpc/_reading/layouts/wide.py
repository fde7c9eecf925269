"""Quantities in wide form: sites on one side, and periods or products on the other."""

from typing import Any

import numpy as np

from ..._model.validation import Floats
from ..cells import periods
from ..cells.numbers import Numbers, grid_cells, is_value
from ..cells.sheet import key, label
from ..hints import KEYS, Hints, flag
from . import vocabulary
from .facts import ACROSS, Fact, Names
from .lists import key_names
from .site_names import share
from .table import SheetTable, margin_role


def wide_facts(
    table: SheetTable,
    senders: set[str],
    receivers: set[str],
    products: set[str],
    numbers: Numbers,
    hints: Hints,
) -> list[Fact]:
    """Sites down the side and periods across the top, or the other way round."""
    sheet, corner, known = table.sheet, table.columns[0], senders | receivers
    if table.places:  # then a mapped header says what all the columns are
        table.roles = {role: at for role, at in table.roles.items() if role not in KEYS}
    has_labels = key(table.header(corner)) not in known or bool(table.places)
    rows, columns = _data_rows(table, known), _value_columns(table, has_labels, known)
    if not rows or not columns:
        return []
    table.check_lengths(rows, columns[-1])
    table.across = columns
    keys = _keys(table, rows, has_labels, products, hints)
    titles = sheet.titles(table.top, corner)
    labels = [*titles, sheet.cell(rows[0], corner)]
    if not (role := _side(table, labels, keys["site"], senders, receivers, hints)):
        return []
    cells = grid_cells(sheet, rows, columns)

    def read() -> Floats:
        table.used |= dict.fromkeys(columns, role)
        if has_labels and not table.places and len(rows) == 1 and not table.dropped:
            table.used[corner] = "a label"
        values = numbers.read(sheet, cells, is_limit=role == "supply")
        return np.nan_to_num(values) if len(rows) > 1 and len(columns) > 1 else values

    stated = " ".join([*titles, *[table.header(columns[0])] * (len(columns) == 1)])
    return [
        Fact(role, table, columns[0], stated, sheet.title, keys, read, cells.place, is_mapped=True)
    ]


def shared_products(tables: list[SheetTable], hints: Hints) -> set[str]:
    """Names that are no periods, and that stand against the sites in each of several tables."""
    against_sites = [
        {key(table.header(at)) for at in table.columns[1:]}
        if table.places
        else table.distinct(table.columns[0])
        for table in tables
    ]
    shared = set.intersection(*against_sites) if len(tables) > 1 else set()
    shared = {name for name in shared if not vocabulary.is_total(name)}
    if len(shared) < 2 or any(periods.is_period(x) or x.isdigit() or hints.role(x) for x in shared):
        return set()
    tables[0].sheet.guesses += (f"{min(shared)!r} and so on are taken for products, not periods",)
    return set().union(*against_sites)


def _data_rows(table: SheetTable, known: set[str]) -> list[int]:
    labels = table.sheet.column(table.body, table.columns[0])
    return [
        row
        for row, cell in zip(table.body, labels, strict=True)
        if len(labels) == 1 or not vocabulary.is_total(cell) or key(label(cell)) in known
    ]


def _value_columns(table: SheetTable, has_labels: bool, known: set[str]) -> list[int]:
    sheet, keyed = table.sheet, _keyed(table) | table.used.keys()
    columns = [at for at in table.columns[has_labels:] if at not in keyed and table.body]
    columns = [at for at in columns if is_value(sheet.cell(table.body[0], at))]
    dated = [at for at in columns if table.places and periods.is_period(sheet.cell(table.top, at))]
    others = [at for at in columns if not _is_total_column(table, known, at)]
    return dated if 2 * len(dated) > len(columns) else others


def _keyed(table: SheetTable) -> set[int]:
    return {at for role in (*KEYS, "unused") for at in table.roles.get(role, ())}


def _keys(
    table: SheetTable, rows: list[int], has_labels: bool, products: set[str], hints: Hints
) -> dict[str, Names]:
    sheet, corner, columns = table.sheet, table.columns[0], table.across
    if not table.places and has_labels and corner not in _keyed(table) and len(rows) > 1:
        are_products = table.distinct(corner) <= products
        if are_products or all(map(periods.is_period, sheet.column(rows, corner))):
            table.roles["product" if are_products else "period"] = [corner]
    down, across = np.divmod(np.arange(len(rows) * len(columns)), len(columns))
    beside = key_names(table, rows, {"site": corner} if table.places else {})
    keys = {kind: names.spread(down) for kind, names in beside.items()}
    above = grid_cells(sheet, [table.top], columns)
    if not table.places:
        return keys | {"site": Names(sheet, above, ACROSS).spread(across)}
    table.roles["site"] = [corner]
    if len(columns) > 1:
        kind = _across(table, above.distinct, products, hints)
        spell = periods.name if kind == "period" else label
        keys[kind] = Names(sheet, above, ACROSS, spell).spread(across)
        keys[kind].is_meant = True
    return keys


def _side(
    table: SheetTable,
    labels: list[Any],
    sites: Names,
    senders: set[str],
    receivers: set[str],
    hints: Hints,
) -> str | None:
    """Supply or demand: by what the table is called, by its sites' lanes, or by its corner."""
    said = (margin_role(x, hints) if hints.role(x) else vocabulary.side(x) for x in labels)
    if role := next(filter(None, said), None):
        return role
    for role, own in (("demand", receivers - senders), ("supply", senders - receivers)):
        if share(sites.position, own) >= 0.5:
            return role
    rank = vocabulary.place_rank(table.header(table.columns[0])) or 0
    return "demand" if rank >= vocabulary.MARKET and share(sites.position, receivers) == 1 else None


def _is_total_column(table: SheetTable, known: set[str], column: int) -> bool:
    """Whether a column holds totals or numbers scenarios.

    Any other stranger may be a mistyped name.
    """
    header = table.header(column)
    return key(header) not in known and (
        vocabulary.is_total(header) or vocabulary.is_scenario(header)
    )


def _across(table: SheetTable, headers: list[object], products: set[str], hints: Hints) -> str:
    mapped = {hints.role(header) for header in headers} & {"period", "product"}
    if mapped or all(key(label(header)) in products for header in headers):
        return str(min(mapped, default="product"))  # type: ignore[type-var]
    if all(periods.is_period(header) or label(header).isdigit() for header in headers):
        return "period"
    first = label(headers[0])
    raise table.sheet.error(
        table.top, table.columns[1],
        f"the columns {first!r} and so on could be periods or products; say which with "
        f"{flag('column', f'{first}=period')} or {flag('column', f'{first}=product')}",
    )  # fmt: skip
