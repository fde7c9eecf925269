"""Run several seeds side by side, and pool their fronts."""

from collections.abc import Callable

from .._model.lines import Lines
from .._solvers.clock import Clock
from .._solvers.found import Found
from .._solvers.options import Options
from .._solvers.parallel.worker_pool import LocalPool, side_by_side
from .pooling import pooled

Driver = Callable[[Lines, Options, Clock], Found]


def run_seeds(
    driver: Driver, lines: Lines, options: Options, seeds: int, cores: int
) -> tuple[Found, float]:
    """Return the pooled front, and the time of the slowest core.

    Kernels release the GIL, but a generation is so short that threads would queue for it between
    calls. So the workers are processes where that is safe.
    """
    first = options["seed"]
    blocks = [
        range(first + seeds * at // cores, first + seeds * (at + 1) // cores) for at in range(cores)
    ]
    workers, shared = LocalPool(cores, forks=True), (driver, lines, options)
    done = sorted(side_by_side(workers, _run_block, shared, blocks, Clock()))
    founds = [found for *_, block in done for found in block]
    return pooled(founds, options), max(seconds for _, seconds, _ in done)


def _run_block(
    shared: tuple[Driver, Lines, Options], seeds: range, clock: Clock
) -> tuple[int, float, list[Found]]:
    """Run some seeds in turn. Return the first of them, their time, and their fronts."""
    driver, lines, options = shared
    whole, founds = Clock(options["time_limit"]), []
    for seed in seeds:
        own = clock.inner(whole.limit / len(seeds), options.get("cpu_limit"))
        if not clock.limit:  # after Ctrl-C, or an error in another block
            break
        founds.append(driver(lines, options | {"seed": seed}, own))
        founds[-1].cpu_seconds = own.cpu_seconds()
    return seeds.start, whole.elapsed(), founds
