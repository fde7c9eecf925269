"""`report`, and the command of that name."""

import os
from contextlib import ExitStack
from pathlib import Path

from .._campaign.store.reader import Results, read_results

Where = str | os.PathLike[str]


def report(results: Results | Where, out: Where) -> Path:
    """Write the report on a job's results into the folder `out`, and return the path of its page.

    `results` is what `run` or `read_results` gave, or the path of a result file.
    """
    with ExitStack() as stack:
        if not isinstance(results, Results):
            results = stack.enter_context(read_results(results))
        from .._study.report.page import write_report

        return write_report(results, results._name, Path(out))
