"""One future as a linear programme whose bounds depend on the design.

A design has a number from 0 to 1 for each *opening*: a site, a size or a lane. An arc behind an
opening carries at most that share of its most. Choices that are the future's own, such as trucks,
are relaxed: their charges are spread over their fullest loads.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.validation import Flags, Floats
from ..._programme.arcs import NO_SUMS, ROOT, Arcs
from ..._programme.gates import LANE, NO_ARC, SITE, SIZE, Gates
from ..._programme.programme import Programme
from ..linear.scaled_simplex import Wiring
from ..mip.model import arc_bounds

NO_OPENING = -1
# An opening is passed back through so many arcs: those of a size, a dock and a supply.
STEPS_BACK = 3


class Places(NamedTuple):
    """The place in a design of each site's code, and each row of the lanes and the sizes."""

    of_site: np.ndarray
    of_lane: np.ndarray
    of_size: np.ndarray
    openings: int

    def of_gates(self, gates: Gates) -> np.ndarray:
        """`NO_OPENING` for a gate that each future decides for itself."""
        places = np.full(len(gates.size), NO_OPENING)
        for kind, own in zip((SITE, LANE, SIZE), self[:3], strict=True):
            places[gates.parts[kind]] = own[gates.opens[gates.parts[kind]]]
        return places


class Shape:
    """What the futures with the same rows and gates share. Columns are the arcs, then the sums."""

    def __init__(self, programme: Programme, places: Places, endless: Flags) -> None:
        self.arcs, self.openings = (arcs := programme.arcs), places.openings
        self.gates = gates = programme.gates(np.ones(len(arcs.tail), bool))
        opening, sums = places.of_gates(gates), arcs.sums
        self.is_own, is_tallied = opening == NO_OPENING, gates.tally != NO_ARC
        self.tally, self.tallied = (x[is_tallied & ~self.is_own] for x in (gates.tally, opening))
        # A row of nothing but openings and constants is the master's, and so are those columns.
        self.is_constant = (arcs.tail == arcs.head) & (arcs.lower == arcs.upper)
        self.is_constant[self.tally] = False
        is_known = self.is_constant.copy()
        is_known[self.tally] = True
        self.is_masters = np.bincount(sums.row, ~is_known[sums.arc], sums.size) == 0
        is_known[sums.arc[~self.is_masters[sums.row]]] = False
        self.kept = np.flatnonzero(~is_known)
        own = np.full((3, len(arcs.tail)), NO_OPENING)
        for row, kind in zip(own, (SITE, LANE, SIZE), strict=True):
            part = gates.parts[kind]
            links = (gates.gate >= part.start) & (gates.gate < part.stop)
            row[gates.arc[links]] = opening[gates.gate[links]]
        self.is_sure = not (endless & (own != NO_OPENING).any(axis=0)).any()
        self.behind = np.vstack([own, np.where(endless, NO_OPENING, _passed_back(arcs, own[0]))])
        common = [_common(sums.row, row[sums.arc], sums.size) for row in self.behind]
        of_sums = np.where(sums.subtracts() | (sums.lower > 0), NO_OPENING, common)
        every = np.hstack([self.behind[:, self.kept], of_sums[:, ~self.is_masters]])
        # The columns behind the same openings are of one kind.
        self.kinds, self.kind = np.unique(every, axis=1, return_inverse=True)
        self.unlimited = endless & (self.behind == NO_OPENING).all(axis=0)
        self.shortage = np.searchsorted(self.kept, programme.layout.arcs("shortage"))
        demand = programme.layout.arcs("demand")
        self.demand = np.searchsorted(self.kept, demand[arcs.upper[demand] < np.inf])
        self.held = np.flatnonzero(np.isin(self.kept, self.tally))
        self.held_to = self.tallied[np.argsort(self.tally)][np.isin(np.sort(self.tally), self.kept)]
        self.is_network = not (
            (arcs.tail == arcs.head)[self.kept].any() or (~self.is_masters).any() or endless.any()
        )

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.arcs._replace(sums=NO_SUMS).of_arcs(self.kept))

    def suits(self, arcs: Arcs) -> bool:
        """Whether these differ only in rates, and in the bounds of arcs that move goods."""
        if self.unlimited.any() or not self.is_sure or not arcs.has_rows_of(self.arcs):
            return False
        matter = np.append(arcs.tail == arcs.head, np.ones(arcs.sums.size, bool))
        pairs = zip(arcs.bounds(), self.arcs.bounds(), strict=True)
        return not matter.any() or all(np.array_equal(x[matter], y[matter]) for x, y in pairs)

    def scaling(self, design: Floats) -> tuple[Floats, np.ndarray]:
        """Return, for each kind, its least open opening's share, and that opening."""
        shares = np.append(design, 2.0)[self.kinds]
        least, kinds = shares.argmin(axis=0), np.arange(self.kinds.shape[1])
        return np.minimum(shares[least, kinds], 1.0), self.kinds[least, kinds]


