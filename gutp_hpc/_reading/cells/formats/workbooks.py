"""Read xlsx, ods and xls workbooks.

Calamine reads the first two. It gives an error value, or a formula that was never calculated, as
an empty cell, which here would close a lane in silence. So the XML is also scanned for those, and
for a used range too large to allocate. xlrd reads xls, and reports such cells itself.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ...._model.errors import InputError
from ..numbers import is_value
from ..sheet import MAX_CELLS, Broken, Sheet, column_letters
from ..text import check_file_size

UNCALCULATED = Broken(
    "a formula with no stored value; open the file in a spreadsheet program and save it again"
)
FAILED = Broken("an error value such as #DIV/0! or #N/A; correct its formula")
SPARSE_CELLS, SPARSENESS = 2_000_000, 50
Merged = tuple[tuple[int, int], tuple[int, int]]


class _Scan(NamedTuple):
    """A workbook's broken cells, merged ranges and zeros, by the name of the sheet."""

    faults: dict[str, dict[tuple[int, int], Broken]]
    merged: dict[str, list[Merged]]  # where the library does not give them
    zeros: list[tuple[str, int, int]]  # formulas whose stored 0 may be a placeholder


_XLSX_PART = re.compile(
    rb"<(?:\w+:)?(?:(row)|c)\b([^>]*)>(?(1)|(?:(?<=/>)|(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_XLSX_PLACE = re.compile(rb'\br="([A-Z]*)(\d+)"')
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(path: Path, data: bytes) -> list[Sheet]:
    try:
        sheets = _read_zipped(path, data) if data.startswith(b"PK") else _read_xls(path, data)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{path}: cannot be read as a workbook; is it damaged or locked? ({error})"
        ) from None
    return sheets


