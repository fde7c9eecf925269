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

import numpy as np

from .._driver.clock import Clock
from .._driver.found import Found
from .._driver.options import Options
from .._problem.fronts import non_dominated
from .._problem.lines import Lines
from .._problem.validation import Floats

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
        ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), follow_parent)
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
    return _pooled(tuple(found for block in founds for found in block), options), max(times)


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


class _PooledPlans:
    def __init__(self, founds: tuple[Found, ...], kept: np.ndarray) -> None:
        sources = [(found, row) for found in founds for row in range(len(found.front))]
        self._sources = [sources[index] for index in kept]

    def __call__(self, position: float) -> Floats:
        found, row = self._sources[int(position)]
        return found.plan(row)


def _pooled(founds: tuple[Found, ...], options: Options) -> Found:
    """The union of the fronts. The trace and the progress are those of the first seed."""
    first = founds[0]
    if first.complete:
        return first
    points = np.vstack([found.front for found in founds])
    kept = non_dominated(points)
    pooled = Found(
        points[kept], _PooledPlans(founds, kept), trace=first.trace, repeats=first.repeats
    )
    pooled.generations, pooled.proven = first.generations, any(found.proven for found in founds)
    pooled.progress, pooled.evaluations = first.progress, sum(each.evaluations for each in founds)
    pooled.cpu_seconds = sum(found.cpu_seconds for found in founds)
    if first.best is not None:
        spans = np.ptp(pooled.front, axis=0)
        weights = (1.0, options.get("carbon_weight", 0.0)) / np.where(spans > 0, spans, 1.0)
        pooled.best = int(np.argmin((pooled.front * weights).sum(axis=1)))
    return pooled
