"""How much of its sources a recipe reads, and what it may be missing."""

from collections.abc import Iterator

from ..._model.errors import listing
from ..cells.numbers import is_number
from ..cells.sheet import Place, column_letters, key
from .areas import Area, column_line
from .catalogue import Catalogue
from .findings import SHOWN, Findings, counted
from .sql.syntax import Usage


def describe(catalogue: Catalogue, usage: Usage, findings: Findings) -> None:
    """Note what was used and what was left out, once the columns that are in use have been read."""
    for name, area in catalogue.areas.items():
        tables = [table for table in catalogue.tables.values() if table.area is area]
        unused = [column for table in tables for column in table.unused()]
        remark = f"; no query uses {listing(unused, 40)}" * bool(unused)
        if not any(table.name.lower() in usage for table in tables):
            unused, remark = [name], "; no query uses it"
        rows = tables[0].rows() if name.lower() in usage else tables[0].size
        findings.tables.append(f"{name} ({area.sheet}): {counted(rows, 'row')}{remark}")
        if not any(table.name.lower() in usage and table.rows() for table in tables):
            findings.notes.append(f"no row is read from the source {name!r} ({area.sheet})")
        findings.left_out += [each for each in unused if each not in findings.left_out]
        findings.notes += [f"{area.sheet}: {note}" for note in (*area.notes, *_skipped(area))]
        for row, column in _sequel(area) if catalogue.sources[name].range else ():
            if not any(other.covers(area.sheet, row, column) for other in catalogue.areas.values()):
                findings.doubts.append(
                    f"{area.sheet}: the table seems to go on at {column_letters(column)}{row + 1}, "
                    f"past the range of {name!r}"
                )


def lanes_left_behind(catalogue: Catalogue, of_sites: Usage, senders: list[str]) -> Iterator[str]:
    """A depot that loses its row to `where` would keep its lanes, and have no limit."""
    spelled = {key(name): name for name in senders}
    for name, area in catalogue.areas.items():
        if area.dropped and name.lower() in of_sites and not catalogue.sources[name].site:
            for at in area.columns:
                dropped, kept = area.dropped_and_kept(at)
                if lost := [spelled[each] for each in spelled if each in dropped - kept]:
                    column = catalogue.tables[name.lower()].lines[column_line(at)]
                    yield (
                        f"`where` rules out {listing(lost, 3)} in {name!r}, but goods still leave "
                        f"there. To close such sites, give that source site = {column!r}"
                    )


def _skipped(area: Area) -> Iterator[str]:
    if area.skipped:
        rows = ", ".join(str(row + 1) for row in area.skipped[:SHOWN])
        more = " and more" * (len(area.skipped) > SHOWN)
        yield f"left out: {counted(len(area.skipped), 'row')} ({rows}{more})"


def _sequel(area: Area) -> Iterator[Place]:
    """The next row, and the next column, if they look like those of the table."""
    sheet, left, right = area.sheet, area.span.start, area.span.stop
    if not area.body:
        return

    def numbers(row: int) -> list[bool]:
        return [is_number(sheet.cell(row, at)) for at in area.span[: sheet.widths[1]]]

    last = area.body[-1]
    below = (at for at in range(area.bottom, len(sheet.rows)) if any(sheet.rows[at][left:right]))
    if (row := next(below, None)) and numbers(row) == numbers(last) and any(numbers(row)):
        yield row, left
    if area.across and sheet.cell(area.top, right) != "" and is_number(sheet.cell(last, right)):
        yield area.top, right
