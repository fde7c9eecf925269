"""The master: a linear programme in HiGHS on the design, and on the cuts that are known.

Its columns are the openings, and then for each group of futures what they pay above a floor. HiGHS
holds only the rows that have mattered of late. Its tolerances do not reach the bound, which is
worked out again from its prices.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._model.validation import Floats
from .. import highs
from ..clock import Clock
from .recourse import ROUNDING

NO_GROUP = -1
# HiGHS sees the totals as about this number, and no cut as over so many times that.
VALUE, DWARFING = 2.0**13, 1e3
# A row is broken if it is missed by this much; and leaves HiGHS after so many solves with no price.
BROKEN, IDLE_SOLVES = 1e-6, 40
MOST_ADDED = 50


class Relaxed(NamedTuple):
    """The master's fractional design, with its bound and reduced costs."""

    design: Floats
    bound: float  # `inf` if no design within the limits keeps to the rows
    reduced: Floats  # what the bound rises by for each opening, if that moves off its limit


class Master:
    """`floors` bounds what each group pays, and `size` is that of the total above them."""

    def __init__(self, charges: Floats, floors: Floats, size: float) -> None:
        self._count, self._floors, self._unit = len(charges), floors, (size or 1.0) / VALUE
        self._charges = np.minimum(charges / self._unit, DWARFING**2 * VALUE)
        # Each row says that its group's column, or else 0, is at least its sum.
        self._rows, self._size = np.empty((64, self._count + 1)), 0
        self._groups, self._held, self._idle = (np.zeros(0, int) for _ in range(3))
        self._known: set[bytes] = set()
        objective = np.append(self._charges, np.ones(len(floors)))
        upper = np.append(np.ones(self._count), floors + np.inf)
        none = highs.Constraints(sparse.csr_array((0, len(upper))), np.zeros(0), np.zeros(0))
        settings = {"presolve": "off", "simplex_scale_strategy": 0}
        self._highs = highs.loaded(objective, (np.zeros(len(upper)), upper), 0, none, settings)

    def add_cuts(self, cuts: Floats) -> None:
        """One for each group."""
        for group, cut in enumerate(cuts):
            row = cut / self._unit
            row[-1] -= self._floors[group] / self._unit
            row, top = tightened(row)
            if top > 0:
                self._keep(row * min(DWARFING * VALUE / top, 1.0), group)

    def add_feasibility_cuts(self, feasibility_cuts: Floats) -> None:
        """Each also in the form that counts whole openings, by mixed-integer rounding."""
        for row, top in map(tightened, feasibility_cuts):
            if top <= 0:
                continue
            self._keep(row / (largest := np.abs(row[:-1]).max(initial=0.0) or top), NO_GROUP)
            needed = np.ceil(top / largest - BROKEN)
            if needed > 1 and (row[:-1] <= 0).all():
                last = min(top - (needed - 1) * largest, largest)
                self._keep(np.append(np.maximum(row[:-1] / last, -1.0), needed), NO_GROUP)

    def solve(self, lower: Floats, upper: Floats, clock: Clock) -> Relaxed:
        """Solve the relaxation.

        If HiGHS fails, the design is the middle of the limits, with no bound.
        """
        solver, count = self._highs, self._count
        solver.changeColsBounds(count, np.arange(count, dtype=np.int32), lower, upper)
        self._drop_idle()
        while highs.solve_linear(solver, clock):
            solution = solver.getSolution()
            columns = np.array(solution.col_value)
            if not self._hold_broken(columns):
                prices = np.maximum(solution.row_dual, 0.0)
                self._idle = (self._idle + 1) * (prices == 0)
                design = columns[:count].clip(lower, upper)
                return Relaxed(design, *self._bound(prices, lower, upper))
        is_empty = not clock.expired() and solver.getModelStatus() == highs.Status.kInfeasible
        return Relaxed((lower + upper) / 2, np.inf if is_empty else -np.inf, np.zeros(count))

    def _keep(self, row: Floats, group: int) -> None:
        if (key := row.tobytes() + bytes([group + 1])) not in self._known:
            self._known.add(key)
            if self._size == len(self._rows):
                self._rows = np.vstack([self._rows, np.empty_like(self._rows)])
            self._rows[self._size], self._size = row, self._size + 1
            self._groups = np.append(self._groups, group)

    def _hold_broken(self, columns: Floats) -> bool:
        rows, count, used = self._rows[: self._size], self._count, np.flatnonzero(columns)
        used, paid = used[used < count], np.append(columns[count:], 0.0)
        missed = (rows[:, used] * columns[used]).sum(axis=1) + rows[:, -1] - paid[self._groups]
        missed[self._held] = 0.0
        if not len(new := np.flatnonzero(missed > BROKEN)):
            return False
        new = new[np.argsort(-missed[new], kind="stable")[:MOST_ADDED]]
        own = self._groups[new, None] == np.arange(len(self._floors))
        matrix = np.hstack([-rows[new, :-1], own])
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(new))).astype(np.int32)
        self._highs.addRows(
            len(new), rows[new, -1], np.full(len(new), np.inf), len(row), starts,
            column.astype(np.int32), matrix[row, column],
        )  # fmt: skip
        self._held, self._idle = np.append(self._held, new), np.append(self._idle, 0 * new)
        return True

    def _drop_idle(self) -> None:
        if self._idle.max(initial=0) > IDLE_SOLVES:
            dropped = self._idle > IDLE_SOLVES // 2
            self._highs.deleteRows(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
            self._held, self._idle = self._held[~dropped], self._idle[~dropped]

    def _bound(self, prices: Floats, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        """Any prices give a bound, if those of each group add up to no more than 1."""
        rows, prices = self._held[prices > 0], prices[prices > 0]
        groups = self._groups[rows] + 1
        sums = np.maximum(np.bincount(groups, prices, 1), 1.0)
        sums[NO_GROUP + 1] = 1.0
        terms = self._rows[rows] * (prices / sums[groups])[:, None]
        reduced = self._charges + terms[:, :-1].sum(axis=0)
        bound = terms[:, -1].sum() + np.minimum(reduced * lower, reduced * upper).sum()
        bound -= ROUNDING * np.abs(terms).sum()
        return float(bound * self._unit + self._floors.sum()), reduced * self._unit


def tightened(row: Floats) -> tuple[Floats, float]:
    """An opening need take no more off a row than the most that it can come to. Also that most."""
    top = float(row[-1] + row[:-1].clip(0).sum())
    return np.append(np.maximum(row[:-1], -max(top, 0.0)), row[-1]), top
