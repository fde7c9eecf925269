"""Quantities in wide form: sites on one side, and periods or products on the other."""

from functools import partial

import numpy as np

from ..._model.validation import Floats
from ..cells import periods
from ..cells.numbers import Numbers
from ..cells.sheet import key, label
from ..hints import KEYS, Hints, flag
from . import vocabulary
from .facts import Fact, Names, Place
from .lists import key_names
from .site_names import share
from .table import HEADER_SEARCH, SheetTable, is_value, margin_role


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
    keyed = {at for role in (*KEYS, "unused") for at in table.roles.get(role, ())}
    has_labels = key(table.header(corner)) not in known or bool(table.places)
    sample = table.body[:HEADER_SEARCH]
    columns = [at for at in table.columns[has_labels:] if at not in keyed and at not in table.used]
    columns = [at for at in columns if is_value(sheet.cell(sample[0], at))] if sample else []
    dated = [at for at in columns if table.places and periods.is_period(sheet.cell(table.top, at))]
    others = [at for at in columns if not _is_total_column(table, known, at)]
    columns = dated if 2 * len(dated) > len(columns) else others
    rows = [
        row
        for row in table.body
        if not (
            len(table.body) > 1
            and vocabulary.is_total(sheet.cell(row, corner))
            and key(label(sheet.cell(row, corner))) not in known
        )
    ]
    if not rows or not columns:
        return []
    table.check_lengths(rows, columns[-1])
    down, across = np.divmod(np.arange(len(rows) * len(columns)), len(columns))
    headers = [sheet.cell(table.top, at) for at in columns]
    titles = sheet.titles(table.top, corner)
    if not table.places and has_labels and corner not in keyed and len(rows) > 1:
        labels = sheet.column(rows, corner)
        if all(map(periods.is_period, labels)) or table.distinct(corner) <= products:
            table.roles["product" if table.distinct(corner) <= products else "period"] = [corner]
    keys = {
        kind: names.spread(down)
        for kind, names in key_names(table, rows, {"site": corner} if table.places else {}).items()
    }
    top = partial(Names, sheet, headers, lambda at: (table.top, columns[at]))
    if not table.places:
        keys["site"] = top().spread(across)
    elif len(columns) == 1:
        table.roles["site"] = [corner]
    else:
        table.roles["site"], kind = [corner], _across(table, headers, products, hints)
        keys[kind] = top(periods.name if kind == "period" else label).spread(across)
        keys[kind].is_meant = True
    names = keys["site"].position
    role = next(
        filter(
            None,
            (
                margin_role(each, hints) if hints.role(each) else vocabulary.side(each)
                for each in (*titles, sheet.cell(rows[0], corner))
            ),
        ),
        None,
    )
    role = role or (
        "demand"
        if share(names, receivers - senders) >= 0.5
        else "supply"
        if share(names, senders - receivers) >= 0.5
        else None
    )
    if role is None:
        return []

    def place(at: int) -> Place:
        return rows[at // len(columns)], columns[at % len(columns)]

    def read() -> Floats:
        table.used |= dict.fromkeys(columns, role)
        if has_labels and not table.places and len(rows) == 1 and not table.dropped:
            table.used[corner] = "a label"
        values = numbers.read(sheet, map(place, range(len(down))))
        return np.nan_to_num(values) if len(rows) > 1 and len(columns) > 1 else values

    stated = " ".join([*titles, *map(label, headers[:1] * (len(columns) == 1))])
    return [
        Fact(
            role,
            table,
            columns[0],
            stated,
            sheet.title,
            keys,
            read,
            place,
            is_mapped=True,
        )
    ]


def _is_total_column(table: SheetTable, known: set[str], column: int) -> bool:
    """Or one that numbers scenarios. Any other stranger among the sites may be a mistyped name."""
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
