"""Turn rows into bounds, which cost a simplex nothing."""

import numpy as np

from ...._model.fronts import ROUNDING
from ...._programme.arcs import Arcs, NoFlowError


def with_rows_as_bounds(arcs: Arcs) -> Arcs:
    """The same programme without its singleton rows, and its rows that force their arcs to 0."""
    sums, lower, upper = arcs.sums, arcs.lower.copy(), arcs.upper.copy()
    row, arc, weight = sums[:3]
    adds, subtracts = (np.bincount(row, sign, sums.size) for sign in (weight > 0, weight < 0))
    is_forcing = ((adds == 0) & (sums.lower == 0)) | ((subtracts == 0) & (sums.upper == 0))
    upper[arc[is_forcing[row]]] = 0.0
    is_single = adds + subtracts == 1
    own = is_single[row]
    ends = np.array([sums.lower[row[own]], sums.upper[row[own]]]) / weight[own]
    np.maximum.at(lower, arc[own], ends.min(axis=0))
    np.minimum.at(upper, arc[own], ends.max(axis=0))
    if (lower > upper * (1 + ROUNDING)).any():
        raise NoFlowError
    kept = sums.of_rows(~(is_forcing | is_single))
    return arcs._replace(lower=np.minimum(lower, upper), upper=upper, sums=kept)
