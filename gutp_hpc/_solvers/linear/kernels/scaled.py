"""The dual network simplex on arcs whose capacities are scaled, and the bound that its prices give.

Every arc has a finite capacity, so any tree is a start: each other arc goes to the bound that its
reduced cost favours. Arcs fall into kinds, and a kind's capacities are scaled by one share.
"""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.pivots import EMPTY, SATURATED, STILL, Graph, Stars, reduced_cost
from ...._compiled.tree import UP, Prices, Tree, walk
from .dual import MENDED, Bounds, mend


class Scaling(NamedTuple):
    """The arcs' full capacities, and the share of them that a design leaves open."""

    most: ndarray  # of each arc, at a share of 1
    kind: ndarray
    share: ndarray  # of each kind
    stretch: float  # on every capacity, so that sums which differ by rounding alone still meet


@inner
def _add_term(reduced: float, arc: int, bounds: Bounds, scaling: Scaling, terms: ndarray) -> None:
    if reduced < 0:
        terms[scaling.kind[arc]] += reduced * scaling.most[arc]
    elif bounds.lower[arc]:
        terms[-1] += reduced * bounds.lower[arc]


@inner
def _is_under(tree: Tree, node: int, size: int) -> int:
    return int(0 <= tree.place[node] < size and tree.moved[tree.place[node]] == node)


@kernel
def solve(
    tree: Tree,
    graph: Graph,
    stars: Stars,
    prices: Prices,
    bounds: Bounds,
    scaling: Scaling,
    surplus: ndarray,
    terms: ndarray,
    budget: int,
) -> int:
    """Returns what `mend` does, and fills `bounds.upper`. The arcs are in the input's order.

    `terms` gets a row of a factor for each kind's share and then a constant. Their sum is a bound
    on the total at any shares. If there is no flow, a second row sums to more than 0 at these
    shares, and to no more than 0 at any that have a flow.
    """
    count = len(graph.tail)
    for arc in range(count):
        upper = scaling.most[arc] * scaling.share[scaling.kind[arc]] * scaling.stretch
        bounds.upper[arc] = max(upper, bounds.lower[arc])
        reduced = reduced_cost(graph, prices, arc)
        is_full = reduced < 0 or (reduced == 0 and graph.state[arc] == SATURATED)
        graph.state[arc] = SATURATED if is_full else EMPTY
    for node in range(len(surplus)):
        surplus[node] = 0j
        if node:
            graph.state[tree.arc[node] >> 1] = STILL
    status = mend(tree, graph, stars, prices, bounds, surplus, budget)
    for arc in range(count):
        _add_term(reduced_cost(graph, prices, arc), arc, bounds, scaling, terms[0])
    if status > MENDED:
        size, sign = walk(tree, status >> 1), 1.0 if (status & 1) == UP else -1.0
        for arc in range(count):
            enters = _is_under(tree, graph.head[arc], size) - _is_under(tree, graph.tail[arc], size)
            _add_term(sign * enters, arc, bounds, scaling, terms[1])
    return status
