"""Works on one goal at a time, by search and then proof, and remembers plans and bounds."""

import math
from functools import cached_property, partial

import numpy as np

from ..._model import fronts
from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from .. import watch
from ..clock import Clock
from ..crew import ALONE, Crew
from .design import Design
from .formulation import Cover, Formulation
from .front.boxes import Boxes
from .front.search import FrontSearch, Tools
from .front.site_tree import SiteTree
from .lagrangian import find_covers
from .neighbourhoods import Neighbourhoods
from .pool import Goal, Pool
from .proof import prove
from .search import Searched, search
from .trials import Trials
from .trust import RESOLUTION, beyond_guesses, is_blind
from .warm_simplex import WarmSimplex

# Of a proof's time, the share for a first solve on only the gates that good plans use;
# made if that leaves out more than a few arcs.
CORE_SHARE, SMALL = 0.4, 500
# A larger programme would take HiGHS more memory and time than it could repay.
MOST_ARCS = 1_000_000
# On the front, a solve of HiGHS gets this share of the time at first.
BOX_SHARE = 0.04


class Explorer:
    def __init__(self, design: Design, seed: int, crew: Crew = ALONE) -> None:
        self.design, self.pool, self.seed, self.crew = design, Pool(design), seed, crew
        self.front: FrontSearch | None = None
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
        planes = np.array(self._planes).reshape(-1, 3)
        least = fronts.least_by_planes(planes, goal.weights, goal.cap)
        return max(least, self.front.bound(goal)) if self.front else least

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

    @cached_property
    def has_site_tree(self) -> bool:
        return SiteTree.suits(self.design)

    def narrow_front(self, clock: Clock) -> None:
        """Search the whole front until it is complete. The pool must have a plan."""
        design = self.design
        if len(design.most) > MOST_ARCS or (clock.expired() and not self.front):
            return
        if not self.front:
            covers = self._find_covers(clock) if design.suits_site_search else []
            tree = SiteTree(design, covers, self._simplex, clock) if self.has_site_tree else None
            boxes = Boxes(design, covers, BOX_SHARE * clock.left())
            self.front = FrontSearch(design, self.pool, Tools(design.base[0], boxes, tree))
        self.front.run(np.array(self._planes).reshape(-1, 3), self.crew, clock)

    def _find_covers(self, clock: Clock) -> list[Cover]:
        if self._covers is None:
            self._covers = (
                find_covers(self.design, self._simplex, clock) if self.design.sites else []
            )
        return self._covers

    def _search_sites(self, weights: Floats, clock: Clock) -> None:
        goal, pool, simplex = Goal(weights), self.pool, self._simplex
        covers = self._find_covers(clock)
        order = np.argsort(goal.values(pool.totals), kind="stable")
        known = list({pool.entries[at].sites: pool.entries[at] for at in order[::-1]}.values())
        known = sorted(known, key=lambda entry: float(goal.values(entry.totals)))[:2]
        starts = [np.frombuffer(entry.sites, bool).copy() for entry in known]
        show = partial(self._show, goal)
        searched = search(Trials(simplex, weights, clock, show), covers, starts, self._rng)
        if searched.counts is not None:
            start = clock.elapsed()
            pool.settle(searched.counts, goal, clock)
            self.seconds_to_settle = clock.elapsed() - start
        self._searched[weights.tobytes()] = searched
        self.note(weights, searched.bound)

    def prove(self, goal: Goal, clock: Clock) -> float:
        """Returns a bound on the goal; `inf` if the problem has no plan."""
        design, pool, bound = self.design, self.pool, self.bound(goal)
        if self.front:
            self.front.offer(goal)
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
            if proven == math.inf and not pool.entries and beyond_guesses(design, goal) == math.inf:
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
        bound = min(bound, beyond_guesses(self.design, goal))
        if (best := self.pool.best(goal)) is None:
            return bound if bound < math.inf else 0.0
        blind = is_blind(self.design, self.pool.flows(best), goal.weights)
        return min(bound, self.pool.least(goal) * (1 - RESOLUTION * blind))

    def _show(self, goal: Goal, value: float, bound: float) -> None:
        if watch.is_due():
            base = float((goal.weights * self.design.base).sum())
            value, bound = min(value, self.pool.least(goal)), max(bound, self.bound(goal))
            watch.show(watch.Searching(goal.weights, base + value, base + min(bound, value)))
