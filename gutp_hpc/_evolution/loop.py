"""The CSC/λ loop, which every population algorithm runs."""

from .._driver.clock import Clock
from .._driver.found import Found
from .._driver.options import Options
from .controller import Controller
from .population import Population
from .trace import Trace


def run(population: Population, controller: Controller, options: Options, clock: Clock) -> Found:
    """Algorithm 5, the main procedure. The comments give its line numbers.

    While the best plan stays the same, a steady controller has nothing to do, so the population
    may then run on by itself. The result is that of one pass for each generation.
    """
    last = 2**62 if options["generations"] is None else options["generations"]
    normalised = options.get("csc_units") == "normalised"
    population.initialise(controller.weight)  # 1 to 4
    controller.update(*population.best)
    trace = Trace(population.best, controller)
    while population.generation < last and not clock.expired():  # 5
        until = last if controller.steady else population.generation + 1
        idle = population.advance(controller.weight, until)  # 6 to 22
        if idle:
            controller.hold(idle)
        units = population.spans() if normalised else (1.0, 1.0)
        controller.update(*population.best, *units)  # 23
        trace.record(population.best, controller, idle)
    found = population.found(controller.carbon_weight)  # 26
    found.trace, found.repeats = trace.rows(), trace.repeats
    return found
