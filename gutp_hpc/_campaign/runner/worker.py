"""What a worker does: run a batch, and send back its records."""

import json
import math
import pickle
import time
import traceback
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ..._dispatch.admission import admit
from ..._model.errors import InfeasibleError
from ..._model.problem import Problem, is_linear
from ..._scenarios.scenario import Scenario, build
from ..store import records
from ..tasks import Setup
from . import stopping
from .single_run import Solver
from .twins import Twin

# However short its runs were thought to be, a batch reports back after this long.
REPORT_SECONDS = 2.0
_NAME = uuid.uuid4().hex
_bases: dict[str, Problem] = {}


class Order(NamedTuple):
    """Some seeds of one setup; or, with no seeds, the setup's reference front."""

    key: str
    setup: Setup
    instance: Problem | Scenario
    seeds: Sequence[int]
    twins: Sequence[Twin] = ()
    as_public: Callable[[Any], Any] | None = None  # as in `Job`, for a plug-in


class Outcome(NamedTuple):
    """A batch's records, with the counts and the time that the master keeps track of."""

    data: bytes  # records, ready for the journal
    done: list[int]  # for each order that was started, how many of its tasks were finished
    failed: int
    seconds: list[float]  # for each of those orders
    stopped: str | None  # why this worker was asked to stop, if it was
    worker: str = ""  # the same for all batches of one process


def run_batch(orders: list[Order], bases: dict[str, bytes]) -> Outcome:
    """`bases` has, pickled, the problems that scenarios change, until every worker holds them."""
    from ..._compiled.jit import compile_seconds

    _bases.update({key: pickle.loads(data) for key, data in bases.items() if key not in _bases})

    def now() -> float:
        return time.perf_counter() - compile_seconds()

    data: list[bytes] = []
    done, seconds, failed, deadline = [], [], 0, math.inf
    try:
        for order in orders:
            done.append(0)
            seconds.append(0.0)
            seeds: Sequence[int | None] = order.seeds or (None,)
            for seed in seeds:
                if now() > deadline:
                    raise stopping.Stop
                start = now()
                deadline = min(deadline, start + REPORT_SECONDS)
                with stopping.interruptible():
                    made = list(_with_twins(order, seed))
                data += [record for record, _ in made]
                done[-1] += 1
                seconds[-1] += now() - start
                failed += sum(not succeeded for _, succeeded in made)
    except stopping.Stop:
        pass
    return Outcome(b"".join(data), done, failed, seconds, stopping.reason(), _NAME)


def _with_twins(order: Order, seed: int | None) -> Iterator[tuple[bytes, bool]]:
    record, succeeded = _attempt(order, seed)
    yield record, succeeded
    for twin in (each for each in order.twins if seed in each.seeds):
        if succeeded and records.evaluations_of(record) == twin.evaluations:
            yield records.for_setup(twin.key, record), True
        else:
            yield _attempt(order._replace(key=twin.key, setup=twin.setup), seed)


def _attempt(order: Order, seed: int | None) -> tuple[bytes, bool]:
    setup, instance = order.setup, order.instance
    if seed is None:
        from ..._dispatch.reference import reference_front

        assert not isinstance(instance, Scenario)
        enforce = setup.options["capacity"] == "enforce"
        front = reference_front(admit(instance, "exact", setup.options), enforce).tolist()
        return records.note(records.FRONT, key=setup.front, front=front), True
    # A worker that cannot even load the algorithm ends the job, and does not fail run after run.
    solver = Solver(setup, order.as_public)
    try:
        if isinstance(instance, Scenario):
            return _what_if(order, instance, seed, solver), True
        return records.run(order.key, seed, solver.solve(instance, seed)), True
    except (Exception, SystemExit):
        text = traceback.format_exc().encode(errors="replace").decode().replace("\0", "")
        return records.note(records.FAILURE, setup=order.key, seed=seed, traceback=text), False


def _what_if(order: Order, scenario: Scenario, seed: int, solver: Solver) -> bytes:
    base, start = _bases[scenario.base], time.perf_counter()
    problem = build(base, scenario.name, json.loads(scenario.changes))
    try:
        result = solver.solve(problem, seed, base)
    except InfeasibleError as error:
        return records.no_plan(order.key, seed, str(error), time.perf_counter() - start)
    gap = 0.0 if result.optimal and is_linear(problem) else result.gap
    return records.run(order.key, seed, result, not order.setup.without_front, gap)
