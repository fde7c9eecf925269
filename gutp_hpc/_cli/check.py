"""`gutp check`."""

import logging
from argparse import Namespace

from .._api.admission import admit, check_feasible
from .._model.errors import InputError
from .._planning import checkup
from . import inputs
from .exits import DONE


def main(arguments: Namespace) -> int:
    logging.getLogger("gutp_hpc").setLevel(logging.ERROR)  # it all goes to standard output instead
    try:
        problem = inputs.problem(arguments)
    except InputError as error:
        print(*checkup.reading(getattr(error, "reading", [])), sep="\n", flush=True)
        raise
    print(*checkup.describe(problem), sep="\n", flush=True)
    try:
        check_feasible(admit(problem, "exact", {"capacity": "enforce"}), enforce=True)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, arguments.files))}: {error}") from None
    print(checkup.verdict(problem))
    return DONE
