"""The linear front that every result is measured against."""

from weakref import WeakKeyDictionary

import numpy as np

from .._driver.clock import Clock
from .._driver.found import Found
from .._problem.instance import has_trips
from .._problem.lines import Lines
from .._problem.network.model import Network, model_of
from .._problem.problem import Problem
from .._problem.validation import Floats
from . import network
from .translation import Translation
from .transport import whole_front

_known: WeakKeyDictionary[Problem, dict[bool, Floats]] = WeakKeyDictionary()


def unit_rates(lines: Lines) -> tuple[Floats, Floats]:
    """Cost and emission per unit, with each trip charge spread over the fullest load possible.

    No plan pays less than these rates, so their front is a lower bound.
    """
    cost, emission = lines.field("cost"), lines.field("emission")
    if not has_trips(lines.instance):
        return cost, emission
    load = np.minimum(lines.field("truck_capacity"), lines.most())
    return cost + lines.field("trip_cost") / load, emission + lines.field("trip_emission") / load


def relaxation(lines: Lines, clock: Clock | None = None) -> Found:
    """The exact front of a linear instance, or the bound on one with trip charges."""
    return whole_front(lines, *unit_rates(lines), clock)


def reference_front(problem: Problem, enforce: bool) -> Floats:
    """The corners of `relaxation`, computed once for each problem and capacity model."""
    fronts = _known.setdefault(problem, {})
    if enforce in fronts:
        return fronts[enforce]
    if isinstance(problem, Network):
        front = network.whole_front(Translation(model_of(problem))).front
    else:
        lines = Lines(problem, enforce)
        front = relaxation(lines).front if len(lines.amount) else np.zeros((1, 2))
    return fronts.setdefault(enforce, front)
