"""The drivers of `exact` for a problem that is not linear."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..._model.errors import InfeasibleError
from ..._model.fronts import Question
from ..._model.lines import Lines
from ..._model.network.features import moves
from ..._model.network.network_data import NetworkData
from ..._model.problem import model_of
from ..._programme.arcs import NoFlowError
from ..._programme.programme import Programme
from ..clock import Clock
from ..found import Found
from ..linear.network import check_feasible
from ..linear.relaxation import relaxation
from ..options import Options
from ..parallel.worker_pool import ALONE, WorkerPool, side_by_side
from . import shares
from .model import building
from .questions import Answering
from .sketch import ENDS
from .solver import Solver
from .trucks import memetic

DEFAULT_TIME_LIMIT = 60.0
# On an instance `csc-ma` searches first, for at most so many generations for each lane.
GENERATIONS = 3
# A larger network is checked for a bottleneck only if no plan is found, as that takes a long solve.
CHECKED_AT_ONCE = 300_000
# With more arcs, one of many problems does not look for other sites that are exactly as good.
TIES_BROKEN = 5_000


def on_network(network: NetworkData, options: Options, clock: Clock, workers: WorkerPool) -> Found:
    clock.limit = options["time_limit"] or DEFAULT_TIME_LIMIT
    programme, question = Programme(model_of(network)), Question.of(options)
    return answer(network, programme, question, clock, options["seed"], workers)


def answer(
    network: NetworkData,
    programme: Programme,
    question: Question,
    clock: Clock,
    seed: int = 0,
    workers: WorkerPool = ALONE,
    wants_front: bool = True,
) -> Found:
    """Raises an `InfeasibleError` that names the cause, if no plan is found."""
    with _explaining(network, programme):
        solver = Solver(building.of_network(network, programme), seed, workers)
        return Answering(solver, question).run(clock, wants_front)


def answer_alone(
    network: NetworkData,
    programme: Programme,
    question: Question,
    clock: Clock,
    seed: int,
    workers: WorkerPool,
    starts: Sequence[np.ndarray],
) -> Found:
    """`answer`, for one of many like problems: with no front, and from their open sites."""
    with _explaining(network, programme):
        solver = Solver(mip := building.of_network(network, programme), seed, workers)
        solver.known.starts = [np.isin(mip.gates.opens[: mip.sites], each) for each in starts]
        answering = Answering(solver, question, breaks_ties=len(mip.most) <= TIES_BROKEN)
        return answering.run(clock, wants_front=False)


@contextmanager
def _explaining(network: NetworkData, programme: Programme) -> Iterator[None]:
    is_checked = len(programme.arcs.tail) <= CHECKED_AT_ONCE or programme.arcs.cost.min() < 0
    if is_checked:
        _check_feasible(network, programme)
    try:
        yield
    except (InfeasibleError, NoFlowError):
        if not is_checked:
            _check_feasible(network, programme)
        raise


def _check_feasible(network: NetworkData, programme: Programme) -> None:
    """Without their limit, moves rule out no plan, and their rows would only slow the check."""
    is_held = moves.are_limited(programme.model)
    check_feasible(Programme(model_of(moves.without_holds(network))) if is_held else programme)


def on_instance(lines: Lines, options: Options, clock: Clock, workers: WorkerPool) -> Found:
    clock.limit = options["time_limit"] or DEFAULT_TIME_LIMIT
    solver = Solver(building.of_instance(lines), options["seed"], workers)
    question, searching = Question.of(options), clock.part(shares.MEMETIC)
    bound = relaxation(lines, searching)
    generations = GENERATIONS * int(lines.open.sum())
    settings = options | {"generations": generations, "population": 16, "weights": "spread"}
    each = [settings | {"seed": options["seed"] + worker} for worker in range(workers.size)]
    searches = (
        side_by_side(workers, _memetic, (lines, bound), each, searching)
        if workers.size > 1
        else [_memetic((lines, bound), settings, searching)]
    )
    for searched in searches:
        for row in range(len(searched.front)):
            solver.pool.add(searched.plan(row))
    if bound.complete:
        steps = np.abs(np.diff(bound.front, axis=0))[:: 1 + len(bound.front) // 32, ::-1]
        for weights in (*ENDS, *steps, np.array(question.weights or (1.0, 1.0))):
            solver.known.note(
                weights, float((bound.front * weights).sum(axis=1).min()) * (1 - 1e-12)
            )
    found = Answering(solver, question).run(clock)
    found.evaluations += sum(searched.evaluations for searched in searches)
    return found


def _memetic(shared: tuple[Lines, Found], options: Options, clock: Clock) -> Found:
    return memetic.search(*shared, options, clock)
