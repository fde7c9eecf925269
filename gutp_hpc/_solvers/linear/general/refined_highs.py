"""With rows for sums, arcs are no longer a network. HiGHS solves them, warm, at price after price.

The programme has a column for each arc and each sum, and only equations: one for each node
but the root, and one for each sum. HiGHS works to absolute tolerances, which mean nothing where
0.001 stands beside 1e9. So no answer is taken on its word. Each equation is checked against the
size of its own terms, and the duality gap against the objective. What is wrong is magnified and
solved for again (iterative refinement), and an answer is proven only once both checks pass.
"""

import math

import numpy as np
from scipy import sparse

from ...._compiled.tree import grid
from ...._model.fronts import eased
from ...._model.validation import Floats
from ...._programme.arcs import Arcs, NoFlowError
from ...._programme.circles import without_free_circles
from ...clock import Clock, OutOfTimeError
from ...found import Found
from ...highs import Constraints, Status, loaded
from ..chords import Corner, corners
from ..kernels.log import ENTRIES, POINTS
from ..sweeping import Reading, doubled, logged_front, new_log

# The error allowed in an equation and in the objective, as a share of its size.
ERROR = 1e-12
# What rounding leaves in a sum, and in a solve, as shares of the largest term.
ROUNDING, NOISE = 1e-15, 1e-13
# A corner must lie this share of its weighted total below the line between its neighbours.
FLAT = 1e-11
ROUNDS = 12
# HiGHS sees the largest quantity and rate as about SEEN, and in a refinement nothing above REACH.
SEEN, REACH = 1024.0, 2.0**20
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
# The arcs that a plan uses, and their flows.
Used = tuple[np.ndarray, Floats]


