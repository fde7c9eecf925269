"""The problem as the linear solvers see it: a circulation on arcs with bounds and two rates."""

from typing import NamedTuple

import numpy as np

from .._model.validation import Floats

# Where all goods come from and go to.
ROOT = 0
NOT_SHARED = -1
# A flow this small beside both of its ends is a leftover of rounding.
LEFTOVER = 1e-13


class Arcs(NamedTuple):
    """As much enters each node as leaves it. Rates are 0 or more."""

    nodes: int
    tail: np.ndarray
    head: np.ndarray
    lower: Floats
    upper: Floats  # may be `inf`
    cost: Floats
    emission: Floats
    # Limits on the sum of several arcs: the one that each arc counts towards, and their bounds.
    shared: np.ndarray
    shared_lower: Floats
    shared_upper: Floats

    def most_needed(self) -> float:
        """Some best plan has no more than this on any arc: more would only go round in a circle."""
        return float(self.lower.sum() + self.shared_lower.sum())


class NoFlowError(Exception):
    """The bounds cannot all be met."""
