"""The sets of open sites along a front."""

import numpy as np

from .._model import fronts
from .._model.network.features.choices import open_names
from .._model.network.network_model import Model
from .._model.network.plan.rows import Rows
from .._solvers.found import Found


def along(model: Model, found: Found) -> Rows:
    """A row wherever another set takes over as the price rises, and one for each set that no
    price favours; by rising cost."""
    front, hull = found.front, fronts.hull(found.front)
    # A long front has few sets, so only one plan of each is looked at.
    keys = range(len(front)) if found.sites is None else list(map(bytes, found.sites))
    samples = dict(zip(keys, range(len(front)), strict=True))
    names = {key: open_names(model, found.plan(row)) for key, row in samples.items()}
    sets = [names[key] for key in keys]
    steps = zip(hull, [0.0, *fronts.abatement_costs(front[hull]).tolist()], strict=True)
    prices: dict[int, float | None] = {
        row: price
        for at, (row, price) in enumerate(steps)
        if not at or sets[row] != sets[hull[at - 1]]
    }
    listed = {tuple(sets[row]) for row in prices}
    for row, own in enumerate(map(tuple, sets)):
        if own not in listed:
            prices[row] = None
            listed.add(own)

    def is_proven(row: int, price: float | None) -> bool:
        """Whether a row is proven best at its price, or else under the cap of its own emission."""
        if found.planes is None:
            return False
        weights, cap = np.array([1.0, price or 0.0]), (1, front[row, 1]) if price is None else None
        return found.proves(front[row] @ weights, weights, cap, may_earn=True)

    return [
        {
            "open": sets[row],
            "cost": float(front[row, 0]),
            "emission": float(front[row, 1]),
            "carbon_price": price,
            "proven": is_proven(row, price),
        }
        for row, price in sorted(prices.items())
    ]
