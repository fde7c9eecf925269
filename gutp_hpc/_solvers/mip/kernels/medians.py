"""Sites with no limits, of which so many are open: each customer then takes its cheapest offer.

The bound relaxes that each takes just one, and is raised by subgradient steps. The local search
is the fast interchange of Resende and Werneck (2007).
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.jit import inner, kernel

FREE, KEPT, BARRED = 0, 1, -1
# A step goes this much in the way of the new subgradient, and else in the way of the last step.
FRESH = 0.3
LEAST_STEP, LONGER, SHORTER, FAILURES = 1e-4, 1.15, 0.6, 12


class Offers(NamedTuple):
    """For each customer, the sites that can serve all of it, by rising cost."""

    first: ndarray  # place of each customer's offers, and then the end
    site: ndarray
    cost: ndarray
    fallback: ndarray  # what each customer costs with no site
    charge: ndarray  # of each site
    least: int  # sites that are open
    most: int


class Work(NamedTuple):
    """Arrays for the kernels, which allocate nothing."""

    worth: ndarray  # of each site to the bound
    is_chosen: ndarray  # by the bound
    ranked: ndarray  # sites
    gain: ndarray  # of opening each site
    loss: ndarray  # of closing it
    extra: ndarray  # all 0 between calls
    head: ndarray  # each site's first customer, or -1
    following: ndarray  # each customer's next one at the same site
    paid: ndarray  # each customer's cheapest offer
    second: ndarray
    values: ndarray
    way: ndarray


def work_for(offers: Offers) -> Work:
    sites, customers = len(offers.charge), len(offers.fallback)
    of_sites = (np.zeros(sites, kind) for kind in (float, bool, np.int64, float, float, float))
    of_customers = (np.zeros(customers, kind) for kind in (np.int64, float, float, float, float))
    return Work._make((*of_sites, np.zeros(sites, np.int64), *of_customers))


@inner
def _choose(offers: Offers, work: Work, fixed: ndarray) -> float:
    """Open the sites that add least. Returns their total; `inf` if the count cannot be met."""
    worth, ranked, count, total, size = work.worth, work.ranked, 0, 0.0, 0
    for site in range(len(fixed)):
        work.is_chosen[site] = fixed[site] == KEPT
        if fixed[site] == KEPT:
            count, total = count + 1, total + worth[site]
    room = offers.most - count
    for site in range(len(fixed) if room > 0 else 0):
        if fixed[site] == FREE and (size < room or worth[site] < worth[ranked[size - 1]]):
            size = min(size + 1, room)
            at = size - 1
            while at and worth[ranked[at - 1]] > worth[site]:
                ranked[at], at = ranked[at - 1], at - 1
            ranked[at] = site
    for at in range(size):
        if count < offers.least or worth[ranked[at]] < 0:
            work.is_chosen[ranked[at]], count, total = True, count + 1, total + worth[ranked[at]]
    return total if offers.least <= count <= offers.most else np.inf


@kernel
def evaluate(offers: Offers, work: Work, values: ndarray, fixed: ndarray) -> float:
    """The bound at these values of the customers. It sets `worth` and `is_chosen`."""
    return _bound(offers, work, values, fixed)


@inner
def _bound(offers: Offers, work: Work, values: ndarray, fixed: ndarray) -> float:
    worth, cost, site, total = work.worth, offers.cost, offers.site, 0.0
    for each in range(len(worth)):
        worth[each] = offers.charge[each]
    for customer in range(len(values)):
        value = values[customer]
        total += value
        for at in range(offers.first[customer], offers.first[customer + 1]):
            if cost[at] >= value:
                break
            worth[site[at]] += cost[at] - value
    return float(total + _choose(offers, work, fixed))


@kernel
def ascend(
    offers: Offers,
    work: Work,
    best: ndarray,
    fixed: ndarray,
    usage: ndarray,
    aim: ndarray,
    steps: int,
) -> float:
    """Improve the values `best` in place, and return their bound.

    `aim` has the value to climb towards, the bound that is enough, and the length of a step.
    """
    values, way, is_open, reached, failures = work.values, work.way, work.is_chosen, -np.inf, 0
    for customer in range(len(best)):
        values[customer], way[customer] = best[customer], 0.0
    for step in range(steps):
        bound = _bound(offers, work, values, fixed)
        for site in range(len(usage)):
            usage[site] += 0.1 * (is_open[site] - usage[site])
        if bound > reached:
            aim[2] = min(aim[2] * (LONGER if step and not failures else 1.0), 2.0)
            reached, failures = bound, 0
            for customer in range(len(best)):
                best[customer] = values[customer]
        else:
            failures += 1
            aim[2] *= SHORTER if failures % FAILURES == 0 else 1.0
        if reached >= aim[1] or aim[2] < LEAST_STEP:
            break
        length = 0.0
        for customer, value in enumerate(values):
            slope = 1.0
            for at in range(offers.first[customer], offers.first[customer + 1]):
                if offers.cost[at] >= value:
                    break
                slope -= is_open[offers.site[at]]
            if slope > 0 and value >= offers.fallback[customer]:
                slope = 0.0
            way[customer] += (FRESH if step else 1.0) * (slope - way[customer])
            length += way[customer] ** 2 * _scale(offers, customer, best)
        if length == 0:
            aim[2] = 0.0
            break
        size = FRESH * aim[2] * max(aim[0] - bound, 1e-7 * aim[0]) / length
        for customer in range(len(values)):
            moved = values[customer] + size * way[customer] * _scale(offers, customer, best)
            values[customer] = min(max(moved, 0.0), offers.fallback[customer])
    return reached


@inner
def _scale(offers: Offers, customer: int, values: ndarray) -> float:
    """A large customer's value takes large steps."""
    start, end = offers.first[customer], offers.first[customer + 1]
    if start == end:
        return 0.0
    return float(values[customer] + 0.01 * offers.cost[end - 1])


