"""`gutp solve`."""

import atexit
import logging
import os
import sys
import threading
from argparse import Namespace

from .._driver.options import resolve
from .._formats import settings
from .._planning import summary
from .._problem.errors import InputError
from .._problem.problem import has_emission, is_linear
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
    if arguments.out:
        from .._planning import plan_files

        files = arguments.files
        files = files + (settings.read(files[0])[0] if settings.is_settings(files) else [])
        if {path.resolve() for path in files} & {
            path.resolve() for path in (arguments.out, *plan_files.paths(instance, arguments.out))
        }:
            raise InputError(f"{arguments.out}: holds the input; give --out another folder")
        arguments.out.mkdir(parents=True, exist_ok=True)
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
    print(
        summary.as_json(instance, result) if arguments.json else summary.as_text(instance, result)
    )
    if arguments.out:
        written = plan_files.write(instance, result, arguments.out)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    return STOPPED if interrupted.is_set() else DONE


def _leave(status: int) -> None:
    """Do not wait for a solver that has not yet heard of the interrupt."""
    if threading.active_count() > 1:
        sys.stderr.flush()
        os._exit(status)
