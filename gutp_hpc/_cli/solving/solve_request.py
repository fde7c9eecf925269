"""What `gutp solve` is asked: one solve, or two for a what-if."""

import logging
from typing import Any

from ..._dispatch import registry
from ..._dispatch.admission import choose
from ..._dispatch.dispatch import solution_of
from ..._dispatch.solution import Solution
from ..._dispatch.user_code import user_parts
from ..._model.problem import Problem, has_emission
from ..._output.moves import gains, today
from ..._output.plan import what_if
from ..._output.plan.layouts import layout_of
from ..._solvers.options import Options, resolve

_log = logging.getLogger("gutp_hpc")


class Request:
    """The arguments of `solve`, checked before any input is read. `ranks` has ranks of MPI."""

    def __init__(self, options: Options, seeds: int | None, threads: int, ranks: Any) -> None:
        self.options = dict(options)
        name = registry.checked(self.options.pop("algorithm", "auto"))
        self._algorithm = user_parts.as_part("algorithm", name)
        self._seeds, self._threads, self._team = seeds, threads, ranks
        self.options = user_parts.with_parts(self._algorithm, self.options)
        resolve({}, self.options | today.percentages(self.options))
        self.needs_instance = registry.needs_instance(self._algorithm, self.options)

    def with_moves(
        self, base: Problem, problem: Problem, baseline: Any, most: int
    ) -> tuple[Problem, Problem]:
        """Hold both problems to today's shares, and set time aside for other numbers of moves."""
        if self.options.get("time_limit"):
            self.options["time_limit"] /= 1 + gains.TIME_SHARE
        held = today.with_moves(problem, baseline, most)
        return held if base is problem else today.with_moves(base, baseline, most), held

    def warn_of_unused(self, problem: Problem) -> None:
        name, options = choose(self._algorithm, problem), self.options
        used = {*registry.entry(name).defaults, *user_parts.parameters(name, options), "seed"}
        for unused in options.keys() - used:
            _log.warning("--%s has no effect on %s", unused.replace("_", "-"), name)
        if self._threads > 1 and name != "exact" and not (self._seeds or "time_limit" in options):
            _log.warning("--threads has no effect on %s without --seeds or --time-limit", name)
        if not has_emission(problem) and {"max_emission", "carbon_price"} & set(options):
            _log.warning("there is no emission data, so every plan emits 0")

    def solve(self, base: Problem, problem: Problem) -> tuple[Solution, what_if.WhatIf | None]:
        """Solve, with all that is to be shown.

        If `problem` is an edit of `base`, compare the two.
        """
        if problem is base:
            result, changed = self._one(problem, self.options), None
        else:
            before, result = what_if.solve_both(base, problem, self.options, self._one)
            changed = what_if.compare(before, result)
        result.finish(layout_of(problem).shows_worth(result))
        return result, changed

    def _one(self, problem: Problem, options: Options) -> Solution:
        return solution_of(
            problem, self._algorithm, options, self._seeds, self._threads, self._team
        )
