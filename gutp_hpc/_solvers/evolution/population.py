"""Owns the arrays of a population search, and grows them when a generation needs more."""

from collections.abc import Callable

import numpy as np

from ..._compiled import random
from ..._compiled.archive import Archive, new_archive
from ..._compiled.arrays import aligned, grown
from ..._compiled.vectors import WIDTH
from ..._model.instance_data import has_trips
from ..._model.lines import Lines
from ..._model.validation import Floats
from ..found import Found
from ..options import Options
from ..parallel import machine
from .kernels import scoring
from .kernels.state import (
    DISCARD,
    LEAST_COST,
    LEAST_EMISSION,
    PENALISE,
    REPAIR,
    SCORED,
    LinePool,
    Model,
    Search,
)

Point = tuple[float, float]
# (search, λ, range of generations, last best point) → generations run, best cost, best emission
Step = Callable[[Search, float, tuple[int, int], Point], tuple[int, float, float]]
# The most work in one kernel call, in shares, so that a time limit or Ctrl-C is seen promptly.
WORK_PER_CALL = 10_000_000
_TREATMENTS = {"repair": REPAIR, "penalise": PENALISE, "discard": DISCARD}


def padded(width: int) -> int:
    return -(-width // WIDTH) * WIDTH


def build_model(lines: Lines, infeasible: str) -> Model:
    count, width = lines.shape
    fields = [lines.open, lines.field("cost"), lines.field("emission")]
    if has_trips(lines.instance):
        fields += map(lines.field, ("trip_cost", "trip_emission", "truck_capacity"))
    lanes = aligned((count, len(fields), padded(width)))
    for index, field in enumerate(fields):
        lanes[:, index, :width] = field
    capacity, treatment = grown(lines.capacity, padded(width)), _TREATMENTS[infeasible]
    return Model(lines.amount, capacity, lanes, lines.enforce, treatment)


def new_search(lines: Lines, options: Options, plans: int, extra: float = 0) -> Search:
    """Arrays for `plans` plans. `extra` counts the caller's own, in plans, for the memory check."""
    size, count, width = options["population"], lines.shape[0], padded(lines.shape[1])
    needed = (plans + extra + 8) * (count * (width * 8 + 28) + width * 8)
    machine.require_memory(
        needed, "a population of {} at {}x{}".format(size, *lines.instance.shape)
    )
    brood = 2 * size if options.get("scoring") == "twice" else size
    rows, places = (plans + brood + 2) * count, 2 * brood
    return Search(
        model=build_model(lines, options["infeasible"]),
        pool=LinePool(
            aligned((rows, width)),
            np.empty((rows, 2)),
            np.zeros(rows, np.uint8),
            np.zeros(4, np.int64),
        ),
        archive=new_archive(places),
        archived=np.zeros((places, count), np.uint32),
        genes=np.zeros((plans, count), np.uint32),
        loads=aligned((plans, width)),
        points=np.zeros((plans, 3)),
        fitness=np.zeros(plans),
        order=np.arange(plans),
        bounds=np.array([np.inf, -np.inf, np.inf, -np.inf]),
        tally=np.zeros(2, np.int64),
        rng=random.seeded(options["seed"]),
        work=np.zeros((4, max(count, width)), np.int64),
        scratch=aligned((2, width)),
        population=size,
        brood=brood,
    )


def enlarged(search: Search) -> Search:
    """Give more room to the archive if it is nearly full, and otherwise to the pool."""
    archive, pool = search.archive, search.pool
    places = len(archive.places)
    if archive.size[0] + search.brood > places:
        order = np.concatenate([archive.places, np.arange(places, 2 * places)])
        archive = Archive(grown(archive.points, 2 * places), order, archive.size)
        return search._replace(archive=archive, archived=grown(search.archived, 2 * places))
    rows = len(pool.held) * 3 // 2
    machine.require_memory(pool.shares.nbytes * 1.5, f"an archive of {archive.size[0]} plans")
    arrays = (grown(array, rows) for array in (pool.shares, pool.scores, pool.held))
    return search._replace(pool=LinePool._make((*arrays, pool.counts)))


class Population:
    """The plans of one run. `step` is the algorithm's generation, a kernel."""

    def __init__(self, lines: Lines, search: Search, step: Step) -> None:
        self.lines, self.search, self._step = lines, search, step
        self.generation = 0
        self.best: Point = (0.0, 0.0)
        self._stride = max(1, WORK_PER_CALL // (search.population * search.model.lanes[:, 0].size))

    def initialise(self, carbon_weight: float) -> None:
        made, cost, emission = scoring.initialise(self.search, carbon_weight)
        if made < self.search.population:
            raise RuntimeError("the repair found no feasible plan for a feasible instance")
        self.best = cost, emission

    def advance(self, carbon_weight: float, most: int) -> int:
        """Run generations until there is a new best point, but no more than `most`.

        Return how many went by before the last, all with the old best point.
        """
        generations = self.generation + 1, self.generation + min(most, self._stride) + 1
        while True:
            ran, cost, emission = self._step(self.search, carbon_weight, generations, self.best)
            if ran:
                self.generation, self.best = self.generation + ran, (cost, emission)
                return ran - 1
            self.search = enlarged(self.search)

    @property
    def evaluations(self) -> int:
        return int(self.search.tally[SCORED])

    def finish(self) -> None:
        """Repair the survivors at last, where plans were fined instead of repaired."""
        while self.search.model.infeasible == PENALISE and not scoring.repair_survivors(
            self.search
        ):
            self.search = enlarged(self.search)

    def spans(self) -> Point:
        """The range of cost and of emission seen so far; 1 where there is none."""
        least_cost, most_cost, least_emission, most_emission = self.search.bounds.tolist()
        return most_cost - least_cost or 1.0, most_emission - least_emission or 1.0

    def found(self, carbon_weight: float | None) -> Found:
        """The archive, and its fittest plan if there is a weight."""
        search, size = self.search, self.search.archive.size[0]
        front, places = search.archive.points[:size].copy(), search.archive.places[:size]
        found = Found(front, self._archived_plans(places))
        found.generations, found.evaluations = self.generation, self.evaluations
        if carbon_weight is not None:
            least = search.bounds[[LEAST_COST, LEAST_EMISSION]]
            fitness = (front - least) / self.spans() * (1.0, carbon_weight)
            found.best = int(np.argmin(fitness.sum(axis=1)))
        return found

    def _archived_plans(self, places: np.ndarray) -> Callable[[float], Floats]:
        return _ArchivedPlans(self.lines, self.search.pool.shares, self.search.archived[places])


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
