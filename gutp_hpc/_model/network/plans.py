"""Check and score a network's plan against the user's tables. It knows nothing of arcs."""

import numpy as np

from ..plans import FEASIBILITY_TOLERANCE, trip_counts
from ..validation import Flags, Floats
from . import choices
from .entries import Spread, renumbered
from .model import Model

CHARGES = ("supply", "transport", "handling", "stock", "shortage")


def in_use(spread: Spread, plan: Floats) -> tuple[Spread, Floats]:
    """The entries of one table that are not 0, and their quantities."""
    own = plan[spread.part]
    used = (own > 0).nonzero()[0]
    some = Spread(
        spread.table, spread.row[used], spread.period[used], spread.product[used], spread.part
    )
    return some, own[used]


def of_sites(model: Model, field: str, site: np.ndarray) -> Floats:
    """A field of `sites` by site code. The sites with a row have the first codes."""
    default = model.sites.fields[field].default
    return np.append(model.sites[field], default)[np.minimum(site, model.sites.size)]


def trips_and_loads(model: Model, plan: Floats) -> tuple[Floats, Floats, Flags]:
    """For each lane entry in use: the trips and the load of its lane in that period.

    Products share those, so the third array marks the first entry of each lane and period.
    """
    lanes, sent = in_use(model.entries.lanes, plan)
    keys = model.lane_periods[plan[model.entries.lanes.part] > 0]
    _, firsts, lane = np.unique(keys, return_index=True, return_inverse=True)
    loads, first = np.bincount(lane, sent).astype(float)[lane], np.zeros(len(sent), bool)
    first[firsts] = True
    return trip_counts(loads, lanes.column("truck_capacity")), loads, first


def lane_totals(model: Model, plan: Floats, used: tuple[Spread, Floats] | None = None) -> Floats:
    """2 × lane entries in use: cost and emission. Products split trip charges by quantity."""
    lanes, sent = used or in_use(model.entries.lanes, plan)
    totals = np.array([sent * lanes.column(rate) for rate in ("cost", "emission")])
    if "trip_cost" in lanes.table or "trip_emission" in lanes.table:
        trips, loads, _ = trips_and_loads(model, plan)
        shares = trips * (sent / loads)
        totals += [shares * lanes.column(f"trip_{rate}") for rate in ("cost", "emission")]
    return totals


def by_kind(model: Model, plan: Floats) -> dict[str, Floats]:
    """The cost and emission of each of `CHARGES`, and of opening where sites have such a charge."""
    totals = dict(zip(CHARGES, np.zeros((len(CHARGES), 2)), strict=True))
    lanes, sent = in_use(model.entries.lanes, plan)
    totals["transport"] += lane_totals(model, plan, (lanes, sent)).sum(axis=1)
    for axis, rate in enumerate(("cost", "emission")):
        if rate in model.sites:
            totals["handling"][axis] = (sent * of_sites(model, rate, lanes.column("from"))).sum()
    for kind, spread, rates in (
        ("supply", model.entries.supply, ("cost", "emission")),
        ("stock", model.entries.stock, ("holding_cost", "holding_emission")),
        ("shortage", model.entries.demand, ("penalty",)),
    ):
        for axis, rate in enumerate(rates):
            if rate in spread.table and len(spread.row):
                totals[kind][axis] = (plan[spread.part] * spread.column(rate)).sum()
    if choices.exist(model) and (opening := choices.charges(model)).any():
        totals["opening"] = opening[:, choices.opened(model, plan)].sum(axis=1)
    return totals


def score(model: Model, plan: Floats) -> tuple[float, float]:
    cost, emission = np.sum(list(by_kind(model, plan).values()), axis=0).tolist()
    return cost, emission


def fault(model: Model, plan: Floats) -> str | None:
    """Say why a plan cannot be shipped, or return None if it can."""
    if plan.shape != (model.entries.size,):
        return f"its shape is {plan.shape}, not {(model.entries.size,)}"
    if not (plan.min(initial=0.0) >= 0 and np.isfinite(plan.sum())):
        return "it holds a negative or non-finite quantity"
    used = [in_use(part, plan) for part in model.entries]
    return (
        _limit_fault(model, plan, *used[0])
        or _balance_fault(model, used)
        or next(iter(choices.faults(model, plan).values()), None)
    )


