"""Owns the arrays of the truck search, and translates between its plans and the instance's."""

import math
from typing import NamedTuple

import numpy as np

from ...._compiled import random
from ...._compiled.archive import new_archive
from ...._model.lines import Lines, decimal_scale
from ...._model.plans import score
from ...._model.validation import Floats
from ...clock import Clock
from ...found import Found, SparsePlans, from_plans
from ...parallel import machine
from .kernels import truck_annealing, truck_front
from .kernels.truck_front import Goal
from .kernels.truck_tree import MOVES_TRIED, TruckModel, TruckTree

FRONT_SIZE = 500
# The most work in one kernel call, in nodes visited, so that a time limit is seen promptly.
WORK_PER_CALL = 10_000_000
# The chance that an annealing step with no move to make swaps an empty lane of the tree instead.
RESHUFFLE = 0.3
ANY_LANE = np.zeros(0, np.int64)


class Plan(NamedTuple):
    """A plan by its lanes in use. Its totals are cost + emission × i."""

    lanes: np.ndarray
    flows: Floats
    totals: complex


class TruckSearch:
    """The local search on one instance, and the front that it keeps."""

    def __init__(self, lines: Lines, question: Goal, seed: int, clock: Clock) -> None:
        machine.require_memory(
            lines.open.size * 200, "`csc-ma` at {}x{}".format(*lines.instance.shape)
        )
        self.lines, self.clock = lines, clock
        self.model = self._balance()
        lanes, nodes = len(self.model.truck), len(self.model.quantity)
        # A loaded lane outside the tree holds whole trucks, so without trucks there is none.
        full = 3 * nodes if np.isfinite(lines.field("truck_capacity")).any() else 1
        longest = nodes + full + 2
        self.tree = TruckTree(
            flow=np.zeros(lanes),
            rate=np.zeros(lanes),
            charge=np.zeros(lanes),
            parent=np.zeros(nodes, np.uint32),
            lane=np.zeros(nodes, np.int64),
            order=np.zeros(nodes, np.uint32),
            arcs=np.zeros((nodes, 2, 4)),
            full=np.zeros(full, np.int64),
            cycle=np.zeros(nodes + 1, np.uint32),
            counts=np.zeros(4, np.int64),
            mark=np.zeros(nodes, bool),
            work=np.zeros((5, nodes), np.int64),
            balance=np.zeros(nodes),
        )
        self._used = np.zeros(lanes, bool)
        places = FRONT_SIZE + 2
        plans = truck_front.Plans(
            np.zeros((places, longest), np.int64),
            np.zeros((places, longest)),
            np.zeros(places, np.int64),
            np.zeros(places, bool),
        )
        self.kept = truck_front.TruckFront(
            new_archive(places - 1), plans, question, np.full(1, np.inf)
        )
        # Single precision hides the last-digit differences between machines' logarithms.
        noise = -np.random.default_rng(seed).gumbel(size=4096 + nodes).astype(np.float32)
        self.annealer = truck_annealing.Annealer(
            np.zeros((nodes + 1, 4)),
            noise.astype(float),
            random.seeded(seed),
            np.zeros(longest, np.int64),
            np.zeros(longest),
        )

    def _balance(self) -> TruckModel:
        lines = self.lines
        trucks = lines.field("truck_capacity")
        trucks = np.where(trucks < lines.most(), trucks, np.inf)
        capacity = np.minimum(lines.capacity, 2 * lines.amount.sum())
        sizes = np.unique(trucks[np.isfinite(trucks)])
        scale = decimal_scale(np.concatenate([lines.amount, capacity, sizes]))
        self.scale = scale or 1.0
        amount, capacity, trucks = (
            np.rint(values * scale) if scale else values
            for values in (lines.amount, capacity, trucks)
        )
        self._capacity, total = capacity, capacity.sum()
        tolerance = 0.0 if scale else min(1e-14 * total, 1e-3 * min(amount.min(), capacity.min()))
        spare = total - amount.sum()
        self._dummy = spare > tolerance
        if self._dummy:
            amount = np.append(amount, spare)
        self._turned = len(amount) > len(capacity)
        rows, columns = (capacity, amount) if self._turned else (amount, capacity)
        rate = (lines.field("cost") + 1j * lines.field("emission")) / self.scale
        charge = lines.field("trip_cost") + 1j * lines.field("trip_emission")
        trucks = np.where(lines.open, np.minimum(trucks, 4 * total), 0.0)
        return TruckModel(
            len(rows),
            len(columns),
            np.concatenate([rows, columns]),
            self._by_lane(rate, 0.0),
            self._by_lane(charge, 0.0),
            self._by_lane(trucks, 4 * total),
            float(tolerance),
        )

    def _by_lane(self, matrix: np.ndarray, dummy: float | Floats) -> np.ndarray:
        if self._dummy:
            matrix = np.vstack([matrix, np.broadcast_to(dummy, matrix.shape[1])])
        return (matrix.T if self._turned else matrix).flatten()

    def adopt(self, plan: Floats) -> Plan:
        """Take in a basic M×N plan, and offer it to the front."""
        flows = self.lines.gather(plan) * self.scale
        if not self.model.tolerance:
            flows = np.rint(flows)
        flows = self._by_lane(flows, self._capacity - flows.sum(axis=0))
        lanes = np.flatnonzero(flows > self.model.tolerance)
        offered = self.kept.plans
        offered.lanes[-1, : len(lanes)], offered.flows[-1, : len(lanes)] = lanes, flows[lanes]
        truck_front.offer(self.model, self.kept, self.tree.balance, len(lanes))
        return Plan(lanes, flows[lanes], complex(*score(self.lines.instance, plan)))

    def improve(
        self, plan: Plan, goal: Goal, steps: int, heat: tuple[float, float], only: np.ndarray
    ) -> Plan:
        """Anneal from one temperature to another, both as shares of the plan's mean charge."""
        annealer = self.annealer
        charge = self._start_from(plan, goal)
        cooling = 1 / (1 + float(np.float32(math.log(heat[0] / heat[1]))) / steps)
        stride, now = max(1, WORK_PER_CALL // len(self.tree.parent)), charge * heat[0]
        for done in range(0, steps, stride):
            schedule = truck_annealing.Schedule(min(stride, steps - done), now, cooling, RESHUFFLE)
            count, totals = truck_annealing.anneal(
                self.model, self.tree, self.kept, annealer, goal, schedule, only
            )
            now *= float(np.float32(cooling**stride))
            if self.clock.expired():
                break
        return Plan(annealer.lanes[:count].copy(), annealer.flows[:count].copy(), totals)

    def look_around(self, plan: Plan, goal: Goal) -> None:
        self._start_from(plan, goal)
        truck_annealing.look_around(self.model, self.tree, self.kept, self.annealer)

    def _start_from(self, plan: Plan, goal: Goal) -> float:
        return truck_annealing.start_from(
            self.model, self.tree, goal.weight, plan.lanes, plan.flows, self.annealer.rng
        )

    @property
    def front(self) -> Floats:
        archive = self.kept.archive
        return archive.points[: archive.size[0]]

    def archived(self, row: int) -> tuple[Plan, bool]:
        """The plan at a row of the front, and whether a search can start from it."""
        plans, place = self.kept.plans, self.kept.archive.places[row]
        count = plans.counts[place]
        lanes, flows = plans.lanes[place, :count].copy(), plans.flows[place, :count].copy()
        return Plan(lanes, flows, complex(*self.front[row])), bool(plans.basic[place])

    def distance(self, one: Plan, other: Plan) -> int:
        """How many of one plan's lanes the other does not use."""
        self._used[other.lanes] = True
        shared = np.count_nonzero(self._used[one.lanes])
        self._used[other.lanes] = False
        return len(one.lanes) - int(shared)

    def found(self, bound: Found) -> Found:
        """The front. If rounding has spoiled every plan, the ends of `bound` stand in."""
        if not len(self.front):
            return from_plans(
                self.lines.instance, [bound.plan(0), bound.plan(len(bound.front) - 1)]
            )
        lines, entries = self.lines, []
        for at in range(len(self.front)):
            plan = self.archived(at)[0]
            line, slot = np.divmod(plan.lanes, self.model.columns)[:: -1 if self._turned else 1]
            real = line < len(lines.amount)
            entries.append((lines.cells(line[real], slot[real]), plan.flows[real] / self.scale))
        plans, tried = SparsePlans(lines.instance.shape, entries), self.tree.counts[MOVES_TRIED]
        return Found(self.front.copy(), plans, evaluations=int(tried))
