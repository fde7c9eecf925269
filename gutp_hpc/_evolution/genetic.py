"""`csc-aga` and its two ablations, which differ only in their controller."""

from .._driver.clock import Clock
from .._driver.found import Found
from .._driver.options import Options
from .._problem.lines import Lines
from . import loop, population
from .controller import Controller
from .kernels.genetic import Breeding, evolve
from .kernels.state import Search


def csc_aga(lines: Lines, options: Options, clock: Clock) -> Found:
    names = ("carbon_weight", "alpha", "signs", "stabilise", "window", "epsilon")
    return _run(lines, options, clock, Controller(**{name: options[name] for name in names}))


def fixed_penalty(lines: Lines, options: Options, clock: Clock) -> Found:
    return _run(lines, options, clock, Controller(options["carbon_weight"], alpha=0.0))


def cost_only(lines: Lines, options: Options, clock: Clock) -> Found:
    return _run(lines, options, clock, Controller(0.0, alpha=0.0))


def _run(lines: Lines, options: Options, clock: Clock, controller: Controller) -> Found:
    size = options["population"]
    breeding = Breeding(
        options["crossover_rate"],
        options["mutation_rate"],
        options["mutation"] == "line",
        options["tournament"],
        options["elites"],
    )

    def step(
        search: Search, weight: float, generations: tuple[int, int], best: population.Point
    ) -> tuple[int, float, float]:
        return evolve(search, breeding, weight, generations, best)

    search = population.new_search(lines, size, options["seed"], plans=2 * size + 1)
    return loop.run(population.Population(lines, search, step), controller, options, clock)