def _outside(values: Floats, lower: Floats | float, upper: Floats | float) -> int | None:
    if not ((values > upper).any() or (values < lower).any()):
        return None
    bad = (values > upper * (1 + FEASIBILITY_TOLERANCE)) | (
        values < lower * (1 - FEASIBILITY_TOLERANCE)
    )
    return int(np.argmax(bad)) if bad.any() else None


def _numbered(keys: np.ndarray, bound: int) -> tuple[np.ndarray, int]:
    """Small enough numbers to count by; not all need occur."""
    return (keys, bound) if bound <= 4 * len(keys) else renumbered(keys, bound)


def _sums(keys: np.ndarray, bound: int, quantity: Floats) -> Floats:
    """For each entry, the sum over those with its key."""
    if not len(keys):
        return quantity
    numbers, count = _numbered(keys, bound)
    return np.asarray(np.bincount(numbers, quantity, count)[numbers])


def _limit_fault(model: Model, plan: Floats, used: Spread, sent: Floats) -> str | None:
    lanes, supply, demand, stock = model.entries
    on_lane = plan[lanes.part]
    if model.products > 1:
        on_lane = np.bincount(model.lane_periods, on_lane)[model.lane_periods]
    offered = supply.column("quantity")
    may_lack = demand.given("penalty") | model.rationed[demand.product]
    places = len(model.names["site"]) * model.periods
    leaving = _sums(used.column("from") * model.periods + used.period, places, sent)
    held = _sums(stock.row * model.periods + stock.period, places, plan[stock.part])
    limits = (
        (lanes, on_lane, lanes.column("minimum"), lanes.column("capacity")),
        (
            supply,
            plan[supply.part],
            np.where(model.rationed[supply.product], offered, supply.column("minimum")),
            offered,
        ),
        (demand, plan[demand.part], 0.0, demand.column("quantity") * may_lack),
        (used, leaving, 0.0, of_sites(model, "capacity", used.column("from"))),
        (stock, held, 0.0, stock.column("storage")),
    )
    for spread, values, lower, upper in limits:
        if len(values) and (at := _outside(values, lower, upper)) is not None:
            what = "the capacity of the site that sends on" if spread is used else "a limit of"
            return f"{values[at]:.12g} breaks {what} {spread.table.place(spread.row[at])}"
    return None


def _balance_fault(model: Model, used: list[tuple[Spread, Floats]]) -> str | None:
    (lanes, sent), (supply, made), (short, lacking), (stock, kept) = used
    demand, arrival = model.entries.demand, lanes.period + lanes.column("delay").astype(int)
    if (arrival >= model.periods).any() or (stock.period + 1 >= model.periods).any():
        return "it has goods on the way, or in stock, at the end"
    changes = (
        (model.node(supply.column("site"), supply.period, supply.product), made),
        (model.node(lanes.column("from"), lanes.period, lanes.product), -sent),
        (model.node(lanes.column("to"), arrival, lanes.product), sent),
        (model.node(stock.row, stock.period, stock.product), -kept),
        (model.node(stock.row, stock.period + 1, stock.product), kept),
        (
            model.node(demand.column("site"), demand.period, demand.product),
            -demand.column("quantity"),
        ),
        (model.node(short.column("site"), short.period, short.product), lacking),
    )
    keys, change = (np.concatenate(column) for column in zip(*changes, strict=True))
    node, count = _numbered(keys, model.node_bound)
    left, passing = np.bincount(node, change, count), np.bincount(node, np.abs(change), count) / 2
    if (wrong := np.abs(left) > FEASIBILITY_TOLERANCE * passing).any():
        at = int(np.argmax(wrong[node]))
        site = model.names["site"][keys[at] // (model.periods * model.products)]
        return f"{left[node[at]]:.12g} is left over at {site!r}"
    return None
