"""The time that a run has used."""

import math
import time


class Clock:
    """Wall time since it was made, less any time spent compiling or loading kernels."""

    def __init__(self, limit: float | None = None) -> None:
        from .._compiled.jit import compile_seconds

        self.limit = math.inf if limit is None else limit
        self._compiling = compile_seconds
        self._start = time.perf_counter() - compile_seconds()

    def elapsed(self) -> float:
        return time.perf_counter() - self._compiling() - self._start

    def left(self) -> float:
        return self.limit - self.elapsed()

    def expired(self) -> bool:
        return self.limit < math.inf and self.elapsed() >= self.limit
