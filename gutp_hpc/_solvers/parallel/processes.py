"""Start and end child processes, for work that would queue for the GIL."""

import ctypes
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from .. import watch
from . import machine

# Windows cannot wait for more children than this at once.
MOST_ON_WINDOWS = 61


def is_safe() -> bool:
    """Return whether this process may fork. With MPI, or with any other thread, it may not.

    A library's own threads count too, since one may hold a lock that the child then waits for.
    """
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if sys.platform != "linux" or not alone or "mpi4py.MPI" in sys.modules:
        return False
    with suppress(OSError):
        if _threads() > 1:
            _stop_openblas()
            time.sleep(0.005)  # a thread that has been joined is still listed for a moment
        return _threads() == 1
    return False


def _threads() -> int:
    return len(os.listdir("/proc/self/task"))


def _stop_openblas() -> None:
    """NumPy's OpenBLAS ends its threads before each fork anyway, and starts them when needed."""
    mapped = Path("/proc/self/maps").read_text(errors="replace")
    for path in set(re.findall(r" (/.*/lib\w*openblas[^/]*)$", mapped, re.MULTILINE)):
        with suppress(AttributeError):
            ctypes.CDLL(path).blas_thread_shutdown_()


@contextmanager
def started(
    size: int, method: str, start: Callable[[Any], None], argument: Any
) -> Iterator[Executor]:
    """Start a pool by "fork" or "spawn". Each child first calls `start` with the argument.

    At the end the children are killed, so after Ctrl-C or an error none runs on.
    """
    others, context = set(multiprocessing.active_children()), multiprocessing.get_context(method)
    size = min(size, MOST_ON_WINDOWS) if sys.platform == "win32" else size
    pool = ProcessPoolExecutor(size, context, _start_child, (size, start, argument))
    try:
        yield pool
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        pool.shutdown(cancel_futures=True)


def _start_child(size: int, start: Callable[[Any], None], argument: Any) -> None:
    machine.share_memory(size)
    follow_parent()
    start(argument)


def follow_parent() -> None:
    """Make a child process leave Ctrl-C to its parent, and end as soon as the parent does."""
    for number in watch.INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def follow() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
