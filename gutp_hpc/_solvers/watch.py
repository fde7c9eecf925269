"""How a person at a terminal or in a notebook follows a search, and ends it early."""

import mmap
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

INTERVAL = 0.2
# Ctrl-C, and on Windows Ctrl-Break too.
INTERRUPTS = [getattr(signal, name) for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)]


class Searching(NamedTuple):
    """The progress of a search: the best total and the bound, at these weights."""

    weights: Any  # of cost and emission, in what is being minimised
    best: float
    bound: float


class Sweeping(NamedTuple):
    """The progress of a linear front: its plans so far, and how much of it is known."""

    plans: int
    known: float  # the share of the front; 0 until its far end is known


class Narrowing(NamedTuple):
    """The progress of a front with choices: its plans so far, and its gap."""

    plans: int
    gap: float  # the widest between the front and its bound, as a share


State = Searching | Sweeping | Narrowing
Display = Callable[[State], None]


class _State:
    """A process's display of progress, and its request to stop."""

    stop: Any = b"\0"
    display: Display | None = None
    process, due = 0, 0.0


@contextmanager
def watching(display: Display | None) -> Iterator[None]:
    # Shared memory, so that seeds in forked processes see a request to stop.
    _State.stop, _State.display, _State.process = mmap.mmap(-1, 1), display, os.getpid()
    try:
        yield
    finally:
        _State.stop, _State.display = b"\0", None


def is_in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


def is_watched() -> bool:
    return isinstance(_State.stop, mmap.mmap)


def stop() -> None:
    """Make every clock run out."""
    _State.stop[0] = 1


def is_stopped() -> bool:
    return bool(_State.stop[0])


def is_due() -> bool:
    return bool(_State.display) and time.monotonic() >= _State.due


def show(state: State) -> None:
    _State.due = time.monotonic() + INTERVAL
    if _State.display and os.getpid() == _State.process:
        _State.display(state)
