"""What the linear solvers share: the face of a sweep, its log, and the plans that the log holds."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ...._compiled.arrays import grown
from ...._model.validation import Floats
from ...._programme.arcs import LEFTOVER
from ...._programme.changes import Changes, net
from ...._programme.shortage import Shortage
from ...clock import Clock
from ..kernels.log import ENTRIES, FINISHED, FULL, POINTS, REACHED, UNTIL, Log

# Capacities that fall short by rounding alone (three thirds, say) are stretched by the least of
# these shares that is enough.
STRETCHES = (0.0, 2.0**-51, 2.0**-48, 2.0**-45)
# In exact arithmetic, totals differ from a straight line by this share through rounding alone.
FLAT = 2e-14


class Reading(Protocol):
    """The way from the flows on arcs to the user's plan."""

    def plan(self, flows: Floats) -> Floats: ...

    def changes(self, on_arcs: Changes) -> Changes | None:
        """Turn changes of flows into those of a plan; None if a plan is not just the flows
        reordered."""


class Piece(NamedTuple):
    """Part of a front. It holds a best plan for each carbon price from `start` to `end`."""

    log: Log  # with no spare room
    start: float
    end: float
    is_proven: bool = True


class Sweep(Protocol):
    """A parametric sweep that can be advanced in steps, and handed over by its basis."""

    def advance(self) -> bool:
        """Go on for a moment. True once the last price is reached."""

    def piece(self) -> Piece:
        """All that it has passed. That is one plan at first."""

    def basis(self) -> Any:
        """The basis of the last plan, as a copy that can be sent to another process."""


class Sweeper(Protocol):
    """A problem whose front can be swept. No call changes it, so threads may share it."""

    @property
    def size(self) -> int:
        """The number of arcs."""

    @property
    def scale(self) -> float:
        """A log's quantities and totals are so many times the real ones."""

    @property
    def flat(self) -> float:
        """A corner lies at least this share of its total below the line between its neighbours."""

    def basis_at(self, price: float, near: Any, clock: Clock) -> Any:
        """The best one at a carbon price, which may be `inf`. Raises `OutOfTimeError`."""

    def sweep(self, basis: Any, start: float, until: float, clock: Clock) -> Sweep:
        """Start a sweep from a basis that is the best at the price `start`."""


def mixed(one: Floats, other: Floats, share: float) -> Floats:
    """Flows that are this share of the way to the other. Even the smallest keep their digits."""
    flows = one + share * (other - one)
    return np.where(flows < 1e-3 * one, (1 - share) * one + share * other, flows)


def weights_at(price: float) -> Floats:
    return np.array([1.0, price] if price < np.inf else [0.0, 1.0])


def at_price(price: float, cost: Any, emission: Any) -> Any:
    return cost + price * emission if price < np.inf else emission


def new_log(nodes: int, start: Floats | None = None) -> Log:
    """Allocate a log. With `start`, its first point has these flows."""
    used = np.zeros(0, int) if start is None else np.flatnonzero(start)
    entries, points = 32 * nodes + len(used), 2 * nodes
    arrays = np.zeros(entries, np.int32), np.zeros(entries), np.zeros((points, 2))
    log = Log(*arrays, np.zeros(points, np.int64), np.zeros(2, np.int64))
    if start is not None:
        log.arcs[: len(used)], log.flows[: len(used)] = used, start[used]
        log.ends[0], log.counts[:] = len(used), (len(used), 1)
    return log


def doubled(log: Log) -> Log:
    return Log._make((*(grown(part, 2 * len(part)) for part in log[:-1]), log.counts))


def after_call(status: int, log: Log, prices: Floats) -> Log:
    """The log, with more room if it is full. A sweep that has finished is at its last price."""
    if status == FINISHED:
        prices[REACHED] = prices[UNTIL]
    return doubled(log) if status == FULL else log


def trimmed(log: Log) -> Log:
    """A log without its spare room. The points are a copy."""
    entries, points = log.counts[ENTRIES], log.counts[POINTS]
    arrays = log.arcs[:entries], log.flows[:entries], log.points[:points].copy(), log.ends[:points]
    return Log(*arrays, log.counts.copy())


def joined(logs: list[Log], size: int) -> Log:
    """One after another. Each starts from no flow, so the arcs that it does not use are emptied."""
    if len(logs) == 1:
        return logs[0]
    arcs, flows, ends, now, entries = [], [], [], np.zeros(size), 0
    for log in logs:
        first = np.zeros(size)
        first[log.arcs[: log.ends[0]]] = log.flows[: log.ends[0]]
        changed, now = np.flatnonzero(first != now).astype(np.int32), first
        arcs += [changed, log.arcs[log.ends[0] :]]
        flows += [first[changed], log.flows[log.ends[0] :]]
        now[arcs[-1]] = flows[-1]  # an arc's last entry wins
        ends.append(log.ends - log.ends[0] + entries + len(changed))
        entries += len(changed) + len(arcs[-1])
    points, counts = np.vstack([log.points for log in logs]), [entries, sum(map(len, ends))]
    return Log(
        np.concatenate(arcs), np.concatenate(flows), points, np.concatenate(ends), np.array(counts)
    )


class LoggedPlans:
    """Rebuilds a corner's plan by replaying the log, and mixes two for a point between."""

    def __init__(
        self,
        log: Log,
        ends: np.ndarray,
        scale: float,
        size: int,
        reading: Reading,
    ) -> None:
        self._ends, self._size, self._reading = ends, size, reading
        self._arcs, self._flows = log.arcs[: ends[-1]].copy(), log.flows[: ends[-1]] / scale

    def __call__(self, position: float) -> Floats:
        corner, share = divmod(position, 1)
        flows = self._corner(int(corner))
        if share:
            flows = mixed(flows, self._corner(int(corner) + 1), share)
        return self._reading.plan(flows)

    def changes(self) -> Changes | None:
        return self._reading.changes(self._changes(np.arange(len(self._arcs))))

    def shortages(self, shortage: Shortage, upper: Floats) -> Floats:
        """The shortage at each corner. `upper` has the bounds of all arcs."""
        changes = self._changes(np.flatnonzero(np.isin(self._arcs, shortage.arcs)))
        is_short = np.isin(changes.entry, shortage.arcs[shortage.weight > 0])
        changes.value[is_short & (changes.value < LEFTOVER * upper[changes.entry])] = 0.0
        return shortage.along(changes, len(self._ends))

    def _changes(self, entries: np.ndarray) -> Changes:
        step = np.searchsorted(self._ends, entries, side="right")
        return net(step, self._arcs[entries].astype(np.int64), self._flows[entries])

    def _corner(self, index: int) -> Floats:
        flows, end = np.zeros(self._size), self._ends[index]
        flows[self._arcs[:end]] = self._flows[:end]  # an arc's last entry wins
        return flows
