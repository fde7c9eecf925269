"""The plans found so far. Each has been checked against the user's own problem."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._model import fronts, problem
from ..._model.validation import Flags, Floats
from ..._programme.arcs import NoFlowError
from ..._programme.gates import NO_ARC
from ..clock import Clock
from ..found import Found, SparsePlans
from .model.fixed_choices import FixedChoices
from .model.problem import MixedIntegerProblem


class Goal(NamedTuple):
    """What to minimise, and a cap. It leaves out what every plan pays."""

    weights: Floats
    cap: tuple[int, float] | None = None

    def values(self, totals: Floats) -> Floats:
        """`inf` for the rows that pass the cap."""
        values = (totals * self.weights).sum(axis=-1)
        if self.cap is None:
            return np.asarray(values)
        axis, limit = self.cap
        return np.where(
            totals[..., axis] <= fronts.eased(limit, fronts.CAP_TOLERANCE), values, np.inf
        )


class Entry(NamedTuple):
    """A plan that was found: its totals, and its entries that are not 0."""

    totals: Floats
    score: tuple[float, float]  # with what every plan pays
    sites: bytes  # the same for plans that open the same sites
    cells: np.ndarray
    quantities: Floats
    shortage: float  # of the demand that has a penalty


class Pool:
    """The plans of one problem."""

    def __init__(self, mip: MixedIntegerProblem) -> None:
        self.mip, self.scored = mip, 0
        self.entries: list[Entry] = []
        self.stretch_end: Entry | None = None  # the cleanest plan that `stretch` may hold

    def add(self, plan: Floats) -> None:
        mip, self.scored = self.mip, self.scored + 1
        if problem.fault(mip.problem, plan, mip.enforce) is None:
            flows, cells = mip.to_flows(plan), np.flatnonzero(plan)
            sites = (mip.counts(flows)[: mip.sites] > 0).tobytes()
            score = problem.score(mip.problem, plan)
            totals, shortage = mip.totals(flows), mip.shortage.of(flows)
            self.entries.append(Entry(totals, score, sites, cells, plan.flat[cells], shortage))

    def settle(self, counts: Floats, goal: Goal, clock: Clock, mixes: bool = True) -> None:
        """Add the best plan that these counts allow, if they allow one."""
        with suppress(NoFlowError):
            settling = FixedChoices(self.mip, counts)
            if goal.cap:
                self.add(self.mip.to_plan(settling.under(*goal.cap, clock, mixes)))
            else:
                self.add(self.mip.to_plan(settling.best(goal.weights)))

    def site_sets(self, weights: Floats, count: int) -> list[Flags]:
        """Those of the best plans."""
        order = np.argsort(Goal(weights).values(self.totals), kind="stable")
        ranked = dict.fromkeys(self.entries[at].sites for at in order)
        return [np.frombuffer(sites, bool).copy() for sites in list(ranked)[:count]]

    def settle_freely(self, weights: Floats) -> None:
        """Add the plan that is best if each gate's charge is spread, with its sources rounded.

        It may break a limit, and is then not added.
        """
        mip = self.mip
        if (mip.gates.tally == NO_ARC).all():
            rate = mip.rate(weights) + mip.spread(mip.charge(weights))
            with suppress(NoFlowError):
                flows = FixedChoices(mip, mip.reach + np.inf).least(rate)
                if not mip.is_allowed(mip.counts(flows)):
                    flows = FixedChoices(mip, mip.with_one_source(flows)).least(rate)
                self.add(mip.to_plan(flows))

    @property
    def totals(self) -> Floats:
        return np.array([entry.totals for entry in self.entries]).reshape(-1, 2)

    def least(self, goal: Goal) -> float:
        return float(goal.values(self.totals).min(initial=np.inf))

    def best(self, goal: Goal) -> Entry | None:
        if self.least(goal) == np.inf:
            return None
        totals, values = self.totals, goal.values(self.totals)
        tied = np.flatnonzero(values <= values.min() * (1 + fronts.ROUNDING))
        return self.entries[tied[np.argmin(totals[tied].sum(axis=1))]]

    def flows(self, entry: Entry) -> Floats:
        plan = np.zeros(problem.plan_shape(self.mip.problem))
        plan.flat[entry.cells] = entry.quantities
        return self.mip.to_flows(plan)

    def counts(self, entry: Entry) -> Floats:
        return self.mip.counts(self.flows(entry))

    def front(self) -> list[Entry]:
        scores = np.array([entry.score for entry in self.entries])
        return [self.entries[at] for at in fronts.non_dominated(scores, self.mip.base)]

    def hull(self) -> list[Entry]:
        """The plans that are the best at some carbon price."""
        front = self.front()
        return [front[at] for at in fronts.hull(np.array([entry.score for entry in front]))]

    def stretch(self) -> list[Entry]:
        """The plans of the front that are no shorter of goods than the cheapest."""
        front = self.front()
        return [front[at] for at in fronts.stretch(self._shortages(front))]

    def _shortages(self, front: list[Entry]) -> Floats:
        scores = np.array([entry.score for entry in front])
        return self.within_stretch(scores, np.array([entry.shortage for entry in front]))

    def within_stretch(self, front: Floats, shortages: Floats) -> Floats:
        """The shortages of a front's plans, with `inf` for those past `stretch_end`."""
        if self.stretch_end:
            least = fronts.eased(self.stretch_end.score[1], -fronts.ROUNDING, self.mip.base[1])
            shortages[1:][front[1:, 1] < least] = np.inf
        return shortages

    def found(self) -> Found:
        front, shape = self.front(), problem.plan_shape(self.mip.problem)
        plans = SparsePlans(shape, [(entry.cells, entry.quantities) for entry in front])
        points, shortage = np.array([entry.score for entry in front]), self._shortages(front)
        return Found(
            points, plans, evaluations=self.scored, shortage=shortage, shared=self.mip.base
        )
