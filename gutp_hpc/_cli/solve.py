"""`gutp solve`."""

import atexit
import logging
import os
import sys
import threading
from argparse import Namespace
from pathlib import Path
from typing import Any

from .._api import registry, views
from .._api.admission import choose
from .._api.result import Result
from .._api.solve import answer
from .._campaign.runner import launcher
from .._formats import stated
from .._model.errors import InputError
from .._model.problem import Problem, has_emission
from .._planning import baseline, comparison, progress, summary, what_if
from .._planning.layouts import layout_of
from .._scenarios import edits
from .._scenarios.what_if import edited
from .._solvers.options import Options, resolve
from . import inputs
from .exits import BAD_INPUT, DONE, STOPPED, reported

# The share of a time limit for which the ways to complete a baseline are explored.
BASELINE_SHARE = 0.1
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
    named, reading, solving, _ = inputs.from_settings(arguments)
    options = inputs.solving_options(arguments, solving)
    algorithm = registry.checked(options.pop("algorithm", "auto"))
    resolve({}, options)
    made = _edits(arguments)
    where = ", ".join(map(str, arguments.files))
    base = problem = inputs.read(arguments, registry.needs_instance(algorithm, options)).problem
    try:
        if made:
            problem, notes = edited(base, stated.of(base), ", ".join(map(str, made)), made)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    _warn_of_unused(arguments, problem, choose(algorithm, problem), options)
    today = _today(arguments, problem, reading, options)
    paths = _prepare_folder(arguments, problem, named) if arguments.out else None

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
    unsaid = notes if made and arguments.json else []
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


def _edits(arguments: Namespace) -> list[edits.Edit]:
    made = []
    for verb in edits.VERBS:
        for text in getattr(arguments, verb):
            first, *others = edits.parse(verb, text)
            if others:
                raise InputError(f"--{verb} {text!r}: give one value; a job takes several")
            made.append(first)
    return made


def _warn_of_unused(arguments: Namespace, problem: Problem, name: str, options: Options) -> None:
    for unused in options.keys() - {*registry.ALGORITHMS[name].defaults, "seed"}:
        _log.warning("--%s has no effect on %s", unused.replace("_", "-"), name)
    if arguments.threads > 1 and (name == "exact" or not (arguments.seeds or arguments.time_limit)):
        _log.warning("--threads has no effect: it needs a heuristic, and --seeds or --time-limit")
    if not has_emission(problem) and {"max_emission", "carbon_price"} & set(options):
        _log.warning("there is no emission data, so every plan emits 0")


def _today(
    arguments: Namespace, problem: Problem, saved: dict[str, Any], options: Options
) -> baseline.Today | None:
    decimal, encoding = (
        getattr(arguments, key) or saved.get(key) for key in ("decimal", "encoding")
    )
    seconds = options.get("time_limit") and max(BASELINE_SHARE * options["time_limit"], 1.0)
    return baseline.find(problem, arguments.baseline, decimal, encoding, seconds)


def _prepare_folder(arguments: Namespace, problem: Problem, named: list[Path]) -> dict[str, Path]:
    """The path of each file that `--out` writes. None of them may be an input."""
    from .._formats.output import xlsx_out
    from .._planning import plan_files

    folder = arguments.out
    read = {path.resolve() for path in (*arguments.files, *named, arguments.baseline) if path}
    paths = plan_files.paths(problem, folder)
    book = paths["plan.xlsx"]
    if book.resolve() in read or (book.exists() and not xlsx_out.is_ours(book)):
        paths["plan.xlsx"] = folder / "plan-result.xlsx"
    if read & {path.resolve() for path in (folder, *paths.values())}:
        raise InputError(f"{folder}: holds the input; give --out another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return paths


def _leave(status: int) -> None:
    """Do not wait for a solver that has not yet heard of the interrupt."""
    if threading.active_count() > 1:
        sys.stderr.flush()
        os._exit(status)
