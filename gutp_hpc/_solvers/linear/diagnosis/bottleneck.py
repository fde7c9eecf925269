"""Why a network has no plan: what cannot be met, by how much, and which limits are in the way."""

import numpy as np

from ...._model.errors import InfeasibleError
from ...._model.plans import FEASIBILITY_TOLERANCE
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT, Arcs, NoFlowError
from ...._programme.circles import as_matrix
from ...._programme.limits import at_bounds, describe, real_limits
from ...._programme.programme import Programme
from ..solvers import solver_for

SHOWN = 8
REMEDY = "Lower the minimum, or give the goods a way to come and go"
_UNCONNECTED = "No lane connects it in time"
_UNMADE = f"{_UNCONNECTED}, or a process lacks what it uses, or a use for all that it makes"


def explain(programme: Programme) -> InfeasibleError:
    """Let demand go short. If there is still no plan, let the minimums go short instead."""
    arcs = programme.arcs
    lower, upper = arcs.bounds()
    # How far each bound is from a plan of zeros. Only a rule can have an upper bound below 0.
    lower, is_upper = np.maximum(lower, -upper).clip(0), upper < 0
    is_demand, model = _is_demand(programme, len(lower)), programme.model
    firm = is_demand & (lower > 0)
    firm[programme.parts["demand"]] &= ~model.optional() | model.entries.demand.given("minimum")
    try:
        flows, short, reduced = _eased(arcs, np.flatnonzero(firm), lower)
    except NoFlowError:
        arcs = arcs._replace(
            lower=arcs.lower * ~is_demand[: len(arcs.tail)], upper=arcs.upper.copy()
        )
        arcs.upper[programme.parts["shortage"]] = 0.0
        flows, short, reduced = _eased(arcs, np.flatnonzero(~is_demand & (lower > 0)), lower)
    failed = np.flatnonzero(short > FEASIBILITY_TOLERANCE * lower)
    failed = failed if len(failed) else np.flatnonzero(short)
    if not len(failed):
        raise RuntimeError("the solver found no plan for a network that has one")
    failed = failed[np.argsort(-short[failed], kind="stable")]
    missed = {at: describe(programme, at, bool(is_upper[at])) for at in failed[:SHOWN].tolist()}
    problems = [limit.short(short[at]) for at, limit in missed.items()]
    remedy = next(filter(None, (limit.wording.remedy for limit in missed.values())), REMEDY)
    blocking = _in_the_way(programme, arcs, flows, failed)
    if model.has_further_tables:
        blocking = list(dict.fromkeys(_priced(programme, reduced, failed) + blocking))
    limits = [
        f"{limit.phrase()} ({limit.quantity:.12g})"
        for limit in (describe(programme, *each) for each in blocking[:SHOWN])
    ]
    cause = (
        f"It is limited by {_listed(limits, len(blocking))}"
        if limits
        else _UNCONNECTED
        if not model.yields
        else _UNMADE
    )
    total = f", {short[failed].sum():.6g} in all" * (len(failed) > 1)
    return InfeasibleError(
        f"no feasible plan: {_listed(problems, len(failed))}{total}. {cause}. {remedy}"
    )


def _listed(shown: list[str], count: int) -> str:
    return "; ".join(shown) + f"; and {count - len(shown):,} more" * (count > len(shown))


def _eased(arcs: Arcs, eased: np.ndarray, lower: Floats) -> tuple[Floats, Floats, Floats]:
    """The flows that come nearest to these bounds, how far each is missed, and reduced costs."""
    count = len(arcs.tail)
    single, joint = eased[eased < count], eased[eased >= count] - count
    # A shortfall goes back against its arc. That of a sum counts towards it, and goes nowhere.
    nowhere, zeros = np.full(len(joint), ROOT), np.zeros(count + len(eased))
    sums, undone = arcs.sums, arcs.sums.of_arcs(single)
    sums = sums.with_terms(undone.row, count + undone.arc, -undone.weight)
    towards = np.where(sums.upper[joint] < 0, -1.0, 1.0)
    sums = sums.with_terms(joint, count + np.arange(len(single), len(eased)), towards)
    elastic = arcs._replace(
        tail=np.concatenate([arcs.tail, arcs.head[single], nowhere]),
        head=np.concatenate([arcs.head, arcs.tail[single], nowhere]),
        lower=np.append(arcs.lower, zeros[count:]),
        upper=np.append(arcs.upper, lower[eased]),
        cost=np.append(zeros[:count], np.ones(len(eased))),
        emission=zeros,
        sums=sums,
    )
    solver = solver_for(elastic, elastic.cost)
    flows = solver.least()[0]
    short, real = np.zeros(len(lower)), flows[:count]
    short[eased] = flows[count:]
    real[single] -= short[single]
    return real, short, np.delete(solver.duals()[1], np.arange(count, len(zeros)))


