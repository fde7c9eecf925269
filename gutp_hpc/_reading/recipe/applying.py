"""Apply a recipe: find its sources, run its queries, and build the problem."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..._model.errors import InputError, listing
from ..._model.network.fields import TABLES
from ..._model.problem import Problem
from ..hints import OF_GUESS, Hints, checked
from . import coverage
from .catalogue import Catalogue, errors_at
from .findings import Findings, counted
from .network.answers import QueryTable, known_columns
from .network.building import Building
from .recipe import Recipe
from .sources import Library, as_texts
from .sql.database import Column, Database, QueryError, StatedError
from .sql.isolation import IsolatedDatabase
from .sql.syntax import Usage


def hints_of(recipe: Recipe) -> Hints:
    with errors_at(recipe.origin):
        for option in recipe.options.keys() & set(OF_GUESS):
            raise InputError(f"`{option}` steers a guess, and a recipe has none; edit its queries")
        return checked({"max_open": recipe.max_open} | recipe.options)


def apply(
    recipe: Recipe, library: Library, database: Database | IsolatedDatabase, findings: Findings
) -> Problem:
    """`findings` grows on the way, so it has something to say even if the recipe fails."""
    hints, usages = hints_of(recipe), dict[str, Usage]()
    catalogue = Catalogue(recipe, library, hints)
    findings.tables += library.notes
    for name, sql in recipe.queries.items():
        with _explained(f"{recipe.origin}: the query `{name}`", catalogue, {}):
            usages[name] = database.usage(sql)
    with errors_at(f"{recipe.origin}: names"):
        listed = {kind: catalogue.names_in(columns) for kind, columns in recipe.names.items()}
    usage = _joined(list(usages.values()))
    with _explained(f"{recipe.origin}: loading its sources", catalogue, {}):
        database.load(catalogue.columns(usage, listed), usage)
    coverage.describe(catalogue, usage, findings)
    answers = {}
    for name, sql in recipe.queries.items():
        with _explained(f"{recipe.origin}: the query `{name}`", catalogue, usages[name]):
            answers[name] = database.run(name, sql, known_columns(name), f"network.{name}" in usage)
    if "periods" in answers:
        recipe = recipe._replace(periods=_periods(answers.pop("periods")))
    read = {name: catalogue.read_by(usages.get(name, {})) for name in TABLES}
    tables = {x: QueryTable(x, answers.get(x, {}), read[x], recipe.origin) for x in TABLES}
    findings.tables += [f"{name}: {counted(tables[name].size, 'row')}" for name in answers]
    empty = (name for name in answers if not tables[name].size)
    findings.notes += [f"the query `{name}` gives no row" for name in empty]
    with errors_at(recipe.origin):
        for name in ("supply", "demand", "lanes")[bool(hints.unlimited_supply) :]:
            if name not in answers:
                raise InputError(f"[network] needs a query `{name}`")
        senders = tables["lanes"].texts["from"].names
        findings.doubts += coverage.lanes_left_behind(catalogue, usages.get("sites", {}), senders)
        return Building(recipe, hints, tables, listed, findings).problem(
            list(catalogue.ruled_out())
        )


def _joined(usages: list[Usage]) -> Usage:
    names = {name: None for usage in usages for name in usage}
    return {name: set().union(*(usage.get(name, ()) for usage in usages)) for name in names}


def _periods(answer: dict[str, Column]) -> list[str]:
    names, index = as_texts(next(iter(answer.values())))
    return list({names[at]: None for at in index.tolist() if at >= 0})


@contextmanager
def _explained(place: str, catalogue: Catalogue, usage: Usage) -> Iterator[None]:
    """An error in SQL is followed by the columns that there are, the query's own sources first."""
    try:
        yield
    except StatedError as error:
        raise InputError(f"{place}: {error}") from None
    except QueryError as error:
        read = catalogue.read_by(usage)
        tables = read + [table for table in catalogue.tables.values() if table not in read]
        lines = [table.why_text(column) for table in read for column in table.columns]
        lines += [f"{table.name} has {listing(list(table.readers), 40)}" for table in tables[:30]]
        raise InputError("\n  ".join([f"{place}: {error}", *filter(None, lines)])) from None
