"""While a person waits for a search: a line of progress, and an interrupt as a request to end."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from .._model.presentation.wording import number, percent
from .._solvers import watch

# A search that is over sooner shows nothing.
QUIET_SECONDS = 1.0
INTERRUPTED = "interrupted; this is the best plan so far"


class _Line:
    """A line of the terminal that is written over."""

    def __init__(self) -> None:
        self._start, self._width = time.monotonic(), 0

    def show(self, state: watch.State) -> None:
        if (seconds := time.monotonic() - self._start) >= QUIET_SECONDS:
            key = "an interrupt" if watch.is_in_notebook() else "Ctrl-C"
            text = _WORDING[type(state)](*state)
            self._write(f"{seconds:.0f} s  {text}  ({key} keeps it)")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        print(f"\r{text.ljust(self._width)}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)


def _swept(plans: int, known: float) -> str:
    return f"the front: {plans:,} plans" + f", {known:.0%} of its range" * (known > 0)


def _narrowed(plans: int, gap: float) -> str:
    return f"the front: {plans:,} plans" + f", gap {percent(gap)}" * (0 < gap < 1)


def describe(weights: Sequence[float], best: float, bound: float) -> str:
    scale = weights[0] or weights[1]
    what = "cost" if not weights[1] else "emission" if not weights[0] else ""
    what = what or f"cost + {number(weights[1] / scale)} × emission"
    found = number(best / scale) if best < float("inf") else "none yet"
    has_gap = bound and bound <= best < float("inf")
    apart = f", gap {percent((best - bound) / abs(bound))}" if has_gap else ""
    return f"{what}: best {found}, bound {number(bound / scale)}{apart}"


_WORDING: dict[type, Callable[..., str]] = {
    watch.Searching: describe,
    watch.Sweeping: _swept,
    watch.Narrowing: _narrowed,
}


@contextmanager
def watched(is_shown: bool = True) -> Iterator[threading.Event]:
    """The event is set by Ctrl-C. A second Ctrl-C interrupts as usual."""
    line, pressed = _Line(), threading.Event()
    listens = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    listens &= threading.current_thread() is threading.main_thread()
    previous = {key: signal.getsignal(key) for key in watch.INTERRUPTS if listens}

    def restore() -> None:
        for key, handler in previous.items():
            signal.signal(key, handler)

    def on_signal(*_: object) -> None:
        restore()
        pressed.set()
        watch.stop()

    is_shown &= sys.stderr.isatty() or watch.is_in_notebook()
    with watch.watching(line.show if is_shown else None):
        try:
            for key in previous:
                signal.signal(key, on_signal)
            yield pressed
        finally:
            restore()
            line.clear()
