"""The search over a whole front. Time goes to the region where the gap is widest.

Several workers share it in turns. Each takes a few regions with the front as it then is, and gives
back what is left of them, and the plans that it has found.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._model import floors
from ...._model.validation import Floats
from ... import watch
from ...clock import Clock
from ...parallel.worker_pool import WorkerPool
from .. import shares
from ..bounds.lagrangian import FREE
from ..model.problem import MixedIntegerProblem
from ..model.trust import RESOLUTION, is_blind
from ..pool import Entry, Goal, Pool
from .boxes import Boxes
from .envelope import Chain, Envelope
from .regions import Queue, Region
from .site_tree import SiteTree, Tried
from .swept import add_plan, sweep

# A worker's turn lasts so many seconds, and starts with at most so many regions.
TURN_SECONDS, BATCH = 0.25, 24
# It works alone until there are so many regions for each worker, or for so many seconds.
REGIONS_EACH, ALONE_SECONDS = 2, 0.1


class Tools(NamedTuple):
    """What all workers share."""

    base: float  # the cost that every plan has
    boxes: Boxes
    tree: SiteTree | None


class Work:
    """Some open regions, and the front that they are measured against."""

    def __init__(self, tools: Tools, envelope: Envelope, tried: Tried) -> None:
        self.tools, self.envelope, self.tried = tools, envelope, tried
        self.queue, self._branchings = Queue(envelope, tools.base), 0

    def step(self, clock: Clock) -> bool:
        """Returns False if no region is left to work on."""
        if (region := self.queue.pop()) is None:
            return False
        tree, left = self.tools.tree, None
        if tree:
            self._branchings += not math.isnan(region.price)
            left = tree.work_on(region, self.envelope, self.tried, self._branchings, clock)
        if left is None:
            left = self.tools.boxes.work_on(region, self.envelope, clock)
            self.queue.setbacks += any(
                part.low < part.high and part.is_beyond(self.envelope) for part in left
            )
        for part in left:
            self.queue.push(part)
        return True


class FrontSearch:
    """It starts from a pool that has a plan, and takes up what the pool gains later."""

    def __init__(self, mip: MixedIntegerProblem, pool: Pool, tools: Tools) -> None:
        self._mip, self._pool = mip, pool
        self._work, self._seen = Work(tools, Envelope(), {}), set[tuple[float, float]]()
        self._planes = 0
        self.floor, self.gap = np.array([[0.0, np.inf, 0.0, 0.0]]), math.inf

    @property
    def envelope(self) -> Envelope:
        return self._work.envelope

    @property
    def is_complete(self) -> bool:
        return not len(self.floor)

    def run(self, planes: Floats, workers: WorkerPool, clock: Clock) -> None:
        """`planes` are rows of two weights and a bound on that sum; a later call may have more."""
        work, is_first = self._work, not self.envelope
        self._take_up_plans(clock.part(shares.SWEEPS))
        regions = [self._root()] if is_first else work.queue.regions()
        work.queue = Queue(self.envelope, work.tools.base, work.queue.setbacks)
        for region in regions:
            for *weights, bound in planes[self._planes :]:
                region.bound(np.array(weights), bound)
            work.queue.push(region)
        self._planes, start = len(planes), clock.elapsed()
        while not clock.expired() and len(work.queue):
            is_long = clock.elapsed() > start + ALONE_SECONDS
            if workers.size > 1 and (is_long or len(work.queue) > REGIONS_EACH * workers.size):
                workers.run(_turn, work.tools, _Scheduler(work, workers.size, clock), clock)
            else:
                work.step(clock)
                _show(work)
        regions = work.queue.regions()
        blind = self._blind_pieces() * (1 - RESOLUTION)
        self.floor = np.vstack([blind, *(region.floor() for region in regions)])
        self.gap = max([RESOLUTION * bool(len(blind)), *(region.gap for region in regions)])

    def bound(self, goal: Goal) -> float:
        least = floors.least(
            np.vstack([self.floor, self.envelope.segments()]), goal.weights, goal.cap
        )
        return least if least < math.inf else 0.0

    def offer(self, goal: Goal) -> None:
        """Give the pool the best plan for a goal, if it has none as good."""
        segments = self.envelope.segments()
        values, emissions = floors.best_on_each(segments, goal.weights, goal.cap)
        if values[piece := int(values.argmin())] < self._pool.least(goal):
            chain = self.envelope.chains[self.envelope.owner[piece]]
            flows = chain.flows_at(self.envelope.row[piece], emissions[piece])
            self._pool.add(self._mip.to_plan(flows))

    def _blind_pieces(self) -> Floats:
        """Those whose plans pay charges so far apart that the small ones are lost in a proof."""
        mip, envelope = self._mip, self.envelope
        segments = envelope.segments()
        is_blind_piece = np.zeros(len(segments), bool)
        for axis, weights in enumerate(np.eye(2)):
            charges = np.append(mip.rate(weights) * mip.most, mip.charge(weights))
            totals = segments[:, [axis, 2 + axis]].max(axis=1)
            large = np.flatnonzero(RESOLUTION * totals > charges[charges > 0].min(initial=np.inf))
            large = large[np.argsort(-totals[large])]
            for piece in large[np.unique(envelope.owner[large], return_index=True)[1]]:
                chain = envelope.chains[owner := envelope.owner[piece]]
                flows = chain.flows_at(envelope.row[piece], segments[piece, 1 if axis else 3])
                is_blind_piece[large[envelope.owner[large] == owner]] |= is_blind(
                    mip, flows, weights
                )
        return segments[is_blind_piece]

    def _root(self) -> Region:
        tree = self._work.tools.tree
        fixed = tree.root() if tree else np.full(self._mip.sites, FREE, np.int8)
        return Region(0.0, math.inf, np.zeros((1, 2)), fixed)

    def _take_up_plans(self, clock: Clock) -> None:
        """Each plan of the pool's front; and then all that its choices allow, the hull first."""
        mip, pool, work = self._mip, self._pool, self._work
        new: list[Entry] = []
        for entry in (*pool.hull(), *pool.front()):
            if entry.score not in self._seen:
                self._seen.add(entry.score)
                add_plan(mip, pool.flows(entry), self.envelope, is_checked=True)
                new.append(entry)
        swept = set[bytes]()
        for entry in new:
            if clock.expired():
                return
            if work.tools.tree:
                work.tools.tree.try_sites(
                    np.frombuffer(entry.sites, bool), self.envelope, work.tried, clock
                )
            elif (counts := pool.counts(entry)).tobytes() not in swept:
                swept.add(counts.tobytes())
                sweep(mip, counts, self.envelope, clock)


