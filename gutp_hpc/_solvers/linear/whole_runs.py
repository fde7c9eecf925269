"""Settle the arcs that must carry whole numbers, so that a linear solver can do the rest."""

import numpy as np
from scipy import sparse

from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from .. import highs
from ..clock import Clock

# HiGHS may miss the least total of an earlier rate by this much.
SLACK = 1e-7


def held_whole(arcs: Arcs, whole: np.ndarray, rates: list[Floats], clock: Clock) -> Arcs:
    """Fix the `whole` arcs where they make each rate least, in turn.

    Any whole numbers within their bounds must allow a flow.
    """
    order = np.append(whole, np.setdiff1d(np.arange(len(arcs.tail)), whole))
    lower, upper, balanced = arcs.lower.copy(), arcs.upper.copy(), np.zeros(arcs.nodes - 1)
    lower[whole], upper[whole] = np.ceil(lower[whole]), np.floor(upper[whole])
    sides = (np.append(balanced, side) for side in (arcs.sums.lower, arcs.sums.upper))
    rows, best = highs.Constraints(arcs.matrix()[:, order], *sides), None
    for rate in rates:
        bounds = lower[order], upper[order]
        found = highs.minimise(rate[order], bounds, len(whole), rows, best, {}, clock)
        if found.columns is None:
            break
        best, most = found.columns, found.value + SLACK * max(abs(found.value), 1.0)
        rows = highs.Constraints(
            sparse.vstack([rows.matrix, sparse.csr_array([rate[order]])], format="csr"),
            np.append(rows.lower, -np.inf),
            np.append(rows.upper, most),
        )
    lower[whole] = upper[whole] = lower[whole] if best is None else best[: len(whole)].round()
    return arcs._replace(lower=lower, upper=upper)
