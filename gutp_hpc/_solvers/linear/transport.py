"""Drives the network simplex on an instance: feasibility, one optimum, or the whole front."""

import math
from copy import copy, deepcopy
from typing import NamedTuple

import numpy as np

from ..._compiled.tree import DOWN, UP, Prices, Tree, grid, in_two_parts, new_tree, unpriced
from ..._model.errors import InfeasibleError, listing
from ..._model.lines import Lines, decimal_scale
from ..._model.plans import by_lines, side_names, sides
from ..._model.validation import Floats
from ..._programme.arcs import LEFTOVER
from ..._programme.changes import Changes, net
from ..clock import Clock, OutOfTimeError
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .front import parallel_sweep
from .front.sweeping import FLAT, STRETCHES, Piece, after_call, at_price, new_log, trimmed
from .kernels import dense, dense_sweep
from .kernels.log import FINISHED, REACHED

PIVOTS_PER_CALL = 2000
# A pivot of a sweep may look at every lane.
LANES_PER_CALL = 10**8


class Transport:
    """A feasible spanning tree, started from the cheapest lanes of `guide`."""

    def __init__(self, lines: Lines, guide: Floats) -> None:
        self.lines = lines
        self.count, self.width = lines.shape
        self.nodes = self.count + self.width + 2
        # A capacity above all that there is to move is never reached.
        values = np.append(lines.amount, np.minimum(lines.capacity, 2 * lines.amount.sum()))
        scale = decimal_scale(values)
        self.scale = scale or 1.0
        values = np.rint(values * scale) if scale else values
        amount, capacity = values[: self.count], values[self.count :]
        self.guide = self.prices(guide)
        for stretch in STRETCHES:
            self._start(amount, capacity * (1 + stretch))
            shortage = self._shortage()
            if shortage == 0:
                return
            if shortage > STRETCHES[-1] * capacity.sum():
                break
        raise _unservable(lines, self.flows())

    def prices(self, cost: Floats) -> Prices:
        matrix = np.zeros((self.count + 1, self.width))
        coarse = grid(float(cost.max(initial=0.0)) * self.nodes)
        fine = grid(coarse * self.nodes)
        np.divide(cost, fine, out=matrix[:-1])
        np.rint(matrix, out=matrix)
        matrix *= fine
        np.copyto(matrix[:-1], np.inf, where=~self.lines.open)
        return Prices(matrix, coarse, np.zeros(self.nodes), np.zeros(self.nodes))

    def optimise(self, prices: Prices, clock: Clock | None = None) -> bool:
        """False if the clock ran out first; the tree is then feasible but not optimal."""
        dense.set_potentials(self.tree, prices)
        while not dense.optimise(self.tree, prices, PIVOTS_PER_CALL):
            if clock and clock.expired():
                return False
        return True

    def flows(self) -> Floats:
        """The tree's lines × slots quantities."""
        node, parent = np.arange(self.nodes), self.tree.parent
        line, slot = np.minimum(node, parent), np.maximum(node, parent) - self.count - 1
        real = (line >= 0) & (line < self.count) & (slot < self.width)
        flow = np.where(node < parent, self.tree.room[:, DOWN], self.tree.room[:, UP])[real]
        flows = np.zeros(self.lines.shape)
        flows[line[real], slot[real]] = (flow.real + flow.imag) / self.scale
        return flows

    def _start(self, amount: Floats, capacity: Floats) -> None:
        quantity = np.concatenate([amount, [0.0], capacity, [2 * amount.sum()]])
        self.tree = new_tree(self.nodes)
        dense.start(self.tree, self.guide.cost, in_two_parts(quantity, quantity.sum(), self.nodes))
        if self._shortage():
            # Phase one: open lanes are free, and only the artificial slot costs anything.
            free = np.where(np.isinf(self.guide.cost), np.inf, 0.0)
            self.optimise(self.guide._replace(cost=free, grid=1.0))

    def _shortage(self) -> float:
        flows = self.tree.room[self.tree.parent == self.nodes - 1, DOWN]
        return float((flows.real + flows.imag).sum())


def check_feasible(lines: Lines) -> None:
    """Raise `InfeasibleError`, naming who cannot be served, unless some plan is feasible."""
    if not lines.open.all():
        Transport(lines, np.zeros(lines.shape))


def _unservable(lines: Lines, flows: Floats) -> InfeasibleError:
    """Find, from a maximum flow, the lines that compete for too little capacity (a minimum cut)."""
    instance = lines.instance
    (amount, capacity), (line_names, slot_names) = sides(instance), side_names(instance)
    flows, is_open = by_lines(instance, lines.scatter(flows)), by_lines(instance, instance.open)
    missing = amount - flows.sum(axis=1)
    short = (missing > LEFTOVER * amount) | (missing == missing.max())
    while True:
        reached = is_open[short].any(axis=0)
        wider = short | flows[:, reached].any(axis=1)
        if (wider == short).all():
            break
        short = wider
    need, room = math.fsum(amount[short]), math.fsum(capacity[reached])
    who = listing([line_names[at] for at in np.flatnonzero(short)])
    others = listing([slot_names[at] for at in np.flatnonzero(reached)])
    if instance.scenario == "S1":
        claim, offer = f"the demand of {who} is", f"come only from {others}, with a supply of"
    else:
        claim, offer = f"the supply of {who} to ship is", f"lead only to {others}, with a demand of"
    cause = f"the open lanes {offer} {room:.12g}" if others else "no lane is open for it"
    return InfeasibleError(
        f"no feasible plan: {claim} {need:.12g}, but {cause}; {need - room:.6g} cannot be served"
    )


