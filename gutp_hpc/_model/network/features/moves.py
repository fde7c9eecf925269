"""Moves from today. A *pair* is a site with a product, and a *route* a pair with a sender and mode.

Without a move, a pair gets its goods in each period in the shares that its routes have today.
"""

from copy import copy
from typing import TypeVar

import numpy as np

from ...validation import Flags, Floats
from ..entries import matches, renumbered
from ..network_data import NetworkData
from ..network_model import Model
from . import choices
from .derived import Holds

# A route that is off its share by no more than this share of all that arrives has kept to it.
TOLERANCE = 1e-9
AnyProblem = TypeVar("AnyProblem")


def with_holds(
    network: NetworkData, sent: Floats, gone: list[tuple[int, int, str, float]], most: int
) -> NetworkData:
    """A copy that allows at most so many moves.

    `sent` has today's quantity for each lane entry. Each of `gone` is a site, a product, the name
    of a way there that the network no longer has, and its quantity.
    """
    model, lanes = copy(network._model), network._model.entries.lanes
    sites, modes = len(model.names["site"]), len(model.names["mode"]) + 1
    pair_keys = lanes.column("to") * model.products + lanes.product
    lost_keys = np.array([site * model.products + product for site, product, *_ in gone], np.int64)
    pair, pairs = renumbered(np.append(pair_keys, lost_keys), sites * model.products)
    pair, lost_pair = pair[: len(sent)], pair[len(sent) :]
    ways = lanes.column("from") * modes + lanes.column("mode") + 1
    route, routes = renumbered(pair * (sites * modes) + ways, pairs * sites * modes)
    entry, key = np.empty(routes, np.int64), np.empty(pairs, np.int64)
    entry[route], key[pair], key[lost_pair] = np.arange(len(route)), pair_keys, lost_keys
    quantity = np.append(np.bincount(route, sent, routes), [each[3] for each in gone])
    of_route = np.append(pair[entry], lost_pair)
    total = np.bincount(of_route, quantity, pairs)
    arrival = lanes.period + lanes.column("delay").astype(int)
    model.holds = Holds(
        most, *np.divmod(key, model.products), total > 0, of_route,
        quantity / np.where(total > 0, total, 1.0)[of_route], entry, [each[2] for each in gone],
        route, pair * model.periods + arrival,
    )  # fmt: skip
    other = copy(network)
    vars(other)["_model"] = model
    return other


def holds_of(model: Model) -> Holds:
    assert model.holds
    return model.holds


def way(sender: str, mode: str | None) -> str:
    return f"{sender} by {mode}" if mode else sender


def without_holds(problem: AnyProblem) -> AnyProblem:
    if not (isinstance(problem, NetworkData) and problem._model.holds):
        return problem
    other, model = copy(problem), copy(problem._model)
    vars(other)["_model"], model.holds = model, None
    return other


def with_most(network: AnyProblem, most: int) -> AnyProblem:
    """The same holds, with another limit on the moves."""
    other = without_holds(network)
    vars(other)["_model"].holds = holds_of(vars(network)["_model"])._replace(most=most)
    return other


def are_limited(model: Model) -> bool:
    """Whether fewer moves are allowed than could be made."""
    return model.holds is not None and model.holds.most < model.holds.is_held.sum()


def arriving(model: Model, sent: Floats) -> Floats:
    """What reaches each pair in each period, given the quantity of each lane entry."""
    assert model.holds
    size = len(model.holds.site) * model.periods
    return np.bincount(model.holds.arrival, sent, size).astype(float)


def made(model: Model, plan: Floats) -> Flags:
    """The pairs that a plan moves."""
    holds = holds_of(model)
    sent, periods = plan[model.entries.lanes.part], model.periods
    arrived, used = arriving(model, sent), np.flatnonzero(sent)
    # With no route below its share, none is above it.
    routes, arrivals = held_arrivals(model, np.flatnonzero(arrived))
    keys = holds.route[used] * periods + holds.arrival[used] % periods
    row, term = matches(routes * periods + arrivals % periods, keys)
    lacking = holds.share[routes] * arrived[arrivals] - np.bincount(
        row, sent[used[term]], len(routes)
    )
    off = np.bincount(arrivals, lacking.clip(0), len(arrived)) > TOLERANCE * arrived
    return np.asarray(off.reshape(-1, periods).any(axis=1))


def held_arrivals(model: Model, arrivals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each route with a share, paired with each of these arrivals of its pair."""
    holds = holds_of(model)
    routes = np.flatnonzero(holds.share > 0)
    at, own = matches(arrivals // model.periods, holds.pair[routes])
    return routes[own], arrivals[at]


def forced(model: Model) -> Flags:
    """The pairs with a share on a lane that is no longer there, or is closed in every period."""
    holds = holds_of(model)
    lanes = model.entries.lanes
    is_usable = (lanes.column("capacity") > 0) & ~choices.fixed(model, False)[lanes.column("from")]
    is_gone = np.bincount(holds.route, is_usable, len(holds.share)) == 0
    return np.asarray(np.bincount(holds.pair, holds.share * is_gone, len(holds.site)) > 0)


def fault(model: Model, plan: Floats) -> str | None:
    if not are_limited(model):
        return None
    assert model.holds
    count, most = int(made(model, plan).sum()), model.holds.most
    return f"it makes {count} moves, and at most {most} are allowed" if count > most else None
