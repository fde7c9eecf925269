"""Seeded instances with Solomon-style geography and the case study's magnitudes.

The trade-off comes from the fleets. Each lane has a fleet age between 0 and 1, half set by its
supplier: an older fleet is cheaper to hire, and burns more and dirtier fuel.

Only `random.Random.random` and correctly rounded arithmetic are used, because their results
do not change between versions or machines. So a seed names one instance for good.
"""

import math
import random
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError
from .instance_data import InstanceData
from .validation import Floats, check_size

GEOGRAPHIES = ("random", "clustered", "mixed")
SUITE_SIZES = (
    (3, 5), (4, 6), (5, 9), (6, 13), (8, 15), (10, 20), (15, 40), (20, 60), (25, 80), (30, 100),
)  # fmt: skip
TRUCK_SIZES = ((4, 6), (10, 20), (30, 100))
MAP_SIDE = 100.0


class Sites(NamedTuple):
    """A user's geography: n×2 positions and n demands."""

    name: str
    positions: Floats
    demands: Floats


class Draws:
    """Seeded random numbers for the generators."""

    def __init__(self, key: str) -> None:
        self._next = random.Random(key).random

    def uniform(self, low: float, high: float, *shape: int) -> Floats:
        count = math.prod(shape)
        unit = np.fromiter((self._next() for _ in range(count)), float, count)
        return low + (high - low) * unit.reshape(shape)


def generate(
    size: tuple[int, int],
    scenario: str = "S1",
    seed: int = 1,
    geography: str | Sites | None = None,
    trucks: bool = False,
) -> InstanceData:
    m, n = size
    check_size(m, n)
    name = f"{scenario}_{m}x{n}_{seed}"
    draws = Draws(name)
    geography = geography or GEOGRAPHIES[(seed - 1) % len(GEOGRAPHIES)]
    positions, weights = _sites(draws, geography, m, n)
    offset = positions[:m, None] - positions[None, m:]
    distance = np.sqrt(offset[..., 0] * offset[..., 0] + offset[..., 1] * offset[..., 1])

    supply = np.rint(draws.uniform(2e5, 5e5, m))
    larger = draws.uniform(1.1, 1.4, 1)[0]
    total = math.fsum(supply) * (1 / larger if scenario == "S1" else larger)
    demand = np.rint(weights * (total / math.fsum(weights)))

    age = 0.5 * draws.uniform(0, 1, m, 1) + 0.5 * draws.uniform(0, 1, m, n)
    fields: dict[str, Any] = {
        "cost": np.round((12 + 1.2 * distance) * (1.5 - age), 2),
        "time": np.round((10 + distance) / draws.uniform(0.22, 0.35, m, n), 1),
        "fuel": np.round(14 + 32 * age, 1),
        "emission_factor": np.round(2.3 + 0.7 * age, 2),
    }
    if trucks:
        # Sized so that an average delivery takes a few trucks, and part loads matter.
        delivery = math.fsum(supply) / max(m, n)
        capacity = np.maximum(np.rint(delivery * draws.uniform(0.3, 0.7, m, 1)), 1) + np.zeros(n)
        emission = fields["time"] * fields["fuel"] * fields["emission_factor"]
        fields["truck_capacity"] = capacity
        fields["trip_cost"] = np.rint(fields["cost"] * capacity * draws.uniform(0.5, 1.5, m, n))
        fields["trip_emission"] = np.rint(emission * capacity * draws.uniform(0.4, 0.8, m, n))
        name = f"trucks_{name}"
    place = geography if isinstance(geography, str) else geography.name
    return InstanceData(
        supply, demand, name=name, meta={"seed": seed, "geography": place}, **fields
    )


def suite() -> list[InstanceData]:
    """The benchmark: five of each size and scenario, and two of each with trucks."""
    return [
        generate(size, scenario, seed, trucks=trucks)
        for trucks, sizes, count in ((False, SUITE_SIZES, 5), (True, TRUCK_SIZES, 2))
        for size in sizes
        for scenario in ("S1", "S2")
        for seed in range(1, count + 1)
    ]


def _sites(draws: Draws, geography: str | Sites, m: int, n: int) -> tuple[Floats, Floats]:
    """Positions of the suppliers and then the customers, and the customers' relative demands."""
    count = m + n
    if isinstance(geography, Sites):
        usable = np.flatnonzero(geography.demands)
        if len(usable) < count:
            raise InputError(
                f"{geography.name}: {m}x{n} needs {count} sites, but the file has only "
                f"{len(usable)} with a demand"
            )
        chosen = usable[np.argsort(draws.uniform(0, 1, len(usable)), kind="stable")[:count]]
        return geography.positions[chosen], geography.demands[chosen[m:]]
    scattered = draws.uniform(0, MAP_SIDE, count, 2)
    centres = draws.uniform(0.1 * MAP_SIDE, 0.9 * MAP_SIDE, max(3, math.isqrt(count)), 2)
    clustered = centres[draws.uniform(0, len(centres), count).astype(int)]
    clustered = clustered + draws.uniform(-5, 5, count, 2) + draws.uniform(-5, 5, count, 2)
    share = {"random": 0.0, "clustered": 1.0, "mixed": 0.5}[geography]
    positions = np.where(draws.uniform(0, 1, count, 1) < share, clustered, scattered)
    return positions, draws.uniform(5, 40, n)
