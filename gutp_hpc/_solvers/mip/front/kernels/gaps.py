"""How far the plans found lie above a bound, over a range of emission."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ....._compiled.jit import inner, kernel


class Pieces(NamedTuple):
    """The least cost at each cap on emission. Each piece is straight, and holds until the next."""

    start: ndarray  # rising
    cost: ndarray  # where its line ends, on the side of the cheaper plans
    emission: ndarray  # likewise
    price: ndarray  # of each unit saved from there; 0 where it is one plan


@inner
def cost_at(pieces: Pieces, piece: int, emission: float) -> float:
    saved = max(pieces.emission[piece] - emission, 0.0)
    return float(pieces.cost[piece] + pieces.price[piece] * saved)


@inner
def _piece_at(pieces: Pieces, emission: float) -> int:
    low, high = 0, len(pieces.start)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces.start[middle] <= emission else (low, middle)
    return low


@inner
def _bound_at(lines: ndarray, emission: float) -> tuple[float, float]:
    """The highest line there, and the next emission at which a flatter one may pass it."""
    top, bound, turn = 0, -np.inf, np.inf
    for line in range(len(lines)):
        own = lines[line, 1] - (lines[line, 0] * emission if lines[line, 0] else 0.0)
        if own > bound:
            top, bound = line, own
    line = 0
    while line < len(lines):
        if lines[line, 0] < lines[top, 0]:
            crossing = (lines[top, 1] - lines[line, 1]) / (lines[top, 0] - lines[line, 0])
            turn = min(turn, crossing)
            if crossing <= emission:  # only rounding had put it lower
                top, turn, line = line, np.inf, -1
        line += 1
    return bound, turn


@kernel
def widest(
    pieces: Pieces, lines: ndarray, low: float, high: float, base: float, tolerance: float
) -> tuple[float, float, float, float]:
    """The largest gap from `low` up to `high`, where it is, and the range in which there is any.

    `lines` are rows of a price and a bound on cost + price × emission. A gap is a share of the
    bound plus `base`, and is none unless the cost passes the bound by the share `tolerance`.
    """
    gap, where, first, last = 0.0, low, high, low
    piece, left = _piece_at(pieces, low), low
    while left < high:
        end = pieces.start[piece + 1] if piece + 1 < len(pieces.start) else np.inf
        bound, turn = _bound_at(lines, left)
        right = min(end, turn, high)
        bounds = bound, _bound_at(lines, right)[0]
        for side, at in enumerate((left, right)):
            if (cost_at(pieces, piece, at) - bounds[side]) > tolerance * bounds[side]:
                first, last = min(first, left), right
                own = (cost_at(pieces, piece, at) - bounds[side]) / abs(bounds[side] + base)
                # No share of a best cost that may be 0 is enough.
                own = np.inf if bounds[1] + base < 0 < cost_at(pieces, piece, left) + base else own
                if own > gap:
                    gap, where = own, at if at < np.inf else left
        piece, left = piece + (right == end), right
    return gap, where, first, last


@kernel
def dearest(pieces: Pieces, price: float, low: float, high: float) -> float:
    """The most that cost + price × emission comes to on the pieces from `low` up to `high`."""
    most, piece, left = -np.inf, _piece_at(pieces, low), low
    while left < high:
        right = min(pieces.start[piece + 1] if piece + 1 < len(pieces.start) else np.inf, high)
        most = max(most, cost_at(pieces, piece, left) + price * left)
        most = max(most, cost_at(pieces, piece, right) + (price * right if price else 0.0))
        piece, left = piece + 1, right
    return most
