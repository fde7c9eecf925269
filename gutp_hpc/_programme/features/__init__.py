"""The parts of the model, one to a file. A new one is listed here."""

from collections.abc import Callable

from ..._model.network.model import Model
from ..._model.validation import Flags
from ..gates import GateGroup
from ..groups import ColumnGroup, RowGroup
from . import demand, handling, lanes, opening, sources, stock, supply, trips

# The order of the arcs decides which of several equally good plans is found, so add at the end.
COLUMNS: tuple[Callable[[Model], ColumnGroup], ...] = (
    lanes.columns, supply.columns, stock.columns, demand.columns, demand.shortage, handling.columns,
)  # fmt: skip
# Each is also told where every group of columns lies. A group may have no rows.
ROWS: tuple[Callable[[Model, dict[str, slice]], RowGroup], ...] = ()
# Each is also told which arcs can carry anything. The first three are `SITE`, `TRIP` and `SOURCE`.
GATES: tuple[Callable[[Model, dict[str, slice], Flags], GateGroup], ...] = (
    opening.gates, trips.gates, sources.gates,
)  # fmt: skip