@inner
def _serve(offers: Offers, work: Work, is_open: ndarray) -> float:
    """The total with these sites. It sets each site's customers, and the costs in `work`."""
    cost, gain, total = offers.cost, work.gain, 0.0
    for site in range(len(is_open)):
        work.head[site], total = -1, total + offers.charge[site] * is_open[site]
        gain[site] = work.loss[site] = -offers.charge[site]
    for customer in range(len(work.paid)):
        start, end = offers.first[customer], offers.first[customer + 1]
        nearest = _next_open(offers, is_open, start, end)
        paid = second = offers.fallback[customer]
        if nearest < end:
            paid, own = cost[nearest], offers.site[nearest]
            other = _next_open(offers, is_open, nearest + 1, end)
            second = cost[other] if other < end else second
            work.following[customer], work.head[own] = work.head[own], customer
            work.loss[own] += second - paid
        for at in range(start, nearest):
            gain[offers.site[at]] += paid - cost[at]
        work.paid[customer], work.second[customer], total = paid, second, total + paid
    return total


@inner
def _next_open(offers: Offers, is_open: ndarray, start: int, end: int) -> int:
    at = start
    while at < end and not is_open[offers.site[at]]:
        at += 1
    return at


@inner
def _best_swap(offers: Offers, work: Work, is_open: ndarray, count: int) -> tuple[int, int]:
    """After `_serve`: the site to close and the one to open, either of which may be -1."""
    gain, loss, extra, opening, closing = work.gain, work.loss, work.extra, -1, -1
    for site in range(len(is_open)):
        if is_open[site] and (closing < 0 or loss[site] < loss[closing]):
            closing = site
        if not is_open[site] and (opening < 0 or gain[site] > gain[opening]):
            opening = site
    if count < offers.least:
        closing = -1
    elif count > offers.most:
        opening = -1
    if not offers.least <= count <= offers.most:
        return closing, opening
    profit, leaving, entering = 0.0, -1, -1
    if opening >= 0 and count < offers.most and gain[opening] > profit:
        profit, entering = gain[opening], opening
    if closing >= 0 and count > offers.least and -loss[closing] > profit:
        profit, leaving, entering = -loss[closing], closing, -1
    for own in range(len(is_open) if opening >= 0 else 0):
        if not is_open[own]:
            continue
        if gain[opening] - loss[own] > profit:
            profit, leaving, entering = gain[opening] - loss[own], own, opening
        for at in range(_reliefs(offers, work, own)):
            site = work.ranked[at]
            if site != own and gain[site] - loss[own] + extra[site] > profit:
                profit, leaving, entering = gain[site] - loss[own] + extra[site], own, site
            extra[site] = 0.0
    return leaving, entering


@inner
def _reliefs(offers: Offers, work: Work, own: int) -> int:
    """Set `extra` to what each site saves of this one's loss. Returns how many, in `ranked`, do."""
    customer, size = work.head[own], 0
    while customer >= 0:
        paid, second = work.paid[customer], work.second[customer]
        for at in range(offers.first[customer], offers.first[customer + 1]):
            saved, site = second - max(offers.cost[at], paid), offers.site[at]
            if saved <= 0:
                break
            if work.extra[site] == 0:
                work.ranked[size], size = site, size + 1
            work.extra[site] += saved
        customer = work.following[customer]
    return size


@kernel
def descend(offers: Offers, work: Work, is_open: ndarray, count: int) -> float:
    """Bring the `count` open sites to a number that is allowed, and swap them while that gains.

    Returns their total, and leaves in `work.paid` what each customer then costs.
    """
    total = _serve(offers, work, is_open)
    while True:
        closing, opening = _best_swap(offers, work, is_open, count)
        if closing < 0 and opening < 0:
            return total
        is_allowed = offers.least <= count <= offers.most
        count += _turn(is_open, closing) + _turn(is_open, opening)
        after = _serve(offers, work, is_open)
        if after >= total and is_allowed:  # by rounding
            _turn(is_open, closing)
            _turn(is_open, opening)
            return _serve(offers, work, is_open)
        total = after


@inner
def _turn(is_open: ndarray, site: int) -> int:
    """Open a site or close it, unless it is -1. Returns the change in the count."""
    if site < 0:
        return 0
    is_open[site] = not is_open[site]
    return 1 if is_open[site] else -1
