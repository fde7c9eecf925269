"""The linear relaxation, tightened by cuts in rounds. It also says where good plans are likely."""

from typing import NamedTuple

import highspy
import numpy as np

from ...._model.validation import Flags, Floats
from ... import highs, watch
from ...clock import Clock
from .. import shares
from ..model.cuts import Cuts, Separator, links, no_cuts
from ..model.formulation import NOISE, Formulation
from ..model.problem import MixedIntegerProblem
from ..model.rows import Cover
from ..model.scaling import DWARFING, VALUE, capped
from ..model.trust import is_well_scaled
from ..pool import Goal
from .lane_prices import price_lanes

# The rounds end once so many in a row have added under this share of what all have.
PATIENCE, WORTHWHILE = 3, 0.01
# A cut is dropped once it has been slack for so many rounds.
IDLE_ROUNDS = 2
# For a first plan, a gate's charge is spread over the count that it has had of late, so many times.
RESCALINGS, RECENT = 8, 0.4


class Relaxed(NamedTuple):
    """Columns are those of the formulation with nothing closed."""

    columns: Floats
    bound: float
    rescaled: Floats  # the columns with the fewest gates in use
    seen: Flags  # the columns that were ever in use
    if_open: Floats | None = None  # for each gate, a bound on the plans that use it


class Tightening:
    """Its `cuts` hold for every goal, and grow with each."""

    def __init__(
        self, mip: MixedIntegerProblem, covers: list[Cover], rng: np.random.Generator
    ) -> None:
        self.cuts, self._mip, self._covers = no_cuts(mip), mip, covers
        self._separator, self._linked = Separator(mip, rng), np.zeros(0, int)

    def cuts_for_parts(self) -> Cuts:
        """A part has few gates that may change, and can afford all their links."""
        return self.cuts.joined(links(self._mip, self._mip.loose_links))

    def cuts_for_proof(self) -> Cuts:
        return self.cuts.joined(links(self._mip, self._linked))

    def relax(self, goal: Goal, size: float | None, clock: Clock) -> Relaxed | None:
        """`size` is the value of a plan, if one is known. None if not one round was solved."""
        mip = self._mip
        priced = price_lanes(mip, goal.weights, clock.part(shares.LANE_PRICES))
        closed = np.zeros(len(mip.reach), bool)
        formulation = Formulation(mip, closed, self._covers, self.cuts)
        if formulation.is_empty:
            return None
        objective, (rows, upper) = goal.weights @ formulation.objectives, capped(formulation, goal)
        size = size or float(np.abs(objective).max(initial=0.0)) or 1.0
        objective = np.minimum(objective / size, DWARFING) * VALUE
        fewer = []
        if priced:
            fewer.append(formulation.bounds_with(np.flatnonzero(~priced.likely))[1])
            self._linked = np.union1d(self._linked, priced.binding)
        for limits in (*fewer, upper):
            bounds = formulation.lower, np.minimum(limits, upper)
            try:
                solver = highs.loaded(objective, bounds, 0, rows, {})
            except highs.RejectedError:
                return None
            if highs.solve_linear(solver, clock):
                break
        else:
            return None
        relaxed = self._rounds(solver, formulation, clock.part(shares.CUTS))
        if len(mip.lane_links) and not watch.is_stopped():
            relaxed = _rescaled(solver, formulation, objective, relaxed, clock)
        is_sure = limits is upper and is_well_scaled(formulation)
        bound = max(relaxed.bound * size / VALUE * is_sure, priced.bound if priced else 0.0)
        return relaxed._replace(bound=bound, if_open=priced.if_open if priced else None)

    def _rounds(self, solver: highspy.Highs, formulation: Formulation, clock: Clock) -> Relaxed:
        first, added, idle = solver.getNumRow(), no_cuts(self._mip), np.zeros(0, int)
        bounds, seen = list[float](), np.zeros(len(formulation.lower), bool)
        while True:
            solution = solver.getSolution()
            columns = np.array(solution.col_value)
            bounds.append(solver.getObjectiveValue())
            seen |= columns > NOISE
            idle = (idle + 1) * (np.abs(solution.row_dual[first:]) < NOISE)
            kept = added.of_rows(np.flatnonzero(idle < IDLE_ROUNDS))
            recent = bounds[-1] - bounds[-1 - PATIENCE :][0]
            if len(bounds) > PATIENCE and recent <= WORTHWHILE * (bounds[-1] - bounds[0]):
                break
            new = self._separator.broken(formulation.flows(columns), formulation.shares(columns))
            if not len(new.least) or clock.expired():
                break
            dropped = first + np.flatnonzero(idle >= IDLE_ROUNDS).astype(np.int32)
            solver.deleteRows(len(dropped), dropped)
            _add(solver, formulation.rows_of(new))
            added, idle = (
                kept.joined(new),
                np.append(idle[idle < IDLE_ROUNDS], np.zeros(len(new.least), int)),
            )
            if not highs.solve_linear(solver, clock):
                break
        self.cuts = self.cuts.joined(kept)
        return Relaxed(columns, max(bounds[-1], 0.0), columns, seen)


def _add(solver: highspy.Highs, rows: highs.Constraints) -> None:
    matrix = rows.matrix
    solver.addRows(
        len(rows.lower), *rows[1:], matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )


def _rescaled(
    solver: highspy.Highs,
    formulation: Formulation,
    objective: Floats,
    relaxed: Relaxed,
    clock: Clock,
) -> Relaxed:
    """Capacity scaling (Katayama, Chen and Kubo 2009): gates that are little used get dearer, until
    the goods gather on few."""
    count, columns, seen = formulation.integers, relaxed.columns, relaxed.seen
    gates, fullness = np.arange(count, dtype=np.int32), np.ones(count)
    unused = gates[~seen[:count]]
    solver.changeColsBounds(
        len(unused), unused, formulation.lower[unused], formulation.lower[unused]
    )
    for _ in range(RESCALINGS):
        own = columns[:count] / np.maximum(np.ceil(columns[:count] - 1e-6), 1)
        fullness += RECENT * (own - fullness)
        solver.changeColsCost(
            count, gates, objective[:count] / np.where(objective[:count] > 0, fullness, 1)
        )
        if clock.expired() or not highs.solve_linear(solver, clock):
            break
        columns = np.array(solver.getSolution().col_value)
        seen |= columns > NOISE
    return relaxed._replace(rescaled=columns, seen=seen)
