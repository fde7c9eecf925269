"""The problem of a network, or of an instance with trip charges."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...._model.lines import Lines
from ...._model.network.network_data import NetworkData
from ...._model.network.plan.plans import of_sites
from ...._model.validation import Floats
from ...._programme.arcs import NO_ROW, ROOT, Arcs
from ...._programme.gates import NO_GATE, SITE, GateGroup, joined, no_gates
from ...._programme.programme import Programme
from ...._programme.shortage import Shortage
from ...linear.solvers import solver_for
from . import arc_bounds
from .node_limits import with_limits_as_arcs
from .problem import MixedIntegerProblem, Outlets, Places


def of_network(network: NetworkData, programme: Programme) -> MixedIntegerProblem:
    most, needed, endless = arc_bounds.most_on_arcs(programme)
    gates, nowhere = programme.gates(most > 0), np.zeros(0, int)
    no_outlets = Outlets(0 * programme.layout.arcs("lane"), np.zeros(0), nowhere, ())
    mip = MixedIntegerProblem(
        network, True, programme.arcs, most, gates, no_outlets, programme.base(), programme.plan,
        programme.flows, programme.shortage(), programme.shared, endless,
        places=_places(programme),
    )  # fmt: skip
    mip = with_limits_as_arcs(mip)
    mip = replace(mip, outlets=_outlets(programme, mip, needed))
    return _lifted(mip) if (programme.arcs.cost < 0).any() else mip


def _places(programme: Programme) -> Places | None:
    """None unless it has periods or products to merge, and its nodes are all sites and docks."""
    model = programme.model
    if model.periods * model.products == 1 or programme.keys.max() > 2 * model.node_bound:
        return None
    rest, product = np.divmod(programme.keys - 1, model.products)
    site, period = np.divmod(rest, model.periods)
    of_node = np.array([site + 1, period, product]) * (programme.keys != ROOT)
    return Places(of_node, model.entries.lanes.column("mode"))


def _lifted(mip: MixedIntegerProblem) -> MixedIntegerProblem:
    """With one more column, whose fixed cost keeps every total above 0. `base` takes it back.

    The search measures gaps as shares of totals, which would mean nothing near 0.
    """
    arcs, rate = mip.arcs, mip.arcs.cost + mip.spread(mip.gates.charge[0])
    flows = solver_for(arcs, rate).least()[0]
    lift = -2 * float((flows * arcs.cost).clip(max=0).sum())
    column = (ROOT, ROOT, 1.0, 1.0, lift, 0.0)
    longer = (np.append(own, one) for own, one in zip(arcs[1:7], column, strict=True))
    return replace(
        mip,
        arcs=Arcs._make((arcs.nodes, *longer, arcs.sums)),
        most=np.append(mip.most, 1.0),
        base=mip.base - (lift, 0.0),
        to_plan=partial(_plan_without_lift, mip),
        to_flows=partial(_flows_with_lift, mip),
        shared=np.append(mip.shared, NO_ROW),
        endless=np.append(mip.endless, False),
    )


def _plan_without_lift(mip: MixedIntegerProblem, flows: Floats) -> Floats:
    return mip.to_plan(flows[:-1])


def _flows_with_lift(mip: MixedIntegerProblem, plan: Floats) -> Floats:
    return np.append(mip.to_flows(plan), 1.0)


def of_instance(lines: Lines) -> MixedIntegerProblem:
    """In either scenario the arcs run from slots to lines."""
    (line, slot), (height, width) = np.nonzero(lines.open), lines.shape
    slots, ends, count = 1 + np.arange(width), 1 + width + np.arange(height), len(line)
    unpriced = np.zeros(width + height)
    arcs = Arcs(
        1 + width + height,
        np.concatenate([slots[slot], np.full(width, ROOT), ends]),
        np.concatenate([ends[line], slots, np.full(height, ROOT)]),
        np.append(np.zeros(count + width), lines.amount),
        np.concatenate([np.full(count, np.inf), lines.capacity, lines.amount]),
        np.append(lines.field("cost")[line, slot], unpriced),
        np.append(lines.field("emission")[line, slot], unpriced),
    )
    most = arcs.tightened(np.minimum(arcs.upper, lines.amount.sum()))
    charge = np.array([lines.field(key)[line, slot] for key in ("trip_cost", "trip_emission")])
    charged, trucks = np.flatnonzero(charge.any(axis=0)), lines.field("truck_capacity")[line, slot]
    trips = GateGroup(np.arange(len(charged)), charged, charge[:, charged], trucks[charged])
    gates = joined([no_gates()._replace(allowed=np.full(1, np.inf)), trips, no_gates()])
    outlets = Outlets(slot, most[count : count + width], np.full(width, NO_GATE), ())
    return MixedIntegerProblem(
        lines.instance, lines.enforce, arcs, most, gates, outlets, np.zeros(2),
        partial(_as_plan, lines), partial(_as_flows, lines), Shortage(),
        np.full(len(most), NO_ROW), np.zeros(len(most), bool), is_instance=True,
    )  # fmt: skip


def _as_plan(lines: Lines, flows: Floats) -> Floats:
    matrix = np.zeros(lines.shape)
    matrix[lines.open] = flows[: -sum(lines.shape)]
    # Quantities that are not decimals can leave a trace of rounding on a lane.
    return lines.scatter(np.where(matrix > 1e-13 * lines.most(), matrix, 0.0))


def _as_flows(lines: Lines, plan: Floats) -> Floats:
    matrix = lines.gather(plan)
    return np.concatenate([matrix[lines.open], matrix.sum(axis=0), lines.amount])


def _outlets(programme: Programme, mip: MixedIntegerProblem, needed: Floats) -> Outlets:
    """`needed` is the most of each product that a best plan moves."""
    model, arcs, most, parts = programme.model, mip.arcs, mip.most, programme.parts
    lanes, start = model.entries.lanes, model.entries.lanes.column("from")
    # Each product leaves from a node of its own.
    nodes, one, node = np.unique(arcs.tail[: mip.lanes], return_index=True, return_inverse=True)
    entering = np.bincount(arcs.head, most, arcs.nodes)[nodes]
    ample = np.minimum(np.bincount(node, most[: mip.lanes]), needed[lanes.product[one]])
    passing = np.minimum(entering, ample)
    capacity = of_sites(model, "capacity", start[one]) / model.bulk.min()
    keys = model.node(start[one], lanes.period[one], lanes.product[one] * np.isinf(capacity))
    _, sample, outlet = np.unique(keys, return_index=True, return_inverse=True)
    room = np.minimum(np.bincount(outlet, passing), capacity[sample])
    gate = np.full(len(room), NO_GATE)
    np.maximum.at(gate, outlet[node], mip.lane_gates[SITE])

    every, is_alone = np.arange(len(most)), np.bincount(outlet)[outlet] == 1
    supply, limits = every[parts["supply"]], every[len(programme.arcs.tail) :]
    staying = np.append(arcs.tail[parts["stock"]], arcs.tail[parts["demand"]])
    is_shared = np.zeros(arcs.nodes, bool)
    is_shared[nodes[~is_alone]] = True
    for stage in (limits, every[parts["dock"]]):
        is_shared[arcs.tail[stage]] |= is_shared[arcs.head[stage]]
    head = arcs.head[supply]
    in_room = ~is_shared[head] & ~np.isin(head, staying)
    is_only = (np.bincount(arcs.head)[head] == 1) & (arcs.lower[supply] == 0)
    supply = supply[is_only & (in_room | (arcs.upper[supply] > most[supply]))]
    has_limit = (gate[outlet] != NO_GATE) | np.isin(nodes, arcs.head[limits])
    has_limit &= ~is_alone & (passing < np.minimum(ample, room[outlet]))
    feeds = supply, every[parts["dock"]], limits
    return Outlets(outlet[node], room, gate, feeds, nodes[has_limit], passing[has_limit])
