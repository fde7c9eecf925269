"""Drives the Lagrangian bound on a problem with sites to choose. It needs no solver's tolerance."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT
from ...._programme.gates import NO_GATE, SITE
from ...clock import Clock
from ..kernels import lagrange
from ..kernels.lagrange import BEST, STEP
from ..model.problem import MixedIntegerProblem
from ..model.rows import Cover
from ..model.warm_simplex import HOPELESS, WarmSimplex
from .relaxed_problem import relaxed_problem

# The ways in which a site can be fixed.
FREE, KEPT, BARRED = 0, 1, -1
# The knapsack counts a cover's need in this many parts.
PARTS = 1000
MOST_LAYERS, MOST_PROBES = 4, 1000
# Steps, as shares of the way to the best plan's value; and how many lie between two proposals.
FIRST_STEP, PART_STEP, PART_STEPS = 0.1, 0.2, 6
SHORT_STEP = 1e-3
SHORTER = 0.4  # its steps, after a round with no gain
# With sites fixed, it climbs in rounds, while they gain this share of what is lacking.
NODE_STEP, NODE_STEPS, WORTHWHILE, MOST_PATIENCES = 0.01, 15, 0.08, 8
# Rounding in the bound stays under this share of the values of all that the arcs could carry.
ROUNDING = 1e-13


def find_covers(mip: MixedIntegerProblem, simplex: WarmSimplex, clock: Clock) -> list[Cover]:
    """For each layer of sites (plants, then depots), the least that must pass through it."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    arcs, site = mip.arcs, mip.lane_gates[SITE]
    gated, length = np.flatnonzero(site != NO_GATE), np.full(len(arcs.tail), 1e-9)
    length[gated] = 1.0
    _, one = np.unique(arcs.tail * np.int64(arcs.nodes) + arcs.head, return_index=True)
    graph = sparse.csr_array((length[one], (arcs.tail[one], arcs.head[one])), (arcs.nodes,) * 2)
    layer, covers = np.full(mip.sites, np.inf), []
    np.minimum.at(layer, site[gated], np.rint(dijkstra(graph, indices=ROOT))[arcs.tail[gated]])
    for depth in np.unique(layer)[:MOST_LAYERS]:
        rate = np.zeros(len(length))
        rate[gated] = layer[site[gated]] == depth
        simplex.aim(rate, np.zeros(len(mip.reach)))
        need, _, finished = simplex.solve(None, clock)
        if finished and need > 0:
            covers.append(Cover(np.flatnonzero(layer == depth), need * (1 - 1e-9)))
    return covers


