"""The drivers of `exact` for a problem that is not linear."""

import numpy as np

from ..._model.fronts import Question
from ..._model.lines import Lines
from ..._model.network.network_data import NetworkData
from ..._model.problem import model_of
from ..._programme.programme import Programme
from ..clock import Clock
from ..found import Found
from ..linear.network import check_feasible
from ..linear.relaxation import relaxation
from ..options import Options
from ..parallel.worker_pool import WorkerPool, side_by_side
from .front.sketch import ENDS
from .model import building
from .questions import Answering
from .solver import Explorer
from .trucks import memetic

DEFAULT_TIME_LIMIT = 60.0
# On an instance `csc-ma` searches first: for at most this share of the time, and so many
# generations for each lane.
MEMETIC_SHARE, GENERATIONS = 0.5, 3


def on_network(network: NetworkData, options: Options, clock: Clock, workers: WorkerPool) -> Found:
    clock.limit = options["time_limit"] or DEFAULT_TIME_LIMIT
    programme = Programme(model_of(network))
    check_feasible(programme)
    explorer = Explorer(building.of_network(network, programme), options["seed"], workers)
    return Answering(explorer, Question.of(options), searches=True).run(clock)


def on_instance(lines: Lines, options: Options, clock: Clock, workers: WorkerPool) -> Found:
    clock.limit = options["time_limit"] or DEFAULT_TIME_LIMIT
    explorer = Explorer(building.of_instance(lines), options["seed"], workers)
    question, searching = Question.of(options), clock.part(MEMETIC_SHARE)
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
            explorer.pool.add(searched.plan(row))
    if bound.complete:
        steps = np.abs(np.diff(bound.front, axis=0))[:: 1 + len(bound.front) // 32, ::-1]
        for weights in (*ENDS, *steps, np.array(question.weights or (1.0, 1.0))):
            explorer.note(weights, float((bound.front * weights).sum(axis=1).min()) * (1 - 1e-12))
    found = Answering(explorer, question, searches=False).run(clock)
    found.evaluations += sum(searched.evaluations for searched in searches)
    return found


def _memetic(shared: tuple[Lines, Found], options: Options, clock: Clock) -> Found:
    return memetic.search(*shared, options, clock)
