"""`Result`: one plan, as `solve` returns it.

Its methods import what they use only when they are called, since Matplotlib is slow to load.
"""

import os
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._dispatch.dispatch import front_afresh
from .._dispatch.solution import Solution
from .._model.errors import InputError
from .._model.network.plan.rows import Rows
from .._model.presentation.plan_tables import PlanTables
from .._model.problem import flows, model_of
from .._model.validation import Floats
from .._solvers.options import CAPS
from .problems import Network, as_public

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._output.plan.answer import Answer


class Result(PlanTables):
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

    >>> result = solve(tiny, prefer="cost")
    >>> result.cost, result.emission, result.optimal
    (260.0, 170.0, True)
    >>> result.flows[0]["from"], result.flows[0]["to"], result.flows[0]["quantity"]
    ('Lyon', 'A', 20.0)
    """

    _baseline: Any = None  # the shipments that `solve` was given

    def __init__(self, solution: Solution, baseline: Any = None) -> None:
        self._baseline = baseline
        self._solution, self._problem, self._sizes = solution, solution.problem, solution._sizes
        self.plan, self.cost, self.emission = solution.plan, solution.cost, solution.emission
        self.overload, self.optimal = solution.overload, solution.optimal
        self.algorithm, self.options = solution.algorithm, solution.options
        self.scenario, self.seconds = solution.scenario, solution.seconds
        self.cpu_seconds, self.generations = solution.cpu_seconds, solution.generations
        self.evaluations = solution.evaluations

    def __repr__(self) -> str:
        return (
            f"<Result of {self.algorithm} on {self._problem.name!r}: cost {self.cost:.10g}, "
            f"emission {self.emission:.10g}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from release 1.1 has the state of a solution, under other names."""
        if "_solution" in state:
            vars(self).update(state)
            return
        solution = Solution.__new__(Solution)
        vars(solution).update(state, problem=state["_problem"])
        for name in ("found", "solved", "whole"):
            if f"_{name}" in state:
                vars(solution)[name] = vars(solution).pop(f"_{name}")
        if solution.found.whole:  # a front that was yet to be found, by that release's solvers
            solution.found.whole = partial(front_afresh, solution.problem, solution.options)
        Result.__init__(self, solution)

    @property
    def front(self) -> Floats:
        """Rows of (cost, emission) by rising cost: the corners for `exact`, else the archive."""
        return self._solution.front

    @property
    def front_gap(self) -> float:
        """A proven bound on how much dearer the front's plan is than the best, at any cap on
        emission, as a share. It is 0 for a complete front, and `inf` if none is known."""
        return self._solution.front_gap

    @property
    def gap(self) -> float:
        """The largest g for which some plan is 1 + g times better in both objectives.

        With trips or choices, or where time cut `exact` short, it is measured against proven
        bounds, and so is an upper bound.
        """
        return self._solution.gap

    @property
    def gap_to_optimum(self) -> float:
        """A proven limit on how far the plan is above the best answer to the question asked.

        It compares the objective that the question minimises. The balanced plan has no single
        objective, so for it this is `gap`.
        """
        return self._solution.gap_to_optimum

    @property
    def trace(self) -> np.ndarray:
        """A record array with a row for the start and for each generation.

        Its fields are `cost`, `emission`, `carbon_weight`, `csc`, `factor` and `oscillation`.
        """
        return self._solution.trace

    @property
    def progress(self) -> np.ndarray:
        """A population algorithm's state at a few generations; docs/storage.md lists its fields."""
        return self._solution.progress

    @property
    def site_sets(self) -> Rows:
        """The sets of sites along the front, where the solver chooses them.

        Each has the names that are `open`, the `carbon_price` at which it takes over (None if
        only a cap favours it), its `cost` and `emission` there, and whether that is `proven`.
        """
        return self._solution.site_sets

    @property
    def limits(self) -> Rows:
        """The limits that bind, each with the `worth` of easing it by a unit at `carbon_price`.

        Only an optimal plan of a linear problem has them.
        """
        return self._solution.limits

    @cached_property
    def moves(self) -> Rows:
        """The moves from today, each adding most to those before it; none without `moves=`.

        Each has a `site` and `product`, its ways `before` and `after` in words, the `quantity` that
        shifts, the change in `cost` and `emission`, and a `note` if it is forced or needs another.
        """
        from .._output.moves import ordering

        return ordering.of(self._solution).rows if model_of(self._problem).holds else []

    def choose(self, **question: Any) -> "Result":
        """Answer another question from the same front, with no new search.

        Give one of `prefer`, `max_cost`, `max_emission` and `carbon_price`.

        >>> solve(tiny).choose(max_emission=150).cost
        280.0
        """
        if str in map(type, map(question.get, CAPS)):
            from .._output.moves.today import in_numbers, scored

            question = in_numbers(question, scored(self._problem, self._baseline, question))
        return Result(self._solution.choose(**question), self._baseline)

    def as_network(self) -> Network:
        """Return the problem with its sites fixed as this plan has them, open or closed.

        Proposed sites that are not open are left out, and so is the count.

        >>> result = solve(tiny.edit(set="sites.open_cost=50 site=Lyon"), prefer="cost")
        >>> result.as_network().sites["open"][0]
        True
        """
        from .._location import fixed_sites

        return as_public(fixed_sites.network_of(self._solution))

    def shadow_prices(self) -> tuple[float, Floats, Floats]:
        """A carbon price at which this plan is optimal, and the prices of supply and demand.

        Each is the change of cost + carbon price × emission per unit. Only an optimal plan of a
        linear instance has them.

        >>> carbon_price, of_supply, of_demand = solve(tiny, prefer="cost").shadow_prices()
        >>> of_demand
        array([4., 3., 7.])
        """
        return self._solution.shadow_prices()

    def frames(self) -> dict[str, Any]:
        """Return a pandas data frame for each table, by its name; docs/results.md lists them.

        >>> solve(tiny, prefer="cost").frames()["flows"]["quantity"].tolist()
        [20.0, 25.0, 15.0]
        """
        from .._output.plan import frames

        return frames.of_result(self._solution)

    def compare(self, other: Any = None) -> "Comparison":
        """Set this plan against another `Result`, or against today's shipments.

        Those are a path or a table; with no argument, those given to `solve` or with the input.

        >>> dearer = solve(tiny.edit(scale="cost=2"), prefer="cost")
        >>> dearer.compare(solve(tiny, prefer="cost")).worse_by
        260.0
        """
        answer = self._answer(other, with_today=not isinstance(other, Result))
        if not (answer.edited or answer.against):
            raise InputError("no shipments came with the input; give a result, a path or a table")
        return Comparison(answer)

    def plot(self, kind: str = "front", *, against: Any = None) -> "Figure":
        """Return a Matplotlib figure of the "front" or the "flows".

        `against` marks today's shipments.

        >>> solve(tiny).plot("flows").savefig("flows.png")
        """
        from .._output.plan import plan_files

        plan_files.check_figure(kind)
        if isinstance(against, Result):
            raise InputError("a plot can mark today's shipments, but not another result")
        return plan_files.figure(self._answer(against), kind)

    def write(self, folder: str | os.PathLike[str], *, against: Any = None) -> list[Path]:
        """Write the page, the workbook and the other files of `--out`, and return their paths.

        `against` is anything that `compare` takes. A folder that holds the input is refused.

        >>> solve(tiny).write("plan")[0].name
        'index.html'
        """
        from .._output.plan import plan_files

        answer, read = self._answer(against), self._baseline if against is None else against
        return plan_files.write(answer, plan_files.prepared(self._problem, Path(folder), read))

    def _repr_html_(self) -> str:
        from .._output.plan import notebook

        return notebook.of_result(self._solution)

    def _answer(self, other: Any, with_today: bool = True) -> "Answer":
        """Build the answer. The baseline is `other`, or else any that came with the input."""
        from .._output.moves.today import scored
        from .._output.plan import what_if
        from .._output.plan.answer import build_answer

        edited = today = None
        if isinstance(other, Result):
            edited, other = what_if.compare(other._solution, self._solution), None
        if with_today:
            today = scored(self._problem, self._baseline if other is None else other, self.options)
        return build_answer(self._solution, today, edited)


