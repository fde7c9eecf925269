"""The flows that tie with a best one, so that a second objective can choose among them."""

import numpy as np

from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from ..._programme.limits import at_bounds
from .solvers import solver_for

# Moving an arc through its whole range is free if it costs less than this share of the total.
FREE = 1e-12


def best_and_ties(arcs: Arcs, rate: Floats) -> tuple[Floats, Arcs]:
    """Flows with the least total of `rate`, and the arcs with bounds that allow only such flows.

    By complementary slackness, those are the flows that keep every arc and sum with a reduced cost
    at its bound.
    """
    solver = solver_for(arcs, rate)
    flows = solver.least()[0]
    if not (total := np.abs(flows * rate).sum()) and rate.min(initial=0.0) >= 0:
        return flows, arcs._replace(upper=np.where(rate > 0, 0.0, arcs.upper))
    (lower, upper), (full, least) = arcs.bounds(), at_bounds(arcs, flows)
    gain = solver.duals()[1] * np.minimum(
        upper - lower, max(arcs.most_needed(), flows.max()) or 1.0
    )
    lower, upper = (
        np.where(full & (gain < -FREE * total), upper, lower),
        np.where(least & (gain > FREE * total), lower, upper),
    )
    count = len(arcs.tail)
    sums = arcs.sums._replace(lower=lower[count:], upper=upper[count:])
    return flows, arcs._replace(lower=lower[:count], upper=upper[:count], sums=sums)
