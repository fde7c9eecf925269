"""A location problem in the form that the Lagrangian kernel prices."""

import numpy as np
from scipy import sparse

from ...._model.validation import Floats
from ...._programme.arcs import NO_SUMS, ROOT, Sums, at_most
from ...._programme.gates import NO_GATE
from ..kernels import lagrange
from ..model.problem import MixedIntegerProblem


def relaxed_problem(mip: MixedIntegerProblem, rate: Floats, charge: Floats) -> lagrange.Relaxed:
    arcs, outlets = mip.arcs, mip.outlets
    # A node with one way in is worth what it costs to get there, and needs no value of its own.
    anchor, extra = np.arange(arcs.nodes), np.zeros(arcs.nodes)
    usable = (mip.most > 0) & (arcs.tail != arcs.head)
    for feeds in outlets.feeds:
        anchor[arcs.head[feeds]] = anchor[arcs.tail[feeds]]
        extra[arcs.head[feeds]] = extra[arcs.tail[feeds]] + rate[feeds]
        usable[feeds] = False
    lanes = np.flatnonzero(usable[: mip.lanes])
    lanes = lanes[np.argsort(outlets.of_lane[lanes], kind="stable")]
    kept = np.append(lanes, mip.lanes + np.flatnonzero(usable[mip.lanes :]))
    passing = np.minimum(*(np.bincount(x, mip.most, arcs.nodes) for x in (arcs.head, arcs.tail)))
    passing = np.minimum(passing, arcs.most_needed())
    passing[ROOT] = 0.0
    on_flows, on_sites, sizes = _limits(mip, kept)
    sizes = np.append(passing, sizes)
    leaving = np.minimum(np.bincount(arcs.tail, mip.most, arcs.nodes), arcs.most_needed())
    is_ample = (anchor[arcs.tail[kept]] == ROOT) & (mip.most[kept] >= leaving[arcs.head[kept]])
    is_free = (outlets.gate == NO_GATE) & (outlets.room >= arcs.most_needed())
    is_ample[: len(lanes)] &= is_free[outlets.of_lane[lanes]]
    is_ample[on_flows.arc] = False
    return lagrange.Relaxed(
        anchor[arcs.tail[kept]].astype(np.uint32),
        arcs.head[kept].astype(np.uint32),
        rate[kept] + extra[arcs.tail[kept]],
        arcs.lower[kept],
        mip.most[kept],
        np.searchsorted(outlets.of_lane[lanes], np.arange(len(outlets.room) + 1)),
        outlets.room,
        outlets.gate % (mip.sites + 1),
        np.append(charge[: mip.sites], 0.0),
        as_limits(on_flows, on_sites, len(kept), arcs.nodes),
        np.flatnonzero(is_ample),
        np.divide(1.0, sizes, out=np.zeros(len(sizes)), where=sizes > 0),
        np.zeros(mip.sites + 1, np.int8),
    )


def no_limits() -> lagrange.Limits:
    return as_limits(NO_SUMS, NO_SUMS, 0, 0)


def as_limits(on_flows: Sums, on_sites: Sums, arcs: int, nodes: int) -> lagrange.Limits:
    """The two sets of terms are of the same rows, whose limits `on_flows` has."""
    order = np.argsort(on_flows.arc, kind="stable")
    first = on_flows.arc[order].searchsorted(np.arange(arcs + 1))
    whole = (
        nodes + on_flows.row[order],
        np.unique(on_flows.arc),
        on_sites.arc,
        nodes + on_sites.row,
    )
    place, touched, site, site_place = (each.astype(np.int64) for each in whole)
    return lagrange.Limits(
        first, place, on_flows.weight[order], touched, site, site_place, on_sites.weight,
        on_flows.upper,
    )  # fmt: skip


def _limits(mip: MixedIntegerProblem, kept: np.ndarray) -> tuple[Sums, Sums, Floats]:
    """The terms on the kept arcs and on sites, and the size of each row. All are in quantities.

    A limit on the lanes of one site is 0 while that site is closed, which makes the bound tighter.
    """
    sums = _without_feeds(mip, mip.flow_sums.as_upper_limits().joined(_node_limits(mip)), kept)
    heaviest, outlets = np.zeros(sums.size), mip.outlets
    np.maximum.at(heaviest, sums.row, np.abs(sums.weight))
    heaviest[heaviest == 0] = 1.0
    sums = sums._replace(weight=sums.weight / heaviest[sums.row], upper=sums.upper / heaviest)
    outlet = np.append(outlets.of_lane, np.full(len(mip.most) - mip.lanes, -1))[kept]
    reach = sums._replace(weight=sums.weight.clip(0)).totals(mip.most[kept])
    reach = np.minimum(reach, np.append(outlets.room, np.inf)[_common(sums, outlet)])
    sums = sums.of_rows(reach > sums.upper)
    site = _common(sums, np.append(outlets.gate, -1)[outlet])
    tied = np.flatnonzero((site >= 0) & (sums.upper > 0))
    upper = np.where((site >= 0) & (sums.upper > 0), 0.0, sums.upper)
    whole = sums._replace(weight=np.abs(sums.weight)).totals(mip.most[kept])
    sizes = np.where(sums.upper != 0, np.abs(sums.upper), np.minimum(whole, mip.arcs.most_needed()))

    rules, typical = mip.site_rules, mip.reach[: mip.sites].mean()
    typical = np.minimum(typical, mip.arcs.most_needed() / np.abs(rules.upper).clip(1)).clip(1e-300)
    rules = rules._replace(weight=rules.weight * typical[rules.row], upper=rules.upper * typical)
    on_sites = Sums(tied, site[tied], -sums.upper[tied], sums.lower, upper).joined(rules)
    on_flows = sums._replace(lower=on_sites.lower, upper=on_sites.upper)
    return on_flows, on_sites, np.append(sizes, typical)


def _common(sums: Sums, of_arc: np.ndarray) -> np.ndarray:
    """For each row, the number that all its arcs have; −1 if they differ."""
    common = np.full(sums.size, -1)
    common[sums.row] = of_arc[sums.arc]
    differs = np.bincount(sums.row, of_arc[sums.arc] != common[sums.row], sums.size) > 0
    return np.where(differs, -1, common)


def _node_limits(mip: MixedIntegerProblem) -> Sums:
    nodes, tail = mip.outlets.nodes, mip.arcs.tail[: mip.lanes]
    lanes = np.flatnonzero(np.isin(tail, nodes))
    return at_most(mip.outlets.node_room, nodes.searchsorted(tail[lanes]), lanes)


def _without_feeds(mip: MixedIntegerProblem, sums: Sums, kept: np.ndarray) -> Sums:
    """The same rows on the kept arcs. A feed carries just what leaves its head."""
    if not sums.size:
        return sums
    arcs, count = mip.arcs, len(mip.most)
    matrix = sparse.csr_array((sums.weight, (sums.row, sums.arc)), (sums.size, count))
    leaving = sparse.csr_array((np.ones(count), (arcs.tail, np.arange(count))), (arcs.nodes, count))
    for feeds in mip.outlets.feeds:
        matrix = matrix + matrix[:, feeds] @ leaving[arcs.head[feeds]]
    terms = matrix[:, kept].tocoo()
    return sums._replace(row=terms.row, arc=terms.col, weight=terms.data)
