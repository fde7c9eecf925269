"""The rows of tables in our own names that do not reach the network."""

import numpy as np

from ..._model.network.fields import MAIN_TABLES
from ..cells import filters
from ..cells.numbers import is_blank
from ..cells.sheet import key, label
from ..estimates.request import RATES
from ..hints import Hints
from ..recipe.findings import Findings, counted
from .finding import OwnTable, OwnTables
from .schema import SCHEMA


def apply_conditions(found: OwnTables, hints: Hints, origin: str, findings: Findings) -> None:
    """`--where`. A site that loses all its rows takes its lanes and other rows with it."""
    tables = [table for name, table in found.tables.items() if name != "settings"]
    for condition in hints.where:
        for table, _ in filters.apply(condition, tables, origin, hints.decimal):
            findings.notes.append(f"{table.sheet}: {table.notes[-1]}")
    dropped, kept = set[str](), set[str]()
    for table in tables:
        if table.dropped and table.name in MAIN_TABLES and table.name != "lanes":
            for at in _site_columns(table):
                lost, left = table.dropped_and_kept(at)
                dropped, kept = dropped | lost, kept | left
    for table in tables if dropped - kept else ():
        gone = np.zeros(len(table.body), bool)
        for at in _site_columns(table):
            cells, index = table.sheet.coded(table.body, at)
            gone |= np.array([key(label(x)) in dropped - kept for x in cells], bool)[index]
        if count := _drop(table, gone):
            cause = f"left out: {counted(count, 'row')} of sites that `where` rules out"
            findings.notes.append(f"{table.sheet}: {cause}")


def close_unpriced(found: OwnTables, hints: Hints, findings: Findings) -> None:
    """A mark such as - closes a lane. So does a blank cost, except in an export."""
    lanes = found.tables["lanes"]
    if "cost" not in lanes.fields:
        return
    cells, index = lanes.sheet.coded(lanes.body, lanes.fields["cost"])
    marked = np.array([x != "" and is_blank(x) for x in cells], bool)[index]
    unpriced = _blanks(lanes, "cost") & _blanks(lanes, "trip_cost")
    if any(getattr(hints.estimates, name) for name in RATES) or unpriced.all():
        unpriced[:] = False
    if found.is_export and unpriced.any():
        place = lanes.sheet.place(lanes.body[int(np.argmax(unpriced))], lanes.fields["cost"])
        findings.doubts.append(
            f"{place}: this lane has no cost. Such lanes, {unpriced.sum():,} in all, are free; to "
            "close one, delete its row or write - as its cost"
        )
    if count := _drop(lanes, marked | (unpriced & (not found.is_export))):
        findings.notes.append(f"{lanes.sheet}: closed, with no 'cost': {counted(count, 'row')}")


def _blanks(table: OwnTable, field: str) -> np.ndarray:
    if field not in table.fields:
        return np.ones(len(table.body), bool)
    cells, index = table.sheet.coded(table.body, table.fields[field])
    return np.array([cell == "" for cell in cells], bool)[index]


def _site_columns(table: OwnTable) -> list[int]:
    return [at for name, at in table.fields.items() if SCHEMA[table.name][name].kind == "site"]


def _drop(table: OwnTable, rows: np.ndarray) -> int:
    if count := int(rows.sum()):
        table.body = np.array(table.body)[~rows].tolist()
    return count
