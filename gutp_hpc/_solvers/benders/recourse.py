"""The best flows of each future under a design, and the cuts that their prices give.

An *optimality cut* has a factor for each opening, and then a constant. Its sum is a bound on the
future's total under any design. A *feasibility cut* has the same form, and a design at which its
sum is over 0 has no plan.
"""

from typing import NamedTuple

import numpy as np

from ..._model.plans import FEASIBILITY_TOLERANCE
from ..._model.validation import Floats
from ..._programme.arcs import ROOT, Arcs, NoFlowError
from ..clock import Clock
from ..linear.general.basis import Vertex
from ..linear.general.solving import solve
from ..linear.general.standard_form import Answer, StandardForm
from ..linear.scaled_simplex import ScaledSimplex
from .stage import Stage

# A closed opening leaves its prices undecided, and most choices give a weak cut. With so much of
# it open they are the best (Sherali and Lunday 2013). The general simplex needs more to see it.
AJAR, WIDER = 2.0**-30, 2.0**-20
# What rounding may have added to a sum, as a share of the sizes of its terms.
ROUNDING = 1e-13
TRACE = 1e-3


class Solved(NamedTuple):
    """The optimality cuts, feasibility cuts and totals of some futures under one design."""

    cuts: Floats  # a row for each future
    feasibility_cuts: dict[int, Floats]  # for the futures that have no plan
    totals: Floats  # if asked for: rows of cost, emission and unmet demand


class Recourse:
    """A few futures. One with the rates of the one before starts from that one's tree."""

    def __init__(self, stages: list[Stage], weights: Floats) -> None:
        self._stages, self._weights = stages, weights
        self._trees: list[ScaledSimplex | None] = []
        self._vertices: list[Vertex | None] = [None] * len(stages)
        for stage, last in zip(stages, [None, *stages], strict=False):
            if last and last.shape is stage.shape and _has_rates_of(stage.arcs, last.arcs):
                self._trees.append(self._trees[-1])
            elif stage.shape.is_network:
                self._trees.append(ScaledSimplex(stage.shape.wiring, self._rate(stage)))
            else:
                self._trees.append(None)

    def solve(self, design: Floats, is_exact: bool, clock: Clock | None = None) -> Solved:
        """The totals are worked out only if it `is_exact`; else the cuts are made strong.

        With a clock, the general simplex may raise `OutOfTimeError`.
        """
        count, shape = len(self._stages), None
        solved = Solved(np.zeros((count, len(design) + 1)), {}, np.full((count, 3), np.inf))
        for at, (stage, tree) in enumerate(zip(self._stages, self._trees, strict=True)):
            if stage.shape is not shape:
                shape = stage.shape
                share, opening = shape.scaling(design if is_exact else np.maximum(design, AJAR))
                places = np.append(opening % (len(design) + 1), len(design))
            arcs = stage.arcs
            if tree and (terms := tree.solve(arcs.lower, arcs.upper, stage.shape.kind, share)):
                cut, feasibility_cut = (
                    None if x is None else _summed(places, x, len(design)) for x in terms
                )
                flows = tree.flows() if is_exact and feasibility_cut is None else None
            else:
                cut, feasibility_cut, flows = self._in_general(at, design, is_exact, clock)
            solved.cuts[at] = cut
            solved.cuts[at, -1] += self._weights @ stage.base
            if feasibility_cut is not None:
                solved.feasibility_cuts[at] = feasibility_cut
            elif is_exact:
                solved.totals[at] = _totals(stage, flows)
        return solved

    def _rate(self, stage: Stage) -> Floats:
        return np.asarray(
            self._weights[0] * stage.arcs.cost + self._weights[1] * stage.arcs.emission
        )

    def _in_general(
        self, at: int, design: Floats, is_exact: bool, clock: Clock | None
    ) -> tuple[Floats, Floats | None, Floats | None]:
        """The cut, any feasibility cut, and any flows."""
        stage, rate = self._stages[at], self._rate(self._stages[at])
        share, opening = stage.shape.scaling(design if is_exact else np.maximum(design, WIDER))
        arcs = _under(stage, design, share)
        try:
            answer = solve(StandardForm(arcs), rate, clock, self._vertices[at])
        except NoFlowError:
            free = np.append(rate, np.zeros(arcs.sums.size))
            return (
                _cut(stage, free, opening),
                _cut(stage, _shortage(arcs, rate, clock), opening),
                None,
            )
        self._vertices[at] = answer.vertex
        return _cut(stage, _reduced(answer, arcs, arcs), opening), None, answer.flows[: len(rate)]


