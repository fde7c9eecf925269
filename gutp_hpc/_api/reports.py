"""`report`."""

import os
from pathlib import Path

from .._output.study.report.page import write_report
from .stored_results import Results, read_results

Where = str | os.PathLike[str]


def report(results: Results | Where, out: Where) -> Path:
    """Write the report on a job's results into the folder `out`, and return the path of its page.

    `results` is what `run` or `read_results` gave, or the path of a result file.

    >>> with run("job.toml", workers=1) as results:
    ...     report(results, "report").name
    'index.html'
    """
    if isinstance(results, Results):
        return write_report(results._file, Path(out))
    with read_results(results) as opened:
        return write_report(opened._file, Path(out))
