"""The searches over sites that one problem has had, on one worker or on several."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...._model.validation import Flags, Floats
from ...clock import Clock
from ...parallel.worker_pool import WorkerPool, side_by_side
from ..bounds.lagrangian import find_covers
from ..model.problem import MixedIntegerProblem
from ..model.rows import Cover
from ..model.warm_simplex import WarmSimplex
from ..pool import Goal, Pool
from .site_search import Searched, search
from .trials import Trials

# A search that ends within so many seconds is not worth sharing.
ALONE_SECONDS = 0.05


class _Task(NamedTuple):
    weights: Floats
    starts: list[Flags]
    seed: int


class SiteSearches:
    def __init__(
        self, pool: Pool, seed: int, rng: np.random.Generator, workers: WorkerPool
    ) -> None:
        self._pool, self._mip, self._seed, self._rng, self._workers = (
            pool,
            pool.mip,
            seed,
            rng,
            workers,
        )
        self._searched: dict[bytes, Searched] = {}
        self._covers: list[Cover] | None = None
        self.seconds_to_settle = 0.0

    @cached_property
    def simplex(self) -> WarmSimplex:
        return WarmSimplex(self._mip, self._seed)

    def covers(self, clock: Clock) -> list[Cover]:
        if self._covers is None:
            has_any = self._mip.sites and self._mip.suits_site_search
            self._covers = find_covers(self._mip, self.simplex, clock) if has_any else []
        return self._covers

    def at(self, weights: Floats) -> Searched | None:
        return self._searched.get(weights.tobytes())

    def run(
        self, every: Sequence[Floats], clock: Clock, show: Callable[[Goal, float, float], None]
    ) -> None:
        """Search at each of some weights. Workers share them, or each try a seed of its own."""
        covers, size, longer = self.covers(clock), self._workers.size, []
        for done, weights in enumerate(every):
            own = clock.part(1 / (len(every) - done))
            own.limit = min(own.limit, ALONE_SECONDS if size > 1 else np.inf)
            trials = Trials(self.simplex, weights, own, partial(show, Goal(weights)))
            self._keep(weights, search(trials, covers, self._starts(weights), self._rng), clock)
            longer += [weights] * (size > 1 and own.expired())
        if longer and not clock.expired():
            tasks = [
                _Task(weights, self._starts(weights), int(self._rng.integers(2**63)))
                for weights in islice(cycle(longer), max(size, len(longer)))
            ]
            for weights, searched in side_by_side(
                self._workers, _search, (self._mip, covers), tasks, clock
            ):
                self._keep(weights, searched, clock)

    def _starts(self, weights: Floats) -> list[Flags]:
        """The two best sets of sites that are known."""
        entries, values = self._pool.entries, Goal(weights).values(self._pool.totals)
        ranked = dict.fromkeys(entries[at].sites for at in np.argsort(values, kind="stable"))
        return [np.frombuffer(sites, bool).copy() for sites in list(ranked)[:2]]

    def _keep(self, weights: Floats, searched: Searched, clock: Clock) -> None:
        before = self._pool.least(goal := Goal(weights))
        if searched.counts is not None:
            start = clock.elapsed()
            self._pool.settle(searched.counts, goal, clock)
            self.seconds_to_settle = clock.elapsed() - start
        if known := self.at(weights):
            core = searched.core if self._pool.least(goal) < before else known.core
            searched = searched._replace(
                bound=max(searched.bound, known.bound),
                if_open=np.maximum(searched.if_open, known.if_open),
                core=core,
            )
        self._searched[weights.tobytes()] = searched


def _search(
    shared: tuple[MixedIntegerProblem, list[Cover]], task: _Task, clock: Clock
) -> tuple[Floats, Searched]:
    trials = Trials(WarmSimplex(shared[0], task.seed), task.weights, clock, lambda *_: None)
    return task.weights, search(trials, shared[1], task.starts, np.random.default_rng(task.seed))
