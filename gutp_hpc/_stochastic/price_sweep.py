"""The front of cost against CO2: the best design and plans at one carbon price after another."""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._model.errors import NoPlanFoundError
from .._model.network.plan.rows import Rows
from .._model.problem import has_emission
from .._model.validation import Flags, Floats
from .._solvers.clock import Clock, OutOfTimeError
from .decision import Decision
from .first_stage import choose, gap_of
from .request import Request
from .second_stage import priced
from .workers.distributed import DistributedFutures, weighed

MOST_PRICES = 24
# At the highest price, the CO2 of the cheapest plans counts so many times as much as their cost.
HIGHEST = 1e4
# One price may take this share of the time, or so many times what the design took.
SHARE, TIMES = 0.25, 2.0


class _Point(NamedTuple):
    """The best design at one carbon price, with its totals and gap."""

    price: float
    design: Flags
    totals: Floats  # cost, emission and unmet demand
    gap: float


def by_price(
    request: Request, decision: Decision, distributed: DistributedFutures, clock: Clock
) -> Rows:
    """The best designs by rising carbon price.

    The next price tried is that at which two neighbours tie, where most may be gained.
    """
    risk_measure = request.futures.risk_measure
    totals = weighed(risk_measure, decision.plans.totals, request.price)
    gap = gap_of(float(priced(totals, request.price)), decision.bound)
    points = {request.price: _Point(request.price, decision.design, totals, gap)}
    tried, emits = set(points), any(map(has_emission, request.futures.networks))
    while emits and len(tried) < MOST_PRICES:
        rising = [points[price] for price in sorted(points)]
        is_late = clock.expired() or (len(tried) > 2 and clock.left() < decision.seconds / TIMES)
        if is_late or (price := _next_price(rising, tried)) is None:
            break
        tried.add(price)
        own = clock.part(1.0 if len(tried) > 2 else 0.5)  # both ends get their turn
        own.limit = min(own.limit, max(SHARE * clock.limit, TIMES * decision.seconds))
        starts = [
            point.design for point in sorted(rising, key=lambda x: priced(x.totals, price))[:2]
        ]
        with suppress(NoPlanFoundError, OutOfTimeError):
            design, totals, bound, plans = choose(
                distributed, price, starts, own, request.seed, is_needed=False
            )
            if not (
                price or plans or (request.time_limit and clock.expired())
            ):  # of the cheapest plans, the cleanest
                totals = weighed(
                    risk_measure, distributed.solve_second_stage(price, design, clock).totals, price
                )
            points[price] = _Point(
                price, design, totals, gap_of(float(priced(totals, price)), bound)
            )
    rising = [points[price] for price in sorted(points)]
    pairs = zip(rising, [None, *rising], strict=False)
    return [
        {"carbon_price": point.price}
        | dict(zip(("cost", "emission", "short"), point.totals.tolist(), strict=True))
        | request.futures.described(point.design)
        | {"gap_to_optimum": point.gap if point.gap < math.inf else None}
        for point, last in pairs
        if not (last and _is_same(point, last)) or point.price == request.price
    ]


def _is_same(point: _Point, other: _Point) -> bool:
    return bool(np.allclose(point.totals[:2], other.totals[:2], rtol=1e-9, atol=0))


def _next_price(rising: list[_Point], tried: set[float]) -> float | None:
    cost, emission, short = rising[0].totals.tolist()
    for price in (0.0, HIGHEST * (abs(cost) or 1.0) / emission if emission else 0.0):
        if price not in tried:
            return price
    gains = {}
    for low, high in pairwise(rising):
        dearer, saved = (high.totals - low.totals)[:2] * (1, -1)
        price = float(dearer / saved) if saved > 0 and not _is_same(low, high) else math.nan
        if low.price < price < high.price and price not in tried:
            # How far under the chord the two tangents meet, as a share of the total there.
            height = saved * (price - low.price) * (high.price - price) / (high.price - low.price)
            serves_all = low.totals[2] <= short * (1 + 1e-6)
            gains[price] = serves_all, height / (abs(cost) + price * emission)
    return max(gains, key=gains.__getitem__, default=None)
