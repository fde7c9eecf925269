"""A lane with an opening charge is one gate, for all its periods and products."""

import numpy as np

from ...._model.network.consistency import routes
from ...._model.network.network_model import Model
from ...._model.validation import Flags
from ...gates import GateGroup, by_key, no_gates
from ...groups import Layout


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    lanes = model.entries.lanes
    charge = np.array([lanes.column("open_cost"), lanes.column("open_emission")])
    if not charge.any():
        return no_gates()
    gated = usable[layout.parts["lane"]] & charge.any(axis=0)
    gate, arc, first = by_key(routes(lanes.table)[lanes.row], gated)
    return GateGroup(gate, arc, charge[:, first], opens=lanes.row[first])
