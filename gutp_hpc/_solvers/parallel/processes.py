"""Child processes that start as copies of this one, for work that would queue for the GIL."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from . import machine


def is_safe() -> bool:
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone and "mpi4py.MPI" not in sys.modules


@contextmanager
def forked(size: int, start: Callable[[], None] = lambda: None) -> Iterator[Executor]:
    """Each child first calls `start`. After Ctrl-C or an error, none runs on to its end."""
    others, context = set(multiprocessing.active_children()), multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(size, context, _start_child, (size, start))
    try:
        yield pool
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        pool.shutdown()


def _start_child(size: int, start: Callable[[], None]) -> None:
    machine.share_memory(size)
    follow_parent()
    start()


def follow_parent() -> None:
    """In a child process: leave Ctrl-C to the parent, and end as soon as the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
