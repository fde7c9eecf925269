"""The plans found so far. Each has been checked against the user's own problem."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._driver.found import Found, SparsePlans
from .._flow.arcs import NoFlowError
from .._problem import fronts, problem
from .._problem.validation import Floats
from .design import Design
from .settling import Settling


class Goal(NamedTuple):
    """What to minimise, and a cap. Like `Design.totals`, it leaves out what every plan pays."""

    weights: Floats
    cap: tuple[int, float] | None = None

    def values(self, totals: Floats) -> Floats:
        """`inf` for the rows that pass the cap."""
        values = (totals * self.weights).sum(axis=-1)
        if self.cap is None:
            return np.asarray(values)
        axis, limit = self.cap
        return np.where(totals[..., axis] <= limit * (1 + fronts.CAP_TOLERANCE), values, np.inf)


class Entry(NamedTuple):
    totals: Floats
    score: tuple[float, float]  # with what every plan pays
    sites: bytes  # the same for plans that open the same sites
    cells: np.ndarray
    quantities: Floats


class Pool:
    def __init__(self, design: Design) -> None:
        self.design, self.scored = design, 0
        self.entries: list[Entry] = []

    def add(self, plan: Floats) -> None:
        design, self.scored = self.design, self.scored + 1
        if problem.fault(design.problem, plan, design.enforce) is None:
            flows, cells = design.to_flows(plan), np.flatnonzero(plan)
            sites = (design.loads(flows)[: design.sites] > 0).tobytes()
            score = problem.score(design.problem, plan)
            self.entries.append(Entry(design.totals(flows), score, sites, cells, plan.flat[cells]))

    def settle(self, counts: Floats, goal: Goal) -> None:
        """Add the best plan that these counts allow, if they allow one."""
        with suppress(NoFlowError):
            settling = Settling(self.design, counts)
            flows = settling.under(*goal.cap) if goal.cap else settling.best(goal.weights)
            self.add(self.design.to_plan(flows))

    @property
    def totals(self) -> Floats:
        return np.array([entry.totals for entry in self.entries]).reshape(-1, 2)

    def least(self, goal: Goal) -> float:
        return float(goal.values(self.totals).min(initial=np.inf))

    def best(self, goal: Goal) -> Entry | None:
        if self.least(goal) == np.inf:
            return None
        totals = self.totals
        return self.entries[np.lexsort((totals.sum(axis=1), goal.values(totals)))[0]]

    def flows(self, entry: Entry) -> Floats:
        plan = np.zeros(problem.plan_shape(self.design.problem))
        plan.flat[entry.cells] = entry.quantities
        return self.design.to_flows(plan)

    def counts(self, entry: Entry) -> Floats:
        return self.design.counts(self.flows(entry))

    def front(self) -> list[Entry]:
        scores = np.array([entry.score for entry in self.entries])
        return [self.entries[at] for at in fronts.non_dominated(scores)]

    def hull(self) -> list[Entry]:
        """The plans that are the best at some carbon price."""
        front = self.front()
        return [front[at] for at in fronts.hull(np.array([entry.score for entry in front]))]

    def found(self) -> Found:
        front, shape = self.front(), problem.plan_shape(self.design.problem)
        plans = SparsePlans(shape, [(entry.cells, entry.quantities) for entry in front])
        return Found(np.array([entry.score for entry in front]), plans, evaluations=self.scored)
