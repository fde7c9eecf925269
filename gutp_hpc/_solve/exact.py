"""`exact`: the network simplex on a linear problem, and else a search and then a proof."""

from collections.abc import Callable
from functools import partial

from .._driver.clock import Clock
from .._driver.found import Found, from_plans
from .._driver.options import Options
from .._flow import network, transport
from .._flow.relaxation import relaxation
from .._flow.translation import Translation
from .._problem.instance import has_trips
from .._problem.lines import Lines
from .._problem.network.model import Network, model_of
from .._problem.problem import Problem, is_linear
from .._problem.validation import Floats

# Past this ratio, adding the priced emission to the cost would round one of them away.
LOPSIDED = 1e6


def run(lines: Lines, options: Options, clock: Clock) -> Found:
    if has_trips(lines.instance):
        from .._choices.run import on_instance  # SciPy and HiGHS are slow to import

        return on_instance(lines, options, clock)
    rates = lines.field("cost"), lines.field("emission")
    whole, weighted = partial(relaxation, lines), partial(transport.least, lines)
    return _linear(lines.instance, rates, whole, weighted, options, clock)


def on_network(problem: Network, options: Options, clock: Clock) -> Found:
    if not is_linear(problem):
        from .._choices import run as choices

        return choices.on_network(problem, options, clock)
    translation = Translation(model_of(problem))
    rates = translation.arcs.cost, translation.arcs.emission
    whole, weighted = partial(network.whole_front, translation), partial(network.least, translation)
    return _linear(problem, rates, whole, weighted, options, clock)


def one_rate(cost: Floats, emission: Floats, price: float | None) -> Floats | None:
    """Cost + price × emission; None if the least of that is not the whole answer."""
    if not price:
        return None
    dearest, priced = cost.max(initial=0.0), price * emission
    fits = dearest / LOPSIDED < priced.max(initial=0.0) < dearest * LOPSIDED
    return cost + priced if fits else None


def _linear(
    problem: Problem,
    rates: tuple[Floats, Floats],
    whole: Callable[..., Found],
    weighted: Callable[[Floats, Clock], tuple[Floats, bool]],
    options: Options,
    clock: Clock,
) -> Found:
    if (rate := one_rate(*rates, options["carbon_price"])) is None:
        return whole(clock)
    # One weighted solve answers this question. The sweep waits until the front is asked for.
    plan, proven = weighted(rate, clock)
    found = from_plans(problem, [plan])
    found.proven, found.whole = proven, whole if proven else None
    return found
