"""A header on a sheet, and the rows under it."""

from dataclasses import KW_ONLY, dataclass, field

from .sheet import Sheet, column_letters, key, label


@dataclass(eq=False)
class Block:
    """A rectangle of a sheet that holds one table."""

    sheet: Sheet
    top: int  # the header's row; or the first row, if there is no header
    body: list[int]  # the rows under it that are not empty
    columns: list[int]  # those that are not empty
    _: KW_ONLY
    has_header: bool = True
    notes: list[str] = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)  # the rows that `where` ruled out

    def header(self, column: int) -> str:
        return label(self.sheet.cell(self.top, column)) if self.has_header else ""

    def is_called(self, column: int, header: str) -> bool:
        return key(self.header(column)) == key(header)

    def title(self, column: int) -> str:
        header = self.header(column)
        return repr(header) if header else f"column {column_letters(column)}"

    def names(self, rows: list[int], column: int) -> set[str]:
        """The keys of all that a column holds in these rows."""
        return {key(label(cell)) for cell in self.sheet.coded(rows, column)[0]} - {""}

    def dropped_and_kept(self, column: int) -> tuple[set[str], set[str]]:
        """The keys of what a column holds in the rows that `where` ruled out, and in the rest."""
        return self.names(sorted(self.dropped), column), self.names(self.body, column)

    def repeated_headers(self) -> list[int]:
        """A printed report has its header on each page."""
        if not self.has_header:
            return []
        sheet, header = self.sheet, self.sheet.rows[self.top]
        first = next(at for at, cell in enumerate(header) if cell != "")
        rows = sheet.matching(self.body, first, header[first])
        return [at for at in rows if sheet.rows[at] == header]

    def check_lengths(self, rows: list[int], needed: int, width: int | None = None) -> None:
        """Refuse a row of a text file with too few or too many cells: it has lost or gained a
        separator."""
        width, sheet = width or len(self.sheet.rows[self.top]), self.sheet
        if sheet.delimiter is None or (needed < sheet.widths[0] and sheet.widths[1] <= width):
            return
        for row in rows:
            cells = sheet.rows[row]
            if len(cells) <= needed or (len(cells) > width and any(cells[width:])):
                raise sheet.error(
                    row,
                    min(len(cells), width),
                    f"the row has {len(cells)} cells, but the header has {width}; put - in an "
                    "empty cell, and quotes round a cell that holds the separator",
                )
