"""Today's shipments as a plan of the problem, with its totals and the limits that it breaks."""

import logging
import math
import os
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError, listing, suggestion
from ..._model.presentation.legend import NAMED, Legend
from ..._model.presentation.units import units_of
from ..._model.problem import Problem, annotations, plan_shape, score
from ..._model.two_roles import as_given
from ..._model.validation import Floats
from ..._reading import origins, shipments
from ..._reading.cells.formats import frames
from ..._reading.cells.sheet import Sheet
from ..._reading.estimates.request import TONNES
from ..._reading.origins import Shipment, Shipments
from ..._reading.spellings import Spellings, tidy
from ..._solvers.clock import Clock
from ..._solvers.linear.diagnosis.baseline_flows import Completions
from .layouts import layout_of

# The share of a time limit for which the ways to complete a baseline are explored.
TIME_SHARE = 0.1


class Today(NamedTuple):
    """The baseline as a plan, with its totals and the limits that it breaks."""

    source: str
    plan: Floats
    cost: float
    emission: float
    breaks: list[str]
    notes: list[str]  # on how it was read
    completions: Completions | None = None  # of a network's plan; this is the cheapest of them
    is_rescored: bool = False  # on an edited problem, so its totals are not those of today
    unedited: "Today | None" = None  # then, the same shipments on the problem as it was read

    @property
    def label(self) -> str:
        """What to call it, within a sentence."""
        return "today's shipments with these changes" if self.is_rescored else "today"

    def completed_at(self, problem: Problem, position: float) -> "Today":
        assert self.completions
        plan, breaks = self.completions.at(position)
        cost, emission = score(problem, plan)
        return self._replace(plan=plan, cost=cost, emission=emission, breaks=breaks)


def find(problem: Problem, other: Any, time_limit: float | None = None) -> Today | None:
    """Score today's shipments, which are a path or a table, within a share of the time limit.

    With None, those that came with the input are taken, and their faults are only warnings.
    """
    time_limit = time_limit and max(TIME_SHARE * time_limit, 1.0)
    if other is not None:
        is_path = isinstance(other, str | os.PathLike)
        source = Path(other) if is_path else frames.read("the table", other)
        return _today(problem, _read(Legend(problem), source), time_limit)
    try:
        given = beside(problem)
        return _today(problem, given, time_limit) if given else None
    except InputError as error:
        logging.getLogger("gutp_hpc").warning("there is no comparison with today: %s", error)
        return None


def beside(problem: Problem) -> Shipments | None:
    """The shipments that came with the input."""
    file = annotations(problem).baseline_file
    source = Path(file) if file else origins.of(problem).baseline
    if isinstance(source, Shipments):
        return source
    return _read(Legend(problem), source) if source else shipments.of_workbook(problem)


def _read(entries: Legend, source: Path | Sheet) -> Shipments:
    origin = origins.of(entries.problem)
    sites = {tidy(as_given(name)) for name in entries.sites} | set(map(tidy, entries.sites))
    return shipments.read(source, sites, origin.decimal, origin.encoding)


def _today(problem: Problem, given: Shipments, time_limit: float | None) -> Today:
    origin, unedited = origins.of(problem), None
    if not (origin.edits and origin.base):
        return _scored(Legend(problem), given, time_limit)
    half = time_limit and time_limit / 2
    with suppress(InputError):  # an edit may have opened one of its lanes
        unedited = _scored(Legend(origin.base), given, half)
    today = _scored(Legend(problem), given, half)
    facts = attrgetter("cost", "emission", "breaks")
    is_same = unedited and facts(unedited) == facts(today)
    return today if is_same else today._replace(is_rescored=True, unedited=unedited)


