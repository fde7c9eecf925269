"""Write the report: index.html, runs.csv, tables/ and figures/."""

import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...._campaign.store.reader import ResultFile
from ...._model.presentation.units import Units
from ...._model.problem import size_label
from ...folder import OutputFolder
from ...tables import html, latex, xlsx_file
from ...tables.csv_file import write_csv
from ...tables.table import Table
from ..claims import CLAIMS
from ..measures import ADDED_MEASURES, MEASURES, rankable
from ..study import Study, read_studies
from ..verdicts import judge
from ..what_ifs import read_what_ifs
from . import grid, opening, what_ifs
from .blocks import Picture, Section
from .design_sections import write_designs
from .plots.pictures import write_pictures
from .sections import study_section

SHOWN_FAILURES, MOST_OPEN_ROWS, MOST_OPEN_STUDIES = 20, 16, 3


class Part(NamedTuple):
    """A section with its anchor on the page, and its blocks as they were written."""

    anchor: str
    section: Section
    blocks: dict[str, Table | Picture]  # by the stem of their files' names


def write_report(results: ResultFile, folder: Path, rank_by: str | None = None) -> Path:
    rank_by = None if rank_by is None else rankable(rank_by)
    with OutputFolder(folder, (), (), "report").drafting() as drafts:
        _write(results, drafts, rank_by)
    return folder / "index.html"


def _write(results: ResultFile, folder: Path, rank_by: str | None) -> None:
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    studies = read_studies(results)
    planned = list(read_what_ifs(results))
    findings = [found for claim in CLAIMS if (found := judge(claim, studies)).evidence]
    sections = [study_section(study, rank_by) for study in studies]
    sections += [*map(what_ifs.section, planned), *write_designs(results, folder)]
    parts = [_part(number, section) for number, section in enumerate(sections, 1)]
    if findings:
        place = len(studies) if any(study.has_user_code for study in studies) else 0
        parts.insert(place, _part(0, grid.section(findings)))
    first = opening.opening(studies, findings, rank_by) if studies else None

    blocks = {stem: block for part in parts for stem, block in part.blocks.items()}
    pictures = {stem: block for stem, block in blocks.items() if isinstance(block, Picture)}
    if first and first.picture:
        pictures[first.picture.name] = first.picture
    images = write_pictures(pictures, folder / "figures")
    _write_tables(parts, folder)
    if studies:
        _write_runs(results, studies, folder / "runs.csv")
    page = html.render(
        "study/report/page.html.jinja",
        title=results.name if studies else _title(results, sections),
        opening=first,
        has_claims=bool(findings),
        cites_paper=bool(findings) or any(study.follows_the_paper for study in studies),
        limits=opening.limits(studies, findings) if studies else None,
        parts=parts,
        images=images,
        is_folded=partial(_is_folded, len(studies) > MOST_OPEN_STUDIES),
        results=results,
        failures=results.failures[:SHOWN_FAILURES],
        incomplete=any(study.missing for study in planned)
        or not all(study.present.all() for study in studies),
    )
    (folder / "index.html").write_text(page, encoding="utf-8")


def _title(results: ResultFile, sections: list[Section]) -> str:
    """A planner's report goes by the name of its study, and not by that of its file."""
    return sections[0].title if len(sections) == 1 else results.name


def _part(number: int, section: Section) -> Part:
    slug = re.sub(r"[^a-z0-9]+", "-", section.title.lower())[:40].strip("-")
    anchor = f"{number}-{slug or 'study'}"
    prefix = f"{anchor}-" if number else ""
    return Part(anchor, section, {prefix + block.name: block for block in section.blocks})


def _is_folded(is_crowded: bool, block: Table | Picture, is_first: bool) -> bool:
    """Long tables are, and in a report of many studies all but the first block of each."""
    if block.name in (grid.NAME, what_ifs.MAIN_TABLE):
        return False
    is_long = isinstance(block, Table) and len(block.rows) > MOST_OPEN_ROWS
    return is_long or block.name == grid.TESTS or (is_crowded and not is_first)


def _write_tables(parts: list[Part], folder: Path) -> None:
    stems = []
    for anchor, section, blocks in parts:
        for stem, block in blocks.items():
            if isinstance(block, Table):
                _write_table(block, section.title, folder / "tables" / stem)
                stems.append(stem)
        if section.has_workbook:
            _write_workbook(section, folder / f"{anchor}.xlsx")
    (folder / "tables" / "all.tex").write_text(latex.document(stems), encoding="utf-8")


def _write_table(table: Table, title: str, stem: Path) -> None:
    write_csv(stem.with_suffix(".csv"), table)
    text = latex.table(table.shown(), f"{title}: {table.shown().caption}", stem.name)
    stem.with_suffix(".tex").write_text(text, encoding="utf-8")


def _write_workbook(section: Section, path: Path) -> None:
    with xlsx_file.workbook(path, Units()) as writer:
        writer.table(
            "Summary", Table(["summary"], [[x] for x in (section.title, *section.paragraphs)])
        )
        for table in (block for block in section.blocks if isinstance(block, Table)):
            writer.table(table.name.capitalize(), table, [table.caption])


def _write_runs(results: ResultFile, studies: list[Study], path: Path) -> None:
    """One row per run and study, since F, HV and CED are on each study's own scale."""
    names = list(dict.fromkeys(name for s in studies for options in s.options for name in options))
    header = ["study", "variant", "run", "instance", "scenario", "size", "algorithm", "seed"]
    measures = [name for name in MEASURES if name not in ADDED_MEASURES]
    taken = {*header, *measures}

    def rows() -> Any:
        for study in studies:
            for place in map(tuple, np.argwhere(study.present)):
                row, instance = int(study.rows[place]), study.instances[place[1]]
                options = results.options(row)
                yield [
                    study.name, study.labels[place[0]], row, study.instance_labels[place[1]],
                    instance.scenario, size_label(instance), results.runs["algorithm"][row],
                    options["seed"], *(float(study.values[name][place]) for name in measures),
                    int(results.runs["generations"][row]), *(options.get(name) for name in names),
                    *(float(study.values[name][place]) for name in ADDED_MEASURES),
                ]  # fmt: skip

    options = [f"option_{name}" if name in taken else name for name in names]
    added = [f"measure_{name}" if name in names else name for name in ADDED_MEASURES]
    write_csv(path, Table([*header, *measures, "generations_run", *options, *added], rows()))
