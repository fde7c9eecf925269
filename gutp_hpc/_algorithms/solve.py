"""`solve`: check the request, run a driver on one or more seeds, and pick the plan."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._problem.errors import InputError
from .._problem.fronts import non_dominated
from .._problem.instance import Instance, has_trips
from .._problem.lines import Lines
from .._problem.validation import Floats
from . import table
from .base import Clock, Found, from_plans
from .options import Option, Options, check, resolve
from .result import Result

_COUNT = Option(int, None, "", low=1, high=10_000)


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    seeds: int | None = None,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Solve an instance. docs/method.md lists the algorithms and their options.

    `seeds=K` runs the seeds `seed` to `seed + K − 1` on `threads` cores and pools their fronts.
    With a time limit, `seeds` defaults to `threads`, and the limit covers all the seeds.

    Raises `InputError` for a bad option, and `InfeasibleError` if no plan is feasible or none
    meets the cap.

    >>> instance = Instance(supply=[30, 40], demand=[20, 25, 15], cost=[[4, 6, None], [5, 3, 7]])
    >>> solve(instance).cost
    260.0
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; read_instance makes one from files")
    name = table.choose(algorithm, has_trips(instance))
    options = resolve({"seed": 0, **table.ALGORITHMS[name].defaults}, options)
    threads = check("threads", threads, _COUNT) or 1
    seeds = check("seeds", seeds, _COUNT) or (threads if options["time_limit"] else 1)
    found, seconds = search(instance, name, options, 1 if name == "exact" else seeds, threads)
    return Result(instance, name, options, found, seconds)


def search(
    instance: Instance, name: str, options: Options, seeds: int = 1, threads: int = 1
) -> tuple[Found, float]:
    """Run an algorithm of the table with resolved options. Return its front and its time."""
    from .network import check_feasible

    driver = table.ALGORITHMS[name].load()
    clock = Clock(options["time_limit"])
    lines = Lines(instance, options["capacity"] == "enforce")
    if not len(lines.amount):
        found = from_plans(instance, [np.zeros(instance.shape)])
        found.proven = found.complete = True
        return found, clock.elapsed()
    if name != "exact":
        check_feasible(lines)
    if seeds == 1:
        return driver(lines, options, clock), clock.elapsed()
    threads = min(threads, seeds)
    rounds = -(-seeds // threads)
    clocks: list[Clock] = []

    def run(index: int) -> tuple[Found, float]:
        clocks.append(own := Clock(clock.limit / rounds))
        return driver(lines, options | {"seed": options["seed"] + index}, own), own.elapsed()

    pool = ThreadPoolExecutor(threads)
    try:
        founds, times = zip(*pool.map(run, range(seeds)), strict=True)
    finally:
        # After Ctrl-C or an error, the other threads must not run on to their end.
        pool.shutdown(wait=False, cancel_futures=True)
        for own in clocks:
            own.limit = 0.0
    return _pooled(founds, options), max(sum(times[at::threads]) for at in range(threads))


class _PooledPlans:
    def __init__(self, founds: tuple[Found, ...], kept: np.ndarray) -> None:
        sources = [(found, row) for found in founds for row in range(len(found.front))]
        self._sources = [sources[index] for index in kept]

    def __call__(self, position: float) -> Floats:
        found, row = self._sources[int(position)]
        return found.plan(row)


def _pooled(founds: tuple[Found, ...], options: Options) -> Found:
    """The union of the fronts. The trace is that of the first seed."""
    first = founds[0]
    if first.complete:
        return first
    points = np.vstack([found.front for found in founds])
    kept = non_dominated(points)
    pooled = Found(points[kept], _PooledPlans(founds, kept), trace=first.trace)
    pooled.generations, pooled.proven = first.generations, any(found.proven for found in founds)
    if first.best is not None:
        spans = np.ptp(pooled.front, axis=0)
        weights = (1.0, options.get("carbon_weight", 0.0)) / np.where(spans > 0, spans, 1.0)
        pooled.best = int(np.argmin((pooled.front * weights).sum(axis=1)))
    return pooled
