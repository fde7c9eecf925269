"""One request from start to end, on the workers that are given."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from .._solvers.clock import LEAST_ALLOWANCE, Clock
from .._solvers.parallel.pinned import PinnedWorkers
from .decision import Decision, decide
from .design_solution import DesignSolution
from .price_sweep import by_price
from .request import Request
from .stochastic_value import worth
from .workers.distributed import DistributedFutures, Log

# What follows the design, and its share of the rest of a time limit. Without a limit they share so
# many times the design's own time, but no less than so many seconds, nor more than it could take.
LATER = {"worth": (worth, 1 / 3), "by_price": (by_price, 2 / 3)}
TIMES, LEAST_SECONDS = 15.0, 30.0
StartWorkers = Callable[[], AbstractContextManager[PinnedWorkers]]


def with_all(request: Request, workers: PinnedWorkers, log: Log | None = None) -> DesignSolution:
    clock = Clock(request.seconds)
    distributed = DistributedFutures(request.futures, workers, log)
    decision = decide(request, distributed, clock)
    found = {name: _later(name, request, decision, distributed) for name in LATER}
    return DesignSolution(request, decision, found.__getitem__)


def design_first(request: Request, start_pinned: StartWorkers) -> DesignSolution:
    """The workers are let go, and workers again for each of `LATER` that is asked for."""
    clock = Clock(request.seconds)
    with start_pinned() as workers:
        decision = decide(request, DistributedFutures(request.futures, workers), clock)

    def later(name: str) -> Any:
        with start_pinned() as workers:
            return _later(name, request, decision, DistributedFutures(request.futures, workers))

    return DesignSolution(request, decision, later)


def _later(name: str, request: Request, decision: Decision, distributed: DistributedFutures) -> Any:
    seconds = min(max(TIMES * decision.seconds, LEAST_SECONDS), request.seconds)
    if request.time_limit:
        seconds = max(request.time_limit - decision.seconds, LEAST_ALLOWANCE)
    function, share = LATER[name]
    return function(request, decision, distributed, Clock(share * seconds))
