"""`gutp solve`."""

import atexit
import logging
import os
import sys
import threading
from argparse import Namespace
from typing import Any

from .._api import registry, views
from .._api.admission import choose
from .._api.result import Result
from .._api.solve import answer
from .._calls import comparing, editing
from .._campaign.runner import launcher
from .._formats import origins
from .._model.errors import InputError
from .._model.problem import Problem, has_emission
from .._planning import comparison, progress, summary, what_if
from .._planning.layouts import layout_of
from .._solvers.options import Options, resolve
from . import inputs
from .exits import BAD_INPUT, DONE, STOPPED, reported

_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    if not launcher.detect():
        return _lead(arguments, None)
    from .._campaign.runner.team import joined

    with joined(sorted(vars(arguments).items())) as team:
        if team and team.rank:
            _log.setLevel(logging.ERROR)
            with progress.watched(is_shown=False):
                team.serve()
            return DONE
        return reported(lambda: _lead(arguments, team))


def _lead(arguments: Namespace, team: Any) -> int:
    options = inputs.solving_options(arguments, inputs.from_settings(arguments).solving)
    algorithm = registry.checked(options.pop("algorithm", "auto"))
    resolve({}, options)
    made = editing.parsed(vars(arguments))
    where = ", ".join(map(str, arguments.files))
    base = inputs.read(arguments, registry.needs_instance(algorithm, options)).problem
    try:
        problem = editing.edited(base, made)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    _warn_of_unused(arguments, problem, choose(algorithm, problem), options)
    today, paths = comparing.today(problem, arguments.baseline, options), None
    notes = list(origins.of(problem).notes)
    if arguments.out:
        from .._calls import writing

        paths = writing.prepared(problem, arguments.out, arguments.baseline)

    def run(own: Problem, given: Options) -> Result:
        return answer(own, algorithm, arguments.seeds, arguments.threads, given, team)

    try:
        with progress.watched() as interrupted:
            if made:
                before, result = what_if.solve_both(base, problem, options, run)
                changed = what_if.compare(base, problem, before, result, notes)
            else:
                result, changed = run(problem, options), None
            views.finish(result, layout_of(problem).shows_worth(result))
    except InputError as error:
        if interrupted.is_set():
            atexit.register(_leave, BAD_INPUT)
        raise type(error)(f"{where}: {error}") from None
    if interrupted.is_set():
        atexit.register(_leave, STOPPED)
        _log.warning("interrupted; this is the best plan so far")
    unsaid = notes if arguments.json else []
    for warning in (*unsaid, *summary.warnings(problem, result)):
        _log.warning("%s", warning)
    told = problem, result, comparison.compare(problem, result, today) if today else None, changed
    print((summary.as_json if arguments.json else summary.as_text)(*told))
    if paths:
        from .._planning import plan_files
        from .._planning.answer import Answer

        written = plan_files.write(Answer(*told), paths)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    return STOPPED if interrupted.is_set() else DONE


def _warn_of_unused(arguments: Namespace, problem: Problem, name: str, options: Options) -> None:
    for unused in options.keys() - {*registry.ALGORITHMS[name].defaults, "seed"}:
        _log.warning("--%s has no effect on %s", unused.replace("_", "-"), name)
    if arguments.threads > 1 and (name == "exact" or not (arguments.seeds or arguments.time_limit)):
        _log.warning("--threads has no effect: it needs a heuristic, and --seeds or --time-limit")
    if not has_emission(problem) and {"max_emission", "carbon_price"} & set(options):
        _log.warning("there is no emission data, so every plan emits 0")


def _leave(status: int) -> None:
    """Do not wait for a solver that has not yet heard of the interrupt."""
    if threading.active_count() > 1:
        sys.stderr.flush()
        os._exit(status)
