"""The paper's encoding for a user's algorithm: whole populations of M×N shares, in input order."""

from typing import Any

import numpy as np

from ..._model import plans
from ..._model.errors import InputError
from ..._model.instance_data import has_trips, lane_values
from ..._model.lines import Lines
from ..._model.validation import Floats
from .kernels import dense
from .kernels.state import Search

# A tenth of what the check of the final plan allows, so that no scored plan can fail that.
TOLERANCE = plans.FEASIBILITY_TOLERANCE / 10


class Encoding:
    """Draws, repairs, decodes and scores shares. It counts nothing."""

    def __init__(self, lines: Lines) -> None:
        self._lines, instance = lines, lines.instance
        self.shape, amount = instance.shape, plans.sides(instance)[0]
        self._amount = amount[None, :] if instance.scenario == "S1" else amount[:, None]
        self._cells = lines.cells(*np.indices(lines.shape))
        self._rates = _rates(lines, np.broadcast_to(self._amount, self.shape))

    def stacked(self, shares: Any, what: str) -> Floats:
        """One plan or several, as the plans × cells that the kernels take."""
        try:
            array = np.ascontiguousarray(shares, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{what} takes an array of numbers: {error}") from None
        if array.shape[-2:] != self.shape or array.ndim > 3 or not array.size:
            shape = "{} × {}".format(*self.shape)
            raise InputError(f"{what} takes plans × {shape} numbers, not the shape {array.shape}")
        flat = array.reshape(-1, self._rates.cost.size)
        flat.flags.writeable = False  # or Numba would compile a kernel for each case
        return flat

    def start(self, search: Search, count: int) -> Floats:
        nothing = self.stacked(np.zeros(self.shape), "start")[:0]
        return self._repaired(search, nothing, count)

    def repair(self, search: Search, shares: Any) -> Floats:
        flat = self.stacked(shares, "repair")
        return self._repaired(search, flat, len(flat)).reshape(np.shape(shares))

    def _repaired(self, search: Search, source: Floats, count: int) -> Floats:
        target = np.zeros((count, self._rates.cost.size))
        if (made := dense.repair_plans(search, self._cells, source, target)) == count:
            return target.reshape(count, *self.shape)
        if len(source) and not np.isfinite(np.abs(source[made]).sum()):
            raise InputError(f"repair takes finite shares, and those of plan {made} are not")
        raise RuntimeError("the repair found no feasible plan for a feasible instance")

    def decode(self, shares: Any) -> Floats:
        return self.stacked(shares, "decode").reshape(np.shape(shares)) * self._amount

    def encode(self, quantities: Any) -> Floats:
        given = self.stacked(quantities, "encode").reshape(np.shape(quantities))
        return given / np.where(self._amount > 0, self._amount, np.inf)

    def score(self, flat: Floats) -> Floats:
        """The cost and the emission of stacked plans. An infeasible one is an error."""
        totals = np.empty((len(flat), 2))
        if (scored := dense.score_plans(self._rates, flat, totals)) < len(flat):
            fault = self.fault(flat[scored].reshape(self.shape))
            raise InputError(
                f"plan {scored} is not feasible: {fault}. Pass the shares through `repair` first"
            )
        return totals

    def is_feasible(self, shares: Floats) -> bool:
        flat = self.stacked(shares, "evaluate")
        return bool(dense.score_plans(self._rates, flat, np.empty((1, 2))))

    def fault(self, shares: Floats) -> str:
        """Why shares that are not feasible are not."""
        with np.errstate(invalid="ignore"):
            found = plans.fault(self._lines.instance, shares * self._amount, self._lines.enforce)
        return found or f"a share is negative, or a sum of shares is off by over {TOLERANCE:g}"


def _rates(lines: Lines, amounts: Floats) -> dense.Rates:
    """`amounts` has, for each cell, the amount of its line."""
    instance, (amount, capacity) = lines.instance, plans.sides(lines.instance)
    anything = np.array([[0.0], [np.finfo(float).max]])
    sums = np.where(amount > 0, [[1 - TOLERANCE], [1 + TOLERANCE]], anything)
    loads = np.where(lines.enforce, np.outer([0.0, 1 + TOLERANCE], capacity), anything)
    sides = [dense.Side(amount.copy(), sums), dense.Side(np.ones(len(capacity)), loads)]
    fields = ("truck_capacity", "trip_cost", "trip_emission")
    trips = np.zeros((4, 0))
    if has_trips(instance):
        trips = np.array([amounts, *(lane_values(instance, name) for name in fields)])
    cost, emission = (amounts * lane_values(instance, name) for name in ("cost", "emission"))
    suppliers, customers = sides[::-1] if instance.scenario == "S1" else sides
    return dense.Rates(
        np.ascontiguousarray(cost),
        np.ascontiguousarray(emission),
        suppliers,
        customers,
        np.flatnonzero(~instance.open & (amounts > 0)),
        np.ascontiguousarray(trips.reshape(4, -1)),
        np.zeros(instance.shape[1]),
    )
