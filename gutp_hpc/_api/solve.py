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
from .._solvers.options import CAPS
from .plan_result import Result


def solve(
    instance: Problem,
    algorithm: str | Callable[..., Any] = "auto",
    *,
    seeds: int | None = None,
    threads: int = 1,
    baseline: Any = None,
    moves: int | None = None,
    **options: Any,
) -> Result:
    """Solve an instance or a network. docs/method.md lists the algorithms and their options.

    The algorithm, and the options `controller`, `mutation` and `crossover`, may be your own: see
    `gutp_hpc.lab`.

    `seeds=K` runs the seeds `seed` to `seed + K − 1` on `threads` cores and pools their fronts.
    With a time limit, `seeds` defaults to `threads`, and the limit covers all the seeds. `exact`
    shares the one problem among the threads.

    `baseline` is today's shipments, as a path or a table, in place of any that came with the input.
    `moves` is the most sites and products that may get their goods in other shares than there, and
    `max_cost` and `max_emission` may be a percentage of its totals, such as "80%". With `moves`, an
    instance is solved as a network.

    In a notebook it shows its progress, and an interrupt gives the best plan so far.

    Raises `InputError` for a bad option, and `InfeasibleError` if no plan is feasible or none
    meets the cap.

    >>> instance = Instance(supply=[30, 40], demand=[20, 25, 15], cost=[[4, 6, None], [5, 3, 7]])
    >>> solve(instance).cost
    260.0
    >>> today = {"from": ["Metz", "Lyon", "Metz"], "to": ["A", "B", "C"], "quantity": [20, 25, 15]}
    >>> solve(tiny, baseline=today, moves=1, prefer="cost").cost
    340.0
    """
    if not isinstance(instance, Problem):
        raise InputError(
            "solve takes an Instance or a Network, as read_instance and read_network make"
        )
    if moves is not None or baseline is not None or str in map(type, map(options.get, CAPS)):
        from .._output.moves import today

        if moves is not None:
            instance = today.with_moves(instance, baseline, moves)
        if moves is None or today.percentages(options):
            options = today.in_numbers(options, today.scored(instance, baseline, options))
    search = partial(solution_of, instance, algorithm, options, seeds, threads)
    is_shown = watch.is_in_notebook() and not watch.is_watched()
    return Result(_watched(search) if is_shown else search(), baseline)


def _watched(search: Callable[[], Solution]) -> Solution:
    """Run the search with a line of progress. An interrupt keeps the best plan."""
    with progress.watched() as interrupted:
        solution = search()
        if interrupted.is_set():
            solution.finish(with_limits=False)  # or the search would go on when it is shown
    if interrupted.is_set():
        logging.getLogger("gutp_hpc").warning(progress.INTERRUPTED)
    return solution
