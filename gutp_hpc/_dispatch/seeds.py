"""Run several seeds side by side, and pool their fronts."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from .._model.lines import Lines
from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import Options
from .._solvers.parallel import processes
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
    is_forked = cores > 1 and processes.is_safe()
    with processes.forked(cores) if is_forked else ThreadPoolExecutor(cores) as pool:
        try:
            founds, times = zip(*pool.map(work, blocks), strict=True)
        finally:
            # After Ctrl-C or an error, the rest must not run on to their end.
            clocks.append(None)
            for clock in filter(None, clocks):
                clock.limit = 0.0
    return pooled([found for block in founds for found in block], options), max(times)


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
