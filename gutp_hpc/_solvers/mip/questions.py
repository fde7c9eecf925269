"""`exact` where there are choices to make: each question as searches and proofs in a given time."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from ..._model.errors import InfeasibleError, NoPlanFoundError
from ..._model.fronts import PROOF_TOLERANCE, Question, eased
from ..._model.problem import has_emission, model_of
from ..._programme.gates import SOURCE
from ..clock import Clock
from ..found import Found
from .front import sketch
from .front.assembly import assembled
from .front.sketch import ENDS, across
from .pool import Goal
from .serving import Serving
from .solver import Explorer

# The shares of the time: for a search before its proof, and for the front after a question.
SEARCH_SHARE, FRONT_SHARE = 0.5, 0.2
BRACKETS, NEIGHBOURS = 8, 3
# Where a search by parts runs alongside the proof, that over sites gets only this share.
FIRST_SHARE = 0.15
# A tree on the sites proves the ends of the front too, and so gets this share before HiGHS tries.
TREE_SHARE = 0.8
# It also assigns single sources, so the searches for its first plans then get only this share.
SOURCES_SHARE = 0.03


class Answering:
    """`searches` is false where another search has already filled the pool."""

    def __init__(self, explorer: Explorer, question: Question, searches: bool) -> None:
        self.explorer, self.pool, self.searches = explorer, explorer.pool, searches
        self.has_front = has_emission(explorer.mip.problem)
        self.question = question if self.has_front else Question("cost")
        self.proven, self.bound = False, 0.0
        self._may_go_short = bool(explorer.mip.most[explorer.mip.shortage.arcs].any())
        self._serving: Serving | None = None
        self._has_ends = False

    def run(self, clock: Clock, wants_front: bool = True) -> Found:
        weights, cap = self.question.weights, self.question.cap
        if weights is None:
            self._balance(clock)
            return self._found()
        explores = wants_front and self.has_front and self.searches
        seconds, own = FRONT_SHARE * clock.left(), clock.part(1 - FRONT_SHARE * explores)
        if cap:
            self._within(*cap, own)
        elif self.question.prefer == "emission" and self._may_go_short:
            self._search(ENDS[0], own.part(SEARCH_SHARE / 3))
            self._prove_ends(own)
        else:
            self._minimise(Goal(np.array(weights)), own)
        if not explores:
            return self._found()
        if not self.proven or not self._is_within_cap():
            return self._with_front(seconds, clock) if self._is_within_cap() else self._found()
        found = self._found()
        found.whole = partial(self._with_front, seconds)  # no plan on it can be a better answer
        return found

    def _is_within_cap(self) -> bool:
        cap, points = self.question.cap, self.pool.found().front
        return bool(Goal(ENDS[0], cap).values(points).min() < math.inf)

    def _found(self) -> Found:
        mip, front = self.explorer.mip, self.explorer.front
        found = assembled(self.pool, front.envelope) if front else self.pool.found()
        if front:
            found.floor, found.gap = front.floor + np.tile(mip.base, 2), front.gap
            found.complete = front.is_complete
        elif not self.has_front:
            found.complete = self.proven
        # Where demand may go short, the named plans need more than the front.
        is_plain = self.question.prefer == "cost" or not self._may_go_short
        found.proven = self.proven or (found.complete and is_plain)
        found.planes = self.explorer.planes
        found.lower_bound = self.bound + float(mip.base @ (self.question.weights or (0.0, 0.0)))
        return found

    def _with_front(self, seconds: float, allowed: Clock) -> Found:
        """Without a time limit of the user's, the front takes only so many seconds."""
        clock = Clock(max(seconds if allowed.limit == math.inf else allowed.left(), 1e-9))
        self._sketch(clock.part(0.6))
        if not self._has_ends:
            answer = self.proven, self.bound
            self._prove_ends(clock.part(0.5))
            self.proven, self.bound = answer
        self.explorer.narrow_front(clock)
        return self._found()

    def _minimise(self, goal: Goal, clock: Clock) -> None:
        explorer = self.explorer
        if not (explorer.front or explorer.is_guided):
            self._search(goal.weights, clock.part(SEARCH_SHARE))
        elif self.searches and explorer.is_guided and explorer.mip.suits_site_search:
            explorer.search_sites([goal.weights], clock.part(FIRST_SHARE))
        self._prove(goal, clock)
        if self.has_front:
            self.explorer.break_tie(goal, clock)

    def _search(self, weights: np.ndarray, clock: Clock) -> None:
        too_late = clock.expired() or clock.left() < self.explorer.sites.seconds_to_settle
        if self.searches and not (too_late and self.pool.entries):
            self.explorer.search(weights, clock)

    def _prove(self, goal: Goal, clock: Clock) -> None:
        self.bound = self.explorer.prove(goal, clock)
        if not self.pool.entries and self.bound < math.inf:
            self.pool.settle_freely(goal.weights)
        if not self.pool.entries:
            raise _no_plan(self.explorer, self.bound == math.inf)
        self.proven = self.explorer.is_proven(goal, self.bound)

    def _within(self, axis: int, limit: float, clock: Clock) -> None:
        shared = self.explorer.mip.base[axis]
        limit = eased(limit, 1e-12, shared) - shared
        goal, pool = Goal(ENDS[1 - axis], (axis, limit)), self.pool
        searching = clock.part(SEARCH_SHARE)
        self._search(ENDS[axis], searching.part(0.3))
        if pool.best(goal) is None:
            self._prove(Goal(ENDS[axis]), clock.part(0.8))
            if pool.best(goal) is None:
                # The error then names the nearest plan, and says whether that is proven.
                self.proven &= self.bound > limit
                return
        self._search(ENDS[1 - axis], searching.part(0.3))
        last = np.zeros(2)
        for _ in range(BRACKETS * self.searches):
            edges = [
                across(*pair)
                for pair in pairwise(pool.hull())
                if (pair[0].totals[axis] <= limit) != (pair[1].totals[axis] <= limit)
            ]
            if not edges or np.array_equal(edges[0], last):
                break
            self._search(last := edges[0], searching.part(0.4))
        near = sorted(pool.front(), key=lambda entry: abs(entry.totals[axis] - limit))
        for entry in [pool.best(goal), *near[:NEIGHBOURS]]:
            if entry and not clock.expired():
                pool.settle(pool.counts(entry), goal, clock)
        self._prove(goal, clock)
        self.explorer.break_tie(goal, clock)

    def _balance(self, clock: Clock) -> None:
        """The balanced plan is defined by the two ends of the front, so those are proven first."""
        share = TREE_SHARE if self.explorer.has_site_tree else SEARCH_SHARE
        self._sketch(clock.part(share / (1 + self._may_go_short)))
        self._prove_ends(clock.part(2 / 3 if self.searches else 4 / 5), clock)
        proven, stretch = self.proven, self.pool.stretch()
        if len(stretch) > 1:
            goal = Goal(across(stretch[0], stretch[-1]))
            self._minimise(goal, clock.part(1 / 2 if self.searches else 1))
            in_stretch = goal.values(np.array([each.totals for each in self.pool.stretch()])).min()
            if self._serving and in_stretch > self.pool.least(goal) * (1 + PROOF_TOLERANCE):
                self.proven = self._serving.balanced(goal, clock.part(1 / 2))
        proven &= self.proven
        self.explorer.narrow_front(clock)
        self.proven, self.bound = proven, 0.0

    def _prove_ends(self, clock: Clock, for_a_first_plan: Clock | None = None) -> None:
        """The cheapest and the cleanest plan. `bound` is then that of the cleanest."""
        explorer, self._has_ends = self.explorer, True
        first = clock.part(1 / 4) if self.pool.entries else for_a_first_plan or clock
        self._prove(Goal(ENDS[0]), first)
        is_cheapest = self.proven & explorer.break_tie(Goal(ENDS[0]), clock.part(1 / 3))
        if self._may_go_short:
            self._serving = Serving(explorer)
            self._serving.sketch(clock.part(SEARCH_SHARE))
            bound, self.proven = self._serving.cleanest(clock)
            self.bound = bound * is_cheapest
        else:
            self._prove(Goal(ENDS[1]), clock.part(1 / 2))
            self.proven &= explorer.break_tie(Goal(ENDS[1]), clock)
        self.proven &= is_cheapest

    def _sketch(self, clock: Clock) -> None:
        """The front without HiGHS. Where its own search can prove it, that takes over at once."""
        explorer = self.explorer
        if self.searches and explorer.has_site_tree:
            if not (clock.expired() and self.pool.entries):
                share = SOURCES_SHARE if explorer.mip.count(SOURCE) else sketch.SHARE
                explorer.search_sites(list(ENDS), clock.part(share))
            if self.pool.entries:
                explorer.narrow_front(clock)
            return
        for weights in ENDS:
            self._search(weights, clock.part(sketch.SHARE))
        if self.searches and self.pool.entries:
            sketch.trace(explorer, self._search, clock)