def _scored(entries: Legend, given: Shipments, time_limit: float | None) -> Today:
    problem, unit = entries.problem, units_of(entries.problem).quantity
    if given.unit != unit and {given.unit, unit} <= TONNES.keys():
        raise InputError(f"{given.source}: is in {given.unit}, but the problem is in {unit}")
    lanes, notes = _Lanes(entries), dict[str, None]()
    rows = [row for row in given.rows if row.quantity]
    if not rows:
        raise InputError(f"{given.source}: holds no shipment above 0")
    if given.may_turn:
        turned = [row._replace(names=(row.names[1], row.names[0], *row.names[2:])) for row in rows]
        rows = turned if sum(map(lanes.has, turned)) > sum(map(lanes.has, rows)) else rows
    plan, known = np.zeros(plan_shape(problem)), dict[tuple[str | None, ...], np.ndarray]()
    exact = lanes.exactly(rows)
    quantities = np.array([row.quantity for row in rows])
    np.add.at(plan.reshape(-1), exact[exact >= 0], quantities[exact >= 0])
    for row in map(rows.__getitem__, np.flatnonzero(exact < 0).tolist()):
        if row.names not in known:
            known[row.names] = lanes.entries_of(row, notes)
        plan.flat[known[row.names]] += row.quantity
    plan, breaks, completions = layout_of(problem).completed(plan, Clock(time_limit))
    return Today(given.source, plan, *score(problem, plan), breaks, list(notes), completions)


class _Lanes:
    """Finds a problem's lanes by the names that a shipment gives."""

    def __init__(self, entries: Legend) -> None:
        self._entries, self._all = entries, entries.lanes()
        self._lanes = lanes = entries.describe(self._all)
        pairs = lanes.start * len(entries.sites) + lanes.end
        self._order = np.argsort(pairs, kind="stable")
        self._pairs = pairs[self._order]
        names = entries.names | {"site": entries.sites}
        self._spellings = {kind: Spellings(own) for kind, own in names.items()}

    def _between(self, row: Shipment) -> np.ndarray:
        starts, ends = (self._find("site", str(name), row) for name in row.names[:2])
        found = [np.zeros(0, int)]
        for pair in (start * len(self._entries.sites) + end for start in starts for end in ends):
            found.append(self._order[slice(*np.searchsorted(self._pairs, [pair, pair + 1]))])
        return np.concatenate(found)

    def _find(self, kind: str, name: str, row: Shipment) -> list[int]:
        try:
            return self._spellings[kind].find(name)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None

    def exactly(self, rows: list[Shipment]) -> np.ndarray:
        """For each row, the entry that has just its names, letter for letter; or else -1."""
        lanes, entries = self._lanes, self._entries
        lists = entries.sites, entries.sites, *(entries.names[kind] for kind in NAMED)
        ours, theirs = np.zeros(len(self._all)), np.zeros(len(rows))
        if math.prod(len(names) + 2 for names in lists) > 2**53:
            return np.full(len(rows), -1)
        columns = zip(*(row.names for row in rows), strict=True)
        for names, codes, given in zip(lists, lanes[1:6], columns, strict=True):
            number = {name: at for at, name in enumerate((None, *names))}
            ours = ours * (len(names) + 2) + codes + 1
            theirs = theirs * (len(names) + 2) + [number.get(x, len(names) + 1) for x in given]
        order = np.argsort(ours)
        found = order[np.searchsorted(ours[order], theirs).clip(max=len(order) - 1)]
        return np.where(ours[found] == theirs, self._all[found], -1)

    def has(self, row: Shipment) -> bool:
        return bool(len(self._between(row)))

    def entries_of(self, row: Shipment, notes: dict[str, None]) -> np.ndarray:
        for name in row.names[:2]:
            if not self._find("site", str(name), row):
                hint = suggestion(name, self._entries.sites)
                raise InputError(f"{row.place}: the problem has no site {name!r}.{hint}")
        found, lane = self._between(row), "{!r} to {!r}".format(*row.names)
        for kind, word, name in zip(NAMED, ("by", "for", "in"), row.names[2:], strict=True):
            names, codes = self._entries.names[kind], getattr(self._lanes, kind)[found]
            if name is not None and names:
                lane += f" {word} {name!r}"
                same = self._find(kind, name, row)
                found = found[np.isin(codes, same) | ((codes < 0) & ~np.isin(codes, same).any())]
            elif name is not None and kind != "mode":
                notes[f"the problem has no {kind}s, so the rows of all {kind}s are added up"] = None
            elif kind == "period" and len(names) > 1:
                notes["a row with no period is shipped in each"] = None
            elif len(choices := np.unique(codes)) > 1 and -1 in choices:
                found = found[codes < 0]
            elif len(choices) > 1:
                raise InputError(
                    f"{row.place}: {lane} needs a {kind}, one of "
                    f"{listing([names[code] for code in choices])}"
                )
        if not len(found):
            raise InputError(
                f"{row.place}: the problem has no lane {lane}, so it has no cost; add that lane"
            )
        return np.asarray(self._all[found])
