"""`lab.algorithm`, and the `lab.Problem` that such an algorithm is given."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from .._dispatch.registry import LAB_DRIVER
from .._model.lines import Lines
from .._model.validation import Floats
from .._solvers.clock import Clock
from .._solvers.evolution.counted import CountedRun, OutOfBudget
from .._solvers.evolution.operand_types import Plan, Random
from .._solvers.found import Found
from .._solvers.options import OPTIONS, Options, check
from .._solvers.parallel import machine
from .._solvers.user_part import UserPart
from .problems import as_public

__all__ = ["OutOfBudget", "Plan", "Problem", "Random", "algorithm"]

Function = TypeVar("Function", bound=Callable[..., Any])
_COUNT = OPTIONS["population"]._replace(low=1)


class Problem:
    """One run's problem, in the paper's encoding: each plan is M×N *shares*.

    In case S1 a column holds the shares of a customer's demand that each supplier sends, and in S2
    a row holds the shares of a supplier's goods that each customer gets. Each method takes a whole
    population, plans × M × N, or a single plan.

    Attributes:
        instance: the `Instance` that is being solved.
        shape: (M, N).
        axis: the axis along which shares sum to 1: −2 in case S1, and −1 in S2. The shares of a
            party with nothing to move do not count.
    """

    def __init__(self, run: CountedRun) -> None:
        self._run, self.instance = run, as_public(run.lines.instance)
        self.shape = self.instance.shape
        self.axis = -2 if self.instance.scenario == "S1" else -1

    def start(self, count: int) -> Floats:
        """Return random, repaired plans: at first, those that ours start from with this seed."""
        count = check("the count of problem.start", count, _COUNT)
        machine.require_memory(8 * count * self.instance.open.size, f"a start of {count} plans")
        return self._run.encoding.start(self._run.search, count)

    def repair(self, shares: Any) -> Floats:
        """Return feasible copies of any finite shares, by our repair, which ignores the totals."""
        return self._run.encoding.repair(self._run.search, shares)

    def evaluate(self, shares: Any) -> Floats:
        """Return the cost and the emission of each plan; and count, trace and archive them.

        Each call is one generation, and the first is the start. Once the budget is used, it raises
        `OutOfBudget`. A plan that is not feasible raises `InputError`.
        """
        return self._run.evaluate(shares)

    def decode(self, shares: Any) -> Floats:
        """Return the quantities that shares stand for."""
        return self._run.encoding.decode(shares)

    def encode(self, quantities: Any) -> Floats:
        """Return the shares of plans that are given as quantities."""
        return self._run.encoding.encode(quantities)

    @property
    def used(self) -> float:
        """The share of the budget that has gone: by count if that is limited, else by time."""
        return self._run.used


def algorithm(function: Function) -> Function:
    """Mark `function(problem, seed)` as an algorithm, which `solve` and jobs then take.

    Its further parameters are options. It runs until it returns, or `problem.evaluate` ends it. If
    it returns a plan, as shares or as quantities, that is its answer; otherwise the answer is
    picked from its archive as for `fp-ga`.
    """
    UserPart.of("algorithm", function)  # refuses the wrong parameters at once
    setattr(function, LAB_DRIVER, _drive)
    return function


def _drive(part: UserPart, lines: Lines, options: Options, clock: Clock) -> Found:
    run, returned = CountedRun(lines, options, clock), None
    with suppress(OutOfBudget):
        returned = part.target(Problem(run), options["seed"], **part.keywords(options))
    return run.result(part, returned)
