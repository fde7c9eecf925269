"""Make edits and seeded draws on a draft, row by row.

Result files store edits and build them again with `make` and `draw`, so what those two do is part
of the format. What a planner means by an edit is in what_if.py.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from .._model.errors import InputError, listing, suggestion
from .._model.network.fields import ANY, TABLES
from .._model.two_roles import as_given
from .._model.validation import MAX_NUMBER, Flags, Floats
from .._reading.cells.sheet import key as caseless
from .._reading.spellings import tidy
from .draft import Draft
from .edits import WHOLE, Edit, field_of

DISTRIBUTIONS = ("uniform", "normal")


def make(draft: Draft, edit: Edit) -> None:
    with naming(edit):
        if edit.verb == "close":
            close(draft, edit)
        elif edit.table == WHOLE:
            draft.set_count(edit.field, None if edit.value is None else int(edit.value))
        else:
            change(draft, edit, rows_for(draft, edit.table, edit.where))


@contextmanager
def naming(edit: Edit) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(edit)!r}: {error}") from None


def codes_of(names: list[str], wanted: list[str]) -> list[int]:
    """An exact spelling goes first, since JSON may hold two names that differ only in case."""
    codes = []
    for name in wanted:
        own = [at for at, each in enumerate(names) if name in (each, as_given(each))]
        for form in (caseless, tidy):
            own = own or [at for at, each in enumerate(names) if form(each) == form(name)]
        if not own:
            hint = suggestion(name, names) or f" There are {listing(names)}." * bool(names)
            raise InputError(f"nothing is called {name!r}.{hint}")
        codes += own
    return codes


def rows_for(draft: Draft, table: str, where: dict[str, list[str]]) -> Flags:
    if any((draft.names(table, key)[0] == ANY).any() for key in {"period", "product"} & set(where)):
        draft.spread(table)
    rows = draft.usable(table)
    for key, wanted in where.items():
        codes, names = draft.names(table, key)
        rows = rows & np.isin(codes, codes_of(names, wanted))
        for name in wanted:
            if not np.isin(codes, codes_of(names, [name])).any():
                raise InputError(f"no row of {table} has the {key} {name!r}")
    if not rows.any():
        raise InputError(f"no row of {table} matches")
    return np.asarray(rows)


def assign(draft: Draft, table: str, field: str, rows: Flags, value: Floats | float) -> None:
    if rows.any():
        before = draft.get(table, field)
        draft.put(table, field, after := np.where(rows, value, before))
        default = -1.0 if TABLES[table][field].counts_at_default else TABLES[table][field].default
        draft.changes += not np.array_equal(*np.nan_to_num([before, after], nan=default))


def change(draft: Draft, edit: Edit, rows: Flags) -> None:
    values = np.full(len(rows), np.nan if edit.value is None else edit.value)
    if edit.verb == "scale":
        values *= draft.get(edit.table, edit.field)
        if np.isnan(values[rows]).all():
            nothing_to_scale(edit)
    check_size(values[rows])
    if TABLES[edit.table][edit.field].kind == "whole" and np.nansum(values[rows] % 1):
        raise InputError(f"a {edit.field} must be a whole number")
    assign(draft, edit.table, edit.field, rows, values)


def nothing_to_scale(edit: Edit) -> NoReturn:
    raise InputError(f"none of its rows has a {edit.field} to scale; use `set`")


def check_size(values: Floats) -> None:
    if (np.abs(values) > MAX_NUMBER).any():
        raise InputError(f"it gives a number over {MAX_NUMBER:g}")


def close(draft: Draft, edit: Edit) -> None:
    if (sites := sites_named(draft, edit)) is not None:
        close_sites(draft, np.array(sites))
    else:
        where = {"mode": edit.where["name"]} if "name" in edit.where else edit.where
        _close_lanes(draft, rows_for(draft, "lanes", where))


def sites_named(draft: Draft, edit: Edit) -> list[int] | None:
    """The codes of the sites that a closure names; None if it names lanes or a mode."""
    modes, sites = (draft.names("lanes", key)[1] for key in ("mode", "from"))
    if "name" in edit.where and codes_of(sites + modes, edit.where["name"])[0] >= len(sites):
        return None
    names = edit.where.get("name") or edit.where.get("site")
    return codes_of(sites, names) if names else None


def senders(draft: Draft) -> np.ndarray:
    return np.union1d(draft.names("lanes", "from")[0], draft.names("supply", "site")[0])


def close_sites(draft: Draft, closed: np.ndarray) -> None:
    start, end = (draft.names("lanes", key)[0] for key in ("from", "to"))
    supplying, wanting = (draft.names(table, "site")[0] for table in ("supply", "demand"))
    # A customer takes its demand with it. Any other site goes on needing what it did.
    customers = np.setdiff1d(closed, senders(draft))
    assign(draft, "demand", "quantity", np.isin(wanting, customers), 0.0)
    assign(draft, "supply", "quantity", np.isin(supplying, closed), 0.0)
    if not draft.holds("sites", "open"):
        return
    touching = np.isin(start, closed) | np.isin(end, closed)
    stopped = np.isin(draft.names("processes", "site")[0], closed)
    for table, rows in (
        ("supply", np.isin(supplying, closed)), ("demand", np.isin(wanting, customers)),
        ("lanes", touching), ("processes", stopped),
        ("stocks", np.isin(draft.names("stocks", "site")[0], closed)),
    ):  # fmt: skip
        assign(draft, table, "minimum", rows & (draft.get(table, "minimum") > 0), 0.0)
    assign(draft, "processes", "capacity", stopped, 0.0)
    assign(draft, "sites", "open", np.isin(draft.names("sites", "name")[0], closed), 0.0)


def _close_lanes(draft: Draft, rows: Flags) -> None:
    if not draft.holds("lanes", "capacity"):
        assign(draft, "lanes", "cost", rows, np.nan)
    else:
        assign(draft, "lanes", "minimum", rows & (draft.get("lanes", "minimum") > 0), 0.0)
        assign(draft, "lanes", "capacity", rows, 0.0)


def draw(draft: Draft, recipe: dict[str, Any]) -> None:
    """Multiply each row's number by a factor of its own."""
    for name in recipe["spread"]:
        table, field = field_of(name)
        values = draft.get(table, field)
        values = np.minimum(values * factors(recipe, name, len(values)), MAX_NUMBER)
        if field == "quantity" and draft.holds(table, "minimum"):
            values = np.maximum(values, np.nan_to_num(draft.get(table, "minimum")))
        draft.put(table, field, values)


def factors(recipe: dict[str, Any], name: str, rows: int) -> Floats:
    """One for each row, or one for all.

    A bit generator's stream is fixed for good, and the rest is plain arithmetic, so a recipe
    gives the same bits on every machine. That is why a normal is a sum of twelve uniforms.
    """
    is_normal = recipe["distribution"] == "normal"
    shape = (12 if is_normal else 1, 1 if recipe["together"] else rows)
    high, low = divmod(recipe["seed"], 2**32)
    words = [low, *[high] * bool(high), recipe["number"], *".".join(field_of(name)).encode()]
    stream = np.random.PCG64(np.array(words, np.uint32))
    uniforms = (stream.random_raw(shape) >> 16).sum(axis=0) * 2.0**-48
    deviations = uniforms - 6 if is_normal else 2 * uniforms - 1
    return np.asarray(np.maximum(1 + recipe["spread"][name] * deviations, 0.0))
