"""One run of a job, as a worker does it and as `gutp replay` does it again."""

import gc
import time
from collections.abc import Callable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from ..._dispatch import registry
from ..._dispatch.admission import admit
from ..._dispatch.user_code import user_modules, user_parts
from ..._model.errors import InputError
from ..._model.problem import Problem, has_emission
from .. import plugins
from ..tasks import Setup

if TYPE_CHECKING:
    from ..._dispatch.solution import Solution
    from ..._dispatch.warm_start import WarmStart


class Solver:
    """Runs one setup. Making it loads the user's code, and so may fail."""

    def __init__(self, setup: Setup, as_public: Callable[[Any], Any] | None) -> None:
        self._setup, self._as_public = setup, as_public
        self._name, self._options = setup.algorithm, setup.options
        self._plugin = self._load(setup.algorithm) if setup.is_plugin else None
        if not self._plugin:
            self._name = user_parts.as_part("algorithm", setup.algorithm, self._load)
            options = registry.entry(self._name).defaults | setup.options
            self._options = user_parts.with_parts(self._name, options, self._load)

    def _load(self, name: str) -> Callable[..., Any]:
        code = self._setup.code
        assert code
        return _unchanged(name, code.folder, code.digests[name])

    def solve(self, problem: Problem, seed: int, base: Problem | None = None) -> "Solution":
        """`base` is the problem that this one is a what-if of."""
        (solution, search), name = _solver(), self._name
        options = self._options | {"seed": seed}
        is_warm = self._setup.without_front or not has_emission(problem)
        found = None
        if self._plugin:
            assert self._as_public
            start, cpu_start = time.perf_counter(), time.process_time()
            found = plugins.run(
                self._plugin, self._as_public(admit(problem, name, options)), options
            )
        elif base is not None and name == "exact" and is_warm:
            warm_start = _warm_start(base, options["carbon_price"], options["capacity"])
            start, cpu_start = time.perf_counter(), time.process_time()
            found = warm_start.solve(problem)
        if found:
            seconds = time.perf_counter() - start
            found.cpu_seconds = time.process_time() - cpu_start
        else:
            found, seconds = search(problem, name, options)
        return solution(problem, name, options, found, seconds)


@cache
def _unchanged(name: str, folder: str, digest: str) -> Callable[..., Any]:
    """Load the user's code, which must be the text that identifies its runs."""
    loaded = user_modules.load(name, folder)
    if loaded.digest != digest:
        raise InputError(
            f"the source of {name!r} is not what the master read: it was edited after the job "
            "started, or differs between nodes"
        )
    return loaded.target


@cache
def _solver() -> tuple[type["Solution"], Any]:
    """The master imports this module too, and has no use for Numba."""
    from ..._dispatch.dispatch import search
    from ..._dispatch.solution import Solution

    gc.freeze()  # or every collection would walk all that Numba has just made
    return Solution, search


@lru_cache(maxsize=8)
def _warm_start(base: Problem, carbon_price: float | None, capacity: str) -> "WarmStart":
    from ..._dispatch.warm_start import WarmStart

    return WarmStart(base, carbon_price, capacity == "enforce")
