"""A workbook's formulas as linear expressions in some of its cells. No macro is ever run.

A formula that does not depend on those cells is not followed: its stored value is taken, so any
function may be used there.
"""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..tables.sheet import Broken, Sheet
from .linear import FUNCTIONS, INFIX, Blank, Cell, Linear, NotLinearError, elementwise, grid, times

MAX_RANGE = 1_000_000


class Book:
    """`sheets` hold the saved values. `reset` says which cells are the variables."""

    def __init__(self, data: bytes, sheets: dict[str, Sheet]) -> None:
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.workbook = openpyxl.load_workbook(io.BytesIO(data), keep_links=False)
        self._sheets = sheets
        self._formulas: dict[Cell, tuple[str, Cell]] = {}  # its text, and where its array begins
        for sheet in self.workbook.worksheets:
            for cell in (
                cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
            ):
                own = Cell(sheet.title, cell.row - 1, cell.column - 1)
                area = (
                    self.cells(cell.value.ref, sheet.title).flat
                    if hasattr(cell.value, "ref")
                    else [own]
                )
                self._formulas |= dict.fromkeys(
                    area, (getattr(cell.value, "text", cell.value), own)
                )
        self.reset(set())

    def reset(self, variables: set[Cell]) -> None:
        self.variables = variables
        self.values: dict[Cell, Any] = {}
        self._depends: dict[Cell, bool] = {}
        self.read: set[Cell] = set()

    def stored(self, cell: Cell) -> Any:
        sheet = self._sheets[cell.sheet]
        return sheet.cell(cell.row, cell.column) if cell.row < len(sheet.rows) else ""

    def is_formula(self, cell: Cell) -> bool:
        return cell in self._formulas

    def name(self, name: str, sheet: str) -> str | None:
        """What a defined name stands for on a sheet."""
        for names in (self.workbook[sheet].defined_names, self.workbook.defined_names):
            for own, definition in names.items():
                if own.casefold() == name.casefold():
                    return str(definition.attr_text)
        return None

    def areas(self, text: str, sheet: str) -> list[np.ndarray]:
        """The cells of a name that may list several ranges."""
        parts = re.findall(r"(?:'(?:[^']|'')*'|[^,'])+", text.strip("=()"))
        return [self.cells(part, sheet) for part in parts]

    def cells(self, text: str, sheet: str) -> np.ndarray:
        from openpyxl.utils import range_boundaries

        prefix, _, address = text.rpartition("!")
        sheet = prefix.strip("'").replace("''", "'") or sheet
        if sheet not in self.workbook.sheetnames:
            raise NotLinearError(f"refers to {text}, which is not in this workbook")
        if (meaning := self.name(address, sheet)) and meaning != text:
            return self.cells(meaning, sheet)
        try:
            left, top, right, bottom = range_boundaries(address)
        except ValueError:
            raise NotLinearError(f"refers to {text}, which is not a range of cells") from None
        page = self.workbook[sheet]
        rows, columns = (
            range((top or 1) - 1, bottom or page.max_row),
            range((left or 1) - 1, right or page.max_column),
        )
        if len(rows) * len(columns) > MAX_RANGE:
            raise NotLinearError(f"refers to {text}; the limit is {MAX_RANGE:,} cells")
        cells = np.empty((len(rows), len(columns)), object)
        for at in np.ndindex(cells.shape):
            cells[at] = Cell(sheet, rows[at[0]], columns[at[1]])
        return cells

    def value(self, cell: Cell) -> Any:
        if cell not in self.values:
            self.read.add(cell)
            if cell in self.variables:
                self.values[cell] = Linear({cell: 1.0})
            elif cell in self._formulas and (
                self._is_variable(cell) or isinstance(self.stored(cell), Broken)
            ):
                self.values[cell] = Broken("a formula that refers to itself")
                self.values[cell] = self.calculated(cell)
            else:
                self.values[cell] = Blank() if (stored := self.stored(cell)) == "" else stored
        return self.values[cell]

    def calculated(self, cell: Cell) -> Any:
        text, first = self._formulas[cell]
        try:
            values = self.evaluate(text, cell.sheet)
            if (
                values.size > 1
                and cell == first
                and Cell(cell.sheet, cell.row + 1, cell.column) not in self._formulas
                and Cell(cell.sheet, cell.row, cell.column + 1) not in self._formulas
            ):
                raise NotLinearError("gives several values")
            return values[
                min(cell.row - first.row, values.shape[0] - 1),
                min(cell.column - first.column, values.shape[1] - 1),
            ]
        except NotLinearError as error:
            if error.cell is None:
                error.cell, error.args = cell, (f"the formula {text[:80]} {error}",)
            raise

    def evaluate(self, text: str, sheet: str) -> np.ndarray:
        return _Parser(self, _tokens(text), sheet).whole()

    def _is_variable(self, cell: Cell) -> bool:
        if cell not in self._depends:
            self._depends[cell] = cell in self.variables
            self.read.add(cell)
            if cell in self._formulas and cell not in self.variables:
                self._depends[cell] = sum(map(self._is_variable, self._sources(cell))) > 0
        return self._depends[cell]

    def _sources(self, cell: Cell) -> Iterator[Cell]:
        for token in _tokens(self._formulas[cell][0]):
            if token.type == "FUNC" and token.value.upper() in ("INDIRECT(", "OFFSET("):
                yield from list(self.variables)[:1]  # it could refer to anything
            if token.subtype == "RANGE":
                try:
                    yield from self.cells(token.value, cell.sheet).flat
                except NotLinearError:
                    # Another workbook holds none of the variables, but a table's column might.
                    yield from list(self.variables)[
                        : not re.match(r"'?\[", token.value) and "[" in token.value
                    ]


