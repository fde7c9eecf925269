"""The data of a page whose shipments come with all their numbers, so its script works out none."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._model.presentation.legend import LANE
from ...._model.presentation.units import Units
from ...._model.validation import Floats
from ...tables.columns import column
from .. import layers
from .packing import packed


def content(
    entries: dict[str, np.ndarray],
    numbers: dict[str, Floats],
    names: dict[str, list[Any]],
    points: Floats,
    units: Units,
    idle: Sequence[int] = (),
) -> dict[str, Any]:
    """`entries` has each shipment's `start` and `end` among `names["site"]`, and its other codes.

    The sites that are `idle` are drawn even if no shipment has them.
    """
    sites = np.unique(np.concatenate([entries["start"], entries["end"], idle]).astype(int))
    start, end = (np.searchsorted(sites, entries[key]) for key in ("start", "end"))
    others = {x: [str(y) for y in names[x] if y is not None] for x in ("mode", "product", "period")}
    entries = entries | {"kind": np.full(len(start), LANE), "start": start, "end": end}
    entries |= {kind: np.full(len(start), -1) for kind in others if not others[kind]}
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for *pair, load in zip(start.tolist(), end.tolist(), numbers["quantity"].tolist(), strict=True):
        if pair[0] != pair[1]:
            weights[pair[0], pair[1]] += load
    layer, height = layers.positions(len(sites), weights, set(end.tolist()) - set(start.tolist()))
    places = {"layer": layer, "height": height, "lat": points[0, sites], "lon": points[1, sites]}
    return {
        "units": units._asdict(),
        "names": others,
        "entries": {name: packed(own) for name, own in entries.items()},
        "sites": {"name": [names["site"][at] for at in sites.tolist()]}
        | {name: packed(own) for name, own in places.items()},
        "columns": [
            {"key": key, "title": "tonne-km" if key == "tonne_km" else None, "format": "number"}
            | {"unit": column(key).unit_in(units), "values": packed(own)}
            for key, own in numbers.items()
            if key in ("quantity", "cost") or not np.isnan(own).all()
        ],
    }
