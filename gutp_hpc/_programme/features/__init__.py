"""The parts of the model, one to a file. A new one is listed here.

A function returns None, or no gates, where the network does not use its feature.
"""

from collections.abc import Callable

from ..._model.network.network_model import Model
from ..._model.validation import Flags
from ..gates import GateGroup
from ..groups import ColumnGroup, Layout, RowGroup
from . import demand, handling, lanes, processes, rules, site_minimum, stock, supply  # fmt: skip
from .choices import bands, lane_opening, loads, moves, opening, sizes, sources, trips

# The order of the arcs decides which of several equally good plans is found, so add at the end.
COLUMNS: tuple[Callable[[Model], ColumnGroup | None], ...] = (
    lanes.columns, supply.columns, stock.columns, demand.columns, demand.shortage, handling.columns,
    bands.columns, bands.switches, sizes.columns, sizes.switches, opening.switches, loads.in_use,
    loads.trucks, processes.runs, processes.parts, rules.breaches, moves.switches, moves.freed,
)  # fmt: skip
ROWS: tuple[Callable[[Model, Layout], RowGroup | None], ...] = (
    rules.rows, site_minimum.rows, processes.proportions, bands.thresholds, sizes.one_each,
    loads.enough, loads.filled, stock.limits, moves.shares, moves.within_arrivals,
    moves.within_throughput,
)  # fmt: skip
# Each is also told which arcs can carry anything. gates.py names the places of the first five.
GATES: tuple[Callable[[Model, Layout, Flags], GateGroup], ...] = (
    opening.gates, trips.gates, sources.gates, lane_opening.gates, sizes.gates, bands.gates,
    loads.use_gates, loads.truck_gates, processes.whole_runs, moves.gates,
)  # fmt: skip
