"""`gutp solve`."""

import atexit
import logging
from argparse import Namespace
from typing import Any

from .._model.errors import InputError
from .._output import progress
from .._output.moves import today
from .._output.plan.answer import build_answer
from .._output.plan.text import summary
from .._output.plan.text.command import Command
from .._reading import origins
from .._scenarios import edited_problems
from .exits import BAD_INPUT, DONE, STOPPED, leave
from .solving import inputs, solve_request
from .solving.ranks import led

DESIGN_FLAGS = ("each", "draws", "spread", "distribution", "together", "probability", "risk")
_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    return led(arguments, _lead)


def _lead(arguments: Namespace, ranks: Any) -> int:
    options = inputs.solving_options(arguments, inputs.from_settings(arguments).solving)
    if arguments.design:
        if "moves" in options or today.percentages(options):
            raise InputError("--design has no baseline, and so takes no moves and no percentage")
        from .solving import design

        return design.lead(arguments, options, ranks)
    for flag in (name for name in DESIGN_FLAGS if getattr(arguments, name) is not None):
        raise InputError(f"--{flag} needs --design")
    most_moves = options.pop("moves", None)
    request = solve_request.Request(options, arguments.seeds, arguments.threads, ranks)
    made = edited_problems.parsed(vars(arguments))
    where = ", ".join(map(str, arguments.files))
    base = inputs.read(arguments, request.needs_instance).problem
    try:
        problem = edited_problems.edited(base, made)
        if most_moves is not None:
            base, problem = request.with_moves(base, problem, arguments.baseline, most_moves)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    request.warn_of_unused(problem)
    scored = today.scored(problem, arguments.baseline, request.options)
    request.options = today.in_numbers(request.options, scored)
    if arguments.out:
        from .._output.plan import plan_files  # Matplotlib is slow to import

        output = plan_files.prepared(problem, arguments.out, arguments.baseline)
    try:
        with progress.watched() as interrupted:
            result, changed = request.solve(base, problem)
    except InputError as error:
        if interrupted.is_set():
            atexit.register(leave, BAD_INPUT)
        raise type(error)(f"{where}: {error}") from None
    if interrupted.is_set():
        atexit.register(leave, STOPPED)
        _log.warning(progress.INTERRUPTED)
    unsaid = origins.of(problem).notes if arguments.json else ()
    for warning in (*unsaid, *summary.warnings(problem, result)):
        _log.warning("%s", warning)
    answer = build_answer(result, scored, changed)
    tell = summary.as_json if arguments.json else summary.as_text
    print(tell(problem, result, answer.against, changed, answer.moved))
    if arguments.out:
        answer.command = Command.of(arguments.typed)
        written = plan_files.write(answer, output)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    return STOPPED if interrupted.is_set() else DONE
