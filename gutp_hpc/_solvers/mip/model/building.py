"""The problem of a network, or of an instance with trip charges."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...._model.lines import Lines
from ...._model.network.network_data import NetworkData
from ...._model.network.plan.plans import of_sites
from ...._model.validation import Floats
from ...._programme.arcs import NO_ROW, ROOT, Arcs
from ...._programme.gates import NO_GATE, SITE, GateGroup, Gates, by_key, joined, no_gates
from ...._programme.programme import Programme
from ...._programme.shortage import Shortage
from ...linear.solvers import solver_for
from . import arc_bounds
from .problem import MixedIntegerProblem, Outlets


def of_network(network: NetworkData, programme: Programme) -> MixedIntegerProblem:
    most, needed, endless = arc_bounds.most_on_arcs(programme)
    gates = programme.gates(most > 0)
    mip = MixedIntegerProblem(
        network, True, programme.arcs, most, gates, _outlets(programme, most, needed, gates),
        programme.base(), programme.plan, programme.flows, programme.shortage(),
        programme.shared, endless,
    )  # fmt: skip
    return _lifted(mip) if (programme.arcs.cost < 0).any() else mip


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


def _outlets(programme: Programme, most: Floats, needed: Floats, gates: Gates) -> Outlets:
    model, arcs, parts = programme.model, programme.arcs, programme.parts
    lanes, lane_arcs = model.entries.lanes, parts["lane"]
    start = lanes.column("from")
    outlet, _, sample = by_key(start * model.periods + lanes.period, np.ones(len(start), bool))
    # Each product leaves from a node of its own.
    nodes, one = np.unique(arcs.tail[lane_arcs], return_index=True)
    entering = np.bincount(arcs.head, most, arcs.nodes)[nodes]
    leaving = np.bincount(arcs.tail[lane_arcs], most[lane_arcs], arcs.nodes)[nodes]
    passing = np.minimum(np.minimum(entering, leaving), needed[lanes.product[one]])
    room = np.bincount(outlet[one], passing, len(sample)).astype(float)
    room = np.minimum(room, of_sites(model, "capacity", start[sample]) / model.bulk.min())

    every = np.arange(len(most))
    supply = every[parts["supply"]]
    head, staying = (
        arcs.head[supply],
        np.append(arcs.tail[parts["stock"]], arcs.tail[parts["demand"]]),
    )
    in_room = (model.products == 1) & ~np.isin(head, staying)
    alone = (np.bincount(arcs.head)[head] == 1) & (arcs.lower[supply] == 0)
    feeds = supply[alone & (in_room | (arcs.upper[supply] > most[supply]))]
    gate = np.full(len(sample), NO_GATE)
    np.maximum.at(gate, outlet, gates.on_lanes(len(start))[SITE])
    return Outlets(outlet, room, gate, (feeds, every[parts["dock"]]))
