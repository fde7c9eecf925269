"""HiGHS, for what our own simplex cannot do accurately, and to confirm that there is no plan.

No answer is taken on its word. What fails the checks is magnified and solved for again (iterative
refinement), and an answer is proven only once both checks pass.
"""

import math

import numpy as np

from ...._model.errors import NumericalError
from ...._model.validation import Floats
from ...._programme.arcs import NoFlowError
from ...._programme.circles import without_free_circles
from ...clock import Clock, OutOfTimeError
from ...highs import Constraints, Status, loaded
from .standard_form import NOISE, ROUNDING, Answer, StandardForm

ROUNDS = 12
# HiGHS sees the largest quantity and rate as about SEEN, and in a refinement nothing above REACH.
SEEN, REACH = 1024.0, 2.0**20
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
# HiGHS takes a weight for 0 if it is under `small_matrix_value`, which can be no less than this.
SETTINGS = {"presolve": "off", "small_matrix_value": 1e-12}


class RefinedHighs:
    """Each solve starts from the one before."""

    def __init__(self, form: StandardForm) -> None:
        self._form, (self._lower, self._upper) = form, form.box()
        self._unit = _power_of_two(max(self._lower.max(), -self._upper.min(), 0.0) / SEEN)
        zeros = np.zeros(form.matrix.shape[0])
        bounds = self._lower / self._unit, self._upper / self._unit
        rows = Constraints(form.matrix, zeros, zeros)
        self._highs = loaded(np.zeros(len(self._lower)), bounds, 0, rows, SETTINGS)
        self._columns = np.arange(len(self._lower), dtype=np.int32)
        self._row_bounds, self._shifted = np.zeros((len(zeros), 2)), False
        self._method = DUAL_SIMPLEX

    def solve(self, cost: Floats, clock: Clock | None) -> Answer:
        """Solve by HiGHS. The flows are feasible, even if they are not proven to be the best."""
        form, self._clock = self._form, clock
        flows, values = np.zeros(len(cost)), np.zeros(len(self._row_bounds))
        reduced, price_unit = cost, _power_of_two(np.abs(cost).max() / SEEN)
        wrong, answer, box = np.zeros(0, int), None, None
        for _ in range(ROUNDS):
            if len(wrong):
                # Mending may need any arc, however dear, so here the costs keep their proportions.
                price_unit = max(price_unit, _power_of_two(np.abs(reduced).max() / REACH**2))
                change, prices = self._mend(flows, wrong, reduced / price_unit)
            else:
                flows = np.zeros(len(cost))
                change, prices = self._afresh(np.clip(reduced / price_unit, -REACH, REACH), box)
            flows = self._tidy(flows + change, NOISE * np.abs(change).max())
            values, reduced = form.repriced(values, reduced, prices * price_unit)
            wrong, box = form.wrong_equations(cost, flows, values), form.box(flows)
            gains, self._method = form.gains(cost, flows, reduced), PRIMAL_SIMPLEX
            if not len(wrong):
                answer = Answer(flows, values, reduced, is_proven=gains is None)
                if answer.is_proven:
                    break
            if gains is not None:
                price_unit = _power_of_two(np.abs(reduced[gains > 0]).max())
                # A better vertex may be far away, so look for it before mending this one.
                residual = np.abs(form.matrix @ flows)[wrong].max(initial=0.0)
                if gains.max() > price_unit * residual * REACH:
                    wrong = wrong[:0]
        if answer is None:
            raise NumericalError("no plan was found that is accurate enough")
        return answer

    def _tidy(self, flows: Floats, noise: float) -> Floats:
        """Put on its bound each flow that is off it by noise alone, and end free circles."""
        arcs, count = self._form.arcs, self._form.count
        flows = np.where(flows >= self._upper - noise, self._upper, flows)
        flows = np.where(flows <= self._lower + noise, self._lower, flows)
        before = flows[:count].copy()
        removed = before - without_free_circles(arcs, flows[:count])
        np.subtract.at(flows, count + arcs.sums.row, arcs.sums.weight * removed[arcs.sums.arc])
        # A sum that may be negative has no bound at 0 to come to rest on.
        flows[(self._lower < 0) & (np.abs(flows) <= noise)] = 0.0
        # Ending a circle leaves noise of its own.
        return np.where(flows <= self._lower + noise, self._lower, flows)

    def _afresh(self, cost: Floats, box: tuple[Floats, Floats] | None) -> tuple[Floats, Floats]:
        """Magnified costs need a `box`, or their rounding could seem to gain without limit."""
        box = box if np.isinf(self._upper).any() else None
        if self._shifted or box:
            zeros, self._shifted = np.zeros(len(self._row_bounds)), bool(box)
            lower, upper = box or (self._lower, self._upper)
            self._set_bounds(lower / self._unit, upper / self._unit, zeros, zeros)
        flows, prices = self._run(cost, self._method)
        return flows * self._unit, prices

    def _mend(self, flows: Floats, wrong: np.ndarray, cost: Floats) -> tuple[Floats, Floats]:
        """Solve, magnified, for the small change from `flows` that mends the wrong equations."""
        residual, self._shifted = -(self._form.matrix @ flows), True
        unit, least, most = (
            _power_of_two(np.abs(residual[wrong]).max()),
            np.minimum(residual, 0),
            np.maximum(residual, 0),
        )
        least[wrong] = most[wrong] = residual[wrong]

        def within(slack: Floats | float) -> tuple[Floats, Floats]:
            bounds = self._lower - flows, self._upper - flows, least - slack, most + slack
            self._set_bounds(*(np.clip(each / unit, -REACH, REACH) for each in bounds))
            change, prices = self._run(cost, DUAL_SIMPLEX)
            return change * unit, prices

        try:
            return within(0.0)
        except NoFlowError:
            # Totals that are meant to be equal may differ by their rounding.
            return within(ROUNDING / 2 * self._form.through(flows))

    def _set_bounds(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> None:
        self._highs.changeColsBounds(len(lower), self._columns, lower, upper)
        before, self._row_bounds = self._row_bounds, np.column_stack([least, most])
        for row in np.flatnonzero((before != self._row_bounds).any(axis=1)).tolist():
            self._highs.changeRowBounds(row, least[row], most[row])

    def _run(self, cost: Floats, method: int) -> tuple[Floats, Floats]:
        highs = self._highs
        highs.changeColsCost(len(cost), self._columns, cost)
        self._run_in_time(method)
        if highs.getModelStatus() != Status.kOptimal:
            highs.clearSolver()  # a warm start can go astray where a cold one does not
            self._run_in_time(DUAL_SIMPLEX)
        if (status := highs.getModelStatus()) == Status.kInfeasible:
            raise NoFlowError
        solution = highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            raise NumericalError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _run_in_time(self, method: int) -> None:
        highs, clock = self._highs, self._clock
        if clock and clock.expired():
            raise OutOfTimeError
        # HiGHS counts the time of all its runs together.
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left() if clock else math.inf)
        highs.setOptionValue("simplex_strategy", method)
        highs.run()
        if highs.getModelStatus() == Status.kTimeLimit:
            raise OutOfTimeError


def _power_of_two(size: float) -> float:
    """The next one up, by which numbers can be scaled with no rounding; 1 for 0."""
    return math.ldexp(1.0, math.frexp(size)[1])