def _no_plan(explorer: Explorer, proven: bool) -> InfeasibleError:
    broken = " and ".join(explorer.mip.gates.restrictions) or "every limit"
    if not proven:
        return NoPlanFoundError(
            f"no plan was found that keeps to {broken}, and none was proven impossible. Allow "
            "more time, or give the demand a `penalty`"
        )
    return InfeasibleError(
        f"no feasible plan: the goods can be shipped, but not with {broken}{_too_large(explorer)}. "
        "Ease that, or give the demand a `penalty`, the cost of each unit short"
    )


def _too_large(explorer: Explorer) -> str:
    """The plainest cause: a site that needs more than any one source can send it."""
    mip = explorer.mip
    model, arcs = model_of(mip.problem), mip.arcs
    lanes = np.flatnonzero(mip.lane_gates[SOURCE] >= 0)
    source = mip.lane_gates[SOURCE, lanes]
    pairs, pair = np.unique([arcs.head[lanes], source], axis=1, return_inverse=True)
    largest, other = np.zeros(arcs.nodes), mip.most.copy()
    np.maximum.at(largest, pairs[0], np.bincount(pair, mip.most[lanes], pairs.shape[1]))
    other[lanes] = 0.0
    need = np.bincount(arcs.tail, arcs.lower, arcs.nodes) - np.bincount(
        arcs.head, other, arcs.nodes
    )
    short = lanes[(need > largest * (1 + PROOF_TOLERANCE))[arcs.head[lanes]]]
    if not len(short):
        return ""
    node, site = arcs.head[short[0]], model.entries.lanes.column("to")[short[0]]
    return (
        f": {model.name('site', site)!r} needs {need[node]:.12g}, and no one source can send it "
        f"more than {largest[node]:.12g}"
    )
