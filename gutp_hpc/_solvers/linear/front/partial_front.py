"""A front of which only some pieces are known, and what they prove about the rest.

Between two pieces, the true front lies under the chord that joins them, and above the tangents at
their two prices. A solve at the chord's own price splits that triangle.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...._model.fronts import ROUNDING, WIDENING, abatement_costs, eased
from ...._model.validation import Floats
from ...found import Found
from ..kernels.log import corners
from .sweeping import FLAT, LoggedPlans, Piece, Reading, Sweeper, joined, weights_at

# About so many tangents stand for all the pieces of an unfinished front.
TANGENTS = 200


class Hole(NamedTuple):
    """An unswept part of a front, and the area that it leaves in doubt."""

    after: int  # the number of the piece before it
    price: float  # of its chord
    area: float  # twice that of its triangle


def holes(pieces: list[Piece]) -> list[Hole]:
    """The holes between the pieces that may still hide a corner, the largest first."""
    found = []
    for at, (left, right) in enumerate(pairwise(pieces)):
        rise, change = right.log.points[0] - left.log.points[-1]
        if rise > 0 > change and left.end < (price := rise / -change) < right.start:
            area = -change * (price - left.end) * -change
            if right.start < np.inf:
                area *= (right.start - price) / (right.start - left.end)
            found.append(Hole(at, float(price), float(area)))
    return sorted(found, key=lambda hole: -hole.area)


def is_whole(pieces: list[Piece]) -> bool:
    has_hole = any(left.end < right.start for left, right in pairwise(pieces))
    return pieces[-1].end == np.inf and not has_hole


def share_known(pieces: list[Piece]) -> float:
    """The share of the ranges of cost and emission that is swept; 0 until the cleanest end is
    known."""
    if pieces[-1].end < np.inf:
        return 0.0
    ends = np.array([piece.log.points[[0, -1]] for piece in pieces])
    whole, known = np.ptp(ends, axis=(0, 1)), np.abs(ends[:, 1] - ends[:, 0]).sum(axis=0)
    return float(np.divide(known, whole, np.ones(2), where=whole > 0).clip(max=1).mean())


def assembled(pieces: list[Piece], sweeper: Sweeper, reading: Reading) -> Found:
    """The pieces are in the order of their prices."""
    log = joined([piece.log for piece in pieces], sweeper.size)
    kept = np.zeros(scored := len(log.points), np.int64)
    kept = kept[: corners(log.points, kept, _flatness(log.points, sweeper.flat))]
    plans = LoggedPlans(log, log.ends[kept], sweeper.scale, sweeper.size, reading)
    is_exact = is_whole(pieces) and all(piece.is_proven for piece in pieces)
    front = log.points[kept] / sweeper.scale
    return Found(
        front, plans, convex=True, proven=is_exact, complete=is_exact, evaluations=scored,
        planes=None if is_exact else _tangents(pieces, front, sweeper.flat), changes=plans.changes,
    )  # fmt: skip


def _flatness(points: Floats, flat: float) -> float:
    """The share of the totals by which a corner must stand out; less where they hardly differ."""
    sizes = np.abs(points).max(axis=0)
    differing = np.ptp(points, axis=0)[sizes > 0] / sizes[sizes > 0]
    least = differing[differing > FLAT].min(initial=1.0)
    return float(np.clip(WIDENING * least * flat, FLAT, flat))


def _tangents(pieces: list[Piece], front: Floats, flat: float) -> Floats:
    """The planes under the front.

    At a price that some piece covers, the best plan is on the front.
    """
    spans = np.array([piece[1:3] for piece in pieces if piece.is_proven]).reshape(-1, 2)
    edges = abatement_costs(front)
    edges = edges[((spans[:, :1] <= edges) & (edges <= spans[:, 1:])).any(axis=0)]
    prices = np.unique(np.append(spans, edges[:: 1 + len(edges) // TANGENTS]))
    weights = np.array([weights_at(price) for price in prices]).reshape(-1, 2)
    least = np.array([(front * own).sum(axis=1).min() for own in weights])
    return np.column_stack([weights, eased(least, -ROUNDING - flat)])
