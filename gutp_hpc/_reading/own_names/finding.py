"""Tell whether a set of sheets is in our own names, and which column holds which field."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._model.errors import InputError, suggestion
from ..._model.network.fields import role_of
from ..cells.block import Block
from ..cells.sheet import Sheet, words
from ..hints import OF_GUESS, Hints
from ..languages.english import headers_of
from ..languages.translation import common_words_only, in_english
from .schema import BASELINE, SCHEMA

NEEDED = ("supply", "demand", "lanes")


@dataclass(eq=False)
class OwnTable(Block):
    """A block that holds one table of the schema, with the field of each column."""

    name: str
    fields: dict[str, int] = field(default_factory=dict)  # the column of each

    def unused(self) -> list[int]:
        return [at for at in self.columns if at not in self.fields.values()]


class OwnTables(NamedTuple):
    """The sheets of an input, sorted into tables of the schema and the rest."""

    tables: dict[str, OwnTable]
    baseline: Sheet | None
    others: list[Sheet]  # only an export may have any
    empty: list[Sheet]  # with no row under a header

    @property
    def is_export(self) -> bool:
        """An export is known by its `settings`, and is never guessed at."""
        return "settings" in self.tables


def find(sheets: list[Sheet], hints: Hints) -> OwnTables | None:
    """Find tables in our own names.

    Without `settings`, every sheet and header must be ours, and no flag may steer a guess.
    """
    filled = [sheet for sheet in sheets if sheet.filled]
    named = [_table(sheet) for sheet in filled if _title(sheet) in SCHEMA]
    baseline = next((x for x in filled if _title(x) in (BASELINE, "today")), None)
    others = [x for x in filled if _title(x) not in SCHEMA and x is not baseline]
    empty = [x for x in sheets if not x.filled] + [x.sheet for x in named if not x.body]
    found = OwnTables({table.name: table for table in named}, baseline, others, empty)
    if any(x.name == "settings" and "name" in x.fields and not x.unused() for x in named):
        for table in named:
            if (other := found.tables[table.name]) is not table:
                raise InputError(f"{table.sheet} and {other.sheet} are both the {table.name}")
            _add_synonyms(table, hints.of(table.sheet))
        return found
    is_steered = any(getattr(hints, name) not in (None, {}, "none") for name in OF_GUESS)
    is_foreign = others or any(table.unused() or table.sheet.is_hidden for table in named)
    is_whole = found.tables.keys() >= set(NEEDED[bool(hints.unlimited_supply) :])
    is_ours = is_whole and len(named) == len(found.tables) and not found.is_export
    return found if is_ours and not is_steered and not is_foreign else None


def _title(sheet: Sheet) -> str:
    return sheet.title.strip().lower()


def _table(sheet: Sheet) -> OwnTable:
    top, *body = sheet.filled
    table = OwnTable(sheet, top, body, sheet.columns, _title(sheet))
    for at in table.columns:
        if (key := table.header(at).lower().replace(" ", "_")) in SCHEMA[table.name]:
            table.fields.setdefault(key, at)
    return table


def _add_synonyms(table: OwnTable, hints: Hints) -> None:
    """`--column` goes first, then a field's own name, and then the schema's other headers."""
    for at in table.columns:
        if role := hints.role(table.header(at)):
            table.fields = {key: own for key, own in table.fields.items() if own != at}
            for key in SCHEMA[table.name]:
                if role in (key, role_of(table.name, key)):
                    table.fields[key] = at
    for at in table.unused():
        if not hints.role(table.header(at)):
            for key in _synonyms(table.name, table.header(at)):
                table.fields.setdefault(key, at)
                break


def _synonyms(name: str, header: str) -> Iterator[str]:
    with common_words_only():
        meaning = in_english(header)
    return (key for key in SCHEMA[name] if meaning in map(words, [key, *headers_of(name, key)]))


def omissions(found: OwnTables, hints: Hints) -> Iterator[tuple[str, str | None]]:
    """Each column and sheet that is not read, and what would have it read unless that is meant."""
    for table in found.tables.values():
        for at in table.unused():
            header = table.header(at)
            hint = suggestion(header, SCHEMA[table.name].keys() - table.fields.keys())
            remedy = f"give it the name of a field of the {table.name} as its header.{hint}"
            is_meant = hints.of(table.sheet).role(header) == "unused"
            yield header or table.title(at), None if is_meant else remedy
    for sheet in found.others:
        remedy = f"give it the name of a table.{suggestion(_title(sheet), SCHEMA)}"
        is_meant = any(hints.role(scope) == "unused" for scope in sheet.scopes())
        yield sheet.name or sheet.path.name, None if is_meant else remedy
