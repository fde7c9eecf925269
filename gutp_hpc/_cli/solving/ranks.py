"""A command under mpirun: rank 0 leads, and the others serve it."""

import logging
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..._campaign.runner import launcher
from ..._output import progress
from ..exits import DONE, reported


def led(arguments: Namespace, lead: Callable[[Namespace, Any], int]) -> int:
    """`lead` is given the ranks, or None if this process works alone."""
    if not launcher.detect():
        return lead(arguments, None)
    from ..._campaign.runner.mpi.mpi_solve import joined

    with joined(sorted(vars(arguments).items())) as ranks:
        if ranks and ranks.rank:
            logging.getLogger("gutp_hpc").setLevel(logging.ERROR)
            with progress.watched(is_shown=False):
                ranks.serve()
            return DONE
        return reported(lambda: lead(arguments, ranks))
