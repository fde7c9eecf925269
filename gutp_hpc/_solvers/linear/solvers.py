"""Picks the linear solver for some arcs."""

from typing import Protocol

from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from ..._programme.embedding import embedded
from ..clock import Clock
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .embedded import EmbeddedSimplex
from .simplex import Simplex
from .sweeping import Reading


class Solver(Protocol):
    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        """The flows with the least total of the rate, and whether that is proven."""

    def duals(self) -> tuple[Floats, Floats]:
        """After `least`: each node's value, and the reduced cost of each arc and shared sum."""

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        """After `least`: the saving for each unit that the bound of an arc or sum is eased.

        A small positive `change` is to the upper bound, and a negative one to the lower.
        """

    def front(
        self, reading: Reading, clock: Clock | None = None, workers: WorkerPool = ALONE
    ) -> Found:
        """The whole front, if the rate was the cost."""


def solver_for(arcs: Arcs, rate: Floats, clock: Clock | None = None) -> Solver:
    """It already holds a feasible flow.

    Raises `NoFlowError` if there is none, and `OutOfTimeError` if none was found in time.
    """
    if not arcs.sums.size and not (arcs.tail == arcs.head).any():
        return Simplex(arcs, rate, clock)
    if network := embedded(arcs):
        return EmbeddedSimplex(arcs, network, rate, clock)
    from .general.solver import GeneralSimplex  # SciPy is slow to import

    return GeneralSimplex(arcs, rate, clock)
