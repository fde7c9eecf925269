"""How many trips a load takes."""

import numpy as np

from .jit import inner

# The same number as in _model/plans.py; kernels import nothing from there.
TRIP_TOLERANCE = 1e-9


@inner
def trip_count(quantity: float, truck: float) -> float:
    return max(np.ceil(quantity / truck - TRIP_TOLERANCE), 1.0) if quantity > 0 else 0.0
