"""So many sites among many: a search and a tree on the problem without its limits on flows.

That is a p-median problem, where a step takes a thousandth of the time of a simplex. Its bound
always holds. While its best sites keep their value under the limits, no other method has to work.
"""

import heapq
import math
from contextlib import suppress
from itertools import count

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NoFlowError
from ...._programme.gates import TRIP
from ..kernels import medians
from ..kernels.medians import BARRED, FREE, KEPT, Offers
from ..method import TINY, Attempt, Method, Steps
from ..model.fixed_choices import FixedChoices
from ..model.trust import SHARP
from .offers import counts_allowed, relaxed

# The bound climbs in rounds of so many steps: at most so many at the root, and at another node.
STEPS, ROOT_ROUNDS, NODE_ROUNDS = 30, 100, 4
FIRST_STEP, NODE_STEP = 1.0, 0.3
# After each node, so many sets are shaken and searched again; fewer as they keep failing.
SHAKES, PATIENCE_PER_SITE, MOST_SHAKEN = 60, 30, 5
# The values that open nodes hold may take so many bytes. Further nodes start from the root's.
MOST_BYTES = 200e6
# Rounding in the bound stays under this share of the sum of its terms' sizes.
ROUNDING = 1e-12


class Medians(Method):
    """It gives way to the other methods once a limit on flows proves to matter."""

    name, is_exhaustive = "medians", True

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self.is_enough, self._planned, self._ceiling = True, math.inf, math.inf
        self._tree: MedianTree | None = None

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        mip = attempt.mip
        is_plain = mip.is_location and not (attempt.goal.cap or mip.is_instance or mip.count(TRIP))
        return is_plain and mip.lanes > TINY and counts_allowed(mip) is not None

    def steps(self) -> Steps:
        attempt, weights = self.attempt, self.attempt.goal.weights
        if not (problem := relaxed(attempt.mip, weights)):
            return
        starts = [*attempt.pool.site_sets(weights, 2), *attempt.known.starts]
        self._tree = tree = MedianTree(problem.offers, problem.constant, starts, attempt.rng)
        self._ceiling = problem.ceiling * (1 + PROOF_TOLERANCE)
        for _ in tree.steps():
            if (tree.has_root and not self.is_enough) or tree.bound > self._ceiling:
                return
            attempt.show(tree.value if self.is_enough else math.inf, tree.bound)
            yield

    def pause(self) -> None:
        """Plan the best sites in full. Past the first plan, that waits for the root's bound."""
        attempt, tree, mip = self.attempt, self._tree, self.attempt.mip
        if not tree:
            return
        if tree.bound > self._ceiling and not attempt.pool.entries:
            self.bound = math.inf
            return
        is_due = tree.has_root or self._planned == math.inf or attempt.clock.expired()
        if tree.value < min(self._planned, self._ceiling) and (is_due or self.is_spent):
            self._planned = tree.value
            with suppress(NoFlowError):
                flows = FixedChoices.on_sites(mip, tree.best, None).best(attempt.goal.weights)
                attempt.pool.add(mip.to_plan(flows))
            self.is_enough &= attempt.value <= tree.value * (1 + PROOF_TOLERANCE / 4)
        attempt.known.sharp[attempt.goal.weights.tobytes()] = tree.bound
        attempt.known.note_if_open(attempt.goal.weights, tree.if_open)
        self.bound = attempt.known.believed(attempt.goal, float(min(tree.bound, attempt.value)))


