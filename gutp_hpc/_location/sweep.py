"""One solve for each count of open sites. Each starts from the answer of the nearest count."""

import gc
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._dispatch.admission import admit, naming_extremes
from .._dispatch.dispatch import front_afresh
from .._dispatch.solution import Solution
from .._model.errors import InfeasibleError
from .._model.fronts import Question
from .._model.network.features import choices, counts
from .._model.network.network_data import NetworkData
from .._model.problem import has_emission, model_of
from .._programme.programme import Programme
from .._reading import origins
from .._solvers import watch
from .._solvers.clock import Clock
from .._solvers.found import Found, from_plans
from .._solvers.mip import run
from .._solvers.options import Options
from .._solvers.parallel.worker_pool import ALONE, WorkerPool

# While the counts are proven early, each may take this many even shares of the time that is left.
OVERDRAFT = 2.0
# With more entries, what the last search has left is cleared away before the next begins.
LARGE = 100_000
# For any count, sets of sites that are likely to be good, by their codes.
Starts = Mapping[int, list[np.ndarray]]
INTERRUPTED = "interrupted before this count was tried"


class Located(NamedTuple):
    """The answer for one count, or else why there is none."""

    sites: int  # the count
    solution: Solution | None
    reason: str | None = None


class _Task(NamedTuple):
    """One count, the sets of sites to try first, by their codes, and its time."""

    sites: int
    starts: list[np.ndarray]
    seconds: float


class _Outcome(NamedTuple):
    """What a worker sends back."""

    found: Found | None
    reason: str | None = None
    seconds: float = 0.0
    opened: np.ndarray | None = None


def sweep(
    network: NetworkData,
    wanted: Sequence[int],
    options: Options,
    clock: Clock,
    workers: WorkerPool,
    starts: Starts,
) -> dict[int, Located]:
    """The network must have a count, which each of those `wanted` replaces."""
    admit(network, "exact", options)
    outcomes = {x: _Outcome(None, y) for x in wanted if (y := _ruled_out(network, x))}
    queue = _Queue(sorted({*wanted} - {*outcomes}), starts, workers.size, clock)
    shared = origins.bare(network), options
    if len(queue.waiting) > 1 < workers.size:
        workers.run(_solve, shared, queue, clock)
    else:
        while task := queue.next_task():
            queue.receive(task, _solve(shared, task, clock, workers))
    outcomes |= queue.outcomes | dict.fromkeys(queue.waiting, _Outcome(None, INTERRUPTED))
    return {count: _located(network, count, options, outcomes[count]) for count in sorted(outcomes)}


def _ruled_out(network: NetworkData, count: int) -> str | None:
    model = model_of(network)
    if count > (free := int(counts.may_close(model).sum())):
        return f"there {'is' if free == 1 else 'are'} only {free:,} to choose from"
    if model.max_open is not None and count + (kept := counts.kept_open(model)) > model.max_open:
        fixed = f", with {kept} fixed open" * bool(kept)
        return f"max_open is {model.max_open}{fixed}; --set max_open=none lifts that"
    return None


class _Queue:
    """A scheduler that hands out the counts in rising order."""

    def __init__(self, waiting: list[int], starts: Starts, size: int, clock: Clock) -> None:
        self.waiting, self.outcomes = waiting, dict[int, _Outcome]()
        self._starts, self._size, self._clock = starts, size, clock

    def next_task(self) -> _Task | None:
        if not self.waiting or (watch.is_stopped() and self.outcomes):
            return None
        is_easy = all(own.found.proven for own in self.outcomes.values() if own.found)
        share = min((OVERDRAFT if is_easy else 1.0) * self._size / len(self.waiting), 1.0)
        count = self.waiting.pop(0)
        done = {x: own.opened for x, own in self.outcomes.items() if own.opened is not None}
        starts = [*self._starts.get(count, ())]
        starts += [done[min(done, key=lambda other: abs(other - count))]] if done else []
        return _Task(count, starts, share * self._clock.left())

    def receive(self, task: _Task, result: _Outcome) -> bool:
        self.outcomes[task.sites] = result
        return False


def _solve(
    shared: tuple[NetworkData, Options], task: _Task, clock: Clock, workers: WorkerPool = ALONE
) -> _Outcome:
    """Of all that the search finds, only the answer and its bounds are kept."""
    network, options = counts.with_count(shared[0], task.sites), shared[1]
    if (model := model_of(network)).entries.size > LARGE:
        gc.collect()
    clock = clock.at_most(task.seconds)
    try:
        with naming_extremes(network):
            found = run.answer_alone(
                network, Programme(model), Question.of(options), clock, options["seed"], workers,
                task.starts,
            )  # fmt: skip
        plan = Solution(network, "exact", options, found, clock.elapsed()).plan
    except InfeasibleError as error:
        return _Outcome(None, str(error).replace(f"the rule {counts.RULE!r}", "this count"))
    kept = from_plans(network, [plan])
    kept.proven, kept.planes, kept.lower_bound = found.proven, found.planes, found.lower_bound
    kept.complete = found.proven and not has_emission(network)
    kept.evaluations, kept.cpu_seconds = found.evaluations, clock.cpu_seconds()
    return _Outcome(kept, None, clock.elapsed(), np.flatnonzero(choices.opened(model, plan)))


def _located(network: NetworkData, count: int, options: Options, outcome: _Outcome) -> Located:
    if not (found := outcome.found):
        return Located(count, None, outcome.reason)
    network = counts.with_count(network, count)
    if found.proven and not found.complete:
        found.whole = partial(front_afresh, network, options)
    return Located(count, Solution(network, "exact", options, found, outcome.seconds))
