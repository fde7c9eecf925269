"""The front of `csc-ma`: keep every good plan that the search passes, or passes by.

A plan is a list of loaded lanes. Before it is kept it is checked and scored from scratch, so the
front never inherits an error from the incremental sums of the search.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ....._compiled.archive import Archive, insert, is_covered, remove
from ....._compiled.arrays import copy
from ....._compiled.jit import inner, kernel
from ....._compiled.random import uniform
from ....._compiled.trips import trip_count
from .truck_tree import CYCLE_LENGTH, MORE, Move, TruckModel, TruckTree, arc_direction, write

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
    """Stored plans, each by its lanes in use."""

    lanes: ndarray  # plans × most lanes
    flows: ndarray
    counts: ndarray
    basic: ndarray  # False for a plan part of the way along a move, which has no tree


class TruckFront(NamedTuple):
    """The archive of trade-offs, with their plans."""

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
def totals_of(model: TruckModel, lanes: ndarray, flows: ndarray) -> complex:
    totals = 0j
    for index in range(len(lanes)):
        lane, flow = lanes[index], flows[index]
        trips = trip_count(flow, model.truck[lane])
        rate, charge = model.rate[lane], model.charge[lane]
        totals += complex(
            flow * rate.real + trips * charge.real, flow * rate.imag + trips * charge.imag
        )
    return totals


@inner
def _is_balanced(model: TruckModel, balance: ndarray, lanes: ndarray, flows: ndarray) -> bool:
    copy(model.quantity, balance)
    for index in range(len(lanes)):
        balance[lanes[index] // model.columns] -= flows[index]
        balance[model.rows + lanes[index] % model.columns] -= flows[index]
    worst = 0.0
    for node in range(len(balance)):
        worst = max(worst, abs(balance[node]) - BALANCED * model.quantity[node])
    return worst == 0


@inner
def _is_wanted(front: TruckFront, totals: complex, basic: bool) -> bool:
    archive, cost, emission = front.archive, totals.real, totals.imag
    if is_covered(archive, cost, emission):
        return False
    size = archive.size[0]
    if (basic and size < len(archive.places) - 1) or size == 0:
        return True
    first, last = archive.points[0], archive.points[size - 1]
    if cost < first[0] or emission < last[1]:
        return True
    return _answer(front.question, totals) < front.answer[0] or not is_covered(
        archive,
        cost + RESOLUTION * (last[0] - first[0]),
        emission + RESOLUTION * (first[1] - last[1]),
    )


@inner
def _thin(front: TruckFront) -> None:
    """Drop the inner point that adds the least area, unless it answers the question."""
    points, victim, least = front.archive.points, 1, np.inf
    for index in range(1, front.archive.size[0] - 1):
        cost, emission = points[index, 0], points[index, 1]
        area = (points[index + 1, 0] - cost) * (points[index - 1, 1] - emission)
        answer = _answer(front.question, complex(cost, emission))
        if area < least and not (answer < np.inf and answer <= front.answer[0]):
            victim, least = index, area
    remove(front.archive, victim, victim + 1)


@inner
def _keep(model: TruckModel, front: TruckFront, balance: ndarray, count: int, basic: bool) -> None:
    """Archive the plan in the last place, if it is feasible and not dominated."""
    plans = front.plans
    lanes, flows = plans.lanes[-1, :count], plans.flows[-1, :count]
    if not _is_balanced(model, balance, lanes, flows):
        return
    totals = totals_of(model, lanes, flows)
    place = insert(front.archive, totals.real, totals.imag)
    if place < 0:
        return
    copy(lanes, plans.lanes[place])
    copy(flows, plans.flows[place])
    plans.counts[place], plans.basic[place] = count, basic
    front.answer[0] = min(front.answer[0], _answer(front.question, totals))
    if front.archive.size[0] == len(front.archive.places):
        _thin(front)


@kernel
def offer(model: TruckModel, front: TruckFront, balance: ndarray, count: int) -> None:
    """Offer the basic plan that the caller has put in the last place."""
    _keep(model, front, balance, count, True)


@inner
def _keep_along(
    model: TruckModel, tree: TruckTree, front: TruckFront, move: Move, step: float
) -> None:
    """Archive the plan that lies `step` along the move last tried."""
    lanes, flows = front.plans.lanes[-1], front.plans.flows[-1]
    count = write(tree, lanes, flows)
    for position in range(-1, tree.counts[CYCLE_LENGTH]):
        lane, way = move.lane, move.direction
        if position >= 0:
            lane = tree.lane[tree.cycle[position]]
            way = arc_direction(model, tree, position, move.direction)
        at = 0
        while at < count and lanes[at] != lane:
            at += 1
        lanes[at], flows[at] = lane, tree.flow[lane] + (step if way == MORE else -step)
        count = max(count, at + 1)
        if flows[at] <= model.tolerance:
            count -= 1
            lanes[at], flows[at] = lanes[count], flows[count]
    _keep(model, front, tree.balance, count, step == move.step)


@inner
def offer_move(
    model: TruckModel, tree: TruckTree, front: TruckFront, move: Move, totals: complex, rng: ndarray
) -> None:
    """Offer the end of the move last tried and, if it trades cost for emission, plans along it."""
    start, rate = totals + move.paid, move.rate
    end = start + move.step * rate
    trades = rate.real * rate.imag < 0 and not is_covered(
        front.archive, min(start.real, end.real), min(start.imag, end.imag)
    )
    cap = front.question.cap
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
        if _is_wanted(front, point, sample == 0):
            _keep_along(model, tree, front, move, step)
