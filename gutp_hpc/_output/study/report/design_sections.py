"""The sections of a report that lead to a job's designs."""

from pathlib import Path

from ...._campaign.store.designs import asked_by
from ...._campaign.store.reader import ResultFile
from .blocks import Section


def write_designs(results: ResultFile, folder: Path) -> list[Section]:
    """Write each design's own files into a folder, and return a section that leads there."""
    sections = []
    for number, title in enumerate((each["title"] for each in asked_by(results.studies)), 1):
        from ...design import files  # the solvers are slow to import
        from ...design.design_summary import DesignSummary

        if design := results.designs.get(title):
            files.write(design, files.prepared(folder / f"design-{number}", design.request.files))
            summary = DesignSummary(design).summary()
            sections.append(Section(title, summary, page=f"design-{number}/index.html"))
        else:
            sections.append(Section(title, ["Its design is not finished; `gutp run` carries on."]))
    return sections
