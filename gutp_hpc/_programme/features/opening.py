"""A site that the solver may open or close is a gate on all the lanes that leave it."""

import numpy as np

from ..._model.network import choices
from ..._model.network.model import Model
from ..._model.validation import Flags
from ..gates import MAX_OPEN, NO_GROUP, GateGroup, by_key


def gates(model: Model, parts: dict[str, slice], usable: Flags) -> GateGroup:
    start, allowed = model.entries.lanes.column("from"), choices.still_allowed(model)
    gate, arc, first = by_key(start, usable[parts["lane"]] & choices.undecided(model)[start])
    sites = start[first]
    return GateGroup(
        gate,
        arc,
        choices.charges(model)[:, sites],
        rivals=np.where(choices.counted(model)[sites] & (allowed is not None), MAX_OPEN, NO_GROUP),
        allowed=np.array([np.inf if allowed is None else allowed], float),
        restriction="" if allowed is None else f"max_open = {model.max_open}",
    )
