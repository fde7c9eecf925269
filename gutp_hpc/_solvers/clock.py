"""The time that a run has used."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from . import watch

# However little is left of a time limit, the work after a search may take so many seconds in all.
LEAST_ALLOWANCE = 1.0


class OutOfTimeError(Exception):
    """A solve that could be done without had no answer when its time ran out."""


class Clock:
    """Wall time and this thread's processor time, less any spent compiling or loading kernels."""

    _inner: "Clock | None" = None

    def __init__(self, limit: float | None = None, cpu_limit: float | None = None) -> None:
        from .._compiled import jit

        self.limit = math.inf if limit is None else limit
        self._cpu_limit, self._jit = cpu_limit, jit
        self._whole: Clock | None = None
        self._start = time.perf_counter() - jit.compile_seconds()
        self._cpu_start = time.thread_time() - jit.compile_cpu_seconds()

    def elapsed(self) -> float:
        return time.perf_counter() - self._jit.compile_seconds() - self._start

    def cpu_seconds(self) -> float:
        return time.thread_time() - self._jit.compile_cpu_seconds() - self._cpu_start

    def left(self) -> float:
        return self.limit - self.elapsed()

    def part(self, share: float) -> "Clock":
        """A clock for a share of the time that is left."""
        return self.at_most(share * self.left())

    def at_most(self, seconds: float) -> "Clock":
        """A clock for so many seconds, or for the time that is left if that is less."""
        part = Clock(max(min(seconds, self.left()), 1e-9))
        part._whole = self
        return part

    def inner(self, limit: float, cpu_limit: float | None) -> "Clock":
        """Start a clock with limits of its own, which runs out when this one is cancelled."""
        self._inner = Clock(limit, cpu_limit)
        return self._inner

    def cancel(self) -> None:
        """Let the time run out now. Another thread may call this."""
        self.limit = 0.0
        if self._inner:
            self._inner.cancel()

    def add_cpu_seconds(self, seconds: float) -> None:
        """Count the processor time of another thread, which worked for this one."""
        self._cpu_start -= seconds
        if self._whole:
            self._whole.add_cpu_seconds(seconds)

    def used(self) -> float:
        """The share of the nearer limit that has gone; 0 with no limit."""
        wall = self.elapsed() / self.limit
        return max(wall, self.cpu_seconds() / self._cpu_limit) if self._cpu_limit else wall

    def expired(self) -> bool:
        if watch.is_stopped() or (self._cpu_limit and self.cpu_seconds() >= self._cpu_limit):
            return True
        return self.limit < math.inf and self.elapsed() >= self.limit


class Allowance:
    """What a search has left of its time limit, for work that is done when it is first needed."""

    def __init__(self, limit: float | None, used: float) -> None:
        self._left = math.inf if limit is None else max(limit - used, LEAST_ALLOWANCE)

    @contextmanager
    def clock(self, share: float = 1.0) -> Iterator[Clock]:
        clock = Clock(max(share * self._left, 1e-9))
        try:
            yield clock
        finally:
            self._left -= clock.elapsed()
