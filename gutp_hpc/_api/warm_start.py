"""`exact` for the scenarios of one linear network, each from the base's optimal tree."""

from contextlib import suppress

import numpy as np

from .._model.network.model import Network
from .._model.network.restating import as_network
from .._model.problem import Problem, is_linear, model_of
from .._programme.arcs import NoFlowError
from .._programme.programme import Programme
from .._solvers.found import Found
from .._solvers.linear.dual_simplex import DualSimplex
from .exact import one_rate


class WarmStart:
    def __init__(self, base: Problem, carbon_price: float | None, enforce: bool) -> None:
        self._price, self._simplex = carbon_price, None
        if isinstance(base, Network) and is_linear(base) and enforce:
            self._programme = Programme(model_of(base))
            arcs = self._programme.arcs
            rate = self._rate(arcs.cost, arcs.emission)
            if rate is not None and len(arcs.tail) and not (arcs.sums.size or arcs.is_open_ended()):
                with suppress(NoFlowError):
                    self._simplex = DualSimplex(arcs, rate)
                    self._simplex.nearby(arcs, rate)  # loads the kernels, outside any run's time

    def _rate(self, cost: np.ndarray, emission: np.ndarray) -> np.ndarray | None:
        return one_rate(cost, emission, self._price) if emission.any() else cost

    def solve(self, problem: Problem) -> Found | None:
        """The best plan alone, with no front. None where only the usual way can tell."""
        if not (self._simplex and is_linear(problem)):
            return None
        model = model_of(as_network(problem))
        programme = self._programme.like(model)
        arcs = programme.arcs
        rate = self._rate(arcs.cost, arcs.emission)
        if (
            rate is None
            or model.has_negative_cost
            or (flows := self._simplex.nearby(arcs, rate)) is None
        ):
            return None
        plan = programme.plan(flows)
        totals = np.array([(flows * rate).sum() for rate in (arcs.cost, arcs.emission)])
        totals += programme.base()
        return Found(totals[None], lambda _: plan, proven=True, evaluations=1)
