"""What `gutp solve --design --out DIR` writes."""

import base64
from collections.abc import Collection
from pathlib import Path

from markupsafe import Markup

from ..._model.errors import InputError
from ..._stochastic.design_solution import DesignSolution
from .. import plot_style
from ..plan.page.page import MOST_ROWS, styles
from ..tables import html, xlsx_file
from ..tables.csv_file import write_csv
from ..tables.table import Table
from . import figures
from .design_summary import DesignSummary

TABLES = ("spread", "futures", "front", "shipments")
NAMES = (
    "index.html",
    "design.xlsx",
    *(f"{name}.csv" for name in TABLES),
    "spread.png",
    "front.png",
)


def prepared(folder: Path, read: Collection[Path]) -> dict[str, Path]:
    """The path of each file that may be written. None of them may be an input."""
    paths = {name: folder / name for name in NAMES}
    if (book := paths["design.xlsx"]).exists() and not xlsx_file.is_ours(book):
        paths["design.xlsx"] = folder / "design-result.xlsx"
    if set(read) & {path.resolve() for path in (folder, *paths.values())}:
        raise InputError(f"{folder}: holds the input; write the design to another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return paths


def write(result: DesignSolution, paths: dict[str, Path]) -> list[Path]:
    summary = DesignSummary(result)
    tables, pictures = summary.tables(), {}
    for path in paths.values():
        path.unlink(missing_ok=True)  # one from an earlier solve would not match this design
    with xlsx_file.workbook(paths["design.xlsx"], summary.units) as writer:
        writer.table("Summary", Table(["summary"], [[line] for line in summary.summary()]))
        writer.table("Design", _opened(result))
        for table in tables:
            writer.table(table.name, table, [table.caption])
            write_csv(paths[f"{table.name.lower()}.csv"], table, summary.units)
    with plot_style.drawing():
        for draw in (figures.spread, figures.front)[: 1 + summary.has_emission]:
            draw(summary).savefig(path := paths[f"{draw.__name__}.png"])
            pictures[draw.__name__] = base64.b64encode(path.read_bytes()).decode()
    _write_page(summary, tables, pictures, paths["index.html"])
    return [path for path in paths.values() if path.exists()]


def _opened(result: DesignSolution) -> Table:
    """All that could be opened, with its charges."""
    openings, design = result.request.futures.openings, result.decision.design
    rows = [
        [each.kind, " / ".join(filter(None, each.names)), "yes" if is_open else "no", *charges]
        for each, is_open, charges in zip(
            openings.every, design, openings.charges.T.tolist(), strict=True
        )
    ]
    return Table(["kind", "name", "open", "cost", "emission"], rows)


def _write_page(
    summary: DesignSummary, tables: list[Table], pictures: dict[str, str], path: Path
) -> None:
    page = html.render(
        "design/page.html.jinja",
        summary=summary,
        tables={table.name: table for table in tables},
        pictures=pictures,
        most_rows=MOST_ROWS,
        styles=Markup(styles()),
    )
    path.write_text(page, encoding="utf-8", errors="replace")
