"""Find a sheet's header, and decide what kind of table stands under it."""

import re
from dataclasses import dataclass, field
from typing import Any

from . import vocabulary
from .hints import LANE_ROLES, Hints
from .numbers import is_blank, is_number
from .sheet import Broken, Sheet, column_letters, label

HEADER_SEARCH = 50
MARGINS = ("supply", "demand")


@dataclass(eq=False)
class Table:
    sheet: Sheet
    kind: str  # "lanes", "parties" or "matrix"
    top: int  # the header's row
    body: list[int]  # the rows under it that are not empty
    columns: list[int]  # those that are not empty
    roles: dict[str, list[int]]  # the columns that could fill each role
    used: dict[int, str] = field(default_factory=dict)  # the role that each was taken for
    notes: list[str] = field(default_factory=list)

    def header(self, column: int) -> str:
        return label(self.sheet.cell(self.top, column))

    def title(self, column: int) -> str:
        header = self.header(column)
        return repr(header) if header else f"column {column_letters(column)}"

    def take(self, role: str) -> int:
        """The one column of a role."""
        first, *others = self.roles[role]
        if others:
            raise self.sheet.error(
                self.top,
                others[0],
                f"both {self.title(first)} and {self.title(others[0])} could be the {role!r} "
                f"column; choose one with --column '{self.header(first)}={role}', or rename one",
            )
        self.used[first] = role
        return first

    def names(self, column: int, rows: list[int]) -> list[str]:
        labels: dict[Any, str] = {}
        cells = [self.sheet.cell(row, column) for row in rows]
        for row, cell in zip(rows, cells, strict=True):
            if cell not in labels:
                labels[cell] = label(cell)
                if not labels[cell]:
                    cause = f"holds {cell.cause}" if isinstance(cell, Broken) else None
                    raise self.sheet.error(row, column, cause or "the name is missing; fill it in")
        return [labels[cell] for cell in cells]

    def check_lengths(self, rows: list[int], needed: int) -> None:
        """In a text file, a row with too few or too many cells has lost or gained a separator."""
        if self.sheet.delimiter is None:
            return
        width = len(self.sheet.rows[self.top])
        for row in rows:
            cells = self.sheet.rows[row]
            if len(cells) <= needed or (len(cells) > width and any(cells[width:])):
                raise self.sheet.error(
                    row,
                    min(len(cells), width),
                    f"the row has {len(cells)} cells, but the header has {width}; put - in an "
                    "empty cell, and quotes round a cell that holds the separator",
                )


def recognise(sheet: Sheet, hints: Hints) -> Table | None:
    filled = [at for at, row in enumerate(sheet.rows) if row.count("") < len(row)]
    notes = []
    while len(filled) > 2 and _is_remark(sheet.rows[filled[-1]]):
        notes.append(f"row {filled.pop() + 1} taken for a remark")
    filled = [at for at in filled if not _is_comment(sheet.rows[at])]
    tables = (
        _as_list(sheet, top, filled[index + 1 :], hints)
        for index, top in enumerate(filled[: min(HEADER_SEARCH, len(filled) - 1)])
    )
    table = next((table for table in tables if table), None) or _as_matrix(sheet, filled)
    if table:
        table.notes = notes
        header = sheet.rows[table.top]
        table.body = [at for at in table.body if sheet.rows[at] != header]  # repeated on each page
        if len(table.body) > 1 and _is_units_row(sheet.rows[table.body[0]], table.columns[0]):
            notes.append(f"row {table.body.pop(0) + 1} taken for units")
    return table


def _is_remark(row: list[Any]) -> bool:
    """A lone cell of running text under the table, such as its source."""
    cells = [cell for cell in row if cell != ""]
    return len(cells) == 1 and bool(re.search(r"^[#*(]|: |( \S+){3}", label(cells[0])))


def _is_units_row(row: list[Any], first: int) -> bool:
    """Nothing where the names start, and only short words such as kg or EUR/t beside it."""
    cells = [cell for cell in row if cell != ""]
    return row[first : first + 1] == [""] and all(map(vocabulary.is_unit, cells))


def _is_comment(row: list[Any]) -> bool:
    return isinstance(row[0], str) and row[0].startswith("# ") and row.count("") == len(row) - 1


def _filled_columns(sheet: Sheet, rows: list[int]) -> list[int]:
    empty = set(range(max(len(sheet.rows[row]) for row in rows)))
    everything = sorted(empty)
    for row in rows:
        empty -= {column for column in empty if sheet.cell(row, column) != ""}
        if not empty:
            break
    return [column for column in everything if column not in empty]


