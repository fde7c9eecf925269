"""A scenario as it is sent and stored, and the problem that it stands for."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._model.errors import InputError
from .._model.network.conversion import as_network
from .._model.network.fields import TABLES, numbers_of
from .._model.network.network_data import rebuilt, tables_of
from .._model.problem import Problem, digest, model_of
from .._reading import json_instance
from . import editing
from .draft import Draft, draft_for
from .edits import Edit, field_of, in_order

Changes = dict[str, Any]


class Scenario(NamedTuple):
    """`changes` is JSON with these keys, each optional, which are applied in this order.

    whole: the JSON text of a problem that shares too little with the base.
    tables: a network's tables that have other rows than the base's, as columns.
    values: lists of a table, a field, the rows that differ (null for all), and their values.
    edits: lists with the fields of `Edit`.
    draw: the recipe of a seeded draw.
    """

    base: str  # its digest
    name: str
    kind: str  # base, value, edit or site out
    changes: str


def title(base: str, name: str) -> str:
    return f"{base}: {name}"


def draw_name(number: int) -> str:
    """The last part of a drawn scenario's name."""
    return f"draw {number + 1}"


def draws_title(name: str, draw: dict[str, Any]) -> str:
    """What a drawn scenario and its fellows are called together."""
    return name[: -len(draw_name(draw["number"]))] + "draws"


def build(base: Problem, name: str, changes: Changes, full_name: str | None = None) -> Problem:
    name, problem = full_name or title(base.name, name), base
    if "whole" in changes:
        problem = json_instance.loads(changes["whole"], name)
    if "tables" in changes:
        problem = rebuilt(as_network(base), changes["tables"])
    if "values" in changes:
        draft = draft_for(problem, set())
        for table, field, rows, values in changes["values"]:
            column = draft.get(table, field).copy()
            column[slice(None) if rows is None else rows] = np.array(values, float)
            draft.put(table, field, column)
        problem = draft.build(name)
    edits = in_order(map(Edit._make, changes.get("edits", ())))
    draft = draft_to_edit(problem, edits, changes.get("draw"))
    for edit in edits:
        editing.make(draft, edit)
    if "draw" in changes:
        editing.draw(draft, changes["draw"])
    return draft.build(name)


def draft_to_edit(problem: Problem, edits: list[Edit], draw: Any) -> Draft:
    """An instance becomes a network if the edits need one."""
    if any((edit.field, edit.value) == ("quantity", None) for edit in edits):
        problem = as_network(problem, with_map=True)
    fields = {(edit.table, edit.field) for edit in edits if edit.table}
    fields |= set(map(field_of, draw["spread"] if draw else ()))
    return draft_for(problem, fields, any((edit.value or 0) < 0 for edit in edits))


def difference(base: Problem, other: Problem) -> Changes:
    """The least of the three forms that turns `base` into `other`, whatever their names."""
    wanted = digest(build(other, "", {}))
    for form in (_values, _tables):
        with suppress(InputError):  # the numbers of one problem may not suit the rows of the other
            changes = form(base, other)
            if changes is not None and digest(_renamed(build(base, "", changes), other)) == wanted:
                return changes
    return {"whole": json_instance.dumps(other)}


def _renamed(problem: Problem, like: Problem) -> Problem:
    return draft_for(problem, set()).build(title(like.name, ""))


def _values(base: Problem, other: Problem) -> Changes | None:
    old, new, found = draft_for(base, set()), draft_for(other, set()), []
    for table in TABLES:
        for field in (name for name in numbers_of(table) if old.holds(table, name)):
            before, after = old.get(table, field), new.get(table, field)
            if len(before) != len(after):
                return None
            rows = np.flatnonzero((before != after) & ~(np.isnan(before) & np.isnan(after)))
            if len(rows):
                values = [None if math.isnan(x) else x for x in after[rows].tolist()]
                found.append(
                    [table, field, None if len(rows) == len(after) else rows.tolist(), values]
                )
    return {"values": found} if found else {}


def _tables(base: Problem, other: Problem) -> Changes | None:
    base, other = as_network(base), as_network(other)
    if model_of(base).names["period"] != model_of(other).names["period"]:
        return None
    before = tables_of(base)
    tables = {name: dict[str, Any]() for name in before} | tables_of(other)
    return {"tables": {name: own for name, own in tables.items() if own != before.get(name)}}
