"""`report`."""

import os
from pathlib import Path

from .._output.study.report.page import write_report
from .stored_results import Results, read_results

Where = str | os.PathLike[str]


def report(results: Results | Where, out: Where, *, rank_by: str | None = None) -> Path:
    """Write the report on a job's results into the folder `out`, and return the path of its page.

    `results` is what `run` or `read_results` gave, or the path of a result file. `rank_by`
    names the measure that the findings and the plot of ranks go by, such as `HV`; by default F.

    >>> with run("job.toml", workers=1) as results:
    ...     report(results, "report").name
    'index.html'
    """
    if isinstance(results, Results):
        return write_report(results._file, Path(out), rank_by)
    with read_results(results) as opened:
        return write_report(opened._file, Path(out), rank_by)
