"""The parametric primal simplex on any programme; dense_sweep.py explains the method.

Each column keeps both its reduced costs, and a pivot changes just those in the pivot's row. Blocks
of columns keep a lower bound on their ratios, and a tournament tree over them finds the least.

Products and periods repeat their rates, so many columns tie at one price. They enter as a batch,
with only their own columns solved for, and the other reduced costs are brought up to date once.

After some pivots that gain nothing, just the first column of a batch enters, and the first of those
that block leaves. That is Bland's rule, which cannot cycle. In case rounding should spoil it, a
long stall ends the run.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.tree import NONE, signed, unsigned
from .factors import TINY, Factors, Lines, clear, is_stale, replace, solve_transposed
from .log import REACHED, UNTIL, Log, is_full
from .moves import Moves, blocking, log_point, move
from .tableau import (
    CANCELLED,
    DONE,
    DOUBTFUL,
    FULL,
    PAUSED,
    STALE,
    STILL,
    STUCK,
    UP,
    Tableau,
    multiply_row,
    rest,
    solve_column,
)

BLOCK = 16
PIVOTS_LEFT, STALLED, SHIFTED = range(3)
BEFORE_BLAND, MISSES = 100, 2
# Two prices that differ by this share are the same.
TIED = 1e-12


class Parametric(NamedTuple):
    """The state of a parametric sweep on a general programme."""

    reduced: ndarray  # columns × 2: of the cost and of the emission
    rates: ndarray  # those at the start of the run, which serve as its costs
    bound: ndarray  # a tournament tree: its top at 1, and the blocks in its second half
    prices: ndarray  # REACHED and UNTIL
    counts: ndarray  # PIVOTS_LEFT; pivots STALLED; and rows SHIFTED by more than `most_shift`
    batch: ndarray  # scratch
    least_saving: float  # a column that saves less ties with the basis, but for rounding
    moves: Moves
    awake: Lines  # the rows, with only the columns whose reduced costs are kept up
    shifts: ndarray  # for each row, how its value in emission has changed
    most_shift: float  # while a row is beyond this, the price must not rise


@inner
def _ratio(tableau: Tableau, sweep: Parametric, column: int, least: float) -> float:
    """The price at which a column should enter, if that is below `least`; else `least`."""
    way, price = tableau.way[column], sweep.prices[REACHED]
    paid, saved = way * sweep.reduced[column, 0], -way * sweep.reduced[column, 1]
    if paid < least * saved and saved > sweep.least_saving:
        return float(min(paid / saved if paid > price * saved * (1 + TIED) else price, least))
    return least


@inner
def _gather(tableau: Tableau, sweep: Parametric) -> int:
    """Go on to the next price, and list in `batch` some columns that should enter there."""
    bound, leaves, count = sweep.bound, len(sweep.bound) // 2, 0
    while bound[1] < sweep.prices[UNTIL] and count + BLOCK <= len(sweep.batch):
        if count and bound[1] > sweep.prices[REACHED] * (1 + TIED):
            break
        at = 1
        while at < leaves:
            at = 2 * at + (bound[2 * at + 1] < bound[2 * at])
        least, first = np.inf, (at - leaves) * BLOCK
        for column in range(first, min(first + BLOCK, len(tableau.way))):
            ratio = _ratio(tableau, sweep, unsigned(column), np.inf)
            if ratio <= bound[at] or ratio == sweep.prices[REACHED]:
                sweep.batch[count], sweep.prices[REACHED] = column, ratio
                count += 1
            else:
                least = min(least, ratio)
        bound[at] = least
        while at > 1:
            at >>= 1
            bound[at] = min(bound[2 * at], bound[2 * at + 1])
    return count


@inner
def _lower_bound(tableau: Tableau, sweep: Parametric, column: int) -> None:
    at = len(sweep.bound) // 2 + column // BLOCK
    ratio = _ratio(tableau, sweep, column, sweep.bound[unsigned(at)])
    while at and ratio < sweep.bound[unsigned(at)]:
        sweep.bound[at], at = ratio, at >> 1


@inner
def _put_first(sweep: Parametric, first: int, count: int) -> None:
    """Put first, of the rest of the batch, the column that saved the most when it was gathered."""
    batch, best = sweep.batch, first
    for at in range(first, count):
        if abs(sweep.reduced[batch[at], 1]) > abs(sweep.reduced[batch[best], 1]):
            best = at
    batch[first], batch[best] = batch[best], batch[first]


@inner
def _refresh(
    tableau: Tableau, factors: Factors, sweep: Parametric, column: int, count: int
) -> float:
    """Compute a solved column's reduced costs afresh, so that a pivot spreads no old error.

    Returns by how much the end of this batch will lower the one in emission.
    """
    solved, rates = tableau.column, sweep.rates
    cost, emission, pending = rates[column, 0], rates[column, 1], 0.0
    cost_terms, emission_terms = abs(cost), abs(emission)
    for at in solved.listed[:count]:
        other, share = factors.basic[at], solved.value[at]
        cost, cost_terms = cost - share * rates[other, 0], cost_terms + abs(share * rates[other, 0])
        emission -= share * rates[other, 1]
        emission_terms += abs(share * rates[other, 1])
        pending += share * sweep.reduced[other, 1]  # 0, unless it entered in this batch
    sweep.reduced[column, 0] = cost * (abs(cost) > TINY * cost_terms)
    sweep.reduced[column, 1] = emission * (abs(emission) > TINY * emission_terms)
    return float(pending)


@inner
def _pivot(tableau: Tableau, factors: Factors, sweep: Parametric, entering: int) -> bool:
    """Let a column enter, if it still should."""
    solved, basic, way, moves = tableau.column, factors.basic, tableau.way[entering], sweep.moves
    count, place, step = solve_column(tableau, factors, entering), NONE, np.inf
    pending = _refresh(tableau, factors, sweep, entering, count)
    if _ratio(tableau, sweep, entering, np.inf) == sweep.prices[REACHED]:
        by_number = sweep.counts[STALLED] >= BEFORE_BLAND
        place, step = blocking(tableau, basic, moves.noise, entering, count, by_number)
        if step == np.inf:  # nothing can be saved without limit, so this saving is noise
            sweep.reduced[entering, 1] = 0.0
    sweep.reduced[entering, 0] -= sweep.prices[REACHED] * pending
    sweep.reduced[entering, 1] += pending
    if step < np.inf:
        leaving = signed(entering if place == NONE else basic[place])
        tableau.way[entering] = STILL
        rest(tableau, leaving, way == UP if place == NONE else way * solved.value[place] < 0)
        if place != NONE:
            replace(factors, place, entering, solved, count)
        if step > 0:
            move(tableau, moves, leaving, 0.0)
            for at in solved.listed[:count]:
                share = 1.0 if at == place else -solved.value[at]
                move(tableau, moves, basic[at], way * step * share)
        sweep.counts[PIVOTS_LEFT] -= 1
        sweep.counts[STALLED] = 0 if step > 0 else sweep.counts[STALLED] + 1
    clear(solved, count)
    return bool(step < np.inf)


@inner
def _enter_batch(tableau: Tableau, factors: Factors, sweep: Parametric, count: int) -> None:
    """One pivot often takes the saving of many others, so this gives up after a few of those."""
    missed, is_careful = 0, sweep.counts[STALLED] >= BEFORE_BLAND
    for at in range(1 if is_careful else count):
        if missed > MISSES + at - missed or is_stale(factors):
            break
        if not is_careful:
            _put_first(sweep, at, count)
        missed += not _pivot(tableau, factors, sweep, sweep.batch[at])


@inner
def _reprice(tableau: Tableau, factors: Factors, sweep: Parametric, first_update: int) -> None:
    """Take the reduced costs off the columns that have entered. All had the same ratio."""
    vector, reduced, given, largest = tableau.inverse_row, sweep.reduced, 0, 0.0
    for place in factors.updates.place[first_update : factors.updates.made[0]]:
        column = factors.basic[place]
        if reduced[column, 1]:
            vector.value[place], vector.listed[given] = reduced[column, 1], place
            given, largest = given + 1, max(largest, abs(reduced[column, 1]))
            reduced[column, 0] = reduced[column, 1] = 0.0
    count = solve_transposed(factors, vector, given, TINY * largest)
    for place in vector.listed[:count]:
        row = factors.row[place]
        sweep.counts[SHIFTED] -= abs(sweep.shifts[row]) > sweep.most_shift
        sweep.shifts[row] += vector.value[place]
        sweep.counts[SHIFTED] += abs(sweep.shifts[row]) > sweep.most_shift
    for at in range(multiply_row(tableau, factors, sweep.awake, count, TINY * largest)):
        column, entry = tableau.touched[at], tableau.row[at]
        for axis, change in enumerate((sweep.prices[REACHED] * entry, -entry)):
            after = reduced[column, axis] + change
            reduced[column, axis] = after * (abs(after) > CANCELLED * abs(change))
        _lower_bound(tableau, sweep, column)
    clear(vector, count)


@kernel
def advance(tableau: Tableau, factors: Factors, sweep: Parametric, log: Log) -> int:
    """Pivot on from a basis that is optimal at the price REACHED. The bounds start at `-inf`."""
    while True:
        if is_stale(factors) or is_full(log, sweep.moves.made[0]):
            return STALE if is_stale(factors) else FULL
        before, first_update = sweep.prices[REACHED], factors.updates.made[0]
        count = _gather(tableau, sweep) if sweep.counts[PIVOTS_LEFT] > 0 else 0
        if not count or sweep.prices[REACHED] > before:
            if sweep.counts[SHIFTED]:
                count, sweep.prices[REACHED], sweep.counts[PIVOTS_LEFT] = 0, before, 0
            if not log_point(tableau, sweep.moves, log):
                return DOUBTFUL
            if not count:
                return DONE if sweep.counts[PIVOTS_LEFT] > 0 else PAUSED
            sweep.counts[STALLED] = 0
        _enter_batch(tableau, factors, sweep, count)
        _reprice(tableau, factors, sweep, first_update)
        for column in sweep.batch[:count]:
            _lower_bound(tableau, sweep, column)
        if sweep.counts[STALLED] > len(tableau.way) + 1000:
            return STUCK
