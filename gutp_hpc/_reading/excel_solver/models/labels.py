"""Names for a model's rows, from the labels nearest to their cells."""

import math
import re
from collections import Counter
from typing import Any

from ...._model.two_roles import in_role
from ...cells.sheet import Sheet, label
from ..cells import Cell
from ..settings import Row, SolverModel
from .incidence import Node

REACH = 60
_SIGN = re.compile(r"[<>=≤≥ ]*")


class Labels:
    """Finds the text that labels a cell, a variable or a constraint."""

    def __init__(self, sheets: dict[str, Sheet], model: SolverModel) -> None:
        self._sheets, self._formulas = sheets, model.formulas.book.formulas
        self._area = {cell: area for area in model.areas for cell in area.cells()}
        self._areas = model.areas
        self._is_matrix = all(len({cell[axis] for cell in self._area}) > 1 for axis in (1, 2))

    def beside(self, cell: Cell, up: bool, numbers: bool = False) -> str | None:
        """The first text to the left, or above. With `numbers`, an id will do."""
        found = self._label_cell(cell, up, numbers)
        return label(self._shown(found)) if found else None

    def _shown(self, cell: Cell) -> Any:
        if not (sheet := self._sheets.get(cell.sheet)):
            return ""
        is_inside = 0 <= cell.row < len(sheet.rows) and cell.column >= 0
        return sheet.cell(cell.row, cell.column) if is_inside else ""

    def _label_cell(self, cell: Cell, up: bool, numbers: bool = False) -> Cell | None:
        reach = REACH + (math.prod(self._area[cell].shape) if cell in self._area else 0)
        for step in range(1, min(cell.row if up else cell.column, reach) + 1):
            other = _back(cell, up, step)
            value = self._shown(other)
            is_id = numbers and isinstance(value, float) and value.is_integer()
            if (isinstance(value, str) and not _SIGN.fullmatch(value)) or (
                is_id and other not in self._area and other not in self._formulas
            ):
                return other
        return None

    def _path(self, cell: Cell, up: bool) -> list[str]:
        """A variable's label, after that of its group, which may stand only where that starts."""
        if not (inner := self._label_cell(cell, up)):
            return []
        area = self._area[cell]
        before = cell.column - area.columns.start if up else cell.row - area.rows.start
        outer = (self._shown(_back(_back(inner, up, 1), not up, n)) for n in range(before + 1))
        group = next((each for each in outer if each != ""), None)
        return [label(each) for each in (group, self._shown(inner)) if isinstance(each, str)]

    def _in_common(self, node: Node) -> str | None:
        """The labels that all of a row's variables share, such as a plant and a product."""
        cells = sorted(node.side(1) or node.side(-1))
        first, *others = ([*self._path(x, True), *self._path(x, False)] for x in cells)
        return " ".join(name for name in first if all(name in own for own in others)) or None

    def of_nodes(self, nodes: list[Node]) -> dict[Node, str]:
        """Name the nodes.

        Senders, receivers and depots each get the label that best tells them apart.
        """
        groups: dict[tuple[bool, bool], dict[Node, list[str | None]]] = {}
        for node in sorted(nodes, key=lambda node: not node.side(1)):
            groups.setdefault((bool(node.side(1)), bool(node.side(-1))), {})[node] = self._options(
                node
            )
        names: dict[Node, str] = {}
        for (sends, _), options in groups.items():
            counts = [Counter(filter(None, kind)) for kind in zip(*options.values(), strict=True)]
            kinds = sorted(range(len(counts)), key=lambda at: -len(counts[at]))
            senders, shared = set(names.values()), dict[Node, str | None]()
            for node, own in options.items():
                unique = (own[at] for at in kinds if counts[at][own[at] or ""] == 1)
                name = next(unique, None)
                if not name and node not in shared:
                    shared = {each: self._in_common(each) for each in options}
                if not name and list(shared.values()).count(shared[node]) == 1:
                    name = shared[node]
                name = name or " ".join([*filter(None, own[:1]), str(node.row.cell)])
                name = name if sends else in_role(name, senders)
                names[node] = self.distinct(name, node.row.cell, names)
        return {node: names[node] for node in nodes}

    def of_variables(self, cells: list[Cell]) -> dict[Cell, str]:
        """Name the variables: in a block by their row and column, and in a line by their own
        label."""
        names = {}
        for cell in cells:
            left, above = (self.beside(cell, up, numbers=True) for up in (False, True))
            height, width = self._area[cell].shape
            own = (
                [left, above]
                if min(height, width) > 1 or len(self._areas) > 1
                else [left if width == 1 else above]
            )
            names[cell] = " ".join(filter(None, own)) or left or above or str(cell)
        counts = Counter(names.values())
        return {cell: x if counts[x] == 1 else f"{x} ({cell})" for cell, x in names.items()}

    def of_row(self, row: Row) -> str:
        """Such as: Oven hours (D7 <= F7:F9)."""
        near = [self.beside(row.cell, up) for up in (row.is_across, not row.is_across)]
        label = next(filter(None, near), None)
        return f"{label} ({row.text})" if label else row.text

    def of_loose_end(self, variable: Cell, sign: int, row: Cell | None) -> str:
        """Name the place at a variable's loose end.

        In a matrix, senders stand left and receivers above.
        """
        in_matrix = self.beside(variable, up=sign == -1) if self._is_matrix else None
        of_row = row and (self.beside(row, up=False) or self.beside(row, up=True))
        return in_matrix or of_row or self.beside(variable, up=False) or str(variable)

    def distinct(self, name: str, cell: Cell, taken: dict[Node, str]) -> str:
        while name in taken.values():
            name += f" ({cell})"
        return name

    def _options(self, node: Node) -> list[str | None]:
        lines = []
        for cells in filter(None, (sorted(node.side(1)), sorted(node.side(-1)))):
            if self._is_matrix and len(cells) > 1:
                lines += [
                    (cells[0], up)
                    for up in (False, True)
                    if len({(each.sheet, each[1 + up]) for each in cells}) == 1
                ]
        own = node.row.cell
        in_matrix = [
            self.beside(*lines[0], numbers) if lines else None for numbers in (False, True)
        ]
        near = [self.beside(own, up, numbers) for numbers in (False, True) for up in (False, True)]
        return [in_matrix[0], *near[:2], in_matrix[1], *near[2:]]


def _back(cell: Cell, up: bool, steps: int) -> Cell:
    return cell._replace(row=cell.row - steps) if up else cell._replace(column=cell.column - steps)
