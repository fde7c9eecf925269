"""The general simplex with the same face as `Simplex`."""

from contextlib import suppress

import numpy as np

from ...._model.validation import Floats
from ...._programme.arcs import Arcs
from ...clock import Clock
from ...found import Found
from ...parallel.worker_pool import ALONE, WorkerPool
from ..front.parallel_sweep import whole_front
from ..front.sweeping import Reading, at_price
from . import scaling
from .basis import Basis, UnsoundError
from .legs import FLAT
from .solving import solve
from .standard_form import Answer, StandardForm
from .sweep import GeneralSweep


class GeneralSimplex:
    """The linear solver for programmes that are not pure networks."""

    scale, flat = 1.0, FLAT

    def __init__(self, arcs: Arcs, rate: Floats, clock: Clock | None = None) -> None:
        factors = scaling.centres(arcs.sums.row, arcs.sums.weight, arcs.sums.size)
        self.arcs = arcs = scaling.scaled(arcs, factors)
        self.size, self._factors = len(arcs.tail), np.append(np.ones(len(arcs.tail)), factors)
        self._form, self._rate = StandardForm(arcs), rate
        self._answer = solve(self._form, rate, clock)

    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        return self._answer.flows[: self.size].copy(), self._answer.is_proven

    def duals(self) -> tuple[Floats, Floats]:
        """Each node's value; and the reduced cost of each arc, and then of each sum."""
        values, reduced = self._answer.values, self._answer.reduced
        values = np.append(0.0, values[: self.arcs.nodes - 1])
        return values, reduced[: len(self._factors)] * self._factors

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        """The dual value just beyond the present bound."""
        factor = self._factors[column]
        form = self._form.eased(column, change * factor)
        eased = solve(form, self._rate, clock, self._answer.vertex)
        return max(0.0, -float(np.sign(change) * eased.reduced[column] * factor))

    def warm_solve(self, arcs: Arcs, rate: Floats) -> Floats | None:
        """The proven best flows of a programme with other bounds and rates, from this one's basis.

        None if this way does not lead to any.
        """
        if arcs.sums.size == self.arcs.sums.size:
            arcs = scaling.scaled(arcs, self._factors[self.size :])
        if self._answer.vertex and arcs.has_rows_of(self.arcs):
            form = self._form.like(arcs)
            with suppress(UnsoundError):
                answer = Basis(form, self._answer.vertex).optimise(form.cost(rate), None)
                return answer.flows[: self.size]
        return None

    def front(
        self, reading: Reading, clock: Clock | None = None, workers: WorkerPool = ALONE
    ) -> Found:
        return whole_front(self, self._answer, True, reading, clock, workers)

    def basis_at(self, price: float, near: Answer, clock: Clock) -> Answer:
        """Each product's own tree is a better start than a basis for another price."""
        return solve(self._form, at_price(price, self.arcs.cost, self.arcs.emission), clock)

    def sweep(self, basis: Answer, start: float, until: float, clock: Clock) -> GeneralSweep:
        return GeneralSweep(self._form, basis, start, until, clock)
