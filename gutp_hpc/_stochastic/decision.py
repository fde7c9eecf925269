"""The design that is asked for, with each future's plan under it."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._model.errors import InputError
from .._model.validation import Flags
from .._solvers.benders.risk import RiskMeasure
from .._solvers.clock import Clock, OutOfTimeError
from .._solvers.parallel.pinned import PinnedWorkers
from .expected_value import mean_future
from .first_stage import Choice, choose, gap_of
from .request import Request
from .second_stage import SecondStage, priced
from .workers.distributed import DistributedFutures

# Of the time, the share for the design, and of that for the mean future's.
SHARE, MEAN_SHARE = 0.8, 0.1


class Decision(NamedTuple):
    """The first-stage design with its second-stage plans, and the mean future's design."""

    design: Flags
    bound: float  # on the cost with CO2 priced in
    plans: SecondStage
    for_the_mean: Flags | None  # the design of the mean future, if one was found
    is_best_for_the_mean: bool
    seconds: float


def decide(request: Request, distributed: DistributedFutures, clock: Clock) -> Decision:
    """The clock is that of the whole request. The mean future's design is the first to be tried."""
    own, price = clock.part(SHARE), request.price
    mean = _for_the_mean(request, own.part(MEAN_SHARE))
    choice = choose(distributed, price, [mean.design] if mean else [], own, request.seed)
    plans = choice.plans or distributed.solve_second_stage(price, choice.design, clock)
    for at in np.flatnonzero(np.isinf(plans.totals[:, 0])).tolist():
        raise InputError(
            f"the future {request.futures.names[at]!r} is within rounding of having no plan under "
            "the best design; round its quantities, or give the demand a `penalty`"
        )
    is_best = bool(mean and not gap_of(float(priced(mean.totals, price)), mean.bound))
    return Decision(
        choice.design,
        choice.bound,
        plans,
        mean.design if mean else None,
        is_best,
        clock.elapsed(),
    )


def _for_the_mean(request: Request, clock: Clock) -> Choice | None:
    futures = request.futures
    with suppress(
        InputError, OutOfTimeError
    ):  # it may have no plan, or its limits may contradict each other
        mean = mean_future(futures.networks, futures.risk_measure.probabilities)
        alone = futures._replace(
            networks=[mean], names=[mean.name], risk_measure=RiskMeasure(np.ones(1))
        )
        return choose(
            DistributedFutures(alone, PinnedWorkers()),
            request.price,
            [],
            clock,
            request.seed,
            not request.time_limit,
        )
    return None
