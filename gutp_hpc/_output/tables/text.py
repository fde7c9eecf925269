"""Tables for the terminal."""

from ..._model.network.plan.rows import Rows
from ..._model.presentation.units import Units
from ..._model.presentation.wording import safe
from .table import Table

MOST_ROWS = 12


def aligned(table: Table, units: Units, left: int | None = None) -> list[str]:
    """Return a table's lines. Its first `left` columns are flush left; by default those of text."""
    left = table.text_columns() if left is None else left
    rows = [[each.heading(units) for each in table.columns]]
    rows += [[cell.text for cell in row] for row in table.cells()]
    rows = [list(map(safe, row)) for row in rows]
    widths = [max(map(len, texts)) for texts in zip(*rows, strict=True)]
    return [
        "  ".join(
            text.ljust(width) if at < left else text.rjust(width)
            for at, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def section(title: str, records: Rows, units: Units) -> list[str]:
    """Return the lines of the first rows under a title; or none, if there is no row."""
    if not records:
        return []
    more = [f"... and {len(records) - MOST_ROWS:,} more"] * (len(records) > MOST_ROWS)
    return ["", title, *aligned(Table.of(records).first(MOST_ROWS), units), *more]
