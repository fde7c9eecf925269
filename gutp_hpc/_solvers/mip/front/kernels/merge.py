"""Adds one customer's options to the front of the customers before it."""

import numpy as np
from numpy import ndarray

from ....._compiled.jit import kernel


@kernel
def extend(
    front: ndarray, options: ndarray, cursors: ndarray, longer: ndarray, origins: ndarray
) -> int:
    """Fill `longer` with the undominated sums of a point and an option, and return their number.

    Fronts are by rising cost. The origin of a sum is its point × the options + its option.
    """
    count, cleanest = 0, np.inf
    for option in range(len(options)):
        cursors[option] = 0
    while True:
        best, least_cost, its_emission = -1, np.inf, np.inf
        for option in range(len(options)):
            point = cursors[option]
            while point < len(front) and front[point, 1] + options[option, 1] >= cleanest:
                point += 1
            cursors[option] = point
            if point < len(front):
                cost = front[point, 0] + options[option, 0]
                emission = front[point, 1] + options[option, 1]
                if cost < least_cost or (cost == least_cost and emission < its_emission):
                    best, least_cost, its_emission = option, cost, emission
        if best < 0:
            return count
        longer[count, 0], longer[count, 1] = least_cost, its_emission
        origins[count] = cursors[best] * len(options) + best
        count, cleanest = count + 1, its_emission
