"""The front of `csc-ma`: keep every good plan that the search passes, or passes by.

A plan is a list of loaded lanes. Before it is kept it is checked and scored from scratch, so the
front never inherits an error from the incremental sums of the search.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.archive import Archive, insert, is_covered, remove
from ..._compiled.arrays import copy
from ..._compiled.jit import inner, kernel
from ..._compiled.random import uniform
from ..._compiled.trips import trip_count
from .truck_tree import CYCLE_LENGTH, MORE, Basis, Freight, Move, arc_direction, write

BALANCED = 1e-10
# Part of the way along a move lie endless plans. One is kept only if it adds this share of the
# front's span; so is any plan once the archive is full.
RESOLUTION = 1e-3
SAMPLES = 6


class Goal(NamedTuple):
    """Minimise `weight`·totals; each unit above `cap` costs `penalty` more, or is forbidden."""

    weight: complex
    cap: complex
    penalty: complex


class Plans(NamedTuple):
    lanes: ndarray  # plans × most lanes
    flows: ndarray
    counts: ndarray
    basic: ndarray  # False for a plan part of the way along a move, which has no tree


class Harvest(NamedTuple):
    archive: Archive
    plans: Plans  # one per place of the archive, and last the plan being offered
    question: Goal  # the user's: its best plan is never thinned out
    answer: ndarray  # the best value of that question so far


@inner
def weigh(weight: complex, totals: complex) -> float:
    return weight.real * totals.real + weight.imag * totals.imag


@inner
def excess(goal: Goal, totals: complex) -> float:
    over = complex(max(totals.real - goal.cap.real, 0.0), max(totals.imag - goal.cap.imag, 0.0))
    return weigh(goal.penalty, over)


@inner
def _answer(question: Goal, totals: complex) -> float:
    within = totals.real <= question.cap.real and totals.imag <= question.cap.imag
    return weigh(question.weight, totals) if within else np.inf


@inner
def totals_of(freight: Freight, lanes: ndarray, flows: ndarray) -> complex:
    totals = 0j
    for index in range(len(lanes)):
        lane, flow = lanes[index], flows[index]
        trips = trip_count(flow, freight.truck[lane])
        rate, charge = freight.rate[lane], freight.charge[lane]
        totals += complex(
            flow * rate.real + trips * charge.real, flow * rate.imag + trips * charge.imag
        )
    return totals


@inner
def _is_balanced(freight: Freight, balance: ndarray, lanes: ndarray, flows: ndarray) -> bool:
    copy(freight.quantity, balance)
    for index in range(len(lanes)):
        balance[lanes[index] // freight.columns] -= flows[index]
        balance[freight.rows + lanes[index] % freight.columns] -= flows[index]
    worst = 0.0
    for node in range(len(balance)):
        worst = max(worst, abs(balance[node]) - BALANCED * freight.quantity[node])
    return worst == 0


@inner
def _is_wanted(harvest: Harvest, totals: complex, basic: bool) -> bool:
    archive, cost, emission = harvest.archive, totals.real, totals.imag
    if is_covered(archive, cost, emission):
        return False
    size = archive.size[0]
    if (basic and size < len(archive.places) - 1) or size == 0:
        return True
    first, last = archive.points[0], archive.points[size - 1]
    if cost < first[0] or emission < last[1]:
        return True
    return _answer(harvest.question, totals) < harvest.answer[0] or not is_covered(
        archive,
        cost + RESOLUTION * (last[0] - first[0]),
        emission + RESOLUTION * (first[1] - last[1]),
    )


@inner
def _thin(harvest: Harvest) -> None:
    """Drop the inner point that adds the least area, unless it answers the question."""
    points, victim, least = harvest.archive.points, 1, np.inf
    for index in range(1, harvest.archive.size[0] - 1):
        cost, emission = points[index, 0], points[index, 1]
        area = (points[index + 1, 0] - cost) * (points[index - 1, 1] - emission)
        answer = _answer(harvest.question, complex(cost, emission))
        if area < least and not (answer < np.inf and answer <= harvest.answer[0]):
            victim, least = index, area
    remove(harvest.archive, victim, victim + 1)


@inner
def _keep(freight: Freight, harvest: Harvest, balance: ndarray, count: int, basic: bool) -> None:
    """Archive the plan in the last place, if it is feasible and not dominated."""
    plans = harvest.plans
    lanes, flows = plans.lanes[-1, :count], plans.flows[-1, :count]
    if not _is_balanced(freight, balance, lanes, flows):
        return
    totals = totals_of(freight, lanes, flows)
    place = insert(harvest.archive, totals.real, totals.imag)
    if place < 0:
        return
    copy(lanes, plans.lanes[place])
    copy(flows, plans.flows[place])
    plans.counts[place], plans.basic[place] = count, basic
    harvest.answer[0] = min(harvest.answer[0], _answer(harvest.question, totals))
    if harvest.archive.size[0] == len(harvest.archive.places):
        _thin(harvest)


@kernel
def offer(freight: Freight, harvest: Harvest, balance: ndarray, count: int) -> None:
    """Offer the basic plan that the caller has put in the last place."""
    _keep(freight, harvest, balance, count, True)


@inner
def _keep_along(freight: Freight, basis: Basis, harvest: Harvest, move: Move, step: float) -> None:
    """Archive the plan that lies `step` along the move last tried."""
    lanes, flows = harvest.plans.lanes[-1], harvest.plans.flows[-1]
    count = write(basis, lanes, flows)
    for position in range(-1, basis.counts[CYCLE_LENGTH]):
        lane, way = move.lane, move.direction
        if position >= 0:
            lane = basis.lane[basis.cycle[position]]
            way = arc_direction(freight, basis, position, move.direction)
        at = 0
        while at < count and lanes[at] != lane:
            at += 1
        lanes[at], flows[at] = lane, basis.flow[lane] + (step if way == MORE else -step)
        count = max(count, at + 1)
        if flows[at] <= freight.tolerance:
            count -= 1
            lanes[at], flows[at] = lanes[count], flows[count]
    _keep(freight, harvest, basis.balance, count, step == move.step)


@inner
def glean(
    freight: Freight, basis: Basis, harvest: Harvest, move: Move, totals: complex, rng: ndarray
) -> None:
    """Offer the end of the move last tried and, if it trades cost for emission, plans along it."""
    start, rate = totals + move.paid, move.rate
    end = start + move.step * rate
    trades = rate.real * rate.imag < 0 and not is_covered(
        harvest.archive, min(start.real, end.real), min(start.imag, end.imag)
    )
    cap = harvest.question.cap
    for sample in range(SAMPLES + 2 if trades else 1):
        step, point = move.step, end - move.saved
        if sample:
            if sample <= SAMPLES:
                step *= (sample - uniform(rng)) / SAMPLES
            elif cap.real < np.inf:
                step = (cap.real * (1 - 1e-13) - start.real) / rate.real
            else:
                step = (cap.imag * (1 - 1e-13) - start.imag) / rate.imag
            if not 1e-6 * move.step < step < (1 - 1e-6) * move.step:
                continue
            point = start + step * rate
        if _is_wanted(harvest, point, sample == 0):
            _keep_along(freight, basis, harvest, move, step)
