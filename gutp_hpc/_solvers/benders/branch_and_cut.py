"""Branch and cut over the designs, with Benders' cuts.

Nothing here depends on the time but when to stop, so the path is the same on any number of cores.
"""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from ..clock import Clock, OutOfTimeError
from .local_search import LocalSearch
from .master import Master, Relaxed

# A share this near to 0 or 1 is taken for it.
WHOLE = 1e-6
# At the root, cuts are taken at this share of the way from a point inside to the master's design.
STEP = 0.35
# Those rounds end once so many in a row have added under this share of the bound.
PATIENCE, WORTHWHILE = 3, 3e-4
# At any other node there are at most so many, while each closes this share of its gap.
NODE_ROUNDS, NODE_GAIN = 4, 0.05
# At this gap the local search gets as much work as the tree, and more or less in proportion, up to
# so many times as much. So many of its steps count as a node, and the tree starts so far ahead.
EVEN_GAP, MOST_SEARCH, STEPS_PER_NODE, HEAD_START = 0.05, 6.0, 200, 30


class Round(NamedTuple):
    """The cuts that the subproblems return for one design."""

    cuts: Floats  # one for each group of futures, weighted
    feasibility_cuts: Floats  # of the futures that have no plan


class Value(NamedTuple):
    """The total of a design's best known plans, and a lower bound on it."""

    reached: float
    bound: float  # the same, unless the futures have choices of their own


class Futures(Protocol):
    """The second-stage subproblems, as the master needs them."""

    charges: Floats
    lower: Floats  # 1 for an opening that some future cannot do without
    rules: Floats  # as feasibility cuts
    nodes_per_round: float  # so many cost as much as one round

    def round(self, design: Floats, is_exact: bool = False) -> Round:
        """Solve all subproblems.

        If it `is_exact`, it is quicker, and its cuts say less of other designs.
        """


class _Node(NamedTuple):
    """A node of the branch-and-cut tree: bounds on the openings, and on its total."""

    bound: float
    number: int
    lower: Flags
    upper: Flags
    # The opening that its parent was split on, which way, and how far that moved it.
    split: tuple[int, int, float] | None = None


