"""Drives the network simplex: a feasible tree, one weighted optimum, or the whole front."""

import math

import numpy as np

from .._compiled.arrays import grown
from .._driver.clock import Clock
from .._driver.found import Found
from .._problem.errors import InfeasibleError, listing
from .._problem.lines import Lines, decimal_scale
from .._problem.plans import by_lines, side_names, sides
from .._problem.validation import Floats
from .kernels import simplex, sweep

# Capacities that fall short by rounding alone (three thirds, say) are stretched by the least of
# these shares that is enough.
STRETCHES = (0.0, 2.0**-51, 2.0**-48, 2.0**-45)
# A flow this small beside both of its ends is a leftover of that rounding.
LEFTOVER = 1e-13
PIVOTS_PER_CALL = 2000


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

    def prices(self, cost: Floats) -> simplex.Prices:
        matrix = np.zeros((self.count + 1, self.width))
        coarse = simplex.grid(float(cost.max(initial=0.0)) * self.nodes)
        fine = simplex.grid(coarse * self.nodes)
        np.divide(cost, fine, out=matrix[:-1])
        np.rint(matrix, out=matrix)
        matrix *= fine
        np.copyto(matrix[:-1], np.inf, where=~self.lines.open)
        return simplex.Prices(matrix, coarse, np.zeros(self.nodes), np.zeros(self.nodes))

    def optimise(self, prices: simplex.Prices, clock: Clock | None = None) -> bool:
        """False if the clock ran out first; the tree is then feasible but not optimal."""
        simplex.set_potentials(self.tree, prices)
        while not simplex.optimise(self.tree, prices, PIVOTS_PER_CALL):
            if clock and clock.expired():
                return False
        return True

    def flows(self) -> Floats:
        """The tree's lines × slots quantities."""
        node, parent = np.arange(self.nodes), self.tree.parent
        line, slot = np.minimum(node, parent), np.maximum(node, parent) - self.count - 1
        real = (line >= 0) & (line < self.count) & (slot < self.width)
        flow = self.tree.flow[real]
        flows = np.zeros(self.lines.shape)
        flows[line[real], slot[real]] = (flow.real + flow.imag) / self.scale
        return flows

    def _start(self, amount: Floats, capacity: Floats) -> None:
        quantity = np.concatenate([amount, [0.0], capacity, [2 * amount.sum()]])
        coarse_grid = simplex.grid(quantity.sum())
        fine_grid = simplex.grid(coarse_grid * self.nodes)
        coarse = np.rint(quantity / coarse_grid) * coarse_grid
        fine = np.rint((quantity - coarse) / fine_grid) * fine_grid
        parent, depth, child, after, before, moved = np.full((6, self.nodes), simplex.NONE)
        flow = np.zeros(self.nodes, complex)
        self.tree = simplex.Tree(self.count, parent, depth, child, after, before, flow, moved)
        simplex.start(self.tree, self.guide.cost, coarse + 1j * fine)
        if self._shortage():
            # Phase one: open lanes are free, and only the artificial slot costs anything.
            free = np.where(np.isinf(self.guide.cost), np.inf, 0.0)
            self.optimise(self.guide._replace(cost=free, grid=1.0))

    def _shortage(self) -> float:
        flows = self.tree.flow[self.tree.parent == self.nodes - 1]
        return float((flows.real + flows.imag).sum())


def check_feasible(lines: Lines) -> None:
    """Raise `InfeasibleError`, naming who cannot be served, unless some plan is feasible."""
    if not lines.open.all():
        Transport(lines, np.zeros(lines.shape))


def _unservable(lines: Lines, flows: Floats) -> InfeasibleError:
    """From a greatest flow, find the lines that compete for too little capacity (a least cut)."""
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


def _to_plan(lines: Lines, flows: Floats) -> Floats:
    line, slot = np.nonzero(flows)
    leftover = flows[line, slot] < LEFTOVER * np.minimum(lines.amount[line], lines.capacity[slot])
    flows[line[leftover], slot[leftover]] = 0.0
    return lines.scatter(flows)


def least(lines: Lines, cost: Floats, clock: Clock | None = None) -> tuple[Floats, bool]:
    """The M×N plan with the least total of a lines × slots cost, and whether that is proven."""
    transport = Transport(lines, cost)
    proven = transport.optimise(transport.guide, clock)
    return _to_plan(lines, transport.flows()), proven


def whole_front(lines: Lines, cost: Floats, emission: Floats, clock: Clock | None = None) -> Found:
    """Every corner of the front for these unit costs and emissions, or those reached in time."""
    transport = Transport(lines, cost)
    count, width, nodes = transport.count, transport.width, transport.nodes
    state = sweep.Sweep(
        transport.guide,
        transport.prices(emission),
        np.full(count + 1, -np.inf),
        np.zeros(nodes, bool),
        np.zeros(width, np.uint32),
    )
    cheapest = transport.optimise(state.cost, clock) and _break_ties(transport, state, clock)
    log = sweep.Log(
        np.zeros(32 * nodes, np.int32),
        np.zeros(32 * nodes),
        np.zeros((2 * nodes, 2)),
        np.zeros(2 * nodes, np.int64),
        np.zeros(2, np.int64),
    )
    every_slot = np.arange(width, dtype=np.uint32)
    budget = (1 + 10**8 // (count * width)) if cheapest else 0
    while (
        status := sweep.advance(transport.tree, state, log, every_slot, budget)
    ) != sweep.FINISHED:
        if not cheapest or (clock and clock.expired()):
            break
        if status == sweep.FULL:
            log = sweep.Log._make((*(grown(part, 2 * len(part)) for part in log[:4]), log.counts))
    kept = np.zeros(log.counts[1], np.int64)
    kept = kept[: sweep.corners(log.points[: len(kept)], kept)]
    finished = status == sweep.FINISHED
    plans = _LoggedPlans(lines, log, log.ends[kept], transport.scale)
    front = log.points[kept] / transport.scale
    scored = int(log.counts[1])
    return Found(front, plans, convex=True, proven=finished, complete=finished, evaluations=scored)


def _break_ties(transport: Transport, state: sweep.Sweep, clock: Clock | None) -> bool:
    """Move to the cleanest of the cheapest plans, which the sweep would reach only slowly."""
    cost, rows = state.cost, transport.count + 1
    tied = cost.cost - np.subtract.outer(cost.coarse[:rows], cost.coarse[rows:-1])
    dearer = tied > np.subtract.outer(cost.fine[:rows], cost.fine[rows:-1])
    np.copyto(tied, state.emission.cost)
    np.copyto(tied, np.inf, where=dearer)
    return transport.optimise(state.emission._replace(cost=tied), clock)


class _LoggedPlans:
    """Rebuilds a corner's plan by replaying the sweep's log, and mixes two for a point between."""

    def __init__(self, lines: Lines, log: sweep.Log, ends: np.ndarray, scale: float) -> None:
        self._lines, self._ends = lines, ends
        self._lanes, self._flows = log.lanes[: ends[-1]].copy(), log.flows[: ends[-1]] / scale

    def __call__(self, position: float) -> Floats:
        corner, share = divmod(position, 1)
        flows = self._corner(int(corner))
        if share:
            flows += share * (self._corner(int(corner) + 1) - flows)
        return _to_plan(self._lines, flows)

    def _corner(self, index: int) -> Floats:
        flows, end = np.zeros(self._lines.shape), self._ends[index]
        flows.reshape(-1)[self._lanes[:end]] = self._flows[:end]  # a lane's last entry wins
        return flows
