"""Branch and bound on the sites, for a range of emission at a time.

A region gets a Lagrangian bound at the price of the front's chord there. What that leaves open is
cut into shorter ranges while the front bends, and else split on a site. A region whose sites are
all fixed is closed by their exact front. On the way, the sets that a bound proposes are tried, and
so are the neighbours of the set that holds the front.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.gates import SOURCE, TRIP
from ...clock import Clock
from ...linear.front.sweeping import weights_at
from ..bounds.lagrangian import BARRED, FREE, KEPT, Lagrangian
from ..method import SMALL
from ..model.problem import RULE_TOLERANCE, MixedIntegerProblem
from ..model.rows import Cover
from ..model.warm_simplex import WarmSimplex
from .annealed import anneal_sources
from .envelope import Envelope
from .merged import merge_customers
from .options import options_of
from .regions import Region
from .swept import sweep

# A range is cut in two where the front sags under its chord by this share of the gap, or by
# that share of its cost.
BENT, SAGGING = 0.6, 0.02
# A bound's first step, and its patience in rounds; the same where products share limits; and the
# patience of one that has no earlier bound to start from.
CLIMB, SHARED_CLIMB, FIRST_PATIENCE = (0.1, 1), (0.01, 3), 9
# A bound is made again if the chord's price has changed by this factor.
TURNED = 1.3
# A region hands down so many bounds. A set is tried at every so many branchings.
CUTS, TRIAL_EVERY = 3, 16

# Rows of two weights and a bound on that sum; None for a set of sites whose front is whole.
Planes = Floats | None
Tried = dict[bytes, Planes]


class Cut(NamedTuple):
    """A Lagrangian bound that a region hands down."""

    weights: Floats
    terms: Floats  # as `Lagrangian.cut`
    values: Floats
    usage: Floats


class SiteTree:
    """No call changes it, so threads may share it."""

    def __init__(
        self, mip: MixedIntegerProblem, covers: list[Cover], simplex: WarmSimplex, clock: Clock
    ) -> None:
        self._mip, self._options = mip, options_of(mip)
        self._ends = []
        for weights in np.eye(2) if mip.sites else ():
            rate, charge = mip.rate(weights), mip.charge(weights)
            simplex.aim(rate + mip.spread(charge), 0 * charge)
            simplex.solve(None, clock)
            self._ends.append(Lagrangian(mip, covers, rate, charge, simplex.values))

    @staticmethod
    def suits(mip: MixedIntegerProblem) -> bool:
        """If HiGHS must assign each set's sources, it is quicker on all of a small problem."""
        if not mip.is_location or mip.count(TRIP):
            return False
        if mip.count(SOURCE):
            options = options_of(mip)
            return bool(options and (options.room is None or mip.lanes > SMALL))
        return True

    def work_on(
        self, region: Region, envelope: Envelope, tried: Tried, turn: int, clock: Clock
    ) -> list[Region] | None:
        """What is left of the region; None if its sites are fixed, and HiGHS must go on."""
        is_leaf = not (region.fixed == FREE).any()
        if is_leaf and tried.get((region.fixed == KEPT).tobytes(), ()) is None:
            return []
        if region.low < (cheapest := envelope.eased.start[-1]) < region.high:
            return region.split(cheapest)
        price = region.chord(envelope)
        if self._ends and not _is_near(price, region.price):
            region.price = price
            self._bound(region, envelope, price)
            # Where the front is far from convex, its chord can be a poor price.
            has_gap = 0 < region.measure(envelope, 0.0) < math.inf
            if has_gap and not _is_near(best := region.best_price(), price):
                self._bound(region, envelope, best)
            return [region]
        if is_leaf and not region.is_tried:
            if (planes := self.try_sites(region.fixed == KEPT, envelope, tried, clock)) is None:
                return []
            for plane in planes:
                region.bound(plane[:2], plane[2])
            # HiGHS is far slower than the tree, whose gaps are therefore narrowed first.
            region.is_tried, region.failures = True, 0.9
            region.cleanest = planes[planes[:, 0] == 0, 2].max(initial=-math.inf)
            return [region]
        if (bend := _bend(region, envelope)) is not None:
            return region.split(bend)
        if is_leaf:
            return None
        if (
            not turn % TRIAL_EVERY
            and (is_open := self._promising(region, envelope, tried)) is not None
        ):
            self.try_sites(is_open, envelope, tried, clock)
        return self._branch(region)

    def _bound(self, region: Region, envelope: Envelope, price: float) -> None:
        weights, needed = weights_at(price), region.needed(envelope, price)
        values = self._first_values(region, envelope, weights)
        step, patience = SHARED_CLIMB if self._mip.flow_sums.size else CLIMB
        lagrangian = self._ends[0].mixed(self._ends[1], weights, region.fixed, values, step)
        if lagrangian.reached == math.inf:
            region.close()
            return
        lagrangian.climb(needed, patience if region.cuts else FIRST_PATIENCE)
        region.bound(weights, lagrangian.bound())
        cut = Cut(weights, lagrangian.cut, lagrangian.values, lagrangian.usage)
        region.cuts = (*region.cuts[1 - CUTS :], cut)
        # A site is fixed if the other way would close the region.
        ways = (np.where(lagrangian.is_open, BARRED, KEPT) * (region.fixed == FREE)).astype(np.int8)
        if (is_settled := lagrangian.if_fixed(ways) >= needed).any():
            region.fixed = self._within_limit(np.where(is_settled, -ways, region.fixed))
        if not self._mip.may_keep_rules(region.fixed == KEPT, region.fixed == FREE):
            region.close()

    def _first_values(self, region: Region, envelope: Envelope, weights: Floats) -> Floats:
        """Those of the bound at the nearest price, scaled to this one."""
        if not region.cuts:
            return np.asarray(weights @ [end.values for end in self._ends])
        point = np.array(
            [envelope.cost_at(region.worst), max(region.worst, envelope.pieces.start[0])]
        )

        def shares(own: Floats) -> tuple[float, float]:
            total = float(own @ point) or 1.0
            return own[0] * point[0] / total, total

        share, total = shares(weights)
        cut = min(region.cuts[::-1], key=lambda cut: abs(shares(cut.weights)[0] - share))
        return cut.values * (total / shares(cut.weights)[1])

    def _branch(self, region: Region) -> list[Region]:
        usage, children = region.cuts[-1].usage, []
        doubt = (usage * (1 - usage) + 1e-3) * self._mip.reach[: len(usage)]
        site = int(np.argmax(np.where(region.fixed == FREE, doubt, -1.0)))
        bounds = self._ends[0].with_own_tables()
        for way in (BARRED, KEPT):
            fixed = region.fixed.copy()
            fixed[site] = way
            child = replace(region, fixed=self._within_limit(fixed), price=math.nan)
            children.append(child)
            for cut in region.cuts:
                child.bound(cut.weights, bounds.least(cut.terms, child.fixed))
        return children

    def _within_limit(self, fixed: np.ndarray) -> np.ndarray:
        """Once an upper limit on open sites is reached, the others that it counts are barred."""
        rules = self._mip.site_rules
        room = rules.upper + RULE_TOLERANCE - rules.totals(fixed == KEPT)
        sites = rules.arc[(rules.weight > room[rules.row]) & ~rules.subtracts()[rules.row]]
        fixed[sites[fixed[sites] == FREE]] = BARRED
        return fixed

    def _is_allowed(self, is_open: Flags) -> bool:
        return not self._mip.excess(is_open)

    def root(self) -> np.ndarray:
        return self._within_limit(np.full(self._mip.sites, FREE, np.int8))

    def _promising(self, region: Region, envelope: Envelope, tried: Tried) -> Flags | None:
        """Of the new sets that the bound cannot rule out, the one that it rates best.

        They are the set that it proposes, and those that differ by a site or two from that of the
        front.
        """
        cut, bounds = region.cuts[-1], self._ends[0].with_own_tables()
        proposed = bounds.best_sites(cut.terms, region.fixed)
        if proposed.tobytes() not in tried and self._is_allowed(proposed):
            return proposed
        if (found := envelope.chain_at(region.worst)) is None:
            return None
        held = found[0].sites[found[1]]
        drop, add = (
            np.append(np.flatnonzero(each), -1) for each in (held, ~held & (region.fixed != BARRED))
        )
        terms = np.append(cut.terms[:-1], 0.0)
        values = cut.terms[-1] + terms[:-1][held].sum() - terms[drop, None] + terms[add]
        needed = region.needed(envelope, cut.weights[1] if cut.weights[0] else math.inf)
        for at in np.argsort(values, axis=None)[: np.count_nonzero(values < needed)].tolist():
            is_open = np.append(held, False)
            is_open[drop[at // len(add)]], is_open[add[at % len(add)]] = False, True
            is_open = is_open[:-1]
            is_new = is_open.tobytes() not in tried and self._is_allowed(is_open)
            fixed = np.where(is_open, KEPT, BARRED).astype(np.int8)
            if is_new and bounds.least(cut.terms, fixed) < needed:
                return is_open
        return None

    def try_sites(self, is_open: Flags, envelope: Envelope, tried: Tried, clock: Clock) -> Planes:
        """Add the front of these sites, and return what is known of the plans that it lacks."""
        if (key := is_open.tobytes()) in tried:
            return tried[key]
        mip, options = self._mip, self._options
        if options and options.room is not None:
            planes = anneal_sources(mip, options, is_open, envelope, clock)
        elif options:
            is_whole = merge_customers(mip, options, is_open, envelope, clock)
            planes = None if is_whole else np.zeros((0, 3))
        else:
            is_whole = sweep(mip, is_open.astype(float), envelope, clock)
            planes = None if is_whole else np.zeros((0, 3))
        if planes is None or not clock.expired():
            tried[key] = planes
        return planes


def _is_near(price: float, other: float) -> bool:
    return other / TURNED <= price <= other * TURNED


def _bend(region: Region, envelope: Envelope) -> float | None:
    """Where to cut a range in which the front bends too much for one bound."""
    pieces = envelope.eased
    inner = slice(envelope.piece_at(region.low) + 1, pieces.start.searchsorted(region.high))
    cost, emission = pieces.cost[inner], pieces.start[inner]
    if region.is_beyond(envelope) or not len(cost):
        return None
    depths = envelope.cost_at(region.low) - cost - region.chord(envelope) * (emission - region.low)
    deepest, gap = depths.argmax(), replace(region).measure(envelope, 0.0)
    return (
        float(emission[deepest])
        if depths[deepest] > min(BENT * gap, SAGGING) * cost[deepest]
        else None
    )
