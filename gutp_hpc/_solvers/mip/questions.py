"""`exact` where there are choices to make: each question as a few goals, and then the front."""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._model.fronts import PROOF_TOLERANCE, Question, eased
from ..._model.problem import has_emission
from ..._model.validation import Floats
from ..clock import Clock
from ..found import Found
from . import shares, sketch
from .front.assembly import assembled
from .infeasibility import no_plan
from .pool import Goal
from .serving import Serving
from .sketch import ENDS, across
from .solver import Solver

# Under a cap, so many prices are tried on either side of it, and so many plans near it.
BRACKETS, NEIGHBOURS = 8, 3


class Proven(NamedTuple):
    """What is proven of an answer."""

    is_optimal: bool
    bound: float


class Answering:
    """One question to one solver."""

    def __init__(self, solver: Solver, question: Question, breaks_ties: bool = True) -> None:
        self.solver, self.pool, mip = solver, solver.pool, solver.mip
        self._has_front = has_emission(mip.problem)
        self.question = question if self._has_front else Question("cost")
        self._breaks_ties = breaks_ties and self._has_front
        self._searches = not mip.is_instance  # whose pool `csc-ma` has filled
        self._may_go_short = bool(mip.most[mip.shortage.arcs].any())

    def run(self, clock: Clock, wants_front: bool = True) -> Found:
        weights, cap = self.question.weights, self.question.cap
        if weights is None:
            return self._found(Proven(self._balance(clock), 0.0))
        explores = wants_front and self._has_front and self._searches
        seconds, own = shares.FRONT * clock.left(), clock.part(1 - shares.FRONT * explores)
        has_ends = self.question.prefer == "emission" and self._may_go_short
        if cap:
            proven = self._within(*cap, own)
        elif has_ends:
            proven = self._ends(own)[0]
        else:
            proven = self._with_tie(Goal(np.array(weights)), own)
        found = self._found(proven)
        if not explores or Goal(ENDS[0], cap).values(self.pool.found().front).min() == math.inf:
            return found
        with_front = partial(self._with_front, proven, has_ends, seconds)
        if not proven.is_optimal:
            return with_front(clock)
        found.whole = with_front  # no plan on it can be a better answer
        return found

    def _found(self, proven: Proven) -> Found:
        mip, front = self.solver.mip, self.solver.front
        found = assembled(self.pool, front.envelope) if front else self.pool.found()
        if front:
            found.floor, found.gap = front.floor + np.tile(mip.base, 2), front.gap
            found.complete = front.is_complete
        elif not self._has_front:
            found.complete = proven.is_optimal
        # Where demand may go short, the named plans need more than the front.
        is_plain = self.question.prefer == "cost" or not self._may_go_short
        found.proven = proven.is_optimal or (found.complete and is_plain)
        found.planes = np.vstack([[1.0, 0.0, 0.0], self.solver.known.planes])
        found.planes[:, 2] += (found.planes[:, :2] * mip.base).sum(axis=1)
        found.lower_bound = proven.bound + float(mip.base @ (self.question.weights or (0.0, 0.0)))
        return found

    def _with_front(self, proven: Proven, has_ends: bool, seconds: float, allowed: Clock) -> Found:
        """Without a time limit of the user's, the front takes only so many seconds."""
        clock = Clock(max(seconds if allowed.limit == math.inf else allowed.left(), 1e-9))
        self._sketch(clock.part(shares.MAIN))
        if not has_ends:
            self._ends(clock.part(shares.NAMED_PLANS))
        self.solver.narrow_front(clock)
        return self._found(proven)

    def _minimise(self, goal: Goal, clock: Clock) -> Proven:
        bound = self.solver.minimise(goal, clock)
        if not self.pool.entries and bound < math.inf:
            self.pool.settle_freely(goal.weights)
        if not self.pool.entries:
            raise no_plan(self.solver.mip, bound == math.inf)
        return Proven(self.solver.known.is_proven(goal, bound), bound)

    def _with_tie(self, goal: Goal, clock: Clock) -> Proven:
        proven = self._minimise(goal, clock)
        if self._breaks_ties:
            self.solver.break_tie(goal, clock)
        return proven

    def _search(self, weights: Floats, clock: Clock, is_brief: bool = False) -> None:
        if self._searches:
            self.solver.search(weights, clock, is_brief)
        if not self.pool.entries:
            self.pool.settle_freely(weights)

    def _within(self, axis: int, limit: float, clock: Clock) -> Proven:
        shared = self.solver.mip.base[axis]
        limit = eased(limit, 1e-12, shared) - shared
        goal, pool = Goal(ENDS[1 - axis], (axis, limit)), self.pool
        searching = clock.part(shares.BRACKETING)
        if self._may_go_short:  # or the first plan might be to ship nothing
            self._search(ENDS[0], searching.part(shares.NEXT), is_brief=True)
        self._search(ENDS[axis], searching.part(shares.NEXT))
        if pool.best(goal) is None:
            nearest = self._minimise(Goal(ENDS[axis]), clock.part(shares.MAIN))
            if pool.best(goal) is None:
                # The error then names the nearest plan, and says whether that is proven.
                return nearest._replace(is_optimal=nearest.is_optimal and nearest.bound > limit)
        self._search(ENDS[1 - axis], searching.part(shares.NEXT))
        last = np.zeros(2)
        for _ in range(BRACKETS * self._searches):
            edges = [
                across(*pair)
                for pair in pairwise(pool.hull())
                if (pair[0].totals[axis] <= limit) != (pair[1].totals[axis] <= limit)
            ]
            if not edges or np.array_equal(edges[0], last):
                break
            self._search(last := edges[0], searching.part(shares.NEXT))
        near = sorted(pool.front(), key=lambda entry: abs(entry.totals[axis] - limit))
        for entry in [pool.best(goal), *near[:NEIGHBOURS]]:
            if entry and not clock.expired():
                pool.settle(pool.counts(entry), goal, clock)
        return self._with_tie(goal, clock)

    def _balance(self, clock: Clock) -> bool:
        """The balanced plan is defined by the two ends of the front, so those are proven first."""
        self._sketch(clock.part(shares.SITE_TREE if self.solver.has_site_tree else shares.SKETCH))
        if not self.pool.entries:
            self._minimise(Goal(ENDS[0]), clock)
        named = clock.part(shares.NAMED_PLANS) if self._searches else clock
        (is_proven, _), serving = self._ends(named.part(shares.MAIN))
        if len(stretch := self.pool.stretch()) > 1:
            goal = Goal(across(stretch[0], stretch[-1]))
            is_least = self._minimise(goal, named.part(shares.MAIN)).is_optimal
            in_stretch = goal.values(np.array([each.totals for each in self.pool.stretch()])).min()
            if serving and in_stretch > self.pool.least(goal) * (1 + PROOF_TOLERANCE):
                is_least = serving.balanced(goal, named)
            is_proven &= is_least
        self.solver.narrow_front(clock)
        return is_proven

    def _ends(self, clock: Clock) -> tuple[Proven, Serving | None]:
        """The cheapest and the cleanest plan. The bound is that of the cleanest."""
        solver, (cost, emission) = self.solver, map(Goal, ENDS)
        is_cheapest = self._minimise(cost, clock.part(shares.NEXT)).is_optimal
        is_cheapest &= solver.break_tie(cost, clock.part(shares.NEXT))
        if self._may_go_short:
            serving = Serving(solver)
            serving.sketch(clock.part(shares.SKETCH))
            bound, is_cleanest = serving.cleanest(clock)
            return Proven(is_cheapest and is_cleanest, bound * is_cheapest), serving
        is_cleanest, bound = self._minimise(emission, clock.part(shares.MAIN))
        is_cleanest &= solver.break_tie(emission, clock)
        return Proven(is_cheapest and is_cleanest, bound), None

    def _sketch(self, clock: Clock) -> None:
        """The front by search alone. Where a tree on the sites can prove it, that takes over."""
        if not self._searches:
            return
        solver, weights = self.solver, self.question.weights
        first = self.pool.best(Goal(np.array(weights), self.question.cap)) if weights else None
        for end in ENDS:
            self._search(end, clock.part(shares.NEXT), is_brief=solver.has_site_tree)
        if self.pool.entries and (first or not solver.has_site_tree):
            sketch.trace(solver, first, clock.part(shares.NEXT) if solver.has_site_tree else clock)
        if self.pool.entries and solver.has_site_tree:
            solver.narrow_front(clock)
