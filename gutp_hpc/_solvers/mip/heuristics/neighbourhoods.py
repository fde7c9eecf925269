"""A search for any kind of choice: HiGHS solves one part of the network at a time.

It starts on the few lanes that the linear relaxation uses. Then some choices are made again, while
all others are held. The parts grow while HiGHS solves them quickly. Nothing is proven.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._model.validation import Floats
from ... import highs
from ...clock import Clock
from ...highs import Constraints
from ..bounds.tightening import Relaxed
from ..model.formulation import NOISE, Formulation
from ..model.scaling import DWARFING, VALUE, WITHOUT_HEURISTICS, capped
from ..pool import Goal, Pool
from .parts import Bounds, Parts

# The first plan may take so many times the time of a part, and need be no nearer to its own best.
START_TIME, START_GAP = 4, 2e-3
# A part is this share of the whole at first, and then as much as HiGHS solves in so many seconds.
FIRST_SIZE, PART_SECONDS, GROWTH = 0.15, 0.25, 1.2
# A gain of less than this share does not count as progress.
WORTHWHILE = 1e-4
# Such a run is itself a heuristic, and too short to repay those of HiGHS.
SETTINGS: dict[str, Any] = WITHOUT_HEURISTICS | {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class Whole(NamedTuple):
    """What all parts share."""

    objective: Floats
    rows: Constraints
    integers: int


class Part(NamedTuple):
    """One neighbourhood, as bounds on the columns."""

    kind: int  # −1 for the first
    bounds: Bounds
    start: Floats | None
    seconds: float


class Solved(NamedTuple):
    """The best plan that HiGHS found in a part."""

    columns: Floats | None
    seconds: float


class Neighbourhoods:
    """Hands out the parts for one goal, and keeps the best plan."""

    def __init__(
        self,
        formulation: Formulation,
        pool: Pool,
        goal: Goal,
        relaxed: Relaxed,
        rng: np.random.Generator,
    ) -> None:
        self._formulation, self._pool, self._goal = formulation, pool, goal
        objective = goal.weights @ formulation.objectives
        self._unit = (float(objective @ relaxed.columns) or 1.0) / VALUE
        objective = np.minimum(objective / self._unit, DWARFING * VALUE)
        self.whole = Whole(objective, capped(formulation, goal)[0], formulation.integers)
        self._parts = Parts(formulation, goal.weights, relaxed, rng)
        count = len(self._parts.kinds)
        self._shares, (self._spent, self._gains) = np.full(count, FIRST_SIZE), np.zeros((2, count))
        self._plans: list[Floats] = []  # each better than the one before
        self._settled, self._has_started = 0, False
        self.idle_seconds = 0.0  # since it last made progress
        self._mark = np.inf

    @property
    def value(self) -> float:
        return float(self.whole.objective @ self._plans[-1]) * self._unit if self._plans else np.inf

    @property
    def is_spent(self) -> bool:
        """Whether it has no plan to go on from, or its parts have grown to the whole."""
        return self._has_started and (not self._plans or self._shares.min() >= 1)

    def exchange(self, clock: Clock) -> None:
        """Give the pool the best plan found here, or take the pool's if that is better."""
        pool, goal, before = self._pool, self._goal, self._pool.least(self._goal)
        # A plan that holds only within the tolerances of HiGHS gives way to the one before it.
        while len(self._plans) > self._settled and self.value < before * (1 - NOISE):
            pool.settle(self._formulation.counts(self._plans[-1]), goal, clock)
            if pool.least(goal) < before:
                break
            self._plans.pop()
        if (best := pool.best(goal)) and pool.least(goal) < self.value * (1 - NOISE):
            self._plans = [self._formulation.columns(pool.flows(best))]
        self._plans, self._settled = self._plans[-1:], min(len(self._plans), 1)

    def next_task(self) -> Part | None:
        start = self._plans[-1] if self._plans else None
        if not self._has_started:
            self._has_started = True
            return Part(-1, self._parts.first(start), start, START_TIME * PART_SECONDS)
        if start is None or self.is_spent:
            return None
        # The kinds of part share the time by what they have gained.
        merits = (self._gains + self._gains.sum() / 4 + NOISE) * np.where(
            self._shares < 1, 1, NOISE
        )
        kind = int(np.argmin(self._spent / merits))
        self._spent[kind] += NOISE
        seconds = PART_SECONDS * (1 + self.idle_seconds / 2)
        return Part(kind, self._parts.kinds[kind](start, self._shares[kind]), start, seconds)

    def receive(self, part: Part, solved: Solved) -> bool:
        self.idle_seconds += solved.seconds
        before = self.value
        if solved.columns is not None:
            value = float(self.whole.objective @ solved.columns) * self._unit
            self._plans += [solved.columns] * bool(value < before * (1 - NOISE))
        if self.value < self._mark * (1 - WORTHWHILE):
            self._mark, self.idle_seconds = self.value, 0.0
        if (kind := part.kind) >= 0:
            growth = GROWTH if solved.seconds < part.seconds else 1 / GROWTH
            self._shares[kind] = min(self._shares[kind] * growth, 1.0)
            self._spent[kind] += solved.seconds
            self._gains *= 0.9
            self._gains[kind] += 1 - self.value / before if before else 0.0
        return False


def solve_part(whole: Whole, part: Part, clock: Clock) -> Solved:
    """HiGHS is given only the columns that can move, which saves it most of its presolve."""
    (lower, upper), rows = part.bounds, whole.rows
    own = clock.at_most(2 * part.seconds)
    free = np.flatnonzero(lower < upper)
    columns = np.where(lower < upper, 0.0, lower)
    held, matrix = rows.matrix @ columns, rows.matrix[:, free]
    kept = np.diff(matrix.indptr) > 0
    rows = Constraints(matrix[kept], (rows.lower - held)[kept], (rows.upper - held)[kept])
    found = highs.minimise(
        whole.objective[free], (lower[free], upper[free]), int(free.searchsorted(whole.integers)),
        rows, None if part.start is None else part.start[free],
        SETTINGS if part.kind >= 0 else {"mip_rel_gap": START_GAP}, own,
    ).columns  # fmt: skip
    if found is not None:
        columns[free] = found
    return Solved(None if found is None else columns, own.elapsed())
