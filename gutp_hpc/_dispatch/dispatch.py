"""Check a request, run its algorithm's driver on one or more seeds, and pick the plan."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from .._model.lines import Lines
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, is_linear, model_of
from .._solvers.clock import Clock
from .._solvers.found import Found, from_plans
from .._solvers.options import Option, Options, check
from .._solvers.parallel import machine
from .._solvers.parallel.worker_pool import LocalPool, WorkerPool
from . import registry
from .admission import admit, choose, naming_closed_lanes, naming_extremes
from .solution import Solution
from .user_code import user_parts

_COUNT = Option(int, None, "", low=1, high=10_000)


def solution_of(
    problem: Problem,
    algorithm: str | Callable[..., Any],
    given: Options,
    seeds: int | None = None,
    threads: int = 1,
    ranks: Any = None,
) -> Solution:
    """Answer the question in the `given` options. With `ranks` of MPI, each one searches."""
    name = choose(user_parts.as_part("algorithm", algorithm), problem)
    options = {"seed": check("seed", given.get("seed", 0))}
    options |= user_parts.resolved(name, user_parts.with_parts(name, given))
    threads = check("threads", threads, _COUNT) or 1
    size = ranks.size if ranks else 1
    seeds = check("seeds", seeds, _COUNT) or size * (threads if options["time_limit"] else 1)
    with naming_closed_lanes(problem):
        found, seconds = (ranks.search if ranks else search)(
            problem, name, options, 1 if name == "exact" else seeds, threads
        )
    return Solution(problem, name, options, found, seconds)


def search(
    problem: Problem,
    name: str,
    options: Options,
    seeds: int = 1,
    threads: int = 1,
    workers: WorkerPool | None = None,
) -> tuple[Found, float]:
    """Run an algorithm with resolved options. Return its front and its time.

    The threads share the seeds; or, unless other `workers` are given, the work of `exact`.
    """
    from .._solvers.linear.transport import check_feasible

    # Another rank of MPI is sent only the names of the user's parts.
    name = user_parts.as_part("algorithm", name)
    options = user_parts.with_parts(name, options)
    instance = admit(problem, name, options)
    _import_ahead(instance, name)
    size = min(threads, machine.cores()) if threads > 1 else 1
    workers = workers or LocalPool(size, forks=name == "exact" and not is_linear(instance))
    if isinstance(instance, NetworkData):
        from .exact import on_network

        clock = Clock(options["time_limit"])
        with naming_extremes(instance):
            found = on_network(instance, options, clock, workers)
        found.cpu_seconds = clock.cpu_seconds()
        return found, clock.elapsed()
    driver = registry.import_driver(name)
    clock = Clock(options["time_limit"], options.get("cpu_limit"))
    lines = Lines(instance, options["capacity"] == "enforce")
    if not len(lines.amount):
        found = from_plans(instance, [np.zeros(instance.shape)])
        found.proven = found.complete = True
        return found, clock.elapsed()
    if name != "exact":
        check_feasible(lines)
    else:
        driver = partial(driver, workers=workers)
    if seeds == 1:
        found = driver(lines, options, clock)
        found.cpu_seconds = clock.cpu_seconds()
        return found, clock.elapsed()
    from .seeds import run_seeds

    return run_seeds(driver, lines, options, seeds, min(threads, seeds))


def front_afresh(problem: Problem, options: Options, clock: Clock) -> Found:
    """Answer a question by `exact` again, and go on to the whole front."""
    found, _ = search(problem, "exact", options)
    return found.whole(clock) if found.whole else found


def _import_ahead(problem: Problem, name: str) -> None:
    """Slow imports wait until they are needed, but must not count against a time limit."""
    modules = ["numpy.random"]
    if name == "exact" and not is_linear(problem):
        modules += ["gutp_hpc._solvers.mip.run", "scipy.sparse.csgraph"]
    if model_of(problem).products > 1 or model_of(problem).has_further_tables:
        modules += ["gutp_hpc._solvers.linear.general.solver", "scipy.sparse.csgraph"]
    for module in modules:
        import_module(module)