class SharedLimitsSolver:
    """The same face as `Simplex`."""

    def __init__(self, arcs: Arcs, rate: Floats, clock: Clock | None = None) -> None:
        self.arcs, self._count = arcs, len(arcs.tail)
        matrix = arcs.matrix()
        totals = -sparse.eye_array(matrix.shape[0], format="csr")[:, arcs.nodes - 1 :]
        self._matrix = sparse.hstack([matrix, totals], format="csr")
        self._sizes, self._transposed = abs(self._matrix), self._matrix.T.tocsr()
        (lower, upper), ample = arcs.bounds(), self._ample()
        self._lower, self._upper = np.maximum(lower, -ample), np.minimum(upper, ample)
        self._unit = _power_of_two(max(self._lower.max(), -self._upper.min(), 0.0) / SEEN)
        zeros = np.zeros(self._matrix.shape[0])
        bounds = self._lower / self._unit, self._upper / self._unit
        rows = Constraints(self._matrix, zeros, zeros)
        self._highs = loaded(np.zeros(len(lower)), bounds, 0, rows, {"presolve": "off"})
        self._columns = np.arange(len(self._lower), dtype=np.int32)
        self._row_bounds, self._shifted = np.zeros((len(zeros), 2)), False
        self._proven = self._solve(rate, clock, DUAL_SIMPLEX)

    def _ample(self) -> Floats:
        """A bound for each column that some best plan stays well inside. A gap needs one."""
        sums = self.arcs.sums
        if self.arcs.is_open_ended():
            return np.full(self._count + sums.size, np.inf)
        reach = np.append(np.ones(self._count), np.bincount(sums.row, abs(sums.weight), sums.size))
        return np.asarray(2 * self.arcs.most_needed() * reach, float)

    def _box(self, flows: Floats) -> tuple[Floats, Floats]:
        """The bounds, with each infinite one well beyond these flows.

        The programme is convex, so a plan that is the best in such a box is the best of all.
        """
        far = 4 * (np.abs(flows).max() or self._unit)
        lower, upper = self._lower, self._upper
        return np.where(np.isinf(lower), -far, lower), np.where(np.isinf(upper), far, upper)

    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        return self._flows[: self._count].copy(), self._proven

    def duals(self) -> tuple[Floats, Floats]:
        """Each node's value; and the reduced cost of each arc, and then of each sum."""
        return np.append(0.0, self._values[: self.arcs.nodes - 1]), self._reduced.copy()

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        """The dual value just beyond the present bound."""
        bounds = self._upper if change > 0 else self._lower
        before, bounds[column] = bounds[column], bounds[column] + change
        self._shifted = True
        try:
            self._solve(self._rate, clock, DUAL_SIMPLEX)
        finally:
            bounds[column], self._shifted = before, True
        return max(-float(np.sign(change) * self._reduced[column]), 0.0)

    def front(self, reading: Reading, clock: Clock | None = None) -> Found:
        """Solve across each chord until nothing lies under it, from the cheapest plan on."""
        arcs, record, cheapest = self.arcs, _Record(self.arcs), self._corner()
        proven, planes = [self._proven], [[1.0, 0.0, cheapest.totals[0]]] * self._proven

        def solve(weights: Floats, method: int = PRIMAL_SIMPLEX) -> Corner[Used] | None:
            rate = weights[0] * arcs.cost + weights[1] * arcs.emission
            try:
                proven.append(self._solve(rate, clock, method))
            except OutOfTimeError:
                proven.append(False)
                return None
            corner = self._corner()
            planes.extend([[*weights, eased(corner.totals @ weights, -ERROR)]] * proven[-1])
            return corner

        def is_sloped(left: Floats, right: Floats) -> bool:
            return bool(right[0] > eased(left[0], FLAT) and left[1] > right[1] * (1 + FLAT))

        record.add(cheapest)
        # The cleanest end is far away, so a cold start reaches it sooner.
        if is_hurried := clock is not None and clock.limit < math.inf:
            self._highs.clearSolver()
        if cleanest := solve(np.array([0.0, 1.0]), DUAL_SIMPLEX if is_hurried else PRIMAL_SIMPLEX):
            for corner in corners(cheapest, cleanest, solve, is_sloped, FLAT):
                record.add(corner)
        found = logged_front(record.log, self._count, reading, all(proven), flat=FLAT)
        found.planes = None if found.complete else np.array(planes).reshape(-1, 3)
        return found

    def _corner(self) -> Corner[Used]:
        """Of the last answer."""
        used = np.flatnonzero(self._flows[: self._count])
        flows, rates = self._flows[used], (self.arcs.cost, self.arcs.emission)
        return Corner(np.array([(flows * rate[used]).sum() for rate in rates]), (used, flows))

    def _solve(self, rate: Floats, clock: Clock | None, method: int = PRIMAL_SIMPLEX) -> bool:
        """Leave a feasible answer in `_flows`, and return whether it is proven to be the best."""
        self._clock = clock
        self._rate, cost = rate, np.append(rate, np.zeros(len(self._lower) - self._count))
        flows, values = np.zeros(len(cost)), np.zeros(len(self._row_bounds))
        reduced, price_unit = cost, _power_of_two(np.abs(cost).max() / SEEN)
        wrong, feasible, box = np.zeros(0, int), False, None
        for _ in range(ROUNDS):
            if len(wrong):
                # Mending may need any arc, however dear, so here the costs keep their proportions.
                price_unit = max(price_unit, _power_of_two(np.abs(reduced).max() / REACH**2))
                change, prices = self._mend(flows, wrong, reduced / price_unit)
            else:
                flows = np.zeros(len(cost))
                change, prices = self._afresh(
                    np.clip(reduced / price_unit, -REACH, REACH), method, box
                )
            flows = self._tidy(flows + change, NOISE * np.abs(change).max())
            # On this grid the few prices of a column add exactly, so `reduced` loses nothing.
            fineness = grid(2 * np.abs(prices).max())
            prices = np.rint(prices / fineness) * fineness * price_unit
            values, reduced = values + prices, reduced - self._transposed @ prices
            objective, method = np.abs(cost * flows).sum(), PRIMAL_SIMPLEX
            residual, through = np.abs(self._matrix @ flows), self._sizes @ np.abs(flows)
            matters = (residual > ERROR * through) | (residual * np.abs(values) > ERROR * objective)
            wrong = np.flatnonzero(matters & (residual > ROUNDING * through))
            gains = reduced * (flows - np.where(reduced > 0, *(box := self._box(flows))))
            # A plan that pays nothing is the best, unless another could earn.
            earnings = -(cost * box[1]).min(initial=0.0)
            size = objective or earnings
            optimal = size == 0 or gains.sum() <= ERROR * size
            if not len(wrong):
                self._flows, self._values, self._reduced, feasible = flows, values, reduced, True
                if optimal:
                    return True
            if not optimal:
                price_unit = _power_of_two(np.abs(reduced[gains > 0]).max())
                # A better vertex may be far away, so look for it before mending this one.
                if gains.max() > price_unit * residual[wrong].max(initial=0.0) * REACH:
                    wrong = wrong[:0]
        if not feasible:
            raise RuntimeError("HiGHS found no plan that is accurate enough")
        return False

    def _tidy(self, flows: Floats, noise: float) -> Floats:
        """Put on its bound each flow that is off it by noise alone, and end free circles."""
        flows = np.where(flows >= self._upper - noise, self._upper, flows)
        flows = np.where(flows <= self._lower + noise, self._lower, flows)
        before = flows[: self._count].copy()
        removed = before - without_free_circles(self.arcs, flows[: self._count])
        sums = self.arcs.sums
        np.subtract.at(flows, self._count + sums.row, sums.weight * removed[sums.arc])
        # A sum that may be negative has no bound at 0 to come to rest on.
        flows[(self._lower < 0) & (np.abs(flows) <= noise)] = 0.0
        # Ending a circle leaves noise of its own.
        return np.where(flows <= self._lower + noise, self._lower, flows)

    def _afresh(
        self, cost: Floats, method: int, box: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        """Magnified costs need a `box`, or their rounding could seem to gain without limit."""
        box = box if np.isinf(self._upper).any() else None
        if self._shifted or box:
            zeros, self._shifted = np.zeros(len(self._row_bounds)), bool(box)
            lower, upper = box or (self._lower, self._upper)
            self._set_bounds(lower / self._unit, upper / self._unit, zeros, zeros)
        flows, prices = self._run(cost, method)
        return flows * self._unit, prices

    def _mend(self, flows: Floats, wrong: np.ndarray, cost: Floats) -> tuple[Floats, Floats]:
        """Solve, magnified, for the small change from `flows` that mends the wrong equations."""
        residual, self._shifted = -(self._matrix @ flows), True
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
            return within(ROUNDING / 2 * (self._sizes @ np.abs(flows)))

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
            raise RuntimeError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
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


class _Record:
    """Writes a sweep's log from whole plans, so that only their changes are kept."""

    def __init__(self, arcs: Arcs) -> None:
        self.log, self._flows = new_log(arcs.nodes), np.zeros(len(arcs.tail))

    def add(self, corner: Corner[Used]) -> None:
        flows, (totals, (used, values)) = np.zeros(len(self._flows)), corner
        flows[used] = values
        changed = np.flatnonzero(np.abs(flows - self._flows) > ROUNDING * flows)
        self._flows[changed] = flows[changed]
        first, at = self.log.counts[ENTRIES], self.log.counts[POINTS]
        while first + len(changed) > len(self.log.arcs) or at == len(self.log.ends):
            self.log = doubled(self.log)
        log, end = self.log, first + len(changed)
        log.arcs[first:end], log.flows[first:end] = changed, flows[changed]
        log.points[at], log.ends[at], log.counts[:] = totals, end, (end, at + 1)
