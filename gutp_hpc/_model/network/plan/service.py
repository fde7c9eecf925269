"""How far a plan's goods travel on their last leg, from the last sender to the customer."""

import numpy as np

from ...validation import Floats
from ..entries import in_use
from ..network_model import Model
from .balance import delivered
from .rows import Rows

BANDS_KM = (50.0, 100.0, 250.0, 500.0, 1000.0, 2500.0, 5000.0, 10_000.0, 20_000.0)


def last_legs(model: Model, plan: Floats, km: Floats | None) -> tuple[Floats, Floats]:
    """The distance and the quantity of each shipment to a customer whose distance is known.

    Where a customer also passes goods on, only the share that stays there counts.
    """
    lanes, sent = in_use(model.entries.lanes, plan)
    if km is None:
        return sent[:0], sent[:0]
    sites, ends = len(model.names["site"]), lanes.column("to")
    kept = delivered(model, plan) * ~model.disposals()
    wanted = np.bincount(model.entries.demand.column("site"), kept, sites)
    quantity = sent * np.minimum(wanted[ends] / np.bincount(ends, sent, sites)[ends], 1.0)
    counts = (quantity > 0) & ~np.isnan(km[lanes.row])
    return km[lanes.row][counts], quantity[counts]


def mean_distance(km: Floats, quantity: Floats) -> float | None:
    return float(np.average(km, weights=quantity)) if len(km) else None


def bands(km: Floats, quantity: Floats) -> Rows:
    """From the first band with any goods to the last: its quantity, and the share within it."""
    if not len(km):
        return []
    limits = [*BANDS_KM, *[float(np.ceil(km.max()))] * bool(km.max() > BANDS_KM[-1])]
    band = np.searchsorted(limits, km)
    sums = np.bincount(band, quantity)
    within = np.cumsum(sums)
    return [
        {
            "up_to": limits[at],
            "quantity": float(sums[at]),
            "share_within": float(within[at] / within[-1]),
        }
        for at in range(band.min(), len(sums))
    ]
