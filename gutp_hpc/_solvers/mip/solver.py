"""Works on one goal at a time, by search and then proof, and remembers plans and bounds."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..._model import fronts
from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from .. import watch
from ..clock import Clock
from ..parallel.worker_pool import ALONE, WorkerPool
from .bounds.guiding import Guide, Guiding
from .bounds.proof import prove
from .bounds.tightening import Relaxed
from .front.boxes import FEW_LANES, Boxes
from .front.search import FrontSearch, Tools
from .front.site_tree import SiteTree
from .heuristics.neighbourhoods import Neighbourhoods
from .heuristics.sharing import Alongside, search_alone
from .heuristics.site_searches import SiteSearches
from .model.cuts import Cuts
from .model.formulation import Formulation
from .model.problem import MixedIntegerProblem
from .model.trust import RESOLUTION, beyond_guesses, is_blind
from .pool import Goal, Pool

# Of a proof's time, the share for a first solve on only the gates that good plans use;
# made if that leaves out more than a few arcs.
CORE_SHARE, SMALL = 0.4, 500
# A larger programme would take HiGHS more memory and time than it could repay.
MOST_ARCS = 1_000_000
# With no more lanes than this, HiGHS needs no help.
TINY = 60
# Where a search by parts follows, that over sites gets this share of the time.
SLOPES_SHARE = 0.25
# On the front, a solve of HiGHS gets this share of the time at first.
BOX_SHARE = 0.04


class Explorer:
    def __init__(self, mip: MixedIntegerProblem, seed: int, workers: WorkerPool = ALONE) -> None:
        self.mip, self.pool, self.seed, self.workers = mip, Pool(mip), seed, workers
        self.front: FrontSearch | None = None
        self._rng = np.random.default_rng(seed)
        self._planes: list[Floats] = []
        self.sites = SiteSearches(self.pool, seed, self._rng, workers)
        self._guiding: Guiding | None = None

    @property
    def planes(self) -> Floats:
        """Rows of two weights and a bound on that sum, with what every plan pays."""
        planes = np.array([[1.0, 0.0, 0.0], *self._planes])
        planes[:, 2] += (planes[:, :2] * self.mip.base).sum(axis=1)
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
        """Without a proof."""
        mip, goal = self.mip, Goal(weights)
        is_large = mip.lanes > FEW_LANES and self.is_guided
        if mip.suits_site_search:
            self.search_sites([weights], clock.part(SLOPES_SHARE) if is_large else clock)
        if is_large and (guide := self._guide(goal, clock)) and guide.search:
            search_alone(guide.search, self.workers, clock, partial(self._show, goal, bound=0.0))

    @cached_property
    def is_guided(self) -> bool:
        """Whether it has choices that the search over sites does not know, or knows poorly."""
        mip = self.mip
        has_others = len(mip.lane_links) or not mip.suits_site_search
        return bool(has_others) and mip.lanes > TINY and len(mip.most) <= MOST_ARCS

    def _guide(self, goal: Goal, clock: Clock) -> Guide | None:
        if not self._guiding:
            self._guiding = Guiding(self.pool, self.sites.covers(clock), self._rng)
        if (guide := self._guiding.guide(goal, clock)) and not goal.cap:
            self.note(goal.weights, guide.relaxed.bound * (1 - RESOLUTION))
        return guide

    def _cuts(self) -> Cuts | None:
        return self._guiding.tightening.cuts_for_proof() if self._guiding else None

    @cached_property
    def has_site_tree(self) -> bool:
        return SiteTree.suits(self.mip)

    def narrow_front(self, clock: Clock) -> None:
        """Search the whole front until it is complete. The pool must have a plan."""
        mip = self.mip
        if len(mip.most) > MOST_ARCS or (clock.expired() and not self.front):
            return
        if not self.front:
            covers = self.sites.covers(clock)
            tree = None
            if self.has_site_tree:
                tree = SiteTree(mip, covers, self.sites.simplex, clock)
            boxes = Boxes(mip, covers, self._cuts(), BOX_SHARE * clock.left())
            self.front = FrontSearch(mip, self.pool, Tools(mip.base[0], boxes, tree))
        self.front.run(np.array(self._planes).reshape(-1, 3), self.workers, clock)

    def search_sites(self, every: Sequence[Floats], clock: Clock) -> None:
        """At each of some weights."""
        self.sites.run(every, clock, self._show)
        for weights in every:
            if searched := self.sites.at(weights):
                self.note(weights, searched.bound)

    def prove(self, goal: Goal, clock: Clock) -> float:
        """Returns a bound on the goal; `inf` if the problem has no plan."""
        mip, pool, bound = self.mip, self.pool, self.bound(goal)
        if self.front:
            self.front.offer(goal)
        if self.is_proven(goal) or clock.expired() or len(mip.most) > MOST_ARCS:
            return bound
        guide = self._guide(goal, clock) if self.is_guided else None
        search = self._search_before_proof(goal, guide, clock)
        bound = self.bound(goal)
        if guide:
            bound = max(bound, self._believed(goal, guide.relaxed.bound * (1 - RESOLUTION)))
        if not clock.expired():
            closed, cuts = self._closed(goal, guide), self._cuts() if guide else None
            formulation = Formulation(mip, closed, self.sites.covers(clock), cuts)
            alongside = Alongside(search, bound, self.workers, clock) if search else None
            proven = prove(formulation, goal, pool, clock, partial(self._show, goal), alongside)
            if proven == math.inf and not pool.entries and beyond_guesses(mip, goal) == math.inf:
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

    def _search_before_proof(
        self, goal: Goal, guide: Guide | None, clock: Clock
    ) -> Neighbourhoods | None:
        """Returns the search that is to go on alongside the proof."""
        if not (guide and guide.search):
            self._improve_on_core(goal, clock)
            return self._search_around_best(goal, clock) if self.workers.size > 1 else None
        if guide.is_slow:
            search_alone(guide.search, self.workers, clock, partial(self._show, goal, bound=0.0))
        elif guide.relaxed.if_open is not None:
            guide.search.begin(clock)  # the better the plan, the more gates are ruled out
        return guide.search

    def _search_around_best(self, goal: Goal, clock: Clock) -> Neighbourhoods | None:
        """For the workers that a proof leaves idle. The best plan stands for the relaxation."""
        mip, best = self.mip, self.pool.best(goal)
        if not best or mip.is_instance or mip.lanes <= FEW_LANES:
            return None
        formulation = Formulation(mip, self._closed(goal, None), self.sites.covers(clock))
        columns = formulation.columns(self.pool.flows(best))
        relaxed = Relaxed(columns, 0.0, columns, columns > 0)
        return Neighbourhoods(formulation, self.pool, goal, relaxed, self._rng)

    def _improve_on_core(self, goal: Goal, clock: Clock) -> None:
        """HiGHS on only the gates that the search's good plans use."""
        searched = None if goal.cap else self.sites.at(goal.weights)
        if searched and self.mip.shut(~searched.core & ~self._closed(goal, None)).sum() > SMALL:
            core = Formulation(self.mip, ~searched.core, self.sites.covers(clock))
            show = partial(self._show, goal)
            prove(core, goal, self.pool, clock.part(CORE_SHARE), lambda value, _: show(value, 0.0))

    def _closed(self, goal: Goal, guide: Guide | None) -> Flags:
        """The gates that no plan uses which keeps to the cap, and is as good as the best known."""
        closed, value = np.zeros(len(self.mip.reach), bool), self.pool.least(goal)
        if guide and guide.relaxed.if_open is not None:
            closed = guide.relaxed.if_open > value * (1 + PROOF_TOLERANCE)
        weights = np.eye(2)[goal.cap[0]] if goal.cap else goal.weights
        value = goal.cap[1] if goal.cap else value
        if searched := self.sites.at(weights):
            closed[: self.mip.sites] |= searched.if_open > value * (1 + PROOF_TOLERANCE)
        return closed

    def _believed(self, goal: Goal, bound: float) -> float:
        bound = min(bound, beyond_guesses(self.mip, goal))
        if (best := self.pool.best(goal)) is None:
            return bound if bound < math.inf else 0.0
        blind = is_blind(self.mip, self.pool.flows(best), goal.weights)
        return min(bound, self.pool.least(goal) * (1 - RESOLUTION * blind))

    def _show(self, goal: Goal, value: float, bound: float) -> None:
        if watch.is_due():
            base = float((goal.weights * self.mip.base).sum())
            value, bound = min(value, self.pool.least(goal)), max(bound, self.bound(goal))
            watch.show(watch.Searching(goal.weights, base + value, base + min(bound, value)))
