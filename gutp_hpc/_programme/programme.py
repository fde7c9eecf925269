"""A network as one linear programme, and the way from its flows back to a plan.

The files in `features/` give the groups. `arcs` leaves out the gates, so where there are any it is
a relaxation.
"""

from copy import copy

import numpy as np

from .._model.network.entries import renumbered
from .._model.network.features.choices import fixed_charges
from .._model.network.network_model import Model
from .._model.plans import FEASIBILITY_TOLERANCE
from .._model.validation import Flags, Floats
from . import features, sharing
from .arcs import LEFTOVER, NO_ROW, NO_SUMS, Arcs, Sums
from .changes import Changes, net
from .circles import without_free_circles
from .gates import Gates, joined
from .groups import ColumnGroup, Layout, RowGroup
from .shortage import Shortage


class Programme:
    """`groups` and `parts` are those of its `layout`."""

    def __init__(self, model: Model) -> None:
        self.model, self.layout = model, Layout()
        columns = [group for build in features.COLUMNS if (group := build(model))]
        for group in columns:
            self.layout.add(group)
        count = self.layout.size
        keys, numbers = np.zeros(2 * count + 1, np.int64), np.empty((4, count))
        for group in columns:
            part = self.parts[group.name]
            keys[part], keys[count:][part] = group.tail, group.head
            _fill(numbers, part, group)
        nodes, size = renumbered(keys, int(keys.max()) + 1)
        self.keys = np.zeros(size, np.int64)  # of each node
        self.keys[nodes] = keys
        self.arcs = Arcs._make((size, nodes[:count], nodes[count:-1], *numbers, NO_SUMS))
        # The arcs that were closed because their product can never use them.
        self.idle = np.zeros(count, bool)
        # For each arc, the sum that took over its bounds, as other products share them.
        self.shared = np.broadcast_to(NO_ROW, count)
        if model.products > 1 or model.has_bulk:
            self._share_limits(columns)
        for build_rows in features.ROWS:
            if rows := build_rows(model, self.layout):
                self._add_rows(rows)

    def __reduce__(self) -> tuple[type, tuple[Model]]:
        """Pickle only the model, since the groups hold closures."""
        return Programme, (self.model,)

    def __copy__(self) -> "Programme":
        """Copy without `__reduce__`, which would build the programme again."""
        other = object.__new__(Programme)
        vars(other).update(vars(self))
        return other

    @property
    def groups(self) -> dict[str, ColumnGroup | RowGroup]:
        return self.layout.groups

    @property
    def parts(self) -> dict[str, slice]:
        return self.layout.parts

    def base(self) -> Floats:
        """The cost and emission that a plan has beside those of its arcs and gates."""
        paid = fixed_charges(self.model) + self.model.paid_ahead
        return paid + np.array([features.demand.shared_cost(self.model), 0.0])

    def shortage(self) -> Shortage:
        return features.demand.shortage_of(self.model, self.layout)

    def like(self, model: Model) -> "Programme":
        """The programme of an edited model.

        If only amounts and rates differ, it shares the nodes.
        """
        if (
            model.lane_periods is not self.model.lane_periods
            or model.sites is not self.model.sites
            or model.has_further_tables
            or (model.ample != self.model.ample).any()
        ):
            return Programme(model)
        other, arcs = copy(self), self.arcs
        numbers = np.array([arcs.lower, arcs.upper, arcs.cost, arcs.emission])
        changed = [features.demand.columns(model), features.demand.shortage(model)]
        if model.supply is not self.model.supply or (model.rationed != self.model.rationed).any():
            changed.append(features.supply.columns(model))
        for group in changed:
            _fill(numbers, self.parts[group.name], group)
        if model.lanes is not self.model.lanes:
            rates = [model.entries.lanes.column(rate) for rate in ("cost", "emission")]
            numbers[2:, self.parts["lane"]] = rates
        other.model, other.arcs = model, Arcs._make((*arcs[:3], *numbers, arcs.sums))
        other.layout = copy(self.layout)
        other.layout.groups = self.groups | {group.name: group for group in changed}
        return other

    def gates(self, usable: Flags) -> Gates:
        """The choices that are left to the solver, given which arcs can carry anything."""
        return joined([build(self.model, self.layout, usable) for build in features.GATES])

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
        dust = used[(flows[used] < LEFTOVER * beside) & (arcs.lower[used] == 0)]
        if len(dust := dust[~np.isin(dust, arcs.sums.arc)] if len(dust) else dust):
            swept = flows.copy()
            swept[dust] = 0.0
            # A real flow can be as small as that, and is then needed further on.
            flows = swept if _is_balanced(arcs, swept) or not _is_balanced(arcs, flows) else flows
        wanted = entries.demand.column("quantity")
        short = wanted - flows[parts["demand"]]
        short[(short < LEFTOVER * wanted) | ~self._is_short_by_difference()] = 0.0
        short[self.model.with_shortage_arc()] = flows[parts["shortage"]]
        plan = self.entries(flows)
        plan[entries.demand.part] = short
        return plan

    def _is_short_by_difference(self) -> Flags:
        """The entries of demand that are short of whatever their own arc does not carry."""
        model, demand = self.model, self.model.entries.demand
        is_limited = demand.column("quantity") < np.inf
        return np.asarray(model.rationed[demand.product] | (model.ample & is_limited))

    def entries(self, flows: Floats) -> Floats:
        """A plan with just the entries that are the flow of an arc."""
        plan = np.zeros(self.model.entries.size)
        for group in self.layout.columns():
            if group.entries:
                plan[group.entries] = flows[self.parts[group.name]]
        return plan

    def changes(self, on_arcs: Changes) -> Changes | None:
        """`plan` for a sweep's log; None if goods may go round a free circle."""
        arcs, parts, demand = self.arcs, self.parts, self.model.entries.demand
        step, arc, flow = on_arcs
        most = np.zeros(len(arcs.tail))
        np.maximum.at(most, arc, flow)
        if not np.array_equal(without_free_circles(arcs, most.copy()), most):
            return None
        through = np.bincount(arcs.head, most, arcs.nodes)
        beside = np.minimum(through[arcs.tail], through[arcs.head]) * (arcs.tail != arcs.head)
        flow = flow * (flow >= (LEFTOVER * beside * (arcs.lower == 0))[arc])
        entry, every = np.full(len(most), -1), np.arange(self.model.entries.size)
        for group in self.layout.columns():
            if group.entries:
                entry[parts[group.name]] = every[group.entries]
        entry[parts["shortage"]] = every[demand.part][self.model.with_shortage_arc()]
        # A demand that is short by what its arc does not carry is at first short of all.
        lacking = self._is_short_by_difference()
        entry[parts["demand"]] = np.where(lacking, every[demand.part], -1)
        served = (arc >= parts["demand"].start) & (arc < parts["demand"].stop)
        short = arcs.upper[arc[served]] - flow[served]
        flow[served] = short * (short >= LEFTOVER * arcs.upper[arc[served]])
        kept = entry[arc] >= 0
        return net(
            np.append(np.zeros(lacking.sum(), int), step[kept]),
            np.append(every[demand.part][lacking], entry[arc][kept]),
            np.append(demand.column("quantity")[lacking], flow[kept]),
        )

    def place(self, node: int) -> str:
        """Such as: 'Hub' for 'steel' in 'May'."""
        model = self.model
        arc = int(np.argmax((self.arcs.tail == node) | (self.arcs.head == node)))
        group, at = self.member(arc)
        assert isinstance(group, ColumnGroup)
        keys = group.tail if self.arcs.tail[arc] == node else group.head
        key = int(np.broadcast_to(keys, len(group.origin.row))[at])
        rest, product = divmod((key - 1) % model.node_bound, model.products)
        site, period = divmod(rest, model.periods)
        names = {"for": model.name("product", product), "in": model.name("period", period)}
        return repr(model.name("site", site)) + "".join(
            f" {word} {name!r}" for word, name in names.items() if name is not None
        )

    def flows(self, plan: Floats) -> Floats:
        """The other way: each arc's flow under a plan."""
        return np.concatenate(
            [
                group.of_plan(plan) if group.of_plan else plan[group.entries]
                for group in self.layout.columns()
            ]
        )

    def products(self) -> np.ndarray:
        """The product of each arc."""
        products = [group.origin.product for group in self.groups.values()]
        return np.concatenate(products)[: len(self.arcs.tail)]

    def member(self, index: int) -> tuple[ColumnGroup | RowGroup, int]:
        """The group of an arc or sum, and its position there."""
        name = next(name for name, part in self.parts.items() if index < part.stop)
        return self.groups[name], index - self.parts[name].start

    def _add_rows(self, group: RowGroup) -> None:
        weight = np.broadcast_to(group.weight, len(group.arc))
        size, terms = len(group.origin.row), weight != 0
        lower, upper = (np.full(size, side.value, float) for side in (group.lower, group.upper))
        sums = Sums(group.row[terms], group.arc[terms], weight[terms], lower, upper)
        self.arcs = self.arcs._replace(sums=self.arcs.sums.joined(sums))
        self.layout.add(group)

    def _share_limits(self, columns: list[ColumnGroup]) -> None:
        arcs, usable, self.shared = self.arcs, sharing.on_a_circle(self.arcs), self.shared.copy()
        for group in columns:
            if group.shared_by is not None and len(group.shared_by):
                part = self.parts[group.name]
                rows, self.idle[part] = sharing.share(
                    group,
                    part.start,
                    arcs.lower[part],
                    arcs.upper[part],
                    usable[part],
                    self.model.bulk,
                )
                self.shared[rows.arc] = self.arcs.sums.size + rows.row
                self._add_rows(rows)


def _fill(numbers: Floats, part: slice, group: ColumnGroup) -> None:
    values = group.lower.value, group.upper.value, group.cost, group.emission
    for row, own in zip(numbers, values, strict=True):
        row[part] = own


def _is_balanced(arcs: Arcs, flows: Floats) -> bool:
    entering, leaving = (np.bincount(ends, flows, arcs.nodes) for ends in (arcs.head, arcs.tail))
    return bool((np.abs(entering - leaving) <= FEASIBILITY_TOLERANCE / 10 * entering).all())
