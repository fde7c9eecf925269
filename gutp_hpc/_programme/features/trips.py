"""A lane's trips in one period are a gate the size of a truck, which its products share."""

import numpy as np

from ..._model.network.model import Model
from ..._model.validation import Flags
from ..gates import GateGroup, by_key


def gates(model: Model, parts: dict[str, slice], usable: Flags) -> GateGroup:
    lanes = model.entries.lanes
    charge = np.array([lanes.column("trip_cost"), lanes.column("trip_emission")])
    gate, arc, first = by_key(model.lane_periods, usable[parts["lane"]] & charge.any(axis=0))
    return GateGroup(gate, arc, charge[:, first], lanes.column("truck_capacity")[first])
