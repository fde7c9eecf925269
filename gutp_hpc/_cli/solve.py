"""`gutp solve`."""

import atexit
import logging
import os
import sys
import threading
from argparse import Namespace
from pathlib import Path

from .._driver.options import resolve
from .._formats import settings
from .._planning import baseline, comparison, summary
from .._problem.errors import InputError
from .._problem.problem import Problem, has_emission, is_linear
from .._solve import registry
from .._solve.admission import choose
from .._solve.solve import solve
from . import inputs, terminal
from .exits import BAD_INPUT, DONE, STOPPED

_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    options = inputs.solving_options(arguments)
    algorithm = registry.checked(options.pop("algorithm", "auto"))
    resolve({}, options)
    instance = inputs.problem(arguments, registry.needs_instance(algorithm, options))
    name = choose(algorithm, instance)
    for unused in options.keys() - {*registry.ALGORITHMS[name].defaults, "seed"}:
        _log.warning("--%s has no effect on %s", unused.replace("_", "-"), name)
    if arguments.threads > 1 and (name == "exact" or not (arguments.seeds or arguments.time_limit)):
        _log.warning("--threads has no effect: it needs a heuristic, and --seeds or --time-limit")
    if not has_emission(instance) and {"max_emission", "carbon_price"} & set(options):
        _log.warning("there is no emission data, so every plan emits 0")
    today = _today(arguments, instance)
    paths = _prepare_folder(arguments, instance) if arguments.out else None
    try:
        with terminal.watched() as interrupted:
            result = solve(
                instance, name, seeds=arguments.seeds, threads=arguments.threads, **options
            )
            if not is_linear(instance):
                len(result.front)  # it may take a search of its own
    except InputError as error:
        if interrupted.is_set():
            atexit.register(_leave, BAD_INPUT)
        raise type(error)(f"{', '.join(map(str, arguments.files))}: {error}") from None
    if interrupted.is_set():
        atexit.register(_leave, STOPPED)
        _log.warning("interrupted; this is the best plan so far")
    for warning in summary.warnings(instance, result):
        _log.warning("%s", warning)
    against = comparison.compare(instance, result, today) if today else None
    print((summary.as_json if arguments.json else summary.as_text)(instance, result, against))
    if paths:
        from .._planning import answer, plan_files

        written = plan_files.write(answer.Answer(instance, result, against), paths)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    return STOPPED if interrupted.is_set() else DONE


def _today(arguments: Namespace, problem: Problem) -> baseline.Today | None:
    saved = settings.read(arguments.files[0])[1] if settings.is_settings(arguments.files) else {}
    marks = (getattr(arguments, name) or saved.get(name) for name in ("decimal", "encoding"))
    return baseline.find(problem, arguments.baseline, *marks)


def _prepare_folder(arguments: Namespace, problem: Problem) -> dict[str, Path]:
    """The path of each file that `--out` writes. None of them may be an input."""
    from .._planning import plan_files

    files, folder = arguments.files, arguments.out
    files = files + (settings.read(files[0])[0] if settings.is_settings(files) else [])
    read = {path.resolve() for path in (*files, arguments.baseline) if path}
    paths = plan_files.paths(problem, folder)
    if paths["plan.xlsx"].resolve() in read:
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
