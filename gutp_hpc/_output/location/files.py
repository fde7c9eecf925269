"""What `gutp locate` writes with `--out DIR`, and with `--export PATH`."""

from pathlib import Path

from matplotlib.figure import Figure

from ..._location import fixed_sites
from ..._model.problem import Problem
from ..._reading import origins
from .. import plot_style
from ..export import export
from ..folder import OutputFolder, files_read
from ..plan import shipments
from ..tables import xlsx_file
from ..tables.columns import column
from ..tables.csv_file import write_csv
from ..tables.table import Table
from . import chart, page
from .summary import Summary

NAMES = ("index.html", "counts.xlsx", "counts.csv", "open_sites.csv", "plans.csv", "counts.png")


def prepared(problem: Problem, folder: Path, baseline: object) -> OutputFolder:
    return OutputFolder(folder, NAMES, files_read(origins.of(problem).files, baseline), "answer")


def write(summary: Summary, folder: OutputFolder) -> list[Path]:
    with folder.drafting() as drafts:
        _write_tables(summary, drafts)
        if summary.plans:
            with plot_style.drawing():
                (drawn := figure(summary)).savefig(drafts / "counts.png")
                page.write(summary, plot_style.as_address(drawn), drafts / "index.html")
    return folder.written


def _write_tables(summary: Summary, folder: Path) -> None:
    listed = [row | {"open": "; ".join(row["open"] or ())} for row in summary.rows]
    counts = Table.of(
        [{x: row[x] for x in row if x not in ("optimal", "seconds")} for row in listed]
    )
    sites, units = Table.of(summary.sites, ("count", "site")), summary.units
    write_csv(folder / "counts.csv", counts, units)
    write_csv(folder / "open_sites.csv", sites, units)
    write_csv(folder / "plans.csv", _shipments(summary), units)
    with xlsx_file.workbook(folder / "counts.xlsx", units) as writer:
        remarks = [summary.headline(), *summary.scope(), *summary.warnings(), *summary.notes()]
        writer.table("Counts", counts, remarks)
        writer.table("Sites", sites)


def figure(summary: Summary) -> Figure:
    titles = {x: y for x, y in summary.measures().items() if x != "max_distance"}
    figures = {column(x, y).heading(summary.units): summary.shown(x) for x, y in titles.items()}
    return chart.by_count({"": ([row["count"] for row in summary.rows], figures)})


def _shipments(summary: Summary) -> Table:
    """Those of all counts. A column that one plan has no use for is blank in its rows."""
    tables = {count: shipments.table(plan) for count, plan in summary.plans.items()}
    widest = sorted(tables.values(), key=lambda table: -len(table.columns))
    columns = {each.name: each for table in widest for each in table.columns}
    rows = (
        [count, *(cells.get(name, "") for name in columns)]
        for count, table in tables.items()
        for cells in (dict(zip(table.header, row, strict=True)) for row in table.rows)
    )
    return Table([column("count"), *columns.values()], rows)


def export_each(summary: Summary, path: Path) -> list[Path]:
    """A network with the sites fixed. With several counts, each has its count in its name."""
    written = []
    for count, plan in summary.plans.items():
        own = path if len(summary.rows) == 1 else path.with_stem(f"{path.stem}-{count}")
        export.write(fixed_sites.network_of(plan), own)
        written.append(own)
    return written
