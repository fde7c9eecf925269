"""The cells that the text of a reference means: an address, on one sheet or several, or a table."""

import re
from typing import NamedTuple

from .cells import LAST_COLUMN, LAST_ROW, Area, Book, Cell
from .linear import NotLinearError

_CORNER = re.compile(r"(?:(\$?)([A-Z]{1,3}))?(?:(\$?)([1-9]\d{0,6}))?", re.IGNORECASE)
_OF_A_TABLE = re.compile(r"([^\[\]'!]*)\[(.*)\]", re.DOTALL)


class Place(NamedTuple):
    """The cell in which a formula is being worked out, and in what manner."""

    cell: Cell
    as_array: bool = False  # ranges are taken whole, and not where they cross the cell's own line
    in_name: bool = False  # in a defined name, an address with no $ is relative to the cell


def is_external(text: str) -> bool:
    """Whether it is in another workbook, such as [1]Rates!B2."""
    return bool(re.match(r"'?(?:[^'\[]*[\\/])?\[(?!0\])[^\]]+\][^\[\]]*!", text))


def split(book: Book, text: str, sheet: str) -> tuple[list[str], str]:
    """A reference's sheets, and the rest of it. North:South!A1 is also on those in between."""
    found = re.match(r"('(?:[^']|'')*'|[^'!\[]+)!(.*)", text.removeprefix("[0]!"), re.DOTALL)
    if not found:
        return [sheet], text.removeprefix("[0]!")
    prefix, rest = found.groups()
    titles = prefix.removeprefix("'").removesuffix("'").replace("''", "'").split(":")
    ends = [book.sheets.index(own) for title in titles if (own := book.sheet(title)) is not None]
    if len(ends) < len(titles):
        raise NotLinearError(f"refers to {text}, which is not in this workbook")
    return book.sheets[min(ends) : max(ends) + 1], rest.replace(f":{prefix}!", ":")


def address(text: str, sheet: str, place: Place, extent: tuple[int, int]) -> Area | None:
    """Parse an address; None if the text is none. Whole columns and rows end at `extent`."""
    from openpyxl.utils import column_index_from_string

    corners = [_CORNER.fullmatch(part) for part in text.split(":")]
    rows, columns = list[int](), list[int]()
    for corner in corners:
        if not corner or not corner[0] or (len(corners) == 1 and not (corner[2] and corner[4])):
            return None
        if corner[2]:
            if (column := column_index_from_string(corner[2].upper())) > LAST_COLUMN:
                return None
            shift = place.cell.column if place.in_name and not corner[1] else 0
            columns.append((column - 1 + shift) % LAST_COLUMN)
        if corner[4]:
            shift = place.cell.row if place.in_name and not corner[3] else 0
            rows.append((int(corner[4]) - 1 + shift) % LAST_ROW)
    if {len(rows), len(columns)} - {0, len(corners)}:
        return None
    spans = (
        range(min(ends), max(ends) + 1) if ends else range(last)
        for ends, last in zip((rows, columns), extent, strict=True)
    )
    return Area(sheet, *spans)


def of_table(book: Book, text: str, cell: Cell) -> Area | None:
    """Such as Lanes, Lanes[km], or Lanes[[#This Row],[from]:[to]]. None if it is no table."""
    found = _OF_A_TABLE.fullmatch(text)
    name, inside = found.groups() if found else (text, "")
    if name.casefold() not in book.tables:
        return None
    sheet, table = book.tables[name.casefold()]
    whole = address(table.ref, sheet, Place(cell), (0, 0))
    assert whole
    first, end = table.headerRowCount or 0, len(whole.rows) - (table.totalsRowCount or 0)
    kinds = {
        "#all": whole.rows,
        "#headers": whole.rows[:first],
        "#data": whole.rows[first:end],
        "#totals": whole.rows[end:],
        "#this row": [cell.row] * (cell.row in whole.rows[first:end]),
    }
    headers = [_header(column.name) for column in table.tableColumns]
    rows, columns = list[int](), list[int]()
    parts = (
        re.findall(r"\[((?:'.|[^\]'])*)\]", inside, re.DOTALL) if "[" in inside[:2] else [inside]
    )
    for part in filter(None, parts):
        if kinds.get(part.casefold()):
            rows += kinds[part.casefold()]
        elif (header := _header(re.sub("'(.)", r"\1", part))) in headers:
            columns.append(whole.columns[headers.index(header)])
        else:
            raise NotLinearError(f"refers to {text}, but that table has no {part!r} here")
    spans = (rows or kinds["#data"], columns or whole.columns)
    return Area(sheet, *(range(min(span), max(span) + 1) for span in spans))


def _header(text: str) -> str:
    return " ".join(text.replace("_x000a_", " ").split()).casefold()
