"""Each generation's best point and the controller's answer, with equal rows stored once."""

import numpy as np

from ..found import TRACE
from .controller import Steering
from .population import Point


class Trace:
    """The record of a run, generation by generation."""

    def __init__(self, start: Point, controller: Steering) -> None:
        self._rows = [(*start, controller.weight, 0.0, 0.0, False)]
        self.repeats = [1]

    def record(self, best: Point, controller: Steering, idle: int) -> None:
        """Add a generation, after `idle` generations in which nothing changed."""
        row = (*best, controller.weight, controller.csc, controller.factor, controller.oscillating)
        same = row == self._rows[-1]
        self.repeats[-1] += idle + same
        if not same:
            self._rows.append(row)
            self.repeats.append(1)

    def rows(self) -> np.ndarray:
        return np.array(self._rows, TRACE)
