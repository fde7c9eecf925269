"""Every point of a front where each customer picks one source, and no capacity can bind.

The front of a set of sites is then the sum of its customers' undominated options. It is built one
customer at a time (Nemhauser and Ullmann 1969), and dominated sums are dropped at once.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._model import fronts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT
from ...._programme.gates import NO_GATE, SITE, SOURCE, TRIP
from ...clock import Clock, OutOfTimeError
from ..design import Design
from .envelope import Chain, Envelope
from .kernels import merge

# So many sums are kept for all the customers of a set together. Past that, its front is thinned.
MOST_SUMS = 50_000_000


class Options(NamedTuple):
    """The ways to serve each customer. All of a site's products in one period are one customer."""

    customer: np.ndarray
    site: np.ndarray  # its gate, or the number of gates of sites if it has none
    totals: Floats
    flows: Any  # arcs × options
    firm: Floats  # the flows that every plan has


def options_of(design: Design) -> Options | None:
    """None unless the customers are independent, once the sites are chosen."""
    arcs, gates, usable = design.arcs, design.gates, design.most > 0
    is_lane, is_demand = np.arange(len(usable)) < design.lanes, usable & (arcs.head == ROOT)
    lanes, feeds = np.flatnonzero(usable & is_lane), np.flatnonzero(usable & ~is_lane & ~is_demand)
    receives, need = np.zeros(arcs.nodes, bool), np.bincount(arcs.tail, arcs.lower, arcs.nodes)
    receives[arcs.head[lanes]] = True
    source, head = design.lane_gates[SOURCE, lanes], arcs.head[lanes]
    if (
        not len(lanes)
        or arcs.sums.size
        or (design.lane_gates[TRIP] != NO_GATE).any()
        or (arcs.lower != np.where(is_demand, arcs.upper, 0.0)).any()
        or (receives[arcs.tail] != is_demand)[usable].any()
        or receives[arcs.head[feeds]].any()
        or np.bincount(arcs.head[feeds]).max(initial=0) > 1
        or len(np.unique(source * np.int64(arcs.nodes) + head)) < len(lanes)
    ):
        return None
    # A customer with one possible source has no gate for it.
    own = len(gates.size) + head
    _, first, option = np.unique(
        np.where(source == NO_GATE, own, source), return_index=True, return_inverse=True
    )
    group = np.where(source == NO_GATE, own, np.append(gates.group, 0)[source])
    customer = np.unique(group, return_inverse=True)[1]
    feed, paths = np.full(arcs.nodes, -1), [(lanes, np.arange(len(lanes)))]
    feed[arcs.head[feeds]] = feeds
    while (earlier := feed[arcs.tail[paths[-1][0]]]).max(initial=-1) >= 0:
        paths.append((earlier[earlier >= 0], paths[-1][1][earlier >= 0]))
    arc, lane = map(np.concatenate, zip(*paths, strict=True))
    flows = sparse.csr_array((need[head[lane]], (arc, option[lane])), (len(usable), len(first)))
    if (flows.sum(axis=1) > arcs.upper * (1 + fronts.ROUNDING))[feeds].any():
        return None
    # An option must carry all of each of its customer's products.
    nodes = np.bincount(customer[np.unique(head, return_index=True)[1]])
    is_whole = np.bincount(option, need[head] <= arcs.upper[lanes]) == nodes[customer[first]]
    totals = np.column_stack([rate @ flows for rate in (arcs.cost, arcs.emission)])
    order = np.lexsort((totals[:, 1], totals[:, 0], customer[first]))
    order = order[is_whole[order]]
    site = design.lane_gates[SITE, lanes[first]] % (design.sites + 1)
    if len(np.unique(customer[first][order])) < len(nodes):
        return None
    return Options(customer[first][order], site[order], totals[order], flows[:, order], arcs.lower)


@dataclass(frozen=True)
class _Plans:
    options: Options
    firsts: np.ndarray  # each customer's cheapest option
    offered: np.ndarray  # the undominated options, by customer
    deciding: np.ndarray  # the customers that have several
    picks: np.ndarray  # plans × those customers: how many options on from the first

    def __call__(self, position: float) -> Floats:
        chosen, taken = self.firsts.copy(), np.zeros(len(self.options.site))
        chosen[self.deciding] += self.picks[int(position)]
        taken[self.offered[chosen]] = 1.0
        return np.asarray(self.options.firm + self.options.flows @ taken)


def merge_customers(
    design: Design, options: Options, is_open: Flags, envelope: Envelope, clock: Clock
) -> bool:
    """Add the front of these sites. Returns False if it had to be thinned, or time ran out."""
    offered = _undominated(options, is_open)
    counts = np.bincount(options.customer[offered], minlength=options.customer[-1] + 1)
    if not counts.all():
        return True
    firsts, deciding = np.cumsum(counts) - counts, np.flatnonzero(counts > 1)
    totals, charge = options.totals[offered], design.gates.charge[:, : design.sites]
    start = totals[firsts[counts == 1]].sum(axis=0) + charge @ is_open
    stages = [totals[firsts[at] : firsts[at] + counts[at]] for at in deciding]
    try:
        front, origins, is_whole = _sums(start, stages, clock)
    except OutOfTimeError:
        return False
    if not len(rows := envelope.lowered_by(front, np.zeros(len(front), bool))):
        return is_whole
    picks = np.zeros((len(rows), len(stages)), np.min_scalar_type(counts.max()))
    sites, site, point = np.zeros((len(rows), design.sites + 1), bool), options.site[offered], rows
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
    # Ranks that fall from one customer to the next let one running minimum serve them all.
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
