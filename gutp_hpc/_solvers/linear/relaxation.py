"""The linear front of an instance, with any trip charges spread over full loads."""

import numpy as np

from ..._model.instance_data import has_trips
from ..._model.lines import Lines
from ..._model.validation import Floats
from ..clock import Clock
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .transport import whole_front


def unit_rates(lines: Lines) -> tuple[Floats, Floats]:
    """Cost and emission per unit, with each trip charge spread over the fullest load possible.

    No plan pays less than these rates, so their front is a lower bound.
    """
    cost, emission = lines.field("cost"), lines.field("emission")
    if not has_trips(lines.instance):
        return cost, emission
    load = np.minimum(lines.field("truck_capacity"), lines.most())
    return cost + lines.field("trip_cost") / load, emission + lines.field("trip_emission") / load


def relaxation(lines: Lines, clock: Clock | None = None, workers: WorkerPool = ALONE) -> Found:
    """The exact front of a linear instance, or the bound on one with trip charges."""
    return whole_front(lines, *unit_rates(lines), clock, workers)
