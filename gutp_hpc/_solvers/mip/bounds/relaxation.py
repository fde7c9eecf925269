"""What the tightened relaxation gives for each goal: a bound, cuts, plans and a search."""

from typing import NamedTuple

import numpy as np

from ...clock import Clock
from ..heuristics.neighbourhoods import Neighbourhoods
from ..model.formulation import Formulation
from ..model.rows import Cover
from ..pool import Goal, Pool
from .tightening import Relaxed, Tightening

# The relaxation may take this share of a goal's time.
SHARE = 0.25


class Guide(NamedTuple):
    relaxed: Relaxed
    search: Neighbourhoods | None  # an instance has `csc-ma` instead
    is_slow: bool  # HiGHS would be long over the first node of a proof


class Guiding:
    def __init__(self, pool: Pool, covers: list[Cover], rng: np.random.Generator) -> None:
        self._pool, self._covers, self._rng = pool, covers, rng
        self.tightening = Tightening(pool.mip, covers, rng)
        self._last: tuple[object, Guide | None] = None, None

    def guide(self, goal: Goal, clock: Clock) -> Guide | None:
        """None if the relaxation was not solved. Plans that follow from it go to the pool."""
        if self._last[0] != (key := (goal.weights.tobytes(), goal.cap)) or not self._last[1]:
            self._last = key, self._made(goal, clock)
        return self._last[1]

    def _made(self, goal: Goal, clock: Clock) -> Guide | None:
        pool, mip, own = self._pool, self._pool.mip, clock.part(SHARE)
        size = pool.least(goal) if pool.best(goal) else None
        if (relaxed := self.tightening.relax(goal, size, own)) is None:
            return None
        is_slow, closed = own.used() > 0.5, np.zeros(len(mip.reach), bool)
        cuts = self.tightening.cuts_for_parts()
        formulation = Formulation(mip, closed, self._covers, cuts)
        if mip.is_allowed(counts := formulation.needed(relaxed.rescaled)):
            pool.settle(counts, goal, clock)
        if mip.is_instance:
            return Guide(relaxed, None, is_slow)
        return Guide(relaxed, Neighbourhoods(formulation, pool, goal, relaxed, self._rng), is_slow)
