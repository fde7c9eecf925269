"""The ways by which a site gets a product, before and after its move, in words."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._model.network.features import moves
from ..._model.network.network_model import Model
from .partial_plans import PartialPlans

MOST_IN_A_SENTENCE = 3
Shares = list[tuple[str, float]]


class Ways(NamedTuple):
    """Each way is a sender with its mode, and has a share. The largest come first."""

    site: str
    product: str | None
    before: Shares
    after: Shares
    has_periods: bool

    def in_full(self) -> tuple[str, str | None, str, str]:
        return self.site, self.product, *self._in_words(None)

    def sentence(self) -> str:
        before, after = self._in_words(MOST_IN_A_SENTENCE)
        return f"{self.site} gets {self.product or 'its goods'} from {after}, instead of {before}"

    def _in_words(self, most: int | None) -> tuple[str, str]:
        before, after = (_listed(each, most) for each in (self.before, self.after))
        is_same = self.has_periods and _listed(self.before, None) == _listed(self.after, None)
        return before, after + " in shares that differ by period" * is_same


def _listed(shares: Shares, most: int | None) -> str:
    if len(shares) == 1:
        return shares[0][0]
    said = [f"{way} ({100 * share:.3g}%)" for way, share in shares[:most]]
    if more := len(shares) - len(said):
        said.append(f"{more:,} more")
    return f"{', '.join(said[:-1])} and {said[-1]}"


def moved_ways(model: Model, plans: PartialPlans) -> dict[int, Ways]:
    """For each pair that moves."""
    holds, lanes, names = plans.holds, model.entries.lanes, model.names
    senders, modes = (lanes.table.take(key, lanes.row[holds.entry]) for key in ("from", "mode"))
    is_moved, products = np.isin(holds.pair, plans.pairs), [*names["product"], None]

    def way(route: int) -> str:
        if route >= len(senders):
            return holds.gone[route - len(senders)]
        return moves.way(names["site"][senders[route]], [*names["mode"], None][modes[route]])

    before, after = defaultdict[int, Shares](list), defaultdict[int, Shares](list)
    for found, shares in ((before, holds.share), (after, plans.planned_shares())):
        routes = np.flatnonzero(is_moved & (shares > moves.TOLERANCE))
        for route in routes[np.argsort(-shares[routes], kind="stable")].tolist():
            found[int(holds.pair[route])].append((way(route), float(shares[route])))
    return {
        pair: Ways(
            names["site"][holds.site[pair]],
            products[holds.product[pair]],
            before[pair],
            after[pair],
            model.periods > 1,
        )
        for pair in plans.pairs.tolist()
    }
