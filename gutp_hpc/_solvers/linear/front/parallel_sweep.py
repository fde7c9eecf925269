"""Sweeps a whole front: on several workers if it is long, and so that it can be ended early.

Both need an *outline* of the front, which is the best plan at a few prices. A free worker cuts the
largest stretch that is left by such a plan, and sweeps on from there. A single worker sweeps
straight through, so that its answer does not depend on the clock, and keeps an outline only in case
it does not get to the end.
"""

from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ... import watch
from ...clock import Clock, OutOfTimeError
from ...found import Found
from ...parallel.worker_pool import WorkerPool
from .partial_front import assembled, holes, is_whole, share_known
from .sweeping import Piece, Reading, Sweeper

# A worker sweeps for so many seconds, and then learns whether its stretch has been cut.
TURN_SECONDS = 1.5
# In case of Ctrl-C or a time limit, the outline gets so many plans. It starts after so many
# seconds, and takes at most this share of the time.
FEW_PLANS, QUIET_SECONDS, SHARE = 8, 1.0, 0.1
# It gets all the rest of a time limit, if at half time the sweep is this far behind the clock.
BEHIND = 0.7


class Stop(NamedTuple):
    """A piece, and the basis from which to go on."""

    piece: Piece
    basis: Any


class Task(NamedTuple):
    """A sweep from a basis at `start`; or, if `until` is the same, a solve there from near it."""

    basis: Any
    start: float
    until: float


def whole_front(
    sweeper: Sweeper,
    basis: Any,
    is_cheapest: bool,
    reading: Reading,
    clock: Clock | None,
    workers: WorkerPool,
) -> Found:
    """Sweep from the basis of the cheapest plan; or of any plan, if time ran out before that."""
    clock = clock or Clock()
    if not is_cheapest:
        pieces = [sweeper.sweep(basis, 0.0, 0.0, clock).piece()._replace(is_proven=False)]
    elif workers.size > 1:
        pieces = _together(sweeper, basis, clock, workers)
    else:
        pieces = _alone(sweeper, basis, clock)
    return assembled(pieces, sweeper, reading)


def _alone(sweeper: Sweeper, basis: Any, clock: Clock) -> list[Piece]:
    sweep, pace = sweeper.sweep(basis, 0.0, np.inf, clock), _Pace(clock, 1)
    stops: list[Stop] = []
    with suppress(OutOfTimeError):
        while not sweep.advance() and not clock.expired():
            while pace.is_long() and not clock.expired():
                here = Stop(sweep.piece(), sweep.basis())
                stops = [here, *(stop for stop in stops if stop.piece.start > here.piece.end)]
                _show(pieces := [stop.piece for stop in stops])
                if not (pace.wants_a_cut(pieces) and (cuts := _cuts(stops))):
                    break
                stop, seconds = _done(sweeper, cuts[0], clock)
                stops = _in_order(stops, stop)
                pace.count_cut(seconds)
    piece = sweep.piece()
    return [piece, *(stop.piece for stop in stops if stop.piece.start > piece.end)]


def _together(sweeper: Sweeper, basis: Any, clock: Clock, workers: WorkerPool) -> list[Piece]:
    sweep = sweeper.sweep(basis, 0.0, np.inf, clock)
    with suppress(OutOfTimeError):
        if sweep.advance() or clock.expired():  # a short front is not worth cutting
            return [sweep.piece()]
    scheduler = _Scheduler(Stop(sweep.piece(), sweep.basis()), clock, workers.size)
    workers.run(_done, sweeper, scheduler, clock)
    return [stop.piece for stop in scheduler.stops]


class _Pace:
    """Decides when the outline comes before the sweep."""

    def __init__(self, clock: Clock, workers: int) -> None:
        self._clock, self._start, self._workers = clock, clock.elapsed(), workers
        self._cuts, self._seconds = 0, 0.0

    def is_long(self) -> bool:
        """Whether the sweep has taken long, and may be ended early."""
        limit, seconds = self._clock.limit, self._clock.elapsed() - self._start
        may_end = limit < np.inf or watch.is_watched()
        return bool(may_end and seconds > min(QUIET_SECONDS, SHARE * limit))

    def wants_a_cut(self, pieces: list[Piece]) -> bool:
        used, allowed = self._clock.used(), SHARE * (self._clock.elapsed() - self._start)
        has_time = self._cuts < FEW_PLANS and self._seconds < allowed * self._workers
        return has_time or (used > 0.5 and share_known(pieces) < BEHIND * used)

    def count_cut(self, seconds: float) -> None:
        self._cuts, self._seconds = self._cuts + 1, self._seconds + seconds


