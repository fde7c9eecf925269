"""Which lanes each of many products is likely to use, where lanes have charges.

It is the Lagrangian bound of `kernels/lagrange.py`, with a lane in the place of a site: each lane
fills its room with the products that gain most, and is opened if they gain more than its charge.
That comes near the bound of the linear relaxation in a small part of its time. It also
rules out the lanes that cannot pay. Goods from a single source count as one product per customer.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.arcs import NO_SUMS, ROOT
from ...clock import Clock
from ...linear.simplex import Simplex
from ..kernels import lagrange
from ..model.problem import MixedIntegerProblem
from .lagrangian import FIRST_STEP, ROUNDING, new_ascent, sure_bound
from .relaxed_problem import no_limits

# The bound climbs for so many rounds of so many steps, while a step is at least this long.
ROUNDS, STEPS, LAST_STEP = 600, 3, 2e-5
# An arc is likely if it had goods in this share of so many last rounds.
OFTEN, RECENT = 0.02, 100
# One product is split by customer only if that makes no more arcs than this.
MOST_COPIES = 1_000_000
# With no covers, the knapsack's tables are never written.
_NO_COVERS = lagrange.Covers(
    np.zeros(1, np.int64),
    np.zeros(0, np.int64),
    np.zeros(0, np.int64),
    np.zeros((0, 1), bool),
    np.zeros(1),
)


class Priced(NamedTuple):
    """What the bound says of the lanes."""

    bound: float
    likely: Flags  # of the arcs
    if_open: Floats  # for each gate, a bound on the plans that use it
    binding: np.ndarray  # the loose links whose rows give the linear relaxation this bound


class _Copies(NamedTuple):
    """The arcs that the bound prices. Several may stand for one arc of the problem."""

    arc: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    lower: Floats
    most: Floats
    node: np.ndarray  # of the problem, for each of their nodes


def price_lanes(mip: MixedIntegerProblem, weights: Floats, clock: Clock) -> Priced | None:
    """None unless lanes are shared by many products, or by the goods for many customers."""
    arcs, gates, links = mip.arcs, mip.gates, mip.lane_links
    links = links[np.isinf(gates.size[gates.gate[links]])]
    if not len(links) or (arcs.tail == arcs.head).any() or mip.endless.any():
        return None
    if (copies := _as_they_are(mip) if len(mip.loose_links) else _by_customer(mip)) is None:
        return None
    links = links[np.unique(gates.arc[links], return_index=True)[1]]
    links = links[np.argsort(gates.gate[links], kind="stable")]
    priced, first = np.unique(gates.gate[links], return_index=True)
    lanes, lane_of = gates.arc[links], np.full(len(mip.most), len(priced))
    lane_of[lanes] = priced.searchsorted(gates.gate[links])
    charge = mip.charge(weights)
    own, charge[priced] = np.append(charge[priced], 0.0), 0.0
    rate = mip.rate(weights) + mip.spread(charge)
    room = np.minimum(np.add.reduceat(mip.most[lanes], first), _shared_room(mip, lanes, first))
    spread = rate + (own / np.append(room, 1.0))[lane_of]
    simplex = Simplex(arcs._replace(upper=mip.most, sums=NO_SUMS), spread)
    likely, values = (simplex.least(clock)[0] > 0) | (lane_of == len(priced)), simplex.duals()[0]

    order = np.argsort(lane_of[copies.arc], kind="stable")
    copies = _Copies._make((*(column[order] for column in copies[:-1]), copies.node))
    lane = lane_of[copies.arc]
    relaxed = _relaxed(copies, rate[copies.arc], lane, room, own)
    ascent = new_ascent(relaxed, _NO_COVERS, (values - values[ROOT])[copies.node], FIRST_STEP)
    likely[copies.arc[_climb(relaxed, ascent, lane, clock)]] = True
    if_open = np.full(len(charge), bound := sure_bound(relaxed, _NO_COVERS, ascent)[0])
    if_open[priced] += ascent.worth[:-1].clip(0) * (1 - ROUNDING)
    gains = relaxed.rate + ascent.values[relaxed.tail] - ascent.values[relaxed.head]
    loose = mip.loose_links
    return Priced(bound, likely, if_open, loose[np.isin(gates.arc[loose], copies.arc[gains < 0])])


def _as_they_are(mip: MixedIntegerProblem) -> _Copies:
    arcs, used = mip.arcs, np.flatnonzero(mip.most > 0)
    columns = (each[used] for each in (arcs.tail, arcs.head, arcs.lower, mip.most))
    return _Copies._make((used, *columns, np.arange(arcs.nodes)))


def _by_customer(mip: MixedIntegerProblem) -> _Copies | None:
    """Where all goods have one source, those for each customer are a product of their own."""
    arcs, is_used = mip.arcs, mip.most > 0
    sinks, others = (np.flatnonzero(is_used & x) for x in (arcs.head == ROOT, arcs.head != ROOT))
    has_one_source = np.count_nonzero(arcs.tail[others] == ROOT) == 1
    is_firm = (arcs.lower[sinks] == mip.most[sinks]).all()
    if not (has_one_source and is_firm and len(sinks) * len(others) <= MOST_COPIES):
        return None
    if arcs.is_open_ended():
        return None
    arc = np.append(np.tile(others, len(sinks)), sinks)
    customer = np.append(np.repeat(np.arange(len(sinks)), len(others)), np.arange(len(sinks)))
    tail, head = (
        (x[arc] + customer * arcs.nodes) * (x[arc] != ROOT) for x in (arcs.tail, arcs.head)
    )
    most = np.minimum(mip.most[arc], mip.most[sinks][customer])
    return _Copies(
        arc, tail, head, most * (head == ROOT), most, np.tile(np.arange(arcs.nodes), len(sinks))
    )


def _relaxed(
    copies: _Copies, rate: Floats, lane: np.ndarray, room: Floats, charge: Floats
) -> lagrange.Relaxed:
    passing, count = np.zeros(len(copies.node)), len(room)
    np.maximum.at(passing, copies.head, copies.most)
    passing[ROOT] = 0.0
    return lagrange.Relaxed(
        copies.tail.astype(np.uint32), copies.head.astype(np.uint32), rate, copies.lower,
        copies.most, lane.searchsorted(np.arange(count + 1)), room, np.arange(count), charge,
        no_limits(), np.zeros(0, np.int64),
        np.divide(1.0, passing, out=np.zeros(len(passing)), where=passing > 0),
        np.zeros(count + 1, np.int8),
    )  # fmt: skip


def _climb(
    relaxed: lagrange.Relaxed, ascent: lagrange.Ascent, lane: np.ndarray, clock: Clock
) -> Flags:
    """Returns the arcs that often had goods towards the end."""
    loaded = deque([np.zeros(0, np.uint32)], RECENT)
    for _ in range(ROUNDS):
        if ascent.state[lagrange.STEP] < LAST_STEP or clock.expired():
            break
        best = ascent.state[lagrange.BEST]
        lagrange.ascend(
            relaxed, _NO_COVERS, ascent, best + abs(best) / 2 + relaxed.charge.mean(), STEPS
        )
        filled = ascent.lanes[: ascent.ends[-1]]
        loaded.append(filled[ascent.is_open[lane[filled]]])
    return np.bincount(np.concatenate(loaded), minlength=len(lane)) >= OFTEN * len(loaded)


def _shared_room(mip: MixedIntegerProblem, lanes: np.ndarray, first: np.ndarray) -> Floats:
    """For each run of arcs from `first` on, the limit of a sum that holds them all, or `inf`."""
    sums, row = mip.arcs.sums, mip.shared[lanes]
    lightest = np.full(sums.size + 1, np.inf)
    np.minimum.at(lightest, sums.row, sums.weight)
    room = np.append(sums.upper / lightest[:-1], np.inf)[row[first]]
    is_one = np.minimum.reduceat(row, first) == np.maximum.reduceat(row, first)
    return np.where(is_one, room, np.inf)
