"""A lane with bands ends at a node of its own, from which an arc for each band leads on.

If each band costs no less than the one before, the cheaper ones fill first by themselves, and the
programme is still a network. Otherwise each band is also a gate. With `all_units`, only one may be
open, and it must be reached; without, a band opens only once the one before is full.
"""

import numpy as np

from ...._model.network.features import bands
from ...._model.network.network_model import Model
from ...._model.validation import Flags
from ...gates import GateGroup, tallied
from ...groups import Bound, ColumnGroup, Layout, Origin, RowGroup, apart, origin_at
from ..lanes import arrivals, band_nodes


def columns(model: Model) -> ColumnGroup | None:
    if not (steps := model.steps):
        return None
    lanes, entry = model.entries.lanes, steps.entry
    is_alone = steps.all_units & ~steps.is_linear
    return ColumnGroup(
        "band",
        Origin("lanes", lanes.row[entry], lanes.period[entry], lanes.product[entry]),
        tail=band_nodes(model, entry),
        head=arrivals(model)[entry],
        upper=Bound(np.where(is_alone, steps.high, steps.high - steps.low)),
        cost=steps.cost,
        shared_by=steps.band,
        of_plan=lambda plan: bands.split(model, plan),
        follows_lanes=True,
    )


def switches(model: Model) -> ColumnGroup | None:
    if not (steps := model.steps) or steps.is_linear.all():
        return None
    at, band, first = _gated(steps)
    return apart(
        "band in use",
        _origin(model, first),
        upper=Bound(1.0),
        of_plan=lambda plan: 1.0 * (np.bincount(band, bands.split(model, plan)[at]) > 0),
        follows_lanes=True,
    )


def thresholds(model: Model, layout: Layout) -> RowGroup | None:
    """Rows that give a band in use its least load, on itself or on the band before."""
    if not (steps := model.steps) or steps.is_linear.all():
        return None
    at, band, first = _gated(steps)
    later = np.flatnonzero(steps.low[first] > 0)
    at, row = at[steps.low[at] > 0], np.searchsorted(later, band[steps.low[at] > 0])
    loaded, own = at - ~steps.all_units[at], first[later]
    least = steps.low[own] - np.where(steps.all_units[own], 0.0, steps.low[own - 1])
    return RowGroup(
        "band threshold",
        _origin(model, own),
        Bound(0.0),
        Bound(np.inf),
        np.append(row, np.arange(len(later))),
        np.append(layout.arcs("band")[loaded], layout.arcs("band in use")[later]),
        np.append(model.bulk[model.entries.lanes.product[steps.entry[at]]], -least),
    )


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    if not (steps := model.steps):
        return tallied(layout.arcs("band in use"))
    at, band, first = _gated(steps)
    tariffs, tariff = np.unique(steps.tariff[first], return_inverse=True)
    allowed = np.full(len(tariffs), np.inf)
    allowed[tariff[steps.all_units[first]]] = 1
    group = tallied(layout.arcs("band in use"))
    return group._replace(gate=band, arc=layout.arcs("band")[at], rivals=tariff, allowed=allowed)


def _gated(steps: bands.Steps) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The steps that need a gate, the gate of each, and the first step of each gate."""
    at = np.flatnonzero(~steps.is_linear & (steps.all_units | (steps.low > 0)))
    _, first, gate = np.unique(steps.band[at], return_index=True, return_inverse=True)
    return at, gate, at[first]


def _origin(model: Model, step: np.ndarray) -> Origin:
    assert model.steps
    lanes, entry = model.entries.lanes, model.steps.entry[step]
    return origin_at("lanes", lanes.row[entry], lanes.period[entry])
