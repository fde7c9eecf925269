"""`design`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from .._model.errors import InputError
from .._model.problem import Problem
from .._output import progress
from .._solvers import watch
from .._solvers.options import Option, check
from .._solvers.parallel import machine, pinned
from .._stochastic import driver
from .._stochastic.request import checked_options, request_of
from .design_result import DesignResult

_THREADS = Option(int, None, "", low=1, high=10_000)


def design(
    futures: Iterable[Problem] | Mapping[str, Problem],
    probabilities: Iterable[float] | Mapping[str, float] | None = None,
    risk: float | None = None,
    *,
    threads: int = 1,
    **question: Any,
) -> DesignResult:
    """Decide once which sites, sizes and lanes to open, and all else in each future.

    `futures` are networks with the same sites, lanes and opening charges: a list, or a dict by
    name. They are equally likely unless `probabilities` says otherwise. The opening charges plus
    the expected rest are minimised; with `risk=0.95`, the mean of the worst 5% (the CVaR) takes
    the place of the expectation. The options are `carbon_price`, which is 0 unless given,
    `time_limit` and `seed`.
    The futures are spread over `threads` cores.

    Raises `InputError` for futures that cannot share a design, and `InfeasibleError` if no design
    serves them all.

    >>> from gutp_hpc import Network
    >>> def future(wanted):
    ...     return Network(
    ...         supply=[{"site": "small", "quantity": 10}, {"site": "large"}],
    ...         demand=[{"site": "shop", "quantity": wanted}],
    ...         lanes={"from": ["small", "large"], "to": ["shop", "shop"], "cost": [1, 1]},
    ...         sites={"name": ["small", "large"], "open_cost": [20, 50]},
    ...     )
    >>> result = design([future(4), future(12)])
    >>> result.open, result.cost
    (['large'], 58.0)
    """
    options = checked_options(question, risk)
    start_pinned = partial(
        pinned.local, min(check("threads", threads, _THREADS) or 1, machine.cores())
    )
    problems, names = _named(futures)
    if isinstance(probabilities, Mapping):
        for name in probabilities.keys() - set(names):
            raise InputError(f"there is a probability for {name!r}, but no such future")
        probabilities = list(map(probabilities.get, names))  # type: ignore[arg-type]
    request = request_of(problems, names, probabilities, options)
    if watch.is_in_notebook() and not watch.is_watched():
        with progress.watched():
            return DesignResult(driver.design_first(request, start_pinned))
    return DesignResult(driver.design_first(request, start_pinned))


def _named(futures: Any) -> tuple[list[Problem], list[str]]:
    """Networks of one name are told apart by their places."""
    if not isinstance(futures, Iterable):
        raise InputError("design takes a list of networks, one for each future")
    problems = list(futures.values() if isinstance(futures, Mapping) else futures)
    for at, problem in enumerate(problems):
        if not isinstance(problem, Problem):
            raise InputError(f"futures[{at}] is no Network, but {type(problem).__name__}")
    if isinstance(futures, Mapping):
        return problems, list(map(str, futures))
    uses = Counter(problem.name for problem in problems)
    return problems, [
        each.name if uses[each.name] == 1 else f"{each.name} (futures[{at}])"
        for at, each in enumerate(problems)
    ]