def _read_zipped(path: Path, data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_file_size(path, sum(member.file_size for member in archive.infolist()))
        is_ods = "content.xml" in archive.namelist()
        found = (_scan_ods if is_ods else _scan_xlsx)(path, archive)
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in book.sheets_metadata:
        page = book.get_sheet_by_name(about.name, load_merged_cells=not is_ods)
        rows: list[list[Any]] = [
            [tidy(cell) for cell in row] for row in page.to_python(skip_empty_area=False)
        ]
        for place, fault in found.faults.get(about.name, {}).items():
            _put(rows, *place, fault)
        merged = found.merged.get(about.name) if is_ods else page.merged_cell_ranges
        _fill_merged(rows, merged or [])
        sheets[about.name] = Sheet(
            path, about.name, rows, is_hidden=about.visible != SheetVisibleEnum.Visible
        )
    if found.zeros:
        _check_zeros(data, sheets, found.zeros)
    return list(sheets.values())


def _put(rows: list[list[Any]], row: int, column: int, value: Any) -> None:
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = value


def _fill_merged(rows: list[list[Any]], ranges: list[Merged]) -> None:
    """A merged value holds for all its cells. Words that span columns are a title, and stay one."""
    height, width = len(rows), max(map(len, rows), default=0)
    for (top, left), (bottom, right) in ranges:
        value = rows[top][left] if top < height and left < len(rows[top]) else ""
        if value != "" and (is_value(value) or left == right):
            for row in range(top, min(bottom + 1, height)):
                for column in range(left, min(right + 1, width)):
                    _put(rows, row, column, value)


def _check_zeros(data: bytes, sheets: dict[str, Sheet], zeros: list[tuple[str, int, int]]) -> None:
    """Some libraries store 0 for a formula, and ask the next program to calculate it."""
    from ...excel_solver.cells import Book, Cell
    from ...excel_solver.formulas import Formulas
    from ...excel_solver.linear import NotLinearError

    formulas = Formulas(Book(data), set())
    for name, row, column in zeros:
        _put(sheets[name].rows, row, column, UNCALCULATED)
        with suppress(NotLinearError, RecursionError):
            if formulas.value(Cell(formulas.book.sheet(name) or name, row, column)) == 0:
                sheets[name].rows[row][column] = 0.0


def tidy(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell.strip() if isinstance(cell, str) else cell


def _check_extent(
    path: Path, name: str, last: tuple[int, int], size: tuple[int, int], cells: int
) -> None:
    """The reader would allocate every cell up to the last one."""
    span = size[0] * size[1]
    if span > MAX_CELLS or (span > SPARSE_CELLS and span > SPARSENESS * cells):
        raise InputError(
            f"{path}, sheet {name!r}: spans {size[0]:,} rows × {size[1]:,} columns, up to the cell "
            f"{column_letters(last[1] - 1)}{last[0]}; the limit is {MAX_CELLS:,} cells, or "
            f"{SPARSE_CELLS:,} if nearly all "
            "are empty. Delete any stray cell far from the table"
        )


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """The row, column, tag and content of each cell that has any. An address may be left out."""
    row = column = 0
    for found in _XLSX_PART.finditer(xml):
        kind, tag, content = found.groups()
        place = _XLSX_PLACE.search(tag)
        if kind:
            row, column = int(place[2]) if place else row + 1, 0
        else:
            row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
            if content:
                yield row, column, tag, content


def _scan_xlsx(path: Path, archive: zipfile.ZipFile) -> _Scan:
    book = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found, is_stale = _Scan({}, {}, []), re.search(rb'fullCalcOnLoad="(1|true)"', book)
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        name = sheet.get("name", "")
        target = targets[next(value for tag, value in sheet.items() if tag.endswith("}id"))]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        faults = found.faults[name] = {}
        may_fail = _XLSX_FORMULA.search(xml) or b't="e"' in xml
        lowest = widest = (0, 0)
        count = 0
        for row, column, tag, content in _xlsx_cells(xml):
            lowest, widest, count = (row, column), max(widest, (column, row)), count + 1
            if may_fail and b't="e"' in tag:
                faults[row - 1, column - 1] = FAILED
            elif may_fail and _XLSX_FORMULA.search(content):
                value = _XLSX_VALUE.search(content)
                if not value and b't="str"' not in tag:
                    faults[row - 1, column - 1] = UNCALCULATED
                elif value and value[1] == b"0" and is_stale:
                    found.zeros.append((name, row - 1, column - 1))
        last = lowest if lowest[0] >= widest[0] else widest[::-1]
        _check_extent(path, name, last, (lowest[0], widest[0]), count)
    return found


def _scan_ods(path: Path, archive: zipfile.ZipFile) -> _Scan:
    def attributes(element: ElementTree.Element) -> dict[str, str]:
        return {tag.rpartition("}")[2]: value for tag, value in element.items()}

    found = _Scan({}, {}, [])
    faults = found.faults
    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        name, row, height, width = attributes(table).get("name", ""), 0, 0, 0
        faults[name], found.merged[name], count, last = {}, [], 0, (0, 0)
        for line in table.iterfind(".//{*}table-row"):
            column, repeats = 0, int(attributes(line).get("number-rows-repeated", 1))
            for cell in line:
                facts = attributes(cell)
                if "error" in cell.attrib.values():
                    faults[name][row, column] = FAILED
                elif "formula" in facts and not (len(cell) or {"value", "string-value"} & {*facts}):
                    faults[name][row, column] = UNCALCULATED
                down, across = (
                    int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")
                )
                if down * across > 1:
                    found.merged[name].append(
                        ((row, column), (row + down - 1, column + across - 1))
                    )
                column += (run := int(facts.get("number-columns-repeated", 1)))
                if len(cell) or "value-type" in facts or "formula" in facts:
                    height, width = row + repeats, max(width, column)
                    count, last = count + run * repeats, (height, column)
            row += repeats
        _check_extent(path, name, last, (height, width), count)
    return found


def _read_xls(path: Path, data: bytes) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return FAILED
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
            return "" if is_calculated else UNCALCULATED
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return tidy(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    # A formula that gives "" is stored just as one with no value. Only libraries leave the latter,
    # and unlike a spreadsheet program they do not sign the file.
    sheets, is_calculated = [], book.user_name.strip() not in ("", "None")
    for page in book:
        rows = [list(map(value, row)) for row in page.get_rows()]
        _fill_merged(rows, [((a, c), (b - 1, d - 1)) for a, b, c, d in page.merged_cells])
        sheets.append(Sheet(path, page.name, rows, is_hidden=bool(page.visibility)))
    return sheets
