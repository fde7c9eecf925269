"""Run several seeds side by side, and pool their fronts."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing.connection import wait

from .._model.lines import Lines
from .._solvers import machine
from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import Options
from .pooling import pooled

Driver = Callable[[Lines, Options, Clock], Found]


def run_seeds(
    driver: Driver, lines: Lines, options: Options, seeds: int, cores: int
) -> tuple[Found, float]:
    """The pooled front, and the time of the slowest core.

    Kernels release the GIL, but a generation is so short that threads would queue for it between
    calls. So this forks where that is safe, and uses threads elsewhere.
    """
    first = options["seed"]
    blocks = [
        range(first + seeds * at // cores, first + seeds * (at + 1) // cores) for at in range(cores)
    ]
    clocks: list[Clock | None] = []
    work = partial(_run_block, driver, lines, options, clocks)
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    forking = cores > 1 and sys.platform == "linux" and alone and "mpi4py.MPI" not in sys.modules
    others = set(multiprocessing.active_children())
    pool = (
        ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _start_child, (cores,))
        if forking
        else ThreadPoolExecutor(cores)
    )
    try:
        founds, times = zip(*pool.map(work, blocks), strict=True)
    finally:
        # After Ctrl-C or an error, the rest must not run on to their end.
        clocks.append(None)
        for clock in filter(None, clocks):
            clock.limit = 0.0
        for child in set(multiprocessing.active_children()) - others if forking else ():
            child.kill()
        pool.shutdown()
    return pooled([found for block in founds for found in block], options), max(times)


def _start_child(cores: int) -> None:
    machine.share_memory(cores)
    follow_parent()


def follow_parent() -> None:
    """In a child process: leave Ctrl-C to the parent, and end as soon as the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_block(
    driver: Driver, lines: Lines, options: Options, clocks: list[Clock | None], seeds: range
) -> tuple[list[Found], float]:
    """`clocks` lets the caller stop a thread; a None in it means that it has given up."""
    whole, founds = Clock(options["time_limit"]), []
    for seed in seeds:
        clocks.append(clock := Clock(whole.limit / len(seeds), options.get("cpu_limit")))
        if None in clocks:
            break
        founds.append(driver(lines, options | {"seed": seed}, clock))
        founds[-1].cpu_seconds = clock.cpu_seconds()
    return founds, whole.elapsed()
