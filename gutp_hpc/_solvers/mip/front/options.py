"""A problem of single sources as a table of the ways to serve each customer."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._model import fronts
from ...._model.validation import Floats
from ...._programme.arcs import ROOT
from ...._programme.gates import NO_GATE, SITE, SOURCE, TRIP
from ..model.problem import MixedIntegerProblem


class Options(NamedTuple):
    """The ways to serve each customer. All of a site's products in one period are one customer."""

    customer: np.ndarray
    site: np.ndarray  # its gate, or the number of gates of sites if it has none
    totals: Floats
    flows: Any  # arcs × options
    firm: Floats  # the flows that every plan has
    need: Floats  # of each one's customer
    outlet: np.ndarray  # the node that its goods leave from
    room: Floats | None  # of each node; None if no limit can bind

    def flows_of(self, chosen: np.ndarray) -> Floats:
        return np.asarray(self.firm + self.flows @ np.bincount(chosen, minlength=len(self.site)))


def options_of(mip: MixedIntegerProblem) -> Options | None:
    """None unless only the room at each source ties the customers, once the sites are chosen."""
    arcs, gates, usable = mip.arcs, mip.gates, mip.most > 0
    is_lane, is_demand = np.arange(len(usable)) < mip.lanes, usable & (arcs.head == ROOT)
    lanes, feeds = np.flatnonzero(usable & is_lane), np.flatnonzero(usable & ~is_lane & ~is_demand)
    receives, need = np.zeros(arcs.nodes, bool), np.bincount(arcs.tail, arcs.lower, arcs.nodes)
    receives[arcs.head[lanes]] = True
    source, head = mip.lane_gates[SOURCE, lanes], arcs.head[lanes]
    if (
        not len(lanes)
        or arcs.sums.size
        or (mip.lane_gates[TRIP] != NO_GATE).any()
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
    outlet, room = arcs.tail[lanes], None
    if (flows.sum(axis=1) > arcs.upper * (1 + fronts.ROUNDING))[feeds].any():
        is_fed = arc >= mip.lanes
        fed = np.unique(arc[is_fed] * np.int64(arcs.nodes) + outlet[lane[is_fed]])
        if len(first) < len(lanes) or len(fed) > len(np.unique(arc[is_fed])):
            return None
        room = np.full(arcs.nodes, need.sum())
        np.minimum.at(room, fed % arcs.nodes, arcs.upper[fed // arcs.nodes])
    # An option must carry all of each of its customer's products.
    nodes = np.bincount(customer[np.unique(head, return_index=True)[1]])
    is_whole = np.bincount(option, need[head] <= arcs.upper[lanes]) == nodes[customer[first]]
    totals = np.column_stack([rate @ flows for rate in (arcs.cost, arcs.emission)])
    order = np.lexsort((totals[:, 1], totals[:, 0], customer[first]))
    order = order[is_whole[order]]
    site = mip.lane_gates[SITE, lanes[first]] % (mip.sites + 1)
    if len(np.unique(customer[first][order])) < len(nodes):
        return None
    lane = first[order]
    return Options(
        customer[lane], site[order], totals[order], flows[:, order], arcs.lower,
        need[head[lane]], outlet[lane], room,
    )  # fmt: skip
