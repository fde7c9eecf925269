"""`csc-ma`: a memetic algorithm for trip charges.

Each member of the population has a goal: the user's question, or a weighting of the two objectives.
It starts from the relaxation's best plan for that goal. A generation breeds one child, for the next
member's goal: by simulated annealing within the lanes of two parents, and then briefly on all
lanes. Plans that are passed on the way enter the front.
"""

import math
import random
from dataclasses import dataclass

import numpy as np

from ...._model import fronts
from ...._model.fronts import Question
from ...._model.instance_data import has_emission, has_trips
from ...._model.lines import Lines
from ... import watch
from ...clock import Clock
from ...evolution.controller import Controller
from ...found import TRACE, Found
from ...linear.relaxation import relaxation
from ...options import Options
from .kernels.truck_front import Goal, excess, weigh
from .truck_search import ANY_LANE, Plan, TruckSearch

# Annealing steps per row of the problem, and temperatures as shares of a mean trip charge.
FIRST_STEPS, FIRST_HEAT = 100, (0.3, 0.08)
MIXING_STEPS, MIXING_HEAT = 250, (0.8, 0.12)
POLISH_STEPS, POLISH_HEAT = 40, (0.25, 0.1)
QUENCH_STEPS, QUENCH_HEAT = 4, (0.02, 0.01)
# Instances like different temperatures, so each child's are multiplied by one of these.
TEMPERS = (0.4, 0.7, 1.0, 1.0, 1.4, 2.0)
# Members with one goal must differ in this share of their lanes; it falls to 0 as the run ends.
SPACING = 0.3
# The share of the population that works on the question asked; the rest fill in the front.
FOCUS = 0.85
# Every so many children are aimed just past a point of the front, to find its non-convex parts.
PROBE_EVERY = 3
NO_CAP = complex(math.inf, math.inf)


@dataclass
class Member:
    """One plan of the population, with the goal that it is improved for."""

    goal: Goal
    plan: Plan

    def value(self, plan: Plan | None = None) -> float:
        totals = (plan or self.plan).totals
        return weigh(self.goal.weight, totals) + excess(self.goal, totals)


def run(lines: Lines, options: Options, clock: Clock) -> Found:
    bound = relaxation(lines, clock)
    if not has_trips(lines.instance):
        return bound  # The starting plans already meet the lower bound.
    return search(lines, bound, options, clock)


def search(lines: Lines, bound: Found, options: Options, clock: Clock) -> Found:
    """`bound` is the relaxation, whose plans the search starts from."""
    return _Memetic(lines, bound, options, clock).run()


