"""A Lagrangian bound: goods need not be conserved, but are bought and sold at each node's value.

Each outlet then fills its room with its most gainful lanes. A site is worth opening if its outlets
gain more than its charge, and a knapsack picks enough sites to cover what must pass them. Any
further limit may be broken at a price. The values and prices are improved by the volume algorithm
(Barahona and Anbil 2000), a smooth subgradient rule.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel
from ...._compiled.tree import unsigned

BEST, STEP, MISSES = range(3)


class Limits(NamedTuple):
    """Upper limits on weighted sums of flows and open sites. Their prices follow the nodes' values.

    A `place` is that of a limit's price among the values.
    """

    first: ndarray  # term of each arc, and then the end
    place: ndarray  # of each such term
    weight: ndarray
    arcs: ndarray  # those that have terms
    site: ndarray  # of each term on a site
    site_place: ndarray
    site_weight: ndarray
    most: ndarray  # of each limit


class Relaxed(NamedTuple):
    """The problem as the bound sees it. The lanes come first, by outlet."""

    tail: ndarray
    head: ndarray
    rate: ndarray
    lower: ndarray
    most: ndarray
    first: ndarray  # lane of each outlet, and then the end
    room: ndarray
    site: ndarray  # of each outlet; a spare one, always open, for those that have no gate
    charge: ndarray
    limits: Limits
    ample: ndarray  # arcs from the root that could bring all that leaves their head
    ease: ndarray  # how far each value moves for a unit of imbalance
    fixed: ndarray  # for each site: above 0 if it must be open, below if it must be closed


class Covers(NamedTuple):
    """Sets of sites that must each have room for some need."""

    first: ndarray  # place of each cover in `sites`, and then the end
    sites: ndarray
    share: ndarray  # of the need that each site covers, rounded up to a column of `taken`
    taken: ndarray  # the knapsack's table
    least: ndarray


class Ascent(NamedTuple):
    """The state of the volume algorithm."""

    values: ndarray  # the best so far
    range: ndarray  # 2 × values: the least and the most that each need be
    trial: ndarray
    slope: ndarray
    direction: ndarray
    worth: ndarray  # what opening each site adds to the bound
    is_open: ndarray
    usage: ndarray  # a running mean of `is_open`
    priced: ndarray  # each arc's rate, with the prices of its limits
    gains: ndarray  # work space, for the lanes
    lanes: ndarray
    amounts: ndarray
    ends: ndarray  # of each outlet's stretch in `lanes`
    state: ndarray


@inner
def _fill(relaxed: Relaxed, ascent: Ascent, start: int, end: int, room: float) -> int:
    """Move the best lanes that fit the room to the front, and return their end."""
    gains, lanes, wanted = ascent.gains, ascent.lanes, 0.0
    for at in range(unsigned(start), unsigned(end)):
        ascent.amounts[at] = relaxed.most[lanes[at]]
        wanted += ascent.amounts[at]
    if wanted <= room:
        return end
    while start < end:
        middle = (start + end) // 2
        gains[middle], gains[end - 1] = gains[end - 1], gains[middle]
        lanes[middle], lanes[end - 1] = lanes[end - 1], lanes[middle]
        split, better = start, 0.0
        for index in range(start, end):
            # Ties go to either side in turn, or equal rates would take quadratic time.
            tie = gains[index] == gains[end - 1] and (index & 1 == 0 or index == end - 1)
            if gains[index] < gains[end - 1] or tie:
                gains[index], gains[split] = gains[split], gains[index]
                lanes[index], lanes[split] = lanes[split], lanes[index]
                better += relaxed.most[lanes[split]] * (index < end - 1)
                split += 1
        if better >= room:
            end = split - 1
            continue
        for index in range(start, split):
            ascent.amounts[index] = min(relaxed.most[lanes[index]], room)
            room -= ascent.amounts[index]
        start = split
        if room <= 0:
            break
    return start


@inner
def _choose(covers: Covers, worth: ndarray, fixed: ndarray, is_open: ndarray) -> float:
    total, least = 0.0, covers.least
    for site in range(len(worth)):
        is_open[site] = fixed[site] > 0 or (fixed[site] == 0 and worth[site] <= 0)
    for cover in range(len(covers.first) - 1):
        start, end, need = covers.first[cover], covers.first[cover + 1], len(least) - 1
        for index in range(start, end):
            need -= covers.share[index] * is_open[covers.sites[index]]
        for level in range(need + 1):
            least[level] = np.inf if level else 0.0
        for index in range(start, end):
            price, share = worth[covers.sites[index]], covers.share[index]
            for level in range(need if price > 0 and not fixed[covers.sites[index]] else 0, 0, -1):
                with_it = least[max(level - share, 0)] + price
                covers.taken[index, level] = with_it < least[level]
                least[level] = min(with_it, least[level])
        if need > 0 and least[need] == np.inf:
            return np.inf
        for index in range(end - 1, start - 1, -1):
            site = covers.sites[index]
            if need > 0 and worth[site] > 0 and not fixed[site] and covers.taken[index, need]:
                is_open[site] = True
                need -= covers.share[index]
    for site in range(len(worth)):
        total += worth[site] if is_open[site] else 0.0
    return total


@kernel
def choose(covers: Covers, worth: ndarray, fixed: ndarray, is_open: ndarray) -> float:
    """The sites that meet the covers with the least sum of `worth`, and that sum."""
    return _choose(covers, worth, fixed, is_open)


@kernel
def probe(
    covers: Covers, worth: ndarray, fixed: ndarray, ways: ndarray, is_open: ndarray, sums: ndarray
) -> None:
    """For each site with a way other than 0, the least sum of `worth` if it is fixed that way."""
    for site in range(len(ways)):
        if ways[site]:
            fixed[site] = ways[site]
            sums[site] = _choose(covers, worth, fixed, is_open)
            fixed[site] = 0


@inner
def _price_limits(relaxed: Relaxed, ascent: Ascent) -> float:
    """Charge the arcs and sites for their limits, and return what the limits pay back."""
    limits, values, paid = relaxed.limits, ascent.trial, 0.0
    for arc in limits.arcs:
        rate = relaxed.rate[arc]
        for term in range(limits.first[arc], limits.first[arc + 1]):
            rate += limits.weight[term] * values[limits.place[term]]
        ascent.priced[arc] = rate
    for site in range(len(ascent.worth)):
        ascent.worth[site] = relaxed.charge[site]
    for term in range(len(limits.site)):
        ascent.worth[limits.site[term]] += (
            limits.site_weight[term] * values[limits.site_place[term]]
        )
    nodes = len(values) - len(limits.most)
    for place in range(len(values)):
        ascent.slope[place] = -limits.most[place - nodes] if place >= nodes else 0.0
        paid -= ascent.slope[place] * values[place]
    return paid


@inner
def _send(relaxed: Relaxed, slope: ndarray, arc: int, amount: float) -> None:
    slope[relaxed.tail[arc]] += amount
    slope[relaxed.head[arc]] -= amount
    if len(relaxed.limits.arcs):
        for term in range(relaxed.limits.first[arc], relaxed.limits.first[arc + 1]):
            slope[relaxed.limits.place[term]] += amount * relaxed.limits.weight[term]


@inner
def _evaluate(relaxed: Relaxed, covers: Covers, ascent: Ascent) -> tuple[float, float]:
    values, slope, worth, rate = ascent.trial, ascent.slope, ascent.worth, ascent.priced
    rest, count = -_price_limits(relaxed, ascent), 0
    for outlet in range(len(relaxed.room)):
        start, is_barred = count, relaxed.fixed[relaxed.site[outlet]] < 0
        end = 0 if is_barred else relaxed.first[outlet + 1]
        for lane in range(unsigned(relaxed.first[outlet]), unsigned(end)):
            gain = rate[lane] + (values[relaxed.tail[lane]] - values[relaxed.head[lane]])
            ascent.gains[unsigned(count)], ascent.lanes[unsigned(count)] = gain, lane
            count += gain < 0
        count = ascent.ends[outlet] = _fill(relaxed, ascent, start, count, relaxed.room[outlet])
        gained = 0.0
        for at in range(unsigned(start), unsigned(count)):
            gained += ascent.gains[at] * ascent.amounts[at]
        worth[relaxed.site[outlet]] += gained
    chosen, start = _choose(covers, worth, relaxed.fixed, ascent.is_open), 0
    for outlet in range(len(relaxed.room)):
        for index in range(start, ascent.ends[outlet] * ascent.is_open[relaxed.site[outlet]]):
            _send(relaxed, slope, ascent.lanes[index], ascent.amounts[index])
        start = ascent.ends[outlet]
    for arc in range(unsigned(relaxed.first[-1]), unsigned(len(rate))):
        gain = rate[arc] + (values[relaxed.tail[arc]] - values[relaxed.head[arc]])
        amount = relaxed.most[arc] if gain < 0 else relaxed.lower[arc]
        rest += gain * amount
        if amount:
            _send(relaxed, slope, arc, amount)
    limits = relaxed.limits
    for term in range(len(limits.site)):
        slope[limits.site_place[term]] += (
            limits.site_weight[term] * ascent.is_open[limits.site[term]]
        )
    return chosen + rest, rest


@kernel
def evaluate(relaxed: Relaxed, covers: Covers, ascent: Ascent) -> tuple[float, float]:
    """At the trial values: the bound, and the part of it that no site's `worth` holds."""
    return _evaluate(relaxed, covers, ascent)


