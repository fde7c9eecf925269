"""Shadow prices of an optimal plan of the linear model."""

import numpy as np

from ...._model.instance_data import InstanceData, lane_values
from ...._model.plans import by_lines
from ...._model.validation import Floats


def shadow_prices(
    instance: InstanceData, plan: Floats, carbon_price: float, enforce: bool
) -> tuple[Floats, Floats]:
    """The change of cost + carbon_price × emission per unit of each supply and each demand.

    They are an optimal dual solution: on every open lane the two prices sum to at most the
    lane's rate, and to exactly that on a lane in use. Where several dual solutions exist, this is
    the one that values capacity least, so a capacity's price is what one more unit really saves.
    A party with no open lane gets 0.
    """
    rate = lane_values(instance, "cost") + carbon_price * instance.emission
    rate = by_lines(instance, np.where(instance.open, rate, np.inf))
    line, slot = np.nonzero(by_lines(instance, plan))
    used, rent = rate[line, slot], np.zeros(rate.shape[1])
    noise = 1e-13 * used.max(initial=0.0)
    # Longest paths, by Bellman and Ford: raise a slot's rent until no line would move into it.
    for _ in range(min(rate.shape) + 1 if enforce else 0):
        paid = np.zeros(rate.shape[0])
        np.maximum.at(paid, line, used + rent[slot])
        wanted = (paid[:, None] - rate).max(axis=0)
        if (wanted <= rent + noise).all():
            break
        rent = np.where(wanted > rent + noise, wanted, rent)
    price = (rate + rent).min(axis=1)
    price[np.isinf(price)] = 0.0
    return (0.0 - rent, price) if instance.scenario == "S1" else (price, 0.0 - rent)
