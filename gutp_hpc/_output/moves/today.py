"""Questions that are asked from today: so many moves, and caps as a percentage."""

import logging
import re
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.network.features import moves
from ..._model.network.network_data import NetworkData
from ..._model.presentation.legend import Legend
from ..._model.problem import Problem, model_of
from ..._reading.origins import Shipment
from ..._reading.problems import to_network
from ..._solvers.options import CAPS, Option, Options, check
from ..plan import baseline
from ..plan.baseline import Today
from ..plan.lane_names import LaneNames

_MOVES = Option(int, None, "", high=10**9)
_NO_BASELINE = "needs today's shipments; give a baseline, or read a history"
_log = logging.getLogger("gutp_hpc")


def percentages(options: Options) -> dict[str, float]:
    """The caps that are given as text, such as "80%", as shares."""
    shares = {}
    for name in (name for name in CAPS if isinstance(options.get(name), str)):
        if not (found := re.fullmatch(r"\s*(\d{1,9}\.?\d*|\.\d+)\s*%\s*", options[name])):
            raise InputError(
                f"{name} must be a finite number, or a percentage of today such as '80%', "
                f"not {options[name]!r}"
            )
        shares[name] = float(found[1]) / 100
    return shares


def in_numbers(options: Options, today: Today | None) -> Options:
    """Replace each percentage by that share of today's total, before any what-if."""
    shares = percentages(options)
    if not shares:
        return options
    if not today:
        raise InputError(f"{min(shares)} as a percentage {_NO_BASELINE}")
    today = today.unedited or today
    return options | {name: share * getattr(today, CAPS[name]) for name, share in shares.items()}


def scored(problem: Problem, given: Any, options: Options) -> Today | None:
    """Today's totals. Moves need only the shares, and so do without totals that cannot be had."""
    try:
        return baseline.find(problem, given, options.get("time_limit"))
    except InputError as error:
        if not model_of(problem).holds or percentages(options):
            raise
        _log.warning("there is no comparison with today's totals: %s", error)
        return None


def with_moves(problem: Problem, given: Any, most: Any) -> NetworkData:
    """The problem as a network in which so many sites and products may leave today's shares."""
    most, network = check("moves", most, _MOVES), to_network(problem, with_map=True)
    if not (shipments := baseline.shipments_of(network, given)):
        raise InputError(f"moves {_NO_BASELINE}")
    model, lanes = model_of(network), LaneNames(Legend(network))
    rows = [row._replace(names=(*row.names[:4], None)) for row in lanes.rows_of(shipments)]
    exact, quantities = lanes.exactly(rows), np.array([row.quantity for row in rows])
    size = len(model.entries.lanes.row)
    sent = np.bincount(exact[exact >= 0], quantities[exact >= 0], size).astype(float)
    others: dict[tuple[str | None, ...], Shipment] = {}
    for row in map(rows.__getitem__, np.flatnonzero(exact < 0).tolist()):
        before = others.get(row.names, row._replace(quantity=0.0))
        others[row.names] = before._replace(quantity=before.quantity + row.quantity)
    gone, unknown = [], []
    for row in others.values():
        if (receiver := lanes.receiver_of(row)) is None:
            unknown.append(" of ".join(filter(None, (row.names[1], row.names[3]))))
        elif len(entries := lanes.still_there(row)):
            sent[entries[0]] += row.quantity
        else:
            gone.append((*receiver, moves.way(str(row.names[0]), row.names[2]), row.quantity))
    if not (sent.any() or gone):
        raise InputError(f"{shipments.source}: none of its shipments goes to a site of the problem")
    if unknown:
        _log.warning(
            "%s: the problem has no site or product for %s, so those shipments are left out",
            shipments.source,
            listing(list(dict.fromkeys(unknown))),
        )
    return moves.with_holds(network, sent, gone, most)
