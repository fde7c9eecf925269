"""Make a plan feasible, without looking at cost or emission.

`normalise` makes a line sum to 1. `relieve` then takes the excess off overloaded slots: it goes
through the lines from a random one, and within each line moves the excess to the next slots that
have room, from a random one. It changes as few lines as it can, so the rest stay shared. If
closed lanes block every direct move, the excess goes along a shortest chain of lines.
"""

from numpy import ndarray

from ...._compiled.arrays import fill
from ...._compiled.jit import inner
from ...._compiled.random import below
from ...._compiled.vectors import (
    WIDE,
    WIDTH,
    fetch,
    fetch_like,
    splat,
    splat_like,
    store,
    total,
    where_above,
    wide,
)
from .pool import writable_line
from .state import OPEN, OVER, QUEUE, UNSCORED, VIA_LINE, VIA_SLOT, LinePool, Model

# As shares of a capacity: an excess that calls for repair, and one that is mere rounding.
OVERLOADED = 1e-11
MARGIN = 1e-13
# A smaller share is dropped, or it would be charged a whole trip.
LEAST_SHARE = 1e-12
# An excess this many times a capacity leaves too few digits in the load, so it is summed again.
SWAMPED = 16.0
MAX_ROUNDS = 6


@inner
def trim(shares: ndarray, is_open: ndarray) -> float:
    """Zero the closed and negative shares, and return the sum. An empty line becomes uniform."""
    sums = splat(0.0)
    for at in range(0, len(shares), WIDTH):
        part = fetch(shares, at)
        part = where_above(part * fetch(is_open, at), splat(LEAST_SHARE), part)
        store(shares, at, part)
        sums = sums + part
    result = total(sums)
    if result == 0:
        for slot in range(len(shares)):
            shares[slot] = is_open[slot]
            result += is_open[slot]
    return result


@inner
def scale_and_add(shares: ndarray, scale: float, amount: float, load: ndarray) -> None:
    rest = len(shares) - len(shares) % WIDE
    for at in range(0, rest, WIDE):
        _scale_and_add_part(wide(), at, shares, scale, amount, load)
    if rest < len(shares):
        _scale_and_add_part(splat(0.0), rest, shares, scale, amount, load)


@inner
def _scale_and_add_part(
    like: ndarray, at: int, shares: ndarray, scale: float, amount: float, load: ndarray
) -> None:
    part = fetch_like(like, shares, at) * splat_like(like, scale)
    store(shares, at, part)
    store(load, at, fetch_like(like, load, at) + splat_like(like, amount) * part)


@inner
def add_load(shares: ndarray, amount: float, load: ndarray) -> None:
    for at in range(0, len(shares), WIDTH):
        store(load, at, fetch(load, at) + splat(amount) * fetch(shares, at))


@inner
def normalise(model: Model, pool: LinePool, genes: ndarray, load: ndarray) -> None:
    """Algorithm 2, the repair: make each unscored line sum to 1. It also measures the loads.

    An operator that leaves a line already trimmed notes its sum, which saves a pass over it.
    """
    fill(load, 0.0)
    for line in range(len(genes)):
        row = genes[line]
        if pool.scores[row, 0] == UNSCORED:
            known = pool.scores[row, 1]
            scale = 1 / (known if known > 0 else trim(pool.shares[row], model.lanes[line, OPEN]))
            scale_and_add(pool.shares[row], scale, model.amount[line], load)
        else:
            add_load(pool.shares[row], model.amount[line], load)


@inner
def measure_load(model: Model, pool: LinePool, genes: ndarray, load: ndarray) -> None:
    fill(load, 0.0)
    for line in range(len(genes)):
        add_load(pool.shares[genes[line]], model.amount[line], load)


@inner
def is_overloaded(model: Model, load: ndarray) -> bool:
    count = 0
    for slot in range(len(load)):
        count += load[slot] > model.capacity[slot] * (1 + OVERLOADED)
    return count > 0


@inner
def excess(model: Model, load: ndarray) -> float:
    """What the slots carry beyond their capacities, as a share of all that they carry."""
    over, whole = 0.0, 0.0
    for slot in range(len(load)):
        over += max(load[slot] - model.capacity[slot], 0.0)
        whole += load[slot]
    return over / whole


