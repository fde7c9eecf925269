"""Shipments that someone else chose: the rest of their plan, and the limits that they break."""

import numpy as np

from .._problem.network import choices
from .._problem.network.model import Model
from .._problem.validation import Floats
from .arcs import NOT_SHARED, ROOT, Arcs
from .limits import columns, describe, in_words, real_limits
from .solvers import solver_for
from .translation import Translation

# Shipments that were typed, or saved with few digits, may be off by this share.
TOLERANCE = 1e-6


def assess(model: Model, sent: Floats) -> tuple[Floats, list[str]]:
    """The plan with these quantities on its lanes, and in words each rule that it breaks.

    Supply, stock and shortage are not given, so they are chosen: first to break the least, and
    then to cost the least.
    """
    translation = Translation(model)
    arcs, parts = translation.arcs, translation.parts
    flows, surplus = _nearest_flows(translation, sent)
    demand = model.entries.demand
    short = demand.column("quantity") - flows[parts["demand"]]
    short[demand.table.given("penalty")[demand.row]] += flows[parts["shortage"]]
    short[short < TOLERANCE * demand.column("quantity")] = 0.0
    plan = np.concatenate([sent, flows[parts["supply"]], short, flows[parts["stock"]]])
    values, lower, upper = columns(arcs, flows)
    breaks = []
    over = (values > upper * (1 + TOLERANCE)) & real_limits(translation)[0]
    for is_over, wrong in ((True, over), (False, values < lower * (1 - TOLERANCE))):
        for column in np.flatnonzero(wrong).tolist():
            limit = describe(translation, column, is_over)
            if (
                limit["limit"] == "supply minimum"
                and model.rationed[translation.source(column).product]
            ):
                limit["limit"] = "supply that must all be shipped"
            breaks.append(
                f"{in_words(limit)} sends {values[column]:.6g}"
                if limit["limit"] == "closed site"
                else breach(in_words(limit), limit["quantity"], values[column], is_over)
            )
    passing = np.bincount(arcs.head, flows, arcs.nodes) + np.abs(surplus)
    for node in np.flatnonzero(np.abs(surplus) > TOLERANCE * passing).tolist():
        what = (
            "gets {:.6g} more than it needs" if surplus[node] > 0 else "sends {:.6g} that it lacks"
        )
        breaks.append(f"{translation.place(node)} {what.format(abs(surplus[node]))}")
    if (fault := choices.fault(model, plan)) and not fault.endswith("is closed"):
        breaks.append(fault)
    return plan, breaks


def breach(what: str, limit: float, value: float, is_over: bool) -> str:
    verb = "passed" if is_over else "missed"
    return f"{what}, {limit:.12g}, is {verb} by {abs(value - limit):.6g}"


def _nearest_flows(translation: Translation, sent: Floats) -> tuple[Floats, Floats]:
    """The flow on each arc, and the goods that are left over at each node, or lacking."""
    arcs, parts, periods = translation.arcs, translation.parts, translation.model.periods
    count, every = len(arcs.tail), np.arange(len(arcs.tail))
    lower, upper, cost = np.zeros(count), arcs.upper.copy(), arcs.cost.copy()
    lower[parts["lane"]] = upper[parts["lane"]] = sent
    cost[parts["lane"]] = cost[parts["dock"]] = 0.0
    upper[parts["dock"]], upper[parts["stock"]] = (
        np.inf,
        translation.model.entries.stock.column("storage"),
    )
    supply, demand, stock = (every[parts[kind]] for kind in ("supply", "demand", "stock"))
    lower[demand] = upper[demand]
    # Each rank of fault costs more than any way that a unit can take without it.
    rank = 2 * (periods + 1) * (cost.max(initial=0.0) or 1.0)
    cost[supply] += rank
    cost[parts["shortage"]] += rank
    upper[supply] -= arcs.lower[supply]
    nodes, endless = np.arange(1, arcs.nodes), np.inf
    wanted = translation.model.entries.demand
    fined = wanted.table.given("penalty")[wanted.row]
    may_lack = arcs.lower[demand] == 0
    # Arcs beside the real ones: the ends, the most that they carry, and their cost.
    groups = (
        (ROOT, arcs.head[supply], arcs.lower[supply], 0.0),
        (ROOT, arcs.head[supply], endless, cost[supply] + 3 * rank),
        (
            arcs.tail[stock],
            arcs.head[stock],
            endless,
            cost[stock] + rank / periods,
        ),
        (ROOT, arcs.tail[demand], upper[demand] * ~fined, np.where(may_lack, 2 * rank, 3 * rank)),
        (nodes, ROOT, endless, 8 * rank),
        (ROOT, nodes, endless, 8 * rank),
    )
    beside = [np.broadcast_arrays(*group) for group in groups]
    tail, head, upper, cost = (
        np.concatenate([own, *added])
        for own, added in zip(
            (arcs.tail, arcs.head, upper, cost), zip(*beside, strict=True), strict=True
        )
    )
    zeros, none = np.zeros(len(tail)), np.zeros(0)
    elastic = Arcs(
        arcs.nodes, tail, head, np.append(lower, zeros[count:]), upper, cost, zeros,
        np.full(len(tail), NOT_SHARED), none, none,
    )  # fmt: skip
    flows, forced, extra, crammed, unmet, left, lacking = np.split(
        solver_for(elastic, cost).least()[0],
        np.cumsum([count, *(len(group[0]) for group in beside[:-1])]),
    )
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
