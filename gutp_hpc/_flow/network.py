"""The exact solver on a linear network: its front, one weighted optimum, or why there is none."""

from .._driver.clock import Clock
from .._driver.found import Found
from .._problem.network.choices import fixed_charges
from .._problem.validation import Floats
from .arcs import NoFlowError
from .solvers import Solver, solver_for
from .translation import Translation


def feasible(translation: Translation, rate: Floats) -> Solver:
    """A solver that holds a plan; or an `InfeasibleError` that names the bottleneck."""
    try:
        return solver_for(translation.arcs, rate)
    except NoFlowError:
        from .bottleneck import explain

        raise explain(translation) from None


def whole_front(translation: Translation, clock: Clock | None = None) -> Found:
    found = feasible(translation, translation.arcs.cost).front(translation, clock)
    found.front = found.front + fixed_charges(translation.model)
    return found


def least(
    translation: Translation, rate: Floats, clock: Clock | None = None
) -> tuple[Floats, bool]:
    """The plan with the least total of a rate for each arc, and whether that is proven."""
    flows, proven = feasible(translation, rate).least(clock)
    return translation.plan(flows), proven
