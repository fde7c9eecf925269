"""`csc-front`: the paper's encoding and loop, with a λ that steers itself to cover the front."""

from ..._model.lines import Lines
from ..clock import Clock
from ..found import Found
from ..options import Options
from . import loop
from .budget import Budget
from .genetic import breeders
from .kernels import steering
from .population import Population

# The generations that each λ is held for.
TURN = 25
# Steps of the golden ratio leave no large gap, however soon the run ends.
STRIDE = 0.6180339887498949
# Places run this far beyond 0 and 1, and those turns work on the two ends of the front.
ENDS = 0.1
# λ at the cleanest end, and 1 / λ at the cheapest: a trace of the other objective breaks ties.
EXTREME = 1e3


class Sweep:
    """The blind baseline: λ goes over its whole range, whatever the archive holds."""

    carbon_weight = None
    factor, oscillating = 0.0, False

    def __init__(self, population: Population) -> None:
        self._population = population
        self.weight, self.csc, self.patience = 1.0, 0.0, TURN

    def update(self, *_: float, **__: float) -> float:
        """Start a turn: choose λ, and restart from the archive's best plan for it."""
        turn, within = divmod(self._population.generation, TURN)
        self.patience = TURN - within
        if turn and not within:
            self.weight = self._weight_at(turn * STRIDE % 1 * (1 + 2 * ENDS) - ENDS)
            steering.restart(self._population.search, self.weight)
        return self.weight

    def hold(self, generations: int) -> None:
        """Do nothing: this controller keeps no history."""

    def _weight_at(self, place: float) -> float:
        """λ for a place between 0, the cheapest plan, and 1, the cleanest."""
        self.csc = 0.0
        return min(max(place / (1 - place), 1 / EXTREME), EXTREME) if place < 1 else EXTREME


class HoleFiller(Sweep):
    """λ is the CSC across a hole of the archive. Larger holes get more turns."""

    def _weight_at(self, place: float) -> float:
        archive = self._population.search.archive
        if not 0 < place < 1 or archive.size[0] < 2:
            return super()._weight_at(place)
        self.csc = steering.slope_of_hole(archive, place)
        cost_span, emission_span = self._population.spans()
        return self.csc * emission_span / cost_span


def run(lines: Lines, options: Options, clock: Clock) -> Found:
    population = breeders(lines, options)
    controller = (HoleFiller if options["steering"] == "csc" else Sweep)(population)
    return loop.run(population, controller, Budget(options, clock))
