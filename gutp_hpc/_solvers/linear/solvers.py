"""Picks the linear solver for some arcs."""

from typing import Protocol

from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from ..._programme.embedding import embedded
from ..clock import Clock
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .embedded import EmbeddedSimplex
from .front.sweeping import Reading
from .simplex import Simplex


class Solver(Protocol):
    """What every linear solver offers: an optimum, its duals, shadow prices, and the front."""

    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        """The flows with the least total of the rate, and whether that is proven."""

    def duals(self) -> tuple[Floats, Floats]:
        """Each node's value, and the reduced cost of each arc and shared sum, after `least`."""

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        """The shadow price, after `least`: the saving for each unit that an arc's or sum's bound is
        eased.

        A small positive `change` is to the upper bound, and a negative one to the lower.
        """

    def front(
        self, reading: Reading, clock: Clock | None = None, workers: WorkerPool = ALONE
    ) -> Found:
        """The whole front, if the rate was the cost."""


def solver_for(arcs: Arcs, rate: Floats, clock: Clock | None = None) -> Solver:
    """Pick the solver that suits these arcs. It already holds a feasible flow.

    Raises `NoFlowError` if there is none, and `OutOfTimeError` if none was found in time.
    """
    if not arcs.sums.size and not (arcs.tail == arcs.head).any():
        return Simplex(arcs, rate, clock)
    if network := embedded(arcs):
        return EmbeddedSimplex(arcs, network, rate, clock)
    from .general.solver import GeneralSimplex  # SciPy is slow to import

    return GeneralSimplex(arcs, rate, clock)
