"""The answers of several searches as one."""

from dataclasses import replace

import numpy as np

from .._model.fronts import non_dominated
from .._model.validation import Floats
from .._solvers.clock import Clock
from .._solvers.found import Found, SparsePlans
from .._solvers.options import Options


class _PooledPlans:
    """Gives each plan of a pooled front from the search that found it."""

    def __init__(self, founds: list[Found], kept: np.ndarray) -> None:
        sources = [(found, row) for found in founds for row in range(len(found.front))]
        self._sources = [sources[index] for index in kept]

    def __call__(self, position: float) -> Floats:
        found, row = self._sources[int(position)]
        return found.plan(row)


def pooled(founds: list[Found], options: Options) -> Found:
    """The union of the fronts, with all the bounds. The trace is that of the first seed."""
    first = founds[0]
    if first.complete:
        return first
    points = np.vstack([found.front for found in founds])
    kept = non_dominated(points)
    pool = Found(points[kept], _PooledPlans(founds, kept), trace=first.trace, repeats=first.repeats)
    pool.generations, pool.proven = first.generations, any(found.proven for found in founds)
    pool.progress, pool.evaluations = first.progress, sum(each.evaluations for each in founds)
    pool.cpu_seconds = sum(found.cpu_seconds for found in founds)
    if planes := [found.planes for found in founds if found.planes is not None]:
        pool.planes = np.vstack(planes)
        pool.lower_bound = max(found.lower_bound for found in founds)
    if shortages := [found.shortage for found in founds if found.shortage is not None]:
        pool.shortage = np.concatenate(shortages)[kept]
    if first.best is not None:
        spans = np.ptp(pool.front, axis=0)
        weights = (1.0, options.get("carbon_weight", 0.0)) / np.where(spans > 0, spans, 1.0)
        pool.best = int(np.argmin((pool.front * weights).sum(axis=1)))
    return pool


def portable(found: Found) -> Found:
    """A copy of a result with its whole front, and plans that can be sent to another process."""
    whole = found.whole(Clock()) if found.whole else found
    if whole.complete:
        return whole
    entries = []
    for row in range(len(whole.front)):
        used = np.flatnonzero(plan := whole.plan(row))
        entries.append((used, plan.ravel()[used]))
    return replace(
        whole, plan=SparsePlans(plan.shape, entries), whole=None, changes=None,
        cpu_seconds=found.cpu_seconds, evaluations=found.evaluations,
    )  # fmt: skip
