"""Simulated annealing of single sources among a few options. An overload is allowed at a fine."""

import math
from typing import NamedTuple

from numpy import ndarray

from ....._compiled.arrays import copy
from ....._compiled.jit import inner, kernel
from ....._compiled.random import below, uniform

# The fines are revised after so many moves: raised by this factor where there is an overload.
ROUND, RAISE, EASE = 64, 1.06, 0.97


class Core(NamedTuple):
    """The options, by outlet."""

    customer: ndarray
    outlet: ndarray
    need: ndarray
    totals: ndarray
    value: ndarray
    first: ndarray  # option of each outlet, and then the end
    movable: ndarray  # the options of customers that have several, by customer
    rivals: ndarray  # for each option, where its customer's start and end in `movable`


class Kept(NamedTuple):
    """The best assignment within the room, at each of some weights."""

    weights: ndarray
    value: ndarray
    chosen: ndarray


@inner
def _pick(state: ndarray, start: int, end: int) -> int:
    return start + below(state, end - start)


@inner
def _move(core: Core, chosen: ndarray, over: ndarray, fine: ndarray, option: int) -> float:
    """Returns the rise in value and fines. `over` is each outlet's load less its room."""
    old = chosen[core.customer[option]]
    source, target, need = core.outlet[old], core.outlet[option], core.need[option]
    rise = core.value[option] - core.value[old]
    rise += fine[source] * (max(over[source] - need, 0.0) - max(over[source], 0.0))
    over[source] -= need
    rise += fine[target] * (max(over[target] + need, 0.0) - max(over[target], 0.0))
    over[target] += need
    chosen[core.customer[option]] = option
    return float(rise)


@inner
def _keep(kept: Kept, chosen: ndarray, over: ndarray, cost: float, emission: float) -> None:
    for each in over:
        if each > 0:
            return
    for row in range(len(kept.value)):
        value = kept.weights[row, 0] * cost + kept.weights[row, 1] * emission
        if value < kept.value[row] * (1 - 1e-12):
            kept.value[row] = value
            copy(chosen, kept.chosen[row])


@kernel
def anneal(
    core: Core,
    chosen: ndarray,
    over: ndarray,
    fine: ndarray,
    heats: ndarray,
    kept: Kept,
    state: ndarray,
) -> None:
    """A round at each heat. A move gives a customer another option, and may push a second on."""
    cost, emission = 0.0, 0.0
    for option in chosen:
        cost, emission = cost + core.totals[option, 0], emission + core.totals[option, 1]
    _keep(kept, chosen, over, cost, emission)
    for heat in heats[: len(heats) * (len(core.movable) > 0)]:
        for _ in range(ROUND):
            new = core.movable[_pick(state, 0, len(core.movable))]
            old, outlet = chosen[core.customer[new]], core.outlet[new]
            if new == old:
                continue
            rise, pushed, pushed_to = _move(core, chosen, over, fine, new), new, new
            for _ in range(8 if over[outlet] > 0 and uniform(state) < 0.8 else 0):
                other = _pick(state, core.first[outlet], core.first[outlet + 1])
                start, end = core.rivals[other, 0], core.rivals[other, 1]
                if end > start and other != new and chosen[core.customer[other]] == other:
                    pushed, pushed_to = other, core.movable[_pick(state, start, end)]
                    if pushed_to != pushed:
                        break
            rise += _move(core, chosen, over, fine, pushed_to)
            if rise <= 0 or (rise < 20 * heat and uniform(state) < math.exp(-rise / heat)):
                for added, dropped in ((new, old), (pushed_to, pushed)):
                    cost += core.totals[added, 0] - core.totals[dropped, 0]
                    emission += core.totals[added, 1] - core.totals[dropped, 1]
                _keep(kept, chosen, over, cost, emission)
            else:
                _move(core, chosen, over, fine, pushed)
                _move(core, chosen, over, fine, old)
        for outlet in range(len(fine)):
            fine[outlet] = fine[outlet] * (RAISE if over[outlet] > 0 else EASE)
            fine[outlet] = max(fine[outlet], 0.01 * heat / core.need[0])
