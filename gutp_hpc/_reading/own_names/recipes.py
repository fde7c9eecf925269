"""The recipe that `--save` writes for tables in our own names. Each query takes a table whole."""

from typing import Any

from ..._model.network.fields import TABLES
from ..._model.network.network_data import NetworkData
from ..._model.presentation.units import units_of
from ..hints import OF_GUESS
from ..recipe.recipe import Recipe, Source
from ..recipe.sql.database import quoted
from .finding import OwnTable, OwnTables


def sketch(
    found: OwnTables, network: NetworkData, options: dict[str, Any], is_dense: bool
) -> Recipe:
    tables = [x for name, x in found.tables.items() if name in TABLES and x.body]
    units = units_of(network).stated()
    return Recipe(
        origin=network.name,
        options={name: value for name, value in options.items() if name not in OF_GUESS},
        sources={table.name: _source(table) for table in tables},
        queries={table.name: _query(table, found.is_export) for table in tables},
        name=network.name,
        periods=network.periods or None,
        max_open=network.max_open,
        meta={"units": units} if units else {},
        dense=is_dense,
        baseline=found.baseline.path if found.baseline else None,
        comments={"": ["Edit this file, and give it to `gutp solve`."]},
    )


def _source(table: OwnTable) -> Source:
    fields = TABLES[table.name]
    types = {table.header(at): "degrees" for x, at in table.fields.items() if x in ("lat", "lon")}
    sites = [at for key, at in table.fields.items() if fields[key].kind == "site"]
    site = table.header(sites[0]) if table.dropped and len(sites) == 1 else None
    return Source(table.sheet.path, table.sheet.name, types=types, site=site)


def _query(table: OwnTable, is_export: bool) -> str:
    columns = []
    for key, at in table.fields.items():
        column = quoted(table.header(at))
        # In a recipe, a lane with no cost is closed.
        if is_export and (table.name, key) == ("lanes", "cost"):
            column = f"coalesce({column}, 0)"
        columns.append(column if column == quoted(key) else f"{column} AS {quoted(key)}")
    return f"SELECT {', '.join(columns)} FROM {table.name}"
