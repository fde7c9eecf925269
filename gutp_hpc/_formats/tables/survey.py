"""Go through the sheets, and gather the lane fields and quantities that they offer."""

from collections.abc import Iterable

from ..._problem.errors import InputError, listing, suggestion
from . import lists
from .hints import Hints
from .layouts import HEADER_SEARCH, MARGINS, Table, recognise
from .matrices import Matrix
from .numbers import Numbers
from .pieces import Field, Names, Quantities
from .sheet import Sheet, key, label


class Survey:
    def __init__(self, sheets: list[Sheet], hints: Hints) -> None:
        _check_mapped_headers(sheets, hints)
        self.numbers = Numbers(sheets, hints.decimal)
        self.fields: list[Field] = []
        self.quantities: list[Quantities] = []
        self.tables: dict[Sheet, Table | None] = {}
        for sheet in sheets:
            skipped = "unused" in map(hints.role, (sheet.name or sheet.path.stem, sheet.path.name))
            self.tables[sheet] = None if skipped else recognise(sheet, hints)
            if sheet.required and not skipped and not self.tables[sheet]:
                raise InputError(f"{sheet}: {no_table(sheet)}")
        self._find_half_tableaus()
        for table in self._of_kind("lanes"):
            fields, quantities = lists.lane_list(table, self.numbers)
            self.fields += fields
            self.quantities += quantities
        self.matrices = {table: Matrix(table, hints) for table in self._of_kind("matrix")}
        self._read_matrices()
        for table in self._of_kind("parties"):
            for side in MARGINS:
                if side in table.roles and self.fields:
                    piece = lists.party_table(table, self.numbers, side, self._lane_names(side))
                    self.quantities.insert(0, piece)

    def _of_kind(self, kind: str) -> list[Table]:
        return [table for table in self.tables.values() if table and table.kind == kind]

    def _lane_names(self, side: str) -> set[str]:
        return _keys(
            field.suppliers if side == "supply" else field.customers for field in self.fields
        )

    def _party_cells(self, side: str, but: Table | None = None) -> set[str]:
        """Every cell that could be a name in the tables of one side."""
        return {
            key(label(table.sheet.cell(row, column)))
            for table in self._of_kind("parties")
            if side in table.roles and table is not but
            for column in [lists.name_column(table, side, set())]
            for row in table.body
        }

    def _find_half_tableaus(self) -> None:
        """A table of supplies whose other headers are the customers is a matrix, and vice versa."""
        for table in self._of_kind("parties"):
            headers = {key(table.header(column)) for column in table.columns} - {""}
            other = "demand" if "supply" in table.roles else "supply"
            if (names := self._party_cells(other, but=table)) and 2 * len(headers & names) > len(
                names
            ):
                table.kind = "matrix"

    def _read_matrices(self) -> None:
        matrices = list(self.matrices.values())
        unnamed = [matrix for matrix in matrices if matrix.topic is None]
        if unnamed and not self._of_kind("lanes") and all(m.topic != "cost" for m in matrices):
            tableaus = [matrix for matrix in unnamed if matrix.upright is not None]
            first, *others = tableaus or unnamed
            if others:
                raise InputError(
                    f"{first.sheet} and {others[0].sheet} could each be the cost; name them cost "
                    f"and emission, or give --column '{first.label}=cost' and the like"
                )
            first.topic = "cost"
        default = None
        # Those whose margins show their orientation go first, and the rest follow their names.
        for matrix in sorted(matrices, key=lambda m: (m.upright is None, m.topic != "cost")):
            if matrix.topic is None or matrix.topic == "unused":
                continue
            matrix.read_names()
            known = [self._lane_names(side) | self._party_cells(side) for side in MARGINS]
            matrix.orient(known[0], known[1], default)
            default = matrix.upright
            self.fields.append(matrix.field(matrix.topic, self.numbers))
            self.quantities += matrix.quantities(self.numbers)

    def left_out(self) -> list[str]:
        """The sheets, and the headers in the others, that were not used."""
        names = []
        for sheet, table in self.tables.items():
            if not table or not table.used:
                names.append(sheet.name or sheet.path.name)
            else:
                columns = (
                    self.matrices[table].unused
                    if table in self.matrices
                    else [at for at in table.columns if at not in table.used]
                )
                names += [table.header(at) or table.title(at) for at in columns]
        return list(dict.fromkeys(names))

    def notes(self) -> list[str]:
        """What was taken for what, and what was left unused."""
        lines = []
        for sheet, table in self.tables.items():
            if not table:
                parts = ["unused"]
            elif not table.used:
                parts = [f"unused; to use it, give --column '{sheet.name or sheet.path.stem}=ROLE'"]
            elif table in self.matrices:
                parts = [self.matrices[table].describe(), *table.notes]
            else:
                used = (f"{table.title(at)} as {role}" for at, role in sorted(table.used.items()))
                unused = [table.title(at) for at in table.columns if at not in table.used]
                parts = [", ".join(used), *list(dict.fromkeys(table.notes))[:5]]
                parts += [f"unused: {', '.join(unused)}"] if unused else []
            lines.append(f"{sheet}: {'; '.join(parts)}")
        return lines


def no_table(sheet: Sheet) -> str:
    row = next((row for row in sheet.rows if len(row) - row.count("") > 1), None)
    if row is None:
        return "holds no table"
    return (
        f"no table is recognised under the headers {listing([label(cell) for cell in row])}; "
        "say what they are with --column HEADER=ROLE (from, to, cost, supply, demand, ...)"
    )


def _keys(all_names: Iterable[Names]) -> set[str]:
    return {name for names in all_names for name in names.position}


def _check_mapped_headers(sheets: list[Sheet], hints: Hints) -> None:
    if not hints.columns:
        return
    present = {
        key(label(cell))
        for sheet in sheets
        for row in (
            *sheet.rows[:HEADER_SEARCH],
            *sheet.rows[-HEADER_SEARCH:],
            (sheet.name or "", sheet.path.name, sheet.path.stem),
        )
        for cell in row
    }
    for header in hints.columns:
        if header not in present:
            files = ", ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
            raise InputError(
                f"{files}: no column, sheet or file is called {header!r}."
                + suggestion(header, present)
            )
