"""Write the report: index.html, runs.csv, tables/ and figures/."""

import base64
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from ..._campaign.store.reader import Results
from ..._formats.output import plot_style, xlsx_out
from ..._formats.output.csv_out import write_csv
from ..._model.problem import size_label
from ..._model.units import Units
from ..study import MEASURES, Study, read_studies
from ..what_ifs import read_what_ifs
from . import grid, latex, what_ifs
from .blocks import Picture, ReportTable, Section
from .sections import study_section

SHOWN_FAILURES = 20


def write_report(results: Results, title: str, folder: Path, further: list[Section]) -> Path:
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    studies = read_studies(results)
    planned = list(read_what_ifs(results))
    sections = [grid.section(studies), *map(study_section, studies)] if studies else []
    sections += [*map(what_ifs.section, planned), *further]
    rendered, tables = [], []
    for number, section in enumerate(sections, not studies):
        slug = re.sub(r"[^a-z0-9]+", "-", section.title.lower())[:40].strip("-")
        anchor, blocks = f"{number}-{slug or 'study'}", []
        for block in section.blocks:
            stem = f"{anchor}-{block.name}" if number else block.name
            if isinstance(block, ReportTable):
                _write_table(block, section.title, folder / "tables" / stem)
                blocks.append({"table": block.shown(), "stem": stem})
                tables.append(stem)
            else:
                image = _write_picture(block, folder / "figures" / f"{stem}.pdf")
                blocks.append(
                    {"table": None, "caption": block.caption, "stem": stem, "image": image}
                )
        if section.has_workbook:
            _write_workbook(section, folder / f"{anchor}.xlsx")
        rendered.append({"anchor": anchor, "section": section, "blocks": blocks})
    (folder / "tables" / "all.tex").write_text(latex.document(tables), encoding="utf-8")
    if studies:
        _write_runs(results, studies, folder / "runs.csv")
    templates = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html.jinja").render(
        title=title,
        parts=rendered,
        results=results,
        failures=results.failures[:SHOWN_FAILURES],
        has_research=bool(studies),
        incomplete=any(study.missing for study in planned)
        or not all(study.present.all() for study in studies),
    )
    (folder / "index.html").write_text(page, encoding="utf-8")
    return folder / "index.html"


def _write_table(table: ReportTable, title: str, stem: Path) -> None:
    write_csv(
        stem.with_suffix(".csv"), table.header, ([cell.value for cell in row] for row in table.rows)
    )
    text = latex.table(table.shown(), f"{title}: {table.shown().caption}")
    stem.with_suffix(".tex").write_text(text, encoding="utf-8")


def _write_workbook(section: Section, path: Path) -> None:
    with xlsx_out.workbook(path, Units()) as writer:
        writer.table(
            "Summary", (["summary"], [[line] for line in (section.title, *section.paragraphs)])
        )
        for table in (block for block in section.blocks if isinstance(block, ReportTable)):
            rows = [[cell.value for cell in row] for row in table.rows]
            writer.table(table.name.capitalize(), (table.header, rows), [table.caption])


def _write_picture(picture: Picture, path: Path) -> str:
    """Write the PDF, and return a PNG for the page to hold."""
    image = io.BytesIO()
    with plot_style.drawing():
        figure = picture.draw()
        figure.savefig(image, format="png")
        figure.set_layout_engine("none")  # keep the layout just found
        figure.savefig(path, metadata={"CreationDate": None})
    return base64.b64encode(image.getvalue()).decode()


def _write_runs(results: Results, studies: list[Study], path: Path) -> None:
    """One row per run and study, since F, HV and CED are on each study's own scale."""
    names = list(dict.fromkeys(name for s in studies for options in s.options for name in options))
    taken = {
        "study",
        "variant",
        "run",
        "instance",
        "scenario",
        "size",
        "algorithm",
        "seed",
        *MEASURES,
    }

    def rows() -> Any:
        for study in studies:
            for place in map(tuple, np.argwhere(study.present)):
                row, instance = int(study.rows[place]), study.instances[place[1]]
                options = results.options(row)
                yield [
                    study.name, study.labels[place[0]], row, study.instance_labels[place[1]],
                    instance.scenario, size_label(instance), results.runs["algorithm"][row],
                    options["seed"], *(float(study.values[name][place]) for name in MEASURES),
                    int(results.runs["generations"][row]), *(options.get(name) for name in names),
                ]  # fmt: skip

    header = ["study", "variant", "run", "instance", "scenario", "size", "algorithm", "seed"]
    header += [
        *MEASURES,
        "generations_run",
        *(f"option_{name}" if name in taken else name for name in names),
    ]
    write_csv(path, header, rows())
