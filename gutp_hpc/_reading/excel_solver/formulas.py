"""A workbook's formulas as linear expressions in some of its cells. No macro is ever run.

A formula that surely does not depend on those cells is not followed: its stored value is taken, so
any of Excel's functions may be used there. Any other formula is followed, or refused.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..cells.sheet import Broken
from . import references, sums
from .cells import Area, Book, Cell, Formula
from .linear import (
    OPERATORS,
    Blank,
    Linear,
    NotLinearError,
    Text,
    elementwise,
    fixed,
    grid,
    number,
    total,
)
from .references import Place
from .syntax import Call, Constant, Node, Operation, Reference, parse

MAX_RANGE = 1_000_000
FOLLOWED = (
    "SUM", "SUMPRODUCT", "SUMIF", "SUMIFS", "TRANSPOSE", "IF", "INDEX", "OFFSET", "INDIRECT",
    "COUNTA",
)  # fmt: skip
# What a part of a formula comes to: some areas of cells, or a grid of values.
Outcome = list[Area] | np.ndarray


class Formulas:
    """`values` has every cell worked out so far, and `followed` those whose formulas were
    followed, each after those that it uses. `read` has every cell that was looked at."""

    def __init__(self, book: Book, variables: set[Cell]) -> None:
        self.book, self.variables = book, variables
        self.values: dict[Cell, Any] = {}
        self.followed: list[Cell] = []
        self.read: set[Cell] = set()
        self._filled = {*book.stored, *book.formulas, *variables}
        self._extent = (
            1 + max((cell.row for cell in self._filled), default=0),
            1 + max((cell.column for cell in self._filled), default=0),
        )
        self._grids: dict[Area | Formula, np.ndarray] = {}
        self._may_vary: dict[Cell | Area, bool] = dict.fromkeys(variables, True)

    def areas(self, text: str, sheet: str) -> list[Area]:
        """The cells that one of Solver's settings names."""
        found = self._evaluate(parse(text), Place(Cell(sheet, 0, 0), as_array=True))
        if not isinstance(found, list):
            raise NotLinearError(f"is {text[:80]}, which is not a range of cells")
        return list(map(_within_limit, found))

    def evaluate(self, text: str, sheet: str) -> np.ndarray:
        """The values of one of Solver's settings."""
        return self._grid(parse(text), Place(Cell(sheet, 0, 0), as_array=True))

    def value(self, cell: Cell) -> Any:
        if cell not in self.values:
            self.read.add(cell)
            stored = self.book.stored.get(cell)
            if cell in self.variables:
                self.values[cell] = Linear({cell: 1.0})
            elif cell in self.book.formulas and (self.may_vary(cell) or stored is None):
                self.values[cell] = Broken("a formula that refers to itself")
                try:
                    result = self._follow(cell)
                finally:
                    del self.values[cell]
                self.values[cell] = 0.0 if isinstance(result, Blank) else _marked(result)
                self.followed.append(cell)
            else:
                self.values[cell] = Blank() if stored is None else _marked(stored)
        return self.values[cell]

    def may_vary(self, start: Cell) -> bool:
        """False only if nothing that the cell could refer to, however indirectly, is a variable."""
        if start in self._may_vary:
            return self._may_vary[start]
        path: list[tuple[Cell | Area, Iterator[Cell | Area]]] = [(start, self._inputs(start))]
        seen: set[Cell | Area] = {start}
        while path:
            try:
                following = next(path[-1][1], None)
            except NotLinearError:
                break
            if following is None:
                path.pop()
            elif self._may_vary.get(following):
                break
            elif following not in seen and following not in self._may_vary:
                seen.add(following)
                path.append((following, self._inputs(following)))
        self._may_vary |= {own: True for own, _ in path} or dict.fromkeys(seen, False)
        return bool(path)

    def _inputs(self, source: Cell | Area) -> Iterator[Cell | Area]:
        if isinstance(source, Area):
            is_large = source.shape[0] * source.shape[1] > len(self._filled)
            yield from filter(source.holds, self._filled) if is_large else source.cells()
            return
        self.read.add(source)
        if formula := self.book.formulas.get(source):
            yield from self._areas_in(parse(formula.text), Place(formula.first, formula.is_array))

    def _areas_in(self, node: Node, place: Place) -> Iterator[Area]:
        """All that a formula may read. Raises `NotLinearError` if that cannot be told."""
        if isinstance(node, Reference):
            if references.is_external(node.text) or node.text.casefold().startswith("_xlpm."):
                return
            if meaning := self._meaning(node.text, place):
                yield from self._areas_in(*meaning)
            else:
                yield from self._located(node.text, place)
        elif not isinstance(node, Constant):
            for argument in node.arguments:
                yield from self._areas_in(argument, place)
        if not isinstance(node, Call):
            return
        if node.function in ("OFFSET", "INDIRECT"):
            yield self._area(node, place)
        elif node.function in ("SUMIF", "AVERAGEIF") and len(node.arguments) == 3:
            if not any(map(_is_external, node.arguments)):
                yield self._summed(node.arguments[0], node.arguments[2], place)
        elif not _is_built_in(node.function):
            raise NotLinearError(f"uses {node.function}")

    def _follow(self, cell: Cell) -> Any:
        formula = self.book.formulas[cell]
        try:
            if formula not in self._grids:
                place = Place(formula.first, formula.is_array)
                self._grids[formula] = self._grid(parse(formula.text), place)
            values = self._grids[formula]
            if values.size > 1 and not formula.is_array:
                raise NotLinearError("gives several values")
            # A single row or column of results is repeated over all of an array formula's cells.
            down = (cell.row - formula.first.row) * (values.shape[0] > 1)
            across = (cell.column - formula.first.column) * (values.shape[1] > 1)
            if down >= values.shape[0] or across >= values.shape[1]:
                raise NotLinearError("gives too few values for its cells")
            return values[down, across]
        except NotLinearError as error:
            if error.cell is None:
                remedy = ". It has no stored value; open the file and save it again"
                text = f"the formula {formula.text[:80]} {error}"
                error.cell, error.args = cell, (text + remedy * (not self.may_vary(cell)),)
            raise

    def _evaluate(self, node: Node, place: Place) -> Outcome:
        if isinstance(node, Constant):
            return grid(0.0 if node.value is None else node.value)
        if isinstance(node, Reference):
            meaning = self._meaning(node.text, place)
            return self._evaluate(*meaning) if meaning else self._located(node.text, place)
        if isinstance(node, Operation):
            return self._operate(node, place)
        try:
            return self._call(node.function, node.arguments, place)
        except (TypeError, ValueError, IndexError, OverflowError):
            raise NotLinearError(f"gives {node.function} the wrong arguments") from None

    def _meaning(self, text: str, place: Place) -> tuple[Node, Place] | None:
        """The formula that a defined name stands for, and where to work it out."""
        if references.is_external(text):
            raise NotLinearError(f"refers to {text}, which is not in this workbook")
        (sheet, *_), name = references.split(self.book, text, place.cell.sheet)
        meaning = self.book.name(name, sheet) or self.book.name(name, None)
        return (parse(meaning), Place(place.cell, True, True)) if meaning else None

    def _located(self, text: str, place: Place) -> list[Area]:
        sheets, rest = references.split(self.book, text, place.cell.sheet)
        area = references.address(rest, sheets[0], place, self._extent)
        if area:
            return [area._replace(sheet=sheet) for sheet in sheets]
        if not (area := references.of_table(self.book, rest, place.cell)):
            raise NotLinearError(f"refers to {text}, which is not a range of cells")
        return [area]

    def _operate(self, node: Operation, place: Place) -> Outcome:
        if node.operator == ",":
            sides = [self._evaluate(side, place) for side in node.arguments]
            if all(isinstance(side, list) for side in sides):
                return [area for side in sides for area in side]
        if node.operator not in OPERATORS:
            raise NotLinearError("has an operator that is not followed")
        one, other = (self._grid(side, place) for side in node.arguments)
        values = elementwise(OPERATORS[node.operator], one, other)
        return elementwise(self.book.truth, values) if isinstance(values.flat[0], bool) else values

    def _grid(self, node: Node, place: Place) -> np.ndarray:
        """Evaluate a node.

        Where one value is wanted, a range gives the cell in the formula's row or column.
        """
        found = self._evaluate(node, place)
        if not isinstance(found, list):
            return found
        area = _only(found)
        return self._values_in(area if place.as_array else _crossing(area, place.cell))

    def _whole(self, node: Node, place: Place) -> list[np.ndarray]:
        found = self._evaluate(node, place)
        return list(map(self._values_in, found)) if isinstance(found, list) else [found]

    def _area(self, node: Node, place: Place) -> Area:
        found = self._evaluate(node, place)
        if not isinstance(found, list):
            raise NotLinearError("has a value where a range of cells is needed")
        return _only(found)

    def _values_in(self, area: Area) -> np.ndarray:
        if area not in self._grids:
            values = np.fromiter(map(self.value, _within_limit(area).cells()), object)
            self._grids[area] = values.reshape(area.shape)
        return self._grids[area]

    def _summed(self, tested: Node, summed: Node, place: Place) -> Area:
        """SUMIF sums as many cells as it tests, from the first one that it is given."""
        return self._area(summed, place).moved(0, 0, self._area(tested, place).shape)

    def _call(self, name: str, arguments: tuple[Node, ...], place: Place) -> Outcome:
        arrays = place._replace(as_array=True)
        match name:
            case "TRUE" | "FALSE":
                return grid(self.book.truth(name == "TRUE"))
            case "ARRAY":
                return self._array(arguments, place)
            case "SUM" | "COUNTA":
                grids = [each for node in arguments for each in self._whole(node, place)]
                values = [value for each in grids for value in each.flat]
                return grid(total(values) if name == "SUM" else _count(values))
            case "SUMPRODUCT":
                return grid(sums.sum_product(*(self._grid(node, arrays) for node in arguments)))
            case "SUMIF":
                tested, criterion, summed = (*arguments, arguments[0])[:3]
                area = self._summed(tested, summed, place)
                return self._sum_ifs(area, (tested, criterion), place)
            case "SUMIFS":
                return self._sum_ifs(self._area(arguments[0], place), arguments[1:], place)
            case "TRANSPOSE":
                return self._grid(arguments[0], arrays).T
            case "_XLFN.SINGLE":
                return self._grid(arguments[0], place._replace(as_array=False))
            case "IF":
                return self._choose(place, *arguments)
            case "INDEX" | "OFFSET" | "INDIRECT":
                return [self._referred(name, arguments, place)]
        if not _is_built_in(name):
            raise NotLinearError(
                f"uses {name}, which could read any cell; if it is a constant, paste its value"
            )
        raise NotLinearError(f"uses {name}, and only {', '.join(FOLLOWED)} are followed")

    def _array(self, arguments: tuple[Node, ...], place: Place) -> np.ndarray:
        rows = [[self._grid(x, place)[0, 0] for x in row.arguments] for row in arguments]  # type: ignore[union-attr]
        return np.array(rows, object).reshape(len(rows), -1)

    def _referred(self, name: str, arguments: tuple[Node, ...], place: Place) -> Area:
        if name == "INDIRECT":
            (text,) = arguments
            spelled = fixed(name, str)(self._grid(text, place).item())
            return self._area(Reference(spelled), place._replace(in_name=False))
        steps = [self._whole_number(node, place) for node in arguments[1:]]
        shift = _index if name == "INDEX" else _offset
        return shift(self._area(arguments[0], place), *steps)

    def _sum_ifs(self, summed: Area, tests: tuple[Node, ...], place: Place) -> np.ndarray:
        ranges = [self._values_in(self._area(node, place)) for node in tests[::2]]
        criteria = [self._grid(node, place) for node in tests[1::2]]
        return sums.sum_ifs(self._values_in(summed), ranges, criteria)

    def _choose(self, place: Place, test: Node, yes: Node, no: Node | None = None) -> Outcome:
        no = no or Call("FALSE", ())
        holds = elementwise(fixed("IF", bool), elementwise(number, self._grid(test, place)))
        if holds.size == 1:
            return self._evaluate(yes if holds.item() else no, place)
        branches = (self._grid(node, place) for node in (yes, no))
        return elementwise(lambda test, one, other: one if test else other, holds, *branches)

    def _whole_number(self, node: Node, place: Place) -> int | None:
        if node == Constant(None):
            return None
        return int(fixed("a position", float)(number(self._grid(node, place).item())))


