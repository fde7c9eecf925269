"""A move frees the way that one site gets one product. Each is a gate, and all are rivals.

What arrives there in a period is either *freed*, which only a move allows, or keeps to today's
shares: each route carries at least its share of the rest.
"""

import numpy as np

from ...._model.network.entries import matches
from ...._model.network.features import moves
from ...._model.network.network_model import Model
from ...._model.validation import Flags, Floats
from ...gates import GateGroup, no_gates
from ...groups import Bound, ColumnGroup, Layout, Origin, RowGroup, apart, origin_at

# Shares of a fixed amount are eased by so much, since their sum may round to more than that amount.
ROUNDING = 1e-13


def switches(model: Model) -> ColumnGroup | None:
    if not moves.are_limited(model):
        return None
    pairs = _pairs(model)
    return apart(
        "move",
        _origin(len(pairs)),
        upper=Bound(1.0),
        of_plan=lambda plan: 1.0 * moves.made(model, plan)[pairs],
    )


def freed(model: Model) -> ColumnGroup | None:
    if not moves.are_limited(model):
        return None
    arrivals = _arrivals(model)

    def of_plan(plan: Floats) -> Floats:
        arrived = moves.arriving(model, plan[model.entries.lanes.part])
        return np.asarray(arrived[arrivals] * moves.made(model, plan)[arrivals // model.periods])

    return apart(
        "freed", _origin(len(arrivals)), upper=Bound(_needs(model)[1][arrivals]), of_plan=of_plan
    )


def shares(model: Model, layout: Layout) -> RowGroup | None:
    """For each route with a share, in each period: its flow − share × (arrived − freed) ≥ 0."""
    if not moves.are_limited(model):
        return None
    holds = moves.holds_of(model)
    arrivals, (least, most) = _arrivals(model), _needs(model)
    route, arrival = moves.held_arrivals(model, arrivals)
    share = holds.share[route]
    # Where it is known what arrives, that is a constant, and a row is as short as a bound.
    is_known = (least == most)[arrival] & (share < 1)
    row, entry = matches(arrival, holds.arrival)
    weight = (holds.route[entry] == route[row]) - (share * ~is_known)[row]
    lower = np.where(is_known, share * least[arrival] * (1 - ROUNDING), 0.0)
    return RowGroup(
        "share",
        _origin(len(route)),
        Bound(lower),
        Bound(np.inf),
        np.append(row, np.arange(len(route))),
        np.append(entry, layout.arcs("freed")[np.searchsorted(arrivals, arrival)]),
        np.append(weight, share),
    )


def within_arrivals(model: Model, layout: Layout) -> RowGroup | None:
    """At a site that passes goods on, no more is freed than arrives."""
    if not moves.are_limited(model):
        return None
    holds = moves.holds_of(model)
    arrivals = _arrivals(model)
    own = np.flatnonzero(np.isinf(_needs(model)[1][arrivals]))
    row, entry = matches(arrivals[own], holds.arrival)
    return RowGroup(
        "freed within arrivals",
        _origin(len(own)),
        Bound(-np.inf),
        Bound(0.0),
        np.append(row, np.arange(len(own))),
        np.append(entry, layout.arcs("freed")[own]),
        np.append(-np.ones(len(row)), np.ones(len(own))),
    )


def within_throughput(model: Model, layout: Layout) -> RowGroup | None:
    """A depot's move frees what it passes on today, and what other moves bring it.

    This only tightens the relaxation. A bound on all that could pass would make a depot's move
    look like a small fraction of one.
    """
    if not moves.are_limited(model):
        return None
    holds = moves.holds_of(model)
    arrivals, periods, lanes = _arrivals(model), model.periods, model.entries.lanes
    pairs, most = _pairs(model), _needs(model)[1].reshape(-1, periods).sum(axis=1)
    keys = holds.site * model.products + holds.product
    wanted, may_use = (
        _demand(model, "quantity").reshape(-1, periods).sum(axis=1),
        _may_use_up(model),
    )
    depots = np.flatnonzero((np.isinf(most) & np.isfinite(wanted) & ~may_use)[pairs])
    of_depot, entry = matches(
        keys[pairs[depots]], lanes.column("from") * model.products + lanes.product
    )
    route = holds.route[entry]
    is_known = (holds.share[route] > 0) & np.isfinite(most)[holds.pair[route]]
    known, first = np.unique(route[is_known], return_index=True)
    owner, share = of_depot[is_known][first], holds.share[known]
    today = wanted[pairs[depots]] + np.bincount(owner, share * most[holds.pair[known]], len(depots))
    own, at_depot = matches(pairs[depots], arrivals // periods)
    served, at_customer = matches(holds.pair[known], arrivals // periods)
    terms = (
        (own, layout.arcs("freed")[at_depot], np.ones(len(own))),
        (np.arange(len(depots)), layout.arcs("move")[depots], -today),
        (of_depot[~is_known], entry[~is_known], -np.ones((~is_known).sum())),
        (owner[served], layout.arcs("freed")[at_customer], share[served] - 1),
    )
    row, arc, weight = map(np.concatenate, zip(*terms, strict=True))
    # A site that one depot serves by two modes has two terms in that depot's row.
    cells, cell = np.unique(row * np.int64(layout.size) + arc, return_inverse=True)
    return RowGroup(
        "freed within throughput",
        _origin(len(depots)),
        Bound(-np.inf),
        Bound(0.0),
        *np.divmod(cells, layout.size),
        np.bincount(cell, weight).astype(float),
    )


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    if not moves.are_limited(model):
        return no_gates()
    holds = moves.holds_of(model)
    pairs, must = _pairs(model), int(moves.forced(model).sum())
    return GateGroup(
        np.searchsorted(pairs, _arrivals(model) // model.periods),
        layout.arcs("freed"),
        np.zeros((2, len(pairs))),
        rivals=0,
        allowed=np.array([float(holds.most)]),
        tally=layout.arcs("move"),
        restriction=f"at most {holds.most} move{'s' * (holds.most != 1)} from today's shares"
        + f", when lanes that have gone force up to {must}" * bool(must),
    )


def _pairs(model: Model) -> np.ndarray:
    assert model.holds
    return np.flatnonzero(model.holds.is_held)


def _arrivals(model: Model) -> np.ndarray:
    """Each period in which goods can reach a pair that is held."""
    holds = moves.holds_of(model)
    is_reached = np.bincount(holds.arrival, minlength=len(holds.site) * model.periods) > 0
    return np.flatnonzero(is_reached & np.repeat(holds.is_held, model.periods))


def _origin(count: int) -> Origin:
    return origin_at("lanes", np.zeros(count, int))


def _at_pairs(model: Model, site: np.ndarray, product: np.ndarray) -> Flags:
    """The pairs that are among these."""
    holds = moves.holds_of(model)
    return np.isin(holds.site * model.products + holds.product, site * model.products + product)


def _may_use_up(model: Model) -> Flags:
    """The pairs whose goods may stay in stock to the end, or go into a process."""
    stock, yields = model.entries.stock, model.yields
    is_last = stock.period == model.periods - 1
    stays = _at_pairs(model, stock.column("name")[is_last], stock.product[is_last])
    return stays | _at_pairs(model, yields[1], yields[3]) if yields else stays


def _demand(model: Model, field: str, counts: Flags | bool = True) -> Floats:
    """The sum of a field of the demand, for each pair in each period."""
    holds = moves.holds_of(model)
    demand = model.entries.demand
    pair, entry = matches(
        holds.site * model.products + holds.product,
        demand.column("site") * model.products + demand.product,
    )
    values = np.where(counts, demand.column(field), 0.0)[entry]
    return np.bincount(
        pair * model.periods + demand.period[entry], values, len(holds.site) * model.periods
    ).astype(float)


def _needs(model: Model) -> tuple[Floats, Floats]:
    """The least and the most that reach each pair in each period; 0 and `inf` if it is no end."""
    lanes, supply, demand, stock = model.entries[:4]
    passes_on = _at_pairs(model, lanes.column("from"), lanes.product) | _may_use_up(model)
    passes_on = np.repeat(
        passes_on | _at_pairs(model, stock.column("name"), stock.product), model.periods
    )
    has_supply = np.repeat(_at_pairs(model, supply.column("site"), supply.product), model.periods)
    is_firm = ~(model.optional() | model.rationed[demand.product])
    least = np.where(passes_on | has_supply, 0.0, _demand(model, "quantity", is_firm))
    quantity = np.where(
        _demand(model, "quantity", model.ample) > 0, np.inf, _demand(model, "quantity")
    )
    return least, np.where(passes_on, np.inf, quantity)
