"""What people are shown for a plan's cost: with prices, the profit, which is the cost negated."""

from typing import NamedTuple

from ..problem import Problem, annotations, has_prices


class Objective(NamedTuple):
    """The money objective as people see it: cost, or profit."""

    name: str
    sign: int
    verb: str
    best: str  # the plan of the least cost

    def of(self, cost: float) -> float:
        return 0.0 + self.sign * cost

    @property
    def plans(self) -> dict[str, str]:
        """The name of the plan for each value of `prefer`."""
        return {"cost": self.best, "balanced": "balanced", "emission": "cleanest"}

    @property
    def alone(self) -> str:
        """What is done where there is no emission."""
        return "cost is minimised" if self.sign > 0 else f"the {self.name} is maximised"


COST = Objective("cost", 1, "costs", "cheapest")
PROFIT = Objective("profit", -1, "earns", "most profitable")
MAXIMISED = Objective("objective", -1, "reaches", "best")  # of a Solver model


def objective_of(problem: Problem) -> Objective:
    if annotations(problem).is_maximised:
        return MAXIMISED
    return PROFIT if has_prices(problem) else COST
