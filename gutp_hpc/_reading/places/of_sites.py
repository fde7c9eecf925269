"""Coordinates for the sites of a network that have none of their own."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._model.two_roles import as_given
from ..._model.validation import Floats
from ..estimates.request import Request
from .lookup import Lookup, Wanted


def fill(
    points: Floats,
    names: Sequence[str],
    addresses: Mapping[str, str],
    quantities: Floats,
    request: Request,
) -> Lookup:
    """Fill the gaps in `points`, which is 2 × sites. A site whose name is "" is passed over."""
    lacking = [at for at in np.flatnonzero(np.isnan(points[0])).tolist() if names[at]]
    asked = [as_given(names[at]) for at in lacking]
    totals = dict.fromkeys(asked, 0.0)
    for name, quantity in zip(asked, quantities[lacking].tolist(), strict=True):
        totals[name] += quantity
    lookup = Lookup({x: Wanted(addresses.get(x, x), total) for x, total in totals.items()}, request)
    points[:, lacking] = lookup.points(asked)
    return lookup


def amounts(count: int, *tables: tuple[np.ndarray, Floats]) -> Floats:
    """The supply and demand of each site. A table is its rows' sites and quantities."""
    limited = ((sites, np.nan_to_num(quantity, posinf=0.0)) for sites, quantity in tables)
    return np.asarray(np.sum([np.bincount(*table, count) for table in limited], axis=0), float)
