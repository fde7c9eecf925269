"""Each future's own plan, made by the usual solvers and checked against its tables."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._model import problem
from .._model.errors import InfeasibleError, NoPlanFoundError
from .._model.fronts import Question
from .._model.network.network_data import NetworkData
from .._model.problem import model_of
from .._model.validation import Floats
from .._programme.arcs import NoFlowError
from .._programme.programme import Programme
from .._solvers.clock import Clock
from .._solvers.linear.solvers import solver_for
from .._solvers.linear.ties import best_and_ties
from .._solvers.mip.run import answer


class SecondStage(NamedTuple):
    """The second-stage plans of some futures. One with no plan has totals of `inf`."""

    totals: Floats  # rows of cost, emission and unmet demand
    bounds: Floats  # on the cost with CO2 priced in; `inf` if it is proven that there is no plan
    sizes: np.ndarray  # how many of the next two are its own
    entries: np.ndarray
    quantities: Floats

    def plan(self, future: int, size: int) -> Floats:
        first, plan = int(self.sizes[:future].sum()), np.zeros(size)
        own = slice(first, first + self.sizes[future])
        plan[self.entries[own]] = self.quantities[own]
        return plan


def joined(parts: Sequence[SecondStage]) -> SecondStage:
    return SecondStage._make(map(np.concatenate, zip(*parts, strict=True)))


def priced(totals: Floats, price: float) -> Floats:
    """Cost + price × emission, for rows that start with those two."""
    return np.asarray(totals[..., 0] + (price * totals[..., 1] if price else 0.0))


def solve_each(
    futures: Sequence[NetworkData],
    under: Callable[[NetworkData], NetworkData],
    price: float,
    clock: Clock,
    may_stop: bool = False,
) -> SecondStage:
    """`under` makes a future into the network to solve. Only searches keep to the clock.

    If it `may_stop`, the futures that are left when the time is up get totals of NaN.
    """
    parts, solver = [], SecondStageSolver(price)
    for done, future in enumerate(futures):
        totals, plan, bound = np.full(3, np.inf), np.zeros(0), np.inf
        if may_stop and clock.expired():
            none = np.zeros(1, int)
            parts.append(SecondStage(totals[None] * np.nan, none - np.inf, none, none[:0], plan))
            continue
        try:
            plan, bound = solver.best(
                network := under(future), clock.part(1 / (len(futures) - done))
            )
        except NoPlanFoundError:
            bound = -np.inf
        except InfeasibleError:
            pass
        else:
            if fault := problem.fault(network, plan, True):
                raise RuntimeError(f"the plan of {future.name!r} is infeasible: {fault}")
            totals[:2] = problem.score(network, plan)
            totals[2] = plan[model_of(network).entries.demand.part].sum()
        used, bounds = np.flatnonzero(plan), np.minimum([bound], priced(totals, price))
        parts.append(SecondStage(totals[None], bounds, np.array([len(used)]), used, plan[used]))
    return joined(parts)


class SecondStageSolver:
    """Solves one future after another, and reuses what their programmes share."""

    def __init__(self, price: float) -> None:
        self._price = price
        self._last: Programme | None = None

    def best(self, network: NetworkData, clock: Clock) -> tuple[Floats, float]:
        """The plan, and a bound on its total with CO2 priced in: `inf` if the plan is the best."""
        model = model_of(network)
        programme = self._last = self._last.like(model) if self._last else Programme(model)
        if not problem.is_linear(network):
            question = Question(carbon_price=self._price) if self._price else Question("cost")
            found = answer(network, programme, question, clock, wants_front=False)
            plan = found.plan(found.position(question))
            return plan, np.inf if found.proven else found.lower_bound
        try:
            return programme.plan(self._flows(programme)), np.inf
        except NoFlowError:
            from .._solvers.linear.diagnosis.bottleneck import explain

            raise explain(programme) from None

    def _flows(self, programme: Programme) -> Floats:
        """The best flows. Where CO2 has no price, they are the cleanest of the cheapest."""
        arcs = programme.arcs
        if self._price or not arcs.emission.any():
            return solver_for(arcs, arcs.cost + self._price * arcs.emission).least()[0]
        flows, ties = best_and_ties(arcs, arcs.cost)
        with suppress(NoFlowError):  # rounding may leave the ties no room
            flows = solver_for(ties, arcs.emission).least()[0]
        return flows