class MedianTree:
    """Branch and bound, best first. `value`, `bound` and `if_open` include the constant."""

    def __init__(
        self, offers: Offers, constant: float, starts: list[Flags], rng: np.random.Generator
    ) -> None:
        self._offers, self._constant, self._rng, self._numbers = offers, constant, rng, count()
        sites, self._least, self._failures = len(offers.charge), math.inf, 0
        self.best, self.if_open, self.bound = np.zeros(sites, bool), np.zeros(sites), 0.0
        self.has_root, self._seen, self._work = False, set[bytes](), medians.work_for(offers)
        self._nodes: list[tuple[float, int, np.ndarray, Floats]] = []
        self._is_whole = all(
            (x % 1 == 0).all() for x in (offers.cost, offers.charge, offers.fallback)
        )
        for start in starts or [np.isin(np.arange(sites), rng.permutation(sites)[: offers.most])]:
            self._try(start.copy())

    @property
    def value(self) -> float:
        return self._least + self._constant

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds no better set."""
        return self._least * (1 - SHARP / 2)

    def _try(self, is_open: Flags) -> None:
        if (key := np.packbits(is_open).tobytes()) in self._seen:
            return
        self._seen.add(key)
        total = medians.descend(self._offers, self._work, is_open, int(is_open.sum()))
        if total <= self._least:
            self._failures *= total > self._cutoff
            self._least, self.best = total, is_open

    def steps(self) -> Steps:
        offers, fixed = self._offers, np.zeros(len(self.best), np.int8)
        medians.descend(offers, self._work, self.best.copy(), int(self.best.sum()))
        dearest = np.append(offers.cost, 0.0)[offers.first[1:] - 1]
        self._root = root = np.minimum(
            self._work.paid, np.where(np.diff(offers.first), dearest, np.inf)
        )
        usage, step = 1.0 * self.best, FIRST_STEP
        for _ in range(ROOT_ROUNDS):
            step = self._climb(root, fixed, usage, step)
            bound, worth, is_open = self._sure_bound(root, fixed)
            self.bound = max(self.bound, min(bound, self._least) + self._constant)
            self._try(is_open.copy())
            if step < medians.LEAST_STEP or bound >= self._cutoff:
                break
            yield
        self.if_open = self._constant + self._if_turned(worth, is_open, fixed).clip(min=bound)
        self.if_open[is_open], self.has_root = self.bound, True
        self._usage, self._nodes = usage, [(bound, 0, fixed, root)]
        while self._nodes:
            if (node := heapq.heappop(self._nodes))[0] < self._cutoff:
                self._explore(node[0], node[2], node[3].astype(float))
            least = min(self._nodes[0][0] if self._nodes else math.inf, self._cutoff)
            self.bound = max(self.bound, least + self._constant)
            yield
            patience = PATIENCE_PER_SITE * max(int(self.best.sum()), 1)
            for _ in range(max(SHAKES >> self._failures // patience, 1) * (least < self._cutoff)):
                self._shake()
                yield

    def _climb(self, values: Floats, fixed: np.ndarray, usage: Floats, step: float) -> float:
        """One round of steps. Returns their last length."""
        enough = self._least - 0.99 if self._is_whole else math.inf
        aim = np.array([self._least * 1.001, min(enough, self._least * (1 - SHARP / 4)), step])
        medians.ascend(self._offers, self._work, values, fixed, usage, aim, STEPS)
        return float(aim[2])

    def _sure_bound(self, values: Floats, fixed: np.ndarray) -> tuple[float, Floats, Flags]:
        """The bound less all that rounding could have added; the sites' worths; and its sites."""
        bound = medians.evaluate(self._offers, self._work, values, fixed)
        worth, is_open = self._work.worth.copy(), self._work.is_chosen.copy()
        self._exact = bound - ROUNDING * (values.sum() + np.abs(worth[is_open]).sum())
        return float(self._rounded(self._exact)), worth, is_open

    def _rounded(self, bound: Floats | float) -> Floats:
        return np.asarray(np.ceil(bound) if self._is_whole else bound)

    def _if_turned(self, worth: Floats, is_open: Flags, fixed: np.ndarray) -> Floats:
        """After `_sure_bound`: for each free site, the bound if it goes the other way."""
        offers, is_free, opened = self._offers, fixed == FREE, int(is_open.sum())
        leaving = worth[is_open & is_free].max(initial=-math.inf)
        entering = worth[~is_open & is_free].min(initial=math.inf)
        leaving = max(leaving, 0.0) if opened < offers.most else leaving
        entering = min(entering, 0.0) if opened > offers.least else entering
        rise = np.where(is_open, entering - worth, worth - leaving)
        return self._rounded(self._exact + rise.clip(0) * (1 - 1e-9))

    def _explore(self, bound: float, fixed: np.ndarray, values: Floats) -> None:
        usage, step = np.where(fixed == FREE, self._usage, fixed == KEPT), NODE_STEP
        for _ in range(NODE_ROUNDS):
            step = self._climb(values, fixed, usage, step)
            own, worth, is_open = self._sure_bound(values, fixed)
            if (bound := max(bound, own)) >= self._cutoff:
                return
        self._try(is_open.copy())
        is_settled = (self._if_turned(worth, is_open, fixed) >= self._cutoff) & (fixed == FREE)
        fixed = np.where(is_settled, np.where(is_open, KEPT, BARRED), fixed).astype(np.int8)
        if not (fixed == FREE).any():  # its one set has just been tried
            return
        site = int(np.argmax(np.where(fixed == FREE, usage * (1 - usage) + 1e-3 * is_open, -1.0)))
        is_roomy = values.nbytes * len(self._nodes) < MOST_BYTES
        for way in (BARRED, KEPT):
            fixed = fixed.copy()
            fixed[site] = way
            node = bound, -next(self._numbers) - 1, fixed, values if is_roomy else self._root
            heapq.heappush(self._nodes, node)

    def _shake(self) -> None:
        """Open a few sites near one customer, of those that the bound favours, and search again."""
        offers, rng, is_open = self._offers, self._rng, self.best.copy()
        customer, size = rng.integers(len(offers.fallback)), rng.integers(1, MOST_SHAKEN + 1)
        near = offers.site[offers.first[customer] : offers.first[customer + 1]]
        closing = np.flatnonzero(is_open[near])[: size + 1]
        if len(closing):
            around = near[: closing[-1] + 1]
            chances = (self._usage[around] + 0.01) * rng.exponential(size=len(around))
            is_open[near[closing[:size]]] = False
            is_open[around[np.argsort(-chances)[: size + rng.integers(-1, 2)]]] = True
        self._failures += 1
        self._try(is_open)
