"""Edits of a supply that all products share, which the reader has made a site's capacity."""

from typing import Any

import numpy as np

from .._model.errors import InputError
from .._model.validation import MAX_NUMBER, Flags, Floats
from .._reading.stated import SharedSupply
from . import editing
from .draft import Draft
from .edits import Edit


class Sharing:
    """Holds the two numbers apart, by site, and at the end makes the lesser one the capacity."""

    def __init__(self, draft: Draft, shared: dict[str, SharedSupply]) -> None:
        self._draft, self.changes = draft, 0
        self._names = draft.names("supply", "site")[1] if shared else []
        self._is_shared = np.array([name in shared for name in self._names], bool)
        numbers = [shared.get(name, (np.nan, np.nan)) for name in self._names]
        supply, capacity = np.array(numbers).reshape(-1, 2).T
        self._own = {"supply": supply, "sites": capacity}

    def change(self, edit: Edit, rows: Flags) -> Flags:
        """Make an edit at the sites with a shared supply. Returns the rows that are left."""
        if not self._names or (edit.table, edit.field) not in (
            ("supply", "quantity"),
            ("sites", "capacity"),
        ):
            return rows
        if edit.table == "sites":
            site, shared = np.arange(len(rows)), self._is_shared
        else:
            site, shared = self._shared_rows()
        named = np.isin(np.arange(len(self._names)), site[rows & shared])
        if len(left_out := site[named[site] & shared & ~rows]):
            if edit.verb == "set" and "product" in edit.where:
                return rows  # a limit on one product, beside that on all
            raise InputError(
                f"the supply at {self._names[left_out[0]]!r} is one number for all products and "
                "periods; change it for all, or give the supplies a column of products"
            )
        own = self._own[edit.table]
        values = np.full(len(own), np.nan if edit.value is None else edit.value)
        values = values * own if edit.verb == "scale" else values
        if edit.verb == "scale" and np.isnan(values[named]).all():
            return rows & ~shared if (rows & ~shared).any() else editing.nothing_to_scale(edit)
        editing.check_size(values[named])
        self._put(edit.table, np.where(named, values, own))
        rest = rows & ~shared
        has_numbers = not np.isnan(self._draft.get(edit.table, edit.field)[rest]).all()
        return rest & (has_numbers or edit.verb == "set")

    def stop(self, sites: Flags) -> None:
        """Leave these sites no capacity."""
        if self._names:
            self._put("sites", np.where(sites, 0.0, self._own["sites"]))

    def draw(self, recipe: dict[str, Any]) -> None:
        """A shared supply takes the factor of its first row."""
        if self._names and "supply" in recipe["spread"]:
            site, shared = self._shared_rows()
            factors = np.broadcast_to(editing.factors(recipe, "supply", len(site)), len(site))
            own = np.ones(len(self._names))
            own[site[shared][::-1]] = factors[shared][::-1]
            self._put("supply", np.minimum(self._own["supply"] * own, MAX_NUMBER))

    def finish(self) -> None:
        if self.changes:
            limits = np.fmin(self._own["supply"], self._own["sites"])
            editing.assign(self._draft, "sites", "capacity", self._is_shared, limits)

    def _shared_rows(self) -> tuple[np.ndarray, Flags]:
        """Each supply row's site, and whether only the shared supply limits it."""
        site = self._draft.names("supply", "site")[0]
        return site, self._is_shared[site] & np.isnan(self._draft.get("supply", "quantity"))

    def _put(self, table: str, values: Floats) -> None:
        self.changes += not np.array_equal(values, self._own[table], equal_nan=True)
        self._own[table] = values
