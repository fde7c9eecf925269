"""What `gutp footprint --out DIR` writes."""

from collections.abc import Collection
from pathlib import Path

from ..._reading.history.groups import KINDS
from .. import places
from ..folder import OutputFolder
from ..tables import xlsx_file
from ..tables.csv_file import write_csv
from ..tables.table import Table
from . import page
from .summary import BASIS, Summary

NAMES = (
    "index.html",
    "footprint.xlsx",
    *(f"by_{kind}.csv" for kind in KINDS),
    "left_out.csv",
    "places_found.csv",
)


def write(summary: Summary, folder: Path, read: Collection[Path]) -> list[Path]:
    """`read` has the input, which must not be overwritten."""
    output = OutputFolder(folder, NAMES, read, "footprint")
    with output.drafting() as drafts:
        _write_tables(summary, drafts)
        if summary.total["rows"]:
            page.write(summary, drafts / "index.html")
    return output.written


def _write_tables(summary: Summary, folder: Path) -> None:
    tables = {f"by_{kind}": summary.table(kind) for kind in summary.kinds()}
    tables |= {"left_out": summary.left_out(), "places_found": places.table(summary.places)}
    tables = {name: table for name, table in tables.items() if table.rows}
    with xlsx_file.workbook(folder / "footprint.xlsx", summary.units) as writer:
        remarks = [*summary.make_up(), *(f"Warning: {each}" for each in summary.warnings()), BASIS]
        writer.table(
            "Summary", _totals(summary), [summary.headline(), summary.coverage(), *remarks]
        )
        writer.table("Coverage", summary.coverage_table())
        for name, table in tables.items():
            writer.table(name.replace("_", " ").capitalize(), table)
            write_csv(folder / f"{name}.csv", table, summary.units)
        lines = [*summary.history.findings.tables, *summary.notes()]
        writer.table("Read", Table(["how this was worked out"], [[line] for line in lines]))


def _totals(summary: Summary) -> Table:
    known = {name: value for name, value in summary.total.items() if value is not None}
    return Table(known, [list(known.values())])
