"""The exact solver on a linear network: its front, one weighted optimum, or why there is none."""

from ..._model.network.choices import fixed_charges
from ..._model.validation import Floats
from ..._programme.arcs import NoFlowError
from ..._programme.programme import Translation
from ..clock import Clock
from ..found import Found
from .solvers import Solver, solver_for
from .sweeping import LoggedPlans


def feasible(translation: Translation, rate: Floats, clock: Clock | None = None) -> Solver:
    """A solver that holds a plan; or an `InfeasibleError` that names the bottleneck."""
    try:
        return solver_for(translation.arcs, rate, clock)
    except NoFlowError:
        from .bottleneck import explain

        raise explain(translation) from None


def whole_front(
    translation: Translation, clock: Clock | None = None, needs_a_plan: bool = True
) -> Found:
    """The first plan takes what time it needs. If none is needed, expect `OutOfTimeError`."""
    solver = feasible(translation, translation.arcs.cost, None if needs_a_plan else clock)
    found, paid = solver.front(translation, clock), fixed_charges(translation.model)
    found.front = found.front + paid
    if found.planes is not None:
        found.planes[:, 2] += found.planes[:, :2] @ paid
    if "penalty" in translation.model.demand:
        assert isinstance(found.plan, LoggedPlans)
        found.shortage = found.plan.total_on(translation.parts["shortage"], translation.arcs.upper)
    return found


def least(
    translation: Translation, rate: Floats, clock: Clock | None = None
) -> tuple[Floats, bool]:
    """The plan with the least total of a rate for each arc, and whether that is proven."""
    flows, proven = feasible(translation, rate).least(clock)
    return translation.plan(flows), proven
