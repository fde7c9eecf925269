"""One view of both scenarios, for the kernels.

A *line* is a party whose amount must be met exactly (a customer in S1, a supplier in S2). A
*slot* is a party on the other side, which has a capacity. Lines with nothing to move, and slots
that can take nothing, are left out.
"""

import numpy as np

from .instance_data import InstanceData, lane_values
from .plans import by_lines, sides
from .validation import Floats


class Lines:
    """An instance as lines, each of which must ship a fixed amount over its lanes."""

    def __init__(self, instance: InstanceData, enforce: bool) -> None:
        amount, capacity = sides(instance)
        self.instance, self.enforce = instance, enforce
        self.line_index = np.flatnonzero(amount)
        self.slot_index = np.flatnonzero(capacity) if enforce else np.arange(len(capacity))
        self.amount = amount[self.line_index]
        self.capacity = capacity[self.slot_index] if enforce else np.full(len(capacity), np.inf)
        self.shape = len(self.amount), len(self.capacity)
        self._whole = self.shape == (len(amount), len(capacity))
        self.open = self.gather(instance.open)

    def gather(self, matrix: np.ndarray) -> np.ndarray:
        """M×N in input order → lines × slots."""
        matrix = by_lines(self.instance, matrix)
        return matrix if self._whole else matrix[np.ix_(self.line_index, self.slot_index)]

    def field(self, name: str) -> Floats:
        return self.gather(lane_values(self.instance, name))

    def scatter(self, flows: Floats) -> Floats:
        """Lines × slots → M×N in input order."""
        plan = np.zeros(self.instance.shape)
        where = ... if self._whole else np.ix_(self.line_index, self.slot_index)
        by_lines(self.instance, plan)[where] = flows
        return plan

    def cells(self, line: np.ndarray, slot: np.ndarray) -> np.ndarray:
        """The places of these lanes in the flattened M×N matrix."""
        pair = self.line_index[line], self.slot_index[slot]
        supplier, customer = pair[::-1] if self.instance.scenario == "S1" else pair
        return supplier * self.instance.shape[1] + customer

    def most(self) -> Floats:
        """The largest quantity that each lane can carry."""
        return np.minimum.outer(self.amount, self.capacity)


def decimal_scale(values: Floats) -> float | None:
    """The least power of ten that makes all values whole and their sum exact, if there is one.

    On that scale 0.1 + 0.2 is 0.3, as the user meant it.
    """
    total = values.sum()
    for digits in range(13):
        scale = 10.0**digits
        if total * scale >= 2.0**50:
            break
        if np.array_equal(np.rint(values * scale) / scale, values):
            return scale
    return None