@inner
def relieve(
    model: Model, pool: LinePool, genes: ndarray, load: ndarray, rng: ndarray, work: ndarray
) -> bool:
    """Bring every load within its capacity. False if rounding makes that impossible."""
    capacity, over = model.capacity, work[OVER]
    for _ in range(MAX_ROUNDS):
        if not is_overloaded(model, load):
            return True
        count, swamped = 0, False
        for slot in range(len(load)):
            over[count] = slot
            count += load[slot] > capacity[slot] * (1 + OVERLOADED)
        for index in range(count):
            swamped |= load[over[index]] > capacity[over[index]] * SWAMPED
        count = _move_directly(model, pool, genes, load, rng, over, count)
        for index in range(count):
            slot = over[index]
            while load[slot] > capacity[slot] * (1 + OVERLOADED):
                if not _move_along_chain(model, pool, genes, load, slot, work):
                    break
        if swamped or count:
            measure_load(model, pool, genes, load)
        else:
            return True
    return False


@inner
def _move_directly(
    model: Model,
    pool: LinePool,
    genes: ndarray,
    load: ndarray,
    rng: ndarray,
    over: ndarray,
    count: int,
) -> int:
    """Relieve the slots `over[:count]`. Those still overloaded stay in front; return how many."""
    capacity, lines, width = model.capacity, len(genes), len(load)
    line, target = below(rng, lines), below(rng, width)
    for _ in range(lines):
        shares, is_open = pool.shares[genes[line]], model.lanes[line, OPEN]
        amount, kept = model.amount[line], 0
        for index in range(count):
            slot = over[index]
            if shares[slot] > 0:
                shares = pool.shares[writable_line(pool, genes, line)]
                carried, excess = shares[slot] * amount, load[slot] - capacity[slot]
                wanted = carried if carried <= excess + capacity[slot] * MARGIN else excess
                left = wanted
                for _ in range(width):
                    room, margin = capacity[target] - load[target], capacity[target] * MARGIN
                    if room > margin and is_open[target]:
                        moved = left if left <= room + margin else room
                        shares[target] += moved / amount
                        load[target] += moved
                        left -= moved
                        if left == 0:
                            break
                    target = target + 1 if target + 1 < width else 0
                if left < wanted:
                    shares[slot] = (carried - wanted + left) / amount
                    load[slot] -= wanted - left
            over[kept] = slot
            kept += load[slot] > capacity[slot] * (1 + OVERLOADED)
        count = kept
        if count == 0:
            break
        line = line + 1 if line + 1 < lines else 0
    return count


@inner
def _move_along_chain(
    model: Model, pool: LinePool, genes: ndarray, load: ndarray, source: int, work: ndarray
) -> bool:
    """Search breadth first for a slot with room, and shift what the chain to it can carry."""
    capacity = model.capacity
    queue, via_line, via_slot = work[QUEUE], work[VIA_LINE], work[VIA_SLOT]
    fill(via_line, -1)  # for a slot, the line that moves goods into it
    fill(via_slot, -1)  # for a line, the slot that it moves them out of
    queue[0], via_line[source] = source, 0
    head, tail, end = 0, 1, -1
    while head < tail and end < 0:
        slot = queue[head]
        head += 1
        for line in range(len(genes)):
            if via_slot[line] >= 0 or pool.shares[genes[line], slot] == 0:
                continue
            via_slot[line] = slot
            for other in range(len(load)):
                if via_line[other] < 0 and model.lanes[line, OPEN, other]:
                    via_line[other], queue[tail] = line, other
                    tail += 1
                    if end < 0 and load[other] < capacity[other] * (1 + MARGIN / 2):
                        end = other
            if end >= 0:
                break
    if end < 0:
        return False
    moved = min(load[source] - capacity[source], capacity[end] * (1 + MARGIN) - load[end])
    slot = end
    while slot != source:
        line = via_line[slot]
        slot = via_slot[line]
        moved = min(moved, pool.shares[genes[line], slot] * model.amount[line])
    slot = end
    while slot != source:
        line = via_line[slot]
        shares, amount = pool.shares[writable_line(pool, genes, line)], model.amount[line]
        shares[slot] += moved / amount
        slot = via_slot[line]
        shares[slot] = (shares[slot] * amount - moved) / amount
    load[source] -= moved
    load[end] += moved
    return True
