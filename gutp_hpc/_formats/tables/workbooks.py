"""Read xlsx, ods and xls workbooks.

Calamine reads the first two. It gives an error value, or a formula that was never calculated, as
an empty cell, which here would close a lane in silence. So the XML is also scanned for those, and
for a used range too large to allocate. xlrd reads xls, and reports such cells itself.
"""

import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..._problem.errors import InputError
from ..text import check_file_size
from .sheet import MAX_CELLS, Broken, Sheet

UNCALCULATED = Broken(
    "a formula with no stored value; open the file in a spreadsheet program and save it again"
)
FAILED = Broken("an error value such as #DIV/0! or #N/A; correct its formula")
Faults = dict[str, dict[tuple[int, int], Broken]]

_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*[^/>])?>(.*?)</(?:\w+:)?c>", re.DOTALL)
_XLSX_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"(?![^>]*/>)')
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(path: Path, data: bytes) -> list[Sheet]:
    try:
        grids = _read_zipped(path, data) if data.startswith(b"PK") else _read_xls(data)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{path}: cannot be read as a workbook; is it damaged or locked? ({error})"
        ) from None
    return [Sheet(path, name, rows) for name, rows in grids.items()]


def _read_zipped(path: Path, data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_file_size(path, sum(member.file_size for member in archive.infolist()))
        scan = _scan_ods if "content.xml" in archive.namelist() else _scan_xlsx
        faults = scan(path, archive)
    book, grids = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for name in book.sheet_names:
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows: list[list[Any]] = [[_tidy(cell) for cell in row] for row in grid]
        for (row, column), fault in faults.get(name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = fault
        grids[name] = rows
    return grids


def _tidy(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell.strip() if isinstance(cell, str) else cell


def _check_extent(path: Path, name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}, sheet {name!r}: spans {rows:,} rows × {columns:,} columns; the limit is "
            f"{MAX_CELLS:,} cells. Delete any stray cell far from the table"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _scan_xlsx(path: Path, archive: zipfile.ZipFile) -> Faults:
    book = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    faults: Faults = {}
    zeros, calculated = [], False
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        name = sheet.get("name", "")
        target = targets[next(value for tag, value in sheet.items() if tag.endswith("}id"))]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        rows, letters = 0, set()
        for place in _XLSX_PLACE.finditer(xml):
            rows = max(rows, int(place[2]))
            letters.add(place[1])
        _check_extent(path, name, rows, max(map(_column_number, letters), default=0))
        faults[name] = {}
        if not (_XLSX_FORMULA.search(xml) or b't="e"' in xml):
            continue
        for cell in _XLSX_CELL.finditer(xml):
            tag, formula = cell[1] or b"", _XLSX_FORMULA.search(cell[2])
            if not (formula or b't="e"' in tag) or not (found := _XLSX_PLACE.search(tag)):
                continue
            at, value = (
                (int(found[2]) - 1, _column_number(found[1]) - 1),
                _XLSX_VALUE.search(cell[2]),
            )
            if b't="e"' in tag:
                faults[name][at] = FAILED
            elif not value and b't="str"' not in tag:
                faults[name][at] = UNCALCULATED
            elif value and value[1] == b"0":
                zeros.append((name, at))
            else:
                calculated = True
    # Some libraries store 0 for every formula, and ask the next program to calculate them.
    if not calculated and re.search(rb'fullCalcOnLoad="(1|true)"', book):
        for name, at in zeros:
            faults[name][at] = UNCALCULATED
    return faults


def _scan_ods(path: Path, archive: zipfile.ZipFile) -> Faults:
    def attributes(element: ElementTree.Element) -> dict[str, str]:
        return {tag.rpartition("}")[2]: value for tag, value in element.items()}

    faults: Faults = {}
    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        name, row, height, width = attributes(table).get("name", ""), 0, 0, 0
        faults[name] = {}
        for line in table.iterfind(".//{*}table-row"):
            column, repeats = 0, int(attributes(line).get("number-rows-repeated", 1))
            for cell in line:
                facts = attributes(cell)
                if "error" in cell.attrib.values():
                    faults[name][row, column] = FAILED
                elif "formula" in facts and not (len(cell) or {"value", "string-value"} & {*facts}):
                    faults[name][row, column] = UNCALCULATED
                column += int(facts.get("number-columns-repeated", 1))
                if len(cell) or "value-type" in facts or "formula" in facts:
                    height, width = row + repeats, max(width, column)
            row += repeats
        _check_extent(path, name, height, width)
    return faults


def _read_xls(data: bytes) -> dict[str, list[list[Any]]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return FAILED
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
            return UNCALCULATED
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return _tidy(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {sheet.name: [list(map(value, row)) for row in sheet.get_rows()] for sheet in book}
