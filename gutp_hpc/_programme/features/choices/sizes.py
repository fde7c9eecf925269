"""Goods leave a site with sizes by one arc for each size. A size is a gate on its own arcs, and an
open site has exactly one."""

import numpy as np

from ...._model.network.entries import matches
from ...._model.network.network_model import Model
from ...._model.validation import Flags, Floats
from ...gates import GateGroup, tallied
from ...groups import Bound, ColumnGroup, Layout, Origin, RowGroup, Wording, apart, origin_at
from ..handling import departures, leaving

CAPACITY = Wording("size capacity", "the capacity of the size {label!r} {place}")


def columns(model: Model) -> ColumnGroup | None:
    table, bound = model.tables["sizes"], model.node_bound
    if not table.size:
        return None
    row, exits = _exits(model)
    site_period, product = np.divmod((exits - 1) % bound, model.products)
    period = site_period % model.periods

    def of_plan(plan: Floats) -> Floats:
        return np.asarray(leaving(model, plan, exits) * plan[model.entries.sizes.part][row])

    return ColumnGroup(
        "size",
        Origin("sizes", row, period, product, lambda at: {"label": table.word("name", at)}),
        tail=exits - bound,
        head=exits,
        upper=Bound(table["capacity"][row], (CAPACITY,)),
        cost=table["cost"][row],
        emission=table["emission"][row],
        shared_by=row * model.periods + period,
        of_plan=of_plan,
        follows_lanes=True,
    )


def switches(model: Model) -> ColumnGroup | None:
    sizes = model.entries.sizes
    if not len(sizes.row):
        return None
    return apart(
        "size chosen",
        origin_at("sizes", sizes.row),
        upper=Bound(1.0),
        cost=sizes.column("open_cost"),
        emission=sizes.column("open_emission"),
        entries=sizes.part,
        follows_lanes=True,
    )


def one_each(model: Model, layout: Layout) -> RowGroup | None:
    sites, row = np.unique(model.tables["sizes"]["site"], return_inverse=True)
    if not len(sites):
        return None
    is_open = layout.arcs("open")[np.searchsorted(model.entries.opened.row, sites)]
    return RowGroup(
        "one size",
        origin_at("sites", sites),
        Bound(0.0),
        Bound(0.0),
        np.append(row, np.arange(len(sites))),
        np.append(layout.arcs("size chosen"), is_open),
        np.repeat([1.0, -1.0], [len(row), len(sites)]),
    )


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    group = tallied(layout.arcs("size chosen"), "one size for each site")
    if not group.count:
        return group
    row = model.entries.sizes.row
    return group._replace(gate=_exits(model)[0], arc=layout.arcs("size"), opens=row)


def _exits(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a size, and a node that the lanes of its site start from."""
    exits = np.unique((start := departures(model))[start > 2 * model.node_bound])
    site = (exits - 1) % model.node_bound // (model.periods * model.products)
    row, at = matches(model.tables["sizes"]["site"], site)
    return row, exits[at]
