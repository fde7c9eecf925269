"""The cost and emission to serve each customer: all charges upstream, shared by quantity.

Goods mix at each site, for each period and product. So all that leaves there bears the same charge
per unit: those of all that came, averaged. That is one linear equation for each such node.
"""

import numpy as np

from ..validation import Flags, Floats
from . import choices
from .model import Model
from .plans import in_use, lane_totals, of_sites
from .rows import Rows

COLUMNS = ("site", "product", "quantity", "short", "cost", "emission")
_RATES = ("cost", "emission")


def cost_to_serve(model: Model, plan: Floats) -> Rows:
    """A last row with no site holds what serves nobody, such as a site kept open but idle."""
    demand, (tail, head, moved, on_the_way) = model.entries.demand, _moves(model, plan)
    supply, made = in_use(model.entries.supply, plan)
    sources = model.node(supply.column("site"), supply.period, supply.product)
    sinks = model.node(demand.column("site"), demand.period, demand.product)
    keys, numbers = np.unique(np.concatenate([tail, head, sources, sinks]), return_inverse=True)
    tail, head, sources, sinks = np.split(numbers, np.cumsum([len(tail), len(head), len(sources)]))
    paid = np.hstack([on_the_way, [made * supply.column(rate) for rate in _RATES]])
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
    rows: Rows = [
        {"site": model.name("site", site), "product": model.name("product", product)}
        | dict(zip(COLUMNS[2:], map(float, own), strict=True))
        for site, product, *own in zip(
            demand.column("site")[firsts], demand.product[firsts], *sums, strict=True
        )
    ]
    rest = charges[:, ~leads_on].sum(axis=1) + _idle_openings(model, plan)
    if rest.any():
        rows.append(dict(zip(COLUMNS, (None, None, 0.0, 0.0, *rest.tolist()), strict=True)))
    return rows


def _moves(model: Model, plan: Floats) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """Of each shipment and each stock: its two nodes, its quantity, and its cost and emission."""
    lanes, sent = in_use(model.entries.lanes, plan)
    stock, held = in_use(model.entries.stock, plan)
    sender, arrival = lanes.column("from"), lanes.period + lanes.column("delay").astype(int)
    charges = lane_totals(model, plan, (lanes, sent))
    charges += [sent * of_sites(model, rate, sender) for rate in _RATES]
    if choices.exist(model):
        charges += choices.charges(model)[:, sender] * sent / np.bincount(sender, sent)[sender]
    holding = [held * stock.column(f"holding_{rate}") for rate in _RATES]
    products = np.append(lanes.product, stock.product)
    tail = model.node(np.append(sender, stock.row), np.append(lanes.period, stock.period), products)
    ends = np.append(lanes.column("to"), stock.row), np.append(arrival, stock.period + 1)
    return tail, model.node(*ends, products), np.append(sent, held), np.hstack([charges, holding])


def _idle_openings(model: Model, plan: Floats) -> Floats:
    if not choices.exist(model):
        return np.zeros(2)
    is_idle = choices.fixed(model, True)
    is_idle[in_use(model.entries.lanes, plan)[0].column("from")] = False
    return np.asarray(choices.charges(model)[:, is_idle].sum(axis=1))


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
