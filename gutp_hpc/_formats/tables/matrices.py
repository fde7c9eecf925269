"""A matrix with names on two sides; with supply and demand in its margins it is a tableau."""

import re
from collections.abc import Callable

import numpy as np

from ..._problem.errors import InputError
from ..._problem.validation import Floats, check_size
from . import vocabulary
from .hints import LANE_ROLES, Hints
from .layouts import Table, margin_role
from .numbers import Numbers, is_blank, is_number
from .pieces import Field, Names, Place, Quantities, first_repeat, is_sum
from .sheet import column_letters, label


class Matrix:
    def __init__(self, table: Table, hints: Hints) -> None:
        self.table, self.sheet, sheet = table, table.sheet, table.sheet
        self.side = side = _label_column(table)
        self.corner = table.header(side)
        rows = [row for row in table.body if hints.role(sheet.cell(row, side)) != "unused"]
        self.unused = [
            column
            for column in table.columns
            if column < side
            or (
                column > side
                and (hints.role(table.header(column)) == "unused" or _is_text(table, column))
            )
        ]
        columns = [column for column in table.columns if column not in (side, *self.unused)]
        try:
            check_size(len(rows) - 2, len(columns) - 2)
        except InputError as error:
            raise InputError(f"{sheet}: {error}") from None
        self.rows, self.margin_row, self.total_rows = _edges(
            rows, lambda row: sheet.cell(row, side), hints
        )
        self.columns, self.margin_column, self.total_columns = _edges(columns, table.header, hints)
        self.topic, self.label = self._topic(hints)
        # Whether the rows are the suppliers; None until something says so.
        self.upright: bool | None = None
        if self.margin_column:
            self.upright = self.margin_column[1] == "supply"
        elif self.margin_row:
            self.upright = self.margin_row[1] == "demand"

    def _topic(self, hints: Hints) -> tuple[str | None, str]:
        sheet = self.sheet
        titles = [label(cell) for row in sheet.rows[: self.table.top] for cell in row if cell != ""]
        own = [sheet.name] if sheet.name else []
        for name in (*own, sheet.path.name, sheet.path.stem, self.corner):
            if (role := hints.role(name)) in (*LANE_ROLES, "unused"):
                return role, name
        for name in (self.corner, *own, *([] if own else [sheet.path.stem]), *titles):
            if role := vocabulary.topic(name):
                return role, name
        return vocabulary.topic(sheet.path.stem), sheet.name or sheet.path.stem

    def read_names(self) -> None:
        table, sheet = self.table, self.sheet
        if not self.rows or not self.columns:
            raise sheet.error(table.top, None, "there is no matrix under this header")
        table.check_lengths(self.rows, self.columns[-1])
        if self.margin_row:
            table.check_lengths([self.margin_row[0]], self.columns[-1])
        headers = [table.header(column) for column in self.columns]
        if "" in headers:
            cause = "this column has no name; name it (Supply, if it holds the supplies)"
            raise sheet.error(table.top, self.columns[headers.index("")], cause)
        down = table.names(self.side, self.rows)
        self.down = Names(sheet, down, lambda at: (self.rows[at], self.side))
        self.across = Names(sheet, headers, lambda at: (table.top, self.columns[at]))
        if repeat := first_repeat(self.down.index):
            cause = f"{down[repeat[1]]!r} is also in row {self.rows[repeat[0]] + 1}; keep one row"
            raise sheet.error(self.rows[repeat[1]], self.side, cause)
        if repeat := first_repeat(self.across.index):
            first = column_letters(self.columns[repeat[0]])
            cause = f"{headers[repeat[1]]!r} is also in column {first}; keep one column"
            raise sheet.error(table.top, self.columns[repeat[1]], cause)

    def orient(self, suppliers: set[str], customers: set[str], default: bool | None) -> None:
        """Decide from the names which way round it is; if they cannot tell, from the corner."""
        if self.upright is not None:
            return
        down, across = set(self.down.position), set(self.across.position)
        lead = len(down & suppliers) + len(across & customers)
        lead -= len(down & customers) + len(across & suppliers)
        rank = vocabulary.place_rank(re.split(r"[/\\]", self.corner)[0])
        if lead:
            self.upright = lead > 0
        elif rank is not None:
            self.upright = rank <= vocabulary.RECEIVER // 2
        elif default is not None or not down & customers:
            self.upright = default is not False
        else:
            raise self.sheet.error(
                self.table.top,
                self.side,
                "suppliers and customers have the same names, so the rows could be either; "
                "write 'from' in this corner if they are the suppliers, or 'to' if not",
            )

    def quantities(self, numbers: Numbers) -> list[Quantities]:
        pieces = []
        if self.margin_column:
            column, side = self.margin_column
            places = [(row, column) for row in self.rows]
            pieces.append((side, self.down, places, self.table.header(column)))
        if self.margin_row:
            row, side = self.margin_row
            places = [(row, column) for column in self.columns]
            pieces.append((side, self.across, places, label(self.sheet.cell(row, self.side))))
        return [
            Quantities(side, names, numbers.read(self.sheet, places), places.__getitem__, header)
            for side, names, places, header in pieces
        ]

    def field(self, role: str, numbers: Numbers) -> Field:
        def place(at: int) -> Place:
            return self.rows[at // len(self.columns)], self.columns[at % len(self.columns)]

        def read() -> tuple[np.ndarray, np.ndarray, Floats, Callable[[int], Place]]:
            self.table.used[self.side] = role
            places = ((row, column) for row in self.rows for column in self.columns)
            values = numbers.read(self.sheet, places)
            self._check_totals(values.reshape(len(self.rows), -1), numbers)
            down, across = np.divmod(np.arange(len(values)), len(self.columns))
            return (down, across, values, place) if self.upright else (across, down, values, place)

        suppliers, customers = (self.down, self.across)[:: 1 if self.upright else -1]
        header = f"{self.corner} {self.label}"
        return Field(role, str(self.sheet), header, suppliers, customers, True, read)

    def _check_totals(self, values: Floats, numbers: Numbers) -> None:
        """A line labelled Total is dropped only if it is one, so that no party is lost."""
        margin_row = [self.margin_row[0]] if self.margin_row else []
        margin_column = [self.margin_column[0]] if self.margin_column else []
        checks = [
            ((row, column), values[:, at], [(other, column) for other in margin_row])
            for row in self.total_rows
            for at, column in enumerate(self.columns)
        ] + [
            ((row, column), values[at], [(row, other) for other in margin_column])
            for column in self.total_columns
            for at, row in enumerate(self.rows)
        ]
        for place, parts, margin in checks:
            total, *extra = numbers.read(self.sheet, [place, *margin])
            if not (is_sum(total, parts) or is_sum(total, np.append(parts, extra))):
                raise self.sheet.error(
                    *place,
                    "this is labelled as a total, but is not the sum of its line; if the line "
                    "holds supplies or demands label it Supply or Demand, and else rename it",
                )

    def describe(self) -> str:
        parts = [f"a matrix of {self.table.used[self.side]}"]
        parts.append("suppliers in the " + ("rows" if self.upright else "columns"))
        if self.margin_column:
            parts.append(f"{self.margin_column[1]} from {self.table.title(self.margin_column[0])}")
        if self.margin_row:
            parts.append(f"{self.margin_row[1]} from row {self.margin_row[0] + 1}")
        parts += [f"row {row + 1} taken for totals" for row in self.total_rows]
        parts += [f"{self.table.title(column)} taken for totals" for column in self.total_columns]
        if self.unused:
            parts.append(f"unused: {', '.join(map(self.table.title, self.unused))}")
        return "; ".join(parts)


def _is_text(table: Table, column: int) -> bool:
    """A column of remarks: words in every cell, the margin's too."""
    cells = (table.sheet.cell(row, column) for row in table.body)
    return len(table.body) > 1 and all(
        isinstance(cell, str) and not is_blank(cell) and not re.search(r"\d", cell)
        for cell in cells
    )


def _label_column(table: Table) -> int:
    """The first column, unless that is a running index in front of the names."""
    if len(table.columns) < 3:
        return table.columns[0]
    first, second = table.columns[:2]
    unnamed = re.compile(r"|#|index|unnamed.*", re.IGNORECASE)
    cells = [(table.sheet.cell(row, first), table.sheet.cell(row, second)) for row in table.body]
    is_index = unnamed.fullmatch(table.header(first)) and all(
        label(cell).isdigit() or cell == "" for cell, _ in cells
    )
    names_follow = (
        unnamed.fullmatch(table.header(second))
        or vocabulary.place_rank(table.header(second)) is not None
        or any(
            isinstance(cell, str) and not (is_number(cell) or is_blank(cell)) for _, cell in cells
        )
    )
    return second if is_index and names_follow else first


def _edges(
    lines: list[int], name: Callable[[int], object], hints: Hints
) -> tuple[list[int], tuple[int, str] | None, list[int]]:
    """Split rows or columns into the parties', the margin with its role, and totals."""
    margin, totals = None, []
    for line in dict.fromkeys((*lines[:-4:-1], *lines[:1])):
        if margin is None and (role := margin_role(name(line), hints)):
            margin = line, role
        elif vocabulary.is_total(name(line)):
            totals.append(line)
    others = {*totals, *(margin or ())[:1]}
    return [line for line in lines if line not in others], margin, totals
