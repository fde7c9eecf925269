"""Today's shipments as a plan of the problem, with its totals and the limits that it breaks."""

import logging
import os
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.network.features import moves
from ..._model.presentation.legend import Legend
from ..._model.problem import Problem, annotations, plan_shape, score
from ..._model.two_roles import as_given
from ..._model.validation import Floats
from ..._reading import origins, shipments
from ..._reading.cells.formats import frames
from ..._reading.cells.sheet import Sheet
from ..._reading.origins import Shipments
from ..._reading.spellings import tidy
from ..._solvers.clock import Clock
from ..._solvers.linear.diagnosis.baseline_flows import Completions
from .lane_names import LaneNames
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
    problem = moves.without_holds(problem)
    try:
        given = shipments_of(problem, other)
        return _today(problem, given, time_limit) if given else None
    except InputError as error:
        if other is not None:
            raise
        logging.getLogger("gutp_hpc").warning("there is no comparison with today: %s", error)
        return None


def shipments_of(problem: Problem, other: Any) -> Shipments | None:
    """Those of a path or a table; or with None, any that came with the input."""
    if other is None:
        return beside(problem)
    is_path = isinstance(other, str | os.PathLike)
    return _read(Legend(problem), Path(other) if is_path else frames.read("the table", other))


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
    problem, lanes, notes = entries.problem, LaneNames(entries), dict[str, None]()
    rows = lanes.rows_of(given)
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