class Stage(NamedTuple):
    """One future's second-stage linear programme."""

    shape: Shape
    arcs: Arcs  # the upper bounds are those with everything open
    base: Floats  # the cost and emission that no arc or opening has
    rules: Floats  # rows on the design alone: the factors, the least and the most
    needed: np.ndarray  # the openings without which it has no plan
    wanted: float  # all its demand that is not unlimited


def stage_of(programme: Programme, places: Places, like: Stage | None) -> Stage:
    """`like` is the stage of a future with the same places and gates, if there is one."""
    arcs, (most, _, endless) = programme.arcs, arc_bounds.most_on_arcs(programme)
    if like and not endless.any() and like.shape.suits(arcs):
        shape = like.shape
    else:
        shape, like = Shape(programme, places, endless), None
    rates = np.array([arcs.cost, arcs.emission]) + _own_charges(shape, most)
    rates[:, shape.tally] = 0.0
    is_dropped = shape.is_constant.copy()
    is_dropped[shape.kept] = False
    base = programme.base() + rates[:, is_dropped] @ arcs.lower[is_dropped]
    numbers = arcs.lower, np.where(shape.unlimited, np.inf, most), *rates
    own = Arcs._make((*arcs[:3], *numbers, arcs.sums.of_rows(~shape.is_masters)))
    own = own.of_arcs(shape.kept)
    if like:  # what is the same is held once
        pairs = zip(own[1:7], like.arcs[1:7], strict=True)
        own = Arcs._make(
            (own.nodes, *(y if np.array_equal(x, y) else x for x, y in pairs), own.sums)
        )
    needed = np.unique(shape.behind[:, arcs.lower > 0])
    wanted = float((limits := arcs.upper[programme.parts["demand"]])[limits < np.inf].sum())
    return Stage(shape, own, base, _rules(shape, arcs), needed[needed != NO_OPENING], wanted)


def _own_charges(shape: Shape, most: Floats) -> Floats | float:
    """2 × arcs. No plan pays less for each unit."""
    gates = shape.gates
    if not (charge := gates.charge * shape.is_own).any():
        return 0.0
    loads = np.where(shape.unlimited, np.inf, most)[gates.arc] * gates.weight
    fullest = np.minimum(np.bincount(gates.gate, loads, len(gates.size)), gates.size)
    per_unit = (charge / np.where(fullest > 0, fullest, np.inf))[:, gates.gate] * gates.weight
    return np.array([np.bincount(gates.arc, each, len(most)) for each in per_unit])


def _rules(shape: Shape, arcs: Arcs) -> Floats:
    rules = np.zeros((int(shape.is_masters.sum()), shape.openings + 2))
    if len(rules):
        sums = arcs.sums.of_rows(shape.is_masters)
        place = np.full(len(arcs.tail), NO_OPENING)
        place[shape.tally] = shape.tallied
        terms = place[sums.arc] != NO_OPENING
        np.add.at(rules, (sums.row[terms], place[sums.arc[terms]]), sums.weight[terms])
        rules[:, -2:] = (np.array(sums[3:]) - sums.totals(arcs.lower * shape.is_constant)).T
    return rules


def _passed_back(arcs: Arcs, site: np.ndarray) -> np.ndarray:
    """Return, for each arc, the opening of a site that all its goods must go on to pass."""
    ahead = np.full(len(site), NO_OPENING)
    for _ in range(STEPS_BACK):
        at_node = _common(arcs.tail, np.where(site == NO_OPENING, ahead, site), arcs.nodes)
        at_node[ROOT] = NO_OPENING
        ahead = at_node[arcs.head]
    return ahead


def _common(group: np.ndarray, opening: np.ndarray, groups: int) -> np.ndarray:
    """The opening that all members of each group have, if there is one."""
    common = np.full(groups, NO_OPENING)
    common[group] = opening
    common[group[opening != common[group]]] = NO_OPENING
    return common
