"""Drives the general simplex: a factorised basis with its flows, and the pivots that improve it.

Nothing here is trusted. An answer is given only once it has passed the checks of the standard form.
"""

from typing import NamedTuple

import numpy as np

from ...._model.validation import Flags, Floats
from ...clock import Clock, OutOfTimeError
from ..front.sweeping import new_log
from ..kernels import factors, general_dual, parametric
from ..kernels.elimination import NO_ROOM, SINGULAR, factorise
from ..kernels.log import Log
from ..kernels.tableau import DOWN, PAUSED, STALE, STILL, UP
from . import arrays
from .standard_form import ERROR, NOISE, ROUNDING, Answer, StandardForm

ROUNDS, REFINEMENTS, PIVOTS_PER_CALL = 6, 4, 1000
# A correction of so many times the noise has an error of its own, which is corrected in turn.
FAR = 1e3
# Past so many pivots for each row and column, HiGHS is the safer way.
PATIENCE = 3
# Against ties, the dual simplex raises each reduced cost by about this share of a usual cost.
PERTURBATION = 1e-7


class UnsoundError(Exception):
    """Pivots led to no answer that passes the checks. There may be no plan at all."""


class Vertex(NamedTuple):
    """A basis in the form that another solve can start from."""

    basic: np.ndarray  # a column for each row
    is_full: Flags  # for each column outside the basis, whether it is on its upper bound
    lengths: Floats  # a guess at each basic column's edge, for the dual simplex


