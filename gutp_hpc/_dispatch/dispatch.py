"""`solve`: check the request, run a driver on one or more seeds, and pick the plan."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from .._model.errors import InputError
from .._model.lines import Lines
from .._model.network.network_model import Network
from .._model.problem import Problem, is_linear, model_of
from .._solvers import watch
from .._solvers.clock import Clock
from .._solvers.found import Found, from_plans
from .._solvers.options import Option, Options, check, resolve
from .._solvers.parallel import machine
from .._solvers.parallel.worker_pool import Crew, Processes, Threads
from . import registry
from .admission import admit, choose, naming_extremes
from .solution import Result

_COUNT = Option(int, None, "", low=1, high=10_000)


def solve(
    instance: Problem,
    algorithm: str = "auto",
    *,
    seeds: int | None = None,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Solve an instance or a network. docs/method.md lists the algorithms and their options.

    `seeds=K` runs the seeds `seed` to `seed + K − 1` on `threads` cores and pools their fronts.
    With a time limit, `seeds` defaults to `threads`, and the limit covers all the seeds. `exact`
    shares the one problem among the threads.

    In a notebook it shows its progress, and an interrupt gives the best plan so far.

    Raises `InputError` for a bad option, and `InfeasibleError` if no plan is feasible or none
    meets the cap.

    >>> from gutp_hpc import Instance
    >>> instance = Instance(supply=[30, 40], demand=[20, 25, 15], cost=[[4, 6, None], [5, 3, 7]])
    >>> solve(instance).cost
    260.0
    """
    if not isinstance(instance, Problem):
        raise InputError(
            "solve takes an Instance or a Network, as read_instance and read_network make"
        )
    if watch.is_in_notebook() and not watch.is_watched():
        from .._cli import solve_request

        return solve_request.watched(lambda: answer(instance, algorithm, seeds, threads, options))
    return answer(instance, algorithm, seeds, threads, options)


def answer(
    problem: Problem,
    algorithm: str,
    seeds: int | None,
    threads: int,
    given: Options,
    team: Any = None,
) -> Result:
    """`solve`; with a team of MPI ranks, each of them searches."""
    name = choose(algorithm, problem)
    options = resolve({"seed": 0, **registry.ALGORITHMS[name].defaults}, given)
    threads = check("threads", threads, _COUNT) or 1
    ranks = team.size if team else 1
    seeds = check("seeds", seeds, _COUNT) or ranks * (threads if options["time_limit"] else 1)
    found, seconds = (team.search if team else search)(
        problem, name, options, 1 if name == "exact" else seeds, threads
    )
    return Result(problem, name, options, found, seconds)


def search(
    problem: Problem,
    name: str,
    options: Options,
    seeds: int = 1,
    threads: int = 1,
    crew: Crew | None = None,
) -> tuple[Found, float]:
    """Run an algorithm of the registry with resolved options. Return its front and its time.

    The threads share the seeds; or, unless there is another `crew`, the work of `exact`.
    """
    from .._solvers.linear.transport import check_feasible

    instance = admit(problem, name, options)
    _import_ahead(instance, name)
    local = Processes if name == "exact" and not is_linear(instance) else Threads
    crew = crew or local(min(threads, machine.cores()) if threads > 1 else 1)
    if isinstance(instance, Network):
        from .exact import on_network

        clock = Clock(options["time_limit"])
        with naming_extremes(instance):
            found = on_network(instance, options, clock, crew)
        found.cpu_seconds = clock.cpu_seconds()
        return found, clock.elapsed()
    driver = registry.ALGORITHMS[name].import_driver()
    clock = Clock(options["time_limit"], options.get("cpu_limit"))
    lines = Lines(instance, options["capacity"] == "enforce")
    if not len(lines.amount):
        found = from_plans(instance, [np.zeros(instance.shape)])
        found.proven = found.complete = True
        return found, clock.elapsed()
    if name != "exact":
        check_feasible(lines)
    else:
        driver = partial(driver, crew=crew)
    if seeds == 1:
        found = driver(lines, options, clock)
        found.cpu_seconds = clock.cpu_seconds()
        return found, clock.elapsed()
    from .seeds import run_seeds

    return run_seeds(driver, lines, options, seeds, min(threads, seeds))


def _import_ahead(problem: Problem, name: str) -> None:
    """Slow imports wait until they are needed, but must not count against a time limit."""
    modules = ["numpy.random"]
    if name == "exact" and not is_linear(problem):
        modules += ["gutp_hpc._solvers.search.run", "scipy.sparse.csgraph"]
    if model_of(problem).products > 1 or model_of(problem).has_further_tables:
        modules += ["gutp_hpc._solvers.linear.general.solver", "scipy.sparse.csgraph"]
    for module in modules:
        import_module(module)