def _marked(value: Any) -> Any:
    return Text(value) if isinstance(value, str) else value


def _count(values: list[Any]) -> float:
    return float(sum(fixed("COUNTA", lambda x: not isinstance(x, Blank))(x) for x in values))


def _is_external(node: Node) -> bool:
    return isinstance(node, Reference) and references.is_external(node.text)


def _is_built_in(function: str) -> bool:
    """Any other is a macro, or a range such as A1:INDEX(...), and so could read any cell."""
    from openpyxl.utils import FORMULAE

    is_later = function.startswith(("_XLFN.", "_XLWS.")) and ":" not in function
    return is_later or function in FORMULAE or function in ("ARRAY", "AGGREGATE", "DATEDIF")


def _only(areas: list[Area]) -> Area:
    if len(areas) > 1:
        raise NotLinearError("has several ranges where one is needed")
    return areas[0]


def _within_limit(area: Area) -> Area:
    if area.shape[0] * area.shape[1] > MAX_RANGE:
        raise NotLinearError(f"refers to a range of over {MAX_RANGE:,} cells, the limit")
    return area


def _crossing(area: Area, cell: Cell) -> Area:
    """Excel's implicit intersection. An area that the cell's lines do not cross stays whole."""
    row = area.rows.start if len(area.rows) == 1 else cell.row
    column = area.columns.start if len(area.columns) == 1 else cell.column
    if not area.holds(Cell(area.sheet, row, column)):
        return area
    return Area(area.sheet, range(row, row + 1), range(column, column + 1))


def _offset(
    area: Area,
    down: int | None,
    across: int | None,
    height: int | None = None,
    width: int | None = None,
) -> Area:
    shape = (area.shape[0] if height is None else height, area.shape[1] if width is None else width)
    moved = area.moved(down or 0, across or 0, shape)
    if min(shape) < 1 or min(moved.rows.start, moved.columns.start) < 0:
        raise ValueError
    return moved


def _index(area: Area, row: int | None, column: int | None = None) -> Area:
    """Position 0 stands for all. In a single row, a lone position is that of the column."""
    if column is None and len(area.rows) == 1:
        row, column = None, row
    rows, columns = (
        line[at - 1 : at] if at else line for line, at in ((area.rows, row), (area.columns, column))
    )
    if not rows or not columns or min(row or 0, column or 0) < 0:
        raise ValueError
    return Area(area.sheet, rows, columns)
