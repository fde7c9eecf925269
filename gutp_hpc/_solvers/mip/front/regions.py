"""The parts of a problem in which a plan may still lie under the front."""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...._model import fronts
from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Floats
from .envelope import Envelope
from .kernels import gaps

# In the queue, each failure divides a region's gap by this. There a gap is a share of the cost
# found, so an endless one is 100%, and the failures of all such regions count against each.
DISCOUNT, ENDLESS_DISCOUNT = 1.3, 2.5


@dataclass
class Region:
    """The plans with an emission from `low` up to `high`, and with some sites fixed.

    Like `MixedIntegerProblem.totals`, it leaves out what every plan pays.
    """

    low: float
    high: float
    lines: Floats  # rows of a price, and a bound on cost + price × emission
    fixed: np.ndarray  # for each site: `FREE`, `KEPT` or `BARRED`
    cuts: tuple[Any, ...] = ()  # the Lagrangian bounds that its children can use
    price: float = math.nan  # of the chord, when just these sites last got a bound
    is_tried: bool = False  # its sites are fixed, and their front has been sought
    cleanest: float = -math.inf  # a bound on its emission that HiGHS has yet to try to raise
    failures: float = 0  # solves that ran out of time; `inf` if no more can be learnt
    gap: float = field(default=math.inf, init=False)
    worst: float = field(default=0.0, init=False)  # the emission at which the gap is

    def bound(self, weights: Floats, least: float) -> None:
        """Take up a bound on a weighted sum."""
        if least == math.inf:
            self.close()
        elif weights[0]:
            line = weights[1] / weights[0], least / weights[0]
            kept = (self.lines[:, 0] != line[0]) | (self.lines[:, 1] > line[1])
            self.lines = np.vstack([self.lines[kept], line])
        else:
            self.low = max(self.low, least / weights[1])

    def close(self) -> None:
        self.low = self.high

    def best_price(self) -> float:
        """That of the line which is highest where the gap is widest."""
        prices, heights = self.lines.T
        return float(prices[np.argmax(heights - prices * self.worst)])

    def measure(self, envelope: Envelope, base: float) -> float:
        """Set the gap, and narrow the range to where there is one."""
        if self.low >= self.high:
            self.gap = 0.0
        elif self.is_beyond(envelope):
            self.gap, self.worst = math.inf, self.low
        else:
            self.gap, self.worst, self.low, self.high = gaps.widest(
                envelope.eased, self.lines, self.low, self.high, base, PROOF_TOLERANCE
            )
        return self.gap

    def is_beyond(self, envelope: Envelope) -> bool:
        """Whether it may hold a plan that is cleaner than all that are known."""
        return bool(self.low < envelope.eased.start[0])

    def needed(self, envelope: Envelope, price: float) -> float:
        """The bound at this price that would show that it holds no better plan."""
        if price == math.inf:
            return self.high
        return gaps.dearest(envelope.eased, price, self.low, self.high)

    def chord(self, envelope: Envelope) -> float:
        """The price at which the front is as good at one end of the range as at the other."""
        if self.is_beyond(envelope):
            return math.inf
        rise = envelope.cost_at(self.low) - envelope.cost_at(self.high)
        return max(rise, 0.0) / (self.high - self.low)

    def split(self, emission: float) -> list["Region"]:
        return [replace(self, high=emission), replace(self, low=emission)]

    def floor(self) -> Floats:
        """Its bound, as rows of the cost and emission at the two ends of a straight line."""
        prices, heights = self.lines.T
        turns = fronts.crossings(prices, heights)[::-1]
        turns = np.sort(turns[(turns > self.low) & (turns < self.high)])
        ends = np.concatenate([[self.low], turns, [self.high] if self.high < math.inf else []])
        corners = np.column_stack([(heights - ends[:, None] * prices).max(axis=1), ends])
        further = [[corners[-1, 0], math.inf]] if self.high == math.inf else []
        corners = np.vstack([corners, *further])
        return np.hstack([corners[1:], corners[:-1]])


class _Waiting(NamedTuple):
    """A region in the queue."""

    key: float
    number: int  # the newest wins a tie
    region: Region


class Queue:
    """The regions that are open, the widest gap first. A region's failures count against it.

    Those that may hold a cleaner plan than any known have no finite gap. They take turns with the
    others, or one hard end would leave the rest of the front without any time.
    """

    def __init__(self, envelope: Envelope, base: float, setbacks: int = 0) -> None:
        self._envelope, self._base = envelope, base
        self.setbacks = setbacks  # solves of HiGHS that have failed to close such a region
        self._heaps: tuple[list[_Waiting], list[_Waiting]] = [], []  # within the front, and beyond
        self._spent: list[Region] = []
        self._pushed = self._popped = 0

    def __len__(self) -> int:
        return sum(map(len, self._heaps))

    def push(self, region: Region) -> None:
        envelope, self._pushed = self._envelope, self._pushed + 1
        if region.low < (cleanest := envelope.eased.start[0]) < region.high:
            for part in region.split(cleanest):
                self.push(part)
        elif not region.measure(envelope, self._base):
            return
        elif region.failures == math.inf:
            self._spent.append(region)
        else:
            is_beyond = region.is_beyond(envelope) and not region.failures
            waiting = _Waiting(self._key(region, is_beyond), -self._pushed, region)
            heapq.heappush(self._heaps[is_beyond], waiting)

    def pop(self) -> Region | None:
        """Gaps narrow as the front improves, so the first in line is measured again."""
        self._popped += 1
        while len(self):
            is_beyond = bool(self._heaps[1]) and (self._popped % 2 == 1 or not self._heaps[0])
            key, _, region = heapq.heappop(self._heaps[is_beyond])
            is_split = region.low < self._envelope.eased.start[0] < region.high
            region.measure(self._envelope, self._base)
            is_alike = not is_beyond or region.is_beyond(self._envelope)
            if region.gap and is_alike and not is_split and self._key(region, is_beyond) <= key:
                return region
            self.push(region)
        return None

    def regions(self) -> list[Region]:
        """All that are open, measured afresh."""
        every = [*self._spent, *(waiting.region for heap in self._heaps for waiting in heap)]
        return [region for region in every if region.measure(self._envelope, self._base)]

    def widest(self) -> float:
        """About the widest gap within the front: that of the region which is next there."""
        return self._heaps[0][0].region.gap if self._heaps[0] else 0.0

    def _key(self, region: Region, is_beyond: bool) -> float:
        if region.gap == math.inf:
            return (
                region.low
                if is_beyond
                else -(ENDLESS_DISCOUNT ** -(region.failures + self.setbacks))
            )
        return -region.gap / (1 + region.gap) * DISCOUNT**-region.failures
