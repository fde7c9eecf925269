import weights

from gutp_hpc import solve


def plans(instance, seed):
    return [solve(instance, carbon_price=seed + price).plan for price in range(weights.COUNT)]
