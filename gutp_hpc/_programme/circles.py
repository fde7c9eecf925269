"""Circles of arcs. SciPy's graph routines are imported only when needed, as they load slowly."""

from typing import Any

import numpy as np

from .._model.validation import Floats
from .arcs import ROOT, Arcs


def as_matrix(nodes: int, tail: np.ndarray, head: np.ndarray) -> Any:
    from scipy import sparse

    return sparse.csr_array((np.ones(len(tail), bool), (tail, head)), (nodes, nodes))


def components(nodes: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The same number for the nodes that can reach each other."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(as_matrix(nodes, tail, head), connection="strong")[1])


def without_free_circles(arcs: Arcs, flows: Floats) -> Floats:
    """Take out goods that go round for nothing. It changes no total, but nobody would ship them.

    It changes `flows` in place, and returns them.
    """
    free = np.flatnonzero(flows > arcs.lower)
    free = free[(arcs.cost[free] == 0) & (arcs.emission[free] == 0)]
    free = free[(arcs.tail[free] != ROOT) & (arcs.head[free] != ROOT)]
    if not len(free):
        return flows
    free = free[~np.isin(free, arcs.sums.held_up())]
    # Trim the arcs that nothing leads to or from. Those that remain hold a circle.
    while len(free := _trimmed(arcs, free)):
        onward = dict(zip(arcs.tail[free].tolist(), free.tolist(), strict=True))
        path: dict[int, int] = {}
        node = int(arcs.tail[free[0]])
        while node not in path:
            path[node] = len(path)
            node = int(arcs.head[onward[node]])
        circle = np.array([onward[each] for each in list(path)[path[node] :]])
        spare = flows[circle] - arcs.lower[circle]
        flows[circle] = arcs.lower[circle] + (spare - spare.min())
        free = free[flows[free] > arcs.lower[free]]
    return flows


def _trimmed(arcs: Arcs, some: np.ndarray) -> np.ndarray:
    while len(some):
        tail, head = arcs.tail[some], arcs.head[some]
        kept = np.isin(head, tail) & np.isin(tail, head)
        if kept.all():
            break
        some = some[kept]
    return some
