"""Rows that a network can hold by itself.

If all the arcs of a row leave one node, they can leave a new node instead, which one new arc feeds.
The bounds of the row are then those of that arc. The same goes for arcs that enter one node, and
for rows that lie inside each other.
"""

from typing import NamedTuple

import numpy as np

from .._model.validation import Floats
from .arcs import ROOT, Arcs, Sums

# Rows that lie inside each other more deeply than this are left to a general solver.
DEPTH = 20


class Embedded(NamedTuple):
    """A network with the same arcs, then an arc for each row, and one more."""

    arcs: Arcs
    weight: Floats  # for each row: what a unit on its arc counts for


def embedded(arcs: Arcs) -> Embedded | None:
    """Turn every row into arcs of a larger network; None if some row cannot be embedded."""
    sums, is_apart = arcs.sums, arcs.tail == arcs.head
    # A column that is no arc can stand beside the new one, if it only adds to this row or eases it.
    has_arcs = np.bincount(sums.row, ~is_apart[sums.arc], sums.size) > 0
    is_slack = (is_apart & (np.bincount(sums.arc, minlength=len(is_apart)) == 1))[sums.arc]
    is_slack &= has_arcs[sums.row]
    weight = np.ones(sums.size)
    weight[sums.row] = np.abs(sums.weight)
    is_wanted = (arcs.cost < 0) | (arcs.lower > 0)
    eases = is_slack & (sums.weight < 0) & ~is_wanted[sums.arc]
    if (np.where(eases, -sums.weight, sums.weight) != weight[sums.row]).any():
        return None
    if (sums.upper < 0).any() or (sums.lower[sums.row[eases]] > -np.inf).any():
        return None
    new, aside = arcs.nodes + np.arange(sums.size), arcs.nodes + sums.size
    ends = np.array([arcs.tail, np.where(is_apart, aside, arcs.head)])
    if (of_rows := _rerouted(ends, sums, ~is_slack, new)) is None:
        return None
    beside = of_rows[:, sums.row[is_slack]]
    ends[:, sums.arc[is_slack]] = np.where(eases[is_slack], beside, beside[::-1])
    zeros = np.zeros(sums.size + 1)
    network = Arcs(
        aside + 1,
        np.concatenate([ends[0], of_rows[0], [aside]]),
        np.concatenate([ends[1], of_rows[1], [ROOT]]),
        np.concatenate([arcs.lower, sums.lower.clip(0) / weight, [0.0]]),
        np.concatenate([arcs.upper, sums.upper / weight, [np.inf]]),
        np.append(arcs.cost, zeros),
        np.append(arcs.emission, zeros),
    )
    return Embedded(network, weight)


def _rerouted(
    ends: np.ndarray, sums: Sums, terms: np.ndarray, new: np.ndarray
) -> np.ndarray | None:
    """Move the arcs' `ends` to the `new` nodes, larger rows first. Returns the new arcs' ends."""
    row, arc = sums.row[terms], sums.arc[terms]
    rank = np.argsort(np.argsort(-np.bincount(row, minlength=sums.size), kind="stable"))
    of_rows = np.array([np.full(sums.size, ROOT), new])
    for _ in range(DEPTH):
        if not len(row):
            return of_rows
        shared = np.zeros((2, sums.size), np.int64)
        shared[:, row] = ends[:, arc]
        differ = [np.bincount(row, x, sums.size) > 0 for x in ends[:, arc] != shared[:, row]]
        if (differ[0] & differ[1]).any():
            return None
        first = np.full(ends.shape[1], sums.size)
        np.minimum.at(first, arc, rank[row])
        now = np.bincount(row, first[arc] < rank[row], sums.size)[row] == 0
        moved, side = row[now], differ[0][row[now]].astype(int)
        of_rows[side, moved], of_rows[1 - side, moved] = shared[side, moved], new[moved]
        ends[side, arc[now]] = new[moved]
        row, arc = row[~now], arc[~now]
    return None
