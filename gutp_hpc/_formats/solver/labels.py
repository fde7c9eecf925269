"""Names for a model's rows, from the labels nearest to their cells."""

import re
from collections import Counter

from ..tables.sheet import label
from .formulas import Book
from .incidence import Node
from .linear import Cell
from .programme import Programme

REACH = 60
_SIGN = re.compile(r"[<>=≤≥ ]*")


class Labels:
    def __init__(self, book: Book, programme: Programme) -> None:
        self._book = book
        self._area = {cell: area for area in programme.areas for cell in area.flat}
        self._is_matrix = all(len({cell[axis] for cell in self._area}) > 1 for axis in (1, 2))

    def beside(self, cell: Cell, up: bool, numbers: bool = False) -> str | None:
        """The first text to the left, or above. With `numbers`, an id will do."""
        for step in range(
            1,
            min(
                cell.row if up else cell.column,
                REACH + (self._area[cell].size if cell in self._area else 0),
            )
            + 1,
        ):
            other = (
                cell._replace(row=cell.row - step)
                if up
                else cell._replace(column=cell.column - step)
            )
            value = self._book.stored(other)
            is_id = (
                numbers
                and isinstance(value, float)
                and value.is_integer()
                and other not in self._area
            )
            if (isinstance(value, str) and not _SIGN.fullmatch(value)) or (
                is_id and not self._book.is_formula(other)
            ):
                return label(value)
        return None

    def of_nodes(self, nodes: list[Node]) -> dict[Node, str]:
        """Those that send, take or do both each get the kind of label that best tells them
        apart."""
        groups: dict[tuple[bool, bool], dict[Node, list[str | None]]] = {}
        for node in sorted(nodes, key=lambda node: not node.side(1)):
            groups.setdefault((bool(node.side(1)), bool(node.side(-1))), {})[node] = self._options(
                node
            )
        names: dict[Node, str] = {}
        for (sends, _), options in groups.items():
            counts = [Counter(filter(None, kind)) for kind in zip(*options.values(), strict=True)]
            kinds = sorted(range(len(counts)), key=lambda at: -len(counts[at]))
            senders = set(names.values())
            for node, own in options.items():
                unique = (own[at] for at in kinds if counts[at][own[at] or ""] == 1)
                name = next(unique, None) or " ".join([*filter(None, own[:1]), str(node.row.cell)])
                name += " (customer)" * (name in senders and not sends)
                names[node] = self.distinct(name, node.row.cell, names)
        return {node: names[node] for node in nodes}

    def of_loose_end(self, variable: Cell, sign: int, row: Cell | None) -> str:
        """In a matrix, senders stand to the left and receivers above."""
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
