"""What HiGHS can add to the pool, and how much of its bound may be believed.

HiGHS works to absolute tolerances. So the objective is scaled to the best plan known, and a charge
that dwarfs that plan is cut down. Cutting only makes plans cheaper, so the bound still holds, and
HiGHS never sees 1 beside 1e15. A cap is treated in the same way. Quantities cannot be cut: where
they are too far apart, HiGHS may propose plans, and its bounds and verdicts count for nothing.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Flags, Floats
from ... import highs
from ...clock import Clock
from ...highs import Constraints
from ..model.formulation import Formulation
from ..model.trust import RESOLUTION, is_well_scaled
from ..pool import Goal, Pool

# HiGHS sees the best plan's value, and a cap, as about these numbers.
VALUE, CAP = 2.0**17, 2.0**10
# No column is seen to use more than this many times that value, or that cap.
DWARFING = 1e3
# A solve that ends this many times below the value that it was scaled to is made again.
RESCALE = 16
# If HiGHS ends on a plan that holds only within its tolerances, or fails, the next is tried.
SETTINGS: tuple[dict[str, object], ...] = (
    {},
    {"mip_feasibility_tolerance": 1e-9, "presolve": "off"},
)
MOST_SOLVES = 8
# Where a search runs alongside, HiGHS need not look for plans in the same ways.
WITH_A_SEARCH: dict[str, object] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Proving(NamedTuple):
    """A run of HiGHS that is under way."""

    run: highs.Run
    formulation: Formulation
    goal: Goal
    pool: Pool
    unit: float  # of its objective

    @property
    def value(self) -> float:
        return min(self.run.so_far.value * self.unit, self.pool.least(self.goal))

    @property
    def bound(self) -> float:
        return self.run.so_far.bound * self.unit

    def exchange(self, clock: Clock) -> None:
        """Give the pool the best plan of HiGHS, or HiGHS that of the pool."""
        own, pool, least = replace(self.run.so_far), self.pool, self.pool.least(self.goal)
        if own.columns is not None and own.value * self.unit < least * (1 - RESOLUTION):
            pool.settle(self.formulation.counts(own.columns), self.goal, clock)
        elif (best := pool.best(self.goal)) and least < own.value * self.unit * (1 - RESOLUTION):
            self.run.offer(self.formulation.columns(pool.flows(best)))


def prove(
    formulation: Formulation,
    goal: Goal,
    pool: Pool,
    clock: Clock,
    show: Callable[[float, float], None],
    alongside: Callable[[Proving], None] | None = None,
) -> float:
    """Improve the pool, and return a bound on the goal: `inf` if there is no plan at all.

    `alongside` is called often while HiGHS runs, and may work on the pool.
    """
    if formulation.is_empty:
        return math.inf
    objective = (goal.weights[:, None] * formulation.objectives).sum(axis=0)
    rows, upper = capped(formulation, goal)
    believed, bound, attempt, denials = is_well_scaled(formulation), 0.0, 0, 0
    # The cuts on lanes are there already, and a restart would mostly repeat those of HiGHS.
    further = (WITH_A_SEARCH if alongside else {}) | {"mip_allow_restart": not formulation.has_cuts}
    for _ in range(MOST_SOLVES):
        before, best = pool.least(goal), pool.best(goal)
        if clock.expired() or before <= bound * (1 + PROOF_TOLERANCE) or attempt == len(SETTINGS):
            break
        size = before if best else float(np.abs(objective).max(initial=0.0)) or 1.0
        unit = 2.0 ** round(math.log2(size / VALUE))

        def progress(run: highs.Run, unit: float = unit) -> None:
            proving = Proving(run, formulation, goal, pool, unit)
            show(proving.value, proving.bound * believed)
            if alongside:
                alongside(proving)

        outcome = highs.minimise(
            np.minimum(objective, DWARFING * size) / unit,
            (formulation.lower, upper), formulation.integers, rows,
            formulation.columns(pool.flows(best)) if best else None,
            SETTINGS[attempt] | further, clock, progress,
        )  # fmt: skip
        if outcome.columns is not None:
            pool.settle(formulation.counts(outcome.columns), goal, clock)
        after = pool.least(goal)
        if after * RESCALE < size:
            continue
        attempt += 1
        if outcome.bound == after == math.inf:
            # Presolve is the likeliest source of a wrong verdict, so both settings must agree.
            denials += 1
            if believed and denials == len(SETTINGS) and not goal.cap:
                return math.inf
        elif believed and outcome.bound * unit <= after * (1 + PROOF_TOLERANCE):
            bound = max(bound, outcome.bound * unit)
    return min(bound, pool.least(goal))


def capped(formulation: Formulation, goal: Goal) -> tuple[Constraints, Floats]:
    rows = formulation.rows
    if goal.cap is None:
        return rows, formulation.upper
    axis, limit = goal.cap
    shares, out = shares_of(formulation, formulation.objectives[axis], limit)
    matrix = sparse.vstack([rows.matrix, sparse.csr_array(CAP * shares[None])], format="csr")
    return Constraints(
        matrix, np.append(rows.lower, -np.inf), np.append(rows.upper, CAP * np.sign(limit))
    ), np.where(out, 0.0, formulation.upper)


def shares_of(formulation: Formulation, use: Floats, limit: float) -> tuple[Floats, Flags]:
    """What each column takes of a cap, as HiGHS is to see it; and the columns that it rules out."""
    # A count that alone passes the cap is out, as is a flow of which only rounding would fit.
    least = np.where(np.arange(len(use)) < formulation.integers, 1 - 1e-6, 1e-12)
    out = (use * least > limit) & (formulation.lower == 0) & (use.min(initial=0.0) >= 0)
    shares = np.minimum(np.where(out, 0.0, use) / (abs(limit) or 1.0), DWARFING)
    # Leaving out a term that HiGHS could not see only loosens the cap.
    shares[np.abs(shares) < 1e-10] = 0.0
    return shares, out
