"""Repeat one stored run, and say where the repeat differs from it."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._dispatch import registry
from .._dispatch.admission import revision
from .._dispatch.user_code import user_modules
from .._model.errors import InfeasibleError, InputError
from .._solvers.options import HOOKS, TIME_LIMITS, Options
from .._solvers.user_part import is_user_name
from .runner.single_run import Solver
from .store.reader import ResultFile
from .tasks import Setup, UserCode

if TYPE_CHECKING:
    from .._dispatch.solution import Solution

_log = logging.getLogger("gutp_hpc")


class Replay:
    """A stored or failed run, made ready to run again. Making it imports any code of the user's."""

    def __init__(
        self,
        results: ResultFile,
        key: str,
        seed: int,
        row: int | None,
        folders: Sequence[Path],
        as_public: Callable[[Any], Any],
    ) -> None:
        """`row` is None for a run that failed. The user's modules are looked for in `folders`."""
        self._results, self._seed, self._row = results, seed, row
        stored = results.setups[key]
        self.title = f"{stored['algorithm']} on {results.label(stored['instance'])}, seed {seed}"
        self._problem = results.problem(stored["instance"])
        scenario = results.scenarios.get(stored["instance"])
        self._base = results.problem(scenario.base) if scenario else None
        self._setup = self._as_stored(key)
        self.causes: list[str] = []  # known reasons why the repeat may differ
        if self._setup.revision != revision(stored["algorithm"], self._problem, stored["options"]):
            self.causes.append(f"{stored['algorithm']} has changed since the release that ran it")
        code = self._code(folders, results.is_plugin(key))
        options = self._untimed(results.is_plugin(key))
        self._solver = Solver(self._setup._replace(options=options, code=code), as_public)

    def _as_stored(self, key: str) -> Setup:
        """The revision, and whether a front was sought, are stored only as parts of the key."""
        stored, code = self._results.setups[key], self._results.setups[key].get("code")
        code = code and UserCode("", code["digests"], code["is_plugin"])
        plain = Setup(stored["instance"], stored["algorithm"], stored["options"], code)
        newest = revision(plain.algorithm, self._problem, plain.options)
        for number in range(newest + 1):
            for without_front in (False, True):
                setup = plain._replace(revision=number, without_front=without_front)
                if setup.key == key:
                    return setup
        # A plug-in that release 1.2 or an earlier one stored has a key of another form.
        has_one_point = self._row is not None and len(self._results.front(self._row)) == 1
        return plain._replace(revision=newest, without_front=has_one_point)

    def _untimed(self, is_plugin: bool) -> Options:
        """A run that a clock ended is repeated for as many generations as it had."""
        algorithm, options, row = self._setup.algorithm, self._setup.options, self._row
        if not any(map(options.get, TIME_LIMITS)):
            return options
        counts = "generations" in registry.entry(algorithm).defaults and not is_plugin
        if row is None or not counts:
            self.causes.append("it had a limit on time")
            return options
        runs, untimed = self._results.runs, options | dict.fromkeys(TIME_LIMITS)
        generations = int(runs["generations"][row])
        if generations == options["generations"]:
            return untimed
        if runs["evaluations"][row] >= (options.get("evaluations") or np.inf):
            return untimed
        self.causes.append("a limit on time ended it, and it may have steered by the clock")
        return untimed | {"generations": generations}

    def _code(self, folders: Sequence[Path], is_plugin: bool) -> UserCode | None:
        """The user's code as it now reads, from the first folder that has it."""
        setup, stored = self._setup, self._setup.code
        hooks = registry.entry(setup.algorithm).defaults.keys() & HOOKS
        parts = [setup.algorithm, *(setup.options.get(hook, "") for hook in hooks)]
        names = list(filter(is_user_name, parts))
        if not names:
            return None
        folder = next((each for each in folders if _holds_any(each, names)), folders[0])
        try:
            digests = {name: user_modules.load(name, str(folder)).digest for name in names}
        except InputError as error:
            raise InputError(f"{error}. Give the folder of its module with --code") from None
        if stored and digests != stored.digests:
            self.causes.append(f"the source of {', '.join(sorted(digests))} has changed")
            _log.warning("%s; it is run as it now reads in %s", self.causes[-1], folder)
        return UserCode(str(folder), digests, is_plugin)

    def run(self) -> "Solution | InfeasibleError":
        """A what-if's result may be that it has no plan."""
        try:
            return self._solver.solve(self._problem, self._seed, self._base)
        except InfeasibleError as error:
            if self._base is None:
                raise
            return error

    def differences(self, again: "Solution | InfeasibleError") -> Iterator[str]:
        """Compare the repeat with what is stored, bit for bit. Times do not count."""
        results, row = self._results, self._row
        assert row is not None
        had_plan = not results.runs["bottleneck"][row]
        if isinstance(again, InfeasibleError) or not had_plan:
            if had_plan == isinstance(again, InfeasibleError):
                yield f"it had {'a plan' if had_plan else 'no plan'}, unlike the repeat"
            return
        for name in ("cost", "emission"):
            if (stored := float(results.runs[name][row])) != (now := float(getattr(again, name))):
                yield f"{name}: {stored!r} stored, {now!r} now"
        if lanes := np.count_nonzero(results.plan(row) != again.plan):
            yield f"plan: {lanes:,} of its quantities differ"
        front = results.front(row)
        if not self._setup.without_front and not np.array_equal(front, again.front):
            yield f"front: {len(front):,} points stored, {len(again.front):,} now, not all the same"
        if (generation := _first_difference(results.trace(row), again.trace)) is not None:
            yield f"trace: it differs from generation {generation:,} on"


def _holds_any(folder: Path, names: list[str]) -> bool:
    packages = [name.partition(":")[0].partition(".")[0] for name in names]
    return any((folder / f"{x}.py").is_file() or (folder / x).is_dir() for x in packages)


def _first_difference(one: np.ndarray, other: np.ndarray) -> int | None:
    shared = min(len(one), len(other))
    differing = np.flatnonzero(one[:shared] != other[:shared])
    return int(differing[0]) if len(differing) else None if len(one) == len(other) else shared
