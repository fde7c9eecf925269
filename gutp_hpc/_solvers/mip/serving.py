"""The cleanest plan of a front that is no shorter of goods than the cheapest one.

Goods that are not shipped emit nothing, so the front itself goes on to plans that serve nobody.
A second solver looks only at plans that serve enough. Its cleanest plan is the answer, unless a
plan that serves less beats it in both totals. Then the search goes on among cheaper plans, from
corner to corner.
"""

from typing import NamedTuple

from ..._model.fronts import PROOF_TOLERANCE
from ..clock import Clock
from . import shares
from .pool import Entry, Goal
from .sketch import ENDS, across, trace
from .solver import Solver

# "Cheaper" is by this share, which HiGHS can tell from rounding.
CHEAPER = 1e-6
MOST_ROUNDS = 50


class Cleanest(NamedTuple):
    """What is proven of the cleanest plan."""

    bound: float  # on its emission
    proven: bool


class Serving:
    """`solver` has the whole problem and its cheapest plan; it is given the plans found here."""

    def __init__(self, solver: Solver) -> None:
        self._whole, stretch = solver, solver.pool.stretch()
        self._own = Solver(solver.mip.short_by_at_most(stretch[0].shortage), solver.known.seed)
        self._own.pool.entries += stretch

    def sketch(self, clock: Clock) -> None:
        """This stretch of the front by search alone."""
        own = self._own
        if not clock.expired():
            own.search(ENDS[1], clock.part(shares.NEXT), is_brief=True)
        trace(own, None, clock)
        self._whole.pool.entries += own.pool.front()

    def cleanest(self, clock: Clock) -> Cleanest:
        goal, pool, bound, proven = Goal(ENDS[1]), self._whole.pool, 0.0, True
        for _ in range(MOST_ROUNDS):
            plan, least, is_least = self._least(goal, clock.part(shares.MAIN))
            bound = least if proven else bound
            proven &= is_least
            if goal.cap and plan.totals[0] > goal.cap[1] * (1 - CHEAPER / 2):
                plan, is_next = self._corner_before(plan, goal, clock)
                proven &= is_next
            rival_cost, is_sure = self._cost_of_rival(plan, clock.part(shares.MAIN))
            proven &= is_sure
            if rival_cost is None:
                pool.stretch_end = plan
                return Cleanest(bound, proven)
            goal = Goal(ENDS[1], (0, rival_cost * (1 - CHEAPER)))
            if clock.expired() or self._own.pool.best(goal) is None:
                break
        # Only the cheapest plan is left, unless time or the rounds ran out.
        return Cleanest(bound, proven and self._own.pool.best(goal) is None)

    def balanced(self, goal: Goal, clock: Clock) -> bool:
        """Look for the best plan of the stretch at some weights. Returns whether it is proven."""
        stretch = self._whole.pool.stretch()
        within = Goal(goal.weights, (0, stretch[-1].totals[0]))
        plan, _, proven = self._least(within, clock.part(shares.MAIN))
        rival_cost, is_sure = self._cost_of_rival(plan, clock)
        return proven and is_sure and rival_cost is None

    def _least(self, goal: Goal, clock: Clock) -> tuple[Entry, float, bool]:
        """The best plan that serves enough, a bound on it, and whether it is proven."""
        own = self._own
        bound = own.minimise(goal, clock.part(shares.MAIN))
        proven = own.known.is_proven(goal, bound) & own.break_tie(goal, clock)
        return _best(own, goal), bound, proven

    def _corner_before(self, plan: Entry, goal: Goal, clock: Clock) -> tuple[Entry, bool]:
        """A plan on the cap is a mix of two corners. Returns the cheaper one, and whether no other
        plan lies under the line between them."""
        pool = self._own.pool
        count = len(pool.entries)
        pool.settle(pool.counts(plan), goal, clock, mixes=False)
        corner = pool.entries[-1] if len(pool.entries) > count else plan
        if not (corner.totals[0] < plan.totals[0] and corner.totals[1] > plan.totals[1]):
            return plan, True
        edge = Goal(across(corner, plan), goal.cap)
        bound = self._own.minimise(edge, clock.part(shares.MAIN))
        if edge.values(corner.totals) <= bound * (1 + PROOF_TOLERANCE):
            return corner, True
        return min(corner, _best(self._own, edge), key=lambda each: each.totals[1]), False

    def _cost_of_rival(self, plan: Entry, clock: Clock) -> tuple[float | None, bool]:
        """That of the cheapest plan that beats this one, if any does; and whether that is sure."""
        whole, goal = self._whole, Goal(ENDS[0], (1, plan.totals[1]))
        whole.pool.entries.insert(0, plan)  # of two plans with the same totals, the first is kept
        is_sure = whole.known.is_proven(goal, whole.minimise(goal, clock.part(shares.MAIN)))
        is_sure &= whole.break_tie(goal, clock)
        rival = _best(whole, goal).totals
        is_beaten = (rival < plan.totals * (1 - 2 * PROOF_TOLERANCE)).any()
        return float(rival[0]) if is_beaten else None, is_sure


def _best(solver: Solver, goal: Goal) -> Entry:
    """The pool is known to have a plan within the cap."""
    entry = solver.pool.best(goal)
    assert entry
    return entry
