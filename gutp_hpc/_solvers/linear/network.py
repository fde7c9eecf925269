"""The exact solver on a linear network: its front, one weighted optimum, or why there is none."""

from ..._model.validation import Floats
from ..._programme.arcs import NoFlowError
from ..._programme.programme import Programme
from ..clock import Clock
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .diagnosis.unboundedness import refuse_endless_gain
from .front.sweeping import LoggedPlans
from .solvers import Solver, solver_for


def feasible(programme: Programme, rate: Floats, clock: Clock | None = None) -> Solver:
    """A solver that holds a plan; or an `InfeasibleError` that names the bottleneck."""
    refuse_endless_gain(programme)
    try:
        return solver_for(programme.arcs, rate, clock)
    except NoFlowError:
        from .diagnosis.bottleneck import explain

        raise explain(programme) from None


def check_feasible(programme: Programme) -> None:
    feasible(programme, programme.arcs.cost.clip(0))


def whole_front(
    programme: Programme,
    clock: Clock | None = None,
    needs_a_plan: bool = True,
    workers: WorkerPool = ALONE,
) -> Found:
    """The first plan takes what time it needs. If none is needed, expect `OutOfTimeError`."""
    solver = feasible(programme, programme.arcs.cost, None if needs_a_plan else clock)
    found, paid = solver.front(programme, clock, workers), programme.base()
    found.front, found.shared = found.front + paid, paid
    if found.planes is not None:
        found.planes[:, 2] += found.planes[:, :2] @ paid
    if programme.model.optional().any():
        assert isinstance(found.plan, LoggedPlans)
        found.shortage = found.plan.shortages(programme.shortage(), programme.arcs.upper)
    return found


def least(programme: Programme, rate: Floats, clock: Clock | None = None) -> tuple[Floats, bool]:
    """The plan with the least total of a rate for each arc, and whether that is proven."""
    flows, proven = feasible(programme, rate).least(clock)
    return programme.plan(flows), proven
