"""Apply a recipe: find its sources, run its queries, and build the problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.network.fields import TABLES
from ..._model.problem import Problem
from .. import origins
from ..hints import OF_GUESS, Hints, checked
from ..origins import KEYS, Shipment, Shipments
from . import coverage
from .catalogue import Catalogue, errors_at
from .findings import Findings, counted
from .network.answers import QueryTable, known_columns
from .network.building import Building
from .recipe import Recipe
from .sources import Library, SourceTable, as_texts
from .sql.database import Column, Database, QueryError, StatedError
from .sql.isolation import IsolatedDatabase
from .sql.syntax import Usage


def hints_of(recipe: Recipe) -> Hints:
    with errors_at(recipe.origin):
        for option in recipe.options.keys() & set(OF_GUESS):
            raise InputError(f"`{option}` steers a guess, and a recipe has none; edit its queries")
        return checked({"max_open": recipe.max_open} | recipe.options)


class Answers(NamedTuple):
    """What a recipe's queries gave. Each dict is by the name of the query."""

    columns: dict[str, dict[str, Column]]
    usages: dict[str, Usage] = {}  # with those of the views that a query reads  # noqa: RUF012
    catalogue: Catalogue | None = None  # None if no query has run
    listed: dict[str, list[str]] = {}  # the names in the columns of `recipe.names`  # noqa: RUF012

    def sources(self, name: str) -> list[SourceTable]:
        return self.catalogue.read_by(self.usages.get(name, {})) if self.catalogue else []


def apply(
    recipe: Recipe, library: Library, database: Database | IsolatedDatabase, findings: Findings
) -> Problem:
    """`findings` grows on the way, so it has something to say even if the recipe fails."""
    return build(recipe, hints_of(recipe), run(recipe, library, database, findings), findings)


def run(
    recipe: Recipe, library: Library, database: Database | IsolatedDatabase, findings: Findings
) -> Answers:
    """Run the views that some query reads, and then the queries."""
    catalogue, origin = Catalogue(recipe, library, hints_of(recipe)), recipe.origin
    findings.tables += library.notes
    views, usages = dict[str, Usage](), dict[str, Usage]()
    for name, sql in recipe.views.items():
        if name.lower() in catalogue.tables.keys() | views.keys():
            raise InputError(
                f"{origin}: the view {name!r} has the name of another table; rename it"
            )
        with _explained(f"{origin}: the view `{name}`", catalogue, {}):
            views[name.lower()] = _through(database.usage(sql), views)
    for name, sql in recipe.queries.items():
        with _explained(f"{origin}: the query `{name}`", catalogue, {}):
            usages[name] = _through(database.usage(sql), views)
    with errors_at(f"{origin}: names"):
        listed = {kind: catalogue.names_in(columns) for kind, columns in recipe.names.items()}
    usage = _joined(list(usages.values()))
    with _explained(f"{origin}: loading its sources", catalogue, {}):
        database.load(catalogue.columns(usage, listed), usage)
    coverage.describe(catalogue, usage, findings)
    for name, sql in recipe.views.items():
        with _explained(f"{origin}: the view `{name}`", catalogue, views[name.lower()]):
            is_read = name.lower() in usage
            rows = counted(database.define(name, sql), "row") if is_read else "no query uses it"
        findings.tables.append(f"the view {name}: {rows}")
    columns = {}
    for name, sql in recipe.queries.items():
        with _explained(f"{origin}: the query `{name}`", catalogue, usages[name]):
            columns[name] = database.run(name, sql, known_columns(name), f"network.{name}" in usage)
    return Answers(columns, usages, catalogue, listed)


def build(recipe: Recipe, hints: Hints, answers: Answers, findings: Findings) -> Problem:
    """Make the problem of what the queries gave."""
    columns, catalogue = answers.columns, answers.catalogue
    if "periods" in columns:
        recipe = recipe._replace(periods=_periods(columns["periods"]))
    tables = {
        x: QueryTable(x, columns.get(x, {}), answers.sources(x), recipe.origin) for x in TABLES
    }
    given = [name for name in columns if name in TABLES]
    findings.tables += [f"{name}: {counted(tables[name].size, 'row')}" for name in given]
    findings.notes += [
        f"the query `{name}` gives no row" for name in given if not tables[name].size
    ]
    with errors_at(recipe.origin):
        for name in ("supply", "demand", "lanes")[bool(hints.unlimited_supply) :]:
            if name not in columns:
                instead = ", or --history to make it from the shipments" * ("shipments" in columns)
                raise InputError(f"[network] needs a query `{name}`{instead}")
        if catalogue:
            senders, of_sites = tables["lanes"].texts["from"].names, answers.usages.get("sites", {})
            findings.doubts += coverage.lanes_left_behind(catalogue, of_sites, senders)
        building = Building(recipe, hints, tables, answers.listed, findings)
        problem = building.problem(list(catalogue.ruled_out()) if catalogue else [])
    if "baseline" in columns:
        table = QueryTable(
            "baseline", columns["baseline"], answers.sources("baseline"), recipe.origin
        )
        findings.tables.append(f"baseline: {counted(table.size, 'row')}")
        origins.keep(problem, origins.Origin(baseline=_baseline(table, recipe.origin)))
    return problem


def _through(usage: Usage, views: dict[str, Usage]) -> Usage:
    """A query also uses all that its views do."""
    return _joined([usage, *(own for name, own in views.items() if name in usage)])


def _baseline(table: QueryTable, origin: str) -> Shipments:
    source = f"{origin}, the query `baseline`"
    table.refuse(table.column("quantity") == np.inf, "has no limit; a shipment needs a number")
    rows = [
        Shipment(
            tuple(table.text(kind, row) for kind in KEYS), quantity, f"{source}, row {row + 1}"
        )
        for row, quantity in enumerate(table.column("quantity").tolist())
    ]
    return Shipments(source, rows)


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
