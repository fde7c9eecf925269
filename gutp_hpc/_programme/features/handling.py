"""A site that limits or charges for what leaves it gets a dock: a second node, where lanes start.

A site that is fixed closed has a dock that passes nothing. The lanes of a site with sizes start
from a third node, beyond its dock.
"""

import numpy as np

from ..._model.network.features import choices
from ..._model.network.network_model import Model
from ..._model.network.plan.plans import of_sites
from ..._model.validation import Flags, Floats
from ..groups import Bound, ColumnGroup, Origin, Wording, node

CAPACITY = Wording("site capacity", "the capacity {place}")
CLOSED = Wording(
    "closed site", "the closed site {site!r}{when}", broken="{phrase} sends {value:.6g}"
)


def departures(model: Model) -> np.ndarray:
    """The key of the node that each lane starts from. Those of docks come after all others."""
    lanes, has_dock = model.entries.lanes, _has_dock(model)
    site = lanes.column("from")
    start = node(model, site, lanes.period, lanes.product)
    if not has_dock.any():
        return start
    return np.asarray(start + (1 * has_dock + choices.sized(model))[site] * model.node_bound)


def leaving(model: Model, plan: Floats, keys: np.ndarray) -> Floats:
    """What a plan sends by lane from the site, period and product of each of these nodes."""
    lanes = model.entries.lanes
    places, place = np.unique((keys - 1) % model.node_bound, return_inverse=True)
    start = model.node(lanes.column("from"), lanes.period, lanes.product)
    own = np.isin(start, places)
    at = np.searchsorted(places, start[own])
    return np.bincount(at, plan[lanes.part][own], len(places)).astype(float)[place]


def columns(model: Model) -> ColumnGroup:
    start = departures(model) if _has_dock(model).any() else np.zeros(0, np.int64)
    docks = (
        np.unique((start[start > model.node_bound] - 1) % model.node_bound) + model.node_bound + 1
    )
    site_period, product = np.divmod(docks - model.node_bound - 1, model.products)
    site, period = np.divmod(site_period, model.periods)
    capacity, closed = of_sites(model, "capacity", site), choices.fixed(model, False)[site]
    return ColumnGroup(
        "dock",
        Origin("sites", site, period, product),
        tail=docks - model.node_bound,
        head=docks,
        upper=Bound(np.where(closed, 0.0, capacity), (CAPACITY, CLOSED), closed),
        cost=of_sites(model, "cost", site),
        emission=of_sites(model, "emission", site),
        shared_by=site_period,
        of_plan=lambda plan: leaving(model, plan, docks) if len(docks) else plan[:0],
        follows_lanes=True,
    )


def _has_dock(model: Model) -> Flags:
    sites, has_dock = model.sites, choices.fixed(model, False) | choices.sized(model)
    is_limited, is_charged = sites["capacity"] < np.inf, sites["cost"] + sites["emission"] > 0
    has_dock[: sites.size] |= is_limited | is_charged
    return has_dock
