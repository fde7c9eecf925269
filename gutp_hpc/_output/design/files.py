"""What `gutp solve --design --out DIR` writes."""

import base64
from collections.abc import Collection
from pathlib import Path

from markupsafe import Markup

from ..._model.presentation.wording import roughly
from ..._stochastic.design_solution import DesignSolution
from .. import plot_style
from ..folder import OutputFolder
from ..plan.page.page import MOST_ROWS, styles
from ..tables import html, xlsx_file
from ..tables.csv_file import write_csv
from ..tables.table import Table
from . import figures
from .background import Background
from .design_summary import DesignSummary

TABLES = ("spread", "futures", "front", "shipments")
NAMES = (
    "index.html",
    "design.xlsx",
    *(f"{name}.csv" for name in TABLES),
    "spread.png",
    "front.png",
)


def prepared(folder: Path, read: Collection[Path]) -> OutputFolder:
    return OutputFolder(folder, NAMES, read, "design")


def write(result: DesignSolution, folder: OutputFolder) -> list[Path]:
    summary = DesignSummary(result)
    tables, pictures = summary.tables(), {}
    with folder.drafting() as drafts:
        with xlsx_file.workbook(drafts / "design.xlsx", summary.units) as writer:
            writer.table("Summary", Table(["summary"], [[line] for line in summary.summary()]))
            writer.table("Design", _opened(result))
            for table in tables:
                writer.table(table.name, table, [table.caption])
                write_csv(drafts / f"{table.name.lower()}.csv", table, summary.units)
        with plot_style.drawing():
            for draw in (figures.spread, figures.front)[: 1 + summary.has_emission]:
                draw(summary).savefig(path := drafts / f"{draw.__name__}.png")
                pictures[draw.__name__] = base64.b64encode(path.read_bytes()).decode()
        _write_page(summary, tables, pictures, drafts / "index.html")
    return folder.written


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
        roughly=roughly,
        background=Background(summary.result),
        tables={table.name: table for table in tables},
        pictures=pictures,
        most_rows=MOST_ROWS,
        styles=Markup(styles()),
    )
    path.write_text(page, encoding="utf-8", errors="replace")
