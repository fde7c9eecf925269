"""What `design` returns."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, overload

import numpy as np

from .._dispatch import registry
from .._dispatch.admission import admit, restated
from .._dispatch.dispatch import search
from .._dispatch.solution import Result
from .._model import fronts
from .._model.network.network_model import Network
from .._model.network.rows import Rows
from .._model.problem import is_linear, model_of, plan_size
from .._model.validation import Floats
from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import Options, resolve
from .decision import Decision
from .distributed import weighed
from .first_stage import gap_of
from .openings import Fixing, lanes_of
from .request import Request
from .second_stage import priced

PERCENTILES = {"least": 0.0, "5%": 0.05, "median": 0.5, "95%": 0.95, "most": 1.0}
TOTALS = ("cost", "emission", "short")


class DesignResult:
    """One design for many futures, and their plans under it. `design` builds it.

    Attributes:
        cost: the opening charges, plus the rest as it is expected. With a `risk`, the mean of the
            worst futures takes the place of the expectation.
        emission: the same for CO2, over the same futures.
        optimal: whether no design is proven to have a lower cost + `carbon_price` × emission.
        gap_to_optimum: a proven limit on how far that total is above the least, as a share.
        open: the names of the sites opened.
        sizes: for each open site that has sizes, the `site` and the `name` of its size.
        lanes: the `from`, `to` and `mode` of each lane that has an opening charge and is opened.
        futures: a `Result` for each future. Each bears all the opening charges.
        names: of the futures.
        probabilities: of the futures.
        carbon_price: the price that was asked for.
        risk: the share of the futures that is left out as not the worst, or None.
        seconds: the time until the design and its plans were known.
    """

    def __init__(self, request: Request, decision: Decision, later: Callable[[str], Any]) -> None:
        self._request, self._decision, self._later = request, decision, later
        futures, self.carbon_price, self.seconds = request.futures, request.price, decision.seconds
        self.names, (self.probabilities, self.risk) = list(futures.names), futures.attitude
        totals = weighed(futures.attitude, decision.settled.totals, request.price)
        self.cost, self.emission, self._short = totals.tolist()
        self.gap_to_optimum = gap_of(float(priced(totals, request.price)), decision.bound)
        self.optimal = self.gap_to_optimum == 0
        described = futures.described(decision.design)
        self.open: list[str] = described["open"]
        self.sizes: Rows = described["sizes"]
        self.lanes: Rows = described["lanes"]
        self.futures: Sequence[Result] = _Results(request, decision, self.sizes)

    def __repr__(self) -> str:
        return (
            f"<DesignResult for {len(self.names)} futures: cost {self.cost:.10g}, "
            f"emission {self.emission:.10g}>"
        )

    @cached_property
    def outcomes(self) -> Rows:
        """For each `future`: its `probability`, `cost`, `emission` and the demand that is `short`.

        The worst come first, by cost with CO2 priced in.
        """
        totals = self._decision.settled.totals
        return [
            {"future": self.names[at], "probability": float(self.probabilities[at])}
            | dict(zip(TOTALS, totals[at].tolist(), strict=True))
            for at in np.argsort(-priced(totals, self.carbon_price), kind="stable")
        ]

    @cached_property
    def spread(self) -> dict[str, dict[str, float]]:
        """For `cost`, `emission` and `short`: the `mean`, the `deviation`, and five percentiles."""
        found, weights = {}, self.probabilities
        for name, values in zip(TOTALS, self._decision.settled.totals.T, strict=True):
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
        """For each lane that some future uses, over all periods and products: `from`, `to`, `mode`,
        the expected `quantity`, the `most` in any future, and the `probability` that it is used."""
        settled, sums = self._decision.settled, defaultdict[Any, list[float]](lambda: [0.0] * 3)
        ends = np.cumsum(settled.sizes)[:-1]
        plans = zip(
            np.split(settled.entries, ends), np.split(settled.quantities, ends), strict=True
        )
        for future, share, (entries, quantities) in zip(
            self._request.futures.networks, self.probabilities.tolist(), plans, strict=True
        ):
            rows, own = model_of(future).entries.lanes.row, defaultdict[Any, float](float)
            lanes = lanes_of(model_of(future), rows[entries[entries < len(rows)]])
            for lane, quantity in zip(lanes, quantities.tolist(), strict=False):
                own[lane.names] += quantity
            for names, quantity in own.items():
                mean, most, used = sums[names]
                sums[names] = [mean + share * quantity, max(most, quantity), min(used + share, 1.0)]
        keys = "from", "to", "mode", "quantity", "most", "probability"
        return [
            dict(zip(keys, (*names, *sums[names]), strict=True)) for names in sorted(sums, key=str)
        ]

    @cached_property
    def worth(self) -> dict[str, Any]:
        """The design beside the `mean_future`'s and beside a `known_future`, and on `fresh_draws`.

        It is worked out on first use; docs/design.md lists the keys.
        """
        return dict(self._later("worth"))

    @cached_property
    def by_price(self) -> Rows:
        """The best design at each of some carbon prices, worked out on first use.

        Each has the `carbon_price`, `cost`, `emission`, `short`, `open`, `sizes`, `lanes` and
        `gap_to_optimum`.
        """
        return list(self._later("by_price"))

    @property
    def front(self) -> Floats:
        """Rows of (cost, emission) by rising cost: those of `by_price` that no other beats."""
        points = np.array([(row["cost"], row["emission"]) for row in self.by_price])
        return np.asarray(points[fronts.non_dominated(points)])

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the page, the workbook and the tables of `--out`, and return their paths."""
        from .._api import designs

        return designs.write(self, Path(folder))


class _UnderDesign(Result):
    """Its network has the chosen sizes as part of their sites."""

    _sizes: Rows

    @property
    def sizes(self) -> Rows:
        return self._sizes


class _Results(Sequence[Result]):
    """Each is built when it is asked for."""

    def __init__(self, request: Request, decision: Decision, sizes: Rows) -> None:
        self._request, self._settled, self._sizes = request, decision.settled, sizes
        self._fixing = Fixing(request.futures.openings, decision.design)
        question = {"carbon_price": request.price} if request.price else {"prefer": "cost"}
        self._options = resolve({"seed": 0, **registry.ALGORITHMS["exact"].defaults}, question)

    def __len__(self) -> int:
        return len(self._settled.sizes)

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(places := range(len(self))[index], range):
            return [self[at] for at in places]
        network, settled = self._fixing(self._request.futures.networks[places]), self._settled
        plan, totals = settled.plan(places, plan_size(network)), settled.totals[places]
        if admit(network, "exact", self._options) is not network:
            plan, lanes = (
                np.zeros(restated(network).instance.shape),
                plan[: model_of(network).lanes.size],
            )
            plan[restated(network).cells] = lanes
        found = Found(totals[None, :2], lambda _: plan, lower_bound=float(settled.bounds[places]))
        found.proven = not gap_of(float(priced(totals, self._request.price)), found.lower_bound)
        if is_linear(network):
            found.whole = partial(_front, network, self._options)
        else:
            found.planes = np.array([[1.0, self._request.price, max(found.lower_bound, -1e300)]])
        result = _UnderDesign(network, "exact", self._options, found, 0.0)
        result._sizes = self._sizes
        return result


def _front(network: Network, options: Options, _: Clock) -> Found:
    return search(network, "exact", options | {"carbon_price": None})[0]
