"""The cost and emission to serve each customer: all charges upstream, shared by quantity.

Goods mix at each site, for each period and product. So all that leaves there bears the same charge
per unit: those of all that came, averaged. That is one linear equation for each such node. A
process is a node too, whose inputs and charges pass to all that it makes, by quantity.

Waste is the part of the goods that reaches no customer. A by-product that is waste bears nothing.
Instead the charges for getting rid of it flow back to the process that made it, and on from there.
"""

from typing import NamedTuple

import numpy as np

from ...validation import Flags, Floats
from ..entries import in_use
from ..features import choices, rules
from ..network_model import Model
from .balance import delivered, demand_nodes
from .plans import RATES, handling_rates, has_lane_openings, lane_openings, lane_totals, revenues
from .rows import Rows

COLUMNS = ("site", "product", "quantity", "short", "cost", "emission")
# A smaller share of a node's goods is rounding.
TRACE = 1e-12


class _Moves(NamedTuple):
    """Goods on their way from one node to another."""

    tail: np.ndarray
    head: np.ndarray
    quantity: Floats
    charges: Floats  # 2 × moves: the cost and the emission

    def part(self, share: Floats) -> "_Moves":
        """Take this share of each move, and drop those that are then empty."""
        kept = share > 0
        amounts = (self.quantity * share)[kept], (self.charges * share)[:, kept]
        return _Moves(self.tail[kept], self.head[kept], *amounts)


class _Kinds(NamedTuple):
    """The kind of each node.

    Goods end at a customer, a place of disposal, or in the closing stock.
    """

    is_process: Flags
    is_end: Flags
    is_disposal: Flags


def cost_to_serve(model: Model, plan: Floats) -> Rows:
    """A last row with no site holds what serves nobody, such as a site kept open but idle."""
    demand, short = model.entries.demand, plan[model.entries.demand.part]
    served = delivered(model, plan)
    moves, kinds, ends = _graph(model, plan, served)
    borne = _borne(moves, kinds)
    paid, borne[:, ends] = borne[:, ends], 0.0

    pairs = demand.column("site") * model.products + demand.product
    _, firsts, pair = np.unique(pairs, return_index=True, return_inverse=True)
    amounts = [served, short, paid[0] + short * demand.column("penalty"), paid[1]]
    columns = COLUMNS + ("revenue",) * ("price" in model.demand)
    if "revenue" in columns:
        amounts.append(revenues(model, plan))
        amounts[2] = amounts[2] - amounts[-1]
    sums = (np.bincount(pair, amount, len(firsts)) for amount in amounts)
    rows: Rows = [
        {"site": model.name("site", site), "product": model.name("product", product)}
        | dict(zip(columns[2:], map(float, own), strict=True))
        for site, product, *own in zip(
            demand.column("site")[firsts], demand.product[firsts], *sums, strict=True
        )
    ]
    rest = borne.sum(axis=1) + _idle_openings(model, plan) + model.paid_ahead
    rest[0] += rules.penalties(model, plan).sum() if model.sums else 0.0
    if rest.any():
        rows.append(dict(zip(columns, (None, None, 0.0, 0.0, *rest.tolist(), 0.0), strict=False)))
    return rows


