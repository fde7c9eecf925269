"""What `solve` returns."""

import math
import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._model import fronts, plans, problem
from .._model.errors import InputError
from .._model.fronts import Question
from .._model.instance_data import Instance
from .._model.network import cost_to_serve as serving
from .._model.network import rows
from .._model.network.choices import open_names
from .._model.network.conversion import as_entries, as_network
from .._model.network.network_model import Model, Network
from .._model.network.plans import revenues, trips_and_loads
from .._model.network.rows import Rows
from .._model.problem import Problem, model_of
from .._model.validation import Floats
from .._solvers.clock import Allowance, Clock, OutOfTimeError
from .._solvers.found import Found
from .._solvers.linear.prices import shadow_prices
from .._solvers.options import QUESTION, Options, resolve
from . import site_sets
from .admission import admit, restated
from .pooling import pooled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._api.comparison import Comparison


class Result:
    """One plan, and the front that it was chosen from. `solve` builds it.

    Attributes:
        plan: for an instance, M×N quantities in input order. For a network, a quantity for each
            entry (docs/storage.md), which `flows` and the other tables spell out. Either is
            checked to be feasible.
        cost: the plan's total cost, less its `revenue`. With prices, it is the profit negated.
        emission: its total emission.
        overload: the largest load / capacity − 1; 0 unless capacities were ignored.
        optimal: whether the plan is proven to be the best answer to the question asked.
        algorithm: the name of what was run.
        options: every option that it used.
        scenario: the paper's case: "S1" if there is enough supply, and else "S2".
        seconds: the time of the search, without compiling or loading kernels.
        cpu_seconds: its processor time, which other programs on the machine do not inflate.
        generations: how many were run.
        evaluations: how many plans were scored.
    """

    def __init__(
        self, instance: Problem, algorithm: str, options: Options, found: Found, seconds: float
    ) -> None:
        self._problem, self._found = instance, found
        self._solved = solved = admit(instance, algorithm, options)  # what `found` has plans of
        self._question, self._enforce = Question.of(options), options["capacity"] == "enforce"
        self.algorithm, self.options, self.scenario = algorithm, options, instance.scenario
        self.seconds, self.generations = seconds, found.generations
        self.cpu_seconds, self.evaluations = found.cpu_seconds, found.evaluations
        self.optimal, self._allowance = found.proven, Allowance(options.get("time_limit"), seconds)
        found = found.answering(self._question)
        if self._question.asked or found.best is None:
            self._position = found.position(self._question)
        else:
            self._position = found.best
        plan = found.plan(self._position)
        if fault := problem.fault(solved, plan, self._enforce):
            raise RuntimeError(f"{algorithm} produced an infeasible plan: {fault}")
        self.cost, self.emission = problem.score(solved, plan)
        if self._position % 1 == 0:
            # The same totals as the front has, to the last bit, so that the plan is on its front.
            cost, emission = found.front[int(self._position)].tolist()
            if math.isclose(cost, self.cost) and math.isclose(emission, self.emission):
                self.cost, self.emission = cost, emission
        self.overload = 0.0
        if not self._enforce:  # which only an instance allows
            self.overload = float(plans.overloads(cast(Instance, solved), plan).max())
        self.plan = self._as_asked(plan)

    def __repr__(self) -> str:
        return (
            f"<Result of {self.algorithm} on {self._problem.name!r}: cost {self.cost:.10g}, "
            f"emission {self.emission:.10g}>"
        )

    @cached_property
    def _whole(self) -> Found:
        """With the front, as far as the rest of the time limit allows."""
        if (found := self._found).whole is None:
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
        """Rows of (cost, emission) by rising cost: the corners for `exact`, else the archive."""
        return self._whole.front

    @cached_property
    def front_gap(self) -> float:
        """A proven bound on how much dearer the front's plan is than the best, at any cap on
        emission, as a share. It is 0 for a complete front, and `inf` if none is known."""
        if (whole := self._whole).complete:
            return 0.0
        if whole.gap is not None:
            return whole.gap
        if whole.planes is None:
            return math.inf
        may_earn = problem.may_earn(self._problem)
        return fronts.front_gap(whole.front, whole.convex, whole.planes, may_earn)

    @cached_property
    def _reference(self) -> Floats:
        from .reference import reference_front

        if self._found.complete:
            return self._found.front
        return reference_front(self._solved, self._enforce)

    @cached_property
    def gap(self) -> float:
        """The largest g for which some plan is 1 + g times better in both objectives.

        With trips or choices, or where time cut `exact` short, it is measured against proven
        bounds, and so is an upper bound.
        """
        if self.optimal:
            return 0.0
        if (planes := self._found.planes) is not None:
            return fronts.gap_by_planes(planes, self.cost, self.emission)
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
        if self._found.planes is None:
            least = self._question.least(self._reference)
        else:
            may_earn = problem.may_earn(self._problem)
            least = self._found.least(np.array(weights), self._question.cap, may_earn)
        least = max(least, self._found.lower_bound)
        reached = weights[0] * self.cost + weights[1] * self.emission
        if reached <= least:
            return 0.0
        return (reached - least) / abs(least) if 0 < abs(least) < math.inf else math.inf

    @cached_property
    def trace(self) -> np.ndarray:
        """A record array with a row for the start and for each generation.

        Its fields are `cost`, `emission`, `carbon_weight`, `csc`, `factor` and `oscillation`.
        """
        return np.repeat(self._found.trace, self._found.repeats)

    @property
    def progress(self) -> np.ndarray:
        """A population algorithm's state at a few generations; docs/storage.md lists its fields."""
        return self._found.progress

    @property
    def trips(self) -> Floats:
        """The trips, M×N or for each of `flows`; a used lane with no truck capacity has one.

        Where products share a lane's trips, they all stand in the first of its rows.
        """
        trips, _, first = trips_and_loads(*self._by_entry)
        return model_of(self._problem).by_lane(trips * first, self.plan)

    @cached_property
    def flows(self) -> Rows:
        """Each lane used: `from`, `to`, `mode`, `product`, `period` of departure, `quantity`."""
        return rows.flows(*self._by_entry)

    @cached_property
    def shortfall(self) -> Rows:
        """For each demand not fully met: `site`, `product`, `period` and the `quantity` short."""
        return rows.shortfall(*self._by_entry)

    @property
    def open(self) -> list[str]:
        """The names of the sites opened."""
        return open_names(*self._by_entry)

    @cached_property
    def site_sets(self) -> Rows:
        """The sets of sites along the front, where the solver chooses them.

        Each has the names that are `open`, the `carbon_price` at which it takes over (None if
        only a cap favours it), its `cost` and `emission` there, and whether that is `proven`.
        """
        if not problem.has_site_choices(self._problem):
            return []
        return site_sets.along(model_of(self._problem), self._whole)

    @property
    def left_out(self) -> list[str]:
        """The headers and sheets of the input that were not used."""
        return list(problem.annotations(self._problem).left_out)

    @cached_property
    def _by_entry(self) -> tuple[Model, Floats]:
        return (model := model_of(self._problem)), model.as_entries(self.plan)

    @property
    def supplied(self) -> Rows:
        """What enters from each supply: `site`, `product`, `period`, `quantity`, and its `row`."""
        return rows.supplied(*self._by_entry)

    @property
    def stock(self) -> Rows:
        """What is carried to the next period: `site`, `product`, `period` and `quantity`."""
        return rows.stock(*self._by_entry)

    @property
    def revenue(self) -> float:
        """What the demand that is met earns at its prices. `cost` is net of it."""
        return float(revenues(*self._by_entry).sum())

    @property
    def runs(self) -> Rows:
        """Each `process` that runs: its `site`, `period`, `quantity`, `cost` and `emission`."""
        return rows.runs(*self._by_entry)

    @property
    def sizes(self) -> Rows:
        """For each open site that has sizes: the `site`, and the `name` of the size chosen."""
        return rows.sizes(*self._by_entry)

    @property
    def broken(self) -> Rows:
        """Each `rule` that is broken at a penalty: its `limit`, the plan's `total`, the `quantity`
        by which it is broken and the `cost` of that; with the names of any `per` keys."""
        return rows.broken(*self._by_entry)

    @property
    def cells(self) -> Rows:
        """Of a Solver model that is no network: each variable's `label`, `cell` and `value`."""
        return rows.cells(*self._by_entry, problem.annotations(self._problem).variables)

    @property
    def breakdown(self) -> dict[str, Rows]:
        """Rows of cost and emission by `kind`, and of transport by `mode`."""
        return rows.breakdown(*self._by_entry)

    @cached_property
    def cost_to_serve(self) -> Rows:
        """For each `site` and `product` with demand: the `quantity` delivered and that `short`.

        Its `cost` and `emission` are all the charges upstream, shared by quantity, and its own
        penalties. They add up to the totals; a last row with no site has any that serve nobody.
        """
        return serving.cost_to_serve(*self._by_entry)

    @cached_property
    def limits(self) -> Rows:
        """The limits that bind, each with the `worth` of easing it by a unit at `carbon_price`.

        Only an optimal plan of a linear problem has them.
        """
        return self._limits(None)

    def _limits(self, clock: Clock | None) -> Rows:
        from .._programme.programme import Programme
        from .._solvers.linear.sensitivity import binding

        if not self._enforce:
            raise InputError("no limit binds where capacities are ignored")
        price, (model, plan) = self._carbon_price(), self._by_entry
        programme = Programme(model_of(as_network(self._problem)))
        plan = np.delete(plan, np.flatnonzero(~model.usable_lanes()))
        found = binding(programme, programme.flows(plan), price, clock)
        return [row | {"carbon_price": price} for row in found]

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
            found = replace(
                found,
                proven=_settles(found, Question.of(options), problem.may_earn(self._problem)),
                lower_bound=-math.inf,
            )
        return Result(self._problem, self.algorithm, options, found, self.seconds)

    def frames(self) -> dict[str, Any]:
        """A pandas data frame for each table, by its name; docs/results.md lists them."""
        from .._output.plan import frames

        return frames.of_result(self)

    def compare(self, other: Any = None) -> "Comparison":
        """Set this plan against another `Result`, or against today's shipments.

        Those are a path or a table; with no argument, the ones that came with the input.
        """
        from .._api import comparison

        return comparison.compare(self, other)

    def plot(self, kind: str = "front", *, against: Any = None) -> "Figure":
        """A Matplotlib figure of the "front" or the "flows". `against` marks today's shipments."""
        from .._output.plan import destination

        return destination.plot(self, kind, against)

    def write(self, folder: str | os.PathLike[str], *, against: Any = None) -> list[Path]:
        """Write the page, the workbook and the other files of `--out`, and return their paths.

        `against` is anything that `compare` takes. A folder that holds the input is refused.
        """
        from .._output.plan import destination

        return destination.write(self, Path(folder), against)

    def _repr_html_(self) -> str:
        from .._output.plan import notebook

        return notebook.of_result(self)

    def shadow_prices(self) -> tuple[float, Floats, Floats]:
        """A carbon price at which this plan is optimal, and the prices of supply and demand.

        Each is the change of cost + carbon price × emission per unit. Only an optimal plan of a
        linear instance has them.
        """
        if isinstance(self._problem, Network):
            raise InputError("the shadow prices of a network are in `limits`")
        price = self._carbon_price()
        return price, *shadow_prices(self._problem, self.plan, price, self._enforce)

    def _as_asked(self, plan: Floats) -> Floats:
        """A network may have been solved as an instance."""
        if self._solved is self._problem:
            return plan
        return as_entries(restated(as_network(self._problem)), plan)

    def _carbon_price(self) -> float:
        """The one asked for, or else the cost of the last unit of emission that the plan saved."""
        if not self.optimal or not problem.is_linear(self._problem):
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
