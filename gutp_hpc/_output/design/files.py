"""What `gutp solve --design --out DIR` writes."""

import base64
from collections.abc import Collection
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ... import __version__
from ..._model.errors import InputError
from ..._model.wording import number
from ..._stochastic.design_solution import DesignResult
from .. import plot_style
from ..plan.page.page import MOST_ROWS, styles
from ..plan.plan_files import with_units
from ..tables import xlsx_file
from ..tables.csv_file import write_csv
from . import figures
from .design_summary import Table, Telling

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


def write(result: DesignResult, paths: dict[str, Path]) -> list[Path]:
    telling = Telling(result)
    tables, pictures = telling.tables(), {}
    for path in paths.values():
        path.unlink(missing_ok=True)  # one from an earlier solve would not match this design
    with xlsx_file.workbook(paths["design.xlsx"], telling.units) as writer:
        writer.table("Summary", (["summary"], [[line] for line in telling.summary()]))
        writer.table("Design", _opened(result))
        for name, caption, grid in tables:
            writer.table(name, grid, [caption])
            write_csv(paths[f"{name.lower()}.csv"], *with_units(grid, telling.units))
    with plot_style.drawing():
        for draw in (figures.spread, figures.front)[: 1 + telling.has_emission]:
            draw(telling).savefig(path := paths[f"{draw.__name__}.png"])
            pictures[draw.__name__] = base64.b64encode(path.read_bytes()).decode()
    _write_page(telling, tables, pictures, paths["index.html"])
    return [path for path in paths.values() if path.exists()]


def _opened(result: DesignResult) -> tuple[list[str], list[list[Any]]]:
    """All that could be opened, with its charges."""
    openings, design = result._request.futures.openings, result._decision.design
    rows = [
        [each.kind, " / ".join(filter(None, each.names)), "yes" if is_open else "no", *charges]
        for each, is_open, charges in zip(
            openings.every, design, openings.charges.T.tolist(), strict=True
        )
    ]
    return ["kind", "name", "open", "cost", "emission"], rows


def _write_page(
    telling: Telling, tables: list[Table], pictures: dict[str, str], path: Path
) -> None:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (files(__package__) / "page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        telling=telling,
        tables={table.name: table for table in tables},
        pictures=pictures,
        most_rows=MOST_ROWS,
        number=number,
        styles=Markup(styles()),
        version=__version__,
    )
    path.write_text(page, encoding="utf-8", errors="replace")
