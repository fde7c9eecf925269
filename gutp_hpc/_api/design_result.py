"""`DesignResult`: one design for many futures, as `design` returns it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from .._dispatch.solution import Solution
from .._model.network.plan.rows import Rows
from .._model.validation import Floats
from .._stochastic.design_solution import DesignSolution
from .plan_result import Result


class DesignResult:
    """One design for many futures, and their plans under it. `design` builds it.

    Attributes:
        cost: the opening charges, plus the rest as it is expected. With a `risk`, the mean of the
            worst futures (the CVaR) takes the place of the expectation.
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

    >>> result = design([tiny, tiny.edit(scale="demand=0.5")])
    >>> result.cost, [future.cost for future in result.futures]
    (195.0, [260.0, 130.0])
    """

    def __init__(self, solution: DesignSolution) -> None:
        self._solution, self.cost, self.emission = solution, solution.cost, solution.emission
        self.optimal, self.gap_to_optimum = solution.optimal, solution.gap_to_optimum
        self.open, self.sizes, self.lanes = solution.open, solution.sizes, solution.lanes
        self.futures: Sequence[Result] = _Results(solution.futures)
        self.names, self.probabilities = solution.names, solution.probabilities
        self.carbon_price, self.risk = solution.carbon_price, solution.risk
        self.seconds = solution.seconds

    def __repr__(self) -> str:
        return (
            f"<DesignResult for {len(self.names)} futures: cost {self.cost:.10g}, "
            f"emission {self.emission:.10g}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from release 1.1 has the arguments of a solution."""
        arguments = (state.get(name) for name in ("_request", "_decision", "_later"))
        DesignResult.__init__(self, state.get("_solution") or DesignSolution(*arguments))  # type: ignore[arg-type]

    @property
    def outcomes(self) -> Rows:
        """One row for each `future`: its `probability`, `cost`, `emission` and the demand that is
        `short`.

        The worst come first, by cost with CO2 priced in.
        """
        return self._solution.outcomes

    @property
    def spread(self) -> dict[str, dict[str, float]]:
        """The `mean`, the `deviation` and five percentiles of `cost`, `emission` and `short`."""
        return self._solution.spread

    @property
    def flows(self) -> Rows:
        """One row for each lane that some future uses, over all periods and products: `from`, `to`,
        `mode`, the expected `quantity`, the `most` in any future, and the `probability` that it is
        used."""
        return self._solution.flows

    @property
    def worth(self) -> dict[str, Any]:
        """The value of the stochastic solution (VSS, under `mean_future`), the expected value of
        perfect information (EVPI, under `known_future`), and a check on `fresh_draws`.

        It is worked out on first use; docs/design.md lists the keys.
        """
        return self._solution.worth

    @property
    def by_price(self) -> Rows:
        """The best design at each of some carbon prices, worked out on first use.

        Each has the `carbon_price`, `cost`, `emission`, `short`, `open`, `sizes`, `lanes` and
        `gap_to_optimum`.
        """
        return self._solution.by_price

    @property
    def front(self) -> Floats:
        """Rows of (cost, emission) by rising cost: those of `by_price` that no other beats."""
        return self._solution.front

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the page, the workbook and the tables of `--out`, and return their paths.

        >>> design([tiny, tiny.edit(scale="demand=0.5")]).write("design")[0].name
        'index.html'
        """
        from .._output.design import files  # Matplotlib is slow to import

        solution = self._solution
        return files.write(solution, files.prepared(Path(folder), solution.request.files))


class _Results(Sequence[Result]):
    """The futures' results. Each is built when it is asked for."""

    def __init__(self, solutions: Sequence[Solution]) -> None:
        self._solutions = solutions

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return list(map(Result, self._solutions[index]))
        return Result(self._solutions[index])
