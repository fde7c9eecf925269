"""Where a site may have only one source in a period, each that it could have is a rival gate."""

import numpy as np

from ...._model.network.features import choices
from ...._model.network.network_model import Model
from ...._model.validation import Flags
from ...gates import GateGroup, by_key
from ...groups import Layout


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    lanes = model.entries.lanes
    end = lanes.column("to")
    arrival = end * model.periods + lanes.period + lanes.column("delay").astype(int)
    keys = arrival * len(model.names["site"]) + lanes.column("from")
    single = usable[layout.parts["lane"]] & choices.single_sourced(model)[end]
    places, sources = np.unique(arrival[by_key(keys, single)[2]], return_counts=True)
    contested = places[sources > 1]
    gate, arc, first = by_key(keys, single & np.isin(arrival, contested))
    return GateGroup(
        gate,
        arc,
        np.zeros((2, len(first))),
        rivals=np.searchsorted(contested, arrival[first]),
        allowed=np.ones(len(contested)),
        restriction="single_source",
    )
