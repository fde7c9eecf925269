"""The design of a network, or of an instance with trip charges."""

from functools import partial

import numpy as np

from ..._model.lines import Lines
from ..._model.network import choices
from ..._model.network.model import Network
from ..._model.network.plans import of_sites
from ..._model.problem import model_of
from ..._model.validation import Floats
from ..._programme.arcs import NO_ROW, ROOT, Arcs
from ..._programme.gates import NO_GATE, SITE, GateGroup, Gates, by_key, joined, no_gates
from ..._programme.programme import Programme
from .design import Design, Outlets

# Bounds are passed from arc to arc this many times; more would seldom tighten them.
PASSES = 8


def of_network(network: Network, programme: Programme) -> Design:
    model, arcs = model_of(network), programme.arcs
    # More than is wanted or forced of its product would only go round in a circle.
    product = programme.products()
    needed = np.bincount(product, arcs.lower, model.products).astype(float) + arcs.sums.forced()
    most = _tightened(arcs, np.minimum(arcs.sums.capped(arcs.upper), needed[product]))
    gates = programme.gates(most > 0)
    return Design(
        network, True, arcs, most, gates, _outlets(programme, most, needed, gates),
        choices.fixed_charges(model), programme.plan, programme.flows,
        np.arange(len(most))[programme.parts["shortage"]], programme.shared,
    )  # fmt: skip


def of_instance(lines: Lines) -> Design:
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
    most = _tightened(arcs, np.minimum(arcs.upper, lines.amount.sum()))
    charge = np.array([lines.field(key)[line, slot] for key in ("trip_cost", "trip_emission")])
    charged, trucks = np.flatnonzero(charge.any(axis=0)), lines.field("truck_capacity")[line, slot]
    trips = GateGroup(np.arange(len(charged)), charged, charge[:, charged], trucks[charged])
    gates = joined([no_gates()._replace(allowed=np.full(1, np.inf)), trips, no_gates()])
    outlets = Outlets(slot, most[count : count + width], np.full(width, NO_GATE), ())
    return Design(
        lines.instance, lines.enforce, arcs, most, gates, outlets, np.zeros(2),
        partial(_as_plan, lines), partial(_as_flows, lines), np.zeros(0, int),
        np.full(len(most), NO_ROW),
    )  # fmt: skip


def _as_plan(lines: Lines, flows: Floats) -> Floats:
    matrix = np.zeros(lines.shape)
    matrix[lines.open] = flows[: -sum(lines.shape)]
    # Quantities that are not decimals can leave a trace of rounding on a lane.
    return lines.scatter(np.where(matrix > 1e-13 * lines.most(), matrix, 0.0))


def _as_flows(lines: Lines, plan: Floats) -> Floats:
    matrix = lines.gather(plan)
    return np.concatenate([matrix[lines.open], matrix.sum(axis=0), lines.amount])


def _tightened(arcs: Arcs, most: Floats) -> Floats:
    """No arc carries more than can reach its tail, or leave its head."""
    for _ in range(PASSES):
        entering, leaving = (np.bincount(ends, most, arcs.nodes) for ends in (arcs.head, arcs.tail))
        entering[ROOT] = leaving[ROOT] = np.inf
        tighter = np.minimum(most, np.minimum(entering[arcs.tail], leaving[arcs.head]))
        if np.array_equal(tighter, most):
            break
        most = tighter
    return np.maximum(most, arcs.lower)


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
    room = np.minimum(room, of_sites(model, "capacity", start[sample]))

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
