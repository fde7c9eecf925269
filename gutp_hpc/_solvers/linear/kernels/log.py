"""A sweep's record. Plans are not stored: the log holds the few flows that each pivot changes."""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.jit import inner, kernel

# How a stretch of a sweep ended. FULL means that the log must grow.
FINISHED, PAUSED, FULL = range(3)
ENTRIES, POINTS = range(2)
# A sweep has two carbon prices: that at which its plan is the best, and that at which it ends.
REACHED, UNTIL = range(2)
SHRUNK = 1e-6


class Log(NamedTuple):
    """The corners of a sweep, and the flows that change between them."""

    arcs: ndarray
    flows: ndarray  # that arc's new flow
    points: ndarray  # cost and emission after each pivot that moved goods
    ends: ndarray  # how much of the log leads to that point
    counts: ndarray  # entries and points so far


@inner
def is_full(log: Log, nodes: int) -> bool:
    """Whether one more pivot might not fit."""
    return log.counts[ENTRIES] + nodes > len(log.arcs) or log.counts[POINTS] == len(log.ends)


@inner
def note(log: Log, arc: int, flow: float) -> None:
    log.arcs[log.counts[ENTRIES]], log.flows[log.counts[ENTRIES]] = arc, flow
    log.counts[ENTRIES] += 1


@inner
def note_point(log: Log, cost: float, emission: float) -> None:
    at = log.counts[POINTS]
    log.points[at, 0], log.points[at, 1], log.ends[at] = cost, emission, log.counts[ENTRIES]
    log.counts[POINTS] = at + 1


@inner
def _plus(total: complex, lost: complex, term: complex) -> tuple[complex, complex]:
    """Knuth's sum of two numbers, which also finds what its rounding lost."""
    new = total + term
    added = new - total
    return new, lost + ((total - (new - added)) + (term - added))


@kernel
def sum_points(log: Log, rates: ndarray, flows: ndarray) -> None:
    """Give each point its totals. `rates` are cost + emission·j, and `flows` is scratch, of zeros.

    A term leaves the sum just as it entered it, and a total that has shrunk far is summed afresh.
    So one that was once huge keeps its digits.
    """
    total, lost, entry, largest = 0j, 0j, 0, 0j
    for point in range(log.counts[POINTS]):
        while entry < log.ends[point]:
            arc = log.arcs[entry]
            total, lost = _plus(total, lost, -rates[arc] * flows[arc])
            total, lost = _plus(total, lost, rates[arc] * log.flows[entry])
            flows[arc], entry = log.flows[entry], entry + 1
        now = complex(abs(total.real), abs(total.imag))
        if now.real < SHRUNK * largest.real or now.imag < SHRUNK * largest.imag:
            total, lost, largest = 0j, 0j, 0j
            for arc in range(len(flows)):
                total, lost = _plus(total, lost, rates[arc] * flows[arc])
        largest = complex(max(largest.real, abs(total.real)), max(largest.imag, abs(total.imag)))
        log.points[point, 0], log.points[point, 1] = (total + lost).real, (total + lost).imag


@kernel
def corners(points: ndarray, kept: ndarray, flat: float) -> int:
    """List in `kept` the points of a sweep that are true corners, and return how many.

    A point within the share `flat` of the line between its neighbours is there by rounding alone.
    """
    count = 0
    for index in range(len(points)):
        cost, emission = points[index, 0], points[index, 1]
        if count and emission >= points[kept[count - 1], 1] * (1 - flat):
            continue
        while count and cost - points[kept[count - 1], 0] <= flat * abs(cost):
            count -= 1
        while count > 1:
            first, middle = points[kept[count - 2]], points[kept[count - 1]]
            price = (cost - first[0]) / (first[1] - emission)
            below = (first[0] - middle[0]) + price * (first[1] - middle[1])
            if below > flat * (abs(middle[0]) + price * middle[1]):
                break
            count -= 1
        kept[count] = index
        count += 1
    return count
