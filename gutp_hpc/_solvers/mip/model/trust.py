"""How much of a bound from HiGHS may be believed. It works to absolute tolerances."""

import math

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Floats
from ...._programme.arcs import NoFlowError, Sums, at_most
from ...linear.solvers import solver_for
from ..pool import Goal
from .formulation import Formulation
from .problem import MixedIntegerProblem
from .rows import LARGEST, SPREAD

# A proof must be able to see a hundredth of the smallest charge that the plan pays.
RESOLUTION = 100 * PROOF_TOLERANCE
# A bound that no solver has had a part in can come so near, and so sees smaller charges.
SHARP = PROOF_TOLERANCE / 50
# A rate under this, both in the user's units and beside the plan's charges, is left by rounding.
DUST = 1e-7


def is_well_scaled(formulation: Formulation) -> bool:
    """Rows are centred on 1, so a term's distance from 1 shows the spread of its row.

    They are centred by powers of two, and so may be off by the root of 2.
    """
    terms, upper = np.abs(formulation.rows.matrix.data), formulation.upper
    return bool(
        terms.max(initial=1.0) <= (2 * SPREAD) ** 0.5
        and terms.min(initial=1.0) >= (2 * SPREAD) ** -0.5
        and upper[upper < np.inf].max(initial=1.0) <= LARGEST
    )


def is_blind(
    mip: MixedIntegerProblem, flows: Floats, weights: Floats, resolution: float = RESOLUTION
) -> bool:
    """A plan that pays 1e15 somewhere is not proven by being within a billionth of a bound.

    That takes a charge too small to be seen beside the total. A small order does not count as one,
    and nor does a rate that is `DUST`.
    """
    rate, charge = mip.rate(weights), mip.charge(weights)
    used = (flows > 0) & (rate > 0)
    loads = np.sort(mip.most[used])
    usual = loads[(len(loads) - 1) // 2] if len(loads) else 0.0
    charge = charge[(mip.counts(flows) > 0) & (charge > 0)]
    paid = np.append(rate[used] * np.maximum(mip.most[used], usual), charge)
    paid = paid[np.append(rate[used], charge) > DUST * min(weights.sum(), paid.max(initial=0.0))]
    return bool(paid.min(initial=np.inf) < resolution * (mip.totals(flows) @ weights))


def beyond_guesses(mip: MixedIntegerProblem, goal: Goal) -> float:
    """A bound on the plans that a guess in `most` keeps from HiGHS; `inf` if there is none."""
    arcs, guessed = mip.arcs, mip.guessed
    if not len(guessed):
        return math.inf
    rates = [x + mip.spread(y) for x, y in zip(arcs[5:7], mip.gates.charge, strict=True)]
    least, no_limit = mip.most[guessed].min(keepdims=True), np.full(1, np.inf)
    sums = arcs.sums.joined(at_most(no_limit, 0 * guessed, guessed)._replace(lower=least))
    if goal.cap:
        used, limit = np.flatnonzero(use := rates[goal.cap[0]]), np.array(goal.cap[1:])
        sums = sums.joined(Sums(0 * used, used, use[used], -no_limit, limit * (1 + RESOLUTION)))
    rate = goal.weights @ rates
    try:
        flows, is_proven = solver_for(arcs._replace(sums=sums), rate).least()
    except NoFlowError:
        return math.inf
    return float(flows @ rate) * is_proven
