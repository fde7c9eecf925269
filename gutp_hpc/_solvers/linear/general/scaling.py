"""Rows with very small or very large weights are multiplied by a power of two, which is exact."""

import numpy as np

from ...._model.validation import Floats
from ...._programme.arcs import Arcs, Sums

# A row is left as it is if its weights lie within so many doublings of 1.
USUAL = 16


def centres(row: np.ndarray, weight: Floats, rows: int) -> Floats:
    """Return, for each row, the power of two that puts its weights on either side of 1."""
    sizes, (least, most) = np.log2(np.abs(weight)), np.zeros((2, rows))
    least[row] = most[row] = sizes
    np.minimum.at(least, row, sizes)
    np.maximum.at(most, row, sizes)
    is_usual = (least >= -USUAL) & (most <= USUAL)
    return np.where(is_usual, 1.0, 2.0 ** -np.rint((least + most) / 2))


def scaled(arcs: Arcs, factors: Floats) -> Arcs:
    """Multiply each of the sums by its factor."""
    if (factors == 1).all():
        return arcs
    row, arc, weight, lower, upper = arcs.sums
    sums = Sums(row, arc, weight * factors[row], lower * factors, upper * factors)
    return arcs._replace(sums=sums)
