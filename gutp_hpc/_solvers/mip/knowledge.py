"""All that is known of one problem: its plans, its bounds, and what the methods have built."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._model import fronts
from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from ..parallel.worker_pool import WorkerPool
from .bounds.tightening import Tightening
from .location import LocationModel
from .model import merging
from .model.problem import MixedIntegerProblem
from .model.trust import RESOLUTION, SHARP, beyond_guesses, is_blind
from .pool import Goal, Pool


class Knowledge:
    """It lasts from one goal to the next."""

    def __init__(self, mip: MixedIntegerProblem, seed: int, workers: WorkerPool) -> None:
        self.mip, self.pool, self.seed, self.workers = mip, Pool(mip), seed, workers
        self.rng, self.model = np.random.default_rng(seed), LocationModel(mip, seed)
        self.planes = np.zeros((0, 3))  # rows of two weights, and a bound on that sum
        self.starts: list[Flags] = []  # the sites of a like problem's answer
        self.tightening: Tightening | None = None
        self.front_bound: Callable[[Goal], float] | None = None
        self.sharp: dict[bytes, float] = {}  # by weights, a bound that rests on no solver
        self._if_open: dict[bytes, Floats] = {}

    @cached_property
    def merged(self) -> LocationModel:
        kinds = merging.kinds_to_merge(self.mip)
        return LocationModel(merging.merged(self.mip, kinds), self.seed)

    def bound(self, goal: Goal) -> float:
        least = fronts.least_by_planes(self.planes, goal.weights, goal.cap)
        return max(least, self.front_bound(goal)) if self.front_bound else least

    def note(self, weights: Floats, bound: float) -> None:
        plane = np.append(weights, self.believed(Goal(weights), bound))
        self.planes = np.vstack([self.planes, plane])

    def believed(self, goal: Goal, bound: float) -> float:
        """As much of a bound as the problem's numbers allow to be sure."""
        bound = min(bound, beyond_guesses(self.mip, goal))
        if (best := self.pool.best(goal)) is None:
            return bound if bound < math.inf else 0.0
        if bound < (least := self.pool.least(goal)) * (1 - RESOLUTION):
            return bound
        is_sharp = self.sharp.get(goal.weights.tobytes(), 0.0) >= least * (1 - SHARP)
        resolution = 100 * SHARP if is_sharp else RESOLUTION
        blind = is_blind(self.mip, self.pool.flows(best), goal.weights, resolution)
        return min(bound, least * (1 - RESOLUTION * blind))

    def is_proven(self, goal: Goal, bound: float = 0.0) -> bool:
        return self.pool.least(goal) <= max(bound, self.bound(goal)) * (1 + PROOF_TOLERANCE)

    def note_if_open(self, weights: Floats, bounds: Floats) -> None:
        """Take up, for each of the first gates, a bound on the plans that use it."""
        own = self._if_open.setdefault(weights.tobytes(), np.zeros(len(self.mip.reach)))
        own[: len(bounds)] = np.maximum(own[: len(bounds)], bounds)

    def closed(self, goal: Goal) -> Flags:
        """The gates that no plan uses which keeps to the cap, and is as good as the best known."""
        closed = np.zeros(len(self.mip.reach), bool)
        limits = [(goal.weights, self.pool.least(goal))]
        limits += [(np.eye(2)[goal.cap[0]], goal.cap[1])] if goal.cap else []
        for weights, limit in limits:
            closed |= self._if_open.get(weights.tobytes(), -np.inf) > limit * (1 + PROOF_TOLERANCE)
        return closed
