"""`exact`: the network simplex on a linear problem, and else a search and then a proof."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._model.instance_data import has_trips
from .._model.lines import Lines
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, is_linear, model_of
from .._model.validation import Floats
from .._programme.programme import Programme
from .._solvers.clock import Clock
from .._solvers.found import Found, from_plans
from .._solvers.linear import network, transport
from .._solvers.linear.relaxation import relaxation
from .._solvers.options import Options
from .._solvers.parallel.worker_pool import ALONE, WorkerPool

# Past this ratio, adding the priced emission to the cost would round one of them away.
LOPSIDED = 1e6


def run(lines: Lines, options: Options, clock: Clock, workers: WorkerPool = ALONE) -> Found:
    if has_trips(lines.instance):
        from .._solvers.mip.run import on_instance  # SciPy and HiGHS are slow to import

        return on_instance(lines, options, clock, workers)
    rates = lines.field("cost"), lines.field("emission")
    whole, weighted = partial(relaxation, lines, workers=workers), partial(transport.least, lines)
    return _at_a_price(lines.instance, rates, whole, weighted, options, clock) or whole(clock)


def on_network(
    problem: NetworkData, options: Options, clock: Clock, workers: WorkerPool = ALONE
) -> Found:
    if not is_linear(problem):
        from .._solvers.mip import run as choices

        return choices.on_network(problem, options, clock, workers)
    programme = Programme(model_of(problem))
    rates = programme.arcs.cost, programme.arcs.emission
    whole = partial(network.whole_front, programme, workers=workers)
    later, weighted = partial(whole, needs_a_plan=False), partial(network.least, programme)
    return _at_a_price(problem, rates, later, weighted, options, clock) or whole(clock)


def one_rate(cost: Floats, emission: Floats, price: float | None) -> Floats | None:
    """Cost + price × emission; None if the least of that is not the whole answer."""
    if not price:
        return None
    dearest, priced = np.abs(cost).max(initial=0.0), price * emission
    fits = dearest / LOPSIDED < priced.max(initial=0.0) < dearest * LOPSIDED
    return cost + priced if fits else None


def _at_a_price(
    problem: Problem,
    rates: tuple[Floats, Floats],
    whole: Callable[..., Found],
    weighted: Callable[[Floats, Clock], tuple[Floats, bool]],
    options: Options,
    clock: Clock,
) -> Found | None:
    """Answer by one weighted solve, if that is enough.

    The sweep then waits until it is asked for.
    """
    if (rate := one_rate(*rates, options["carbon_price"])) is None:
        return None
    plan, proven = weighted(rate, clock)
    found = from_plans(problem, [plan])
    found.proven, found.whole = proven, whole if proven else None
    found.planes = None if proven else np.zeros((0, 3))
    return found
