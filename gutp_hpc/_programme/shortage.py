"""How short of goods a plan leaves its customers, as a weighted sum of arcs."""

import math
from typing import NamedTuple

import numpy as np

from .._model.validation import Floats
from .changes import Changes


class Shortage(NamedTuple):
    """A measure of unmet demand, to compare two plans by. See `problem.shortage`."""

    arcs: np.ndarray = np.zeros(0, int)  # in rising order
    weight: Floats = np.zeros(0)  # 1 for an arc of shortage, and -1 for one of ample demand
    constant: float = 0.0

    def of(self, flows: Floats) -> float:
        return math.fsum(self.weight * flows[self.arcs]) + self.constant

    def along(self, changes: Changes, steps: int) -> Floats:
        """The shortage after each step of a front."""
        own = Changes._make(column[np.isin(changes.entry, self.arcs)] for column in changes)
        rises = (own.value - own.before()) * self.weight[np.searchsorted(self.arcs, own.entry)]
        totals = np.cumsum(np.bincount(own.step, rises, steps), dtype=float)
        return totals + self.constant if (self.weight < 0).any() else totals.clip(0)
