"""The one translation from a network to arcs, and from their flows back to its plan.

A node is a site in one period for one product. Supply comes from the root, demand goes to it, and
shortage is a dearer supply. Stock is an arc to the next period. A site that limits or charges for
what leaves it gets a second node, a dock, from which its lanes start. A site that is fixed closed
has a dock that passes nothing. Choices that are left to the solver are not translated.
"""

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from .._model.network import choices
from .._model.network.entries import renumbered
from .._model.network.model import Model
from .._model.plans import FEASIBILITY_TOLERANCE
from .._model.validation import Flags, Floats
from .arcs import LEFTOVER, NOT_SHARED, ROOT, Arcs
from .changes import Changes, net
from .circles import components, without_free_circles

KINDS = ("lane", "supply", "stock", "demand", "shortage", "dock")
_NUMBERS = ("lower", "upper", "cost", "emission")


class _Group(NamedTuple):
    """Arcs of one kind. The ends are keys of nodes. Arcs with one `limit` share bounds."""

    row: np.ndarray  # in the table that they come from
    period: np.ndarray
    product: np.ndarray
    tail: np.ndarray | int
    head: np.ndarray | int
    lower: Floats | float
    upper: Floats
    cost: Floats | float = 0.0
    emission: Floats | float = 0.0
    limit: np.ndarray | None = None


class Source(NamedTuple):
    """What an arc stands for."""

    kind: str
    row: int
    period: int
    product: int


