"""The parts of the model, one to a file. A new one is listed here."""

from collections.abc import Callable

from ..._model.network.model import Model
from ..groups import ColumnGroup, RowGroup
from . import demand, handling, lanes, stock, supply

# The order of the arcs decides which of several equally good plans is found, so add at the end.
COLUMNS: tuple[Callable[[Model], ColumnGroup], ...] = (
    lanes.columns, supply.columns, stock.columns, demand.columns, demand.shortage, handling.columns,
)  # fmt: skip
# Each is also told where every group of columns lies. A group may have no rows.
ROWS: tuple[Callable[[Model, dict[str, slice]], RowGroup], ...] = ()
