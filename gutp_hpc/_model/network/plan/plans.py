"""Score a network's plan by the user's tables. It knows nothing of arcs."""

import numpy as np

from ...plans import trip_counts
from ...validation import Flags, Floats
from ..consistency import routes
from ..entries import Spread, in_use
from ..features import bands, choices, rules
from ..network_model import Model
from .balance import delivered

CHARGES = ("supply", "transport", "handling", "stock", "shortage")
RATES = ("cost", "emission")


def of_sites(model: Model, field: str, site: np.ndarray) -> Floats:
    """A field of `sites` by site code. The sites with a row have the first codes."""
    default = model.sites.fields[field].default
    return np.append(model.sites[field], default)[np.minimum(site, model.sites.size)]


def room(model: Model, spread: Spread, quantity: Floats) -> Floats:
    """What these entries take up in a limit or a truck."""
    return quantity * model.bulk[spread.product] if model.has_bulk else quantity


def handling_rates(model: Model, plan: Floats, site: np.ndarray) -> Floats:
    """2 × these sites: the cost and emission of a unit that leaves, with those of a chosen size."""
    rates = np.array([of_sites(model, rate, site) for rate in RATES])
    if model.tables["sizes"].size:
        rates += [choices.of_chosen_size(model, plan, rate)[site] for rate in RATES]
    return rates


def lane_openings(model: Model, lanes: Spread, sent: Floats) -> Floats:
    """2 × lane entries in use: each one's share, by quantity, of its lane's opening charges."""
    route = routes(lanes.table)[lanes.row]
    shares = sent / np.bincount(route, sent)[route]
    return np.array([shares * lanes.column(f"open_{rate}") for rate in RATES])


def has_lane_openings(model: Model) -> bool:
    return any(model.lanes.uses(f"open_{rate}") for rate in RATES)


def revenues(model: Model, plan: Floats) -> Floats:
    """The revenue of each entry of demand."""
    return np.asarray(delivered(model, plan) * model.entries.demand.column("price"))


def trips_and_loads(model: Model, plan: Floats) -> tuple[Floats, Floats, Flags]:
    """Return, for each lane entry in use, the trips and the load of its lane in that period.

    Products share those, so the third array marks the first entry of each lane and period.
    """
    lanes, sent = in_use(model.entries.lanes, plan)
    keys = model.lane_periods[plan[model.entries.lanes.part] > 0]
    _, firsts, lane = np.unique(keys, return_index=True, return_inverse=True)
    loads = np.bincount(lane, room(model, lanes, sent)).astype(float)[lane]
    first = np.zeros(len(sent), bool)
    first[firsts] = True
    return trip_counts(loads, lanes.column("truck_capacity")), loads, first


def lane_totals(model: Model, plan: Floats, used: tuple[Spread, Floats] | None = None) -> Floats:
    """2 × lane entries in use: cost and emission. Products split trip charges by their room."""
    lanes, sent = used or in_use(model.entries.lanes, plan)
    totals = np.array([sent * lanes.column(rate) for rate in RATES])
    if steps := model.steps:
        paid = np.bincount(steps.entry, bands.split(model, plan) * steps.cost)
        entry = np.flatnonzero(plan[model.entries.lanes.part] > 0)
        is_banded = np.isin(entry, steps.entry)
        totals[0, is_banded] = paid[entry[is_banded]]
    if "trip_cost" in lanes.table or "trip_emission" in lanes.table:
        trips, loads, _ = trips_and_loads(model, plan)
        shares = trips * (room(model, lanes, sent) / loads)
        totals += [shares * lanes.column(f"trip_{rate}") for rate in ("cost", "emission")]
    return totals


def by_kind(model: Model, plan: Floats) -> dict[str, Floats]:
    """The cost and emission of each of `CHARGES`, and of each other kind that the network has."""
    totals = dict(zip(CHARGES, np.zeros((len(CHARGES), 2)), strict=True))
    lanes, sent = in_use(model.entries.lanes, plan)
    totals["transport"] += lane_totals(model, plan, (lanes, sent)).sum(axis=1)
    if "cost" in model.sites or "emission" in model.sites or model.tables["sizes"].size:
        rates = handling_rates(model, plan, lanes.column("from"))
        totals["handling"] += [(sent * own).sum() for own in rates]
    for kind, spread, fields in (
        ("supply", model.entries.supply, ("cost", "emission")),
        ("stock", model.entries.stock, ("holding_cost", "holding_emission")),
        ("shortage", model.entries.demand, ("penalty",)),
    ):
        for axis, rate in enumerate(fields):
            if rate in spread.table and len(spread.row):
                totals[kind][axis] = (plan[spread.part] * spread.column(rate)).sum()
    return totals | _further_kinds(model, plan, lanes, sent)


def _further_kinds(model: Model, plan: Floats, lanes: Spread, sent: Floats) -> dict[str, Floats]:
    totals, runs = {}, model.entries.runs
    if choices.exist(model) and (choices.charges(model).any() or model.tables["sizes"].size):
        totals["opening"] = choices.paid(model, plan)[:, choices.opened(model, plan)].sum(axis=1)
    if has_lane_openings(model):
        totals["opening lanes"] = lane_openings(model, lanes, sent).sum(axis=1)
    if model.paid_ahead.any():
        totals["opening lanes"] = model.paid_ahead
    if len(runs.row):
        totals["processes"] = np.array([(plan[runs.part] * runs.column(x)).sum() for x in RATES])
    if "penalty" in model.tables["rules"]:
        totals["broken rules"] = np.array([rules.penalties(model, plan).sum(), 0.0])
    if "price" in model.demand:
        totals["revenue"] = np.array([0.0 - revenues(model, plan).sum(), 0.0])
    return totals


def score(model: Model, plan: Floats) -> tuple[float, float]:
    cost, emission = np.sum(list(by_kind(model, plan).values()), axis=0).tolist()
    return cost, emission
