"""How much of a bound from HiGHS may be believed. It works to absolute tolerances."""

import math

import numpy as np

from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Floats
from ..._programme.arcs import NoFlowError, Sums, at_most
from ..linear.solvers import solver_for
from .design import Design
from .formulation import Formulation
from .pool import Goal

# A bound is believed if no row has terms further apart than this, and no count is larger.
SPREAD = 1e6
# A proof must be able to see a hundredth of the smallest charge that the plan pays.
RESOLUTION = 100 * PROOF_TOLERANCE


def is_well_scaled(formulation: Formulation) -> bool:
    """Rows are centred on 1, so a term's distance from 1 shows the spread of its row."""
    terms, lower, upper = np.abs(formulation.rows.matrix.data), formulation.lower, formulation.upper
    return bool(
        terms.max(initial=1.0) <= SPREAD**0.5
        and terms.min(initial=1.0) >= SPREAD**-0.5
        and upper[upper < np.inf].max(initial=1.0) <= SPREAD
        and lower[lower > 0].min(initial=1.0) >= 1 / SPREAD
    )


def is_blind(design: Design, flows: Floats, weights: Floats) -> bool:
    """A plan that pays 1e15 somewhere is not proven by being within a billionth of a bound."""
    rates = (design.rate(weights) * design.most)[flows > 0]
    paid = np.append(rates, design.charge(weights)[design.counts(flows) > 0])
    return bool(paid[paid > 0].min(initial=np.inf) < RESOLUTION * (design.totals(flows) @ weights))


def beyond_guesses(design: Design, goal: Goal) -> float:
    """A bound on the plans that a guess in `most` keeps from HiGHS; `inf` if there is none."""
    arcs, guessed = design.arcs, np.intersect1d(np.flatnonzero(design.endless), design.gates.arc)
    if not len(guessed):
        return math.inf
    rates = [x + design.spread(y) for x, y in zip(arcs[5:7], design.gates.charge, strict=True)]
    least, no_limit = design.most[guessed].min(keepdims=True), np.full(1, np.inf)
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
