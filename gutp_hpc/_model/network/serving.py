"""The cost and emission to serve each customer: all charges upstream, shared by quantity.

Goods mix at each site, for each period and product. So all that leaves there bears the same charge
per unit: those of all that came, averaged. That is one linear equation for each such node. A
process is a node too, whose inputs and charges pass to all that it makes, by quantity.
"""

import numpy as np

from ..validation import Flags, Floats
from . import choices, rules
from .model import Model
from .plans import (
    RATES,
    handling_rates,
    has_lane_openings,
    in_use,
    lane_openings,
    lane_totals,
    revenues,
)
from .rows import Rows

COLUMNS = ("site", "product", "quantity", "short", "cost", "emission")


def cost_to_serve(model: Model, plan: Floats) -> Rows:
    """A last row with no site holds what serves nobody, such as a site kept open but idle."""
    demand, (tail, head, moved, on_the_way) = model.entries.demand, _moves(model, plan)
    supply, made = in_use(model.entries.supply, plan)
    sources = model.node(supply.column("site"), supply.period, supply.product)
    sinks = model.node(demand.column("site"), demand.period, demand.product)
    runs = model.entries.runs
    sources = np.append(sources, model.node_bound + runs.part.start + np.arange(len(runs.row)))
    keys, numbers = np.unique(np.concatenate([tail, head, sources, sinks]), return_inverse=True)
    tail, head, sources, sinks = np.split(numbers, np.cumsum([len(tail), len(head), len(sources)]))
    at_sources = [
        np.append(made * supply.column(rate), plan[runs.part] * runs.column(rate)) for rate in RATES
    ]
    paid = np.hstack([on_the_way, at_sources])
    charges = np.array([np.bincount(np.append(head, sources), x, len(keys)) for x in paid], float)

    short = plan[demand.part]
    kept = np.bincount(sinks, demand.column("quantity") - short, len(keys))
    leads_on = _reaching(kept > 0, tail, head)
    through = np.where(leads_on, kept + np.bincount(tail, moved, len(keys)), 0.0)
    per_unit = _per_unit(tail, head, moved, through, charges)

    pairs = demand.column("site") * model.products + demand.product
    _, firsts, pair = np.unique(pairs, return_index=True, return_inverse=True)
    of_node = np.zeros(len(keys), int)
    of_node[sinks] = pair
    sums = [np.bincount(of_node, x, len(firsts)) for x in (kept, *(kept * per_unit))]
    sums[1] = sums[1] + np.bincount(pair, short * demand.column("penalty"), len(firsts))
    sums.insert(1, np.bincount(pair, short, len(firsts)))
    columns = COLUMNS + ("revenue",) * ("price" in model.demand)
    if "revenue" in columns:
        sums.append(np.bincount(pair, revenues(model, plan), len(firsts)))
        sums[2] = sums[2] - sums[-1]
    rows: Rows = [
        {"site": model.name("site", site), "product": model.name("product", product)}
        | dict(zip(columns[2:], map(float, own), strict=True))
        for site, product, *own in zip(
            demand.column("site")[firsts], demand.product[firsts], *sums, strict=True
        )
    ]
    rest = charges[:, ~leads_on].sum(axis=1) + _idle_openings(model, plan) + model.paid_ahead
    rest += (moved * per_unit[:, tail])[:, ~leads_on[head]].sum(axis=1)  # as on goods disposed of
    rest[0] += rules.penalties(model, plan).sum() if model.sums else 0.0
    if rest.any():
        rows.append(dict(zip(columns, (None, None, 0.0, 0.0, *rest.tolist(), 0.0), strict=False)))
    return rows


def _moves(model: Model, plan: Floats) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """Of each shipment, stock and part: its two nodes, its quantity, and its cost and emission."""
    lanes, sent = in_use(model.entries.lanes, plan)
    stock, held = in_use(model.entries.stock, plan)
    sender, arrival = lanes.column("from"), lanes.period + lanes.column("delay").astype(int)
    charges = lane_totals(model, plan, (lanes, sent))
    charges += sent * handling_rates(model, plan, sender)
    if choices.exist(model):
        charges += choices.paid(model, plan)[:, sender] * sent / np.bincount(sender, sent)[sender]
    if has_lane_openings(model):
        charges += lane_openings(model, lanes, sent)
    holding = [held * stock.column(f"holding_{rate}") for rate in RATES]
    products = np.append(lanes.product, stock.product)
    tail = model.node(np.append(sender, stock.row), np.append(lanes.period, stock.period), products)
    ends = np.append(lanes.column("to"), stock.row), np.append(arrival, stock.period + 1)
    moves = tail, model.node(*ends, products), np.append(sent, held), np.hstack([charges, holding])
    if not (yields := model.yields):
        return moves
    amount = plan[yields.entry] * yields.amount
    place, run = model.node(*yields[1:4])[amount != 0], model.node_bound + yields.entry[amount != 0]
    amount = amount[amount != 0]
    return (
        np.append(moves[0], np.where(amount > 0, run, place)),
        np.append(moves[1], np.where(amount > 0, place, run)),
        np.append(moves[2], np.abs(amount)),
        np.hstack([moves[3], np.zeros((2, len(amount)))]),
    )


def _idle_openings(model: Model, plan: Floats) -> Floats:
    if not choices.exist(model):
        return np.zeros(2)
    paid = choices.paid(model, plan)
    paid[:, in_use(model.entries.lanes, plan)[0].column("from")] = 0.0
    return np.asarray(paid.sum(axis=1))


def _reaching(keeps: Flags, tail: np.ndarray, head: np.ndarray) -> Flags:
    """The nodes from which goods reach a customer. A minimum can force others round a circle."""
    reached = keeps.copy()
    while len(new := tail[reached[head] & ~reached[tail]]):
        reached[new] = True
    return reached


def _per_unit(
    tail: np.ndarray, head: np.ndarray, moved: Floats, through: Floats, charges: Floats
) -> Floats:
    """2 × nodes; 0 where nothing goes `through`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size, scale = len(through), np.divide(1, through, np.zeros(len(through)), where=through > 0)
    if not size:
        return charges
    mixing = sparse.csc_array((moved * scale[head], (head, tail)), (size, size))
    factors = splu(sparse.eye_array(size, format="csc") - mixing)
    return np.asarray(factors.solve((charges * scale).T).T)
