"""`report`, and the command of that name."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from .._campaign.store import designs
from .._campaign.store.reader import Results, read_results

if TYPE_CHECKING:
    from .._output.study.report.blocks import Section

Where = str | os.PathLike[str]


def report(results: Results | Where, out: Where) -> Path:
    """Write the report on a job's results into the folder `out`, and return the path of its page.

    `results` is what `run` or `read_results` gave, or the path of a result file.
    """
    with ExitStack() as stack:
        if not isinstance(results, Results):
            results = stack.enter_context(read_results(results))
        from .._output.study.report.page import write_report

        return write_report(results, results._name, Path(out), _designs(results, Path(out)))


def _designs(results: Results, out: Path) -> list["Section"]:
    """Each design gets the planner's files in a folder, and a section that leads there."""
    if not (asked := designs.asked_by(results._studies)):
        return []
    from .._output.design.design_summary import Telling
    from .._output.study.report.blocks import Section

    sections = []
    for number, title in enumerate((each["title"] for each in asked), 1):
        if result := results.designs.get(title):
            result.write(out / f"design-{number}")
            sections.append(
                Section(title, Telling(result).summary(), page=f"design-{number}/index.html")
            )
        else:
            sections.append(Section(title, ["Its design is not finished; `gutp run` carries on."]))
    return sections
