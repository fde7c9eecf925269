"""`csc-aga` and its two ablations, which differ only in their controller."""

from ..._model.lines import Lines
from ..clock import Clock
from ..found import Found
from ..options import Options
from . import loop, population
from .budget import Budget
from .controller import Controller
from .kernels.genetic import Breeding, evolve
from .kernels.mutation import ACROSS, GUIDED
from .kernels.state import Search


def csc_aga(lines: Lines, options: Options, clock: Clock) -> Found:
    names = ("carbon_weight", "alpha", "signs", "stabilise", "window", "epsilon")
    controller = Controller(**{name: options[name] for name in names})
    normalised = options["csc_units"] == "normalised"
    return loop.run(breeders(lines, options), controller, Budget(options, clock), normalised)


def fixed_penalty(lines: Lines, options: Options, clock: Clock) -> Found:
    controller = Controller(options["carbon_weight"], alpha=0.0)
    return loop.run(breeders(lines, options), controller, Budget(options, clock))


def cost_only(lines: Lines, options: Options, clock: Clock) -> Found:
    return fixed_penalty(lines, options | {"carbon_weight": 0.0}, clock)


def breeders(lines: Lines, options: Options) -> population.Population:
    """A population that evolves by the paper's operators."""
    breeding = Breeding(
        options["crossover_rate"],
        options["mutation_rate"],
        options["mutation"] == "line",
        options["tournament"],
        options["elites"],
        options["scoring"] == "twice",
    )
    move = {"across": ACROSS, "guided": GUIDED}.get(options["mutation"])

    def step(
        search: Search, weight: float, generations: tuple[int, int], best: population.Point
    ) -> tuple[int, float, float]:
        return evolve(search, breeding, move, weight, generations, best)

    search = population.new_search(lines, options, plans=2 * options["population"] + 1)
    return population.Population(lines, search, step)