class Tree:
    """`value_of` gives the true total of a design."""

    def __init__(self, futures: Futures, value_of: Callable[[Flags], Value], seed: int) -> None:
        self._futures, size = futures, len(futures.charges)
        self._local_search = LocalSearch(futures.charges, futures.lower > 0, futures.rules, seed)
        self._search_credit = -float(HEAD_START)
        self._searched_from: Flags | None = None
        first = futures.round(np.ones(size))
        cuts, charges = first.cuts, futures.charges
        floors = cuts[:, -1] + np.minimum(cuts[:, :-1] * futures.lower, cuts[:, :-1]).sum(axis=1)
        usual = np.median(charges[charges > 0]) if charges.any() else 0.0
        self._master = Master(charges, floors, float(abs(floors.sum()) + usual))
        self._master.add_feasibility_cuts(futures.rules)
        self._learn(first)
        self._root = _Node(float(floors.sum()), 0, futures.lower > 0, np.ones(size, bool))
        self._numbers, self._nodes, self._credit = count(1), 0, 0.0
        # For each way and opening: the rise of the bound for each unit moved, and how often seen.
        self._rises, self._seen = np.zeros((2, 2, size))
        self._estimates: dict[bytes, float] = {}
        self.start_again(value_of)

    def start_again(self, value_of: Callable[[Flags], Value]) -> None:
        """Restart the tree with all the cuts, and another way to value a design."""
        self._value_of, self._values = value_of, dict[bytes, Value]()
        self.best: Flags | None = None
        self.value, self._waiting, self._unproven = np.inf, [self._root], np.inf

    @property
    def bound(self) -> float:
        """`inf` if there is no design at all."""
        return min(self._unproven, self._cutoff, *(node.bound for node in self._waiting[:1]))

    @property
    def _cutoff(self) -> float:
        return (
            self.value - PROOF_TOLERANCE / 2 * abs(self.value) if self.best is not None else np.inf
        )

    def is_better(self, value: float) -> bool:
        return value < self._cutoff

    def offer(self, design: Flags) -> bool:
        """Take a design's cuts, and keep it if it is the best. Returns whether its cuts are new."""
        key, rules = design.tobytes(), self._futures.rules
        if is_new := key not in self._estimates:
            is_out = (rules[:, :-1] @ design + rules[:, -1] > WHOLE).any()
            is_out |= (design < self._root.lower).any()
            self._estimates[key] = np.inf if is_out else self._separate(design.astype(float))
        if key not in self._values and self._estimates[key] < self._cutoff:
            self._values[key] = value = self._value_of(design)
            if self.is_better(value.reached):
                self.best, self.value = design, value.reached
        return is_new

    def tighten_root(self, clock: Clock) -> list[Flags]:
        """Cuts between the master's design and a point well inside are deeper than those at it
        (Ben-Ameur and Neto 2007). Return roundings of the last, as first designs to try."""
        lower, upper = self._root.lower.astype(float), self._root.upper.astype(float)
        inside, step, bounds = upper.copy(), STEP, [self._root.bound]
        while not clock.expired():
            relaxed = self._master.solve(lower, upper, clock)
            if relaxed.bound == np.inf:
                return []
            bounds.append(max(relaxed.bound, bounds[-1]))
            gain = bounds[-1] - bounds[max(len(bounds) - 1 - PATIENCE, 0)]
            if len(bounds) > PATIENCE and gain <= WORTHWHILE * abs(bounds[-1]):
                if step == 1:
                    break
                step, bounds = 1.0, bounds[-1:]
            point = inside + step * (relaxed.design - inside)
            try:
                inside = (inside + point) / 2 if self._separate(point) < np.inf else inside
            except OutOfTimeError:
                break
        self._root = self._root._replace(bound=bounds[-1])
        self._waiting = [self._root]
        return [design | self._root.lower for design in (inside > 0.5, inside > 0.2, inside > 0.05)]

    def grow(self, clock: Clock, show: Callable[[], None], most_nodes: float = np.inf) -> None:
        """Branch until the best design is proven, or the time or the nodes are used."""
        while self._waiting and self._nodes < most_nodes and not clock.expired():
            before = self._nodes
            self._dive(clock)
            gap = (
                min((self.value - self.bound) / (abs(self.bound) or 1.0), 1.0)
                if self._waiting
                else 0.0
            )
            self._search_credit += (self._nodes - before) * min(gap / EVEN_GAP, MOST_SEARCH)
            while self._search_credit > 0 and self._waiting and not clock.expired():
                self._search_credit -= self._search()
                show()
            show()

    def _search(self) -> float:
        """One turn of the local search. Returns its work, counted in nodes."""
        search, steps = self._local_search, self._local_search.steps
        if self.best is not None and self.best is not self._searched_from:
            search.start_from(self.best)
            self._searched_from = self.best
        if (design := search.next_design(self.value, STEPS_PER_NODE)) is None:
            return 1.0
        found = self._futures.round(design.astype(float), is_exact=True)
        search.add_feasibility_cuts(found.feasibility_cuts)
        if not len(found.feasibility_cuts):
            search.add_cut(cut := found.cuts.sum(axis=0))
            if self.is_better(self._total(cut, design)):
                self.offer(design)
        return (search.steps - steps + 1) / STEPS_PER_NODE + self._futures.nodes_per_round

    def _dive(self, clock: Clock) -> None:
        """Dive from the node with the least bound, down the likelier branch until that is
        closed."""
        node: _Node | None = heapq.heappop(self._waiting)
        try:
            while node and node.bound < self._cutoff and not clock.expired():
                node = self._branch(node, clock)
        finally:
            if node and node.bound < self._cutoff:
                heapq.heappush(self._waiting, node)

    def _branch(self, node: _Node, clock: Clock) -> _Node | None:
        """Return the likelier child, if the node is not closed. The other waits."""
        relaxed = self._relaxed(node, clock)
        if (bound := max(relaxed.bound, node.bound)) >= self._cutoff:
            return None
        is_settled = relaxed.bound + np.abs(relaxed.reduced) >= self._cutoff
        free = node.upper & ~node.lower
        lower = node.lower | (free & is_settled & (relaxed.reduced < 0))
        upper = node.upper & ~(free & is_settled & (relaxed.reduced > 0))
        if (lower == upper).all():
            self.offer(lower)
            value = self._values.get(key := lower.tobytes(), Value(np.inf, -np.inf))
            self._unproven = min(self._unproven, max(bound, value.bound, self._estimates[key]))
            return None
        node, other = self._children(_Node(bound, 0, lower, upper), relaxed.design)
        heapq.heappush(self._waiting, other)
        return node

    def _relaxed(self, node: _Node, clock: Clock) -> Relaxed:
        self._nodes, self._credit = (
            self._nodes + 1,
            min(self._credit + 1 / self._futures.nodes_per_round, NODE_ROUNDS),
        )
        lower, upper, before = node.lower.astype(float), node.upper.astype(float), -np.inf
        relaxed = self._master.solve(lower, upper, clock)
        if node.split and relaxed.bound > -np.inf and self._cutoff < np.inf:
            opening, way, moved = node.split
            self._rises[way, opening] += (min(relaxed.bound, self._cutoff) - node.bound) / moved
            self._seen[way, opening] += 1
        while -np.inf < relaxed.bound < self._cutoff and not clock.expired():
            design = relaxed.design
            if (np.minimum(design, 1 - design) < WHOLE).all():
                if not self.offer(design > 0.5):
                    break
            elif self._credit >= 1 and relaxed.bound - before >= NODE_GAIN * self._gap(relaxed):
                self._credit, before = self._credit - 1, relaxed.bound
                self._separate(design)
            else:
                break
            relaxed = self._master.solve(lower, upper, clock)
        return relaxed

    def _gap(self, relaxed: Relaxed) -> float:
        return min(self._cutoff - relaxed.bound, abs(relaxed.bound))

    def _children(self, node: _Node, design: Floats) -> Iterator[_Node]:
        """Split on the opening that raises the bound most both ways. The likelier is first."""
        moves = np.maximum([design, 1 - design], WHOLE)
        usual = self._rises.sum(axis=1) / np.maximum(self._seen.sum(axis=1), 1)
        rises = (self._rises.clip(0) + np.where(usual > 0, usual, 1.0)[:, None]) / (self._seen + 1)
        merit = np.where(node.upper & ~node.lower, (rises * moves).prod(axis=0), -1.0)
        opening = int(np.argmax(merit))
        for way in (1, 0) if design[opening] >= 0.3 else (0, 1):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[opening] = upper[opening] = way
            split = (opening, way, moves[way, opening]) if moves[:, opening].min() > WHOLE else None
            yield _Node(node.bound, -next(self._numbers), lower, upper, split)

    def _separate(self, design: Floats) -> float:
        """Take the cuts at a design, and return the bound that they give on it."""
        self._learn(found := self._futures.round(design))
        if len(found.feasibility_cuts):
            return np.inf
        cut = found.cuts.sum(axis=0)
        self._local_search.add_cut(cut)
        return self._total(cut, design)

    def _total(self, cut: Floats, design: np.ndarray) -> float:
        return float(((self._futures.charges + cut[:-1]) * design).sum() + cut[-1])

    def _learn(self, found: Round) -> None:
        self._master.add_cuts(found.cuts)
        self._master.add_feasibility_cuts(found.feasibility_cuts)