def _show(work: Work) -> None:
    if watch.is_due():
        watch.show(watch.Narrowing(len(work.envelope.row), work.queue.widest()))


class _Task(NamedTuple):
    """What a worker is given for one turn."""

    regions: list[Region]
    envelope: Envelope
    tried: Tried
    seconds: float


class _Done(NamedTuple):
    """What it gives back."""

    regions: list[Region]
    chains: list[Chain]
    tried: Tried
    setbacks: int


def _turn(tools: Tools, task: _Task, clock: Clock) -> _Done:
    work, known = Work(tools, task.envelope, dict(task.tried)), task.envelope.added
    for region in task.regions:
        work.queue.push(region)
    while not clock.expired() and work.step(clock) and clock.elapsed() < task.seconds:
        pass
    chains = [chain for key, chain in work.envelope.chains.items() if key >= known]
    tried = {key: planes for key, planes in work.tried.items() if key not in task.tried}
    return _Done(work.queue.regions(), chains, tried, work.queue.setbacks)


class _Scheduler:
    """Hands out the regions with the widest gaps."""

    def __init__(self, work: Work, workers: int, clock: Clock) -> None:
        self._work, self._workers, self._clock = work, workers, clock

    def next_task(self) -> _Task | None:
        work = self._work
        # While regions are few, turns are short, so that all workers soon have some.
        supply = min(len(work.queue) / (self._workers * BATCH), 1.0)
        count = (
            0 if self._clock.expired() else max(int(supply * BATCH), 1) if work.tools.tree else 1
        )
        if not (regions := [region for _ in range(count) if (region := work.queue.pop())]):
            return None
        envelope = work.envelope.excerpt(
            x for each in regions for x in (each.low, each.worst, each.high)
        )
        return _Task(regions, envelope, dict(work.tried), TURN_SECONDS * max(supply, 0.1))

    def receive(self, task: _Task, done: _Done) -> bool:
        work = self._work
        work.tried |= done.tried
        work.queue.setbacks += done.setbacks
        for chain in done.chains:
            work.envelope.add(chain)
        for region in done.regions:
            work.queue.push(region)
        _show(work)
        return False
