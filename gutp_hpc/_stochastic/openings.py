"""What is decided once for all futures: which sites, sizes and lanes are opened."""

from typing import Any, NamedTuple

import numpy as np

from .._model.network.features import choices
from .._model.network.network_data import NetworkData, with_tables
from .._model.network.network_model import Model
from .._model.network.table import Table
from .._model.problem import model_of
from .._model.validation import Flags, Floats
from .._scenarios.draft import Draft
from .._solvers.benders.stage import NO_OPENING, Places

_CHARGES = ("open_cost", "open_emission")


class Opening(NamedTuple):
    """One first-stage variable: a site, a size or a lane to open."""

    kind: str  # site, size or lane
    names: tuple[Any, ...]  # the site; the site and the size; or from, to and mode

    def __str__(self) -> str:
        if self.kind == "lane":
            start, end, mode = self.names
            return f"the lane from {start!r} to {end!r}" + f" by {mode!r}" * (mode is not None)
        return f"the size {self.names[-1]!r} of " * (self.kind == "size") + repr(self.names[0])


def lanes_of(model: Model, rows: np.ndarray) -> list[Opening]:
    keys = zip(
        *(model.lanes.take(key, rows).tolist() for key in ("from", "to", "mode")), strict=True
    )
    return [
        Opening(
            "lane", (model.name("site", start), model.name("site", end), model.name("mode", mode))
        )
        for start, end, mode in keys
    ]


class _Listed(NamedTuple):
    """The rows of the sites, the lanes or the sizes that can be opened."""

    rows: np.ndarray
    openings: list[Opening]
    charges: Floats  # 2 × those rows
    size: int  # of the whole table


def _listed(model: Model) -> tuple[_Listed, _Listed, _Listed]:
    lanes, sizes, names = model.lanes, model.tables["sizes"], model.names["site"]
    matters = choices.recorded(model)
    matters[lanes["from"]] = True
    sites = np.flatnonzero(choices.undecided(model) & matters)
    of_lanes, of_sizes = (np.array([table[key] for key in _CHARGES]) for table in (lanes, sizes))
    rows, every = np.flatnonzero(of_lanes.any(axis=0)), np.arange(sizes.size)
    named = [Opening("site", (names[site],)) for site in sites.tolist()]
    sized = [
        Opening("size", (names[sizes["site"][at]], sizes.word("name", at)))
        for at in range(sizes.size)
    ]
    return (
        _Listed(sites, named, choices.charges(model)[:, sites], len(names)),
        _Listed(rows, lanes_of(model, rows), of_lanes[:, rows], lanes.size),
        _Listed(every, sized, of_sizes, sizes.size),
    )


def charges_of(model: Model) -> dict[Opening, tuple[float, float]]:
    return {
        opening: (cost, emission)
        for each in _listed(model)
        for opening, (cost, emission) in zip(each.openings, each.charges.T.tolist(), strict=True)
    }


def is_listed_alike(model: Model, other: Model) -> bool:
    """A quick test: whether the two have the same openings, in the same rows."""
    fields = {"sites": (*_CHARGES, "open"), "lanes": (*_CHARGES, "from", "to", "mode")}
    fields["sizes"] = (*_CHARGES, "site", "name")
    for name, keys in fields.items():
        own, theirs = model.tables[name], other.tables[name]
        if own is not theirs and (own.words != theirs.words or not _agree(own, theirs, keys)):
            return False
    return (
        all(model.names[kind] == other.names[kind] for kind in ("site", "mode"))
        and model.max_open == other.max_open
        and np.array_equal(model.entries.opened.row, other.entries.opened.row)
    )


def _agree(table: Table, other: Table, keys: tuple[str, ...]) -> bool:
    return all(
        np.array_equal(table[key], other[key])
        and np.array_equal(table.given(key), other.given(key))
        for key in keys
    )


class Openings:
    """A design has a flag for each, in the order of the model that they were taken from."""

    def __init__(self, model: Model) -> None:
        charges = charges_of(model)
        self.every, self.charges = list(charges), np.array([*charges.values()]).reshape(-1, 2).T
        # `max_open`, as a row of factors, the least and the most.
        self.rules = np.zeros((0, len(charges) + 2))
        if (allowed := choices.still_allowed(model)) is not None:
            counted, self.rules = (
                self.places(model).of_site[choices.counted(model)],
                np.zeros((1, len(charges) + 2)),
            )
            self.rules[0, counted[counted != NO_OPENING]], self.rules[0, -1] = 1.0, allowed

    def places(self, model: Model) -> Places:
        place, found = {opening: at for at, opening in enumerate(self.every)}, []
        for each in _listed(model):
            found.append(own := np.full(each.size, NO_OPENING))
            own[each.rows] = [place[opening] for opening in each.openings]
        return Places._make((*found, len(self.every)))

    def chosen(self, design: Flags, kind: str) -> list[tuple[Any, ...]]:
        opened = (self.every[at] for at in np.flatnonzero(design))
        return [opening.names for opening in opened if opening.kind == kind]


class Fixing:
    """Makes each future what it is under one design: a network with nothing left to open."""

    def __init__(self, openings: Openings, design: Flags) -> None:
        self._openings, self._design = openings, design
        self._last: tuple[Model, NetworkData] | None = None

    def __call__(self, future: NetworkData) -> NetworkData:
        model, fixed = model_of(future), ("sites", "lanes", "sizes")
        before = self._last[0] if self._last else None
        is_alike = before and before.names is model.names and before.max_open == model.max_open
        if not (before and is_alike and all(before.tables[x] is model.tables[x] for x in fixed)):
            self._last = model, self._fixed(future)
        assert self._last
        tables = {name: model_of(self._last[1]).tables[name] for name in fixed}
        return with_tables(self._last[1], model.tables | tables, future.name)

    def _fixed(self, future: NetworkData) -> NetworkData:
        """A chosen size becomes part of its site, and a lane that is not opened has no capacity."""
        model, draft = model_of(future), Draft(future)
        places, is_open = self._openings.places(model), np.append(self._design, False)
        decided = np.where(places.of_site == NO_OPENING, 0.0, is_open[places.of_site])
        is_decided = choices.undecided(model)
        draft.put("sites", "open", np.where(is_decided, decided, draft.get("sites", "open")))
        sizes, chosen = model.tables["sizes"], is_open[places.of_size]
        for key in ("capacity", "cost", "emission", *_CHARGES) if sizes.size else ():
            values, sites = draft.get("sites", key).copy(), sizes["site"][chosen]
            if key == "capacity":
                values[sites] = np.fmin(values[sites], draft.get("sizes", key)[chosen])
            else:
                values[sizes["site"]] = np.nan_to_num(values[sizes["site"]])
                values[sites] += sizes[key][chosen]
            draft.put("sites", key, values)
        if (has_charge := places.of_lane != NO_OPENING).any():
            is_shut = has_charge & ~is_open[places.of_lane]
            draft.put("lanes", "capacity", np.where(is_shut, 0.0, draft.get("lanes", "capacity")))
            for key in _CHARGES:
                draft.put("lanes", key, np.full(len(is_shut), np.nan))
        fixed = with_tables(future, draft.tables | {"sizes": Table.of("sizes", 0, {})}, future.name)
        lanes = np.unique(places.of_lane[is_open[places.of_lane]])
        model_of(fixed).paid_ahead = self._openings.charges[:, lanes].sum(axis=1)
        return fixed
