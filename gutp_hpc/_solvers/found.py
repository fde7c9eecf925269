"""What every driver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._model import floors
from .._model.fronts import PROOF_TOLERANCE, Question, eased, least_by_planes, non_dominated
from .._model.problem import Problem, has_penalty, plan_shape, score, shortage
from .._model.validation import Flags, Floats
from .._programme.changes import Changes
from .clock import Clock

TRACE = np.dtype(
    [
        ("cost", "<f8"),
        ("emission", "<f8"),
        ("carbon_weight", "<f8"),
        ("csc", "<f8"),
        ("factor", "<f4"),
        ("oscillation", "?"),
    ]
)

# The state of a search at a few generations: what it had used, the plan that it would have
# returned, and its archive's two ends and the area between its steps and its least emission.
# Those five give the hypervolume for any reference point beyond the ends.
PROGRESS = np.dtype(
    [(name, "<i8") for name in ("generation", "evaluations", "infeasible")]
    + [(name, "<f8") for name in ("cpu_seconds", "cost", "emission")]
    + [(name, "<f8") for name in ("least_cost", "most_cost", "least_emission", "most_emission")]
    + [("area", "<f8")]
)


@dataclass
class Found:
    """A front, and the way to get the plan at a position on it."""

    front: Floats
    plan: Callable[[float], Floats]
    best: int | None = None  # the algorithm's own pick, used when no question is asked
    pick: Floats | None = None  # the same as a plan, which need not be on the front
    convex: bool = False  # plans between two neighbours can be mixed
    proven: bool = False  # the answer is known to be optimal
    complete: bool = False  # the front is the whole exact front
    lower_bound: float = -np.inf  # on the objective of the question that was asked
    planes: Floats | None = None  # rows of two weights, and a proven bound on that weighted sum
    floor: Floats | None = None  # where plans may still lie under the front; see `floors`
    gap: float | None = None  # how far the front is above that floor, as a share
    # The front with the mixes that its plans allow, and the ends at which other choices take over.
    path: "Found | None" = None
    joined: Flags | None = None  # of a path: the rows that can be mixed with the next
    sites: np.ndarray | None = None  # rows that differ here open different sites
    shortage: Floats | None = None  # for each row, see `problem.shortage`
    shared: Floats = field(default_factory=lambda: np.zeros(2))  # the totals that all plans have
    generations: int = 0
    evaluations: int = 0  # plans scored
    cpu_seconds: float = 0.0
    progress: np.ndarray = field(default_factory=lambda: np.empty(0, PROGRESS))
    trace: np.ndarray = field(default_factory=lambda: np.empty(0, TRACE))
    repeats: list[int] | int = 1  # for how many generations each row of the trace stands
    whole: "Callable[[Clock], Found] | None" = None  # computes the front, if this is only a part
    changes: Callable[[], Changes | None] | None = None  # quicker than asking for each plan

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release has no `shared`."""
        vars(self).update({"shared": np.zeros(2)} | state)

    def position(self, question: Question) -> float:
        return question.position(self.front, self.mixable, self.proven, self.shortage, self.shared)

    @property
    def mixable(self) -> Flags:
        """The rows whose plans can be mixed with the next."""
        return np.full(len(self.front), self.convex) if self.joined is None else self.joined

    def answering(self, question: Question) -> "Found":
        """The front to answer a question from.

        Under a cap, the best plan may lie between two of the path's rows.
        """
        return replace(self.path, proven=self.proven) if self.path and question.cap else self

    def least(self, weights: Floats, cap: floors.Cap, may_earn: bool) -> float:
        """A proven bound on a weighted sum; `planes` must be given."""
        assert self.planes is not None
        least = least_by_planes(self.planes, weights, cap, may_earn)
        if self.floor is None:
            return least
        return max(least, floors.least(self._lowest, weights, cap))

    def proves(self, value: float, weights: Floats, cap: floors.Cap, may_earn: bool) -> bool:
        """Whether no plan within the cap has a weighted sum below this value."""
        least = self.least(weights, cap, may_earn)
        if np.isinf(least):
            return least > 0
        return bool(value <= eased(least, PROOF_TOLERANCE, float(self.shared @ weights)))

    @cached_property
    def _lowest(self) -> Floats:
        """The floor, with the front itself as further lines."""
        assert self.floor is not None
        own = self.path or self
        further = own.front[np.minimum(np.arange(len(own.front)) + own.mixable, len(own.front) - 1)]
        return np.vstack([self.floor, np.hstack([own.front, further]), np.tile(self.front, 2)])


class SparsePlans:
    """Plans as pairs of flat cell numbers and quantities."""

    def __init__(self, shape: tuple[int, ...], entries: list[tuple[np.ndarray, Floats]]) -> None:
        self._shape, self._entries = shape, entries

    def __call__(self, position: float) -> Floats:
        plan = np.zeros(self._shape)
        lanes, quantities = self._entries[int(position)]
        plan.flat[lanes] = quantities
        return plan


def from_plans(problem: Problem, plans: list[Floats]) -> Found:
    """Score some plans and keep the non-dominated ones."""
    points = np.array([score(problem, plan) for plan in plans])
    kept = non_dominated(points)
    entries = [(np.flatnonzero(plans[at] != 0), plans[at][plans[at] != 0]) for at in kept]
    found = Found(points[kept], SparsePlans(plan_shape(problem), entries), evaluations=len(plans))
    if has_penalty(problem):
        found.shortage = np.array([shortage(problem, plans[at]) for at in kept])
    return found
