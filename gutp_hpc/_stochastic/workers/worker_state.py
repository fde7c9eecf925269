"""What each worker holds and does: its share of the futures, with their trees and bases."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.network.network_data import NetworkData
from ..._model.problem import model_of
from ..._model.validation import Flags, Floats
from ..._programme.arcs import NoFlowError
from ..._programme.programme import Programme
from ..._solvers.benders.recourse import Recourse, Solved
from ..._solvers.benders.stage import Stage, stage_of
from ..._solvers.clock import Clock, OutOfTimeError
from ..._solvers.linear.diagnosis.unboundedness import refuse_endless_gain
from ..._solvers.linear.network import check_feasible
from .. import second_stage
from ..openings import Fixing, Openings, is_listed_alike
from ..second_stage import SecondStage

Memory = dict[str, Any]
# A future that is solved alone may take so many times its share of the time.
PATIENCE = 4
# The fields of the choices that each future makes for itself.
_OWN_CHOICES = {
    "sites": ("single_source",),
    "lanes": ("trip_cost", "trip_emission", "minimum_if_used", "full_trucks"),
    "processes": ("whole",),
}


class Profile(NamedTuple):
    """What the master must know of some futures."""

    rules: Floats
    needed: np.ndarray
    arcs: int
    has_choices: bool
    is_sure: bool  # no bound on an arc behind an opening is a guess


class _WorkerState:
    """One worker's futures, and the subproblems that it has built for them."""

    def __init__(self, futures: Sequence[NetworkData], openings: Openings, block: int) -> None:
        self.futures, self.openings, self._block = futures, openings, block
        self.stages: list[Stage] = []
        self._price: float | None = None

    def blocks(self, price: float) -> list[Recourse]:
        """Trees are passed on only within a block, so the number of workers changes nothing."""
        if price != self._price:
            starts, weights = range(0, len(self.stages), self._block), np.array([1.0, price])
            self._blocks = [Recourse(self.stages[at : at + self._block], weights) for at in starts]
            self._price = price
        return self._blocks


def has_own_choices(future: NetworkData) -> bool:
    model = model_of(future)
    has_discounts = bool(model.steps and not model.steps.is_linear.all())
    return has_discounts or any(
        model.tables[table].uses(key) for table, keys in _OWN_CHOICES.items() for key in keys
    )


def hold(
    memory: Memory,
    futures: Sequence[NetworkData],
    names: Sequence[str],
    openings: Openings,
    block: int,
) -> Profile:
    held = memory["futures"] = _WorkerState(futures, openings, block)
    last: Programme | None = None
    has_choices, stages = [has_own_choices(future) for future in futures], held.stages
    for at, (future, name) in enumerate(zip(futures, names, strict=True)):
        model = model_of(future)
        if not (is_alike := bool(last and is_listed_alike(model, last.model))):
            places = openings.places(model)
        last = last.like(model) if last else Programme(model)
        like = stages[-1] if is_alike and not any(has_choices[at - 1 : at + 1]) else None
        try:
            refuse_endless_gain(last)
            try:
                stages.append(stage_of(last, places, like))
            except NoFlowError:
                check_feasible(last)
                raise
        except InputError as error:
            raise type(error)(f"the future {name!r}: {error}") from None
    return Profile(
        np.unique(np.vstack([stage.rules for stage in stages]), axis=0),
        np.unique(np.concatenate([stage.needed for stage in stages])),
        sum(len(stage.arcs.tail) for stage in stages),
        any(has_choices),
        all(stage.shape.is_sure for stage in stages),
    )


def solved(
    memory: Memory, price: float, design: Floats, is_exact: bool, seconds: float = np.inf
) -> Solved | None:
    """None if the seconds ran out."""
    clock = Clock(seconds) if seconds < np.inf else None
    try:
        return joined([x.solve(design, is_exact, clock) for x in memory["futures"].blocks(price)])
    except OutOfTimeError:
        return None


def joined(parts: Sequence[Solved]) -> Solved:
    firsts = np.cumsum([0, *(len(part.cuts) for part in parts)]).tolist()
    feasibility_cuts = {
        first + at: feasibility_cut
        for first, part in zip(firsts, parts, strict=False)
        for at, feasibility_cut in part.feasibility_cuts.items()
    }
    return Solved(
        np.vstack([x.cuts for x in parts]), feasibility_cuts, np.vstack([x.totals for x in parts])
    )


def solve_second_stage(
    memory: Memory,
    price: float,
    design: Flags,
    seconds: float,
    may_stop: bool,
    others: Sequence[NetworkData] = (),
) -> SecondStage:
    """The worker's own futures, unless it is given others."""
    held = memory["futures"]
    fixing = Fixing(held.openings, design)
    return second_stage.solve_each(others or held.futures, fixing, price, Clock(seconds), may_stop)


def alone(
    _: Memory, price: float, futures: Sequence[NetworkData], seconds: float
) -> list[SecondStage]:
    """Each with the design that is best for it, as far as the time goes."""
    found, clock = list[SecondStage](), Clock(seconds)
    for done, future in enumerate(futures):
        if not clock.expired():
            own = clock.part(min(PATIENCE / (len(futures) - done), 1.0))
            found.append(second_stage.solve_each([future], lambda each: each, price, own))
    return found
