"""Owns the warm simplex of a problem. It leaves out the rows for sums of arcs."""

import numpy as np

from ...._compiled import random
from ...._compiled.tree import Prices, grid
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NO_SUMS
from ...._programme.gates import NO_GROUP, SOURCE, TRIP
from ...clock import Clock
from ...linear.simplex import PIVOTS_PER_CALL, Simplex
from ..kernels import warm
from .problem import MixedIntegerProblem

# Stands for the value of sites that allow no plan; times 1 + how far they are from one.
HOPELESS = 1e200
# A trip charge is spread over no less than this share of the fullest load.
LIGHTEST = 1e-3
# The most arcs priced in one call of a dive, so that a time limit is seen promptly.
WORK_PER_CALL = 3_000_000


class WarmSimplex:
    """Solves the flows again and again, as sites and sources open and close."""

    def __init__(self, mip: MixedIntegerProblem, seed: int) -> None:
        self.mip, arcs, gates = mip, mip.arcs, mip.gates
        moves = arcs.tail != arcs.head
        upper = np.where(moves, arcs.sums.capped(arcs.upper), 0.0)
        arcs = arcs._replace(lower=arcs.lower * moves, upper=upper, sums=NO_SUMS)
        simplex = Simplex(arcs, arcs.cost)
        self._tree, self._graph, self._order, held = simplex.basis()
        count, spare = len(arcs.tail), len(gates.size)
        of_arc = np.full((count, 3), spare, np.uint32)
        of_arc[: mip.lanes] = mip.lane_gates.T % (spare + 1)
        self._gated = warm.Gated(
            gates=of_arc[self._order],
            rate=np.zeros(count),
            held=held,
            dust=1e-12 * simplex.scale * mip.most[self._order],
            barrier=np.zeros(1),
            scale=simplex.scale,
            bans=np.zeros(spare + 1, np.int32),
            slope=np.zeros(spare + 1),
            charge=np.zeros(spare + 1),
            size=np.append(gates.size, np.inf),
            group=np.append(gates.group, NO_GROUP),
            first_source=gates.parts[SOURCE].start,
            load=np.zeros(spare + 1),
            flows=np.zeros(count + 1),
            active=np.zeros(count + 1, np.uint32),
            loaded=np.zeros(spare + 2, np.uint32),
            lengths=np.zeros(2, np.int64),
        )
        self._dive = warm.Dive(
            np.zeros(2 * spare + 1, np.int64),
            np.zeros(len(gates.allowed), np.int64),
            np.zeros(spare),
            random.seeded(seed),
            np.zeros(1, np.int64),
        )
        self._kept = [part.copy() for part in self._basis()]

    def aim(self, rate: Floats, charge: Floats) -> None:
        gated, nodes, trips = self._gated, self.mip.arcs.nodes, self.mip.gates.parts[TRIP]
        steepest = (charge / self.mip.fullest)[trips].max(initial=0.0) / LIGHTEST
        barrier = 2.0 ** np.ceil(np.log2(4 * nodes * (rate.max(initial=0.0) + steepest or 1.0)))
        coarse = grid(2 * barrier * nodes)
        self._fine = grid(coarse * nodes)
        gated.rate[:], gated.charge[:-1] = self._on_grid(rate[self._order]), charge
        gated.barrier[0], gated.slope[:] = barrier, 0.0
        self._prices = Prices(np.zeros(len(rate) + 1), coarse, np.zeros(nodes), np.zeros(nodes))

    def expect(self, loads: Floats) -> None:
        """Price each lane's trips as if each were to carry this load."""
        trips = self.mip.gates.parts[TRIP]
        loads = np.maximum(loads, LIGHTEST * self.mip.fullest[trips])
        self._gated.slope[trips] = self._on_grid(self._gated.charge[trips] / loads)

    def solve(self, is_open: Flags | None, clock: Clock) -> tuple[float, float, bool]:
        """The value, what passes closed sites for want of another way, and whether it finished."""
        self._gated.bans[: self.mip.sites] = False if is_open is None else ~is_open
        state = self._tree, self._graph, self._prices, self._gated
        warm.begin(*state)
        while not (done := warm.optimise(*state, PIVOTS_PER_CALL)) and not clock.expired():
            pass
        return *warm.tally(self._tree, self._graph, self._gated), done

    def close_sources(self, closed: Flags) -> None:
        """Until the end of the next dive."""
        self._gated.bans[self.mip.gates.parts[SOURCE]] = closed

    def dive(self, cutoff: float, steps: int, clock: Clock) -> tuple[float, Floats, bool]:
        """After `solve`, look for single sources with a value under `cutoff`.

        Returns the best such value or `inf`, its loads, and whether every way was tried.
        """
        gated, best, done = self._gated, cutoff, False
        stride = 1 + WORK_PER_CALL // int(gated.lengths[warm.ACTIVE])
        state = self._tree, self._graph, self._prices, gated, self._dive
        while steps > 0 and not done and not clock.expired():
            (best, done), steps = warm.dive(*state, best, min(steps, stride)), steps - stride
        gated.bans[gated.first_source :], self._dive.depth[0] = 0, 0
        return best if best < cutoff else np.inf, self._dive.best.copy(), done

    @property
    def loads(self) -> Floats:
        return self._gated.load[:-1].copy()

    @property
    def flows(self) -> Floats:
        gated, flows = self._gated, np.zeros(len(self._order))
        active = gated.active[: gated.lengths[warm.ACTIVE]]
        flows[self._order[active]] = gated.flows[active] / gated.scale
        return flows

    @property
    def values(self) -> Floats:
        """What a unit is worth at each node."""
        return np.asarray(-(self._prices.coarse + self._prices.fine))

    def keep(self) -> None:
        for copy, part in zip(self._kept, self._basis(), strict=True):
            copy[:] = part

    def go_back(self) -> None:
        """Undo all pivots since `keep` was last called."""
        for copy, part in zip(self._kept, self._basis(), strict=True):
            part[:] = copy

    def _basis(self) -> tuple[np.ndarray, ...]:
        return *self._tree, self._graph.state

    def _on_grid(self, rate: Floats) -> Floats:
        """Rounded down, so that a least value stays a bound."""
        return np.asarray(np.floor(rate / self._fine) * self._fine)