class _Cells(NamedTuple):
    """Reads lines × slots flows as an M×N plan."""

    lines: Lines

    def plan(self, flows: Floats) -> Floats:
        flows = flows.reshape(self.lines.shape)
        line, slot = np.nonzero(flows)
        flows[line, slot] = self._without_leftovers(line, slot, flows[line, slot])
        return self.lines.scatter(flows)

    def changes(self, on_arcs: Changes) -> Changes:
        line, slot = np.divmod(on_arcs.entry, self.lines.shape[1])
        flows = self._without_leftovers(line, slot, on_arcs.value)
        return net(on_arcs.step, self.lines.cells(line, slot), flows)

    def _without_leftovers(self, line: np.ndarray, slot: np.ndarray, flows: Floats) -> Floats:
        beside = np.minimum(self.lines.amount[line], self.lines.capacity[slot])
        return np.where(flows < LEFTOVER * beside, 0.0, flows)


def least(lines: Lines, cost: Floats, clock: Clock | None = None) -> tuple[Floats, bool]:
    """The M×N plan with the least total of a lines × slots cost, and whether that is proven."""
    transport = Transport(lines, cost)
    proven = transport.optimise(transport.guide, clock)
    return _Cells(lines).plan(transport.flows()), proven


def whole_front(
    lines: Lines,
    cost: Floats,
    emission: Floats,
    clock: Clock | None = None,
    workers: WorkerPool = ALONE,
) -> Found:
    """Every corner of the front for these unit costs and emissions, or those reached in time."""
    transport = Transport(lines, cost)
    cleaning = transport.prices(emission)
    is_cheapest = transport.optimise(transport.guide, clock)
    is_cheapest = is_cheapest and _break_ties(transport, cleaning, clock)
    sweeper = _Sweeper(transport, cleaning, (cost, emission))
    return parallel_sweep.whole_front(
        sweeper, transport.tree, is_cheapest, _Cells(lines), clock, workers
    )


class _Sweeper:
    """Starts sweeps of an instance at any carbon price."""

    flat = FLAT

    def __init__(
        self, transport: Transport, emission: Prices, rates: tuple[Floats, Floats]
    ) -> None:
        self._transport, self._emission, self._rates = transport, emission, rates
        self.size, self.scale = transport.count * transport.width, transport.scale

    def basis_at(self, price: float, near: Tree, clock: Clock) -> Tree:
        other = copy(self._transport)
        other.tree = deepcopy(near)
        if not other.optimise(other.prices(at_price(price, *self._rates)), clock):
            raise OutOfTimeError
        return other.tree

    def sweep(self, basis: Tree, start: float, until: float, clock: Clock) -> "_Sweep":
        prices = unpriced(self._transport.guide), unpriced(self._emission)
        return _Sweep(deepcopy(basis), *prices, np.array([start, until]))


class _Sweep:
    """A parametric sweep of an instance, under way."""

    def __init__(self, tree: Tree, cost: Prices, emission: Prices, prices: Floats) -> None:
        (rows, width), nodes = cost.cost.shape, len(tree.parent)
        for own in (cost, emission):
            dense.set_potentials(tree, own)
        scratch = np.zeros(nodes, bool), np.zeros(width, np.uint32)
        self._state = dense_sweep.Sweep(cost, emission, np.full(rows, -np.inf), *scratch, prices)
        self._tree, self._log, self._start = tree, new_log(nodes), float(prices[REACHED])
        self._every_slot = np.arange(width, dtype=np.uint32)
        dense_sweep.advance(tree, self._state, self._log, self._every_slot, 0)  # logs the start

    def advance(self) -> bool:
        state, budget = self._state, 1 + LANES_PER_CALL // self._state.cost.cost.size
        status = dense_sweep.advance(self._tree, state, self._log, self._every_slot, budget)
        self._log = after_call(status, self._log, state.prices)
        return status == FINISHED

    def piece(self) -> Piece:
        return Piece(trimmed(self._log), self._start, float(self._state.prices[REACHED]))

    def basis(self) -> Tree:
        return deepcopy(self._tree)


def _break_ties(transport: Transport, emission: Prices, clock: Clock | None) -> bool:
    """Move to the cleanest of the cheapest plans, which the sweep would reach only slowly."""
    cost, rows = transport.guide, transport.count + 1
    tied = cost.cost - np.subtract.outer(cost.coarse[:rows], cost.coarse[rows:-1])
    dearer = tied > np.subtract.outer(cost.fine[:rows], cost.fine[rows:-1])
    np.copyto(tied, emission.cost)
    np.copyto(tied, np.inf, where=dearer)
    return transport.optimise(emission._replace(cost=tied), clock)
