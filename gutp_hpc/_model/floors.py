"""Bounds on a front that need not be convex.

A floor has a row for each straight line: the cost and emission of its cheap end, and then of its
clean end. Each plan is matched or beaten by a plan of the front, or by a point on such a line.
"""

import numpy as np

from .fronts import CAP_TOLERANCE, eased
from .validation import Flags, Floats

Cap = tuple[int, float] | None


def best_on_each(lines: Floats, weights: Floats, cap: Cap) -> tuple[Floats, Floats]:
    """Return, for each line, the least weighted sum within a cap, or `inf`; and the emission
    there."""
    cheap, clean = lines[:, :2].copy(), lines[:, 2:].copy()
    cheap[:, 1] = np.where(cheap[:, 0] < clean[:, 0], cheap[:, 1], clean[:, 1])  # level, or endless
    is_out = np.zeros(len(lines), bool)
    if cap:
        axis, limit = cap
        near, far = (clean, cheap) if axis else (cheap, clean)
        is_out, is_cut = near[:, axis] > eased(limit, CAP_TOLERANCE), far[:, axis] > limit
        is_cut &= far[:, axis] > near[:, axis]
        share = (limit - near[is_cut, axis]).clip(0) / (far - near)[is_cut, axis]
        far[is_cut] = near[is_cut] + share[:, None] * (far - near)[is_cut]
    one, other = cheap @ weights, clean @ weights
    emission = np.where(one < other, cheap[:, 1], clean[:, 1])
    return np.where(is_out, np.inf, np.minimum(one, other)), emission


def least(lines: Floats, weights: Floats, cap: Cap) -> float:
    return float(best_on_each(lines, weights, cap)[0].min(initial=np.inf))


def may_beat(floor: Floats, cost: Floats, emission: Floats) -> Flags:
    """Return, for each point, whether a line of the floor starts within its emission and gets
    cheaper."""
    order = np.argsort(floor[:, 3])
    cheapest = np.minimum.accumulate(np.append(np.inf, floor[order, 0]))
    return np.asarray(cheapest[floor[order, 3].searchsorted(emission, side="right")] < cost)
