"""What a worker does: run a batch, and send back its records."""

import math
import time
import traceback
from collections.abc import Sequence
from typing import NamedTuple

from ..._problem.problem import Problem
from ..._solve.admission import admit
from ..._solve.registry import ALGORITHMS
from .. import plugins
from ..store import records
from ..tasks import Setup
from . import stopping

# However short its runs were thought to be, a batch reports back after this long.
REPORT_SECONDS = 2.0


class Order(NamedTuple):
    """Some seeds of one setup; or, with no seeds, the setup's reference front."""

    key: str
    setup: Setup
    instance: Problem
    seeds: Sequence[int]


class Outcome(NamedTuple):
    data: bytes  # records, ready for the journal
    done: list[int]  # for each order that was started, how many of its tasks were finished
    failed: int
    seconds: list[float]  # for each of those orders
    stopped: str | None  # why this worker was asked to stop, if it was


def run_batch(orders: list[Order]) -> Outcome:
    from ..._compiled.jit import compile_seconds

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
                    record, succeeded = _attempt(order, seed)
                data.append(record)
                done[-1] += 1
                seconds[-1] += now() - start
                failed += not succeeded
    except stopping.Stop:
        pass
    return Outcome(b"".join(data), done, failed, seconds, stopping.reason())


def _attempt(order: Order, seed: int | None) -> tuple[bytes, bool]:
    from ..._solve.reference import reference_front
    from ..._solve.result import Result
    from ..._solve.solve import search

    setup, instance = order.setup, order.instance
    if seed is None:
        enforce = setup.options["capacity"] == "enforce"
        front = reference_front(admit(instance, "exact", setup.options), enforce).tolist()
        return records.note(records.FRONT, key=setup.front, front=front), True
    options = setup.options | {"seed": seed}
    # A worker that cannot even load the algorithm ends the job, and does not fail run after run.
    function = (
        plugins.import_function(setup.algorithm, setup.plugin.folder) if setup.plugin else None
    )
    try:
        if function:
            start, cpu_start = time.perf_counter(), time.process_time()
            found = plugins.run(function, admit(instance, setup.algorithm, options), options)
            seconds, found.cpu_seconds = (
                time.perf_counter() - start,
                time.process_time() - cpu_start,
            )
        else:
            options = ALGORITHMS[setup.algorithm].defaults | options
            found, seconds = search(instance, setup.algorithm, options)
        result = Result(instance, setup.algorithm, options, found, seconds)
        return records.run(order.key, seed, result), True
    except (Exception, SystemExit):
        text = traceback.format_exc().encode(errors="replace").decode().replace("\0", "")
        return records.note(records.FAILURE, setup=order.key, seed=seed, traceback=text), False
