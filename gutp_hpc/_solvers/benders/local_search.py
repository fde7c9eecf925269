"""A search for a better design that asks only the cuts, and the futures once those allow one.

It matters where there are many lanes to open, and the master's bound is too weak to steer by.
"""

import numpy as np

from ..._compiled.random import seeded
from ..._model.validation import Flags, Floats
from .kernels import flips
from .kernels.flips import CUTS
from .master import tightened

# It keeps so many of the latest feasibility cuts, or as many as have so many factors.
FEASIBILITY_CUTS, MOST_FACTORS = 4000, 10**7
# It looks for a design that is better by this share.
BETTER = 1e-5


class LocalSearch:
    """Keeps the latest cuts, and looks for a design that satisfies them all."""

    def __init__(self, charges: Floats, lower: Flags, rules: Floats, seed: int) -> None:
        count, self._charges = len(charges), charges
        self._scale = float(np.median(charges[charges > 0])) if charges.any() else 1.0
        self._first = CUTS + len(
            rules
        )  # the rows before this are never replaced by feasibility cuts
        self._room = min(FEASIBILITY_CUTS, MOST_FACTORS // max(count, 1))
        height = self._first + self._room
        factors = np.zeros((height, count), np.float32)
        constant, largest, weight, sums = np.zeros((4, height))
        self._rows = flips.Rows(
            factors, np.zeros_like(factors.T, order="C"), constant, largest, weight, sums
        )
        self._walker = flips.Walker(
            lower.copy(), ~lower, charges / self._scale + 0.01, np.full(count, -(2**30)),
            np.zeros(1, np.int64), np.zeros(count), np.zeros(height, np.int64), seeded(seed),
        )  # fmt: skip
        self._constants = np.full(CUTS, -np.inf)
        self._cuts = self._feasibility_cuts = 0
        self._last, self._rng = b"", np.random.default_rng(seed)
        for at, rule in enumerate(rules, CUTS):
            self._put_feasibility_cut(at, rule)

    @property
    def steps(self) -> int:
        return int(self._walker.step[0])

    def start_from(self, design: Flags) -> None:
        self._walker.design[:] = design

    def add_cut(self, cut: Floats) -> None:
        """One on the total of all futures."""
        at, self._cuts = self._cuts % CUTS, self._cuts + 1
        self._put(at, (self._charges + cut[:-1]) / self._scale)
        self._constants[at] = cut[-1]

    def add_feasibility_cuts(self, feasibility_cuts: Floats) -> None:
        for feasibility_cut in feasibility_cuts:
            self._put_feasibility_cut(
                self._first + self._feasibility_cuts % self._room, feasibility_cut
            )
            self._feasibility_cuts += 1

    def next_design(self, value: float, steps: int) -> Flags | None:
        """One that nothing known rules out from being better than this value."""
        target = value - BETTER * abs(value) if value < np.inf else value
        self._rows.constant[:CUTS] = np.maximum((self._constants - target) / self._scale, -1e30)
        count = self._first + min(self._feasibility_cuts, self._room)
        if not flips.walk(self._rows, count, walker := self._walker, steps):
            return None
        if (key := walker.design.tobytes()) != self._last:
            self._last = key
            return walker.design.copy()
        # No cut rules it out, as where its futures' own choices make it dear.
        opening = self._rng.integers(len(walker.design))
        walker.design[opening] ^= walker.is_free[opening]
        return None

    def _put_feasibility_cut(self, at: int, feasibility_cut: Floats) -> None:
        feasibility_cut = tightened(feasibility_cut)[0]
        feasibility_cut /= np.abs(feasibility_cut[:-1]).max(initial=0.0) or 1.0
        self._put(at, feasibility_cut[:-1])
        self._rows.constant[at] = feasibility_cut[-1]

    def _put(self, at: int, factors: Floats) -> None:
        rows = self._rows
        rows.factors[at] = rows.by_opening[:, at] = factors.clip(-1e30, 1e30)
        rows.largest[at], rows.weight[at] = factors.max(initial=0.0), 1.0
