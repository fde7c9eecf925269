"""The one type of table for people. Its text is plain; each output does its own escaping."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

from ..._model.network.plan.rows import Rows
from .columns import Column, column


class Cell(NamedTuple):
    """A value with a look of its own. A plain value takes the look of its column."""

    text: str  # for the terminal, pages and LaTeX
    value: Any  # for CSV and workbooks
    bold: bool = False
    numeric: bool = True
    tone: str = ""  # a class for the page's styles
    continued: bool = False  # the cell above goes on here


class Table:
    """Columns, and rows of texts, numbers or `Cell`s. A column may be given by its name."""

    def __init__(
        self,
        columns: Iterable[Column | str],
        rows: Iterable[Sequence[Any]],
        name: str = "",
        caption: str = "",
        most: int | None = None,
    ) -> None:
        """`name` is that of its sheet or file. Only `most` rows are shown; CSV has them all."""
        self.columns = [column(each) if isinstance(each, str) else each for each in columns]
        self.rows, self.name, self.caption, self.most = list(rows), name, caption, most

    @classmethod
    def of(cls, records: Rows, if_empty: Sequence[str] = ()) -> Self:
        """Make a table of dicts, without the columns that are None in every row."""
        if not records:
            return cls(if_empty, [])
        names = [name for name in records[0] if any(row[name] is not None for row in records)]
        return cls(names, ([_plain(name, row[name]) for name in names] for row in records))

    @property
    def header(self) -> list[str]:
        return [each.name for each in self.columns]

    def values(self) -> list[list[Any]]:
        return [[x.value if isinstance(x, Cell) else x for x in row] for row in self.rows]

    def cells(self) -> list[list[Cell]]:
        """Return the rows with the text of each value, in the format of its column."""
        return [list(map(_cell, row, self.columns)) for row in self.rows]

    def with_columns(self, columns: Sequence[Column], values: Sequence[Sequence[Any]]) -> Self:
        """Return a copy with further columns on the right. `values` has a list for each."""
        other, more = copy(self), zip(*values, strict=True)
        other.columns = [*self.columns, *columns]
        other.rows = [[*row, *rest] for row, rest in zip(self.rows, more, strict=True)]
        return other

    def named(self, name: str, caption: str) -> Self:
        other = copy(self)
        other.name, other.caption = name, caption
        return other

    def in_words(self) -> Self:
        """Return a copy whose titles have spaces in place of underscores."""
        other = copy(self)
        other.columns = [x._replace(title=x.name.replace("_", " ")) for x in self.columns]
        return other

    def first(self, count: int) -> Self:
        other = copy(self)
        other.rows = self.rows[:count]
        return other

    def shown(self) -> Self:
        """Return its first `most` rows, under a caption that says so."""
        if self.most is None or len(self.rows) <= self.most:
            return self
        caption = f"{self.caption} These are the first {self.most} of {len(self.rows):,} rows."
        return self.first(self.most).named(self.name, caption)

    def text_columns(self) -> int:
        """Count the columns at the left that hold only text."""
        is_text = [all(isinstance(x, str) for x in own) for own in zip(*self.rows, strict=True)]
        return [*is_text, False].index(False)


def _plain(name: str, value: Any) -> Any:
    """A period is a name, even if it is a number."""
    return "" if value is None else str(value) if name == "period" else value


def _cell(value: Any, own: Column) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, str):
        return Cell(value, value, numeric=False)
    return Cell(own.format.text(value), value)
