"""Start and end child processes, for work that would queue for the GIL."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

from . import machine


def is_safe() -> bool:
    """Return whether this process may fork. With other threads or with MPI, it may not."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone and "mpi4py.MPI" not in sys.modules


@contextmanager
def started(
    size: int, method: str, start: Callable[[Any], None], argument: Any
) -> Iterator[Executor]:
    """Start a pool by "fork" or "spawn". Each child first calls `start` with the argument.

    At the end the children are killed, so after Ctrl-C or an error none runs on.
    """
    others, context = set(multiprocessing.active_children()), multiprocessing.get_context(method)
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
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
