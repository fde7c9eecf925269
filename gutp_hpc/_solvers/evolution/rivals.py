"""`pso`, `mopso`, `rcga` and `nsga2`: the same encoding, start and repair as `csc-aga`."""

from functools import partial

import numpy as np

from ..._compiled import random
from ..._compiled.archive import new_archive
from ..._compiled.arrays import aligned
from ..._model.lines import Lines
from ..clock import Clock
from ..found import Found
from ..options import Options
from . import loop, population
from .budget import Budget
from .controller import Controller
from .kernels import real_coded, swarm
from .kernels.state import SCORED, Search

# MOPSO's mutation fades as (1 − progress) to this power.
TURBULENCE_DECAY = 10


def _real_coded(lines: Lines, options: Options, clock: Clock, pareto: bool) -> Found:
    size, (count, slots) = options["population"], lines.shape
    plans, shares = 2 * size + 1, count * population.padded(slots)
    search = population.new_search(lines, options, plans)
    words = random.noise_words(options["seed"], shares // 4)
    variation = real_coded.Variation(
        crossover_rate=options["crossover_rate"],
        pareto=pareto,
        spreads=real_coded.spread_table(),
        mutation_counts=real_coded.mutation_table(count * slots),
        words=words,
        noise=words.view(np.uint16),
        drawn=aligned((shares,), np.float32),
        rank=np.zeros(plans),
        crowded=np.zeros(plans),
        last=np.zeros(plans),
        fined=np.zeros((plans, 2)),
    )

    def step(
        search: Search, weight: float, generations: tuple[int, int], _: population.Point
    ) -> tuple[int, float, float]:
        return real_coded.recombine(search, variation, weight, generations[0], slots)

    controller = Controller(options["carbon_weight"], alpha=0.0)
    return loop.run(population.Population(lines, search, step), controller, Budget(options, clock))


class _Particles(population.Population):
    """A population whose members also have velocities."""

    def initialise(self, carbon_weight: float) -> None:
        """Each particle starts at its own best."""
        super().initialise(carbon_weight)
        size = self.search.population
        for array in (self.search.genes, self.search.points):
            array[size : 2 * size] = array[:size]


def _swarm(lines: Lines, options: Options, clock: Clock, pareto: bool) -> Found:
    size, (count, slots) = options["population"], lines.shape
    width, leaders = population.padded(slots), size + 1 if pareto else 0
    search = population.new_search(lines, options, plans=2 * size + 1 + leaders, extra=1.5 * size)
    words = random.noise_words(options["seed"], count * width // 2)
    budget = Budget(options, clock)
    flock = swarm.Swarm(
        velocity=aligned((size, count, width), np.float32),
        words=words,
        noise=words.view(np.uint16).reshape(count, -1),
        leaders=new_archive(leaders),
        cells=np.zeros(leaders, np.int64),
        crowd=np.zeros(swarm.DIVISIONS**2, np.int64),
        is_shared=np.ones(size, bool),
        spare=np.zeros(count, np.uint32),
    )

    def step(
        search: Search, weight: float, generations: tuple[int, int], _: population.Point
    ) -> tuple[int, float, float]:
        progress = budget.used(generations[0] - 1, search.tally[SCORED])
        turbulence = max(1 - progress, 0.0) ** TURBULENCE_DECAY
        return swarm.fly(search, flock, weight, turbulence, slots)

    controller = Controller(options["carbon_weight"], alpha=0.0)
    return loop.run(_Particles(lines, search, step), controller, budget)


rcga = partial(_real_coded, pareto=False)
nsga2 = partial(_real_coded, pareto=True)
pso = partial(_swarm, pareto=False)
mopso = partial(_swarm, pareto=True)
