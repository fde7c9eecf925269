"""The CSC/λ loop, which every population algorithm runs."""

from ..found import Found
from .budget import Budget
from .controller import Steering
from .population import Population
from .trace import Trace


def run(
    population: Population, controller: Steering, budget: Budget, normalised: bool = False
) -> Found:
    """Algorithm 5, the main procedure. The comments give its line numbers.

    While the best plan stays the same, a controller may have nothing to do, so the population can
    then run on by itself. The result is that of one pass for each generation.
    """
    population.initialise(controller.weight)  # 1 to 4
    controller.update(*population.best)
    trace = Trace(population.best, controller)
    budget.note(population, controller.carbon_weight)
    while allowed := budget.allows(population):  # 5
        idle = population.advance(controller.weight, min(allowed, controller.patience))  # 6 to 22
        if idle:
            controller.hold(idle)
        units = population.spans() if normalised else (1.0, 1.0)
        controller.update(*population.best, *units)  # 23
        trace.record(population.best, controller, idle)
        budget.note(population, controller.carbon_weight)
    population.finish()
    budget.note(population, controller.carbon_weight, end=True)
    found = population.found(controller.carbon_weight)  # 26
    found.trace, found.repeats, found.progress = trace.rows(), trace.repeats, budget.progress()
    return found
