"""How HiGHS is shown an objective and a cap.

HiGHS works to absolute tolerances. So the objective is scaled to the best plan known, and a charge
that dwarfs that plan is cut down. Cutting only makes plans cheaper, so a bound still holds, and
HiGHS never sees 1 beside 1e15. A cap is treated in the same way. Quantities cannot be cut: where
they are too far apart, HiGHS may propose plans, and its bounds and verdicts count for nothing.
"""

import numpy as np
from scipy import sparse

from ...._model.validation import Flags, Floats
from ...highs import Constraints
from ..pool import Goal
from .formulation import Formulation

# HiGHS sees the best plan's value, and a cap, as about these numbers.
VALUE, CAP = 2.0**17, 2.0**10
# No column is seen to use more than this many times that value, or that cap.
DWARFING = 1e3
# If HiGHS ends on a plan that holds only within its tolerances, or fails, the next is tried.
SETTINGS: tuple[dict[str, object], ...] = (
    {},
    {"mip_feasibility_tolerance": 1e-9, "presolve": "off"},
)
# Where a search runs alongside, HiGHS need not look for plans in the same ways.
WITHOUT_HEURISTICS: dict[str, object] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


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
