"""A smaller relaxation of a large location problem: its periods, or its products, are merged.

Each plan of the problem adds up to a plan of the merged one that costs no more. So a bound on that
one holds, and its sites are a good start. Single sources are left out, and trips are spread.
"""

from dataclasses import replace
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...._model.validation import Floats
from ...._programme.arcs import NO_ROW, Arcs, Sums
from ...._programme.gates import MAX_OPEN, NO_ARC, NO_GATE, SITE, GateGroup, joined, no_gates
from ...._programme.shortage import Shortage
from .problem import MixedIntegerProblem, Outlets

# Periods are merged above this many arcs, and then products above that many.
MANY_FOR_PERIODS, MANY_FOR_PRODUCTS = 40_000, 600_000
PERIOD, PRODUCT = 1, 2


def kinds_to_merge(mip: MixedIntegerProblem) -> list[int]:
    """`PERIOD`, `PRODUCT`, both or neither."""
    if not (mip.places and mip.sites and mip.is_location):
        return []
    size, (periods, products) = len(mip.most), mip.places.of_node[1:].max(axis=1) + 1
    kinds = [PERIOD] * bool(periods > 1 and size > MANY_FOR_PERIODS)
    return kinds + [PRODUCT] * bool(products > 1 and size / periods > MANY_FOR_PRODUCTS)


def merged(mip: MixedIntegerProblem, kinds: list[int]) -> MixedIntegerProblem:
    """It has the same sites, and no way back from its flows to a plan."""
    assert mip.places
    arcs, gates, place = mip.arcs, mip.gates, mip.places.of_node.copy()
    place[kinds] = 0
    node = _numbered(*place)
    tail, head = node[arcs.tail], node[arcs.head]
    charges = gates.charge * (np.arange(len(gates.size)) >= mip.sites)
    cost, emission = (x + mip.spread(y) for x, y in zip(arcs[5:7], charges, strict=True))
    # Stock now goes nowhere, and is left out. A column that moves no goods stays by itself.
    is_apart, is_lane = arcs.tail == arcs.head, np.arange(len(tail)) < mip.lanes
    kept = np.flatnonzero((mip.most > 0) & ((tail != head) | is_apart))
    others = kept[~is_lane[kept]]
    kind = np.append(mip.places.mode + 1, np.zeros(len(tail) - mip.lanes, int))
    prices = np.unique(cost[others] + 1j * emission[others], return_inverse=True)[1]
    kind[others] = np.where(is_apart[others], len(others) + np.arange(len(others)), prices)
    arc = np.full(len(tail), NO_ARC)
    arc[kept] = own = _numbered(~is_lane[kept], tail[kept], head[kept], kind[kept])
    count, one = own.max() + 1, np.zeros(own.max() + 1, int)
    one[own] = kept

    def least(rate: Floats) -> Floats:
        np.minimum.at(rates := np.full(count, np.inf), own, rate[kept])
        return rates

    lower, most = (np.bincount(own, each[kept]).astype(float) for each in (arcs.lower, mip.most))
    ends, sums = (tail[one], head[one]), _merged_sums(mip, arc, count)
    fewer = Arcs(int(node.max()) + 1, *ends, lower, most, least(cost), least(emission), sums)
    site = mip.lane_gates[SITE, one[is_lane[one]]]
    gated, of_sites = np.flatnonzero(site != NO_GATE), slice(0, mip.sites)
    sites = GateGroup(
        site[gated], gated, gates.charge[:, of_sites], rivals=gates.group[of_sites],
        allowed=gates.allowed[[MAX_OPEN]], tally=np.append(arc, NO_ARC)[gates.tally[of_sites]],
    )  # fmt: skip
    return replace(
        mip, arcs=fewer, most=most, gates=joined([sites, no_gates(), no_gates()]),
        outlets=_merged_outlets(mip, node, arc, fewer, len(site)), to_plan=_no_plan,
        to_flows=_no_plan, shortage=Shortage(), shared=np.full(count, NO_ROW),
        endless=np.zeros(count, bool), places=None,
    )  # fmt: skip