class Basis:
    """A factorised simplex basis with its flows."""

    def __init__(self, form: StandardForm, vertex: Vertex) -> None:
        self.form, lower, upper = form, form.lower, form.upper
        is_full = (vertex.is_full & (upper < np.inf)) | (lower == -np.inf)
        self.flows, self.way = np.where(is_full, upper, lower), np.full(len(lower), UP, np.int8)
        self.way[is_full], self.way[lower == upper] = DOWN, STILL
        self.flows[vertex.basic], self.way[vertex.basic] = 0.0, STILL
        if not np.isfinite(self.flows).all():
            raise UnsoundError
        self._lengths = np.ones(len(lower))
        self._lengths[vertex.basic] = vertex.lengths
        self._tableau = arrays.new_tableau(form, self.flows, self.way)
        self._make_room(vertex.basic, 0)
        self._factorise()
        self.settle()

    def vertex(self) -> Vertex:
        basic = self._factors.basic.copy()
        return Vertex(basic, self.way == DOWN, self._lengths[basic])

    @property
    def noise(self) -> float:
        return float(NOISE * np.abs(self.flows).max())

    def optimise(self, cost: Floats, clock: Clock | None) -> Answer:
        form, flows = self.form, self.flows
        for done in range(ROUNDS):
            values, reduced = self.prices(cost)
            if not self.keeps_bounds():
                self._mend(cost, reduced, clock)
            elif form.gains(cost, flows, reduced) is not None:
                self._improve(reduced, self.least_saving(cost, values) / 10**done, clock)
            elif not len(form.wrong_equations(cost, flows, values)):
                return Answer(flows, values, reduced, True, self.vertex())
            self.settle()
        raise UnsoundError

    def least_saving(self, cost: Floats, values: Floats) -> float:
        """A smaller reduced cost could be noise, and on all the flow it would not be an error."""
        mean = np.abs(cost * self.flows).sum() / (np.abs(self.flows).sum() or 1.0)
        return float(min(NOISE * np.abs(values).max(), ERROR * mean))

    def keeps_bounds(self) -> bool:
        return bool(((self.form.lower <= self.flows) & (self.flows <= self.form.upper)).all())

    def settle(self) -> None:
        """Compute the basic flows afresh. One that is off a bound by noise alone is put on it."""
        form, flows, basic = self.form, self.flows, self._factors.basic
        was_far = True
        for _ in range(REFINEMENTS):
            residual = form.residuals(flows) if was_far else form.matrix @ flows
            if not was_far:  # only what putting flows on their bounds has spoilt
                residual[np.abs(residual) <= ROUNDING * form.through(flows)] = 0.0
            if not residual.any():
                break
            flows[basic] -= (
                error := self._solved(residual[self._factors.row], is_transposed=False)
            )
            own, noise = flows[basic], self.noise
            for mark in (np.zeros(len(own)), form.upper[basic], form.lower[basic]):
                own = np.where(np.abs(own - mark) <= noise, mark, own)
            flows[basic], was_far = own, bool(np.abs(error).max() > FAR * noise)

    def prices(self, cost: Floats) -> tuple[Floats, Floats]:
        """The equations' values and the reduced costs, to twice the usual number of digits."""
        basic, place = self._factors.basic, self._factors.place
        values, reduced = np.zeros(len(basic)), cost.copy()
        for _ in range(2):
            if (own := reduced[basic]).any():
                rise = self._solved(own, is_transposed=True)[place]
                values, reduced = self.form.repriced(values, reduced, rise)
        return values, reduced

    def pivot_on(self, sweep: parametric.Parametric, log: Log) -> int:
        """Any status but STALE."""
        while (status := parametric.advance(self._tableau, self._factors, sweep, log)) == STALE:
            self._factorise()
        return status

    def _mend(self, cost: Floats, reduced: Floats, clock: Clock | None) -> None:
        """Make the flows feasible, at costs for which this basis is optimal."""
        sizes, rows = np.abs(cost), len(self._factors.basic)
        usual = PERTURBATION * (sizes.sum() / max(np.count_nonzero(sizes), 1) or 1.0)
        shifted = self.way * ((self.way * reduced).clip(0) + usual * _scattered(len(cost)))
        scratch = np.zeros(rows), np.zeros(rows, np.uint32), arrays.new_vector(rows)
        dual = general_dual.Dual(shifted, self._lengths, *scratch, self.noise, usual / 100)
        left = PATIENCE * (len(cost) + rows)
        while general_dual.mend(self._tableau, self._factors, dual) == STALE:
            if (left := left - self._factors.updates.made[0]) < 0:
                raise UnsoundError
            _keep_to(clock)
            self._factorise()

    def _improve(self, reduced: Floats, least_saving: float, clock: Clock | None) -> None:
        """The primal simplex, as a sweep to these costs from any for which the basis is optimal."""
        both = np.column_stack([self.way * _scattered(len(reduced)), reduced * abs(self.way)])
        sweep = arrays.new_parametric(self.form, both, np.array([0.0, np.inf]), self.noise, 0)
        sweep, log = sweep._replace(least_saving=least_saving), new_log(1)
        for _ in range(PATIENCE * (1 + len(reduced) // PIVOTS_PER_CALL)):
            sweep.counts[parametric.PIVOTS_LEFT] = PIVOTS_PER_CALL
            if self.pivot_on(sweep, log) != PAUSED:
                return
            _keep_to(clock)
        raise UnsoundError

    def _solved(self, values: Floats, is_transposed: bool) -> Floats:
        factors.solve_whole(
            self._factors, self._tableau.column._replace(value=values), is_transposed
        )
        return values

    def _make_room(self, basic: np.ndarray, least: int) -> None:
        terms = self.form.transposed.indptr
        self._room = max(least, 4 * int((terms[basic + 1] - terms[basic]).sum()))
        self._factors, self._work = arrays.new_factors(basic, self._room)

    def _factorise(self) -> None:
        while (status := factorise(self._tableau.columns, self._factors, self._work)) == NO_ROOM:
            self._make_room(self._factors.basic, 2 * self._room)
        if status == SINGULAR:
            raise UnsoundError


def _scattered(count: int) -> Floats:
    """Numbers from 1 to 2 with no pattern that a programme's own could share."""
    steps = np.arange(count, dtype=np.uint64)
    return 1 + (steps * steps * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) / 2**24


def _keep_to(clock: Clock | None) -> None:
    if clock and clock.expired():
        raise OutOfTimeError
