"""`solve`."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from .._dispatch.dispatch import solution_of
from .._dispatch.solution import Solution
from .._model.errors import InputError
from .._model.problem import Problem
from .._output import progress
from .._solvers import watch
from .plan_result import Result


def solve(
    instance: Problem,
    algorithm: str | Callable[..., Any] = "auto",
    *,
    seeds: int | None = None,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Solve an instance or a network. docs/method.md lists the algorithms and their options.

    The algorithm, and the options `controller`, `mutation` and `crossover`, may be your own: see
    `gutp_hpc.lab`.

    `seeds=K` runs the seeds `seed` to `seed + K − 1` on `threads` cores and pools their fronts.
    With a time limit, `seeds` defaults to `threads`, and the limit covers all the seeds. `exact`
    shares the one problem among the threads.

    In a notebook it shows its progress, and an interrupt gives the best plan so far.

    Raises `InputError` for a bad option, and `InfeasibleError` if no plan is feasible or none
    meets the cap.

    >>> instance = Instance(supply=[30, 40], demand=[20, 25, 15], cost=[[4, 6, None], [5, 3, 7]])
    >>> solve(instance).cost
    260.0
    """
    if not isinstance(instance, Problem):
        raise InputError(
            "solve takes an Instance or a Network, as read_instance and read_network make"
        )
    search = partial(solution_of, instance, algorithm, options, seeds, threads)
    return Result(
        _watched(search) if watch.is_in_notebook() and not watch.is_watched() else search()
    )


def _watched(search: Callable[[], Solution]) -> Solution:
    """Run the search with a line of progress. An interrupt keeps the best plan."""
    with progress.watched() as interrupted:
        solution = search()
        if interrupted.is_set():
            solution.finish(with_limits=False)  # or the search would go on when it is shown
    if interrupted.is_set():
        logging.getLogger("gutp_hpc").warning(progress.INTERRUPTED)
    return solution