def _graph(model: Model, plan: Floats, served: Floats) -> tuple[_Moves, _Kinds, np.ndarray]:
    """A plan's moves, between nodes numbered from 0; and the end node of each entry of demand.

    A node that is no site has the key `node_bound` plus the number of its entry.
    """
    entries, bound = model.entries, model.node_bound
    every = bound + np.arange(entries.size)
    ends, runs = every[entries.demand.part], every[entries.runs.part]
    stock, held = in_use(entries.stock, plan)
    store, is_left = stock.column("name"), stock.period + 1 == model.periods
    closing = every[stock.part][plan[stock.part] > 0]
    later = np.where(is_left, closing, model.node(store, stock.period + 1, stock.product))
    supply, made = in_use(entries.supply, plan)
    sources = model.node(supply.column("site"), supply.period, supply.product)
    ran = plan[entries.runs.part]
    parts = [
        _shipments(model, plan),
        _Moves(
            model.node(store, stock.period, stock.product), later, held,
            held * np.array([stock.column(f"holding_{rate}") for rate in RATES]),
        ),
        _Moves(
            every[supply.part][plan[supply.part] > 0], sources, made,
            made * np.array([supply.column(rate) for rate in RATES]),
        ),
        _Moves(demand_nodes(model), ends, served, np.zeros((2, len(ends)))),
        # A run's own charges reach it from a node that has nothing else.
        _Moves(runs + entries.size, runs, ran, ran * [entries.runs.column(x) for x in RATES]),
        *_parts_of_runs(model, plan),
    ]  # fmt: skip
    moves = _Moves._make(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    keys, numbers = np.unique([moves.tail, moves.head], return_inverse=True)
    moves = _Moves._make((*numbers.reshape(2, -1), *moves[2:]))
    moves = moves.part((moves.quantity > 0).astype(float))
    groups = runs, np.append(ends, closing[is_left]), ends[model.disposals()]
    return moves, _Kinds._make(np.isin(keys, own) for own in groups), np.searchsorted(keys, ends)


def _shipments(model: Model, plan: Floats) -> _Moves:
    """The shipments, with their senders' handling and opening charges, and those of their lanes."""
    lanes, sent = in_use(model.entries.lanes, plan)
    sender, arrival = lanes.column("from"), lanes.period + lanes.column("delay").astype(int)
    charges = lane_totals(model, plan, (lanes, sent))
    charges += sent * handling_rates(model, plan, sender)
    if choices.exist(model):
        charges += choices.paid(model, plan)[:, sender] * sent / np.bincount(sender, sent)[sender]
    if has_lane_openings(model):
        charges += lane_openings(model, lanes, sent)
    tail = model.node(sender, lanes.period, lanes.product)
    return _Moves(tail, model.node(lanes.column("to"), arrival, lanes.product), sent, charges)


def _parts_of_runs(model: Model, plan: Floats) -> list[_Moves]:
    if not (yields := model.yields):
        return []
    amount = plan[yields.entry] * yields.amount
    place, run = model.node(*yields[1:4]), model.node_bound + yields.entry
    ends = np.where(amount > 0, [run, place], [place, run])
    return [_Moves(ends[0], ends[1], np.abs(amount), np.zeros((2, len(amount))))]


def _idle_openings(model: Model, plan: Floats) -> Floats:
    if not choices.exist(model):
        return np.zeros(2)
    paid = choices.paid(model, plan)
    paid[:, in_use(model.entries.lanes, plan)[0].column("from")] = 0.0
    return np.asarray(paid.sum(axis=1))


def _borne(moves: _Moves, kinds: _Kinds) -> Floats:
    """2 × nodes: the charges that come to rest at each.

    The waste at a node is a node of its own, `count` further on, so that the two do not mix.
    """
    count, useful = len(kinds.is_end), _useful_share(moves, kinds)
    goods, waste = moves.part(useful[moves.head]), moves.part(1 - useful[moves.head])
    is_maker = kinds.is_process & (useful > 0)
    is_caused = _reached(is_maker, waste.tail, waste.head)[waste.tail]
    tail, head = waste.tail + count * ~is_maker[waste.tail], waste.head + count
    ends = np.where(is_caused, [head, tail], [tail, head])
    passed = (np.append(*pair, axis=-1) for pair in zip(goods, (*ends, *waste[2:]), strict=True))
    resting = _at_rest(_Moves._make(passed), 2 * count)
    return np.asarray(resting[:, :count] + resting[:, count:])


def _useful_share(moves: _Moves, kinds: _Kinds) -> Floats:
    """Return, for each node, the share of its goods that is no waste.

    A process is all useful, or not.
    """
    is_wanted = kinds.is_end & ~kinds.is_disposal
    is_useful = _reached(is_wanted, moves.head, moves.tail)
    if is_useful[moves.head].all():
        return is_useful.astype(float)
    is_whole = is_useful & (is_wanted | kinds.is_process)
    share = moves.quantity / np.bincount(moves.tail, moves.quantity)[moves.tail]
    share *= (is_useful & ~is_whole)[moves.tail]
    useful = _spread(moves.head, moves.tail, share, is_whole[None].astype(float))[0]
    return np.where(useful > 1 - TRACE, 1.0, useful.clip(0))


def _at_rest(moves: _Moves, count: int) -> Floats:
    """Pass all charges along the moves, by quantity. They rest where no move leads on.

    They also rest in a circle with no way out, which a minimum can force.
    """
    leaving = np.bincount(moves.tail, moves.quantity, count)
    passes_on = _reached(leaving == 0, moves.head, moves.tail) & (leaving > 0)
    share = moves.quantity / leaving[moves.tail] * passes_on[moves.tail]
    own = np.array([np.bincount(moves.head, x, count) for x in moves.charges], float)
    return np.asarray(_spread(moves.tail, moves.head, share, own) * ~passes_on)


def _reached(starts: Flags, tail: np.ndarray, head: np.ndarray) -> Flags:
    """The starts, and the nodes that some way leads to from one."""
    reached = starts.copy()
    while len(new := head[reached[tail] & ~reached[head]]):
        reached[new] = True
    return reached


def _spread(source: np.ndarray, target: np.ndarray, share: Floats, own: Floats) -> Floats:
    """Solve for amounts by node: each has its `own`, and a share of that of each of its sources."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    if not (size := own.shape[1]):
        return own
    mixing = sparse.csc_array((share, (target, source)), (size, size))
    return np.asarray(splu(sparse.eye_array(size, format="csc") - mixing).solve(own.T).T)
