"""`csc-aga` and its two ablations, which differ only in their controller."""

from ..._model.lines import Lines
from ..clock import Clock
from ..found import Found
from ..options import Options
from ..user_part import UserPart
from . import loop, population
from .budget import Budget
from .controller import Controller, Steering
from .kernels.genetic import Breeding, evolve
from .kernels.mutation import ACROSS, GUIDED
from .kernels.state import Search
from .user_controller import UserController


def csc_aga(lines: Lines, options: Options, clock: Clock) -> Found:
    names = ("carbon_weight", "alpha", "signs", "stabilise", "window", "epsilon")
    ours = Controller(**{name: options[name] for name in names})
    plans, budget = breeders(lines, options), Budget(options, clock)
    controller: Steering = ours
    if isinstance(part := options["controller"], UserPart):
        offered = {
            "spans": plans.spans,
            "used": lambda: budget.used(plans.generation, plans.evaluations),
        }
        controller = UserController(part, options, ours, offered)
    return loop.run(plans, controller, budget, options["csc_units"] == "normalised")


def fixed_penalty(lines: Lines, options: Options, clock: Clock) -> Found:
    controller = Controller(options["carbon_weight"], alpha=0.0)
    return loop.run(breeders(lines, options), controller, Budget(options, clock))


def cost_only(lines: Lines, options: Options, clock: Clock) -> Found:
    return fixed_penalty(lines, options | {"carbon_weight": 0.0}, clock)


def breeders(lines: Lines, options: Options) -> population.Population:
    """A population that evolves by the paper's operators, or by the user's."""
    breeding = Breeding(
        options["crossover_rate"],
        options["mutation_rate"],
        options["mutation"] == "line",
        options["tournament"],
        options["elites"],
        options["scoring"] == "twice",
    )
    move = {"across": ACROSS, "guided": GUIDED}.get(options["mutation"])
    search, user = population.new_search(lines, options, plans=2 * options["population"] + 1), None
    if any(isinstance(options[name], UserPart) for name in ("mutation", "crossover")):
        from .user_operators import compile_operators

        user = compile_operators(search, lines.shape[1], options)

    def step(
        search: Search, weight: float, generations: tuple[int, int], best: population.Point
    ) -> tuple[int, float, float]:
        return evolve(search, breeding, move, weight, generations, best, user)

    return population.Population(lines, search, step)
