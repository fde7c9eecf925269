"""The design of a network, or of an instance with trip charges."""

from functools import partial

import numpy as np

from ..._model.lines import Lines
from ..._model.network import choices
from ..._model.network.model import Model, Network
from ..._model.network.plans import of_sites
from ..._model.problem import model_of
from ..._model.validation import Flags, Floats
from ..._programme.arcs import NO_ROW, ROOT, Arcs
from ..._programme.programme import Programme
from .design import MAX_OPEN, NO_GATE, NO_GROUP, SITE, Design, Gates, Outlets

# Bounds are passed from arc to arc this many times; more would seldom tighten them.
PASSES = 8


def of_network(network: Network, programme: Programme) -> Design:
    model, arcs = model_of(network), programme.arcs
    # More than is wanted or forced of its product would only go round in a circle.
    product = programme.products()
    needed = np.bincount(product, arcs.lower, model.products).astype(float) + arcs.sums.forced()
    most = _tightened(arcs, np.minimum(arcs.sums.capped(arcs.upper), needed[product]))
    gates = _gates(model, most[programme.parts["lane"]] > 0)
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
    of_lane, charged = np.full((3, count), NO_GATE), np.flatnonzero(charge.any(axis=0))
    of_lane[1, charged], end = np.arange(len(charged)), len(charged)
    gates = Gates(
        of_lane, (slice(0, 0), slice(0, end), slice(end, end)), charge[:, charged],
        lines.field("truck_capacity")[line, slot][charged], np.full(end, NO_GROUP),
        np.full(1, np.inf),
    )  # fmt: skip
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


def _numbered(keys: np.ndarray, gated: Flags, first: int) -> tuple[np.ndarray, np.ndarray]:
    """A gate for each distinct key of the gated lanes; and one lane of each gate."""
    gate = np.full(len(keys), NO_GATE)
    _, sample, number = np.unique(keys[gated], return_index=True, return_inverse=True)
    gate[gated] = first + number
    return gate, np.flatnonzero(gated)[sample]


def _gates(model: Model, usable: Flags) -> Gates:
    lanes = model.entries.lanes
    start, end = lanes.column("from"), lanes.column("to")
    site_gate, sample = _numbered(start, usable & choices.undecided(model)[start], 0)
    sites, allowed = start[sample], choices.still_allowed(model)

    per_trip = np.array([lanes.column("trip_cost"), lanes.column("trip_emission")])
    trip_gate, trips = _numbered(model.lane_periods, usable & per_trip.any(axis=0), len(sites))
    first = len(sites) + len(trips)

    arrival = end * model.periods + lanes.period + lanes.column("delay").astype(int)
    keys, single = (
        arrival * len(model.names["site"]) + start,
        usable & choices.single_sourced(model)[end],
    )
    places, rivals = np.unique(arrival[_numbered(keys, single, 0)[1]], return_counts=True)
    contested = places[rivals > 1]
    source_gate, sources = _numbered(keys, single & np.isin(arrival, contested), first)

    return Gates(
        np.array([site_gate, trip_gate, source_gate]),
        (slice(0, len(sites)), slice(len(sites), first), slice(first, first + len(sources))),
        np.hstack(
            [choices.charges(model)[:, sites], per_trip[:, trips], np.zeros((2, len(sources)))]
        ),
        np.concatenate(
            [
                np.full(len(sites), np.inf),
                lanes.column("truck_capacity")[trips],
                np.full(len(sources), np.inf),
            ]
        ),
        np.concatenate(
            [
                np.where(choices.counted(model)[sites] & (allowed is not None), MAX_OPEN, NO_GROUP),
                np.full(len(trips), NO_GROUP),
                1 + np.searchsorted(contested, arrival[sources]),
            ]
        ),
        np.append(np.inf if allowed is None else allowed, np.ones(len(contested))),
    )


def _outlets(programme: Programme, most: Floats, needed: Floats, gates: Gates) -> Outlets:
    model, arcs, parts = programme.model, programme.arcs, programme.parts
    lanes, lane_arcs = model.entries.lanes, parts["lane"]
    start = lanes.column("from")
    outlet, sample = _numbered(start * model.periods + lanes.period, np.ones(len(start), bool), 0)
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
    np.maximum.at(gate, outlet, gates.of_lane[SITE])
    return Outlets(outlet, room, gate, (feeds, every[parts["dock"]]))