def _has_rates_of(arcs: Arcs, other: Arcs) -> bool:
    return arcs.cost is other.cost and arcs.emission is other.emission


def _summed(places: np.ndarray, terms: Floats, openings: int) -> Floats:
    cut = np.bincount(places, terms, openings + 1).astype(float)
    cut[-1] -= ROUNDING * np.abs(terms).sum()
    return cut


def _totals(stage: Stage, flows: Floats | None) -> tuple[float, float, float]:
    assert flows is not None
    arcs, shape = stage.arcs, stage.shape
    unmet = stage.wanted - flows[shape.demand].sum() + flows[shape.shortage].sum()
    cost, emission = ((flows * rate).sum() for rate in (arcs.cost, arcs.emission))
    return (
        cost + stage.base[0],
        emission + stage.base[1],
        unmet * (unmet > FEASIBILITY_TOLERANCE * stage.wanted),
    )


def _under(stage: Stage, design: Floats, share: Floats) -> Arcs:
    shape, arcs, (lower, upper) = stage.shape, stage.arcs, stage.arcs.bounds()
    is_finite, count = np.isfinite(upper), len(arcs.tail)
    upper[is_finite] *= share[shape.kind[is_finite]]
    lower[shape.held] = upper[shape.held] = design[shape.held_to]
    upper = np.maximum(lower, upper)
    sums = arcs.sums._replace(lower=lower[count:], upper=upper[count:])
    return arcs._replace(lower=lower[:count], upper=upper[:count], sums=sums)


def _cut(stage: Stage, reduced: Floats, opening: np.ndarray) -> Floats:
    """Each column at the bound that its reduced cost favours. A gain without end is only noise."""
    shape, (lower, upper) = stage.shape, stage.arcs.bounds()
    bound = np.where(reduced < 0, upper, lower)
    places = np.where(reduced < 0, opening[shape.kind] % (shape.openings + 1), shape.openings)
    bound[shape.held], places[shape.held] = 1.0, shape.held_to
    return _summed(places, reduced * np.where(np.isfinite(bound), bound, 0.0), shape.openings)


def _reduced(answer: Answer, solved: Arcs, arcs: Arcs) -> Floats:
    """The reduced costs of the arcs and the sums. `solved` may have further arcs."""
    sums = len(solved.tail) + np.arange(arcs.sums.size)
    return np.append(answer.reduced[: len(arcs.tail)], answer.reduced[sums])


def _shortage(arcs: Arcs, tie_rate: Floats, clock: Clock | None) -> Floats:
    """The reduced costs of the least total by which the rows can be missed.

    With no other costs nearly all flows tie, and the simplex stalls. So it first goes to the best
    flows at a trace of `tie_rate`.
    """
    nodes, rows = np.arange(1, arcs.nodes), np.arange(arcs.sums.size)
    root, first = np.full(2 * len(rows), ROOT), len(arcs.tail) + 2 * len(nodes)
    tail = np.concatenate([arcs.tail, nodes, 0 * nodes + ROOT, root])
    head = np.concatenate([arcs.head, 0 * nodes + ROOT, nodes, root])
    none, signs = np.zeros(len(tail) - len(arcs.tail)), np.repeat([1.0, -1.0], len(rows))
    rate = np.append(0 * arcs.cost, none + 1)
    sums = arcs.sums.with_terms(np.tile(rows, 2), first + np.arange(len(signs)), signs)
    bounds = np.append(arcs.lower, none), np.append(arcs.upper, none + np.inf)
    elastic = Arcs(arcs.nodes, tail, head, *bounds, rate, 0 * rate, sums)
    trace = TRACE * np.append(tie_rate.clip(0) / (np.abs(tie_rate).max(initial=0.0) or 1.0), none)
    near = solve(form := StandardForm(elastic), rate + trace, clock).vertex
    return _reduced(solve(form, rate, clock, near), elastic, arcs)
