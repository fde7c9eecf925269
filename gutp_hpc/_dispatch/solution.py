"""The answer to one question, as the layers below the public `Result` hold it."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._model import fronts, plans, problem
from .._model.errors import InputError
from .._model.fronts import Question
from .._model.instance_data import InstanceData
from .._model.network.conversion import as_entries, as_network
from .._model.network.network_data import NetworkData
from .._model.network.plan.rows import Rows
from .._model.presentation.plan_tables import PlanTables
from .._model.problem import Problem, model_of
from .._model.validation import Floats
from .._solvers.clock import Allowance, Clock, OutOfTimeError
from .._solvers.found import Found
from .._solvers.linear.diagnosis.prices import shadow_prices
from .._solvers.options import OPTIONS, QUESTION, Options, resolve
from . import site_sets
from .admission import admit, restated
from .pooling import pooled


class Solution(PlanTables):
    """One checked plan, with the front that it was chosen from and all that is proven of both.

    The public `Result` shows it to users, and documents the attributes that they share.
    """

    def __init__(
        self, instance: Problem, algorithm: str, options: Options, found: Found, seconds: float
    ) -> None:
        self.problem = self._problem = instance
        self.found = found
        self.solved = solved = admit(instance, algorithm, options)  # what `found` has plans of
        self._question, self._enforce = Question.of(options), options["capacity"] == "enforce"
        self.algorithm, self.options, self.scenario = algorithm, options, instance.scenario
        self.seconds, self.generations = seconds, found.generations
        self.cpu_seconds, self.evaluations = found.cpu_seconds, found.evaluations
        self.optimal = bool(found.proven)
        self._allowance = Allowance(options.get("time_limit"), seconds)
        found = found.answering(self._question)
        if self._question.asked or found.best is None:
            self._position = found.position(self._question)
        else:
            self._position = found.best
        is_picked = found.pick is not None and not self._question.asked
        plan = cast(Floats, found.pick) if is_picked else found.plan(self._position)
        if fault := problem.fault(solved, plan, self._enforce):
            raise RuntimeError(f"{algorithm} produced an infeasible plan: {fault}")
        self.cost, self.emission = problem.score(solved, plan)
        if is_picked:
            self._position = int(np.abs(found.front - (self.cost, self.emission)).sum(1).argmin())
        if self._position % 1 == 0:
            # The same totals as the front has, to the last bit, so that the plan is on its front.
            cost, emission = found.front[int(self._position)].tolist()
            if math.isclose(cost, self.cost) and math.isclose(emission, self.emission):
                self.cost, self.emission = cost, emission
        self.overload = 0.0
        if not self._enforce:  # which only an instance allows
            self.overload = float(plans.overloads(cast(InstanceData, solved), plan).max())
        self.plan = self.as_asked(plan)

    @cached_property
    def whole(self) -> Found:
        """What was found, with the front as far as the rest of the time limit allows."""
        if (found := self.found).whole is None:
            return found
        try:
            with self._allowance.clock() as clock:
                whole = found.whole(clock)
        except OutOfTimeError:
            whole = replace(found, whole=None, planes=np.zeros((0, 3)))
        if whole.convex and not whole.complete:
            return pooled([whole, found], self.options)  # the sweep may not have come this far
        return whole

    @property
    def front(self) -> Floats:
        return self.whole.front

    @cached_property
    def front_gap(self) -> float:
        if (whole := self.whole).complete:
            return 0.0
        if whole.gap is not None:
            return whole.gap
        if whole.planes is None:
            return math.inf
        may_earn = problem.may_earn(self.problem)
        return fronts.front_gap(whole.front, whole.convex, whole.planes, may_earn)

    @cached_property
    def _reference(self) -> Floats:
        from .reference import reference_front

        if self.found.complete:
            return self.found.front
        return reference_front(self.solved, self._enforce)

    @cached_property
    def gap(self) -> float:
        if self.optimal:
            return 0.0
        if (planes := self.found.planes) is not None:
            return fronts.gap_by_planes(planes, self.cost, self.emission)
        return float(fronts.gaps(self._reference, *np.array([[self.cost], [self.emission]]))[0])

    @cached_property
    def gap_to_optimum(self) -> float:
        weights = self._question.weights
        if self.optimal or weights is None:
            return 0.0 if self.optimal else self.gap
        if self.found.planes is None:
            least = self._question.least(self._reference)
        else:
            may_earn = problem.may_earn(self.problem)
            least = self.found.least(np.array(weights), self._question.cap, may_earn)
        least = max(least, self.found.lower_bound)
        reached = weights[0] * self.cost + weights[1] * self.emission
        if reached <= least:
            return 0.0
        return (reached - least) / abs(least) if 0 < abs(least) < math.inf else math.inf

    @cached_property
    def trace(self) -> np.ndarray:
        return np.repeat(self.found.trace, self.found.repeats)

    @property
    def progress(self) -> np.ndarray:
        return self.found.progress

    @cached_property
    def site_sets(self) -> Rows:
        if not problem.has_site_choices(self.problem):
            return []
        return site_sets.along(model_of(self.problem), self.whole)

    @cached_property
    def limits(self) -> Rows:
        return self._limits(None)

    def _limits(self, clock: Clock | None) -> Rows:
        from .._programme.programme import Programme
        from .._solvers.linear.diagnosis.sensitivity import binding

        if not self._enforce:
            raise InputError("no limit binds where capacities are ignored")
        price, (model, plan) = self.carbon_price(), self._by_entry
        programme = Programme(model_of(as_network(self.problem)))
        plan = np.delete(plan, np.flatnonzero(~model.usable_lanes()))
        found = binding(programme, programme.flows(plan), price, clock)
        return [row | {"carbon_price": price} for row in found]

    def finish(self, with_limits: bool) -> None:
        """Work out now, in the rest of the time limit, all that otherwise waits until needed."""
        from .reference import bounds_in_time

        found = self.found
        if with_limits:
            with self._allowance.clock(0.5 if found.whole else 1.0) as clock:
                self.limits = self._limits(clock)
        len(self.front)
        needs_bound = not (self.optimal or found.complete) and found.planes is None
        if needs_bound and self.options.get("time_limit"):  # only a heuristic has none of its own
            with self._allowance.clock() as clock:
                found.planes = bounds_in_time(cast(InstanceData, self.solved), self._enforce, clock)

    def landmarks(self) -> list[int]:
        """Return the front's rows of the cheapest, the balanced and the cleanest plan."""
        return [int(self.whole.position(Question(each))) for each in OPTIONS["prefer"].choices]

    def with_sizes(self, sizes: Rows) -> "Solution":
        """Give the solution the sizes that a design has chosen, and return it."""
        self._sizes = sizes
        return self

    def choose(self, **question: Any) -> "Solution":
        if others := set(question) - set(QUESTION):
            raise InputError(f"choose takes {', '.join(QUESTION)}, not {min(others)!r}")
        options = self.options | resolve(dict.fromkeys(QUESTION), question)
        found = self.whole
        found = replace(found, cpu_seconds=self.cpu_seconds, evaluations=self.evaluations)
        if Question.of(options) != self._question:
            found = replace(
                found,
                proven=_settles(found, Question.of(options), problem.may_earn(self.problem)),
                lower_bound=-math.inf,
            )
        return Solution(self.problem, self.algorithm, options, found, self.seconds)

    def shadow_prices(self) -> tuple[float, Floats, Floats]:
        if isinstance(self.problem, NetworkData):
            raise InputError("the shadow prices of a network are in `limits`")
        price = self.carbon_price()
        return price, *shadow_prices(self.problem, self.plan, price, self._enforce)

    def as_asked(self, plan: Floats) -> Floats:
        """A network may have been solved as an instance."""
        if self.solved is self.problem:
            return plan
        return as_entries(restated(as_network(self.problem)), plan)

    def carbon_price(self) -> float:
        """The one asked for, or else the cost of the last unit of emission that the plan saved."""
        if not self.optimal or not problem.is_linear(self.problem):
            raise InputError("only an optimal plan of a linear instance has shadow prices")
        if self._question.carbon_price is not None:
            return self._question.carbon_price
        steps = np.append(0.0, fronts.abatement_costs(self.front))
        return float(steps[math.ceil(self._position)])


def _settles(found: Found, question: Question, may_earn: bool) -> bool:
    """Whether what was proven about a front also proves its answer to another question."""
    if found.planes is None or question.weights is None:
        return found.complete
    weights = np.array(question.weights)
    if question.cap and question.cap[1] < (nearest := found.front[:, question.cap[0]].min()):
        weights, reached, cap = weights[::-1], nearest, None
    else:
        own, cap = found.answering(question), question.cap
        values = (own.front * weights).sum(axis=1)
        reached = np.interp(own.position(question), np.arange(len(values)), values)
    return found.proves(reached, weights, cap, may_earn)