def _tokens(text: str) -> list[Any]:
    from openpyxl.formula.tokenizer import Tokenizer, TokenizerError

    try:
        items = Tokenizer("=" + str(text).removeprefix("=")).items
    except (TokenizerError, IndexError):
        raise NotLinearError("cannot be parsed") from None
    return [token for token in items if token.type != "WHITE-SPACE"]


class _Parser:
    """Every value is a grid, so that operators work on ranges as they do in SUMPRODUCT."""

    def __init__(self, book: Book, tokens: list[Any], sheet: str) -> None:
        self._book, self._tokens, self._sheet = book, tokens[::-1], sheet

    def whole(self) -> np.ndarray:
        values = self._expression(0)
        if self._tokens:
            raise NotLinearError(f"has {self._tokens[-1].value!r}, which is not followed")
        return values

    def _next_is(self, kind: str) -> bool:
        return bool(self._tokens) and self._tokens[-1].type == kind

    def _expression(self, tightness: int) -> np.ndarray:
        left = self._operand()
        while (
            self._next_is("OPERATOR-INFIX")
            and INFIX.get(self._tokens[-1].value, (0,))[0] > tightness
        ):
            own, action = INFIX[self._tokens.pop().value]
            left = elementwise(action, left, self._expression(own))
        return left

    def _operand(self) -> np.ndarray:
        if not self._tokens:
            raise NotLinearError("cannot be parsed")
        token = self._tokens.pop()
        if token.type == "OPERATOR-PREFIX":
            return elementwise(times, grid(-1.0 if token.value == "-" else 1.0), self._operand())
        if token.subtype == "OPEN" and token.type in ("FUNC", "PAREN"):
            values = self._call(token.value[:-1].upper().removeprefix("_XLFN."))
        elif token.subtype == "RANGE":
            meaning = self._book.name(token.value, self._sheet) or ""
            is_number = re.fullmatch(r"-?[\d.]+", meaning)
            values = (
                grid(float(meaning))
                if is_number
                else elementwise(self._book.value, self._book.cells(token.value, self._sheet))
            )
        elif token.subtype in ("NUMBER", "LOGICAL"):
            values = grid(float({"TRUE": 1, "FALSE": 0}.get(token.value, token.value)))
        elif token.subtype == "TEXT":
            values = grid(token.value[1:-1].replace('""', '"'))
        else:
            raise NotLinearError(f"has {token.value!r}, which is not followed")
        while self._next_is("OPERATOR-POSTFIX"):
            self._tokens.pop()
            values = elementwise(times, values, grid(0.01))
        return values

    def _call(self, name: str) -> np.ndarray:
        if name and name not in FUNCTIONS:
            raise NotLinearError(f"uses {name}, and only {', '.join(FUNCTIONS)} are followed")
        arguments = [self._expression(0)]
        while self._next_is("SEP"):
            self._tokens.pop()
            is_empty = self._next_is("SEP") or (
                self._tokens and self._tokens[-1].subtype == "CLOSE"
            )
            arguments.append(grid(0.0) if is_empty else self._expression(0))
        if not self._tokens or self._tokens.pop().subtype != "CLOSE":
            raise NotLinearError("has an operator that is not followed")
        try:
            result = FUNCTIONS[name](*arguments) if name else arguments[0]
        except (TypeError, ValueError):
            raise NotLinearError(f"gives {name} the wrong arguments") from None
        return result if isinstance(result, np.ndarray) else grid(result)
