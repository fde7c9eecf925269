"""Stands in for the solver that a pickled result of release 1.2 holds, to find its front later."""

import math
from typing import Any, Self

from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import QUESTION
from .dispatch import front_afresh


class State:
    """Takes whatever was pickled for one of that solver's objects."""

    def __new__(cls, *_: Any) -> Self:
        return super().__new__(cls)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return None  # a method that was pickled, and is never called


class Answering(State):
    """A result held its `_with_front`. Today's solver starts again from the problem."""

    def _with_front(self, seconds: float, allowed: Clock) -> Found:
        seconds = seconds if allowed.limit == math.inf else max(allowed.left(), 1e-9)
        options = {name: getattr(self.question, name) for name in QUESTION}
        options |= {"seed": self.explorer.seed, "capacity": "enforce", "time_limit": seconds}
        return front_afresh(self.explorer.design.problem, options, allowed)
