"""Make edits and seeded draws on a draft."""

from typing import Any

import numpy as np

from .._formats.tables.sheet import key as same_name
from .._problem.errors import InputError, listing, suggestion
from .._problem.network.fields import ANY, TABLES
from .._problem.validation import MAX_NUMBER, Flags, Floats
from .draft import Draft, InstanceDraft
from .edits import Edit, field_of

DISTRIBUTIONS = ("uniform", "normal")


def make(draft: Draft, edit: Edit) -> None:
    try:
        (_close if edit.verb == "close" else _change)(draft, edit)
    except InputError as error:
        raise InputError(f"{str(edit)!r}: {error}") from None


def _codes(names: list[str], wanted: list[str]) -> list[int]:
    """An exact spelling goes first, since JSON may hold two names that differ only in case."""
    codes = []
    for name in wanted:
        own = [at for at, each in enumerate(names) if each in (name, f"{name} (customer)")]
        own = own or [at for at, each in enumerate(names) if same_name(each) == same_name(name)]
        if not own:
            hint = suggestion(name, names) or f" There are {listing(names)}." * bool(names)
            raise InputError(f"nothing is called {name!r}.{hint}")
        codes += own
    return codes


def _rows(draft: Draft, table: str, where: dict[str, list[str]]) -> Flags:
    if any((draft.names(table, key)[0] == ANY).any() for key in {"period", "product"} & set(where)):
        draft.spread(table)
    rows = draft.usable(table)
    for key, wanted in where.items():
        codes, names = draft.names(table, key)
        rows = rows & np.isin(codes, _codes(names, wanted))
        for name in wanted:
            if not np.isin(codes, _codes(names, [name])).any():
                raise InputError(f"no row of {table} has the {key} {name!r}")
    if not rows.any():
        raise InputError(f"no row of {table} matches")
    return np.asarray(rows)


def _assign(draft: Draft, table: str, field: str, rows: Flags, value: Floats | float) -> None:
    if rows.any():
        draft.put(table, field, np.where(rows, value, draft.get(table, field)))


def _change(draft: Draft, edit: Edit) -> None:
    rows = _rows(draft, edit.table, edit.where)
    values = np.full(len(rows), np.nan if edit.value is None else edit.value)
    if edit.verb == "scale":
        values *= draft.get(edit.table, edit.field)
        if np.isnan(values[rows]).all():
            raise InputError(f"none of its rows has a {edit.field} to scale; use `set`")
    if (values[rows] > MAX_NUMBER).any():
        raise InputError(f"it gives a number over {MAX_NUMBER:g}")
    if TABLES[edit.table][edit.field].kind == "whole" and np.nansum(values[rows] % 1):
        raise InputError(f"a {edit.field} must be a whole number")
    _assign(draft, edit.table, edit.field, rows, values)


def _close(draft: Draft, edit: Edit) -> None:
    where = edit.where
    if "name" in where:
        modes, sites = (draft.names("lanes", key)[1] for key in ("mode", "from"))
        is_site = _codes(sites + modes, where["name"])[0] < len(sites)
        where = {"site" if is_site else "mode": where["name"]}
    if "site" not in where:
        _close_lanes(draft, _rows(draft, "lanes", where))
        return
    (start, sites), (end, _) = draft.names("lanes", "from"), draft.names("lanes", "to")
    closed = _codes(sites, where["site"])
    supplying, wanting = (draft.names(table, "site")[0] for table in ("supply", "demand"))
    # A customer takes its demand with it. Any other site goes on needing what it did.
    customers = np.setdiff1d(closed, np.append(start, supplying))
    _assign(draft, "demand", "quantity", np.isin(wanting, customers), 0.0)
    _assign(draft, "supply", "quantity", np.isin(supplying, closed), 0.0)
    if isinstance(draft, InstanceDraft):
        return
    touching = np.isin(start, closed) | np.isin(end, closed)
    for table, rows in (("supply", np.isin(supplying, closed)), ("lanes", touching)):
        _assign(draft, table, "minimum", rows & (draft.get(table, "minimum") > 0), 0.0)
    _assign(draft, "sites", "open", np.isin(draft.names("sites", "name")[0], closed), 0.0)


def _close_lanes(draft: Draft, rows: Flags) -> None:
    if isinstance(draft, InstanceDraft):
        _assign(draft, "lanes", "cost", rows, np.nan)
    else:
        _assign(draft, "lanes", "minimum", rows & (draft.get("lanes", "minimum") > 0), 0.0)
        _assign(draft, "lanes", "capacity", rows, 0.0)


def draw(draft: Draft, recipe: dict[str, Any]) -> None:
    """Multiply each row's number by a factor of its own.

    A bit generator's stream is fixed for good, and the rest is plain arithmetic, so a recipe
    gives the same bits on every machine. That is why a normal is a sum of twelve uniforms.
    """
    for name, spread in recipe["spread"].items():
        table, field = field_of(name)
        values = draft.get(table, field)
        is_normal = recipe["distribution"] == "normal"
        shape = (12 if is_normal else 1, 1 if recipe["together"] else len(values))
        high, low = divmod(recipe["seed"], 2**32)
        words = [low, *[high] * bool(high), recipe["number"], *f"{table}.{field}".encode()]
        stream = np.random.PCG64(np.array(words, np.uint32))
        uniforms = (stream.random_raw(shape) >> 16).sum(axis=0) * 2.0**-48
        factors = 1 + spread * (uniforms - 6 if is_normal else 2 * uniforms - 1)
        values = np.minimum(values * np.maximum(factors, 0.0), MAX_NUMBER)
        if table == "supply" and field == "quantity" and not isinstance(draft, InstanceDraft):
            values = np.maximum(values, np.nan_to_num(draft.get(table, "minimum")))
        draft.put(table, field, values)
