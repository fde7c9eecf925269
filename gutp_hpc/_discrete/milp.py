"""`exact` with trip charges: a mixed-integer programme, solved by HiGHS through SciPy.

The variables are each open lane's load, as a share of its fullest truck, and its whole number of
trips. That keeps the rows well scaled whatever the units.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .._driver.clock import Clock
from .._driver.found import Found, from_plans
from .._driver.options import Options
from .._flow.relaxation import relaxation
from .._problem import plans
from .._problem.fronts import Question
from .._problem.instance import has_emission
from .._problem.lines import Lines
from .._problem.validation import Floats

DEFAULT_TIME_LIMIT = 60.0
INFEASIBLE = 2
# HiGHS works to tolerances, so a plan counts as proven if it is this near the proven bound.
PROOF_TOLERANCE = 1e-7


def run(lines: Lines, options: Options, clock: Clock) -> Found:
    if options["time_limit"] is None:
        clock.limit = DEFAULT_TIME_LIMIT
    instance, bound = lines.instance, relaxation(lines, clock)
    question = Question.of(options) if has_emission(instance) else Question("cost")
    programme = Programme(lines)
    # The relaxed plans are feasible, so there is an answer even if HiGHS finds none in time.
    ends = [bound.plan(0), bound.plan(len(bound.front) - 1)]
    if question.weights:
        plan, least = programme.solve(question.weights, question.cap, clock.left())
        if least == np.inf and question.cap:
            # No plan meets the cap. Find the nearest one, for the error to name.
            weights = (1.0 - question.cap[0], float(question.cap[0]))
            plan, nearest = programme.solve(weights, None, clock.left())
            found = from_plans(instance, ends + plan)
            found.proven = _meets(found.front, weights, nearest)
            return found
        found = from_plans(instance, ends + plan)
        at = question.position(found.front, convex=False, exact=False)
        found.proven = _meets(found.front[[int(at)]], question.weights, least)
        found.lower_bound = least
        return found
    # The balanced plan is defined by the two ends of the front, so those come first.
    proven, solves = True, 5
    for axis in range(2):
        cap = None
        for weights in ((1.0 - axis, float(axis)), (float(axis), 1.0 - axis)):
            plan, least = programme.solve(weights, cap, clock.left() / solves)
            ends, solves = ends + plan, solves - 1
            end = from_plans(instance, ends).front[[-axis]]
            proven, cap = proven and _meets(end, weights, least), (axis, end[0, axis])
    found = from_plans(instance, ends)
    if len(found.front) > 1:
        spans = np.ptp(found.front, axis=0)
        weights = (1.0, spans[0] / spans[1])
        plan, least = programme.solve(weights, None, clock.left())
        found = from_plans(instance, ends + plan)
        proven = proven and _meets(found.front, weights, least)
    found.proven = proven
    return found


def _meets(points: Floats, weights: tuple[float, float], least: float) -> bool:
    return bool(np.isfinite(least) and (points @ weights).min() <= least * (1 + PROOF_TOLERANCE))


class Programme:
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.line, self.slot = line, slot = np.nonzero(lines.open)
        count, most = len(line), lines.most()[line, slot]
        self.truck = np.minimum(lines.field("truck_capacity")[line, slot], most)
        self.upper = np.concatenate([most / self.truck, np.ceil(most / self.truck)])
        self.objectives = np.array(
            [
                np.concatenate([lines.field(rate)[line, slot] * self.truck, trip[line, slot]])
                for rate in ("cost", "emission")
                for trip in [lines.field(f"trip_{rate}")]
            ]
        )

        def shares(index: np.ndarray, totals: Floats) -> Any:
            entries = self.truck / totals[index], (index, np.arange(count))
            return sparse.csr_array(entries, shape=(len(totals), 2 * count))

        unit = sparse.eye_array(count)
        self.rows = [
            LinearConstraint(shares(line, lines.amount), 1, 1),
            LinearConstraint(sparse.hstack([unit, -unit]), -np.inf, 0),
        ]
        if lines.enforce:
            self.rows.append(LinearConstraint(shares(slot, lines.capacity), -np.inf, 1))

    def solve(
        self, weights: tuple[float, float], cap: tuple[int, float] | None, seconds: float
    ) -> tuple[list[Floats], float]:
        """The best plan found, if any, and a lower bound, which is `inf` if no plan exists."""
        objective, count = np.array(weights) @ self.objectives, len(self.line)
        unit = float(np.median(objective[objective > 0])) / 100 if objective.any() else 1.0
        rows = list(self.rows)
        if cap:
            size = cap[1] or 1.0
            rows.append(LinearConstraint(self.objectives[cap[0]] / size, -np.inf, cap[1] / size))
        with _silenced():
            result = milp(
                objective / unit,
                constraints=rows,
                integrality=np.repeat([0, 1], count),
                bounds=Bounds(0, self.upper),
                options={"time_limit": max(seconds, 1e-3), "mip_rel_gap": 0},
            )
            if result.x is None:
                return [], np.inf if result.status == INFEASIBLE else 0.0
            # With the trips fixed at whole numbers, a linear solve removes the tolerances' dust.
            trips = np.rint(result.x[count:])
            lowest, highest = np.append(np.zeros(count), trips), np.tile(trips, 2)
            exact = milp(objective / unit, constraints=rows, bounds=Bounds(lowest, highest))
        least = max(float(result.mip_dual_bound) * unit, 0.0)
        loads = np.clip((result if exact.x is None else exact).x[:count], 0, trips)
        flows = np.zeros(self.lines.shape)
        flows[self.line, self.slot] = np.where(loads > 1e-12, loads, 0.0) * self.truck
        whole = np.rint(flows)
        plan = self.lines.scatter(np.where(np.abs(flows - whole) <= 1e-12 * whole, whole, flows))
        return [] if plans.fault(self.lines.instance, plan, self.lines.enforce) else [plan], least


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints some debugging lines straight to the process's standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
