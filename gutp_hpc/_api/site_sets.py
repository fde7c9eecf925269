"""The sets of open sites along a front."""

import numpy as np

from .._model import fronts
from .._model.network.choices import open_names
from .._model.network.model import Model
from .._model.network.rows import Rows
from .._solvers.found import Found


def along(model: Model, found: Found) -> Rows:
    """A row wherever another set takes over as the price rises, and one for each set that no
    price favours; by rising cost."""
    front, hull = found.front, fronts.hull(found.front)
    sets = [open_names(model, found.plan(row)) for row in range(len(front))]
    steps = zip(hull, [0.0, *fronts.abatement_costs(front[hull]).tolist()], strict=True)
    prices: dict[int, float | None] = {
        row: price
        for at, (row, price) in enumerate(steps)
        if not at or sets[row] != sets[hull[at - 1]]
    }
    for row, names in enumerate(sets):
        if all(names != sets[listed] for listed in prices):
            prices[row] = None

    def is_proven(row: int, price: float | None) -> bool:
        if price is None or found.planes is None:
            return False
        least = fronts.least_by_planes(found.planes, np.array([1.0, price]), may_earn=True)
        return bool(
            front[row, 0] + price * front[row, 1] <= fronts.eased(least, fronts.PROOF_TOLERANCE)
        )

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
