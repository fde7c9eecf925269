"""What `solve` returns."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._driver.found import Found
from .._driver.options import QUESTION, Options, resolve
from .._flow.prices import shadow_prices
from .._problem import fronts, plans
from .._problem.errors import InputError
from .._problem.fronts import Question
from .._problem.instance import Instance, has_trips
from .._problem.validation import Floats


class Result:
    """One plan, and the front that it was chosen from. `solve` builds it.

    Attributes:
        plan: M×N quantities, in input order, checked to be feasible.
        cost, emission: the plan's totals.
        overload: the largest load / capacity − 1; 0 unless capacities were ignored.
        optimal: whether the plan is proven to be the best answer to the question asked.
        algorithm, options, scenario: what was run, with every option that it used.
        seconds: the time of the search, without compiling or loading kernels.
        cpu_seconds: its processor time, which other programs on the machine do not inflate.
        generations, evaluations: how many were run, and how many plans were scored.
    """

    def __init__(
        self, instance: Instance, algorithm: str, options: Options, found: Found, seconds: float
    ) -> None:
        self._instance, self._found = instance, found
        self._question, self._enforce = Question.of(options), options["capacity"] == "enforce"
        self.algorithm, self.options, self.scenario = algorithm, options, instance.scenario
        self.seconds, self.generations = seconds, found.generations
        self.cpu_seconds, self.evaluations = found.cpu_seconds, found.evaluations
        self.optimal = found.proven
        if self._question.asked or found.best is None:
            self._position = self._question.position(found.front, found.convex, found.proven)
        else:
            self._position = found.best
        self.plan = found.plan(self._position)
        if fault := plans.fault(instance, self.plan, self._enforce):
            raise RuntimeError(f"{algorithm} produced an infeasible plan: {fault}")
        self.cost, self.emission = plans.score(instance, self.plan)
        if self._position % 1 == 0:
            # The same totals as the front has, to the last bit, so that the plan is on its front.
            cost, emission = found.front[int(self._position)].tolist()
            if math.isclose(cost, self.cost) and math.isclose(emission, self.emission):
                self.cost, self.emission = cost, emission
        self.overload = 0.0 if self._enforce else float(plans.overloads(instance, self.plan).max())

    def __repr__(self) -> str:
        return (
            f"<Result of {self.algorithm} on {self._instance.name!r}: cost {self.cost:.10g}, "
            f"emission {self.emission:.10g}>"
        )

    @cached_property
    def _whole(self) -> Found:
        return self._found.whole() if self._found.whole else self._found

    @property
    def front(self) -> Floats:
        """Rows of (cost, emission) by rising cost: the corners for `exact`, else the archive."""
        return self._whole.front

    @cached_property
    def _reference(self) -> Floats:
        from .._flow.relaxation import reference_front

        if self._found.complete:
            return self._found.front
        return reference_front(self._instance, self._enforce)

    @cached_property
    def gap(self) -> float:
        """The largest g for which some plan is 1 + g times better in both objectives.

        With trip charges it is measured against a relaxation, and so is an upper bound.
        """
        return float(fronts.gaps(self._reference, *np.array([[self.cost], [self.emission]]))[0])

    @cached_property
    def gap_to_optimum(self) -> float:
        """A proven limit on how far the plan is above the best answer to the question asked.

        It compares the objective that the question minimises. The balanced plan has no single
        objective, so for it this is `gap`.
        """
        weights = self._question.weights
        if self.optimal or weights is None:
            return 0.0 if self.optimal else self.gap
        least = max(self._question.least(self._reference), self._found.lower_bound)
        reached = weights[0] * self.cost + weights[1] * self.emission
        return max(reached / least - 1, 0.0) if least else math.inf if reached else 0.0

    @cached_property
    def trace(self) -> np.ndarray:
        """A record array with a row for the start and for each generation.

        Its fields are `cost`, `emission`, `carbon_weight`, `csc`, `factor` and `oscillation`.
        """
        return np.repeat(self._found.trace, self._found.repeats)

    @property
    def progress(self) -> np.ndarray:
        """A population algorithm's state at a few generations; docs/jobs.md lists the fields."""
        return self._found.progress

    @property
    def trips(self) -> Floats:
        """M×N numbers of trips; a used lane with no truck capacity has one."""
        return plans.trips(self._instance, self.plan)

    def choose(self, **question: Any) -> "Result":
        """Answer another question from the same front, with no new search.

        Give one of `prefer`, `max_cost`, `max_emission` and `carbon_price`.
        """
        if others := set(question) - set(QUESTION):
            raise InputError(f"choose takes {', '.join(QUESTION)}, not {min(others)!r}")
        options = self.options | resolve(dict.fromkeys(QUESTION), question)
        found = self._whole
        found = replace(found, cpu_seconds=self.cpu_seconds, evaluations=self.evaluations)
        if Question.of(options) != self._question:
            found = replace(found, proven=found.complete, lower_bound=0.0)
        return Result(self._instance, self.algorithm, options, found, self.seconds)

    def shadow_prices(self) -> tuple[float, Floats, Floats]:
        """A carbon price at which this plan is optimal, and the prices of supply and demand.

        Each is the change of cost + carbon price × emission per unit. Only an optimal plan of a
        linear instance has them.
        """
        if not self.optimal or has_trips(self._instance):
            raise InputError("only an optimal plan of a linear instance has shadow prices")
        price = self._question.carbon_price
        if price is None:
            steps = np.append(0.0, fronts.abatement_costs(self.front))
            price = float(steps[math.ceil(self._position)])
        return price, *shadow_prices(self._instance, self.plan, price, self._enforce)
