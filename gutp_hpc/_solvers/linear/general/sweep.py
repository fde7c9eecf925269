"""The sweep of any programme, leg by leg.

A leg that fails its checks is taken back. HiGHS finds its corners, and the pivots start again
beyond it.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...._model.fronts import eased
from ...._model.validation import Floats
from ...clock import Clock
from ..front.chords import Corner, corners
from ..front.sweeping import Piece, at_price, doubled, new_log, trimmed
from ..kernels.log import ENTRIES, POINTS, sum_points
from .basis import Basis, UnsoundError
from .legs import FLAT, Legs
from .solving import solve
from .standard_form import ROUNDING, Answer, StandardForm

# HiGHS takes a failed leg on to this many times its price; after so many failures, to the end.
BEYOND, FAILURES = 1.02, 20
# The arcs that a plan uses, and their flows.
Used = tuple[np.ndarray, Floats]


class GeneralSweep:
    """A parametric sweep by the general simplex, which falls back on HiGHS."""

    def __init__(
        self, form: StandardForm, answer: Answer, start: float, until: float, clock: Clock
    ) -> None:
        self._form, self._answer, self._clock = form, answer, clock
        self._start = self._price = self._tried = start
        self._until, self._is_proven = until, answer.is_proven
        self._costs = form.cost(form.arcs.cost), form.cost(form.arcs.emission)
        self._log = new_log(form.matrix.shape[0] + 1, answer.flows[: form.count])
        self._legs = self._walk()

    def advance(self) -> bool:
        next(self._legs, None)
        return self._price == self._until

    def piece(self) -> Piece:
        log, (cost, emission) = trimmed(self._log), self._costs
        sum_points(log, cost + 1j * emission, np.zeros(len(cost)))
        return Piece(log, self._start, self._price, self._is_proven)

    def basis(self) -> Answer:
        return self._answer

    def _walk(self) -> Iterator[None]:
        for failures in range(FAILURES + 1):
            if self._answer.vertex:
                with suppress(UnsoundError):
                    yield from self._by_pivots(Basis(self._form, self._answer.vertex))
                    return
            goes_on = failures < FAILURES and self._tried > 0
            yield from self._by_highs(min(BEYOND * self._tried if goes_on else np.inf, self._until))
            if self._price == self._until:
                return

    def _by_pivots(self, basis: Basis) -> Iterator[None]:
        legs = Legs(basis, self._costs, self._price)
        self._record(basis.flows, is_new=False)
        while self._price < self._until:
            counts = self._log.counts.copy()
            try:
                self._log, logged = legs.run(self._until, self._log)
            except UnsoundError:
                self._log.counts[:], self._tried = counts, legs.tried
                raise
            self._answer = self._answer._replace(flows=logged, vertex=basis.vertex())
            self._record(basis.flows, is_new=False)
            self._price = legs.price
            yield

    def _by_highs(self, until: float) -> Iterator[None]:
        """Solve across each chord until nothing lies under it."""
        from .refined_highs import RefinedHighs

        form, highs, (cost, emission) = self._form, RefinedHighs(self._form), self._costs

        def across(weights: Floats) -> Corner[Used]:
            answer = highs.solve(weights[0] * cost + weights[1] * emission, self._clock)
            self._is_proven &= answer.is_proven
            return self._corner(answer.flows)

        def is_sloped(left: Floats, right: Floats) -> bool:
            return bool(right[0] > eased(left[0], FLAT) and left[1] > right[1] * (1 + FLAT))

        last = solve(form, at_price(until, form.arcs.cost, form.arcs.emission), self._clock)
        self._is_proven &= last.is_proven
        before, self._answer = self._corner(self._answer.flows), self._answer._replace(vertex=None)
        for corner in corners(before, self._corner(last.flows), across, is_sloped, FLAT):
            flows = np.zeros(len(cost))
            flows[corner.plan[0]] = corner.plan[1]
            self._record(flows, is_new=True)
            if is_sloped(before.totals, corner.totals):
                rise, change = corner.totals - before.totals
                self._price = max(self._price, min(rise / -change, np.nextafter(until, 0)))
            before = corner
            yield
        self._answer, self._price, self._tried = last, until, until

    def _corner(self, flows: Floats) -> Corner[Used]:
        used = np.flatnonzero(flows)
        totals = np.array([(flows[used] * own[used]).sum() for own in self._costs])
        return Corner(totals, (used, flows[used]))

    def _record(self, flows: Floats, is_new: bool) -> None:
        """Log how these flows differ from the last point's: as a new point, or to correct it."""
        count, before = self._form.count, self._answer.flows
        changed = np.flatnonzero(np.abs(flows - before)[:count] > ROUNDING * flows[:count])
        first, at = self._log.counts[ENTRIES], self._log.counts[POINTS] - (not is_new)
        while first + len(changed) > len(self._log.arcs) or at == len(self._log.ends):
            self._log = doubled(self._log)
        log, end = self._log, first + len(changed)
        log.arcs[first:end], log.flows[first:end] = changed, flows[changed]
        log.ends[at], log.counts[:] = end, (end, at + 1)
        self._answer = self._answer._replace(flows=flows.copy())
