"""One problem with choices: its goals, one after another, and the search over its front."""

import math
from collections.abc import Sequence

import numpy as np

from ..._model.validation import Floats
from ..clock import Clock
from ..parallel.worker_pool import ALONE, WorkerPool
from . import shares, strategy
from .bounds.proof import MOST_ARCS, Proof
from .front.boxes import Boxes
from .front.search import FrontSearch, Tools
from .front.site_tree import SiteTree
from .knowledge import Knowledge
from .method import Attempt, Method
from .model.problem import MixedIntegerProblem
from .pool import Goal

BRIEF = 4  # turns


class Solver:
    """Each goal starts from the plans and bounds that all before it have found."""

    def __init__(
        self,
        mip: MixedIntegerProblem,
        seed: int,
        workers: WorkerPool = ALONE,
        methods: Sequence[type[Method]] | None = None,
    ) -> None:
        self.known = Knowledge(mip, seed, workers)
        self.mip, self.pool = mip, self.known.pool
        self.front: FrontSearch | None = None
        self.has_site_tree = SiteTree.suits(mip)
        self._methods = strategy.METHODS if methods is None else methods

    def search(self, weights: Floats, clock: Clock, is_brief: bool = False) -> None:
        """Find good plans at these weights, without proving them.

        A brief search is one of many, and gets only a few turns unless it has found no plan.
        """
        methods = [kind for kind in self._methods if kind is not Proof]
        if is_brief:
            seconds = BRIEF * strategy.turn_seconds(self.mip)
            self._attempt(Goal(weights), methods, clock.at_most(seconds))
        if not (is_brief and self.pool.entries):
            self._attempt(Goal(weights), methods, clock)

    def minimise(self, goal: Goal, clock: Clock) -> float:
        """Return a bound on the goal; `inf` if the problem has no plan."""
        if self.front:
            self.front.offer(goal)
        return self._attempt(goal, self._methods, clock)

    def _attempt(self, goal: Goal, methods: Sequence[type[Method]], clock: Clock) -> float:
        attempt = Attempt(self.known, goal, clock)
        if not (self.pool.entries and attempt.is_over()):
            strategy.run(attempt, methods)
            if goal.cap is None and attempt.bound < math.inf:
                self.known.note(goal.weights, attempt.bound)
        return (
            attempt.bound if attempt.bound == math.inf else self.known.believed(goal, attempt.bound)
        )

    def break_tie(self, goal: Goal, clock: Clock) -> bool:
        """Where a goal weighs one objective alone, minimise the other among its best plans.

        Return whether that is proven.
        """
        if goal.weights.all() or self.pool.best(goal) is None:
            return True
        axis = int(np.argmax(goal.weights))
        tied = Goal(np.eye(2)[1 - axis], (axis, self.pool.least(goal) / goal.weights[axis]))
        return self.known.is_proven(tied, self.minimise(tied, clock))

    def narrow_front(self, clock: Clock) -> None:
        """Search the whole front until it is complete. The pool must have a plan."""
        mip, known = self.mip, self.known
        if len(mip.most) > MOST_ARCS or (clock.expired() and not self.front):
            return
        if not self.front:
            covers, tightening = known.model.covers(clock), known.tightening
            tree = SiteTree(mip, covers, known.model.simplex, clock) if self.has_site_tree else None
            cuts = tightening.cuts_for_proof() if tightening else None
            boxes = Boxes(mip, covers, cuts, shares.BOX * clock.left())
            self.front = FrontSearch(mip, self.pool, Tools(mip.base[0], boxes, tree))
            known.front_bound = self.front.bound
        self.front.run(known.planes, known.workers, clock)
