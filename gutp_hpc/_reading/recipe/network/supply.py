"""Supply that a query only implies: that which products share, and that which has no limit."""

import numpy as np

from ...._model.validation import Floats
from ...stated import SharedSupply
from .answers import QueryTable
from .gaps import Links
from .naming import Naming


def share(
    supply: QueryTable, fields: dict[str, Floats], naming: Naming, links: Links
) -> dict[str, SharedSupply]:
    """A supply of no particular product is any amount of each, and a limit on their sum.

    That limit becomes the site's capacity, in `fields`.
    """
    products, product = len(naming.kinds["product"].names), supply.code("product")
    if not products or not (is_shared := product < 0).any():
        return {}
    site, quantity = supply.codes["site"], np.fmin(supply.column("quantity"), np.inf)
    limit = np.full(len(naming.sites), np.nan)
    limit[site[is_shared]] = quantity[is_shared]
    # A capacity stands for it only if it is all that leaves the site, and alike in each period.
    _, slot, rows = np.unique([site, supply.code("period")], False, True, True, axis=1)
    has_other = links.receives | links.wants | np.isin(np.arange(len(limit)), site[~is_shared])
    is_plain = (rows[slot] == 1) & (limit[site] == quantity) & ~has_other[site]
    supply.refuse(
        is_shared & (quantity < np.inf) & ~is_plain | is_shared & supply.given("minimum"),
        "names no product, but other tables do; give it a column of products, or take one with "
        "--where",
    )
    own = fields.get("capacity", np.full(len(limit), np.nan))
    fields["capacity"] = np.fmin(limit, own)
    supply.numbers["quantity"] = np.where(is_shared, np.inf, quantity)
    widths = np.where(is_shared, products, 1)
    supply.take(rows := np.repeat(np.arange(supply.size), widths))
    each = np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
    supply.codes["product"] = np.where(is_shared[rows], each, product[rows])
    limit, own = (np.where(np.isinf(numbers), np.nan, numbers) for numbers in (limit, own))
    return {naming.shown[at]: SharedSupply(limit[at], own[at]) for at in site[is_shared].tolist()}


def add_unlimited(supply: QueryTable, naming: Naming, links: Links) -> int:
    """Give unlimited supply to senders that have none and receive nothing. Return their number."""
    sources = np.flatnonzero(links.sends & ~links.supplies & ~links.receives).tolist()
    products, size = len(naming.kinds["product"].names), supply.size
    supply.take(np.minimum(np.arange(size + len(sources) * (products or 1)), size))
    supply.codes["site"][size:] = np.repeat(sorted(sources, key=naming.rank), products or 1)
    if products:
        supply.codes["product"] = supply.code("product")
        supply.codes["product"][size:] = np.tile(np.arange(products), len(sources))
    return len(sources)
