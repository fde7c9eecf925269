"""Every point of a front where each customer picks one source, and no capacity can bind.

The front of a set of sites is then the sum of its customers' undominated options. It is built one
customer at a time (Nemhauser and Ullmann 1969), and dominated sums are dropped at once.
"""

from dataclasses import dataclass

import numpy as np

from ...._model import fronts
from ...._model.validation import Flags, Floats
from ...clock import Clock, OutOfTimeError
from ..model.problem import MixedIntegerProblem
from .envelope import Chain, Envelope
from .kernels import merge
from .options import Options

# So many sums are kept for all the customers of a set together. Past that, its front is thinned.
MOST_SUMS = 50_000_000


@dataclass(frozen=True)
class _Plans:
    """Makes the flows of any point of a merged front, from the options that led to it."""

    options: Options
    firsts: np.ndarray  # each customer's cheapest option
    offered: np.ndarray  # the undominated options, by customer
    deciding: np.ndarray  # the customers that have several
    picks: np.ndarray  # plans × those customers: how many options on from the first

    def __call__(self, position: float) -> Floats:
        chosen = self.firsts.copy()
        chosen[self.deciding] += self.picks[int(position)]
        return self.options.flows_of(self.offered[chosen])


def merge_customers(
    mip: MixedIntegerProblem, options: Options, is_open: Flags, envelope: Envelope, clock: Clock
) -> bool:
    """Add the front of these sites. Returns False if it had to be thinned, or time ran out."""
    offered = _undominated(options, is_open)
    counts = np.bincount(options.customer[offered], minlength=options.customer[-1] + 1)
    if not counts.all():
        return True
    firsts, deciding = np.cumsum(counts) - counts, np.flatnonzero(counts > 1)
    totals, charge = options.totals[offered], mip.gates.charge[:, : mip.sites]
    start = totals[firsts[counts == 1]].sum(axis=0) + charge @ is_open
    stages = [totals[firsts[at] : firsts[at] + counts[at]] for at in deciding]
    try:
        front, origins, is_whole = _sums(start, stages, clock)
    except OutOfTimeError:
        return False
    if not len(rows := envelope.lowered_by(front, np.zeros(len(front), bool))):
        return is_whole
    picks = np.zeros((len(rows), len(stages)), np.min_scalar_type(counts.max()))
    sites, site, point = np.zeros((len(rows), mip.sites + 1), bool), options.site[offered], rows
    sites[:, site[firsts[counts == 1]]] = True
    for stage in reversed(range(len(stages))):
        point, picks[:, stage] = np.divmod(origins[stage][point], len(stages[stage]))
        sites[np.arange(len(rows)), site[firsts[deciding[stage]] + picks[:, stage]]] = True
    real = front[rows] - (is_open & ~sites[:, :-1]) @ charge.T
    plans, none = _Plans(options, firsts, offered, deciding, picks), np.zeros(len(rows))
    chain = Chain(real, none > 0, np.arange(len(rows), dtype=float), plans, none, sites[:, :-1])
    envelope.add(chain.of_rows(fronts.non_dominated(real)))
    return is_whole


def _undominated(options: Options, is_open: Flags) -> np.ndarray:
    usable = np.flatnonzero(np.append(is_open, True)[options.site])
    # RankPool that fall from one customer to the next let one running minimum serve them all.
    rank = np.unique(options.totals[usable, 1], return_inverse=True)[1]
    rank = rank - options.customer[usable] * np.int64(len(usable))
    return usable[np.diff(np.minimum.accumulate(rank), prepend=len(usable)) < 0]


def _sums(
    start: Floats, stages: list[Floats], clock: Clock
) -> tuple[Floats, list[np.ndarray], bool]:
    """The front, the origins of its sums after each stage, and whether none was thinned out."""
    front, origins, is_whole, room = start[None], [], True, MOST_SUMS
    for done, options in enumerate(stages):
        most = len(front) * len(options)
        longer, origin = np.empty((most, 2)), np.empty(most, np.int32)
        count = merge.extend(front, options, np.empty(len(options), np.int64), longer, origin)
        front, origin = longer[:count], origin[:count].copy()
        if count > (allowed := max(room // (len(stages) - done), 2)):
            kept = _thinned(front, allowed)
            front, origin, is_whole = front[kept], origin[kept], False
        origins.append(origin)
        room -= len(front)
        if count > 1000 and clock.expired():
            raise OutOfTimeError
    return front, origins, is_whole


def _thinned(front: Floats, most: int) -> np.ndarray:
    """Both ends, and of each run of points the one that lies furthest under the run's chord."""
    length = -(-len(front) // most) + 1
    runs = np.minimum(np.arange(0, len(front), length)[:, None] + np.arange(length), len(front) - 1)
    cost, emission = front[runs, 0], front[runs, 1]
    level = cost * (emission[:, :1] - emission[:, -1:]) + emission * (cost[:, -1:] - cost[:, :1])
    return np.union1d(runs[:, 0] + level.argmin(axis=1), [0, len(front) - 1])
