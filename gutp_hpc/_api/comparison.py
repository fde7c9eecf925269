"""`Result.compare`: against another result, or against today's shipments."""

import os
from pathlib import Path
from typing import Any

from .._dispatch.solution import Result
from .._model.errors import InputError
from .._model.network.rows import Rows
from .._model.problem import Problem, flows
from .._output.plan import baseline, comparison, what_if
from .._output.plan.answer import Answer
from .._reading import origins
from .._reading.cells import frames
from .._solvers.options import Options

# The share of a time limit for which the ways to complete a baseline are explored.
BASELINE_SHARE = 0.1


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
    """

    def __init__(self, answer: Answer) -> None:
        self.worse_by: float | None = None
        self.breaks: list[str] = []
        better = {}
        other: Result | baseline.Today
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
            better = {each.key: each.result for each in answer.against.alternatives}
        self.cost, self.emission = other.cost, other.emission
        self.same_emission, self.same_cost = better.get("same_emission"), better.get("same_cost")

    def __repr__(self) -> str:
        return "\n".join(self._lines).strip()


def compare(result: Result, other: Any) -> Comparison:
    if isinstance(other, Result):
        return Comparison(told(result, None, _what_if(result, other)))
    answer = answer_of(result, other)
    if not answer.against:
        raise InputError("no shipments came with the input; give a result, a path or a table")
    return Comparison(answer)


def answer_of(result: Result, other: Any) -> Answer:
    """Unless `other` gives today's shipments, any that came with the input count as those."""
    edited = _what_if(result, other) if isinstance(other, Result) else None
    return told(result, today(result._problem, None if edited else other, result.options), edited)


def told(result: Result, shipped: baseline.Today | None, edited: what_if.WhatIf | None) -> Answer:
    against = comparison.compare(result._problem, result, shipped) if shipped else None
    return Answer(result._problem, result, against, edited)


def _what_if(result: Result, base: Result) -> what_if.WhatIf:
    problem = result._problem
    return what_if.compare(base._problem, problem, base, result, origins.of(problem).notes)


def today(problem: Problem, given: Any, options: Options) -> baseline.Today | None:
    """`given` is a path, a table or None."""
    seconds = options.get("time_limit") and max(BASELINE_SHARE * options["time_limit"], 1.0)
    if isinstance(given, str | os.PathLike):
        return baseline.find(problem, Path(given), seconds)
    return baseline.find(
        problem, None if given is None else frames.read("the table", given), seconds
    )
