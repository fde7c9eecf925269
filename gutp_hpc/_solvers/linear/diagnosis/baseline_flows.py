"""Shipments that someone else chose: the rest of their plan, and the limits that they break."""

import numpy as np
from numpy.typing import ArrayLike

from ...._model.network.features import choices
from ...._model.network.network_model import Model
from ...._model.network.plan.plans import RATES, room, score
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT, Arcs
from ...._programme.changes import Changes
from ...._programme.limits import broken, real_limits
from ...._programme.programme import Programme
from ...clock import Clock
from ..solvers import solver_for
from ..ties import best_and_ties

# Shipments that were typed, or saved with few digits, may be off by this share.
TOLERANCE = 1e-6
# A closed site that sends is already among the limits that are broken.
_SAID = ("open", "sizes")


class Completions:
    """The ways to complete a plan that has these quantities on its lanes.

    Supply, stock, shortage and runs are not given, and nor is whether a site that sends nothing
    stays open for a rule. Of the ways that break the least, those that no other beats in both
    totals make a convex `front`, on which `at` takes a position.
    """

    def __init__(self, model: Model, sent: Floats, clock: Clock) -> None:
        self._programme = programme = Programme(model)
        shipped = programme.flows(
            with_sites_opened(model, np.pad(sent, (0, model.entries.size - len(sent))))
        )
        idle = _idle_openings(programme, shipped)
        elastic, faults, self._cuts = _elastic(programme, shipped, idle)
        runs = programme.layout.arcs("run")[model.entries.runs.column("whole") > 0]
        if len(whole := np.append(idle, runs)):
            from ..whole_runs import held_whole  # HiGHS is slow to import

            elastic = held_whole(elastic, whole, [faults, elastic.cost, elastic.emission], clock)
        ties = best_and_ties(elastic, faults)[1]
        self._found = solver_for(ties, ties.cost).front(_IdentityReading(), clock)
        first, self._sent = np.zeros(2), sent
        first += score(model, self.at(0)[0])
        self.front: Floats = self._found.front - self._found.front[0] + first
        self.front[:, 1] = self.front[:, 1].clip(0)

    def at(self, position: float) -> tuple[Floats, list[str]]:
        """The plan, and in words each rule that it breaks."""
        parts = np.split(self._found.plan(position), self._cuts)
        return _assessed(self._programme, self._sent, *_real(self._programme, parts))


class _IdentityReading:
    """Reads a solver's flows as the programme's own, where no row had to become an arc."""

    def plan(self, flows: Floats) -> Floats:
        return flows

    def changes(self, on_arcs: Changes) -> Changes:
        return on_arcs


def with_sites_opened(model: Model, plan: Floats) -> Floats:
    """Open the sites that a plan's shipments need, each in the cheapest size that fits."""
    lanes, *_, sizes, opened = model.entries
    sent, plan[sizes.part], plan[opened.part] = plan[lanes.part], 0.0, 0.0
    is_open, sites = choices.opened(model, plan), len(model.names["site"])
    plan[opened.part] = is_open[opened.row]
    if len(sizes.row):
        site, start = sizes.column("site"), lanes.column("from")
        keys = start * model.periods + lanes.period
        loads = np.bincount(keys, room(model, lanes, sent), sites * model.periods)
        over = loads.reshape(sites, -1).max(axis=1)[site] / (1 + TOLERANCE) - sizes.column(
            "capacity"
        )
        total = np.bincount(start, sent, sites)[site]
        paid = [sizes.column(f"open_{x}") + total * sizes.column(x) for x in RATES[::-1]]
        order = np.lexsort((*paid, over.clip(0), site))
        best = order[np.diff(site[order], prepend=-1) != 0]
        plan[sizes.part.start + best] = is_open[site[best]]
    return plan


def _idle_openings(programme: Programme, shipped: Floats) -> np.ndarray:
    """The columns that would open or size a site that sends nothing, if a rule may want that."""
    model, layout = programme.model, programme.layout
    if "open" not in model.tables["rules"].words.get("on", ()):
        return np.zeros(0, int)
    sites, columns = model.entries.opened.row, layout.arcs("open")
    is_idle = (shipped[columns] == 0) & choices.undecided(model)[sites]
    of_idle = np.isin(model.entries.sizes.column("site"), sites[is_idle])
    return np.append(columns[is_idle], layout.arcs("size chosen")[of_idle])


def _assessed(
    programme: Programme, sent: Floats, flows: Floats, surplus: Floats
) -> tuple[Floats, list[str]]:
    model, arcs, parts = programme.model, programme.arcs, programme.parts
    demand, plan = model.entries.demand, programme.entries(flows)
    short = demand.column("quantity") - flows[parts["demand"]]
    short[model.with_shortage_arc()] += flows[parts["shortage"]]
    short[(short < TOLERANCE * demand.column("quantity")) | np.isinf(short)] = 0.0
    plan[demand.part], plan[model.entries.lanes.part] = short, sent
    breaches = programme.layout.arcs("breach")
    flows[breaches] = programme.flows(plan)[breaches] if len(breaches) else 0.0
    breaks = broken(programme, flows, TOLERANCE)
    passing = np.bincount(arcs.head, flows, arcs.nodes) + np.abs(surplus)
    for node in np.flatnonzero(np.abs(surplus) > TOLERANCE * passing).tolist():
        what = (
            "gets {:.6g} more than it needs" if surplus[node] > 0 else "sends {:.6g} that it lacks"
        )
        breaks.append(f"{programme.place(node)} {what.format(abs(surplus[node]))}")
    breaks += [fault for field, fault in choices.faults(model, plan).items() if field not in _SAID]
    return plan, breaks


