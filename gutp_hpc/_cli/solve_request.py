"""Solving while a person waits, in a notebook or at `gutp solve`."""

import logging
from collections.abc import Callable
from typing import Any

from .._dispatch import front_walk, registry
from .._dispatch.admission import choose
from .._dispatch.dispatch import answer
from .._dispatch.solution import Result
from .._model.problem import Problem, has_emission
from .._output import progress
from .._output.plan import what_if
from .._output.plan.layouts import layout_of
from .._reading import origins
from .._solvers.options import Options, resolve

INTERRUPTED = "interrupted; this is the best plan so far"
_log = logging.getLogger("gutp_hpc")


def watched(search: Callable[[], Result]) -> Result:
    """It shows its progress, and an interrupt keeps the best plan."""
    with progress.watched() as interrupted:
        result = search()
        if interrupted.is_set():
            front_walk.finish(
                result, with_limits=False
            )  # or the search would go on when it is shown
    if interrupted.is_set():
        _log.warning(INTERRUPTED)
    return result


class Request:
    """The arguments of `solve`, checked before any input is read. `team` has ranks of MPI."""

    def __init__(self, options: Options, seeds: int | None, threads: int, team: Any) -> None:
        self.options = dict(options)
        self._algorithm = registry.checked(self.options.pop("algorithm", "auto"))
        self._seeds, self._threads, self._team = seeds, threads, team
        resolve({}, self.options)
        self.needs_instance = registry.needs_instance(self._algorithm, self.options)

    def warn_of_unused(self, problem: Problem) -> None:
        name, options = choose(self._algorithm, problem), self.options
        for unused in options.keys() - {*registry.ALGORITHMS[name].defaults, "seed"}:
            _log.warning("--%s has no effect on %s", unused.replace("_", "-"), name)
        if self._threads > 1 and name != "exact" and not (self._seeds or "time_limit" in options):
            _log.warning("--threads has no effect on %s without --seeds or --time-limit", name)
        if not has_emission(problem) and {"max_emission", "carbon_price"} & set(options):
            _log.warning("there is no emission data, so every plan emits 0")

    def solve(self, base: Problem, problem: Problem) -> tuple[Result, what_if.WhatIf | None]:
        """With all that is to be shown. If `problem` is an edit of `base`, the two are compared."""
        if problem is base:
            result, changed = self._one(problem, self.options), None
        else:
            before, result = what_if.solve_both(base, problem, self.options, self._one)
            changed = what_if.compare(base, problem, before, result, origins.of(problem).notes)
        front_walk.finish(result, layout_of(problem).shows_worth(result))
        return result, changed

    def _one(self, problem: Problem, options: Options) -> Result:
        return answer(problem, self._algorithm, self._seeds, self._threads, options, self._team)