class Lagrangian:
    """The bound at one weighting. `rate` holds the spread trip charges.

    `values` are the nodes' first values; the limits have no price at first.
    """

    def __init__(
        self,
        mip: MixedIntegerProblem,
        covers: list[Cover],
        rate: Floats,
        charge: Floats,
        values: Floats,
    ) -> None:
        self._mip, self._relaxed = mip, relaxed_problem(mip, rate, charge)
        sites = np.concatenate([np.zeros(0, int), *(cover.sites for cover in covers)])
        lengths = [len(cover.sites) for cover in covers]
        shares = mip.reach[sites] / np.repeat([cover.need for cover in covers], lengths)
        self._covers = lagrange.Covers(
            np.cumsum([0, *lengths]),
            sites,
            np.ceil(np.minimum(shares, 1.0) * PARTS).astype(np.int64),
            np.zeros((len(sites), PARTS + 1), bool),
            np.zeros(PARTS + 1),
        )
        values = np.append(values, np.zeros(len(self._relaxed.limits.most)))
        self._start_from(values * (self._relaxed.ease > 0), FIRST_STEP)

    def mixed(
        self, other: "Lagrangian", weights: Floats, fixed: np.ndarray, values: Floats, step: float
    ) -> "Lagrangian":
        """For a weighted sum of this one's charges and another's, with some sites fixed."""
        mixed, own, theirs = self.with_own_tables(), self._relaxed, other._relaxed
        mixed._relaxed = own._replace(
            rate=weights[0] * own.rate + weights[1] * theirs.rate,
            charge=weights[0] * own.charge + weights[1] * theirs.charge,
            fixed=np.append(fixed, np.int8(0)),
        )
        mixed._start_from(values, step)
        return mixed

    def climbed(
        self, fixed: np.ndarray, values: Floats, value: float, patience: int
    ) -> "Lagrangian":
        """A copy with some sites fixed, which has climbed from `values` towards `value`."""
        other = copy(self)
        other._relaxed = self._relaxed._replace(fixed=np.append(fixed, np.int8(0)))
        other._start_from(values.astype(float), NODE_STEP)
        other.climb(value, patience)
        return other

    def climb(self, value: float, patience: int) -> None:
        """Climb towards `value`, until `patience` rounds together have gained little."""
        bounds, most_rounds = [self.reached], MOST_PATIENCES * max(patience, 4)
        while (lacking := value - bounds[-1]) > 0 and len(bounds) <= most_rounds:
            self.ascend(value + max(0.2 * lacking, 2e-4 * value), NODE_STEPS)
            bounds.append(self.reached)
            self._ascent.state[STEP] *= 1.0 if bounds[-1] > bounds[-2] else SHORTER
            if len(bounds) > patience and bounds[-1] - bounds[-1 - patience] < WORTHWHILE * lacking:
                break

    def with_own_tables(self) -> "Lagrangian":
        """A copy whose knapsacks another thread can solve."""
        other, (taken, least) = copy(self), map(np.empty_like, self._covers[3:])
        other._covers = self._covers._replace(taken=taken, least=least)
        return other

    def _start_from(self, values: Floats, step: float) -> None:
        self._ascent = new_ascent(self._relaxed, self._covers, values, step)
        # A term for each site and a constant: a bound for any set.
        self.cut = np.zeros(self._mip.sites + 1)

    @property
    def values(self) -> Floats:
        """The nodes' best values so far, and then the limits' prices."""
        return self._ascent.values

    @property
    def reached(self) -> float:
        """The bound at those values, but for rounding."""
        return float(self._ascent.state[BEST])

    @property
    def is_slow(self) -> bool:
        """Whether its steps have become too short to raise it by much."""
        return bool(self._ascent.state[STEP] < SHORT_STEP)

    @property
    def usage(self) -> Floats:
        """How often each site has been open of late."""
        return self._ascent.usage[:-1]

    @property
    def is_open(self) -> Flags:
        """The sites that the last step opened."""
        return self._ascent.is_open[:-1].copy()

    def ascend(self, value: float, steps: int) -> Flags:
        """`value` is that of the best plan known. Returns `is_open`."""
        ascent, best = self._ascent, self._ascent.state[BEST]
        target = min(value, best + max(abs(best), 1e-3 * value if value < HOPELESS else 1.0))
        lagrange.ascend(self._relaxed, self._covers, ascent, target, steps)
        return self.is_open

    def bound(self) -> float:
        """At the best values, less all that rounding could have added. It also sets `cut`."""
        bound, rest = sure_bound(self._relaxed, self._covers, self._ascent)
        self.cut = np.append(self._ascent.worth[:-1], rest + self._ascent.worth[-1])
        return bound

    def least(self, cut: Floats, fixed: np.ndarray) -> float:
        """The bound that a cut gives once more sites are fixed; `inf` if the rest have no room."""
        return float(cut[-1] + lagrange.choose(self._covers, cut[:-1], fixed, fixed > 0))

    def best_sites(self, cut: Floats, fixed: np.ndarray) -> Flags:
        """Those that give that bound."""
        lagrange.choose(self._covers, cut[:-1], fixed, is_open := fixed > 0)
        return is_open

    def if_fixed(self, ways: np.ndarray) -> Floats:
        """After `bound`: for each site, the bound if it is opened (1) or closed (−1)."""
        fixed, sums = self._relaxed.fixed[:-1].copy(), np.full(len(ways), -np.inf)
        lagrange.probe(self._covers, self.cut[:-1], fixed, ways, fixed > 0, sums)
        return np.asarray(self.cut[-1] + sums - ROUNDING * np.abs(np.nan_to_num(sums)))

    def if_open(self) -> Floats:
        """For each site, a bound on the plans that open it."""
        bound, is_closed = self.bound(), ~self._ascent.is_open[:-1]
        is_probed = is_closed & (np.cumsum(is_closed) <= MOST_PROBES)
        return np.maximum(self.if_fixed(is_probed.astype(np.int8)), bound)

    def proposals(self, kept: Flags, barred: Flags, value: float, count: int) -> Iterator[Flags]:
        """Sites for a part of the problem, until its bound reaches `value`."""
        charge, own = self._relaxed.charge.copy(), self._ascent
        paid, charge[:-1][kept], charge[:-1][barred] = charge[:-1][kept].sum(), 0.0, 1e3 * value
        relaxed = self._relaxed._replace(charge=charge)
        ascent = new_ascent(relaxed, self._covers, own.values, PART_STEP)
        for _ in range(count):
            if (best := ascent.state[BEST]) + paid >= value:
                return
            yield ascent.is_open[:-1].copy()
            target = min(value - paid, best + abs(best) + paid + 1.0)
            lagrange.ascend(relaxed, self._covers, ascent, target, PART_STEPS)


