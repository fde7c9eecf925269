"""Shipments that someone else chose: the rest of their plan, and the limits that they break."""

import numpy as np
from numpy.typing import ArrayLike

from ..._model.network import choices
from ..._model.network.model import Model
from ..._model.network.plans import score
from ..._model.validation import Floats
from ..._programme.arcs import ROOT, Arcs
from ..._programme.changes import Changes
from ..._programme.limits import broken
from ..._programme.programme import Programme
from ..clock import Clock
from .solvers import solver_for
from .ties import best_and_ties

# Shipments that were typed, or saved with few digits, may be off by this share.
TOLERANCE = 1e-6


class Completions:
    """The ways to complete a plan that has these quantities on its lanes.

    Supply, stock and shortage are not given. Of the ways that break the least, those that no other
    beats in both totals make a convex `front`, on which `at` takes a position.
    """

    def __init__(self, model: Model, sent: Floats, clock: Clock) -> None:
        self._programme, self._sent = Programme(model), sent
        elastic, faults, self._cuts = _elastic(self._programme, sent)
        ties = best_and_ties(elastic, faults)[1]
        self._found = solver_for(ties, ties.cost).front(_AsTheyAre(), clock)
        first = np.array(score(model, self.at(0)[0]))
        self.front: Floats = np.maximum(self._found.front - self._found.front[0] + first, 0.0)

    def at(self, position: float) -> tuple[Floats, list[str]]:
        """The plan, and in words each rule that it breaks."""
        parts = np.split(self._found.plan(position), self._cuts)
        return _assessed(self._programme, self._sent, *_real(self._programme, self._sent, parts))


class _AsTheyAre:
    def plan(self, flows: Floats) -> Floats:
        return flows

    def changes(self, on_arcs: Changes) -> Changes:
        return on_arcs


def _assessed(
    programme: Programme, sent: Floats, flows: Floats, surplus: Floats
) -> tuple[Floats, list[str]]:
    model, arcs, parts = programme.model, programme.arcs, programme.parts
    demand = model.entries.demand
    short = demand.column("quantity") - flows[parts["demand"]]
    short[demand.given("penalty")] += flows[parts["shortage"]]
    short[short < TOLERANCE * demand.column("quantity")] = 0.0
    plan = np.concatenate([sent, flows[parts["supply"]], short, flows[parts["stock"]]])
    breaks = broken(programme, flows, TOLERANCE)
    passing = np.bincount(arcs.head, flows, arcs.nodes) + np.abs(surplus)
    for node in np.flatnonzero(np.abs(surplus) > TOLERANCE * passing).tolist():
        what = (
            "gets {:.6g} more than it needs" if surplus[node] > 0 else "sends {:.6g} that it lacks"
        )
        breaks.append(f"{programme.place(node)} {what.format(abs(surplus[node]))}")
    # A closed site that sends is among the limits above.
    breaks += [fault for field, fault in choices.faults(model, plan).items() if field != "open"]
    return plan, breaks


def _elastic(programme: Programme, sent: Floats) -> tuple[Arcs, Floats, np.ndarray]:
    """The arcs with their lanes held, and beside them an arc for each way to break a rule.

    Also how grave a unit on each arc is, and where each group of further arcs begins.
    """
    arcs, parts, periods = programme.arcs, programme.parts, programme.model.periods
    count, every = len(arcs.tail), np.arange(len(arcs.tail))
    lower, upper, fault = np.zeros(count), arcs.upper.copy(), np.zeros(count)
    rates = np.array([arcs.cost, arcs.emission])
    lower[parts["lane"]] = upper[parts["lane"]] = sent
    rates[:, parts["lane"]] = rates[:, parts["dock"]] = 0.0
    upper[parts["dock"]] = np.inf
    upper[parts["stock"]] = programme.model.entries.stock.column("storage")
    supply, demand, stock = (every[parts[kind]] for kind in ("supply", "demand", "stock"))
    lower[demand] = upper[demand]
    upper[supply] -= arcs.lower[supply]
    # Goods that must be supplied are used first. Stock that does not fit is the lightest fault.
    fault[supply] = fault[parts["shortage"]] = periods
    wanted, nodes = programme.model.entries.demand, np.arange(1, arcs.nodes)
    firm = upper[demand] * ~wanted.given("penalty")
    unmet = np.where(arcs.lower[demand] == 0, 2, 3) * periods
    # The ends, the most that each carries, how grave that is, and its two rates.
    groups: tuple[tuple[ArrayLike, ...], ...] = (
        (ROOT, arcs.head[supply], arcs.lower[supply], 0, *rates[:, supply]),
        (ROOT, arcs.head[supply], np.inf, 4 * periods, *rates[:, supply]),
        (arcs.tail[stock], arcs.head[stock], np.inf, 1, *rates[:, stock]),
        (ROOT, arcs.tail[demand], firm, unmet, 0.0, 0.0),
        (nodes, ROOT, np.inf, 8 * periods, 0.0, 0.0),
        (ROOT, nodes, np.inf, 8 * periods, 0.0, 0.0),
    )
    beside = [np.broadcast_arrays(*group) for group in groups]
    real = arcs.tail, arcs.head, upper, fault, *rates
    tail, head, upper, fault, cost, emission = (
        np.concatenate([own, *added])
        for own, added in zip(real, zip(*beside, strict=True), strict=True)
    )
    # Only the rows that cap supply and stock can still steer the plan. All are checked afterwards.
    sums = arcs.sums
    is_settled = (sums.weight < 0) | ~np.isin(sums.arc, np.append(supply, stock))
    sums = sums.of_rows(np.bincount(sums.row, is_settled, sums.size) == 0)
    elastic = Arcs(
        arcs.nodes, tail, head, np.append(lower, np.zeros(len(tail) - count)), upper, cost,
        emission, sums._replace(lower=np.zeros(sums.size)),
    )  # fmt: skip
    return elastic, fault, np.cumsum([count, *(len(group[0]) for group in beside[:-1])])


def _real(programme: Programme, sent: Floats, groups: list[Floats]) -> tuple[Floats, Floats]:
    """The flow on each of the network's arcs, and the goods left over at each node, or lacking."""
    arcs, parts, every = programme.arcs, programme.parts, np.arange(len(groups[0]))
    flows, forced, extra, crammed, unmet, left, lacking = groups
    supply, demand, stock = (parts[kind] for kind in ("supply", "demand", "stock"))
    flows[supply] += forced + extra
    flows[stock] += crammed
    flows[demand] -= unmet
    leaving = np.bincount(arcs.tail[parts["lane"]], sent, arcs.nodes)
    docks = every[parts["dock"]]
    surplus = np.append(0.0, left - lacking)
    # What a dock lacks, its site lacks.
    np.add.at(surplus, arcs.tail[docks], surplus[arcs.head[docks]])
    flows[docks], surplus[arcs.head[docks]] = leaving[arcs.head[docks]], 0.0
    return flows, surplus
