"""HiGHS on one region of the front at a time, for any kind of choice.

A range with many pieces gets a bound at the price of its chord, and is halved. A single piece is
closed by asking for the plan that beats it by the largest share in every way at once: in cost, in
emission, and across the piece. The plans at its ends have a share of exactly 0, so no cap has to
be set a trace under them, where HiGHS could not tell the difference.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...._model.fronts import CAP_TOLERANCE, PROOF_TOLERANCE
from ...._model.validation import Floats
from ... import highs
from ...clock import Clock
from ...highs import Constraints
from ...linear.front.sweeping import weights_at
from ..bounds.lagrangian import BARRED, KEPT
from ..method import SMALL
from ..model.cuts import Cuts
from ..model.formulation import Formulation
from ..model.problem import MixedIntegerProblem
from ..model.rows import Cover
from ..model.scaling import CAP, DWARFING, SETTINGS, VALUE, shares_of
from ..model.trust import RESOLUTION, beyond_guesses, is_blind, is_well_scaled
from ..pool import Goal
from .envelope import Envelope
from .regions import Region
from .swept import sweep

# A range with no more pieces than this is taken piece by piece.
FEW_PIECES = 4
# A solve for a bound may stop within this share of the region's gap. So may the first on a piece,
# unless the problem is small.
ROUGH = 0.1
# Rows of two weights, and a limit on that sum.
Limits = list[tuple[Floats, float]]
Settings = dict[str, object]


class _Clocks(NamedTuple):
    """For a solve of HiGHS, and for the sweep of what it finds."""

    solving: Clock
    sweeping: Clock


class Boxes:
    """`seconds` is what a solve may take at first. That doubles with each failure."""

    def __init__(
        self, mip: MixedIntegerProblem, covers: list[Cover], cuts: Cuts | None, seconds: float
    ) -> None:
        self._mip, self._covers, self._cuts, self._seconds = mip, covers, cuts, seconds
        self._last: tuple[bytes, Formulation] | None = None

    def work_on(self, region: Region, envelope: Envelope, clock: Clock) -> list[Region]:
        """What is left of the region."""
        if self._formulation(region).is_empty:
            return []
        starts = envelope.eased.start
        if region.low <= region.cleanest and region.high < math.inf:
            # Where some sites' plans end, the front jumps. Their least emission says just where.
            region.cleanest = -math.inf
            self._at_a_price(region, envelope, math.inf, SETTINGS[0], self._clocks(region, clock))
            return [region]
        inner = starts[(starts > region.low) & (starts < region.high)]
        if len(inner) and (len(inner) < FEW_PIECES or region.high == math.inf):
            return region.split(inner[-1])
        clocks = self._clocks(region, clock)
        rough: Settings = {"mip_rel_gap": ROUGH * min(region.gap, 0.1)}
        if len(inner):
            self._at_a_price(region, envelope, region.chord(envelope), rough, clocks)
            region.failures = max(region.failures - 1, 0) + clocks.solving.expired()
            return region.split(inner[len(inner) // 2])
        added, share, is_beyond = envelope.added, 0.0, region.is_beyond(envelope)
        is_rough = self._mip.lanes > SMALL and region.failures < 1 and not is_beyond
        for settings in [rough] if is_rough else SETTINGS:
            if is_beyond:
                self._at_a_price(region, envelope, math.inf, settings, clocks)
            else:
                share = max(share, self._least_share(region, envelope, settings, clocks))
            if share >= 1 - PROOF_TOLERANCE or region.low >= region.high:
                return []
            if envelope.added > added:
                return [region]
            if clocks.solving.expired():
                break
        further = region.failures + 1 if clocks.solving.expired() else math.inf
        region.failures = 1 if is_rough else further
        return [region] if is_beyond else _bounded_by(share, region, envelope)

    def _clocks(self, region: Region, clock: Clock) -> _Clocks:
        seconds = self._seconds * 2**region.failures
        return _Clocks(clock.at_most(seconds), clock)

    def _at_a_price(
        self, region: Region, envelope: Envelope, price: float, settings: Settings, clocks: _Clocks
    ) -> None:
        formulation = self._formulation(region)
        weights, limits = weights_at(price), _box(region, envelope) if price < math.inf else []
        size = region.needed(envelope, price)
        objective = np.minimum(weights @ formulation.objectives / size, DWARFING)
        least = self._solve(region, envelope, objective, limits, settings, clocks) * size
        if price == math.inf and self._is_blind(region, envelope, weights):
            least = min(least, size * (1 - RESOLUTION))
        region.bound(weights, min(least, beyond_guesses(self._mip, Goal(weights))))

    def _least_share(
        self, region: Region, envelope: Envelope, settings: Settings, clocks: _Clocks
    ) -> float:
        """No plan keeps under this share of all the limits of the region's one piece."""
        weights, height = line = _line(region, envelope)
        limits = _box(region, envelope) + [line] * bool(weights[1])
        share = self._solve(region, envelope, None, limits, settings, clocks)
        if any(self._is_blind(region, envelope, each) for each, _ in limits):
            share = min(share, 1 - RESOLUTION)
        cap = (1, region.high) if region.high < math.inf else None
        return min(share, beyond_guesses(self._mip, Goal(weights, cap)) / height)

    def _solve(
        self,
        region: Region,
        envelope: Envelope,
        objective: Floats | None,
        limits: Limits,
        settings: Settings,
        clocks: _Clocks,
    ) -> float:
        """A bound on an objective that is 1 where it stops to matter. The plan found is swept.

        A last column is the share of each limit that may be used. It is 1, unless there is no
        objective; then it is minimised.
        """
        formulation = self._formulation(region)
        lower, upper = formulation.bounds_keeping(np.flatnonzero(region.fixed == KEPT))
        rows, shares = formulation.rows, np.zeros((len(limits), len(lower)))
        for at, (weights, limit) in enumerate(limits):
            shares[at], out = shares_of(formulation, weights @ formulation.objectives, limit)
            upper[out] = 0.0
        if (lower > upper).any():
            return math.inf
        none = np.zeros(len(limits))
        blocks = [
            [rows.matrix, None],
            [sparse.csr_array(CAP * shares), sparse.csr_array(none[:, None] - CAP)],
        ]
        rows = Constraints(
            sparse.block_array(blocks, format="csr"),
            np.append(rows.lower, none - np.inf),
            np.append(rows.upper, none),
        )
        objective = np.append(0 * lower, 1.0) if objective is None else np.append(objective, 0.0)
        bounds = (
            np.append(lower, 1 - objective[-1]),
            np.append(upper, 1 + RESOLUTION * objective[-1]),
        )
        start = self._start(region, envelope, region.low if limits else region.high)
        settings = settings | {"mip_heuristic_run_feasibility_jump": False}
        if start is None:
            settings |= {"objective_bound": VALUE * (1 + RESOLUTION)}
        integers, clock = formulation.integers, clocks.solving
        outcome = highs.minimise(VALUE * objective, bounds, integers, rows, start, settings, clock)
        if outcome.columns is not None and outcome.value < VALUE * (1 + RESOLUTION):
            found = outcome.columns[:-1]
            for counts in np.unique([formulation.counts(found), formulation.needed(found)], axis=0):
                if self._mip.is_allowed(counts):
                    sweep(self._mip, counts, envelope, clocks.sweeping)
        # A verdict that a known plan refutes is worth nothing.
        known = math.inf if start is None else VALUE * (objective @ start)
        if outcome.bound > known * (1 + RESOLUTION) or not is_well_scaled(formulation):
            return 0.0
        return min(outcome.bound / VALUE, 1 + RESOLUTION)

    def _start(self, region: Region, envelope: Envelope, emission: float) -> Floats | None:
        """The front's plan at an emission, if it has the region's sites."""
        if (found := envelope.chain_at(emission)) is None:
            return None
        chain, row = found
        if (region.fixed * np.where(chain.sites[row], KEPT, BARRED) < 0).any():
            return None
        flows = chain.flows_at(row, emission * (1 + CAP_TOLERANCE))
        return np.append(self._formulation(region).columns(flows), 1.0)

    def _is_blind(self, region: Region, envelope: Envelope, weights: Floats) -> bool:
        ends = (envelope.chain_at(emission) for emission in (region.low, region.high))
        plans = (chain.flows_at(row, math.inf) for chain, row in filter(None, ends))
        return any(is_blind(self._mip, flows, weights) for flows in plans)

    def _formulation(self, region: Region) -> Formulation:
        closed = np.zeros(len(self._mip.reach), bool)
        closed[: self._mip.sites] = region.fixed == BARRED
        if (last := self._last) is None or last[0] != closed.tobytes():
            formulation = Formulation(self._mip, closed, self._covers, self._cuts)
            last = self._last = closed.tobytes(), formulation
        return last[1]


def _line(region: Region, envelope: Envelope) -> tuple[Floats, float]:
    """The weights at which the piece is level, and its total at them."""
    pieces, piece = envelope.pieces, envelope.piece_at(region.low)
    weights = weights_at(pieces.price[piece])
    return weights, float(weights @ (pieces.cost[piece], pieces.emission[piece]))


def _bounded_by(share: float, region: Region, envelope: Envelope) -> list[Region]:
    """The piece, lowered to that share, is a bound as far as that share of the range's end."""
    weights, height = _line(region, envelope)
    end = region.high * share if share else 0.0
    if not end > region.low:
        return [region]
    bounded, rest = region.split(end)
    before = bounded.measure(envelope, 0.0)
    bounded.bound(weights, height * share)
    return [bounded, rest] if bounded.measure(envelope, 0.0) < before else [region]


def _box(region: Region, envelope: Envelope) -> Limits:
    """A plan in the range is beaten by the front if it is dearer than the front is at its start."""
    cost, emission = np.eye(2)
    cap = [(emission, region.high * (1 + CAP_TOLERANCE))] if region.high < math.inf else []
    return [(cost, envelope.cost_at(region.low)), *cap]