def _elastic(
    programme: Programme, shipped: Floats, idle: np.ndarray
) -> tuple[Arcs, Floats, np.ndarray]:
    """The arcs with all that the shipments settle held, and beside them each way to break a limit.

    The `idle` openings are left free. Also returns how grave a unit on each arc is, and where each
    group of further arcs begins.
    """
    arcs, model, layout = programme.arcs, programme.model, programme.layout
    count, periods, is_held = len(arcs.tail), model.periods, np.zeros(len(arcs.tail), bool)
    for group in layout.columns():
        is_held[layout.parts[group.name]] = group.follows_lanes
    is_held[idle] = False
    lower, upper = (np.where(is_held, shipped, side) for side in (arcs.lower, arcs.upper))
    rates = np.array([arcs.cost, arcs.emission])
    rates[:, layout.arcs("open")] = choices.charges(model)[:, model.entries.opened.row]
    rates *= ~is_held
    supply, demand, stock = map(layout.arcs, ("supply", "demand", "stock"))
    storage = model.entries.stock.column("storage") / model.bulk[model.entries.stock.product]
    upper[stock] = np.where(programme.idle[stock], storage, upper[stock])
    lower[demand] = np.where(model.ample, lower[demand], upper[demand])
    lower[supply], upper[supply] = 0, upper[supply] - lower[supply]
    firm, nodes = lower[demand], np.arange(1, arcs.nodes)
    firm[model.with_shortage_arc()] -= upper[layout.parts["shortage"]]
    unmet = np.where(arcs.lower[demand] < arcs.upper[demand], 1, 2) * periods
    sums = arcs.sums.of_rows(is_open := _can_steer(programme, is_held))
    capped, floored = (np.flatnonzero(side[count:][is_open]) for side in real_limits(programme))
    # The ends, the most that each carries, how grave that is, and its two rates. Goods that must
    # be supplied are used first. Stock that does not fit, or a broken row, is the lightest fault.
    groups: tuple[tuple[ArrayLike, ...], ...] = (
        (ROOT, arcs.head[supply], arcs.lower[supply], -periods, *rates[:, supply]),
        (ROOT, arcs.head[supply], np.inf, 3 * periods, *rates[:, supply]),
        (arcs.tail[stock], arcs.head[stock], np.inf, 1, *rates[:, stock]),
        (ROOT, arcs.tail[demand], firm, unmet, 0.0, 0.0),
        (nodes, ROOT, np.inf, 9 * periods, 0.0, 0.0),
        (ROOT, nodes, np.inf, 7 * periods, 0.0, 0.0),
        (np.full(len(capped) + len(floored), ROOT), ROOT, np.inf, 1, 0.0, 0.0),
    )
    beside = [np.broadcast_arrays(*group) for group in groups]
    cuts = np.cumsum([count, *(len(group[0]) for group in beside)])
    for first, twins in zip(cuts, (supply, supply, stock), strict=False):
        own = sums.of_arcs(twins)
        sums = sums.with_terms(own.row, first + own.arc, own.weight)
    easing = np.repeat([-1.0, 1.0], [len(capped), len(floored)])
    sums = sums.with_terms(np.append(capped, floored), np.arange(*cuts[-2:]), easing)
    real = arcs.tail, arcs.head, upper, np.zeros(count), *rates
    tail, head, upper, fault, cost, emission = (
        np.concatenate([own, *added])
        for own, added in zip(real, zip(*beside, strict=True), strict=True)
    )
    lower = np.append(lower, np.zeros(len(tail) - count))
    return Arcs(arcs.nodes, tail, head, lower, upper, cost, emission, sums), fault, cuts[:-1]


def _can_steer(programme: Programme, is_held: Flags) -> Flags:
    """The rows that the rest of the plan has a say in. All rows are checked afterwards."""
    sums = programme.arcs.sums
    return np.asarray(np.bincount(sums.row, ~is_held[sums.arc], sums.size) > 0)


def _real(programme: Programme, groups: list[Floats]) -> tuple[Floats, Floats]:
    """The flow on each of the network's arcs, and the goods left over at each node, or lacking."""
    flows, forced, extra, crammed, unmet, left, lacking, _ = groups
    flows[programme.parts["supply"]] += forced + extra
    flows[programme.parts["stock"]] += crammed
    flows[programme.parts["demand"]] -= unmet
    return flows, np.append(0.0, left - lacking)
