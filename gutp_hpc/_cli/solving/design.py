"""`gutp solve --design`."""

import atexit
import logging
from argparse import Namespace
from typing import Any

from ..._campaign import designs, what_ifs
from ..._model.errors import InputError
from ..._model.problem import Problem, digest
from ..._output import progress
from ..._output.design.design_summary import DesignSummary
from ..._reading import each, origins, stated
from ..._scenarios import edited_problems
from ..._solvers.options import Options
from ..._solvers.parallel import machine, pinned
from ..._stochastic import driver
from ..._stochastic.design_solution import DesignSolution
from ..._stochastic.request import Request, checked_options
from ..exits import DONE, STOPPED, leave
from . import inputs

_DRAWING = ("draws", "spread", "distribution", "together")
_log = logging.getLogger("gutp_hpc")


def lead(arguments: Namespace, options: dict[str, Any], ranks: Any) -> int:
    request = _request(arguments, options)
    if arguments.out:
        from ..._output.design import files  # Matplotlib is slow to import

        output = files.prepared(arguments.out, request.files)
    with progress.watched() as interrupted:
        result = _in_full(request, arguments.threads, ranks)
    if interrupted.is_set():
        atexit.register(leave, STOPPED)
        _log.warning("interrupted; this is the best design so far")
    if not result.optimal:
        _log.warning(
            "the design is not proven optimal: time ran out, or its numbers are too far apart"
        )
    print(DesignSummary(result).as_json() if arguments.json else DesignSummary(result).as_text())
    if arguments.out:
        written = files.write(result, output)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    return STOPPED if interrupted.is_set() else DONE


def _request(arguments: Namespace, options: dict[str, Any]) -> Request:
    for flag in (name for name in ("baseline", "seeds") if getattr(arguments, name)):
        raise InputError(f"--{flag} cannot go with --design")
    if options.pop("algorithm", "auto") not in ("auto", "exact"):
        raise InputError("a design has a method of its own; leave out --algorithm")
    options = checked_options(options, arguments.risk)
    drawing = {name: getattr(arguments, name) for name in _DRAWING}
    drawing = {name: value for name, value in drawing.items() if value is not None}
    if not (drawing or arguments.each):
        raise InputError("--design needs futures: --each HEADER, or --draws N --spread demand=0.2")
    if drawing and not ("draws" in drawing and "spread" in drawing):
        raise InputError("draws need both --draws N, and a spread such as --spread demand=0.2")
    if arguments.probability and not arguments.each:
        raise InputError("--probability is for the values of --each")
    if drawing:
        drawing |= {"spread": dict(drawing["spread"]), "seed": options["seed"]}
    if header := arguments.each:
        with inputs.reviewing_places(arguments):
            read = list(
                each.read(header, False, arguments.files, inputs.reading_options(arguments))
            )
    else:
        read = [("", inputs.read(arguments).problem)]
    try:
        made = edited_problems.parsed(vars(arguments))
        edited = [(value, edited_problems.edited(problem, made)) for value, problem in read]
        return _of_tables(edited, header, drawing, dict(arguments.probability or ()), options)
    except InputError as error:
        raise type(error)(f"{', '.join(map(str, arguments.files))}: {error}") from None


def _of_tables(
    problems: list[tuple[str, Problem]],
    header: str | None,
    drawing: dict[str, Any],
    probabilities: dict[str, float],
    options: Options,
) -> Request:
    """Make the request for the problem of each value under a header, or for one problem; with any
    draws of each."""
    if header:
        base, starts = what_ifs.starts(iter(problems), header)
    else:
        starts = [what_ifs.Start(digest(base := problems[0][1]), stated=stated.of(base))]
    named = {f"{header} {value}": share for value, share in probabilities.items()}
    try:
        request = designs.wanted(starts, base, [drawing] * bool(drawing), named, options).request(
            base
        )
    except InputError as error:
        raise type(error)(str(error).removeprefix("scenario 1: ")) from None
    return request._replace(files=frozenset(origins.of(problems[0][1]).files))


def _in_full(request: Request, threads: int, ranks: Any) -> DesignSolution:
    """Solve a design with its VSS, EVPI and front. `ranks` has the ranks of an mpirun."""
    with ranks.start_pinned() if ranks else pinned.local(min(threads, machine.cores())) as workers:
        return driver.with_all(request, workers)
