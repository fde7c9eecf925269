"""What the script needs to account for any plan: every charge, the demand, and the rules.

Entries are numbered by their place in `used`, and a node is a site in a period with a product.
"""

from typing import Any

import numpy as np

from ...._dispatch.front_walk import Walk
from ...._model.network.consistency import routes
from ...._model.network.features import choices, rules
from ...._model.network.network_model import Model
from ...._model.network.plan.balance import demand_nodes
from ...._model.network.plan.plans import RATES, has_lane_openings, of_sites
from ...._model.network.plan.service import BANDS_KM
from ...._model.plans import FEASIBILITY_TOLERANCE
from ...._model.presentation.legend import Legend
from ...._model.problem import annotations, plan_size
from ...._model.validation import Floats
from .packing import packed_columns

NO_NODE = -1


def build(legend: Legend, walk: Walk, used: np.ndarray, sites: np.ndarray) -> dict[str, Any]:
    """`sites` has the codes of the sites that the page knows."""
    model, demand = legend.model, legend.model.entries.demand
    tail, head, rates = _moves(model, used)
    run, place, made = _yields(model, used)
    keys = np.unique(np.concatenate([[NO_NODE], tail, head, place, demand_nodes(model)]))

    def node(key: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(keys, key) - 1)

    is_implied = demand.part.start >= plan_size(legend.problem)
    of_demand = {key: demand.column(key) for key in ("quantity", "penalty", "price", "minimum")}
    of_demand |= {
        "node": node(demand_nodes(model)),
        "site": np.searchsorted(sites, demand.column("site")),
        "product": demand.product,
        "period": demand.period,
        "short": _places(used, np.arange(demand.part.start, demand.part.stop)),
        "takesRest": 1 * (np.isinf(demand.column("quantity")) | is_implied),
        "isDisposal": 1 * model.disposals(),
    }
    opening = choices.charges(model)[:, sites]
    return {
        "nodes": len(keys) - 1,
        "entries": packed_columns({"tail": node(tail), "head": node(head), **rates}),
        "yields": packed_columns({"run": run, "node": node(place), "amount": made}),
        "demand": packed_columns(of_demand),
        "opening": packed_columns(dict(zip(RATES, opening, strict=True))),
        "rules": _rules(model, used),
        "servesAsMuch": _last_to_serve_as_much(model, walk, used, (tail, head), (run, place, made)),
        "hasPrices": "price" in model.demand,
        "processes": legend.words("processes"),
        "variables": [variable._asdict() for variable in annotations(legend.problem).variables],
        "bandsKm": BANDS_KM,
    }


def _places(used: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """The place of each entry among those used, or -1."""
    return np.where(np.isin(entries, used), np.searchsorted(used, entries), -1)


def _moves(model: Model, used: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Floats]]:
    """The nodes that each entry takes goods from and brings them to, and its further charges.

    Those of a lane are its sender's handling, and those of a size are paid on its site's lanes.
    """
    entries, (tail, head) = model.entries, np.full((2, len(used)), NO_NODE)
    rates = {x: np.zeros(len(used)) for x in (*RATES, "openCost", "openEmission", "route")}
    for spread in (entries.lanes, entries.supply, entries.stock, entries.runs, entries.sizes):
        own = np.flatnonzero((used >= spread.part.start) & (used < spread.part.stop))
        at = used[own] - spread.part.start
        part = spread._replace(
            row=spread.row[at], period=spread.period[at], product=spread.product[at]
        )
        prefix = "holding_" * (spread is entries.stock)
        for rate in RATES:
            rates[rate][own] = (
                of_sites(model, rate, part.column("from"))
                if spread is entries.lanes
                else part.column(prefix + rate)
            )
            if spread is entries.sizes or (spread is entries.lanes and has_lane_openings(model)):
                rates[f"open{rate.capitalize()}"][own] = part.column(f"open_{rate}")
        if spread is entries.lanes:
            arrival = part.period + part.column("delay").astype(int)
            tail[own] = model.node(part.column("from"), part.period, part.product)
            head[own] = model.node(part.column("to"), arrival, part.product)
            rates["route"][own] = routes(part.table)[part.row] if has_lane_openings(model) else 0
        elif spread is entries.supply:
            head[own] = model.node(part.column("site"), part.period, part.product)
        elif spread is entries.stock:
            tail[own] = model.node(part.column("name"), part.period, part.product)
            later = model.node(part.column("name"), part.period + 1, part.product)
            head[own] = np.where(part.period + 1 < model.periods, later, NO_NODE)
    return tail, head, rates


def _yields(model: Model, used: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
    """What each run that is used makes at a node, or takes from it."""
    if not (yields := model.yields):
        return np.zeros(0, int), np.zeros(0, int), np.zeros(0)
    kept = (run := _places(used, yields.entry)) >= 0
    return run[kept], model.node(*yields[1:4])[kept], yields.amount[kept]


def _rules(model: Model, used: np.ndarray) -> dict[str, Any] | None:
    """The sums of the rules that may be broken at a penalty."""
    sums, table = model.sums, model.tables["rules"]
    if not sums or "penalty" not in table:
        return None
    soft = np.flatnonzero(table.given("penalty")[sums.rule])
    kept = ((entry := _places(used, sums.entry)) >= 0) & np.isin(sums.sum, soft)
    terms = {"sum": np.searchsorted(soft, sums.sum[kept]), "entry": entry[kept]}
    terms |= {"weight": sums.weight[kept], "inPart": 1 * sums.in_part[kept]}

    def described(at: int) -> dict[str, Any]:
        rule, (name, *keys) = sums.rule[at], rules.names_of(model, at).values()
        fields = ("minimum", "maximum", "penalty")
        return {key: float(table[key][rule]) for key in fields if table.given(key)[rule]} | {
            "name": name,
            "of": ", ".join(str(key) for key in keys if key is not None),
            "isShare": bool(table.given("share_of")[rule]),
        }

    every = list(map(described, soft.tolist()))
    return {"sums": every, "terms": packed_columns(terms), "tolerance": FEASIBILITY_TOLERANCE}


def _last_to_serve_as_much(
    model: Model,
    walk: Walk,
    used: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    yields: tuple[np.ndarray, np.ndarray, Floats],
) -> int:
    """The cleanest point of a walk that delivers as much as its first."""
    demand, (tail, head), (run, place, made) = model.entries.demand, ends, yields
    # A demand with no limit gets all that is left at its node, and any other all but its shortage.
    is_wanted = ~model.disposals()
    open_ended = demand_nodes(model)[is_wanted & np.isinf(demand.column("quantity"))]
    weight = 1.0 * np.isin(head, open_ended) - np.isin(tail, open_ended)
    np.add.at(weight, run, made * np.isin(place, open_ended))
    limited = np.flatnonzero(is_wanted & ~np.isin(demand_nodes(model), open_ended))
    weight -= np.isin(used, demand.part.start + limited)
    changes = walk.changes
    more = weight[np.searchsorted(used, changes.entry)] * (changes.value - changes.before())
    gained = np.cumsum(np.bincount(changes.step, more * (changes.step > 0), len(walk.rows)))
    return int(np.flatnonzero(gained >= -1e-9 * np.abs(more[changes.step > 0]).sum())[-1])