def new_ascent(
    relaxed: lagrange.Relaxed, covers: lagrange.Covers, values: Floats, step: float
) -> lagrange.Ascent:
    count, lanes = len(relaxed.charge), relaxed.first[-1] + 1
    # No price of a limit is below 0, and no goods are worth more than a shortage of them costs.
    ends = np.repeat([[-np.inf], [np.inf]], len(values), axis=1)
    ends[0, len(values) - len(relaxed.limits.most) :] = 0.0
    np.minimum.at(ends[1], relaxed.head[relaxed.ample], relaxed.rate[relaxed.ample])
    values = values.clip(*ends)
    ascent = lagrange.Ascent(
        values, ends, values.copy(), np.zeros(len(values)), np.zeros(len(values)),
        np.zeros(count), np.zeros(count, bool), np.zeros(count),
        relaxed.rate.copy() if len(relaxed.limits.arcs) else relaxed.rate,
        np.zeros(lanes), np.zeros(lanes, np.uint32), np.zeros(lanes),
        np.zeros(len(relaxed.room), np.int64), np.zeros(3),
    )  # fmt: skip
    ascent.state[:] = lagrange.evaluate(relaxed, covers, ascent)[0], step, 0
    ascent.direction[:], ascent.usage[:] = ascent.slope, ascent.is_open
    return ascent


def sure_bound(
    relaxed: lagrange.Relaxed, covers: lagrange.Covers, ascent: lagrange.Ascent
) -> tuple[float, float]:
    """`lagrange.evaluate` at the best values, less all that rounding could have added."""
    ascent.trial[:] = ascent.values
    bound, rest = lagrange.evaluate(relaxed, covers, ascent)
    sizes = np.abs(ascent.values)
    limits, terms = relaxed.limits, relaxed.most @ (sizes[relaxed.tail] + sizes[relaxed.head])
    loads = np.repeat(relaxed.most[limits.arcs], np.diff(limits.first)[limits.arcs])
    terms += np.abs(limits.weight * loads) @ sizes[limits.place]
    terms += np.abs(limits.site_weight) @ sizes[limits.site_place]
    terms += np.abs(limits.most) @ sizes[len(sizes) - len(limits.most) :]
    doubt = ROUNDING * (terms + abs(bound) + abs(rest))
    return float(bound - doubt) if bound < np.inf else 0.0, rest - doubt