@inner
def _within(way: float, value: float, low: float, high: float) -> float:
    """A value at an end of its range cannot move beyond it."""
    return 0.0 if ((value <= low) & (way < 0)) | ((value >= high) & (way > 0)) else way


@kernel
def ascend(relaxed: Relaxed, covers: Covers, ascent: Ascent, target: float, steps: int) -> None:
    """Step towards a bound of `target`."""
    state, direction = ascent.state, ascent.direction
    values, trial, slope, ease = ascent.values, ascent.trial, ascent.slope, relaxed.ease
    low, high = ascent.range[0], ascent.range[1]
    for _ in range(steps):
        if state[BEST] >= target:
            break
        length = 0.0
        for at in range(len(direction)):
            direction[at] = _within(direction[at], values[at], low[at], high[at])
            length += direction[at] * direction[at] * ease[at]
        stride = state[STEP] * (target - state[BEST]) / length if length > 0 else 0.0
        for at in range(len(direction)):
            trial[at] = min(max(values[at] + stride * direction[at] * ease[at], low[at]), high[at])
        bound = _evaluate(relaxed, covers, ascent)[0]
        agreement, steepness = 0.0, 0.0
        for at in range(len(direction)):
            slope[at] = _within(slope[at], trial[at], low[at], high[at])
            agreement += direction[at] * slope[at] * ease[at]
            steepness += slope[at] * slope[at] * ease[at]
        # The mix that makes the new direction shortest, within limits.
        apart = length - 2 * agreement + steepness
        mix = min(max((length - agreement) / apart, 0.01), 0.1) if apart > 0 else 0.1
        for node in range(len(direction)):
            direction[node] += mix * (ascent.slope[node] - direction[node])
        for site in range(len(ascent.usage)):
            ascent.usage[site] += mix * (ascent.is_open[site] - ascent.usage[site])
        if state[BEST] < bound < np.inf:
            state[BEST], state[MISSES] = bound, 0
            state[STEP] = min(state[STEP] * (1.1 if agreement >= 0 else 1.0), 2.0)
            for node in range(len(direction)):
                ascent.values[node] = ascent.trial[node]
        else:
            state[MISSES] += 1
            state[STEP] *= 0.66 if state[MISSES] % 20 == 0 else 1.0
