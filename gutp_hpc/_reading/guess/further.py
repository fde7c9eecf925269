"""Recognise a table of rules, sizes, bands and the like, and write its query.

Such a table is known by its name, and by headers that are the plain names of its fields.
"""

from collections.abc import Iterator

import numpy as np

from ..._model.network.fields import FURTHER_TABLES, TABLES, numbers_of
from ..cells.numbers import plain
from ..cells.sheet import Sheet, label
from ..estimates.request import TONNES
from ..hints import Hints
from ..languages.english import headers_of
from ..languages.translation import in_english as words
from ..layouts import vocabulary
from ..layouts.detect import CONDITION
from ..layouts.facts import is_sum
from ..layouts.table import SheetTable
from .queries.sources import Sources

# A title may stand above the header.
HEADER_SEARCH = 5
_OTHER_TITLES = {
    "process": "processes", "site sizes": "sizes", "bill of materials": "parts", "bom": "parts",
}  # fmt: skip
_TITLES = {
    " ".join(words(title)): name
    for title, name in ({name: name for name in FURTHER_TABLES} | _OTHER_TITLES).items()
}
# Beside the fields that each row must have, a table needs one of these.
_TELLING = {
    "rules": {"minimum", "maximum"}, "products": {"size", "mass"}, "parts": {"uses", "makes"},
    "sizes": {"capacity", "open_cost"}, "stocks": set(numbers_of("stocks")),
}  # fmt: skip


def recognise(sheet: Sheet, hints: Hints) -> SheetTable | None:
    """Recognise a further table.

    Its `kind` is the table's name, and `used` has each column's field.
    """
    if sheet.is_hidden:
        return None
    for at, top in enumerate(sheet.filled[: min(HEADER_SEARCH, len(sheet.filled) - 1)]):
        # A row of several cells is a header, whose words are no titles.
        above = [row for row in sheet.filled[:at] if len(sheet.columns_of([row])) == 1]
        titles = [sheet.title, *(label(cell) for row in above for cell in sheet.rows[row])]
        name = next(filter(None, (_TITLES.get(" ".join(words(each))) for each in titles)), None)
        if not name:
            continue
        body = sheet.filled[at + 1 :]
        body = body[:-1] if _ends_in_totals(sheet, body, hints) else body
        table = SheetTable(sheet, top, body, sheet.columns_of([top, *body]), name, {})
        table.used = _fields(table, hints)
        found = set(table.used.values())
        required = {key for key, field in TABLES[name].items() if field.required}
        if found >= required and found & _TELLING.get(name, found) and not _is_of_sites(table):
            return table
    return None


def _is_of_sites(table: SheetTable) -> bool:
    """A table called Stock may instead give each site's opening stock, or its storage."""
    if table.kind != "stocks":
        return False
    others = {vocabulary.role(table.header(at)) for at in table.columns if at not in table.used}
    is_limit = set(table.used.values()) & {"minimum", "maximum"}
    return bool(others & {"supply", "capacity", "storage", "quantity"}) or not (
        is_limit or table.sheet.title.lower() == "stocks"
    )


def _ends_in_totals(sheet: Sheet, body: list[int], hints: Hints) -> bool:
    """A rule may well be called "total", so its numbers must also be the sums of their columns."""
    *rows, last = body
    first, *others = sheet.columns_of([last])
    if len(rows) < 2 or not others or not vocabulary.is_total(sheet.cell(last, first)):
        return False
    cells = [[plain(sheet.cell(row, at), hints.decimal) for row in body] for at in others]
    return all(
        not np.isnan(own[-1]) and is_sum(own[-1], own[:-1]) for own in np.array(cells, float)
    )


def _fields(table: SheetTable, hints: Hints) -> dict[int, str]:
    """Map columns to fields.

    Of two for one field, the first is taken, and the other is left out.
    """
    fields, found = TABLES[table.kind], dict[str, int]()
    for column in table.columns:
        for field in filter(fields.__contains__, _meanings(table, column, hints)):
            is_number = fields[field].kind == "number"
            is_idle = field == "mass" and not hints.estimates.estimate_emission
            if field not in found and not is_idle and (not is_number or table.has_numbers(column)):
                found[field] = column
                break
    return {column: field for field, column in found.items()}


def _meanings(table: SheetTable, column: int, hints: Hints) -> Iterator[str]:
    """The fields that a header could name, the likeliest first."""
    header, name = table.header(column), table.kind
    if role := hints.role(header):
        yield role
        return
    phrase = " ".join(words(label(header).partition("(")[0]))
    for key in TABLES[name]:
        own = [key.replace("_", " "), *headers_of(name, key)]
        is_unclear = key == "mass" and phrase != "mass" and _tonnes(header) is None
        if phrase in (" ".join(words(each)) for each in own) and not is_unclear:
            yield key
    role = vocabulary.role(header)
    if _TITLES.get(phrase) == name or (name, role) == ("products", "product"):
        yield "name"
    yield from filter(None, [role, vocabulary.end(header)])
    if (rank := vocabulary.place_rank(header)) is not None or phrase == "site":
        is_of_sites = any(words(table.header(at)) == ["on"] for at in table.columns)
        ends = ("from", "to") if (rank or 0) < vocabulary.MARKET else ("to",)
        yield from ("site",) if is_of_sites else (*ends, "site")


def _tonnes(header: str) -> float | None:
    """The unit of mass that a header states."""
    units = (vocabulary.MASSES.get(word) for word in words(header))
    return next((TONNES[unit] for unit in units if unit in TONNES), None)


def query(table: SheetTable, sources: Sources) -> str:
    fields, columns = TABLES[table.kind], []
    for column, field in sorted(table.used.items()):
        if field != CONDITION:
            own = sources.column(
                table, column, "number" if fields[field].kind == "number" else "text"
            )
            scale = _tonnes(table.header(column)) if field == "mass" else None
            columns.append(
                own + f" * {scale}" * (scale not in (None, 1)) + f" AS {sources.identifier(field)}"
            )
    return f"SELECT {', '.join(columns)} FROM {sources.identifier(sources.add(table)[0].name)}"