class Translation:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._groups = dict(zip(KINDS, _groups(model), strict=True))
        ends = np.cumsum([len(group.row) for group in self._groups.values()]).tolist()
        self.parts = dict(zip(KINDS, map(slice, [0, *ends], ends), strict=False))
        count, keys = ends[-1], np.zeros(2 * ends[-1] + 1, np.int64)
        numbers = np.empty((4, count))
        for group, part in zip(self._groups.values(), self.parts.values(), strict=True):
            keys[part], keys[count:][part] = group.tail, group.head
            for column, values in zip(
                numbers, (group.lower, group.upper, group.cost, group.emission), strict=True
            ):
                column[part] = values
        nodes, size = renumbered(
            keys, 1 + model.node_bound * (2 if len(self._groups["dock"].row) else 1)
        )
        unshared = np.broadcast_to(NOT_SHARED, count)
        lower, upper, cost, emission = numbers
        self.arcs = Arcs(
            size,
            nodes[:count],
            nodes[count:-1],
            lower,
            upper,
            cost,
            emission,
            unshared,
            np.zeros(0),
            np.zeros(0),
        )
        # The arcs that were closed because their product can never use them.
        self.idle = np.zeros(count, bool)
        if model.products > 1:
            self._share_limits()

    def like(self, model: Model) -> "Translation":
        """That of a copy of the model. If only amounts and rates differ, it shares the nodes."""
        if model.lane_periods is not self.model.lane_periods or model.sites is not self.model.sites:
            return Translation(model)
        other, lanes = copy(self), model.entries.lanes
        numbers = {name: getattr(self.arcs, name).copy() for name in _NUMBERS}
        changed = {}
        if model.supply is not self.model.supply or (model.rationed != self.model.rationed).any():
            changed["supply"] = _supply(model)
        changed["demand"], changed["shortage"] = _demand(model)
        for kind, group in changed.items():
            for name, column in numbers.items():
                column[self.parts[kind]] = getattr(group, name)
        for name in ("cost", "emission") if model.lanes is not self.model.lanes else ():
            numbers[name][self.parts["lane"]] = lanes.column(name)
        other.model, other.arcs = model, self.arcs._replace(**numbers)
        return other

    def plan(self, flows: Floats) -> Floats:
        """A quantity for each of the network's entries."""
        arcs, parts, entries = self.arcs, self.parts, self.model.entries
        straight = without_free_circles(arcs, flows.copy())
        # A large circle can leave too few digits in the small flows beside it.
        if (straight == flows).all() or _is_balanced(arcs, straight):
            flows = straight
        used = np.flatnonzero(flows > 0)
        through = np.bincount(arcs.head[used], flows[used], arcs.nodes)
        beside = np.minimum(through[arcs.tail[used]], through[arcs.head[used]])
        flows[
            used[
                (flows[used] < LEFTOVER * beside)
                & (arcs.lower[used] == 0)
                & (arcs.shared[used] == NOT_SHARED)
            ]
        ] = 0.0
        wanted = entries.demand.column("quantity")
        short = wanted - flows[parts["demand"]]
        short[(short < LEFTOVER * wanted) | ~self.model.rationed[entries.demand.product]] = 0.0
        short[entries.demand.table.given("penalty")[entries.demand.row]] = flows[parts["shortage"]]
        return np.concatenate(
            [flows[parts["lane"]], flows[parts["supply"]], short, flows[parts["stock"]]]
        )

    def changes(self, on_arcs: Changes) -> Changes | None:
        """`plan` for a sweep's log; None if goods may go round a free circle."""
        arcs, parts, (lanes, supply, demand, stock) = self.arcs, self.parts, self.model.entries
        step, arc, flow = on_arcs
        most = np.zeros(len(arcs.tail))
        np.maximum.at(most, arc, flow)
        if not np.array_equal(without_free_circles(arcs, most.copy()), most):
            return None
        through = np.bincount(arcs.head, most, arcs.nodes)
        beside = np.minimum(through[arcs.tail], through[arcs.head])
        flow = flow * (flow >= (LEFTOVER * beside * (arcs.lower == 0))[arc])
        entry, every = np.full(len(most), -1), np.arange(self.model.entries.size)
        for kind, spread in (("lane", lanes), ("supply", supply), ("stock", stock)):
            entry[parts[kind]] = every[spread.part]
        entry[parts["shortage"]] = every[demand.part][demand.table.given("penalty")[demand.row]]
        # Rationed demand is short by what its arc does not carry, and so at first by all of it.
        rationed = self.model.rationed[demand.product]
        entry[parts["demand"]] = np.where(rationed, every[demand.part], -1)
        served = (arc >= parts["demand"].start) & (arc < parts["demand"].stop)
        short = arcs.upper[arc[served]] - flow[served]
        flow[served] = short * (short >= LEFTOVER * arcs.upper[arc[served]])
        kept = entry[arc] >= 0
        return net(
            np.append(np.zeros(rationed.sum(), int), step[kept]),
            np.append(every[demand.part][rationed], entry[arc][kept]),
            np.append(demand.column("quantity")[rationed], flow[kept]),
        )

    def place(self, node: int) -> str:
        """Such as: 'Hub' for 'steel' in 'May'."""
        model = self.model
        arc = int(np.argmax((self.arcs.tail == node) | (self.arcs.head == node)))
        group = self._groups[kind := self.source(arc).kind]
        keys = group.tail if self.arcs.tail[arc] == node else group.head
        key = int(np.broadcast_to(keys, len(group.row))[arc - self.parts[kind].start])
        rest, product = divmod((key - 1) % model.node_bound, model.products)
        site, period = divmod(rest, model.periods)
        names = {"for": model.name("product", product), "in": model.name("period", period)}
        return repr(model.name("site", site)) + "".join(
            f" {word} {name!r}" for word, name in names.items() if name is not None
        )

    def flows(self, plan: Floats) -> Floats:
        """The other way: each arc's flow under a plan."""
        arcs, (lanes, supply, demand, stock) = self.arcs, self.model.entries
        short, sent = plan[demand.part], plan[lanes.part]
        fined = demand.table.given("penalty")[demand.row]
        leaving = np.bincount(arcs.tail[self.parts["lane"]], sent, arcs.nodes)
        served = demand.column("quantity") - short * ~fined
        docks = leaving[arcs.head[self.parts["dock"]]]
        return np.concatenate(
            [sent, plan[supply.part], plan[stock.part], served, short[fined], docks]
        )

    def products(self) -> np.ndarray:
        """The product of each arc."""
        return np.concatenate([group.product for group in self._groups.values()])

    def is_rationed_supply(self, arc: int) -> bool:
        """Whether it is a supply that must all be shipped, as its product is scarce."""
        supply = self.parts["supply"]
        return supply.start <= arc < supply.stop and self.model.rationed[self.source(arc).product]

    def source(self, arc: int) -> Source:
        kind = next(kind for kind, part in self.parts.items() if arc < part.stop)
        group, at = self._groups[kind], arc - self.parts[kind].start
        return Source(kind, int(group.row[at]), int(group.period[at]), int(group.product[at]))

    def _share_limits(self) -> None:
        """Where several products can use one limit, move it from their arcs to their sum."""
        arcs, shared, lower, upper = self.arcs, np.full(len(self.arcs.tail), NOT_SHARED), [], []
        usable, count = _on_a_circle(arcs), 0
        for group, part in zip(self._groups.values(), self.parts.values(), strict=True):
            if group.limit is None or not len(group.row):
                continue
            limit, size = renumbered(group.limit, int(group.limit.max()) + 1)
            low, high, bounds = arcs.lower[part], arcs.upper[part], np.zeros((2, size))
            bounds[:, limit] = low, high
            # An arc that no product can use must not carry a minimum that another could meet.
            users = np.bincount(limit, usable[part], size)
            idle = ~usable[part] & (users[limit] > 0)
            low[idle], high[idle], self.idle[part] = 0.0, 0.0, idle
            tight = (bounds[0] > 0) | ((bounds[1] > 0) & (bounds[1] < np.inf))
            joint = tight & ((users > 1) | ((users == 0) & (bounds[0] > 0)))
            members = joint[limit] & ~idle
            shared[part][members] = count + (np.cumsum(joint) - 1)[limit[members]]
            low[members], high[members] = 0.0, np.inf
            lower.append(bounds[0, joint])
            upper.append(bounds[1, joint])
            count += int(joint.sum())
        if count:
            self.arcs = arcs._replace(
                shared=shared,
                shared_lower=np.concatenate(lower),
                shared_upper=np.concatenate(upper),
            )


