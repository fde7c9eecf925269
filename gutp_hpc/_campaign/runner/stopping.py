"""A request to stop, from a signal or the wall time.

It is a courtesy that saves the runs of the last moments; nothing's safety depends on it.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM", signal.SIGALRM: "the wall time"}


class Stop(BaseException):
    """Unwinds a run. A user's `except Exception` does not catch it."""


class _State:
    """Why this process was asked to stop, and whether it is inside a run."""

    reason: str | None = None
    in_run = False


def reason() -> str | None:
    return _State.reason


def _on_signal(number: int, _: object) -> None:
    _State.reason = _State.reason or _SIGNALS[signal.Signals(number)]
    if _State.in_run:
        # The run may leave an object half built, whose destructor would print a traceback.
        sys.unraisablehook = lambda _: None
        raise Stop


@contextmanager
def listening(walltime: float | None = None) -> Iterator[None]:
    """Turn signals, and the end of `walltime` seconds, into a request to stop."""
    _State.reason, hook = None, sys.unraisablehook
    numbers = [number for number in _SIGNALS if walltime is not None or number != signal.SIGALRM]
    if threading.current_thread() is not threading.main_thread():
        numbers = []  # only that one gets signals
    previous = {number: signal.signal(number, _on_signal) for number in numbers}
    if walltime is not None:
        signal.setitimer(
            signal.ITIMER_REAL, max(walltime, 1e-3), 1.0
        )  # repeats, in case a run swallows Stop
    try:
        yield
    finally:
        if walltime is not None:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in previous.items():
            signal.signal(number, handler)
        sys.unraisablehook = hook


@contextmanager
def interruptible() -> Iterator[None]:
    """Let a request to stop abandon the enclosed run."""
    if _State.reason:
        raise Stop
    _State.in_run = True
    try:
        yield
    finally:
        _State.in_run = False
