"""Drives the network simplex on arcs that share no limit: one optimum, or the whole front."""

from copy import copy, deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from ..._compiled import pivots
from ..._compiled.pivots import EMPTY, SATURATED, STILL, Graph, Stars
from ..._compiled.tree import Prices, Tree, grid, in_two_parts, new_tree, unpriced
from ..._model.lines import decimal_scale
from ..._model.validation import Floats
from ..._programme.arcs import LEFTOVER, Arcs, NoFlowError
from ..._programme.circles import components
from ..clock import Clock, OutOfTimeError
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .front.parallel_sweep import whole_front
from .front.sweeping import FLAT, STRETCHES, Piece, Reading, after_call, at_price, new_log, trimmed
from .kernels import sparse_sweep
from .kernels.log import FINISHED, REACHED

PIVOTS_PER_CALL, SWEPT_PER_CALL = 5000, 500
# The tree, and the state of each arc.
Basis = tuple[Tree, np.ndarray]


class Simplex:
    """A feasible spanning tree, found on the way to the least total of `rate`."""

    flat = FLAT

    def __init__(self, arcs: Arcs, rate: Floats, clock: Clock | None = None) -> None:
        self.arcs, self._count = arcs, len(arcs.tail)
        # Neighbours in the input tend to share a node. Pricing finds better arcs if they are apart.
        stride = max(3, self._count // arcs.nodes)
        self._order = np.arange(-(-self._count // stride) * stride).reshape(-1, stride).T.ravel()
        self._order = self._order[self._order < self._count]
        self.prices = self._prices(rate)
        lower, upper = arcs.lower[self._order], arcs.upper[self._order]
        # With negative costs, goods may go round as far as the capacities let them. Every arc
        # then gets one, as rounding could make a circle that costs nothing seem to gain.
        if gains := min(rate.min(initial=0.0), arcs.cost.min(initial=0.0)) < 0:
            needed = lower.sum() + upper[upper < np.inf].sum()
            upper = np.minimum(upper, 4 * needed)
        else:
            needed = arcs.most_needed()
        forced, limited = np.flatnonzero(lower > 0), np.flatnonzero(upper < np.inf)
        values = np.append(lower[forced], upper[limited])
        # A capacity above all that there is to move is never needed, and would only cost digits.
        ample = values > 2 * needed
        scale = decimal_scale(values[~ample])
        self.scale, values = scale or 1.0, np.rint(values * scale) if scale else values
        values[ample] = 2 * (values[~ample] if gains else values[: len(forced)]).sum()
        for stretch in STRETCHES:
            self._start(
                forced,
                values[: len(forced)] * (1 - stretch),
                limited,
                values[len(forced) :] * (1 + stretch),
            )
            shortage = self._phase_one(clock)
            if shortage == 0:
                return
            if scale or shortage > STRETCHES[-1] * values.sum():
                break
        raise NoFlowError

    @property
    def size(self) -> int:
        return self._count

    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        """The flows with the least total, and whether that was proven in time."""
        proven = self._optimise(self.prices, clock)
        return self._in_input_order(self._flows()) / self.scale, proven

    def reprice(self, rate: Floats) -> None:
        """Change the rates for the next `least`, which goes on from this tree."""
        self.prices = self._prices(rate)

    def basis(self) -> tuple[Tree, Graph, np.ndarray, Floats]:
        """Hand over, to a caller that pivots on by itself, the tree, the graph, the input's number
        for each of its arcs, and the flows that no pivot changes.

        Quantities are times `scale`.
        """
        held, full = self._minimum[:-1].copy(), self._graph.capacity[self._full]
        held[self._full] += full.real + full.imag
        return self._tree, self._graph, self._order, held

    def duals(self) -> tuple[Floats, Floats]:
        """The value of a unit at each node, and each arc's reduced cost, after `least`."""
        reduced, value = self._reduced(self.prices), -(self.prices.coarse + self.prices.fine)
        if len(self._frozen):
            # Behind a cut that is full in every plan, goods are worth whatever keeps it so.
            crossing = self._crossing[self._frozen]
            rise = max(0.0, (-reduced[self._frozen] / crossing).max())
            reduced, value = reduced + rise * self._crossing, value + rise * self._behind
        return value, self._in_input_order(reduced)

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        """The gain on an arc's eased bound, less the cheapest way for the goods to come back."""
        from scipy.sparse.csgraph import dijkstra

        if clock and clock.expired():
            raise OutOfTimeError
        part, ways, reduced = self._ways_back
        ends = part[self.arcs.head[column]], part[self.arcs.tail[column]]
        (start, end), gain = ends if change > 0 else ends[::-1], -np.sign(change) * reduced[column]
        if gain <= 0 or start == end:
            return max(float(gain), 0.0)
        left = gain - dijkstra(ways, indices=start, limit=gain)[end]
        return float(left) if left > LEFTOVER * gain else 0.0

    @cached_property
    def _ways_back(self) -> tuple[np.ndarray, Any, Floats]:
        """The graph of what can still be sent, at reduced costs, with its free circles merged."""
        from scipy import sparse as matrices

        arcs, reduced, flows = self.arcs, self.duals()[1], self.least()[0]
        more, less = flows < arcs.upper * (1 - LEFTOVER), flows > arcs.lower * (1 + LEFTOVER)
        tail, head = (
            np.append(arcs.tail[more], arcs.head[less]),
            np.append(arcs.head[more], arcs.tail[less]),
        )
        length = np.maximum(np.append(reduced[more], -reduced[less]), 0.0)
        part = components(arcs.nodes, tail[length == 0], head[length == 0])
        size, longest_first = int(part.max()) + 1, np.argsort(-length)
        pairs, place = np.unique(
            (part[tail] * np.int64(size) + part[head])[longest_first], return_inverse=True
        )
        shortest = np.empty(len(pairs))
        shortest[place] = length[longest_first]
        return part, matrices.csr_array((shortest, np.divmod(pairs, size)), (size, size)), reduced

    def front(
        self, reading: Reading, clock: Clock | None = None, workers: WorkerPool = ALONE
    ) -> Found:
        """Every corner, or those reached in time. The tree must have been made for the cost."""
        cost, emission = self.prices, self._prices(self.arcs.emission)
        is_cheapest = self._optimise(cost, clock) and self._break_ties(emission, clock)
        stars = self._stars(incoming=True)
        rates = (cost.cost + 1j * emission.cost).astype(np.complex64)[stars.arcs >> 1]
        rates[stars.arcs & 1 == 1] *= -1
        margins, unset = (_margin(cost), _margin(emission)), np.zeros(0)
        self._sweep = sparse_sweep.Sweep(
            cost, emission, stars, self._minimum, unset, rates, margins, unset
        )
        basis = self._tree, self._graph.state
        return whole_front(self, basis, is_cheapest, reading, clock, workers)

    def basis_at(self, price: float, near: Basis, clock: Clock) -> Basis:
        other = self._standing_at(near)
        prices = self._prices(at_price(price, self.arcs.cost, self.arcs.emission))
        if not other._optimise(prices, clock):
            raise OutOfTimeError
        return other._tree, other._graph.state

    def sweep(self, basis: Basis, start: float, until: float, clock: Clock) -> "_Sweep":
        return _Sweep(self._standing_at(basis), start, until)

    def _standing_at(self, basis: Basis) -> "Simplex":
        other, (tree, state) = copy(self), deepcopy(basis)
        other._tree, other._graph = tree, self._graph._replace(state=state)
        return other

    def _prices(self, rate: Floats) -> Prices:
        nodes = self.arcs.nodes
        coarse = grid(_largest(rate) * nodes)
        fine = grid(coarse * nodes)
        cost = np.append(np.rint(rate[self._order] / fine) * fine, 0.0)
        return Prices(cost, coarse, np.zeros(nodes), np.zeros(nodes))

    def _start(self, forced: np.ndarray, lower: Floats, limited: np.ndarray, upper: Floats) -> None:
        arcs, count = self.arcs, self._count
        bound, terms = lower.sum() + upper.sum(), len(lower) + len(upper)
        minimum, capacity = in_two_parts(lower, bound, terms), np.full(count, np.inf, complex)
        capacity[limited] = in_two_parts(upper, bound, terms)
        capacity[forced] -= minimum
        tail, head = (ends[self._order].astype(np.uint32) for ends in (arcs.tail, arcs.head))
        state = np.full(count + 1, EMPTY, np.int8)
        state[limited[capacity[limited] == 0]] = STILL
        surplus = np.zeros(arcs.nodes, complex)
        np.add.at(surplus, head[forced], minimum)
        np.subtract.at(surplus, tail[forced], minimum)
        self._minimum = np.zeros(count + 1)
        self._minimum[forced] = lower
        self._graph, self._tree = Graph(tail, head, capacity, state), new_tree(arcs.nodes)
        self._frozen = self._full = np.zeros(0, int)
        distance, stars = np.full(arcs.nodes, np.inf), self._stars(incoming=False)
        lengths = self.prices.cost.clip(0)  # for shortest paths, which are only a start
        pivots.start(self._tree, self._graph, stars, lengths, surplus, distance)

    def _stars(self, incoming: bool) -> Stars:
        places = np.empty((2, self._count * (1 + incoming)), np.uint32)
        stars = Stars(np.zeros(self.arcs.nodes + 2, np.uint32), places[0], places[1])
        pivots.list_stars(self._graph, stars, incoming)
        return stars

    def _phase_one(self, clock: Clock | None) -> float:
        """Empty the artificial arcs as far as possible, and return what is left on them.

        A first pass at the real rates, with the artificial arcs made dear, gets there by a cheap
        plan. It is only a warm start: the passes that decide feasibility and optimality follow.
        """
        prices, nodes = self.prices, self.arcs.nodes
        if self._artificial().any():
            rounded = np.rint(prices.cost / prices.grid)
            rounded[-1] = 2.0**50
            self._optimise(prices._replace(cost=rounded * prices.grid), clock, rough=True)
        if not self._artificial().any():
            return 0.0
        only = Prices(np.append(np.zeros(self._count), 1.0), 1.0, np.zeros(nodes), np.zeros(nodes))
        if not self._optimise(only, clock, rough=True):
            raise OutOfTimeError
        # Any that remain are empty, and stay so if the arcs into the nodes under them are frozen.
        self._crossing, self._behind = self._reduced(only), -only.coarse
        self._frozen = np.flatnonzero(self._crossing * self._graph.state[:-1] != 0)
        self._full = self._frozen[self._graph.state[self._frozen] == SATURATED]
        self._graph.state[self._frozen] = STILL
        return float(self._tree_flows()[self._artificial()].sum())

    def _artificial(self) -> np.ndarray:
        return np.asarray(self._tree.arc[1:] >> 1 == self._count)

    def _optimise(self, prices: Prices, clock: Clock | None = None, rough: bool = False) -> bool:
        pivots.set_potentials(self._tree, prices)
        while not pivots.optimise(self._tree, self._graph, prices, PIVOTS_PER_CALL, rough):
            if clock and clock.expired():
                return False
        return True

    def _break_ties(self, emission: Prices, clock: Clock | None) -> bool:
        """Move to the cleanest of the cheapest plans, which the sweep would reach only slowly."""
        state, dearer = self._graph.state, np.flatnonzero(self._reduced(self.prices))
        held, state[dearer] = state[dearer], STILL
        done = self._optimise(emission, clock)
        state[dearer] = held
        return done

    def _reduced(self, prices: Prices) -> Floats:
        pivots.reduced_costs(self._graph, prices, reduced := np.empty(self._count))
        return reduced

    def _tree_flows(self) -> Floats:
        flows = self._tree.room[np.arange(1, self.arcs.nodes), 1 - (self._tree.arc[1:] & 1)]
        return np.asarray(flows.real + flows.imag)

    def _flows(self) -> Floats:
        flows = self._minimum.copy()
        full = np.append(self._full, np.flatnonzero(self._graph.state[:-1] == SATURATED))
        flows[full] += self._graph.capacity[full].real + self._graph.capacity[full].imag
        flows[self._tree.arc[1:] >> 1] += self._tree_flows()
        return flows[:-1]

    def _in_input_order(self, values: Floats) -> Floats:
        result = np.empty(self._count)
        result[self._order] = values
        return result


class _Sweep:
    """A parametric sweep of a network, under way."""

    def __init__(self, simplex: Simplex, start: float, until: float) -> None:
        self._simplex, self._start, state = simplex, start, simplex._sweep
        cost, emission = (unpriced(prices) for prices in (state.cost, state.emission))
        for prices in (cost, emission):
            pivots.set_potentials(simplex._tree, prices)
        bound = np.full(2 << (simplex.size // sparse_sweep.BLOCK).bit_length(), -np.inf)
        self._state = state._replace(
            cost=cost, emission=emission, bound=bound, prices=np.array([start, until])
        )
        self._log = new_log(simplex.arcs.nodes, flows := simplex._flows())
        self._least_cost = (flows * cost.cost[:-1]).sum()

    def advance(self) -> bool:
        tree, graph, state = self._simplex._tree, self._simplex._graph, self._state
        status = sparse_sweep.advance(tree, graph, state, self._log, SWEPT_PER_CALL)
        self._log = after_call(status, self._log, state.prices)
        return status == FINISHED

    def piece(self) -> Piece:
        simplex, log = self._simplex, trimmed(self._log)
        least_emission = (simplex._flows() * self._state.emission.cost[:-1]).sum()
        sparse_sweep.accumulate(log.points, self._least_cost, least_emission)
        log = log._replace(arcs=simplex._order.astype(np.int32)[log.arcs])
        return Piece(log, self._start, float(self._state.prices[REACHED]))

    def basis(self) -> Basis:
        return deepcopy((self._simplex._tree, self._simplex._graph.state))


def _largest(rate: Floats) -> float:
    return float(max(rate.max(initial=0.0), -rate.min(initial=0.0)))


def _margin(prices: Prices) -> float:
    """What single precision, and leaving out the fine potentials, can do to a reduced cost."""
    single = _largest(prices.cost) * 2.0**-23 + 2.0**-126
    return single + prices.grid * (len(prices.coarse) + 8)