class _Scheduler:
    """Hands out the pieces of a front to the workers, and collects them."""

    def __init__(self, first: Stop, clock: Clock, workers: int) -> None:
        self.stops, self._clock, self._pace = [first], clock, _Pace(clock, workers)
        self._under_way: list[Task] = []

    def next_task(self) -> Task | None:
        if self._clock.expired():
            return None
        pieces, pace = [stop.piece for stop in self.stops], self._pace
        cutting = [task.start for task in self._under_way if task.start == task.until]
        cuts, sweeps = _cuts(self.stops, cutting), self._sweeps()
        cuts_first = not cutting and pace.is_long() and pace.wants_a_cut(pieces)
        self._under_way += (tasks := cuts + sweeps if cuts_first else sweeps + cuts)[:1]
        return tasks[0] if tasks else None

    def receive(self, task: Task, result: tuple[Stop | None, float]) -> bool:
        self._under_way = [other for other in self._under_way if other is not task]
        if task.start == task.until:
            self._pace.count_cut(result[1])
        stops = _in_order(self.stops, result[0])
        # No one will start from a stop that the next one touches, so its basis can go.
        self.stops = [
            stop._replace(basis=None) if stop.piece.end >= later.piece.start else stop
            for stop, later in pairwise(stops)
        ] + stops[-1:]
        _show(pieces := [stop.piece for stop in self.stops])
        return is_whole(pieces)

    def _sweeps(self) -> list[Task]:
        """The sweeps from each stop that no one is sweeping from, to the next."""
        busy = {task.start for task in self._under_way if task.start < task.until}
        starts = [stop.piece.start for stop in self.stops[1:]] + [np.inf]
        return [
            Task(stop.basis, stop.piece.end, until)
            for stop, until in zip(self.stops, starts, strict=True)
            if stop.piece.end < until and stop.piece.end not in busy
        ]


def _cuts(stops: list[Stop], taken: list[float] | None = None) -> list[Task]:
    """The solves that would add the most to the outline, but none beside a price that is taken."""
    pieces = [stop.piece for stop in stops]
    if pieces[-1].end < np.inf:
        return [] if taken else [Task(stops[-1].basis, np.inf, np.inf)]
    return [
        Task(stops[at].basis, price, price)
        for at, price, _ in holes(pieces)
        if not any(pieces[at].end < other < pieces[at + 1].start for other in taken or ())
    ]


def _in_order(stops: list[Stop], new: Stop | None) -> list[Stop]:
    """A sweep may have passed a cut that it had not heard of, which is then dropped."""
    kept: list[Stop] = []
    for stop in sorted(filter(None, [*stops, new]), key=lambda x: (x.piece.start, -x.piece.end)):
        kept += [stop] if not kept or stop.piece.end > kept[-1].piece.end else []
    return kept


def _done(sweeper: Sweeper, task: Task, clock: Clock) -> tuple[Stop | None, float]:
    """What came of a task in time, and the seconds that it took."""
    began, (basis, start, until) = clock.elapsed(), task
    try:
        basis = sweeper.basis_at(start, basis, clock) if start == until else basis
    except OutOfTimeError:
        return None, 0.0
    sweep = sweeper.sweep(basis, start, until, clock)
    with suppress(OutOfTimeError):
        while start < until and not sweep.advance() and not clock.expired():
            if clock.elapsed() > began + TURN_SECONDS and _has_moved(sweep.piece()):
                break
    return Stop(sweep.piece(), sweep.basis()), clock.elapsed() - began


def _has_moved(piece: Piece) -> bool:
    """Whether a piece has reached another plan, and not just a higher price.

    A sweep that is handed over forgets its failed pivots, and could creep on without end.
    """
    first, last = piece.log.points[0], piece.log.points[-1]
    return piece.end > piece.start and not np.allclose(first, last, rtol=1e-12, atol=0)


def _show(pieces: list[Piece]) -> None:
    if watch.is_due():
        plans = sum(len(piece.log.points) for piece in pieces)
        watch.show(watch.Sweeping(plans, share_known(pieces)))