def _priced(programme: Programme, reduced: Floats, failed: np.ndarray) -> list[tuple[int, bool]]:
    """The limits whose easing would lessen what is missed. This follows rules and processes too."""
    capped, floored = real_limits(programme)
    floored[programme.parts["shortage"]] = False
    counts = np.where(reduced < 0, capped, floored) & (np.abs(reduced) > FEASIBILITY_TOLERANCE)
    counts[failed] = False
    return [(at, bool(reduced[at] < 0)) for at in np.flatnonzero(counts).tolist()]


def _in_the_way(
    programme: Programme, arcs: Arcs, flows: Floats, failed: np.ndarray
) -> list[tuple[int, bool]]:
    """The bounds at the edge of all that could still send to a failed arc, or take from it.

    Each is a column, and whether it is the upper bound.
    """
    count, sums, (ceiling, floor) = len(arcs.tail), arcs.sums, _stops(arcs, flows)
    tail = np.append(arcs.tail[ceiling < 0], arcs.head[floor < 0])
    head = np.append(arcs.head[ceiling < 0], arcs.tail[floor < 0])
    stuck = np.append(failed[failed < count], sums.arc[np.isin(count + sums.row, failed)])
    sending, taking = (
        _reach(arcs.nodes, head, tail, arcs.tail[stuck]),
        _reach(arcs.nodes, tail, head, arcs.head[stuck]),
    )
    capped, floored = real_limits(programme)
    floored[programme.parts["shortage"]] = False
    found: set[int] = set()
    for inside, (near, far) in (
        (sending, (arcs.head, arcs.tail)),
        (taking, (arcs.tail, arcs.head)),
    ):
        edge = np.append(ceiling[inside[near] & ~inside[far]], floor[inside[far] & ~inside[near]])
        # Forced goods also stop at a demand that has all it wants.
        wanted = capped | (inside is taking) & _is_demand(programme, len(capped))
        counts = np.column_stack([floored, wanted]).ravel()
        found |= set(edge[(edge >= 0) & counts[edge]].tolist())
    excluded = set(failed.tolist())
    return [(bound // 2, bool(bound % 2)) for bound in sorted(found) if bound // 2 not in excluded]


def _stops(arcs: Arcs, flows: Floats) -> np.ndarray:
    """Return, for each arc, the bound that stops it rising, and the one that stops it falling; or
    -1.

    A bound is twice the index of its arc or sum, and 1 more if it is the upper.
    """
    count, sums, (full, least) = len(arcs.tail), arcs.sums, at_bounds(arcs, flows)
    stops, index = np.full((2, count), -1), count + sums.row
    for is_upper, reached in ((1, full[index]), (0, least[index] & sums.has_floor()[sums.row])):
        stops_a_fall = ((sums.weight[reached] > 0) != is_upper).astype(int)
        stops[stops_a_fall, sums.arc[reached]] = 2 * index[reached] + is_upper
    own = 2 * np.arange(count)
    return np.where([full[:count], least[:count]], [own + 1, own], stops)


def _is_demand(programme: Programme, size: int) -> Flags:
    mask = np.zeros(size, bool)
    mask[programme.parts["demand"]] = True
    return mask


def _reach(nodes: int, tail: np.ndarray, head: np.ndarray, starts: np.ndarray) -> Flags:
    """The nodes reached from the starts. A start that reaches the root is not held up."""
    from scipy.sparse.csgraph import breadth_first_order

    open_ended = breadth_first_order(as_matrix(nodes, head, tail), ROOT, return_predecessors=False)
    starts = np.setdiff1d(starts, open_ended)
    graph = as_matrix(
        nodes + 1, np.append(tail, np.full(len(starts), nodes)), np.append(head, starts)
    )
    reached = np.zeros(nodes + 1, bool)
    reached[breadth_first_order(graph, nodes, return_predecessors=False)] = True
    return reached[:-1]
