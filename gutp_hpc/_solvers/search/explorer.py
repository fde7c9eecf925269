"""Works on one goal at a time, by search and then proof, and remembers plans and bounds."""

import math
from functools import cached_property, partial

import numpy as np

from ..._model import fronts
from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from ..._programme.arcs import NoFlowError, Sums, at_most
from .. import watch
from ..clock import Clock
from ..linear.solvers import solver_for
from .design import Design
from .formulation import Cover, Formulation
from .lagrangian import find_covers
from .neighbourhoods import Neighbourhoods
from .pool import Goal, Pool
from .proof import prove
from .search import Searched, search
from .trials import Trials
from .warm_simplex import WarmSimplex

# Of a proof's time, the share for a first solve on only the gates that good plans use;
# made if that leaves out more than a few arcs.
CORE_SHARE, SMALL = 0.4, 500
# A larger programme would take HiGHS more memory and time than it could repay.
MOST_ARCS = 1_000_000
# A proof must be able to see a hundredth of the smallest charge that the plan pays.
RESOLUTION = 100 * PROOF_TOLERANCE


class Explorer:
    def __init__(self, design: Design, seed: int) -> None:
        self.design, self.pool, self.seed = design, Pool(design), seed
        self._rng = np.random.default_rng(seed)
        self._planes: list[Floats] = []
        self._searched: dict[bytes, Searched] = {}
        self.seconds_to_settle = 0.0
        self._covers: list[Cover] | None = None

    @cached_property
    def _simplex(self) -> WarmSimplex:
        return WarmSimplex(self.design, self.seed)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.pool, self._rng)

    @property
    def planes(self) -> Floats:
        """Rows of two weights and a bound on that sum, with what every plan pays."""
        planes = np.array([[1.0, 0.0, 0.0], *self._planes])
        planes[:, 2] += (planes[:, :2] * self.design.base).sum(axis=1)
        return planes

    def bound(self, goal: Goal) -> float:
        return fronts.least_by_planes(np.array(self._planes).reshape(-1, 3), goal.weights, goal.cap)

    def note(self, weights: Floats, bound: float) -> None:
        self._planes.append(np.append(weights, self._believed(Goal(weights), bound)))

    def is_proven(self, goal: Goal, bound: float = 0.0) -> bool:
        return self.pool.least(goal) <= max(bound, self.bound(goal)) * (1 + PROOF_TOLERANCE)

    def search(self, weights: Floats, clock: Clock) -> None:
        if self.design.suits_site_search:
            self._search_sites(weights, clock)
        elif len(self.design.most) <= MOST_ARCS:
            goal = Goal(weights)
            self._neighbourhoods.search(goal, clock, partial(self._show, goal, bound=0.0))
            self.note(weights, 0.0)

    def _search_sites(self, weights: Floats, clock: Clock) -> None:
        goal, pool, simplex = Goal(weights), self.pool, self._simplex
        if self._covers is None:
            self._covers = find_covers(self.design, simplex, clock) if self.design.sites else []
        order = np.argsort(goal.values(pool.totals), kind="stable")
        known = list({pool.entries[at].sites: pool.entries[at] for at in order[::-1]}.values())
        known = sorted(known, key=lambda entry: float(goal.values(entry.totals)))[:2]
        starts = [np.frombuffer(entry.sites, bool).copy() for entry in known]
        show = partial(self._show, goal)
        searched = search(Trials(simplex, weights, clock, show), self._covers, starts, self._rng)
        if searched.counts is not None:
            start = clock.elapsed()
            pool.settle(searched.counts, goal, clock)
            self.seconds_to_settle = clock.elapsed() - start
        self._searched[weights.tobytes()] = searched
        self.note(weights, searched.bound)

    def prove(self, goal: Goal, clock: Clock) -> float:
        """Returns a bound on the goal; `inf` if the problem has no plan."""
        design, pool, bound = self.design, self.pool, self.bound(goal)
        if self.is_proven(goal) or clock.expired() or len(design.most) > MOST_ARCS:
            return bound
        closed, covers = np.zeros(len(design.reach), bool), self._covers or []
        show = partial(self._show, goal)
        searched = None if goal.cap else self._searched.get(goal.weights.tobytes())
        if searched:
            if (
                design.shut(~searched.core & ~self._ruled_out(searched, pool.least(goal))).sum()
                > SMALL
            ):
                core = Formulation(design, ~searched.core, covers)
                prove(core, goal, pool, clock.part(CORE_SHARE), lambda value, _: show(value, bound))
            closed = self._ruled_out(searched, pool.least(goal))
        elif goal.cap and (capped := self._searched.get(np.eye(2)[goal.cap[0]].tobytes())):
            closed = self._ruled_out(capped, goal.cap[1])
        if not clock.expired():
            formulation = Formulation(design, closed, covers)
            proven = prove(formulation, goal, pool, clock, show)
            if proven == math.inf and not pool.entries and self._beyond(goal) == math.inf:
                return proven
            bound = max(bound, self._believed(goal, min(proven, pool.least(goal))))
        if goal.cap is None:
            self.note(goal.weights, bound)
        return bound

    def break_tie(self, goal: Goal, clock: Clock) -> bool:
        """Where a goal weighs one objective alone, minimise the other among its best plans.

        Returns whether that is proven.
        """
        if goal.weights.all() or self.pool.best(goal) is None:
            return True
        axis = int(np.argmax(goal.weights))
        tied = Goal(np.eye(2)[1 - axis], (axis, self.pool.least(goal) / goal.weights[axis]))
        return self.is_proven(tied, self.prove(tied, clock))

    def _ruled_out(self, searched: Searched, value: float) -> Flags:
        """The sites that no plan opens whose value, as it was searched for, is at most this."""
        closed = np.zeros(len(self.design.reach), bool)
        closed[: self.design.sites] = searched.if_open > value * (1 + PROOF_TOLERANCE)
        return closed

    def _believed(self, goal: Goal, bound: float) -> float:
        """A plan that pays 1e15 somewhere is not proven by being within a billionth of a bound."""
        bound = min(bound, self._beyond(goal))
        if (best := self.pool.best(goal)) is None:
            return bound if bound < math.inf else 0.0
        design, flows, value = self.design, self.pool.flows(best), self.pool.least(goal)
        rates = (design.rate(goal.weights) * design.most)[flows > 0]
        paid = np.append(rates, design.charge(goal.weights)[design.counts(flows) > 0])
        blind = paid[paid > 0].min(initial=np.inf) < RESOLUTION * value
        return min(bound, value * (1 - RESOLUTION) if blind else value)

    def _beyond(self, goal: Goal) -> float:
        """A bound on the plans that a guess in `most` keeps from HiGHS; `inf` if there is none."""
        design, arcs = self.design, self.design.arcs
        guessed = np.intersect1d(np.flatnonzero(design.endless), design.gates.arc)
        if not len(guessed):
            return math.inf
        rates = [x + design.spread(y) for x, y in zip(arcs[5:7], design.gates.charge, strict=True)]
        least, no_limit = design.most[guessed].min(keepdims=True), np.full(1, np.inf)
        sums = arcs.sums.joined(at_most(no_limit, 0 * guessed, guessed)._replace(lower=least))
        if goal.cap:
            used, limit = np.flatnonzero(use := rates[goal.cap[0]]), np.array(goal.cap[1:])
            sums = sums.joined(Sums(0 * used, used, use[used], -no_limit, limit * (1 + RESOLUTION)))
        rate = goal.weights @ rates
        try:
            flows, is_proven = solver_for(arcs._replace(sums=sums), rate).least()
        except NoFlowError:
            return math.inf
        return float(flows @ rate) * is_proven

    def _show(self, goal: Goal, value: float, bound: float) -> None:
        if watch.is_due():
            base = float((goal.weights * self.design.base).sum())
            value, bound = min(value, self.pool.least(goal)), max(bound, self.bound(goal))
            watch.show(watch.Searching(goal.weights, base + value, base + min(bound, value)))
