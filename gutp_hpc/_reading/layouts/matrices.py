"""A matrix with names on two sides; with supply and demand in its margins it is a tableau."""

import re
from functools import cached_property, partial

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import Floats, check_size
from ..cells.numbers import Numbers, column_cells, grid_cells, plain
from ..cells.sheet import Place, column_letters, key, label
from ..hints import MATRIX_ROLES, Hints, flag
from . import vocabulary
from .facts import ACROSS, Fact, Names, first_repeat, is_sum
from .matrix_lines import beyond_margin, edges, is_text, label_column, site_role, sums_rows
from .site_names import Known, Tiers
from .table import SheetTable, margin_role


class Matrix:
    """A table with senders on one side and receivers on the other."""

    def __init__(self, table: SheetTable, hints: Hints) -> None:
        self.table, self.sheet, sheet = table, table.sheet, table.sheet
        self.side = side = label_column(table, hints)
        self.corner = table.header(side)
        rows = [row for row in table.body if hints.role(sheet.cell(row, side)) != "unused"]
        self.unused = [at for at in table.columns if self._is_unused(at, hints)]
        self._find_site_lines(rows, hints)
        rows = [row for row in rows if -2 - row not in self._roles]
        beyond = [at for at in beyond_margin(table, side, rows, hints) if at not in self._roles]
        self.unused += [column for column in beyond if column not in self.unused]
        self.doubtful = [at for at in beyond if not sums_rows(table, side, rows, at, hints)]
        others = {side, *self.unused, *self._roles}
        columns = [column for column in table.columns if column not in others]
        self.rows, self.margin_row, self.total_rows = edges(
            rows, lambda row: sheet.cell(row, side), hints
        )
        self.columns, self.margin_column, self.total_columns = edges(columns, table.header, hints)
        self.topic, self.label = self._topic(hints)
        titles = sheet.titles(table.top, side)
        self.mode = any(vocabulary.mode(title) or hints.role(title) == "mode" for title in titles)
        self.is_named = self.topic is not None
        self._is_mapped = hints.role(self.label) is not None
        # Whether the rows are the suppliers; None until something says so.
        self.upright: bool | None = None
        if self.margin_column:
            self.upright = self.margin_column[1] == "supply"
        elif self.margin_row:
            self.upright = self.margin_row[1] == "demand"

    def _is_unused(self, column: int, hints: Hints) -> bool:
        header = self.table.header(column)
        if column <= self.side:
            return column < self.side and not margin_role(header, hints)
        return hints.role(header) == "unused" or is_text(self.table, column)

    def _find_site_lines(self, rows: list[int], hints: Hints) -> None:
        """Rows and columns that say something of each site. A row's number is -2 less its own."""
        table, side = self.table, self.side
        lines = {
            at: table.header(at) for at in table.columns if at > side and at not in self.unused
        }
        lines |= {-2 - row: label(self.sheet.cell(row, side)) for row in (*rows[:2], *rows[-4:])}
        self._roles = {at: role for at, name in lines.items() if (role := site_role(name, hints))}
        self.site_lines = {at: lines[at] for at in self._roles}
        self._mapped = {at for at in self._roles if hints.role(lines[at])}

    def _topic(self, hints: Hints) -> tuple[str | None, str]:
        sheet = self.sheet
        for name in (sheet.title, sheet.name or "", sheet.path.name, sheet.path.stem, self.corner):
            if (role := hints.role(name)) in (*MATRIX_ROLES, "unused"):
                return role, name
        for name in sheet.titles(self.table.top, self.side):
            if (role := vocabulary.topic(name)) and not (
                role == "capacity" and (self.margin_row or self.margin_column)
            ):
                # A sheet called Costs may also hold other tables.
                return (
                    None if sheet.part and name == (sheet.name or sheet.path.stem) else role
                ), name
        return None if sheet.part else vocabulary.topic(sheet.path.stem), sheet.title

    def sides(self) -> tuple[set[str], set[str]]:
        """The keys of the names down the side, and across the top."""
        down = {key(label(cell)) for cell in self.sheet.column(self.rows, self.side)}
        return down, {key(self.table.header(column)) for column in self.columns}

    def names(self) -> Known:
        down, across = self.sides()
        known = Known(places=down | across)
        for margin, names in ((self.margin_column, down), (self.margin_row, across)):
            if margin:
                (known.suppliers if margin[1] == "supply" else known.customers).update(names)
        return known

    @cached_property
    def is_plan(self) -> bool:
        """Whether it is empty, or its sums meet one margin and keep within the other."""
        if not (
            self.margin_row and self.margin_column and 4 <= len(self.rows) * len(self.columns) < 1e6
        ):
            return False
        rows, columns = [*self.rows, self.margin_row[0]], [*self.columns, self.margin_column[0]]
        cells = np.array(
            [[plain(self.sheet.cell(row, at)) or 0.0 for at in columns] for row in rows]
        )
        body = cells[:-1, :-1]
        sums, margins = (body.sum(axis=1), body.sum(axis=0)), (cells[:-1, -1], cells[-1, :-1])
        fits = all(
            (own <= margin * (1 + 1e-6)).all() for own, margin in zip(sums, margins, strict=True)
        )
        return not body.any() or (fits and any(map(np.allclose, sums, margins)))

    def taken_for_plan(self) -> InputError:
        return InputError(
            f"{self.sheet}: this looks like a plan, since its sums are the quantities. Add the "
            f"costs; or if these are the costs, give {self.table.advice(self.label, 'cost')}"
        )

    def margins_hint(self) -> str:
        """Advice for a matrix that has the shape of a tableau, and labels that are not known."""
        if self.margin_row or self.margin_column or not (self.rows and self.columns):
            return ""
        row, column = (
            label(self.sheet.cell(self.rows[-1], self.side)),
            self.table.header(self.columns[-1]),
        )
        flags = f"{flag('column', f'{column}=supply')} {flag('column', f'{row}=demand')}"
        fits = bool(row and column) and self.sheet.cell(self.rows[-1], self.columns[-1]) == ""
        return f". If its last lines are the margins, give {flags}" * fits

    def is_flat(self) -> bool:
        cells = {self.sheet.cell(row, at) for row in self.rows[:50] for at in self.columns[:50]}
        return len(self.rows) > 1 < len(self.columns) and set(map(plain, cells)) in ({0}, {1})

    def read_names(self) -> None:
        table, sheet = self.table, self.sheet
        if not self.rows or not self.columns:
            raise sheet.error(table.top, None, "there is no matrix under this header")
        try:
            check_size(len(self.rows), len(self.columns))
        except InputError as error:
            raise InputError(f"{sheet}: {error}") from None
        table.check_lengths(self.rows, self.columns[-1])
        if self.margin_row:
            table.check_lengths([self.margin_row[0]], self.columns[-1])
        headers = [table.header(column) for column in self.columns]
        if "" in headers:
            cause = "this column has no name; name it (Supply, if it holds the supplies)"
            raise sheet.error(table.top, self.columns[headers.index("")], cause)
        down = sheet.column(self.rows, self.side)
        self.down = Names(sheet, column_cells(sheet, self.rows, self.side), self.side)
        self.across = Names(sheet, grid_cells(sheet, [table.top], self.columns), ACROSS)
        if repeat := first_repeat(self.down.index):
            cause = f"{label(down[repeat[1]])!r} is also in row {self.rows[repeat[0]] + 1}"
            if not (self.is_named or self.margin_row or self.margin_column):
                cause = (
                    f"no header names a cost, so this table was tried as a matrix, but {cause}. "
                    f"If it is a list, name its columns with {flag('column', 'HEADER=ROLE')} "
                    "(from, to, cost, supply, demand, ...)"
                )
            cause += "; if a new table starts, leave an empty row before its header"
            raise sheet.error(self.rows[repeat[1]], self.side, cause)
        if repeat := first_repeat(self.across.index):
            first = column_letters(self.columns[repeat[0]])
            cause = f"{headers[repeat[1]]!r} is also in column {first}; give each its own name"
            raise sheet.error(table.top, self.columns[repeat[1]], cause)

    def orient(
        self, tiers: Tiers, default: bool | None, rows: str | None, numbers: Numbers
    ) -> None:
        """Decide from the names which way round it is; if they cannot tell, from the corner."""
        if self.upright is not None:
            return
        down, across = self.down.position, self.across.position
        sends = tiers.first_sends(down, across)
        rank = vocabulary.place_rank(re.split(r"[/\\]", self.corner)[0])
        is_square = 2 * len(down.keys() & across.keys()) > min(len(down), len(across))
        # Rows that only some customers name do not outweigh a corner that says "from".
        is_doubtful = vocabulary.end(self.corner) == "from" and tiers.are_doubtful(down, across)
        if sends is not None and not (is_square and rows) and not is_doubtful:
            self.upright = sends
        elif rows or rank is not None:
            self.upright = rows == "from" if rows else (rank or 0) <= vocabulary.RECEIVER // 2
        elif default is not None or not is_square or self._is_symmetric(numbers):
            self.upright = default is not False
        else:
            raise self.sheet.error(
                self.table.top,
                self.side,
                "suppliers and customers have the same names, so the rows could be either; "
                "give --rows from if they are the suppliers, or --rows to if not",
            )

    def _is_symmetric(self, numbers: Numbers) -> bool:
        if self.down.position.keys() != self.across.position.keys():
            return False
        order = [self.across.position[name] for name in self.down.position]
        values = self._values(numbers).reshape(len(order), -1)[:, order]
        return np.array_equal(values, values.T, equal_nan=True)

    def margins(self, numbers: Numbers) -> list[Fact]:
        if self.margin_column or self.margin_row:
            self.read_names()
        elif self.topic is None:
            return []
        lines = {at: (role, self.site_lines[at]) for at, role in self._roles.items()}
        margins = {}
        if self.margin_column:
            column, side = self.margin_column
            header = self.table.header(column)
            is_capacity = side == "supply" and vocabulary.role(header) == "capacity"
            margins[column] = "capacity" if is_capacity else side, header
        if self.margin_row:
            row, side = self.margin_row
            margins[-2 - row] = side, label(self.sheet.cell(row, self.side))
        return [self._of_line(at, *line, numbers) for at, line in (margins | lines).items()]

    def _of_line(self, at: int, role: str, header: str, numbers: Numbers) -> Fact:
        sheet, names = self.sheet, self.across if at < 0 else self.down
        cells = grid_cells(sheet, *(([-2 - at], self.columns) if at < 0 else (self.rows, [at])))
        read, is_mapped = partial(numbers.read, sheet, cells, is_limit=True), at in self._mapped
        return Fact(
            role,
            self.table,
            at,
            header,
            header,
            {"site": names},
            read,
            cells.place,
            False,
            is_mapped,
        )

    def _place(self, at: int) -> Place:
        return self.rows[at // len(self.columns)], self.columns[at % len(self.columns)]

    def _values(self, numbers: Numbers) -> Floats:
        cells = grid_cells(self.sheet, self.rows, self.columns)
        is_cost, is_limit = self.topic == "cost", self.topic == "capacity"
        return numbers.read(self.sheet, cells, signed=is_cost, is_limit=is_limit)

    def fact(self, numbers: Numbers) -> Fact:
        def read() -> Floats:
            values = self._values(numbers)
            self._check_totals(values.reshape(len(self.rows), -1), numbers)
            return values

        down, across = np.divmod(np.arange(len(self.rows) * len(self.columns)), len(self.columns))
        ends = [self.down.spread(down), self.across.spread(across)][:: 1 if self.upright else -1]
        keys, header = dict(zip(("from", "to"), ends, strict=True)), f"{self.corner} {self.label}"
        return Fact(
            str(self.topic),
            self.table,
            self.side,
            header,
            self.sheet.title,
            keys,
            read,
            self._place,
            is_mapped=self._is_mapped,
        )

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
            total, *extra = (
                numbers.read(self.sheet, column_cells(self.sheet, [row], at))[0]
                for row, at in (place, *margin)
            )
            if not (is_sum(total, parts) or is_sum(total, np.append(parts, extra))):
                raise self.sheet.error(
                    *place,
                    "this is labelled as a total, but is not the sum of its line; if the line "
                    "holds supplies or demands label it Supply or Demand, and else rename it",
                )

    def describe(self) -> str:
        role = self.table.used.get(self.side)
        parts = [
            f"a matrix of {role}" if role else "a plan" if self.is_plan else "an unused matrix"
        ]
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
