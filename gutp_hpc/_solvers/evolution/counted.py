"""The run of a user's algorithm: it counts, times, traces and archives each plan that is scored."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._compiled.archive import Archive, is_covered
from ..._compiled.arrays import grown
from ..._model.errors import InputError
from ..._model.lines import Lines
from ..._model.validation import Floats
from ..clock import Clock
from ..found import Found
from ..options import Options
from ..parallel import machine
from .budget import Budget
from .controller import Controller
from .kernels import dense
from .kernels.summary import summarise
from .population import Population, new_search
from .shares import Encoding
from .trace import Trace


class OutOfBudget(BaseException):
    """`evaluate` raises this once the budget is used, which ends the run.

    Catch it only to return a plan. As with `KeyboardInterrupt`, `except Exception` lets it pass.
    """


class CountedRun(Population):
    """Each call of `evaluate` is one generation, and the first is the start."""

    def __init__(self, lines: Lines, options: Options, clock: Clock) -> None:
        one_plan = {"population": 1, "infeasible": "repair", "seed": options["seed"]}
        self.lines, self.search = lines, new_search(lines, one_plan, plans=1)
        self.encoding, self.generation = Encoding(lines), 0
        self._budget, self._most = Budget(options, clock), options["evaluations"]
        self._weight = options["carbon_weight"]
        self._observer = Controller(self._weight, alpha=0.0)
        self._trace: Trace | None = None
        self._shares: dict[int, Floats] = {}  # by their place in the archive

    @property
    def used(self) -> float:
        return self._budget.used(self.generation, self.evaluations) if self._trace else 0.0

    def evaluate(self, shares: Any) -> Floats:
        flat = self.encoding.stacked(shares, "evaluate")
        if self._trace and not self._budget.allows(self):
            raise OutOfBudget
        allowed = flat[: self._most - self.evaluations] if self._most else flat
        totals = self.encoding.score(allowed)
        self._archive(allowed, totals)
        self._record()
        if len(allowed) < len(flat):
            raise OutOfBudget
        return totals if np.ndim(shares) == 3 else totals[0]

    def _archive(self, flat: Floats, totals: Floats) -> None:
        archive, places = self.search.archive, np.empty(len(flat), np.int64)
        if (needed := int(archive.size[0]) + len(flat)) > len(archive.places):
            machine.require_memory(needed * flat[0].nbytes, f"an archive of {needed} plans")
            order = np.concatenate([archive.places, np.arange(len(archive.places), 2 * needed)])
            archive = Archive(grown(archive.points, 2 * needed), order, archive.size)
            self.search = self.search._replace(archive=archive)
        dense.archive_plans(self.search, totals, places)
        entered = (places >= 0).nonzero()[0]
        # Of the plans that took one place in turn, only the last is still there.
        for place, plan in dict(zip(places[entered].tolist(), entered, strict=True)).items():
            self._shares[place] = flat[plan].copy()

    def _record(self) -> None:
        cost, emission, *_ = summarise(self.search, self._weight)
        self._observer.update(cost, emission)
        if self._trace:
            self.generation += 1
            self._trace.record((cost, emission), self._observer, idle=0)
        else:
            self._trace = Trace((cost, emission), self._observer)
        self._budget.note(self, self._weight)

    def result(self, name: str, returned: Any) -> Found:
        """The archive, with the plan that the algorithm returned or else the fittest."""
        pick = None if returned is None else self._picked(name, returned)
        if not self._trace:
            raise InputError(f"{name!r} ended before it had called problem.evaluate")
        self._budget.note(self, self._weight, end=True)
        found = self.found(self._weight)
        found.trace, found.repeats = self._trace.rows(), self._trace.repeats
        found.progress, found.pick = self._budget.progress(), pick
        return found

    def _picked(self, name: str, returned: Any) -> Floats:
        """The quantities of a plan that was returned as shares or as quantities."""
        encoding = self.encoding
        given = encoding.stacked(returned, f"the result of {name!r}")
        if len(given) > 1:
            raise InputError(f"{name!r} must return one plan or nothing, not {len(given)} plans")
        shares = given.reshape(encoding.shape)
        if not encoding.is_feasible(shares):
            as_given, shares = shares, encoding.encode(shares)
            if not encoding.is_feasible(shares):
                raise InputError(
                    f"the plan that {name!r} returned is not feasible. As shares, "
                    f"{encoding.fault(as_given)}; as quantities, {encoding.fault(shares)}"
                )
        # A plan that beats the archive cannot have been scored, and must be paid for.
        if not is_covered(self.search.archive, *encoding.score(encoding.stacked(shares, ""))[0]):
            try:
                self.evaluate(shares)
            except OutOfBudget:
                raise InputError(
                    f"{name!r} returned a plan that it had not evaluated within its budget"
                ) from None
        return encoding.decode(shares)

    def _archived_plans(self, places: np.ndarray) -> Callable[[float], Floats]:
        shape = self.encoding.shape
        return _Plans([self.encoding.decode(self._shares[at].reshape(shape)) for at in places])


class _Plans:
    """The plans of a front, each kept whole."""

    def __init__(self, plans: list[Floats]) -> None:
        self._plans = plans

    def __call__(self, position: float) -> Floats:
        return self._plans[int(position)].copy()
