"""A site that limits or charges for what leaves it gets a dock: a second node, where lanes start.

A site that is fixed closed has a dock that passes nothing.
"""

import numpy as np

from ..._model.network import choices
from ..._model.network.model import Model
from ..._model.validation import Flags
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
    return start + has_dock[site] * model.node_bound if has_dock.any() else start


def columns(model: Model) -> ColumnGroup:
    start = departures(model) if _has_dock(model).any() else np.zeros(0, np.int64)
    docks = np.unique(start[start > model.node_bound])
    site_period, product = np.divmod(docks - model.node_bound - 1, model.products)
    site, period = np.divmod(site_period, model.periods)
    sites, closed = model.sites, choices.fixed(model, False)[site]
    return ColumnGroup(
        "dock",
        Origin("sites", site, period, product),
        tail=docks - model.node_bound,
        head=docks,
        lower=Bound(0.0),
        upper=Bound(np.where(closed, 0.0, sites["capacity"][site]), (CAPACITY, CLOSED), closed),
        cost=sites["cost"][site],
        emission=sites["emission"][site],
        shared_by=site_period,
    )


def _has_dock(model: Model) -> Flags:
    sites, has_dock = model.sites, choices.fixed(model, False).copy()
    is_limited, is_charged = sites["capacity"] < np.inf, sites["cost"] + sites["emission"] > 0
    has_dock[: sites.size] |= is_limited | is_charged
    return has_dock
