"""`exact` for the scenarios of one linear network, each from the base's optimal basis.

An instance is left out: its dense solver is as quick from nothing, and on a large one quicker.
"""

from contextlib import suppress
from typing import Protocol

import numpy as np

from .._model.network.conversion import as_network
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, is_linear, model_of
from .._model.validation import Floats
from .._programme.arcs import Arcs, NoFlowError
from .._programme.programme import Programme
from .._solvers.found import Found
from .._solvers.linear.dual_simplex import DualSimplex
from .exact import one_rate


class _WarmSolver(Protocol):
    """A solver that can start from its last optimal basis."""

    def warm_solve(self, arcs: Arcs, rate: Floats) -> Floats | None: ...


class WarmStart:
    """A solved base network, whose basis starts the solve of each of its scenarios."""

    def __init__(self, base: Problem, carbon_price: float | None, enforce: bool) -> None:
        self._price = carbon_price
        self._solver: _WarmSolver | None = None
        if isinstance(base, NetworkData) and is_linear(base) and enforce:
            self._programme = Programme(model_of(base))
            arcs = self._programme.arcs
            rate = self._rate(arcs.cost, arcs.emission)
            if rate is not None and len(arcs.tail) and arcs.cost.min() >= 0:
                with suppress(NoFlowError):
                    self._solver = _solver_for(arcs, rate)
                    self._solver.warm_solve(arcs, rate)  # loads the kernels, outside any run's time

    def _rate(self, cost: np.ndarray, emission: np.ndarray) -> np.ndarray | None:
        return one_rate(cost, emission, self._price) if emission.any() else cost

    def solve(self, problem: Problem) -> Found | None:
        """The best plan alone, with no front. None where only the usual way can tell."""
        if not (self._solver and is_linear(problem)):
            return None
        programme = self._programme.like(model_of(as_network(problem)))
        arcs = programme.arcs
        rate = self._rate(arcs.cost, arcs.emission)
        if rate is None or arcs.cost.min() < 0:  # the usual way looks for gain without limit
            return None
        if (flows := self._solver.warm_solve(arcs, rate)) is None:
            return None
        plan = programme.plan(flows)
        totals = np.array([(flows * rate).sum() for rate in (arcs.cost, arcs.emission)])
        totals += programme.base()
        return Found(totals[None], lambda _: plan, proven=True, evaluations=1)


def _solver_for(arcs: Arcs, rate: Floats) -> _WarmSolver:
    if not (arcs.sums.size or arcs.is_open_ended()):
        return DualSimplex(arcs, rate)
    from .._solvers.linear.general.solver import GeneralSimplex  # SciPy is slow to import

    return GeneralSimplex(arcs, rate)
