"""A lane's load in one period may have to be nothing or enough, or a number of full trucks.

Either is a whole column, and a row that ties the load to it.
"""

import numpy as np

from ...._model.network.network_model import Model
from ...._model.network.plan.plans import room
from ...._model.plans import trip_counts
from ...._model.validation import Flags, Floats
from ...gates import GateGroup, by_key, tallied
from ...groups import Bound, ColumnGroup, Layout, Origin, RowGroup, Wording, apart, origin_at

ENOUGH = Wording("minimum if used", "the minimum_if_used {place}", can_ease=False)
FULL = Wording(
    "full trucks", "the full trucks {place}", can_ease=False, broken="{phrase} lack {by:.6g}"
)


def in_use(model: Model) -> ColumnGroup | None:
    if not model.lanes.uses("minimum_if_used"):
        return None
    return apart(
        "lane in use",
        _origin(model, "minimum_if_used"),
        upper=Bound(1.0),
        of_plan=lambda plan: 1.0 * (_loads(model, "minimum_if_used", plan) > 0),
        follows_lanes=True,
    )


def trucks(model: Model) -> ColumnGroup | None:
    if not model.lanes.uses("full_trucks"):
        return None
    origin = _origin(model, "full_trucks")
    size = model.lanes["truck_capacity"][origin.row]
    return apart(
        "full trucks",
        origin,
        cost=model.lanes["trip_cost"][origin.row],
        emission=model.lanes["trip_emission"][origin.row],
        of_plan=lambda plan: trip_counts(_loads(model, "full_trucks", plan), size),
        follows_lanes=True,
    )


def enough(model: Model, layout: Layout) -> RowGroup | None:
    if not len(columns := layout.arcs("lane in use")):
        return None
    least = model.lanes["minimum_if_used"][_origin(model, "minimum_if_used").row]
    bounds = Bound(0.0, (ENOUGH,), shown=least), Bound(np.inf)
    return _tied(model, "minimum_if_used", bounds, columns, least)


def filled(model: Model, layout: Layout) -> RowGroup | None:
    if not len(columns := layout.arcs("full trucks")):
        return None
    size = model.lanes["truck_capacity"][_origin(model, "full_trucks").row]
    return _tied(model, "full_trucks", (Bound(0.0, (FULL,)), Bound(0.0)), columns, size)


def use_gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    gate, arc, _ = _by_lane(model, "minimum_if_used")
    return tallied(layout.arcs("lane in use"), "minimum_if_used")._replace(gate=gate, arc=arc)


def truck_gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    return tallied(layout.arcs("full trucks"), "full_trucks")


def _by_lane(model: Model, field: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return by_key(model.lane_periods, model.entries.lanes.column(field) > 0)


def _origin(model: Model, field: str) -> Origin:
    lanes, first = model.entries.lanes, _by_lane(model, field)[2]
    return origin_at("lanes", lanes.row[first], lanes.period[first])


def _loads(model: Model, field: str, plan: Floats) -> Floats:
    lanes, (lane, entry, first) = model.entries.lanes, _by_lane(model, field)
    return np.bincount(lane, room(model, lanes, plan[lanes.part])[entry], len(first)).astype(float)


def _tied(
    model: Model, field: str, bounds: tuple[Bound, Bound], columns: np.ndarray, each: Floats
) -> RowGroup:
    """Rows for a lane's load, less so much for each count of its column."""
    lane, entry, _ = _by_lane(model, field)
    return RowGroup(
        field,
        _origin(model, field),
        *bounds,
        np.append(lane, np.arange(len(columns))),
        np.append(entry, columns),
        np.append(model.bulk[model.entries.lanes.product[entry]], -each),
    )
