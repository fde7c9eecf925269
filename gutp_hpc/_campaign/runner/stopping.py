"""A request to stop, from a signal or the wall time.

It is a courtesy that saves the runs of the last moments; nothing's safety depends on it.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..._solvers import watch

_SIGNALS = dict.fromkeys(watch.INTERRUPTS, "Ctrl-C") | {signal.SIGTERM: "SIGTERM"}
# The end of the wall time is signalled again after so long, in case a run swallows `Stop`.
REPEAT_SECONDS = 1.0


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
    is_main = threading.current_thread() is threading.main_thread()  # only that one gets signals
    previous = {number: signal.signal(number, _on_signal) for number in _SIGNALS if is_main}
    over = threading.Event()
    alarm = threading.Thread(target=_ring, args=(walltime, over, is_main), daemon=True)
    if walltime is not None:
        alarm.start()
    try:
        yield
    finally:
        over.set()
        if walltime is not None:
            alarm.join()
        for number, handler in previous.items():
            signal.signal(number, handler)
        sys.unraisablehook = hook


def _ring(seconds: float, over: threading.Event, may_signal: bool) -> None:
    while not over.wait(max(seconds, 0.0)):
        _State.reason, seconds = _State.reason or "the wall time", REPEAT_SECONDS
        if may_signal and sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        elif may_signal:  # to that very thread, so that it wakes from a sleep
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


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