class _Memetic:
    """One run of `csc-ma`."""

    def __init__(self, lines: Lines, bound: Found, options: Options, clock: Clock) -> None:
        self.bound, self.options, self.clock = bound, options, clock
        self.random = random.Random(options["seed"]).random
        self.two_objectives = has_emission(lines.instance)
        self.question = Question.of(options) if self.two_objectives else Question("cost")
        self.least = -math.inf
        if bound.complete and self.question.weights:
            # A cap below the bound is refused later, with the least value that the search found.
            self.least = self.question.least(bound.front)
        # Weights are set on the scale of the relaxed front, or of its totals if it is one point.
        spans = np.maximum(np.ptp(bound.front, axis=0), 0.01 * bound.front.max(axis=0))
        self.scale = complex(*(1 / np.where(spans > 0, spans, 1.0)))
        self.trucks = TruckSearch(lines, self._strict_goal(), options["seed"], clock)
        self.rows = self.trucks.model.rows + 8
        self.controller = Controller() if options["weights"] == "csc" else None
        self.members: list[Member] = []

    def run(self) -> Found:
        for goal in self._goals():
            self._add_member(goal)
            if self.clock.expired():
                break
        last, done = self.options["generations"], 0
        rows = [self._observe()]
        while done != last and not self.clock.expired() and not self._cannot_improve():
            progress = max(done / last if last else 0, self.clock.used())
            done += 1
            if self.two_objectives and not self.question.weights and done % PROBE_EVERY == 0:
                self._probe()
            else:
                self._breed(self._draw(self.members), progress)
            rows.append(self._observe())
            if watch.is_due():
                self._show()
        found = self.trucks.found(self.bound)
        found.generations, found.trace, found.proven = done, np.array(rows, TRACE), self._at_bound()
        return found

    def _strict_goal(self) -> Goal:
        """The question, for the archive: what to minimise, and the cap that must hold."""
        limits = [math.inf, math.inf]
        if self.question.cap:
            limits[self.question.cap[0]] = self.question.cap[1] * (1 + fronts.ROUNDING)
        weights = self.question.weights
        return Goal(complex(*weights) if weights else self.scale, complex(*limits), 0j)

    def _weighted(self, carbon_share: float) -> Goal:
        # A trace of the other objective breaks ties at the two ends.
        share = min(max(carbon_share, 1e-6), 1 - 1e-6)
        return Goal(complex((1 - share) * self.scale.real, share * self.scale.imag), NO_CAP, 0j)

    def _capped(self, axis: int, limit: float) -> Goal:
        """Lean on the cap: weigh its objective below the relaxed front's slope, and fine excess."""
        front = self.bound.front
        slopes = fronts.abatement_costs(front)
        at = np.searchsorted(front[:, 0], limit) if axis == 0 else (front[:, 1] > limit).sum()
        slope = self.scale.imag / self.scale.real
        if len(slopes):
            slope = math.sqrt(slope * slopes[min(max(at - 1, 0), len(slopes) - 1)])
        lean, fine = self.random(), 1 + 7 * self.random()
        if axis == 0:
            return Goal(complex(lean, slope), complex(limit, math.inf), complex(fine, 0))
        return Goal(complex(1, lean * slope), complex(math.inf, limit), complex(0, fine * slope))

    def _goals(self) -> list[Goal]:
        size, question = self.options["population"], self.question
        focus = FOCUS if self.two_objectives else 1
        focused = math.ceil(focus * size) if question.weights else 0
        if question.cap:
            goals = [self._capped(*question.cap) for _ in range(focused)]
        elif question.prefer == "emission":
            goals = [self._weighted(1.0)] * focused
        elif question.carbon_price:
            goals = [Goal(complex(1, question.carbon_price), NO_CAP, 0j)] * focused
        else:
            goals = [self._weighted(0.0)] * focused
        # Overshooting 0 and 1 puts several members at each end of the front.
        return goals + [self._weighted(share) for share in np.linspace(-0.1, 1.1, size - focused)]

    def _add_member(self, goal: Goal) -> None:
        front = self.bound.front
        values = [Member(goal, Plan(ANY_LANE, front[0], complex(*row))).value() for row in front]
        start = self.trucks.adopt(self.bound.plan(int(np.argmin(values))))
        self.members.append(Member(goal, self._anneal(start, goal, FIRST_STEPS, FIRST_HEAT)))

    def _anneal(self, plan: Plan, goal: Goal, steps: int, heat: tuple[float, float]) -> Plan:
        temper = TEMPERS[int(self.random() * len(TEMPERS))]
        heat = heat[0] * temper, heat[1] * temper
        plan = self.trucks.improve(plan, goal, steps * self.rows, heat, ANY_LANE)
        plan = self.trucks.improve(plan, goal, QUENCH_STEPS * self.rows, QUENCH_HEAT, ANY_LANE)
        if self.two_objectives:
            self.trucks.look_around(plan, goal)
        return plan

    def _draw(self, members: list[Member]) -> Member:
        return members[int(self.random() * len(members))]

    def _child(self, one: Plan, other: Plan, goal: Goal) -> Plan:
        """The best mix that annealing finds within the parents' lanes, then polished on all."""
        lanes = np.union1d(one.lanes, other.lanes)
        mixed = self.trucks.improve(one, goal, MIXING_STEPS * self.rows, MIXING_HEAT, lanes)
        return self._anneal(mixed, goal, POLISH_STEPS, POLISH_HEAT)

    def _breed(self, member: Member, progress: float) -> None:
        peers = [other for other in self.members if other.goal == member.goal]
        # With few peers, mates also come from the members that do best on this goal.
        ranked = sorted(self.members, key=lambda other: member.value(other.plan))
        mates = peers if len(peers) > 5 else ranked[:6]
        mate = self._draw([other for other in mates if other is not member] or mates)
        child = self._child(member.plan, mate.plan, member.goal)
        value, spacing = member.value(child), SPACING * (1 - progress) * len(child.lanes)
        distances = [self.trucks.distance(child, peer.plan) for peer in peers]
        near = [peer for peer, apart in zip(peers, distances, strict=True) if apart <= spacing]
        if any(peer.value() <= value for peer in near):
            return
        loser = max(near or peers, key=Member.value)
        if value < loser.value():
            loser.plan = child

    def _probe(self) -> None:
        """Breed from the front itself, for a plan just cheaper or just cleaner than one on it."""
        front = self.trucks.front
        if not len(front):
            return
        row, axis = int(self.random() * len(front)), int(self.random() * 2)
        neighbour = min(max(row + 2 * axis - 1, 0), len(front) - 1)
        here, there = front[row, axis], front[neighbour, axis]
        goal = self._capped(axis, here - self.random() * abs(here - there))
        best = min(self.members, key=lambda member: Member(goal, member.plan).value())
        plan, basic = self.trucks.archived(row)
        self._child(plan if basic else best.plan, best.plan, goal)

    def _observe(self) -> tuple[float, float, float, float, float, bool]:
        """The trace's row. Under `weights = "csc"` it also re-aims the members at the new λ."""
        controller = self.controller
        if controller is None or self.question.weights:
            strict = self.trucks.kept.question
            judge = self.members[0] if self.question.cap else Member(strict, self.members[0].plan)
            best = min((member.plan for member in self.members), key=judge.value).totals
            return best.real, best.imag, 1.0, 0.0, 0.0, False
        best = min(self.members, key=Member.value).plan.totals
        weight = controller.update(best.real, best.imag)
        for member in self.members:
            member.goal = self._weighted(weight / (1 + weight))
        return (
            best.real,
            best.imag,
            weight,
            controller.csc,
            controller.factor,
            controller.oscillating,
        )

    def _show(self) -> None:
        """The answer so far; or, where the balanced plan is wanted, the cheapest."""
        if self.question.weights:
            watch.show(
                watch.Searching(
                    self.question.weights, self.trucks.kept.answer[0], max(self.least, 0.0)
                )
            )
        elif len(front := self.trucks.front):
            watch.show(
                watch.Searching(
                    (1.0, 0.0), front[0, 0], self.bound.front[0, 0] * self.bound.complete
                )
            )

    def _cannot_improve(self) -> bool:
        """At the bound on one objective alone, plans that tie in it may differ in the other."""
        weights, front = self.question.weights, self.trucks.front
        if not self._at_bound() or not (self.two_objectives and weights) or all(weights):
            return self._at_bound()
        axis = weights.index(0.0)
        tied = front[front[:, 1 - axis] <= self.least * (1 + fronts.ROUNDING), axis]
        among_ties = Question(max_cost=self.least) if axis else Question(max_emission=self.least)
        least = among_ties.least(self.bound.front)
        return bool(tied.min(initial=np.inf) <= least * (1 + fronts.ROUNDING))

    def _at_bound(self) -> bool:
        """Whether the answer has met the relaxation's, which proves it optimal."""
        return bool(self.trucks.kept.answer[0] <= self.least * (1 + fronts.ROUNDING))
