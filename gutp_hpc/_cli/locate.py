"""`gutp locate`."""

import atexit
import json
import logging
from argparse import Namespace
from typing import Any

from .._location import driver
from .._model.errors import InfeasibleError, InputError
from .._output import progress
from .._output.location.summary import Summary
from .._output.moves import today
from .._reading import origins, problems
from .._scenarios import edited_problems
from .exits import DONE, STOPPED, leave
from .solving import inputs
from .solving.ranks import led

_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    return led(arguments, _lead)


def _lead(arguments: Namespace, ranks: Any) -> int:
    options = inputs.solving_options(arguments, inputs.from_settings(arguments).solving)
    asked = arguments.count, arguments.candidates, arguments.open_cost
    driver.checked(options | today.percentages(options), *asked)
    made, where = edited_problems.parsed(vars(arguments)), ", ".join(map(str, arguments.files))
    with inputs.reviewing_places(arguments):
        problem, hints = problems.read_to_locate(arguments.files, inputs.reading_options(arguments))
    if arguments.out or arguments.export:
        from .._output.export import export
        from .._output.location import files  # Matplotlib is slow to import

        if arguments.out:
            folder = files.prepared(problem, arguments.out, arguments.baseline)
        if arguments.export:
            export.check_name(arguments.export)
    workers = ranks.workers if ranks else driver.local_workers(arguments.threads)
    try:
        problem = edited_problems.edited(problem, made)
        scored = today.scored(problem, arguments.baseline, options)
        request = driver.checked(today.in_numbers(options, scored), *asked)
        with progress.watched() as interrupted:
            found = driver.locate(problem, hints, request, workers)
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None
    if interrupted.is_set():
        atexit.register(leave, STOPPED)
        _log.warning("interrupted; these are the best plans so far")
    summary = Summary(found, scored, origins.of(problem).notes)
    for warning in summary.warnings() if arguments.json else ():
        _log.warning("%s", warning.removeprefix("Warning: "))
    print(json.dumps(summary.as_json(), allow_nan=False) if arguments.json else summary.as_text())
    if arguments.out:
        written = files.write(summary, folder)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    if not summary.plans:
        raise InfeasibleError(f"{where}: no count has a plan")
    if arguments.export:
        written = files.export_each(summary, arguments.export)
        _log.info("wrote %s, with the sites fixed", ", ".join(map(str, written)))
    return STOPPED if interrupted.is_set() else DONE
