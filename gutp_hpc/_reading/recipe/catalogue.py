"""All the sources of a recipe, after `where`: the tables that its queries can read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..._model.errors import InputError, unknown
from ..cells import filters
from ..cells.sheet import PlacedError, key
from ..hints import Hints
from .areas import Area, column_line, locate
from .network.naming import RuledOut, Spelling
from .recipe import Recipe
from .sources import Library, SourceTable, as_texts, tables_of
from .sql.database import Column, Tables, Texts
from .sql.syntax import ALL, Usage


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Put the place before each error that does not name a cell."""
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class Catalogue:
    """`areas` are by the name of the source, and `tables` by their own, in lower case."""

    def __init__(self, recipe: Recipe, library: Library, hints: Hints) -> None:
        self.sources, self.areas = recipe.sources, dict[str, Area]()
        self.tables: dict[str, SourceTable] = {}
        for name, source in self.sources.items():
            with errors_at(f"{recipe.origin}: the source {name!r}"):
                self.areas[name] = locate(library.sheet(source), source)
        for condition in hints.where:
            filters.apply(condition, self.filterable(), recipe.origin, hints.decimal)
        for name, source in self.sources.items():
            with errors_at(f"{recipe.origin}: the source {name!r}"):
                for table in tables_of(name, source, self.areas[name], library.numbers):
                    if self.tables.setdefault(table.name.lower(), table) is not table:
                        raise InputError(f"two tables are called {table.name!r}; rename one")

    def filterable(self) -> list[Area]:
        """The areas that `where` applies to."""
        return [area for name, area in self.areas.items() if self.sources[name].layout != "matrix"]

    def read_by(self, usage: Usage) -> list[SourceTable]:
        return [table for name, table in self.tables.items() if name in usage]

    def names_in(self, columns: Sequence[str]) -> list[str]:
        """Each column is given as SOURCE.COLUMN."""
        names = list[str]()
        for name, _, column in (each.partition(".") for each in columns):
            if name.lower() not in self.tables:
                raise unknown("source", name, self.tables)
            if column not in (table := self.tables[name.lower()]).readers:
                raise unknown("column", column, table.readers)
            names += filter(None, as_texts(table.column(column)).names)
        return names

    def columns(self, usage: Usage, listed: dict[str, list[str]]) -> Tables:
        """What the database needs. A column that no query uses is not read, and so cannot fail."""
        tables: Tables = {}
        for table in self.read_by(usage):
            used, kept = usage[table.name.lower()], table.kept()
            wanted = [column for column in table.readers if used & {ALL, column.lower()}]
            columns = {column: _taken(table.column(column), kept) for column in wanted}
            tables["main", table.name] = columns | {"rowid": np.arange(table.rows())}
        for kind in (kind for kind in listed if f"names.{kind}" in usage):
            rows = np.arange(len(names := Spelling(listed[kind]).names))
            tables["names", kind] = {"name": Texts(names, rows), "rowid": rows}
        _spell_alike(tables)
        return tables

    def ruled_out(self) -> Iterator[RuledOut]:
        """Yield the sites that `where` has dropped from each source that names its column of
        sites."""
        for name, source in self.sources.items():
            area, lines = self.areas[name], self.tables[name.lower()].lines
            for at in area.columns if area.dropped and source.site else ():
                if lines[column_line(at)] == source.site:
                    yield RuledOut(*area.dropped_and_kept(at), source.role)


def _taken(column: Column, rows: np.ndarray | slice) -> Column:
    return Texts(column.names, column.index[rows]) if isinstance(column, Texts) else column[rows]


def _spell_alike(tables: Tables) -> None:
    """SQL ignores case, but to it ß is not SS. So such spellings give way to the first one."""
    first: dict[str, str] = {}

    def spelled(name: str) -> str:
        return name if (own := first.setdefault(key(name), name)).lower() == name.lower() else own

    for columns in tables.values():
        for title, column in columns.items():
            if isinstance(column, Texts):
                columns[title] = Texts(list(map(spelled, column.names)), column.index)
