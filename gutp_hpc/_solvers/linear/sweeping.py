"""What the linear solvers share: their tolerances, and the way from a sweep's log to its front."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..._compiled.arrays import grown
from ..._model.fronts import planes_under
from ..._model.validation import Floats
from ..._programme.arcs import LEFTOVER
from ..._programme.changes import Changes, net
from ..clock import Clock
from ..found import Found
from .kernels.log import FINISHED, FULL, POINTS, Log, corners

# Capacities that fall short by rounding alone (three thirds, say) are stretched by the least of
# these shares that is enough.
STRETCHES = (0.0, 2.0**-51, 2.0**-48, 2.0**-45)
# In exact arithmetic, totals differ from a straight line by this share through rounding alone.
FLAT = 2e-14


class Reading(Protocol):
    """The way from the flows on arcs to the user's plan."""

    def plan(self, flows: Floats) -> Floats: ...

    def changes(self, on_arcs: Changes) -> Changes | None:
        """None if a plan is not just the flows in another order."""


def new_log(nodes: int, start: Floats | None = None) -> Log:
    """With `start`, its first point has these flows."""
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


def sweep(
    advance: Callable[[Log], int], log: Log, clock: Clock | None, go_on: bool
) -> tuple[Log, bool]:
    """The log, and whether it reaches the cleanest plan. Without `go_on`, one call is all."""
    while (status := advance(log)) != FINISHED and go_on and not (clock and clock.expired()):
        if status == FULL:
            log = doubled(log)
    return log, status == FINISHED


def logged_front(
    log: Log,
    size: int,
    reading: Reading,
    finished: bool,
    scale: float = 1.0,
    flat: float = FLAT,
) -> Found:
    """The log has `size` arcs, and is in units of 1 / scale."""
    kept = np.zeros(log.counts[POINTS], np.int64)
    scored = len(kept)
    kept = kept[: corners(log.points[:scored], kept, flat)]
    plans = LoggedPlans(log, log.ends[kept], scale, size, reading)
    front = log.points[kept] / scale
    return Found(
        front, plans, convex=True, proven=finished, complete=finished, evaluations=scored,
        changes=plans.changes,
    )  # fmt: skip


def with_bounds(found: Found, from_cheapest: bool) -> Found:
    """A sweep that was cut short still bounds every plan, if it began at the cheapest one."""
    if not found.complete:
        found.planes = planes_under(found.front) if from_cheapest else np.zeros((0, 3))
    return found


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
            flows += share * (self._corner(int(corner) + 1) - flows)
        return self._reading.plan(flows)

    def changes(self) -> Changes | None:
        return self._reading.changes(self._changes(np.arange(len(self._arcs))))

    def total_on(self, arcs: slice, upper: Floats) -> Floats:
        """At each corner, the sum of these arcs' flows. `upper` has the bounds of all arcs."""
        own = np.flatnonzero((self._arcs >= arcs.start) & (self._arcs < arcs.stop))
        changes = self._changes(own)
        changes.value[changes.value < LEFTOVER * upper[changes.entry]] = 0.0
        rises = np.bincount(changes.step, changes.value - changes.before(), len(self._ends))
        return np.cumsum(rises, dtype=float)

    def _changes(self, entries: np.ndarray) -> Changes:
        step = np.searchsorted(self._ends, entries, side="right")
        return net(step, self._arcs[entries].astype(np.int64), self._flows[entries])

    def _corner(self, index: int) -> Floats:
        flows, end = np.zeros(self._size), self._ends[index]
        flows[self._arcs[:end]] = self._flows[:end]  # an arc's last entry wins
        return flows
