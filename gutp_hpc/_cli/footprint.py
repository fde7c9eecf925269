"""`gutp footprint`."""

import json
import logging
from argparse import Namespace

from .._model.errors import InputError
from .._output.footprint import text
from .._output.footprint.summary import Summary
from .._reading import problems
from .exits import DONE
from .solving import inputs

_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    with inputs.reviewing_places(arguments):
        history, origin = problems.read_history(arguments.files, inputs.reading_options(arguments))
    summary = Summary(history)
    for warning in summary.warnings() if arguments.json else ():
        _log.warning("%s", warning)
    print(
        json.dumps(summary.as_json(), allow_nan=False) if arguments.json else text.as_text(summary)
    )
    if arguments.out:
        from .._output.footprint import files  # Matplotlib is slow to import

        written = files.write(summary, arguments.out, origin.files)
        _log.info("wrote %s in %s", ", ".join(path.name for path in written), arguments.out)
    if not summary.total["rows"]:
        raise InputError(f"{', '.join(map(str, arguments.files))}: no shipment can be used")
    return DONE
