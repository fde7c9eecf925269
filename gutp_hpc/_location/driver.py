"""From a problem and some counts to the best sites for each."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._dispatch.user_code import user_parts
from .._model.errors import InputError
from .._model.fronts import Question
from .._model.network.features import counts
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, keep_km, model_of
from .._reading import origins
from .._reading.estimates import completion
from .._reading.estimates.request import RATES
from .._reading.hints import Hints
from .._reading.problems import to_network
from .._scenarios import edits
from .._solvers import watch
from .._solvers.clock import Clock
from .._solvers.mip.run import DEFAULT_TIME_LIMIT
from .._solvers.options import QUESTION, Option, Options, check
from .._solvers.parallel import machine
from .._solvers.parallel.worker_pool import LocalPool, WorkerPool
from .candidates import Candidates, without_lanes
from .rates import OF_NEW_LANES, Rates
from .sweep import Located, Starts, sweep

# Where candidates may be refined, the first sweep gets this share of the time.
FIRST_SWEEP = 0.4
HOW_TO_PROPOSE = f"for new sites instead, give --candidates N {OF_NEW_LANES}"
_WHOLE, _AMOUNT = Option(int, None, "", low=1, high=10_000), Option(float, None, "", high=1e15)


class Request(NamedTuple):
    """What is asked, checked."""

    counts: list[int]
    options: Options  # of `exact`
    candidates: int | None
    open_cost: float | None  # of each site that is proposed


class Locations(NamedTuple):
    """The answer for each count, in rising order, and the network with all the candidates."""

    network: NetworkData
    by_count: dict[int, Located]
    options: Options
    places: int = 0  # of customers, if candidates were proposed among them
    notes: Sequence[str] = ()


def checked(given: Options, wanted: Any, candidates: Any, open_cost: Any) -> Request:
    """With no question the answer is the cheapest, since balanced plans are not like for like."""
    for name in given.keys() - {*QUESTION, "time_limit", "seed"}:
        raise InputError(f"locate takes a question, time_limit and seed, but not {name!r}")
    if all(given.get(name) is None for name in QUESTION):
        given = given | {"prefer": "cost"}
    options = {"seed": check("seed", given.get("seed", 0))} | user_parts.resolved("exact", given)
    most = check("candidates", candidates, _WHOLE)
    return Request(_counts(wanted), options, most, check("open_cost", open_cost, _AMOUNT))


def _counts(wanted: Any) -> list[int]:
    listed = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    found: list[int] = []
    for each in listed:
        if not isinstance(each, str | Integral) or len(found) > edits.MOST_COUNTS:
            raise InputError(f"counts must be up to {edits.MOST_COUNTS:,} whole numbers")
        try:
            found += edits.counts(str(each))
        except InputError as error:
            raise InputError(f"counts: {error}") from None
    if not found:
        raise InputError("give at least one count")
    return found


def local_workers(threads: Any) -> WorkerPool:
    return LocalPool(min(check("threads", threads, _WHOLE) or 1, machine.cores()), forks=True)


def locate(problem: Problem, hints: Hints, request: Request, workers: WorkerPool) -> Locations:
    """`hints` has the rates for any lanes that must be made."""
    clock = Clock(request.options["time_limit"] or DEFAULT_TIME_LIMIT)
    model = model_of(network := to_network(problem, with_map=True))
    has_own = bool(counts.may_close(model).any())
    wants_new = request.candidates or request.open_cost is not None
    if has_own and wants_new:
        raise InputError(
            "--candidates and --open-cost are for proposed sites, but the input has its own that "
            "may close. To add to those, fix each with `open`"
        )
    has_rate = any(getattr(hints.estimates, name) for name in RATES)
    is_served = counts.depots(model).any() or not has_rate
    if counts.by_default(model).any() and is_served and not wants_new:
        found = _swept(network, request, clock, workers)
        return found._replace(notes=[*counts.default_note(model), HOW_TO_PROPOSE, *found.notes])
    if has_own and not (without_lanes(model).any() and (has_rate or not model.lanes.size)):
        return _swept(network, request, clock, workers)
    rates = Rates(network, hints.estimates, hints.constants)
    candidates = Candidates(network, rates, request.open_cost or 0.0)
    if has_own:
        return _swept(candidates.network(np.zeros(0, int)), request, clock, workers)
    found = _among_proposals(candidates, request, clock, workers)
    return found._replace(places=candidates.places)


def _swept(
    network: NetworkData,
    request: Request,
    clock: Clock,
    workers: WorkerPool,
    starts: Starts | None = None,
) -> Locations:
    km, notes = completion.known_km(network)
    counted = counts.with_count(network, 0)
    origins.keep(counted, origins.of(network)._replace(base=None, edits=()))
    if "distance" not in model_of(network).lanes:
        keep_km(counted, slice(None), km)
    found = sweep(counted, request.counts, request.options, clock, workers, starts or {})
    return Locations(counted, found, request.options, notes=notes)


def _among_proposals(
    candidates: Candidates, request: Request, clock: Clock, workers: WorkerPool
) -> Locations:
    """Sweep the thinned places, and then those together with better ones near the sites chosen."""
    among = candidates.proposed(request.candidates, max(request.counts), request.options["seed"])
    is_thinned = len(among) < candidates.places
    network = candidates.network(among)
    first = _swept(network, request, clock.part(FIRST_SWEEP) if is_thinned else clock, workers)
    weights = np.array(Question.of(request.options).weights or (1.0, 0.0))
    good = {
        count: [candidates.opened(own, among), candidates.refined(own, among, weights)]
        for count, own, _ in first.by_count.values()
        if own and is_thinned
    }
    more = np.unique(np.concatenate([among, *(refined for _, refined in good.values())]))
    if len(more) == len(among) or watch.is_stopped():
        return first
    starts = {count: [candidates.codes(x, more) for x in own] for count, own in good.items()}
    second = _swept(candidates.network(more), request, clock, workers, starts)
    return first if _lost_a_plan(first, second) else second


def _lost_a_plan(first: Locations, second: Locations) -> bool:
    """That happens only where the second sweep is interrupted, or runs out of time."""
    return any(
        x.solution and not second.by_count[x.sites].solution for x in first.by_count.values()
    )
