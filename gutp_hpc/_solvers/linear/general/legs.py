"""One leg of a general sweep: its pivots, and the checks that it must pass before it counts.

Most columns are far from entering, yet keeping up their reduced costs would be most of the work. So
they sleep through a leg. A pivot changes no reduced cost at the present price, and the equations'
values in emission are allowed to shift only so far. That bounds how fast a reduced cost can fall as
the price rises, and the leg ends before any sleeper could have reached 0.

At its end the flows and both reduced costs are computed afresh. The equations and the duality gap
must hold, and the reduced costs that steered the leg must not have drifted.
"""

import numpy as np

from ...._model.validation import Flags, Floats
from ..front.sweeping import at_price, doubled
from ..kernels.log import REACHED, Log
from ..kernels.parametric import PIVOTS_LEFT, Parametric
from ..kernels.tableau import CANCELLED, DONE, FULL, STILL, STUCK
from . import arrays
from .basis import Basis, UnsoundError
from .standard_form import ERROR

# A corner must lie this share of its weighted total below the line between its neighbours.
FLAT = 1e-11
# A leg has at least so many pivots, and one for so many columns, since its checks visit them all.
PIVOTS, COLUMNS_PER_PIVOT = 500, 50
# The share of the columns outside the basis that is awake at first. It grows if legs are short.
AWAKE = 0.05
# Enough are awake for the price to rise by this share.
LEAST_RISE = 1e-7
# So many legs may end the sweep in vain, because the fresh reduced costs show something more.
ENDINGS = 3


class Legs:
    """`price` is the last at which the basis has passed its checks, and `tried` may be beyond."""

    def __init__(self, basis: Basis, costs: tuple[Floats, Floats], price: float) -> None:
        self._basis, self._costs = basis, costs
        self.price = self.tried = price
        self._pivots = max(PIVOTS, len(basis.flows) // COLUMNS_PER_PIVOT)
        self._awake, self._endings = AWAKE, 0
        self._reprice()

    def run(self, until: float, log: Log) -> tuple[Log, Floats]:
        """The log, which may have grown, and the flows at its last point before they were settled.

        Raises `UnsoundError`.
        """
        basis, start = self._basis, self._basis.flows.copy()
        sweep, is_awake, horizon = self._planned(until)
        while (status := basis.pivot_on(sweep, log)) == FULL:
            log = doubled(log)
        logged, self.tried = basis.flows.copy(), float(sweep.prices[REACHED])
        if status == STUCK:
            raise UnsoundError
        if status != DONE:
            self._awake = max(min(self._awake, 1.0) / 1.2, AWAKE / 4)
        elif sweep.counts[PIVOTS_LEFT] > self._pivots / 2:  # the sleepers ended it early
            self._awake *= 1.5
        basis.settle()
        self._reprice()
        self._check_drift(sweep, is_awake, start)
        if status == DONE and self._is_best(horizon):
            self.price = self.tried = horizon
        elif self._endings < ENDINGS and self._is_best(self.tried):
            self.price, self._endings = self.tried, self._endings + (status == DONE)
        else:
            raise UnsoundError
        return log, logged

    def _planned(self, until: float) -> tuple[Parametric, Flags, float]:
        """The kernel's state, the columns that are awake, and the price at which the leg ends."""
        basis, form, reduced = self._basis, self._basis.form, self._reduced
        prices, is_awake = np.array([self.price, until]), np.ones(len(reduced), bool)
        sweep = arrays.new_parametric(form, reduced, prices, basis.noise, form.count)
        sweep = sweep._replace(least_saving=basis.least_saving(self._costs[1], self._values[:, 1]))
        sweep.counts[PIVOTS_LEFT], most_shift = self._pivots, np.abs(self._values[:, 1]).max()
        can_move, is_small = basis.way != STILL, self._pivots == PIVOTS
        if is_small or self._awake >= 1 or not most_shift or not can_move.any():
            return sweep, is_awake, until
        fall = (-basis.way * reduced[:, 1]).clip(0) + most_shift * form.norms
        safe_for = basis.way * at_price(self.price, *reduced.T) / np.maximum(fall, most_shift)
        rise = np.quantile(safe_for[can_move], self._awake)
        if rise <= LEAST_RISE * self.price:  # so many tie that the leg would get nowhere
            self._awake *= 2
            return self._planned(until)
        is_awake, horizon = safe_for <= rise, min(self.price + rise, until)
        return sweep._replace(
            reduced=reduced * is_awake[:, None], prices=np.array([self.price, horizon]),
            awake=arrays.only_columns(sweep.awake, is_awake), most_shift=most_shift,
        ), is_awake, horizon  # fmt: skip

    def _reprice(self) -> None:
        """The values and the reduced costs, each with a column for the cost and the emission."""
        values, reduced = zip(*map(self._basis.prices, self._costs), strict=True)
        for own, cost in zip(reduced, self._costs, strict=True):
            # So little could come from the rounding of the column's own rate.
            own *= np.abs(own) > CANCELLED * np.abs(cost)
        self._values, self._fresh = np.column_stack(values), reduced
        self._reduced = np.column_stack([own * (self._basis.way != STILL) for own in reduced])

    def _is_best(self, price: float) -> bool:
        basis, form, cost = self._basis, self._basis.form, at_price(price, *self._costs)
        return (
            basis.keeps_bounds()
            and not len(form.wrong_equations(cost, basis.flows, at_price(price, *self._values.T)))
            and form.gains(cost, basis.flows, at_price(price, *self._fresh)) is None
        )

    def _check_drift(self, sweep: Parametric, is_awake: Flags, start: Floats) -> None:
        """An error in a reduced cost, times the largest flow, must be too small to hide a corner.

        In the cost it counts the most at the leg's start, and in the emission at its end.
        """
        plans = start, self._basis.flows
        own = np.flatnonzero(is_awake & (self._basis.way != STILL))
        before, after = ([np.abs(cost * flows).sum() for cost in self._costs] for flows in plans)
        in_emission = after[1] + (after[0] / self.tried if self.tried else np.inf)
        largest = max(flows[: self._basis.form.count].max() for flows in plans)
        for axis, total in enumerate((at_price(self.price, *before), in_emission)):
            fresh, cost = self._fresh[axis][own], self._costs[axis][own]
            drift = np.abs(sweep.reduced[own, axis] - fresh) - ERROR * (
                np.abs(cost) + np.abs(fresh)
            )
            if drift.max(initial=axis * sweep.least_saving) * largest > FLAT * total:
                raise UnsoundError
