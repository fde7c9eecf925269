"""Owns the arrays of a population search, and runs the generation loop on them."""

from collections.abc import Callable

import numpy as np

from .._compiled import random
from .._compiled.archive import Archive, new_archive
from .._compiled.arrays import grown
from .._compiled.vectors import WIDTH
from .._driver import memory
from .._driver.clock import Clock
from .._driver.found import TRACE, Found
from .._driver.options import Options
from .._problem.instance import has_trips
from .._problem.lines import Lines
from .._problem.validation import Floats
from .controller import Controller
from .kernels import scoring
from .kernels.state import Model, Pool, Search

Point = tuple[float, float]
# (search, λ, range of generations, last best point) → generations run, best cost, best emission
Step = Callable[[Search, float, tuple[int, int], Point], tuple[int, float, float]]
# The most work in one kernel call, in shares, so that a time limit or Ctrl-C is seen promptly.
WORK_PER_CALL = 10_000_000


def padded(width: int) -> int:
    return -(-width // WIDTH) * WIDTH


def build_model(lines: Lines) -> Model:
    count, width = lines.shape
    fields = [lines.open, lines.field("cost"), lines.field("emission")]
    if has_trips(lines.instance):
        fields += map(lines.field, ("trip_cost", "trip_emission", "truck_capacity"))
    lanes = np.zeros((count, len(fields), padded(width)))
    for index, field in enumerate(fields):
        lanes[:, index, :width] = field
    return Model(lines.amount, grown(lines.capacity, padded(width)), lanes, lines.enforce)


def new_search(lines: Lines, size: int, seed: int, plans: int, extra: float = 0) -> Search:
    """Arrays for `plans` plans. `extra` counts the caller's own, in plans, for the memory check."""
    count, width = lines.shape[0], padded(lines.shape[1])
    needed = (plans + extra + 8) * (count * (width * 8 + 28) + width * 8)
    memory.require(needed, "a population of {} at {}x{}".format(size, *lines.instance.shape))
    rows, places = (plans + size + 1) * count, 2 * size
    return Search(
        model=build_model(lines),
        pool=Pool(
            np.empty((rows, width)),
            np.empty((rows, 2)),
            np.zeros(rows, np.uint8),
            np.zeros(4, np.int64),
        ),
        archive=new_archive(places),
        archived=np.zeros((places, count), np.uint32),
        genes=np.zeros((plans, count), np.uint32),
        loads=np.zeros((plans, width)),
        points=np.zeros((plans, 2)),
        fitness=np.zeros(plans),
        order=np.arange(plans),
        bounds=np.array([np.inf, -np.inf, np.inf, -np.inf]),
        rng=random.seeded(seed),
        work=np.zeros((4, max(count, width)), np.int64),
        population=size,
    )


def enlarged(search: Search) -> Search:
    """Give more room to the archive if it is nearly full, and otherwise to the pool."""
    archive, pool = search.archive, search.pool
    places = len(archive.places)
    if archive.size[0] + search.population > places:
        order = np.concatenate([archive.places, np.arange(places, 2 * places)])
        archive = Archive(grown(archive.points, 2 * places), order, archive.size)
        return search._replace(archive=archive, archived=grown(search.archived, 2 * places))
    rows = len(pool.held) * 3 // 2
    memory.require(pool.shares.nbytes * 1.5, f"an archive of {archive.size[0]} plans")
    arrays = (grown(array, rows) for array in (pool.shares, pool.scores, pool.held))
    return search._replace(pool=Pool._make((*arrays, pool.counts)))


def start(search: Search, carbon_weight: float) -> Point:
    made, cost, emission = scoring.initialise(search, carbon_weight)
    if made < search.population:
        raise RuntimeError("the repair found no feasible plan for a feasible instance")
    return cost, emission


def run(
    lines: Lines,
    search: Search,
    best: Point,
    step: Step,
    controller: Controller,
    options: Options,
    clock: Clock,
) -> Found:
    """The CSC/λ loop.

    While the best plan stays the same the controller has nothing to do, so the kernel may then
    run on by itself until it changes. The result is that of one call per generation.
    """
    last = 2**62 if options["generations"] is None else options["generations"]
    stride = max(1, WORK_PER_CALL // (search.population * search.model.lanes[:, 0].size))
    normalised = options.get("csc_units") == "normalised"
    weight, done, units = controller.update(*best), 0, (1.0, 1.0)
    rows, repeats = [(*best, weight, 0.0, 0.0, False)], [1]
    while done < last and not clock.expired():
        end = min(done + stride, last) if controller.steady else done + 1
        ran, cost, emission = step(search, weight, (done + 1, end + 1), best)
        if not ran:
            search = enlarged(search)
            continue
        if ran > 1:
            controller.hold(ran - 1)
            repeats[-1] += ran - 1
        if normalised:
            units = _spans(search)
        best, done = (cost, emission), done + ran
        weight = controller.update(cost, emission, *units)
        row = (cost, emission, weight, controller.csc, controller.factor, controller.oscillating)
        if row == rows[-1]:
            repeats[-1] += 1
        else:
            rows.append(row)
            repeats.append(1)
    size = search.archive.size[0]
    front = search.archive.points[:size].copy()
    fitness = (front - search.bounds[::2]) / _spans(search) * (1.0, controller.carbon_weight)
    return Found(
        front,
        _ArchivedPlans(lines, search.pool.shares, search.archived[search.archive.places[:size]]),
        best=int(np.argmin(fitness.sum(axis=1))),
        generations=done,
        trace=np.array(rows, TRACE),
        repeats=repeats,
    )


def _spans(search: Search) -> Point:
    least_cost, most_cost, least_emission, most_emission = search.bounds.tolist()
    return most_cost - least_cost or 1.0, most_emission - least_emission or 1.0


class _ArchivedPlans:
    """Keeps only the lines that the archive points to, and lets the rest of the pool go."""

    def __init__(self, lines: Lines, shares: Floats, genes: np.ndarray) -> None:
        used = np.zeros(len(shares), bool)
        used[genes] = True
        self._lines, self._shares = lines, shares[used]
        self._genes = (np.cumsum(used, dtype=np.uint32) - np.uint32(1))[genes]

    def __call__(self, position: float) -> Floats:
        flows = np.empty(self._lines.shape)
        scoring.decode(self._shares, self._genes[int(position)], self._lines.amount, flows)
        return self._lines.scatter(flows)
