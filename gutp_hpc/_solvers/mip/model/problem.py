"""One form for every problem with choices: its arcs, their bounds, and the gates on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...._model.plans import trip_counts
from ...._model.problem import Problem
from ...._model.validation import Flags, Floats
from ...._programme.arcs import Arcs, Sums, at_most
from ...._programme.gates import MAX_OPEN, MOVE, NO_ARC, NO_GATE, NO_GROUP, SITE, SOURCE, Gates
from ...._programme.shortage import Shortage

# A gate with no more links than this keeps a row for each; so do all, if that makes so few rows.
FEW_LINKS, FEW_ROWS = 3, 1000
# A share of a count of sites is rounded, and may pass a limit that it only meets.
RULE_TOLERANCE = 1e-9


class Outlets(NamedTuple):
    """An outlet is the lanes that leave one site in one period.

    Each product has its own, unless the products share the site's capacity.
    """

    of_lane: np.ndarray
    room: Floats  # the most that can leave
    gate: np.ndarray
    # Arcs that are the only way into their node, and whose limit is part of a room; in stages.
    feeds: tuple[np.ndarray, ...]
    # Where products share an outlet: the nodes with a tighter limit of their own, and those limits.
    nodes: np.ndarray = np.zeros(0, int)
    node_room: Floats = np.zeros(0)


class Places(NamedTuple):
    """What merging needs to know of a network."""

    of_node: np.ndarray  # 3 × nodes: a number for the site, or its dock; the period; the product
    mode: np.ndarray  # of each lane


@dataclass(frozen=True, eq=False)
class MixedIntegerProblem:
    """Flows on arcs, some of which must pass gates that have whole counts."""

    problem: Problem
    enforce: bool
    arcs: Arcs  # the lanes come first
    most: Floats  # some best plan keeps within this on every arc
    gates: Gates
    outlets: Outlets
    base: Floats  # what every plan pays or earns; `totals` leaves it out, and is never below 0
    to_plan: Callable[[Floats], Floats]
    to_flows: Callable[[Floats], Floats]
    shortage: Shortage
    shared: np.ndarray  # for each arc, the sum that holds its own bounds, or `NO_ROW`
    endless: Flags  # the arcs for which no bound is known, so that `most` is only a guess
    is_instance: bool = False  # its lanes are then not those of the problem's model
    places: Places | None = None

    def short_by_at_most(self, total: float) -> "MixedIntegerProblem":
        """The same problem, for the plans whose `shortage` is within this total."""
        arcs, most, upper = self.arcs, self.most.copy(), self.arcs.upper.copy()
        own, weight, constant = self.shortage
        if (weight < 0).any():
            least, no_limit = np.array([constant - total]), np.array([np.inf])
            row = Sums(0 * own, own, -weight, least, no_limit)
            return replace(self, arcs=arcs._replace(sums=arcs.sums.joined(row)))
        for limits in (upper, most):
            limits[own] = np.minimum(limits[own], total)
        arcs = arcs._replace(upper=upper)
        if upper[own].sum() > total:
            arcs = arcs._replace(sums=arcs.sums.joined(at_most(np.array([total]), 0 * own, own)))
        return replace(self, arcs=arcs, most=most)

    @property
    def lanes(self) -> int:
        return len(self.outlets.of_lane)

    @property
    def sites(self) -> int:
        return int(self.gates.parts[SITE].stop)

    def count(self, kind: int) -> int:
        """The number of gates of one kind, such as `SITE`."""
        return int(self.gates.parts[kind].stop - self.gates.parts[kind].start)

    @cached_property
    def is_location(self) -> bool:
        """Whether it is a facility location problem, perhaps with trips and single sources.

        Rules may count its open sites, but not mix that count with flows.
        """
        gates, arcs, sums = self.gates, self.arcs, self.arcs.sums
        is_plain = gates.parts[SOURCE].stop == len(gates.size) and (gates.weight == 1).all()
        is_apart, is_known = arcs.tail == arcs.head, arcs.lower == arcs.upper
        is_known[gates.tally[gates.tally != NO_ARC]] = True
        has_others = (is_apart & ~(is_known & (arcs.cost == 0) & (arcs.emission == 0))).any()
        has_others |= (is_apart[sums.arc] != self._is_on_sites[sums.row]).any()
        return bool(is_plain and not (has_others or (arcs.cost < 0).any() or self.endless.any()))

    @cached_property
    def _is_on_sites(self) -> Flags:
        """The sums with a term that moves no goods."""
        sums, is_apart = self.arcs.sums, self.arcs.tail == self.arcs.head
        return np.asarray(np.bincount(sums.row, is_apart[sums.arc], sums.size) > 0)

    @cached_property
    def flow_sums(self) -> Sums:
        """Of a location problem: the sums of flows."""
        return self.arcs.sums.of_rows(~self._is_on_sites)

    @cached_property
    def site_rules(self) -> Sums:
        """Of a location problem: `max_open` and the rules on `open`, as upper limits.

        The `arc` of each term is a site.
        """
        gates, sums = self.gates, self.arcs.sums.of_rows(self._is_on_sites)
        site = np.full(len(self.most) + 1, NO_GATE)
        site[gates.tally[: self.sites]] = np.arange(self.sites)
        own = site[sums.arc] != NO_GATE
        known = np.bincount(sums.row, sums.weight * self.arcs.lower[sums.arc] * ~own, sums.size)
        terms = sums.row[own], site[sums.arc[own]], sums.weight[own]
        rules = Sums(*terms, sums.lower - known, sums.upper - known)
        counted = np.flatnonzero(gates.group[: self.sites] == MAX_OPEN)
        rules = rules.joined(at_most(gates.allowed[[MAX_OPEN]], 0 * counted, counted))
        return rules.as_upper_limits()

    def excess(self, is_open: Flags) -> float:
        """By how much these sites break the `site_rules`; 0 if they keep to them."""
        rules = self.site_rules
        return float((rules.totals(is_open) - rules.upper - RULE_TOLERANCE).clip(0).sum())

    def may_keep_rules(self, is_open: Flags, is_free: Flags) -> bool:
        """False if some rule is broken, whichever of the free sites are opened too."""
        rules = self.site_rules
        helps = rules._replace(weight=rules.weight.clip(max=0)).totals(is_free)
        return bool((rules.totals(is_open) + helps <= rules.upper + RULE_TOLERANCE).all())

    @cached_property
    def guessed(self) -> np.ndarray:
        """The arcs that pass a gate, and whose `most` is only a guess."""
        return np.unique(self.gates.arc[self.endless[self.gates.arc]])

    @cached_property
    def lane_gates(self) -> np.ndarray:
        """3 × lanes: the gate of each one's site, trips and source, or `NO_GATE`."""
        return self.gates.on_lanes(self.lanes)

    @cached_property
    def lane_links(self) -> np.ndarray:
        """The links of the gates that charge a lane for its trips, or for being opened."""
        gates = self.gates
        is_charged = (gates.charge.sum(axis=0) > 0)[gates.gate] & (gates.gate >= self.sites)
        return np.flatnonzero(is_charged & (self.most[gates.arc] > 0))

    @cached_property
    def loose_links(self) -> np.ndarray:
        """Those whose rows HiGHS gets only as they prove to be needed. A gate then has many."""
        own = self.lane_links
        own = own[np.bincount(self.gates.gate)[self.gates.gate[own]] > FEW_LINKS]
        return own if len(own) > FEW_ROWS else own[:0]

    @cached_property
    def link_room(self) -> Floats:
        """For each link, the most that its arc carries for one count of its gate."""
        gates = self.gates
        return np.minimum(self.most[gates.arc], gates.size[gates.gate] / gates.weight)

    @cached_property
    def bulk(self) -> Floats:
        """For each arc, the room that a unit takes in its trucks."""
        bulk, gates = np.ones(len(self.most)), self.gates
        bulk[gates.arc[gates.weight != 1]] = gates.weight[gates.weight != 1]
        return bulk

    @cached_property
    def reach(self) -> Floats:
        """The most that can pass each gate."""
        reach, gated = self.loads(self.most), self.outlets.gate != NO_GATE
        reach[: self.sites] = np.bincount(
            self.outlets.gate[gated], self.outlets.room[gated], self.sites
        )
        return reach

    @cached_property
    def sure_reach(self) -> Floats:
        """The same, but `inf` where it rests on a guess."""
        return np.where(self.loads(self.endless.astype(float)) > 0, np.inf, self.reach)

    @cached_property
    def fullest(self) -> Floats:
        """The most that one count of each gate can carry; 1 where nothing can pass."""
        return np.where(self.sure_reach > 0, np.minimum(self.sure_reach, self.gates.size), 1.0)

    def loads(self, flows: Floats) -> Floats:
        gates = self.gates
        return np.bincount(gates.gate, flows[gates.arc] * gates.weight, len(gates.size)).astype(
            float
        )

    def counts(self, flows: Floats) -> Floats:
        """The least that these flows need."""
        counts, tally = trip_counts(self.loads(flows), self.gates.size), self.gates.tally
        return np.where(tally == NO_ARC, counts, np.maximum(counts, np.ceil(flows[tally] - 1e-9)))

    def with_one_source(self, flows: Floats) -> Floats:
        """The counts, if each customer keeps only the source that sends it most."""
        counts, sources = self.counts(flows), self.gates.parts[SOURCE]
        group, loads = self.gates.group[sources], self.loads(flows)[sources]
        order = np.lexsort((-loads, group))
        is_kept = np.zeros(len(group), bool)
        is_kept[order[np.diff(group[order], prepend=-1) != 0]] = True
        counts[sources] *= is_kept
        return counts

    def with_best_moves(self, counts: Floats, scores: Floats) -> Floats:
        """The counts, with only as many moves as are allowed: those with the highest scores."""
        counts, moves = counts.copy(), self.gates.parts[MOVE]
        if self.count(MOVE):
            ranks = np.argsort(np.argsort(-scores[moves], kind="stable"))
            counts[moves] = (ranks < self.gates.allowed[-1]) & (scores[moves] > 0)
        return counts

    def is_allowed(self, counts: Floats) -> bool:
        group, allowed = self.gates.group, self.gates.allowed
        used = group[(counts > 0) & (group != NO_GROUP)]
        return bool((np.bincount(used, minlength=len(allowed)) <= allowed).all())

    def shut(self, closed: Flags) -> Flags:
        """The arcs that pass a closed gate."""
        shut = np.zeros(len(self.most), bool)
        shut[self.gates.arc[closed[self.gates.gate]]] = True
        return shut

    def totals(self, flows: Floats) -> Floats:
        rates = [(flows * rate).sum() for rate in (self.arcs.cost, self.arcs.emission)]
        return np.asarray(rates + (self.gates.charge * self.counts(flows)).sum(axis=1))

    def rate(self, weights: Floats) -> Floats:
        return np.asarray(weights[0] * self.arcs.cost + weights[1] * self.arcs.emission)

    def charge(self, weights: Floats) -> Floats:
        return np.asarray(weights[0] * self.gates.charge[0] + weights[1] * self.gates.charge[1])

    def rate_with_full_trucks(self, weights: Floats) -> Floats:
        """For each arc, with all charges but those of sites spread over it."""
        charge = self.charge(weights)
        charge[: self.sites] = 0.0
        return self.rate(weights) + self.spread(charge)

    def spread(self, charge: Floats) -> Floats:
        """For each arc: its gates' charges over their fullest loads. No plan pays less per unit."""
        per_unit = (charge / self.fullest)[self.gates.gate] * self.gates.weight
        return np.bincount(self.gates.arc, per_unit, len(self.most)).astype(float)
