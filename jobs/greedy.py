"""An algorithm of your own, as custom.toml uses it: fill the best lanes first, for random weights.

With closed lanes it can strand goods. The runner then records that run as failed.
"""

import numpy as np

from gutp_hpc import Instance


def solve(instance: Instance, seed: int, plans: int = 10) -> list[np.ndarray]:
    cost = instance.cost / instance.cost.mean()
    emission = instance.emission / (instance.emission.mean() or 1.0)
    weights = np.random.default_rng(seed).random(plans)
    return [fill(instance, (1 - weight) * cost + weight * emission) for weight in weights]


def fill(instance: Instance, rate: np.ndarray) -> np.ndarray:
    supply, demand, plan = instance.supply.copy(), instance.demand.copy(), np.zeros(instance.shape)
    for i, j in sorted(np.argwhere(instance.open), key=lambda lane: rate[tuple(lane)]):
        plan[i, j] = min(supply[i], demand[j])
        supply[i] -= plan[i, j]
        demand[j] -= plan[i, j]
    return plan
