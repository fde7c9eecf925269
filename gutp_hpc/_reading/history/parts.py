"""The shipments of one sheet or one query, as the cells that they were written in."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.network.entries import renumbered
from ..._model.validation import Floats
from ..cells.numbers import Cells, Numbers
from ..cells.sheet import Sheet
from ..recipe.applying import Answers
from ..recipe.network import tracing
from ..recipe.recipe import Recipe
from ..recipe.sources import as_texts
from ..recipe.sql.database import Texts

# What stands for a mode, a product, a period or an origin that a row does not name.
NOT_GIVEN = "(not given)"
# Distinct values, and each row's place among them.
Coded = tuple[list[Any], np.ndarray]


class Part(NamedTuple):
    """A column is cells, or the numbers that a query gave."""

    title: str
    lines: np.ndarray  # the number of each row in its sheet, or in what the query gave
    columns: dict[str, Cells | Floats]  # by the names of SHIPMENT_FIELDS
    units: dict[str, str]  # that a header or the recipe states, by field
    sheet: Sheet  # whose other numbers say what 1,234 means
    numbers: Numbers
    place: Callable[[str, int], str]  # of a field in a row

    def coded(self, field: str, convert: Callable[[Any], Any]) -> Coded:
        """A column with each distinct cell converted. One that is absent is all blank."""
        column = self.columns.get(field)
        if column is None:
            return [convert("")], np.zeros(len(self.lines), np.int64)
        if isinstance(column, Cells):
            return list(map(convert, column.distinct)), column.index
        texts = as_texts(column)
        return list(map(convert, texts.names)), np.asarray(texts.index)

    def error(self, field: str, rows: np.ndarray, cause: str) -> InputError:
        """An error in the first of these rows."""
        return InputError(f"{self.place(field, int(np.argmax(rows)))}: {cause}")


def combined(columns: Sequence[Coded]) -> Coded:
    """The distinct tuples that these columns make, and each row's place among them."""
    values, index = [(value,) for value in columns[0][0]], columns[0][1]
    for more, own in columns[1:]:
        if len(more) == 1:
            values = [(*each, more[0]) for each in values]
            continue
        numbers, count = renumbered(index * len(more) + own, len(values) * len(more))
        sample = np.empty(count, np.int64)
        sample[numbers] = np.arange(len(numbers))
        pairs = zip(index[sample].tolist(), own[sample].tolist(), strict=True)
        values, index = [(*values[first], more[second]) for first, second in pairs], numbers
    return values, index


def of_query(recipe: Recipe, answers: Answers, numbers: Numbers) -> Part:
    """The part that a recipe's query `shipments` gave."""
    given, sources = answers.columns["shipments"], answers.sources("shipments")
    title = f"{recipe.origin}, the query `shipments`"
    for field in ("to", "quantity"):
        if field not in given:
            raise InputError(
                f'{title}: it gives no column {field!r}; name one so with AS "{field}"'
            )
    columns = {field: _cells(x) if isinstance(x, Texts) else x for field, x in given.items()}

    def place(field: str, row: int) -> str:
        column = columns[field]
        value = (
            column.distinct[column.index[row]] if isinstance(column, Cells) else float(column[row])
        )
        return tracing.place(sources, set(), [], value) or f"{title}, row {row + 1}"

    first = columns["to"]
    size = len(first.index if isinstance(first, Cells) else first)
    stated = recipe.meta.get("units")
    units = (
        {x: y for x, y in stated.items() if isinstance(y, str)} if isinstance(stated, dict) else {}
    )
    largest = max(sources, key=lambda source: source.size, default=None)
    sheet = largest.area.sheet if largest else Sheet(Path(recipe.origin), None, [])
    return Part(
        title,
        np.arange(1, size + 1),
        columns,
        units,
        sheet,
        largest.numbers if largest else numbers,
        place,
    )


def _cells(column: Texts) -> Cells:
    """NULL becomes an empty cell."""
    names = [*column.names, *[""] * bool((column.index < 0).any())]
    return Cells(names, column.index % max(len(names), 1), lambda row: (row, 0))
