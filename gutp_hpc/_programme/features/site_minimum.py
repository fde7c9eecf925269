"""A site's minimum is a row for each period, over its lanes. Where the site may close, the row
subtracts the minimum times the column that says whether it is open."""

import numpy as np

from ..._model.network.features import choices
from ..._model.network.network_model import Model
from ..groups import Bound, Layout, RowGroup, Wording, origin_at

MINIMUM = Wording("site minimum", "the site minimum {place}")


def rows(model: Model, layout: Layout) -> RowGroup | None:
    if "minimum" not in model.sites:
        return None
    lanes, minimum = model.entries.lanes, choices.minimums(model) * ~choices.fixed(model, False)
    sites, start = np.flatnonzero(minimum), lanes.column("from")
    site, period = np.repeat(sites, model.periods), np.tile(np.arange(model.periods), len(sites))
    lane, may_close = np.flatnonzero(minimum[start]), choices.undecided(model)[site]
    is_open = layout.arcs("open")[np.searchsorted(model.entries.opened.row, site[may_close])]
    row = np.searchsorted(sites, start[lane]) * model.periods + lanes.period[lane]
    return RowGroup(
        "site minimum",
        origin_at("sites", site, period),
        Bound(minimum[site] * ~may_close, (MINIMUM,), shown=minimum[site]),
        Bound(np.inf),
        np.append(row, np.flatnonzero(may_close)),
        np.append(lane, is_open),
        np.append(model.bulk[lanes.product[lane]], -minimum[site[may_close]]),
    )
