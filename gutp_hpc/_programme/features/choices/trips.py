"""A lane's trips in one period are a gate the size of a truck, which its products share."""

import numpy as np

from ...._model.network.network_model import Model
from ...._model.validation import Flags
from ...gates import GateGroup, by_key
from ...groups import Layout


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    lanes = model.entries.lanes
    charge = np.array([lanes.column("trip_cost"), lanes.column("trip_emission")])
    # Full trucks have a column of their own, which bears their charges.
    gated = usable[layout.parts["lane"]] & charge.any(axis=0) & (lanes.column("full_trucks") == 0)
    gate, arc, first = by_key(model.lane_periods, gated)
    size, weight = lanes.column("truck_capacity")[first], model.bulk[lanes.product[arc]]
    return GateGroup(gate, arc, charge[:, first], size, weight=weight)