def margin_role(cell: Any, hints: Hints) -> str | None:
    role = hints.role(cell) or (vocabulary.role(cell) if isinstance(cell, str) else None)
    return role if role in MARGINS else None


def _roles(header: list[Any], hints: Hints) -> tuple[dict[str, list[int]], dict[int, int]]:
    """The columns of each role, and the rank of each column that names places."""
    mapped: dict[str, list[int]] = {}
    known: dict[str, list[int]] = {}
    ranks = {}
    for column, cell in enumerate(header):
        if role := hints.role(cell):
            mapped.setdefault(role, []).append(column)
        elif (rank := vocabulary.place_rank(cell)) is not None:
            ranks[column] = rank
        elif role := vocabulary.role(cell):
            known.setdefault(role, []).append(column)
    roles = known | mapped
    if "from" in roles or "to" in roles or len(set(ranks.values())) > 1:
        for end, pick in (("from", min), ("to", max)):
            if end not in roles and ranks:
                rank = pick(ranks.values())
                roles[end] = [column for column in ranks if ranks[column] == rank]
    return roles, ranks


def _as_list(sheet: Sheet, top: int, body: list[int], hints: Hints) -> Table | None:
    header = sheet.rows[top]
    if len(header) - header.count("") < 2 and header[0] != "":
        return None
    roles, ranks = _roles(header, hints)
    if "quantity" in roles and not any(role in roles for role in (*MARGINS, *LANE_ROLES)):
        ranked = [*ranks.values(), vocabulary.place_rank(sheet.name or sheet.path.stem)]
        sides = {"supply" if rank < 2 else "demand" for rank in ranked if rank not in (None, 2)}
        sides = sides or {margin_role(sheet.name or sheet.path.stem, hints) or ""}
        if len(sides) == 1:
            roles[sides.pop()] = roles["quantity"]
    margins = [role for role in MARGINS if role in roles]
    two_ends = "from" in roles and "to" in roles
    first = body[:HEADER_SEARCH]
    numeric = any(is_number(sheet.cell(row, roles[role][0])) for row in first for role in margins)
    # With no known lane column it may be a matrix whose customers are called Store and the like.
    named_ends = two_ends and (
        len({sheet.cell(row, roles["from"][0]) for row in first}) < len(first)
        or not all(map(_is_value, (sheet.cell(row, roles["to"][0]) for row in first)))
    )
    if (two_ends and any(role in roles for role in LANE_ROLES)) or (named_ends and not margins):
        kind = "lanes"
    elif numeric and not any(map(is_number, (header[roles[role][0]] for role in margins))):
        kind = "parties"
    else:
        return None
    if len(margins) == 1 and _has_margin_row(sheet, body, margins[0], hints):
        kind = "matrix"
    elif kind == "parties" and sum(map(is_number, header)) * 2 >= len(header) - header.count(""):
        return None  # the margin row of a matrix, not a header
    return Table(sheet, kind, top, body, _filled_columns(sheet, [top, *body]), roles)


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_blank(cell) or isinstance(cell, Broken)


def _has_margin_row(sheet: Sheet, body: list[int], column_role: str, hints: Hints) -> bool:
    return any(
        margin_role(cell, hints) not in (None, column_role)
        for row in (*body[:2], *body[-3:])
        for cell in [cell for cell in sheet.rows[row] if cell != ""][:2]
    )


def _as_matrix(sheet: Sheet, filled: list[int]) -> Table | None:
    """The header is the first row that reaches across the table; a title does not."""
    if len(filled) < 2:
        return None
    columns = _filled_columns(sheet, filled[len(filled) // 2 :][:HEADER_SEARCH])
    for index, top in enumerate(filled[: min(HEADER_SEARCH, len(filled) - 1)]):
        present = [column for column in columns[1:] if sheet.cell(top, column) != ""]
        if 2 * len(present) >= len(columns) - 1 > 0 and (len(present) > 1 or len(columns) < 4):
            body = filled[index + 1 :]
            cells = [sheet.cell(row, at) for row in body[:20] for at in present[:20]]
            if not all(map(is_blank, cells)) and 2 * sum(map(_is_value, cells)) >= len(cells):
                return Table(sheet, "matrix", top, body, _filled_columns(sheet, [top, *body]), {})
    return None
