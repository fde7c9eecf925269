"""Local search with weighted rows: open or close one thing at a time until no row is broken.

A row is broken if its sum is over 0. The first rows are optimality cuts, which hold the total under
a target, and the rest are feasibility cuts. A step mends one of the first if it is broken, and else
a random one of the rest, by the flip that does best by the feasibility cuts for its size. Those
that stay broken gain weight (after Gao and others, 2015).
"""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.random import below

CUTS = 32
BROKEN, ANY_BREAK = 1e-6, 1.0
# A flip is not undone for at least so many steps.
TENURE = 2
NONE = -1


class Rows(NamedTuple):
    """The cuts that a design must satisfy, with their weights and current sums."""

    factors: ndarray  # rows × openings
    by_opening: ndarray  # the same, turned
    constant: ndarray
    largest: ndarray  # of each row's factors, or 0
    weight: ndarray
    sums: ndarray


class Walker(NamedTuple):
    """The current design of the local search, and what each flip would change."""

    design: ndarray
    is_free: ndarray
    charge: ndarray  # above 0
    flipped: ndarray  # the step at which each opening last changed
    step: ndarray  # one number
    loss: ndarray  # for each opening, the weighted violation that its flip would add
    broken: ndarray  # a list of feasibility cuts
    random: ndarray


@inner
def _breakage(total: float) -> float:
    """A feasibility cut that is barely broken still needs a whole flip."""
    return ANY_BREAK + total if total > BROKEN else 0.0


@inner
def _add(rows: Rows, count: int, opening: int, sign: float) -> None:
    column = rows.by_opening[opening]
    for row in range(count):
        rows.sums[row] += sign * column[row]


@inner
def _next_row(rows: Rows, count: int, walker: Walker) -> int:
    worst, size = 0, 0
    for row in range(CUTS):
        if rows.sums[row] > rows.sums[worst]:
            worst = row
    if rows.sums[worst] > BROKEN:
        return worst
    for row in range(CUTS, count):
        if rows.sums[row] > BROKEN:
            rows.weight[row] += 1
            walker.broken[size] = row
            size += 1
    return int(walker.broken[below(walker.random, size)]) if size else NONE


@inner
def _weigh_flips(rows: Rows, count: int, walker: Walker, mended: int) -> None:
    """Work out each flip's loss.

    It is right at least for those that would help the row `mended`.
    """
    loss = walker.loss
    loss[:] = 0.0
    for row in range(CUTS, count):
        total, weight, factors = rows.sums[row], rows.weight[row], rows.factors[row]
        if total + rows.largest[row] > BROKEN:
            before = _breakage(total)
            for opening in range(len(loss)):
                loss[opening] += weight * (_breakage(total + factors[opening]) - before)
    for opening in range(len(loss)):
        if walker.design[opening] and rows.factors[mended, opening] > 0:
            column, change = rows.by_opening[opening], 0.0
            for row in range(CUTS, count):
                now, then = rows.sums[row], rows.sums[row] - column[row]
                if max(now, then) > BROKEN:
                    change += rows.weight[row] * (_breakage(then) - _breakage(now))
            loss[opening] = change


@inner
def _best_flip(rows: Rows, walker: Walker, mended: int) -> int:
    """Pick the flip with the least loss; of equals, or if all are too recent, the longest
    unchanged."""
    best, least, oldest, flipped = NONE, 0.0, NONE, walker.flipped
    recent = walker.step[0] - TENURE - below(walker.random, TENURE)
    for opening in range(len(flipped)):
        factor = rows.factors[mended, opening]
        if not (walker.is_free[opening] and (factor > 0 if walker.design[opening] else factor < 0)):
            continue
        if oldest == NONE or flipped[opening] < flipped[oldest]:
            oldest = opening
        if flipped[opening] < recent:
            loss = walker.loss[opening] / (abs(factor) if mended < CUTS else walker.charge[opening])
            if best == NONE or (loss, flipped[opening]) < (least, flipped[best]):
                best, least = opening, loss
    return oldest if best == NONE else best


@kernel
def walk(rows: Rows, count: int, walker: Walker, steps: int) -> bool:
    """Flip until none of the first `count` rows is broken (True), or for so many steps (False)."""
    for row in range(count):
        rows.sums[row] = rows.constant[row]
    for opening in range(len(walker.design)):
        if walker.design[opening]:
            _add(rows, count, opening, 1.0)
    for _ in range(steps):
        mended = _next_row(rows, count, walker)
        if mended == NONE:
            return True
        _weigh_flips(rows, count, walker, mended)
        opening = _best_flip(rows, walker, mended)
        if opening != NONE:
            _add(rows, count, opening, -1.0 if walker.design[opening] else 1.0)
            walker.design[opening] = not walker.design[opening]
            walker.flipped[opening] = walker.step[0]
        walker.step[0] += 1
    return False