def _no_plan(_: Floats) -> NoReturn:
    raise TypeError("a merged problem has no plans")


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """Number the distinct rows of some columns of whole numbers from 0, in their order."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        size = int(column.max(initial=0)) + 1
        if int(keys.max(initial=0)) * size > 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * size + column
    return np.unique(keys, return_inverse=True)[1]


def _merged_sums(mip: MixedIntegerProblem, arc: np.ndarray, count: int) -> Sums:
    """Add up the limits on the same merged arcs. Each of those weighs as its lightest part."""
    limits = mip.arcs.sums.as_upper_limits()
    is_lost = (arc[limits.arc] == NO_ARC) & (mip.most[limits.arc] > 0)
    limits = limits.of_rows(
        np.bincount(limits.row, is_lost & (limits.weight < 0), limits.size) == 0
    )
    row, member, weight = (each[arc[limits.arc] != NO_ARC] for each in limits[:3])
    first, last = np.full(limits.size, count), np.zeros(limits.size, int)
    np.minimum.at(first, row, arc[member])
    np.maximum.at(last, row, arc[member])
    group = _numbered(first, last, np.bincount(row, weight, limits.size) < 0)
    added = sparse.csr_array((weight, (group[row], member)), (limits.size, len(arc))).tocoo()
    pairs, pair = np.unique(added.row * np.int64(count) + arc[added.col], return_inverse=True)
    row, merged_arc = np.divmod(pairs, count)
    is_whole = np.bincount(pair) == np.bincount(arc[arc != NO_ARC])[merged_arc]
    np.minimum.at(lightest := np.where(is_whole, np.inf, 0.0), pair, added.data)
    upper, terms = np.bincount(group, limits.upper).astype(float), lightest != 0
    sums = Sums(row[terms], merged_arc[terms], lightest[terms], np.full(len(upper), -np.inf), upper)
    return sums.of_rows(np.bincount(sums.row, minlength=sums.size) > 0)


def _merged_outlets(
    mip: MixedIntegerProblem, node: np.ndarray, arc: np.ndarray, fewer: Arcs, lanes: int
) -> Outlets:
    """Outlets that now have a node in common are one, with all their room."""
    outlets, tail = mip.outlets, node[mip.arcs.tail[: mip.lanes]]
    count, size = len(outlets.room), len(outlets.room) + fewer.nodes
    links = np.ones(mip.lanes, bool), (outlets.of_lane, count + tail)
    part = connected_components(sparse.csr_array(links, (size, size)), directed=False)[1]
    parts, outlet = np.unique(part[:count], return_inverse=True)
    np.maximum.at(gate := np.full(len(parts), NO_GATE), outlet, outlets.gate)
    is_only = np.bincount(fewer.head)[fewer.head] == 1
    stages = (np.setdiff1d(arc[stage], NO_ARC) for stage in outlets.feeds)
    feeds = tuple(own[is_only[own] & (fewer.lower[own] == 0)] for own in stages)
    of_lane = parts.searchsorted(part[count + fewer.tail[:lanes]])
    return Outlets(of_lane, np.bincount(outlet, outlets.room).astype(float), gate, feeds)


def peak_over_mean(mip: MixedIntegerProblem) -> float:
    """How far the demand of the busiest period is above the mean, which merging hides."""
    assert mip.places
    wanted = np.bincount(mip.places.of_node[PERIOD, mip.arcs.tail], mip.arcs.lower)
    return float(wanted.max() / wanted.mean()) if wanted.any() else 1.0


def with_less_room(mip: MixedIntegerProblem, share: float) -> MixedIntegerProblem:
    """The sites that can be chosen pass only this share of their limits. It is no relaxation."""
    arcs, outlets, sums = mip.arcs, mip.outlets, mip.arcs.sums
    is_gated = np.zeros(arcs.nodes, bool)
    is_gated[arcs.tail[: mip.lanes][mip.lane_gates[SITE] != NO_GATE]] = True
    is_dock = is_gated[arcs.head] & np.isin(np.arange(len(mip.most)), np.concatenate(outlets.feeds))
    of_docks = (np.bincount(sums.row, ~is_dock[sums.arc], sums.size) == 0) & (sums.upper > 0)
    sums = sums._replace(upper=np.where(of_docks, share * sums.upper, sums.upper))
    most = np.maximum(np.where(is_dock, share * mip.most, mip.most), arcs.lower)
    room = np.where(outlets.gate != NO_GATE, share * outlets.room, outlets.room)
    arcs = arcs._replace(upper=most, sums=sums)
    return replace(mip, arcs=arcs, most=most, outlets=outlets._replace(room=room))
