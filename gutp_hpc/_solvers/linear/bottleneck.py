"""Why a network has no plan: what cannot be met, by how much, and which limits are in the way."""

import numpy as np

from ..._model.errors import InfeasibleError
from ..._model.plans import FEASIBILITY_TOLERANCE
from ..._model.validation import Flags, Floats
from ..._programme.arcs import NOT_SHARED, ROOT, Arcs, NoFlowError
from ..._programme.circles import as_matrix
from ..._programme.limits import at_bounds, columns, describe, in_words, real_limits
from ..._programme.programme import Translation
from .solvers import solver_for

SHOWN = 8


def explain(translation: Translation) -> InfeasibleError:
    """Let demand go short. If there is still no plan, let the minimums go short instead."""
    arcs = translation.arcs
    lower = columns(arcs, arcs.lower)[1]
    is_demand = _is_demand(translation, len(lower))
    entries, firm = translation.model.entries.demand, is_demand & (lower > 0)
    firm[translation.parts["demand"]] &= ~entries.table.given("penalty")[entries.row]
    try:
        flows, short = _eased(arcs, np.flatnonzero(firm))
        remedy = (
            "Give the demand a `penalty`, the cost of each unit short, to plan with a shortfall"
        )
    except NoFlowError:
        arcs = arcs._replace(
            lower=arcs.lower * ~is_demand[: len(arcs.tail)], upper=arcs.upper.copy()
        )
        arcs.upper[translation.parts["shortage"]] = 0.0
        flows, short = _eased(arcs, np.flatnonzero(~is_demand & (lower > 0)))
        remedy = "Lower the minimum, or give the goods a way to come and go"
    failed = np.flatnonzero(short > FEASIBILITY_TOLERANCE * lower)
    failed = failed if len(failed) else np.flatnonzero(short)
    if not len(failed):
        raise RuntimeError("the solver found no plan for a network that has one")
    failed = failed[np.argsort(-short[failed], kind="stable")]
    problems = [_problem(translation, int(column), short[column]) for column in failed[:SHOWN]]
    if any(translation.is_rationed_supply(int(column)) for column in failed[:SHOWN]):
        remedy = (
            "Total supply is below total demand, so all of it must be shipped. Give the demand a "
            "`penalty`, the cost of each unit short, to lift that rule"
        )
    blocking = _in_the_way(translation, arcs, flows, failed)
    limits = [
        f"{in_words(row)} ({row['quantity']:.12g})"
        for row in (describe(translation, *each) for each in blocking[:SHOWN])
    ]
    cause = (
        f"It is limited by {_listed(limits, len(blocking))}"
        if limits
        else "No lane connects it in time"
    )
    total = f", {short[failed].sum():.6g} in all" * (len(failed) > 1)
    return InfeasibleError(
        f"no feasible plan: {_listed(problems, len(failed))}{total}. {cause}. {remedy}"
    )


def _listed(shown: list[str], count: int) -> str:
    return "; ".join(shown) + f"; and {count - len(shown):,} more" * (count > len(shown))


def _problem(translation: Translation, column: int, short: float) -> str:
    row = describe(translation, column, upper=False)
    if translation.is_rationed_supply(column):
        what = in_words(row | {"limit": "supply"})
        return (
            f"{what} must all be shipped, but {short:.6g} of its {row['quantity']:.12g} cannot be"
        )
    return f"{in_words(row)} is short by {short:.6g} of its {row['quantity']:.12g}"


def _eased(arcs: Arcs, eased: np.ndarray) -> tuple[Floats, Floats]:
    """The flows that come nearest to these lower bounds, and how far each column stays below."""
    count, lower = len(arcs.tail), columns(arcs, arcs.lower)[1]
    single, joint = eased[eased < count], eased[eased >= count] - count
    # A shortfall goes back against its arc. That of a sum counts towards it, and goes nowhere.
    nowhere, zeros = np.full(len(joint), ROOT), np.zeros(count + len(eased))
    elastic = arcs._replace(
        tail=np.concatenate([arcs.tail, arcs.head[single], nowhere]),
        head=np.concatenate([arcs.head, arcs.tail[single], nowhere]),
        lower=np.append(arcs.lower, zeros[count:]),
        upper=np.append(arcs.upper, lower[eased]),
        cost=np.append(zeros[:count], np.ones(len(eased))),
        emission=zeros,
        shared=np.concatenate([arcs.shared, np.full(len(single), NOT_SHARED), joint]),
    )
    flows = solver_for(elastic, elastic.cost).least()[0]
    short, real = np.zeros(len(lower)), flows[:count]
    short[eased] = flows[count:]
    real[single] -= short[single]
    return real, short


def _in_the_way(
    translation: Translation, arcs: Arcs, flows: Floats, failed: np.ndarray
) -> list[tuple[int, bool]]:
    """The bounds at the edge of all that could still send to a failed arc, or take from it.

    Each is a column, and whether it is the upper bound.
    """
    count, (full, least) = len(arcs.tail), at_bounds(arcs, flows)
    # For each arc, the column that stops it rising and the one that stops it falling, or -1.
    joint, own = (
        np.where(arcs.shared == NOT_SHARED, np.arange(count), count + arcs.shared),
        np.arange(count),
    )
    ceiling = np.where(full[:count], own, np.where(full[joint], joint, -1))
    floor = np.where(
        least[:count], own, np.where(least[joint] & (columns(arcs, flows)[1][joint] > 0), joint, -1)
    )
    tail = np.append(arcs.tail[ceiling < 0], arcs.head[floor < 0])
    head = np.append(arcs.head[ceiling < 0], arcs.tail[floor < 0])
    stuck = np.isin(own, failed) | np.isin(joint, failed)
    sending, taking = (
        _reach(arcs.nodes, head, tail, arcs.tail[stuck]),
        _reach(arcs.nodes, tail, head, arcs.head[stuck]),
    )
    capped, floored = real_limits(translation)
    found: set[tuple[int, bool]] = set()
    for inside, (near, far) in (
        (sending, (arcs.head, arcs.tail)),
        (taking, (arcs.tail, arcs.head)),
    ):
        tops, bottoms = ceiling[inside[near] & ~inside[far]], floor[inside[far] & ~inside[near]]
        # Forced goods also stop at a demand that has all it wants.
        wanted = capped | (inside is taking) & _is_demand(translation, len(capped))
        found |= {(column, True) for column in tops[(tops >= 0) & wanted[tops]].tolist()}
        found |= {(column, False) for column in bottoms[(bottoms >= 0) & floored[bottoms]].tolist()}
    excluded = set(failed.tolist())
    return sorted(each for each in found if each[0] not in excluded)


def _is_demand(translation: Translation, size: int) -> Flags:
    mask = np.zeros(size, bool)
    mask[translation.parts["demand"]] = True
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
