"""A finished design, as the layers below the public `DesignResult` hold it."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._dispatch import registry
from .._dispatch.admission import admit, restated
from .._dispatch.dispatch import search
from .._dispatch.solution import Solution
from .._model import fronts
from .._model.network.network_data import NetworkData
from .._model.network.network_model import Model
from .._model.network.plan.rows import Rows
from .._model.problem import is_linear, model_of, plan_size
from .._model.validation import Floats
from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import Options, resolve
from .decision import Decision
from .first_stage import gap_of
from .openings import Fixing, lanes_of
from .request import Request
from .second_stage import priced
from .workers.distributed import weighed

PERCENTILES = {"least": 0.0, "5%": 0.05, "median": 0.5, "95%": 0.95, "most": 1.0}
TOTALS = ("cost", "emission", "short")


class DesignSolution:
    """One design for many futures, with each future's plan under it.

    The public `DesignResult` shows it to users, and documents the attributes that they share.
    """

    def __init__(self, request: Request, decision: Decision, later: Callable[[str], Any]) -> None:
        self.request, self.decision, self._later = request, decision, later
        futures, self.carbon_price, self.seconds = request.futures, request.price, decision.seconds
        self.names, (self.probabilities, self.risk) = list(futures.names), futures.risk_measure
        totals = weighed(futures.risk_measure, decision.plans.totals, request.price)
        self.cost, self.emission, self._short = totals.tolist()
        self.gap_to_optimum = gap_of(float(priced(totals, request.price)), decision.bound)
        self.optimal = self.gap_to_optimum == 0
        described = futures.described(decision.design)
        self.open: list[str] = described["open"]
        self.sizes: Rows = described["sizes"]
        self.lanes: Rows = described["lanes"]
        self.futures: Sequence[Solution] = _FutureSolutions(request, decision, self.sizes)

    @cached_property
    def outcomes(self) -> Rows:
        totals = self.decision.plans.totals
        return [
            {"future": self.names[at], "probability": float(self.probabilities[at])}
            | dict(zip(TOTALS, totals[at].tolist(), strict=True))
            for at in np.argsort(-priced(totals, self.carbon_price), kind="stable")
        ]

    @cached_property
    def spread(self) -> dict[str, dict[str, float]]:
        found, weights = {}, self.probabilities
        for name, values in zip(TOTALS, self.decision.plans.totals.T, strict=True):
            mean = float(values[0] + (weights * (values - values[0])).sum())
            found[name] = {
                "mean": mean,
                "deviation": math.sqrt((weights * (values - mean) ** 2).sum()),
            }
            levels = np.quantile(
                values, [*PERCENTILES.values()], weights=weights, method="inverted_cdf"
            )
            levels[[0, -1]] = values.min(), values.max()
            found[name] |= zip(PERCENTILES, levels.tolist(), strict=True)
        return found

    @cached_property
    def flows(self) -> Rows:
        plans, sums = self.decision.plans, defaultdict[Any, list[float]](lambda: [0.0] * 3)
        ends = np.cumsum(plans.sizes)[:-1]
        own_entries = zip(
            np.split(plans.entries, ends), np.split(plans.quantities, ends), strict=True
        )
        for future, share, (entries, quantities) in zip(
            self.request.futures.networks, self.probabilities.tolist(), own_entries, strict=True
        ):
            rows, own = model_of(future).entries.lanes.row, defaultdict[Any, float](float)
            lanes = lanes_of(model_of(future), rows[entries[entries < len(rows)]])
            for lane, quantity in zip(lanes, quantities.tolist(), strict=False):
                own[lane.names] += quantity
            for names, quantity in own.items():
                mean, most, used = sums[names]
                sums[names] = [mean + share * quantity, max(most, quantity), min(used + share, 1.0)]
        keys = "from", "to", "mode", "quantity", "most", "probability"
        marked = _estimated_lanes(model_of(self.request.futures.networks[0]))
        return [
            dict(zip(keys, (*names, *sums[names]), strict=True))
            | ({"estimated": names in marked} if marked else {})
            for names in sorted(sums, key=str)
        ]

    @cached_property
    def worth(self) -> dict[str, Any]:
        return dict(self._later("worth"))

    @cached_property
    def by_price(self) -> Rows:
        return list(self._later("by_price"))

    @property
    def front(self) -> Floats:
        points = np.array([(row["cost"], row["emission"]) for row in self.by_price])
        return np.asarray(points[fronts.non_dominated(points)])


class _FutureSolutions(Sequence[Solution]):
    """Each is built when it is asked for."""

    def __init__(self, request: Request, decision: Decision, sizes: Rows) -> None:
        self._request, self._plans, self._sizes = request, decision.plans, sizes
        self._fixing = Fixing(request.futures.openings, decision.design)
        question = {"carbon_price": request.price} if request.price else {"prefer": "cost"}
        self._options = resolve({"seed": 0, **registry.ALGORITHMS["exact"].defaults}, question)

    def __len__(self) -> int:
        return len(self._plans.sizes)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(places := range(len(self))[index], range):
            return [self[at] for at in places]
        network, plans = self._fixing(self._request.futures.networks[places]), self._plans
        plan, totals = plans.plan(places, plan_size(network)), plans.totals[places]
        if admit(network, "exact", self._options) is not network:
            plan, lanes = (
                np.zeros(restated(network).instance.shape),
                plan[: model_of(network).lanes.size],
            )
            plan[restated(network).cells] = lanes
        found = Found(totals[None, :2], lambda _: plan, lower_bound=float(plans.bounds[places]))
        found.proven = not gap_of(float(priced(totals, self._request.price)), found.lower_bound)
        if is_linear(network):
            found.whole = partial(_front, network, self._options)
        else:
            found.planes = np.array([[1.0, self._request.price, max(found.lower_bound, -1e300)]])
        return Solution(network, "exact", self._options, found, 0.0).with_sizes(self._sizes)


def _front(network: NetworkData, options: Options, _: Clock) -> Found:
    return search(network, "exact", options | {"carbon_price": None})[0]


def _estimated_lanes(model: Model) -> set[Any]:
    return {lane.names for lane in lanes_of(model, np.flatnonzero(model.lanes["estimated"]))}
