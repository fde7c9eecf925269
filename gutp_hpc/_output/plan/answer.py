"""All that the page and the workbook tell of one solve, each part worked out once."""

from functools import cached_property

import numpy as np

from ..._dispatch import front_walk
from ..._dispatch.solution import Solution
from ..._model.network.plan.rows import Rows
from ..._model.presentation.legend import Legend
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import percent, roughly
from ..._model.problem import annotations, has_emission
from ..moves.report import MovesReport
from ..tables.columns import column
from ..tables.table import Table
from . import comparison
from .baseline import Today
from .comparison import Comparison
from .layouts import layout_of
from .text import caveats, details, steps, summary
from .text.command import Command
from .what_if import WhatIf

# Past either, the page and the steps in words cover only some of the front's points.
MOST_POINTS, MOST_CHANGES = 10_000, 400_000
# With bands, what each lane pays is worked out anew at each point.
MOST_BANDED_POINTS = 300
SERVING = (
    "All charges upstream of each customer, shared by quantity, and its own penalties. They add up "
    "to the totals; a row with no site has those that serve nobody."
)


class Answer:
    """One solve as the outputs show it. Each part is worked out when it is first wanted."""

    def __init__(
        self, result: Solution, against: Comparison | None = None, edited: WhatIf | None = None
    ) -> None:
        self.result, self.against, self.edited = result, against, edited
        self.problem = problem = result.problem
        self.entries, self.units = Legend(problem), units_of(problem)
        self.has_emission, self.title = has_emission(problem), summary.title(problem, result)
        self.objective, self.layout = objective_of(problem), layout_of(problem)
        self.command: Command | None = None  # if a command line asked for it

    @cached_property
    def moved(self) -> MovesReport | None:
        """The moves from today, where their number is limited."""
        if not self.entries.model.holds:
            return None
        return MovesReport(self.result, self.against.today if self.against else None)

    @cached_property
    def walk(self) -> front_walk.Walk:
        return front_walk.walk(self.result, self._most_points, MOST_CHANGES)

    @cached_property
    def path(self) -> front_walk.Walk | None:
        return front_walk.path(self.result, self._most_points, MOST_CHANGES)

    @property
    def _most_points(self) -> int:
        return MOST_BANDED_POINTS if self.entries.model.steps else MOST_POINTS

    @cached_property
    def front_quality(self) -> str:
        return summary.front_quality(self.problem, self.result)

    def front_table(self, rows: np.ndarray | slice = slice(None)) -> Table:
        """The front as a table, which says which points are proven if only some may be."""
        points = self.result.front[rows]
        table = details.front(points)
        if self.result.whole.floor is None:
            return table
        proven = front_walk.are_proven(self.result, *points.T).tolist()
        return table.with_columns([column("proven")], [proven])

    @cached_property
    def steps(self) -> list[str]:
        return steps.describe(self.entries, self.walk.changes, len(self.walk.rows))

    @cached_property
    def landmarks(self) -> dict[str, int]:
        """The rows of the cheapest, the balanced and the cleanest plan."""
        return dict(zip(self.objective.plans.values(), self.result.landmarks(), strict=True))

    def sentence(self) -> str:
        """Goods that are not shipped emit nothing, so a saving is never told without them."""
        if self.edited:
            return self.edited.headline
        short = details.unmet(self.result.shortfall)
        unmet = f" It leaves {roughly(short, self.units.quantity)} of the demand unmet."
        return self._totals_in_words() + unmet * bool(short)

    @property
    def yardstick(self) -> tuple[str, Solution | Today] | None:
        """What the plan is first held against, and its name: a what-if's base, or else today."""
        if self.edited:
            return ("the base", self.edited.base) if self.edited.base else None
        return (self.against.today.label, self.against.today) if self.against else None

    def _totals_in_words(self) -> str:
        result, units, objective = self.result, self.units, self.objective
        total = roughly(objective.of(result.cost), units.cost)
        text = f"The {self.title[0].lower()}{self.title[1:]} {objective.verb} {total}"
        if self.has_emission:
            is_estimate = annotations(self.problem).is_emission_estimated
            gas = "" if "CO2" in units.emission else " of CO2"
            text += f" and emits {'an estimated ' * is_estimate}"
            text += roughly(result.emission, units.emission) + gas * bool(units.emission)
        if self.against:
            today = self.against.today
            change = comparison.difference(self.problem, today, result, self.has_emission, roughly)
            return f"{text}. Against {today.label} it {change}."
        cost, emission = result.front[0].tolist()
        if result.emission < emission * (1 - comparison.SAME) and cost:
            text += f": {percent(1 - result.emission / emission)} less CO2 than the "
            text += f"{objective.best} plan, for {percent(abs(result.cost / cost - 1))} "
            text += "more" if objective.sign > 0 else f"less {objective.name}"
        is_alone = self.has_emission and self.walk.complete and len(result.front) == 1
        better = "is cheaper" if objective.sign > 0 else f"{objective.verb} more"
        return f"{text}." + f" No plan {better}, and none is cleaner." * is_alone

    @cached_property
    def estimates(self) -> list[str]:
        said = annotations(self.problem)
        return list(map(str, said.notes + said.estimates))

    @cached_property
    def warnings(self) -> list[str]:
        """All that qualifies the answer."""
        said = summary.warnings(self.problem, self.result)
        return [f"Warning: {each}" for each in said] + caveats.warnings(self.problem)

    @cached_property
    def thinning(self) -> str:
        """What it costs to walk only some points of the front; "" if all are walked."""
        front, rows = self.result.front, self.walk.rows
        if len(rows) == len(front):
            return ""
        text = f"The front has {len(front):,} points, and only {len(rows):,} of them are kept here."
        if self.walk.convex:
            mixed = np.interp(-front[:, 1], -front[rows, 1], front[rows, 0])
            excess = ((mixed - front[:, 0]) / np.maximum(np.abs(front[:, 0]), 1e-300)).max()
            text += (
                " A plan between two of them can be shipped, but may cost up to "
                f"{percent(max(excess, 0.0))} more than the best for its CO2."
            )
        return f"{text} front.csv has them all."

    @cached_property
    def limits(self) -> Rows:
        """The limits that the plan is at, with their shadow prices where those are known."""
        is_enforced = self.result.options["capacity"] == "enforce"
        return self.layout.limits(self.result) if is_enforced else []


def build_answer(solution: Solution, today: Today | None, edited: WhatIf | None) -> Answer:
    """Set a solution against today's shipments, and against a what-if's base, where given."""
    against = comparison.compare(solution.problem, solution, today) if today else None
    return Answer(solution, against, edited)