class Comparison:
    """A plan against another one. `Result.compare` builds it, and `print` tells it in words.

    Attributes:
        cost: the total cost of the other plan: the base, or today's.
        emission: its total emission.
        changes: the lanes that differ, the largest first. Each has its quantity in the `base` or
            `today`, that `planned`, and the `change`.
        worse_by: against a result, how much worse this plan is in what both minimise; negative if
            it is better. None if the two answer no common question, and against today.
        breaks: the limits that today's shipments break, in words.
        same_emission: against today, the `Result` that is cheapest for the same CO2; None if there
            is no better plan.
        same_cost: likewise, that which is cleanest for the same cost.

    >>> today = {"from": ["Metz", "Lyon", "Metz"], "to": ["A", "B", "C"]}
    >>> comparison = solve(tiny).compare(today | {"quantity": [20, 25, 15]})
    >>> comparison.cost, comparison.breaks
    (355.0, [])
    """

    def __init__(self, answer: "Answer") -> None:
        from .._output.plan import baseline, comparison, what_if

        self.worse_by: float | None = None
        self.breaks: list[str] = []
        better: dict[str, Result] = {}
        other: Solution | baseline.Today
        if answer.edited and answer.edited.base:
            other, self.worse_by = answer.edited.base, answer.edited.worse_by
            self.changes: Rows = answer.edited.changes
            self._lines = what_if.as_text(answer.problem, answer.edited)
        else:
            assert answer.against
            other, self.breaks = answer.against.today, answer.against.today.breaks
            sent = flows(answer.problem, other.plan)
            self.changes = comparison.changed_lanes(sent, answer.result.flows)
            self._lines = comparison.as_text(answer.problem, answer.result, answer.against)
            better = {x.key: Result(x.result) for x in answer.against.alternatives if x.result}
        self.cost, self.emission = other.cost, other.emission
        self.same_emission, self.same_cost = better.get("same_emission"), better.get("same_cost")

    def __repr__(self) -> str:
        return "\n".join(self._lines).strip()
