"""The numbers that are shown of each shipment.

A column that is added to `COLUMNS` reaches the text, plan.csv, the workbook, the data frame, and
the page with the file that it saves.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..._dispatch.solution import Solution
from ..._model.network.entries import in_use
from ..._model.network.plan.plans import lane_totals, trips_and_loads
from ..._model.problem import Problem, has_emission, has_trips, lane_km, model_of
from ..._model.validation import Floats
from ..._reading.origins import KEYS
from ..tables.columns import Column, column
from ..tables.table import Table


class Shipments:
    """The lanes that a plan uses. Each array has a number for each of them."""

    def __init__(self, problem: Problem, entries: Floats) -> None:
        self._problem, self._plan = problem, (model := model_of(problem), entries)
        self.lanes, self.quantity = in_use(model.entries.lanes, entries)

    @cached_property
    def totals(self) -> Floats:
        """The cost and the emission of transport."""
        return lane_totals(*self._plan)

    def distance(self) -> Floats:
        km = lane_km(self._problem)
        return np.full(len(self.quantity), np.nan) if km is None else km[self.lanes.row]

    def trips(self) -> np.ndarray:
        """Products share a lane's trips, which all stand in its first row."""
        trips, _, is_first = trips_and_loads(*self._plan)
        return np.asarray(trips * is_first, int)

    def fill(self) -> Floats:
        """Return the share of the trucks' room that is used, or NaN with no truck capacity."""
        (trips, loads, _), trucks = (
            trips_and_loads(*self._plan),
            self.lanes.column("truck_capacity"),
        )
        return np.where(np.isinf(trucks), np.nan, loads / (trips * trucks))


class ShipmentColumn(NamedTuple):
    """A column of the shipments, and how its numbers are worked out."""

    column: Column
    values: Callable[[Shipments], np.ndarray]
    is_relevant: Callable[[Problem], bool] = lambda _: True
    # The page shows other plans too. It can follow a number that is fixed for the lane, or that is
    # so much for each unit. It shows any other only if plans.js works that out.
    varies: Literal["never", "per unit", "otherwise"] = "otherwise"
    in_frame: Literal["always", "if relevant", "never"] = "always"


def _has_trucks(problem: Problem) -> bool:
    return "truck_capacity" in model_of(problem).lanes


COLUMNS = [
    ShipmentColumn(column("quantity"), lambda shipments: shipments.quantity),
    ShipmentColumn(column("cost"), lambda shipments: shipments.totals[0]),
    ShipmentColumn(column("emission"), lambda shipments: shipments.totals[1], has_emission),
    ShipmentColumn(column("trips"), Shipments.trips, lambda x: has_trips(x) or _has_trucks(x)),
    ShipmentColumn(column("fill"), Shipments.fill, _has_trucks, in_frame="never"),
    ShipmentColumn(
        column("distance"),
        Shipments.distance,
        lambda x: lane_km(x) is not None,
        "never",
        "if relevant",
    ),
    ShipmentColumn(
        column("estimated"),
        lambda shipments: shipments.lanes.column("estimated") > 0,
        lambda problem: "estimated" in model_of(problem).lanes,
        "never",
        "if relevant",
    ),
]


def of_plan(result: Solution) -> Shipments:
    return Shipments(result.problem, model_of(result.problem).as_entries(result.plan))


def relevant(problem: Problem) -> list[ShipmentColumn]:
    return [each for each in COLUMNS if each.is_relevant(problem)]


def table(result: Solution) -> Table:
    """Return the shipments for people: the names that tell them apart, and then the numbers."""
    shipments, wanted = of_plan(result), relevant(result.problem)
    names = Table.of([{key: row[key] for key in KEYS} for row in result.flows], ("from", "to"))
    values = [each.values(shipments).tolist() for each in wanted]
    return names.with_columns([each.column for each in wanted], values)
