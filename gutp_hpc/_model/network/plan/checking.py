"""Check a network's plan against the user's tables. It knows nothing of arcs."""

import numpy as np

from ...plans import FEASIBILITY_TOLERANCE
from ...validation import Floats
from ..entries import Spread, in_use, renumbered
from ..features import choices, moves, rules
from ..network_model import Model
from .balance import delivered, demand_nodes, movements
from .plans import of_sites, room, trips_and_loads


def fault(model: Model, plan: Floats) -> str | None:
    """Say why a plan cannot be shipped, or return None if it can."""
    if plan.shape != (model.entries.size,):
        return f"its shape is {plan.shape}, not {(model.entries.size,)}"
    if not (plan.min(initial=0.0) >= 0 and np.isfinite(plan.sum())):
        return "it holds a negative or non-finite quantity"
    used, served = in_use(model.entries.lanes, plan), delivered(model, plan)
    return (
        _limit_fault(model, plan, served, *used)
        or _balance_fault(model, plan, served)
        or load_fault(model, plan)
        or _site_fault(model, plan, *used)
        or _stock_fault(model, plan)
        or rules.fault(model, plan)
        or moves.fault(model, plan)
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
    """Return, for each entry, the sum over those with its key."""
    if not len(keys):
        return quantity
    numbers, count = _numbered(keys, bound)
    return np.asarray(np.bincount(numbers, quantity, count)[numbers])


def _limit_fault(
    model: Model, plan: Floats, served: Floats, used: Spread, sent: Floats
) -> str | None:
    lanes, supply, demand, stock, runs = model.entries[:5]
    on_lane = room(model, lanes, plan[lanes.part])
    if model.products > 1:
        on_lane = np.bincount(model.lane_periods, on_lane)[model.lane_periods]
    offered, wanted = supply.column("quantity"), demand.column("quantity")
    may_lack = model.optional() | model.rationed[demand.product]
    places = len(model.names["site"]) * model.periods
    leaving = _sums(
        used.column("from") * model.periods + used.period, places, room(model, used, sent)
    )
    held = _sums(
        stock.column("name") * model.periods + stock.period,
        places,
        room(model, stock, plan[stock.part]),
    )
    limits: tuple[tuple[Spread, Floats, Floats | float, Floats | float], ...] = (
        (lanes, on_lane, lanes.column("minimum"), lanes.column("capacity")),
        (
            supply,
            plan[supply.part],
            np.where(model.rationed[supply.product], offered, supply.column("minimum")),
            offered,
        ),
        (demand, plan[demand.part], 0.0, np.where(may_lack & (wanted < np.inf), wanted, 0.0)),
        (runs, plan[runs.part], runs.column("minimum"), runs.column("capacity")),
        (used, leaving, 0.0, of_sites(model, "capacity", used.column("from"))),
        (stock, held, 0.0, stock.column("storage")),
    )
    if "minimum" in demand.table:
        noise = FEASIBILITY_TOLERANCE * np.where(model.ample, 0.0, wanted)
        limits += ((demand, served + noise, demand.column("minimum"), np.inf),)
    for spread, values, lower, upper in limits:
        if len(values) and (at := _outside(values, lower, upper)) is not None:
            what = "the capacity of the site that sends on" if spread is used else "a limit of"
            return f"{values[at]:.12g} breaks {what} {spread.table.place(spread.row[at])}"
    return None


def load_fault(model: Model, plan: Floats) -> str | None:
    """A load that is below its lane's least or not in full trucks, or a run that is not whole."""
    runs = model.entries.runs
    if (broken := (runs.column("whole") > 0) & (plan[runs.part] % 1 != 0)).any():
        return (
            f"{runs.table.place(runs.row[np.argmax(broken)])} does not run a whole number of times"
        )
    if "minimum_if_used" not in model.lanes and "full_trucks" not in model.lanes:
        return None
    lanes, (trips, loads, _) = in_use(model.entries.lanes, plan)[0], trips_and_loads(model, plan)
    full = np.where(lanes.column("full_trucks") > 0, trips * lanes.column("truck_capacity"), 0.0)
    if (at := _outside(loads, np.maximum(full, lanes.column("minimum_if_used")), np.inf)) is None:
        return None
    return f"{loads[at]:.12g} is too small a load for {lanes.table.place(lanes.row[at])}"


def _site_fault(model: Model, plan: Floats, used: Spread, sent: Floats) -> str | None:
    """An open site that sends less than its minimum, or more than its size allows."""
    if "minimum" not in model.sites and not model.tables["sizes"].size:
        return None
    keys, sites = used.column("from") * model.periods + used.period, len(model.names["site"])
    leaving = np.bincount(keys, room(model, used, sent), sites * model.periods).astype(float)
    is_open = np.where(
        choices.charged(model), choices.opened(model, plan), ~choices.fixed(model, False)
    )
    limits = choices.minimums(model) * is_open, choices.of_chosen_size(model, plan, "capacity")
    if (at := _outside(leaving, *np.repeat(limits, model.periods, axis=1))) is None:
        return None
    site = model.name("site", at // model.periods)
    return f"{leaving[at]:.12g} is too little or too much for {site!r} to send"


def _stock_fault(model: Model, plan: Floats) -> str | None:
    if not (sums := model.stock_limits):
        return None
    table, held = model.tables["stocks"], sums.totals(plan)
    at = _outside(held, table["minimum"][sums.row], table["maximum"][sums.row])
    return None if at is None else f"{held[at]:.12g} breaks a limit of {table.place(sums.row[at])}"


def _balance_fault(model: Model, plan: Floats, served: Floats) -> str | None:
    """What a demand gets is a difference, and so only as accurate as its quantity."""
    demand, (keys, change) = model.entries.demand, movements(model, plan)
    terms = np.where(model.ample, served, demand.column("quantity") + plan[demand.part])
    keys, sizes = np.append(keys, demand_nodes(model)), np.append(np.abs(change), terms)
    node, count = _numbered(keys, model.node_bound)
    left, passing = (np.bincount(node, x, count) for x in (np.append(change, -served), sizes / 2))
    if (wrong := np.abs(left) > FEASIBILITY_TOLERANCE * passing).any():
        at = int(np.argmax(wrong[node]))
        site = model.names["site"][keys[at] // (model.periods * model.products)]
        return f"{left[node[at]]:.12g} is left over at {site!r}"
    return None