def _is_balanced(arcs: Arcs, flows: Floats) -> bool:
    entering, leaving = (np.bincount(ends, flows, arcs.nodes) for ends in (arcs.head, arcs.tail))
    return bool((np.abs(entering - leaving) <= FEASIBILITY_TOLERANCE / 10 * entering).all())


def _on_a_circle(arcs: Arcs) -> Flags:
    """Goods can use an arc only if some way leads from its head back to its tail."""
    part = components(arcs.nodes, arcs.tail, arcs.head)
    return np.asarray(part[arcs.tail] == part[arcs.head])


def _node(model: Model, site: np.ndarray, period: np.ndarray, product: np.ndarray) -> np.ndarray:
    return model.node(site, period, product) + 1


def _supply(model: Model) -> _Group:
    supply = model.entries.supply
    offered = supply.column("quantity")
    return _Group(
        supply.row, supply.period, supply.product,
        ROOT, _node(model, supply.column("site"), supply.period, supply.product),
        np.where(model.rationed[supply.product], offered, supply.column("minimum")), offered,
        supply.column("cost"), supply.column("emission"),
    )  # fmt: skip


def _demand(model: Model) -> tuple[_Group, _Group]:
    """Its own arcs, and those of shortage."""
    demand = model.entries.demand
    wanted, fined = demand.column("quantity"), demand.table.given("penalty")[demand.row]
    served = _node(model, demand.column("site"), demand.period, demand.product)
    return (
        _Group(
            demand.row, demand.period, demand.product,
            served, ROOT, wanted * ~model.rationed[demand.product], wanted,
        ),
        _Group(
            demand.row[fined], demand.period[fined], demand.product[fined], ROOT, served[fined],
            0.0, wanted[fined], demand.column("penalty")[fined],
        ),
    )  # fmt: skip


def _groups(model: Model) -> tuple[_Group, ...]:
    lanes, _, _, stock = model.entries
    sites, periods, node = model.sites, model.periods, partial(_node, model)
    has_dock = np.zeros(len(model.names["site"]), bool)
    capacity = np.where(choices.fixed(model, False)[: sites.size], 0.0, sites["capacity"])
    has_dock[: sites.size] = (capacity < np.inf) | (sites["cost"] > 0) | (sites["emission"] > 0)
    origin = lanes.column("from")
    start = node(origin, lanes.period, lanes.product)
    docked = np.unique(start[has_dock[origin]]) if has_dock.any() else start[:0]
    if len(docked):
        start += has_dock[origin] * model.node_bound
    site_period, product = np.divmod(docked - 1, model.products)
    site, period = np.divmod(site_period, periods)
    arrival = (
        lanes.period + lanes.column("delay").astype(int) if "delay" in lanes.table else lanes.period
    )
    return (
        _Group(
            lanes.row, lanes.period, lanes.product,
            start, node(lanes.column("to"), arrival, lanes.product),
            lanes.column("minimum"), lanes.column("capacity"),
            lanes.column("cost"), lanes.column("emission"), model.lane_periods,
        ),
        _supply(model),
        _Group(
            stock.row, stock.period, stock.product,
            node(stock.row, stock.period, stock.product),
            node(stock.row, stock.period + 1, stock.product), 0.0,
            stock.column("storage"), stock.column("holding_cost"), stock.column("holding_emission"),
            stock.row * periods + stock.period,
        ),
        *_demand(model),
        _Group(
            site, period, product, docked, docked + model.node_bound, 0.0,
            capacity[site], sites["cost"][site], sites["emission"][site], site_period,
        ),
    )  # fmt: skip
