"""Edits as a planner means them: each gives what the same change to their own tables would."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._model.errors import InputError, listing
from .._model.network.fields import ANY
from .._model.problem import Problem, digest
from .._model.two_roles import as_given
from .._model.validation import Flags, Floats
from .._reading.stated import Stated
from . import editing, scenario
from .draft import Draft
from .edits import WHOLE, Edit, Outage
from .estimating import Estimating, fields_of
from .sharing import Sharing


class Edited(NamedTuple):
    """An edited problem, and remarks on the edits."""

    problem: Problem
    notes: list[str]  # what the user should know of how the edits were taken


def edited(
    base: Problem, stated: Stated, name: str, edits: Iterable[Edit], draw: Any = None
) -> Edited:
    """The edits are made in the order given, and then `draw`, the recipe of a seeded draw."""
    edits = list(edits)
    tables = _Tables(base, stated, edits, draw)
    for edit in edits:
        with editing.naming(edit):
            tables.make(edit)
    return Edited(tables.build(scenario.title(base.name, name), draw), tables.notes)


def builds(base: Problem, changes: scenario.Changes, wanted: Problem) -> bool:
    """Whether a result file, which makes its edits row by row, would build the wanted problem."""
    try:
        return digest(scenario.build(base, "", changes, wanted.name)) == digest(wanted)
    except InputError:
        return False


class _Tables:
    """Applies edits to a draft, and keeps what the reader derived in step with them."""

    def __init__(self, base: Problem, stated: Stated, edits: list[Edit], draw: Any) -> None:
        self.notes: list[str] = []
        self._is_whole, self._estimating = stated.is_whole, None
        self._redone = {("lanes", field) for field in fields_of(stated.estimated)}
        # An instance has no distances, but its estimates do.
        plain = [edit for edit in edits if (edit.table, edit.field) not in self._redone]
        self._draft = scenario.draft_to_edit(base, plain, draw)
        self._is_weighed = bool(stated.estimated and "mass" in stated.estimated.routes.fields)
        if stated.estimated and (len(plain) < len(edits) or self._is_weighed):
            self._estimating = Estimating(self._draft, stated.estimated, base)
        self._sharing = Sharing(self._draft, stated.shared)

    def make(self, edit: Edit) -> None:
        draft, before = self._draft, self._changes()
        if edit.verb == "close":
            self._close(edit)
        elif edit.table == WHOLE:
            editing.make(draft, edit)
        elif self._estimating and (edit.table, edit.field) in self._redone:
            self.notes += self._estimating.change(edit)
        else:
            rows = editing.rows_for(draft, edit.table, edit.where)
            if edit.table == "sites" and "name" in edit.where:
                rows = rows & ~_other_halves(draft, edit)
            if (rows := self._sharing.change(edit, rows)).any():
                self._change(edit, rows)
        if self._changes() == before:
            self.notes.append(f"{str(edit)!r} changes nothing: every number stays as it was")
        elif edit.field == "distance" and not self._uses_distances():
            self.notes.append(f"{str(edit)!r} changes nothing: no cost or CO2 is by distance")
        elif edit.field == "mass" and not self._is_weighed:
            self.notes.append(f"{str(edit)!r} changes nothing: no CO2 is estimated from masses")

    def _uses_distances(self) -> bool:
        is_ruled = np.isfinite(self._draft.get("rules", "max_distance")).any()
        return bool(is_ruled) or ("lanes", "distance") in self._redone

    def build(self, name: str, draw: Any) -> Problem:
        if self._estimating:
            self._estimating.finish()
        if draw:
            self._sharing.draw(draw)
            editing.draw(self._draft, draw)
        self._sharing.finish()
        self.notes += self._draft.on_counts()
        if self._is_whole:
            self._check_whole()
        return self._draft.build(name)

    def _changes(self) -> int:
        estimates = self._estimating.changes if self._estimating else 0
        return self._draft.changes + self._sharing.changes + estimates

    def _change(self, edit: Edit, rows: Flags) -> None:
        is_total = (edit.verb, edit.field) == ("set", "quantity") and edit.value is not None
        if is_total:
            self.notes += _set_totals(self._draft, edit, rows)
        else:
            editing.change(self._draft, edit, rows)

    def _close(self, edit: Edit) -> None:
        draft = self._draft
        if (closed := editing.sites_named(draft, edit)) is None:
            editing.close(draft, edit)
            return
        sites, senders = draft.names("lanes", "from")[1], editing.senders(draft)
        wanting = draft.names("demand", "site")[0]
        kept = _twins(sites, closed, senders)
        rented = _rented(draft, closing := np.setdiff1d(closed, kept))
        editing.close_sites(draft, closing)
        if rented.any() and isinstance(edit, Outage):
            draft.put_out_of_action(rented, is_open=1.0)
            self._sharing.stop(rented)
        elif rented.any():
            self.notes.append(
                f"closing {listing([sites[at] for at in np.flatnonzero(rented)])}, which was fixed "
                "open, saves its opening charges. For an outage, in which they are still paid, set "
                "its sites.capacity to 0"
            )
        both = np.intersect1d(np.intersect1d(closed, senders), wanting)
        for code in (*kept, *both.tolist()):
            name = as_given(sites[code])
            self.notes.append(
                f"{name!r} both sends and has a demand. It is closed as a sender, and its demand "
                f"stays; to drop that, set 'demand=0 site=\"{name}\"'"
            )

    def _check_whole(self) -> None:
        for table, field in (("supply", "quantity"), ("demand", "quantity"), *_LIMITS):
            if self._draft.holds(table, field):
                values = np.nan_to_num(self._draft.get(table, field))
                if (broken := np.abs(values - np.rint(values)) > 1e-9 * values).any():
                    raise InputError(
                        f"the Solver model ships whole numbers, but this makes a {field} of "
                        f"{values[broken][0]:.12g} in {table}; set whole numbers instead"
                    )


_LIMITS = (
    ("supply", "minimum"),
    ("lanes", "minimum"),
    ("lanes", "capacity"),
    ("sites", "capacity"),
)


def _rented(draft: Draft, named: np.ndarray) -> Flags:
    """Flag those of the named sites that are fixed open, and are paid for."""
    if not draft.holds("sites", "open"):
        return np.zeros(0, bool)
    codes = draft.names("sites", "name")[0]
    is_paid = np.isin(codes, draft.names("sizes", "site")[0])
    for field in ("open_cost", "open_emission"):
        is_paid |= draft.get("sites", field) > 0
    return np.asarray(np.isin(codes, named) & (draft.get("sites", "open") == 1) & is_paid)


def _twins(sites: list[str], named: list[int], senders: np.ndarray) -> list[int]:
    """The customers among these sites that have the name of a sender among them."""
    sending = np.isin(named, senders).tolist()
    names = {sites[code] for code, sends in zip(named, sending, strict=True) if sends}
    return [
        code
        for code, sends in zip(named, sending, strict=True)
        if not sends and as_given(sites[code]) in names
    ]


def _other_halves(draft: Draft, edit: Edit) -> Flags:
    """Flag the customers that an edit skips: of two of one name, only the sender has limits and
    charges."""
    codes, sites = draft.names("sites", "name")
    named = editing.codes_of(sites, edit.where["name"])
    customers = _twins(sites, named, editing.senders(draft))
    return np.isin(codes, customers) & (edit.field != "single_source")


def _set_totals(draft: Draft, edit: Edit, rows: Flags) -> list[str]:
    """The rows of one site, period and product add up to the value, and keep their proportions."""
    table, total = edit.table, edit.value or 0.0
    site, period, product = (draft.names(table, key)[0] for key in ("site", "period", "product"))
    sites_of = (set(site[rows & own].tolist()) for own in (period == ANY, period != ANY))
    if set.intersection(*sites_of):  # a row for every period beside a row for one
        rows = rows[draft.spread(table)]
        return _set_totals(draft, edit, rows)
    _, group, sizes = np.unique(
        np.array([site, period, product])[:, rows], axis=1, return_inverse=True, return_counts=True
    )
    values = np.zeros(len(rows))
    values[rows] = _shares(draft.get(table, "quantity")[rows], group, total)
    editing.assign(draft, table, "quantity", rows, values)
    if sizes.max() == 1:
        return []
    names = draft.names(table, "site")[1]
    several = [names[code] for code in np.unique(site[rows][sizes[group] > 1]).tolist()]
    return [f"the rows of {table} at {listing(several)} add up to {total:.12g}, in proportion"]


def _shares(old: Floats, group: np.ndarray, total: float) -> Floats:
    """Rows with no limit (NaN) share what the others leave; so do rows that are all 0."""
    given = np.nan_to_num(old)
    sums = np.bincount(group, given)[group]
    is_free = np.isnan(old) | ((sums == 0) & ~np.bincount(group, np.isnan(old)).astype(bool)[group])
    free = np.bincount(group, is_free)[group]
    kept = np.where(free > 0, np.minimum(sums, total), total)
    scaled = np.where(given == sums, kept, given * kept / np.where(sums > 0, sums, 1.0))
    return np.where(is_free, (total - kept) / np.maximum(free, 1), scaled)
