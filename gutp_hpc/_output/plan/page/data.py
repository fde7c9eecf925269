"""What the page's script is given."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...._dispatch import front_walk
from ...._dispatch.front_walk import Walk
from ...._model.fronts import Question
from ...._model.network.features import bands
from ...._model.network.network_model import Model
from ...._model.presentation.legend import LANE, SHORT, Described
from ...._model.problem import has_trips
from ...._model.validation import Floats
from ...._programme import changes
from ...._programme.changes import Changes
from .. import layers, shipments
from ..answer import Answer
from . import accounts
from .packing import packed

# With more sites than this, those that no plan uses are not drawn.
MOST_IDLE_SITES = 2000
# The bound under a front is drawn at so many caps.
CAPS = 200


def build(answer: Answer) -> dict[str, Any]:
    problem, result, walk, entries = answer.problem, answer.result, answer.walk, answer.entries
    named = {"asked": (answer.title, result, result.plan)}
    if answer.against:
        today = answer.against.today
        named["today"] = today.label.capitalize(), today, today.plan  # type: ignore[assignment]
    logged = [each.changes.entry for each in (walk, answer.path) if each]
    used = np.unique(
        np.concatenate([*logged, *(np.flatnonzero(plan) for *_, plan in named.values())])
    )
    found, model = entries.describe(used), entries.model
    sites = np.arange(len(entries.sites))
    if len(sites) > MOST_IDLE_SITES:
        wanting = model.entries.demand.column("site")
        always_open = np.flatnonzero(entries.opening() == 2)
        sites = np.unique(
            np.concatenate([found.start, found.end[found.end >= 0], wanting, always_open])
        )
    found = found._replace(
        start=np.searchsorted(sites, found.start),
        end=np.where(found.end < 0, -1, np.searchsorted(sites, found.end)),
    )
    columns = found._asdict() | (entries.trucks(used) if has_trips(problem) else {})
    columns["isBanded"] = 1 * np.isin(used, model.steps.entry if model.steps else [])
    quantities = {key: plan.ravel()[used] for key, (*_, plan) in named.items()}
    name, other = answer.yardstick or ("", None)
    return {
        "yardstick": other and {"name": name, "cost": other.cost, "emission": other.emission},
        "units": answer.units._asdict() | {"price": answer.units.price},
        "columns": _shipment_columns(answer, used[found.kind == LANE]),
        "hasEmission": answer.has_emission,
        "convex": walk.convex,
        "front": _along(answer, walk, used),
        "path": answer.path and _along(answer, answer.path, used),
        "bound": _bound(answer),
        "objective": answer.objective._asdict(),
        "sizes": entries.words("sizes"),
        "steps": answer.steps,
        "accounts": accounts.build(entries, walk, used, sites),
        "siteSets": result.site_sets if len(result.site_sets) > 1 else [],
        "command": answer.command and answer.command._asdict(),
        "landmarks": {
            name: int(np.searchsorted(walk.rows, row)) for name, row in answer.landmarks.items()
        },
        "entries": {name: packed(column) for name, column in columns.items()},
        "names": entries.names,
        "sites": _sites(answer, sites, found, quantities["asked"]),
        "plans": {
            key: {
                "title": title,
                "cost": totals.cost,
                "emission": totals.emission,
                "isProven": key == "asked" and result.optimal,
                "position": _position(walk, totals.emission),
                "entry": packed(np.flatnonzero(quantities[key])),
                "value": packed(quantities[key][quantities[key] != 0]),
                "paid": packed(
                    _paid(model, plan)[used][quantities[key] != 0] if model.steps else np.zeros(0)
                ),
            }
            for key, (title, totals, plan) in named.items()
        },
    }


def _shipment_columns(answer: Answer, lanes: np.ndarray) -> list[dict[str, Any]]:
    """Describe each column. One that the script cannot work out has its value for one unit."""
    model, columns = answer.entries.model, []
    for each in shipments.relevant(answer.problem):
        own: dict[str, Any] = {"key": each.column.name, "title": each.column.title}
        own |= {"unit": each.column.unit_in(answer.units), "format": each.column.format.name}
        if each.varies != "otherwise":
            (one_each := np.zeros(model.entries.size))[lanes] = 1.0
            values = each.values(shipments.Shipments(answer.problem, one_each)).astype(float)
            own |= {"values": packed(values), "isPerUnit": each.varies == "per unit"}
        columns.append(own)
    return columns


def _along(answer: Answer, walk: Walk, used: np.ndarray) -> dict[str, Any]:
    """A row that is `mixable` is `proven` only if all its mixes with the next are too."""
    model, (cost, emission) = answer.entries.model, walk.points.T
    dearest = cost[np.arange(len(cost)) + walk.mixable]
    columns = {"cost": cost, "emission": emission, "mixable": 1 * walk.mixable}
    columns["proven"] = 1 * front_walk.are_proven(answer.result, dearest, emission)
    logs = {"log": walk.changes}
    if model.steps:
        logs["paidLog"] = changes.between(_paid(model, plan) for plan in walk.plans())
    return {name: packed(column) for name, column in columns.items()} | {
        name: _log(log, used, len(cost)) for name, log in logs.items()
    }


def _bound(answer: Answer) -> dict[str, Any] | None:
    """The least cost that is not ruled out at each of some caps, unless the front is complete."""
    if answer.walk.complete or answer.result.whole.floor is None:
        return None
    emission = answer.walk.points[:, 1]
    ends = emission[[0, int(answer.walk.rows.searchsorted(answer.landmarks["cleanest"])), -1]]
    caps = np.unique(np.linspace(ends[:2], ends[1:], CAPS))[::-1]
    return {"cost": packed(front_walk.least_costs(answer.result, caps)), "emission": packed(caps)}


def _log(changed: Changes, used: np.ndarray, points: int) -> dict[str, Any]:
    logged = np.isin(changed.entry, used)
    return {
        "ends": packed(np.searchsorted(changed.step[logged], np.arange(points), side="right")),
        "entry": packed(np.searchsorted(used, changed.entry[logged])),
        "value": packed(changed.value[logged]),
    }


def _paid(model: Model, plan: Floats) -> Floats:
    """Return, for each entry of a lane with bands, what it pays on them."""
    assert model.steps
    paid = bands.split(model, plan) * model.steps.cost
    return np.bincount(model.steps.entry, paid, len(plan)).astype(float)


def _position(walk: Walk, emission: float) -> float:
    question = Question(max_emission=max(emission, walk.points[-1, 1]))
    return question.position(walk.points, walk.mixable, False)


def _sites(answer: Answer, sites: np.ndarray, found: Described, quantity: Floats) -> dict[str, Any]:
    entries = answer.entries
    demand, customers = np.zeros(len(entries.sites)), entries.implied("demand")
    demand[list(customers)] = list(customers.values())
    # The order suits the plan asked for first, and the other plans after it.
    weights: dict[tuple[int, int], float] = defaultdict(float)
    lanes = (found.kind == LANE) & (found.start != found.end)
    heavier = quantity[lanes] + 0.02 * (quantity.mean() or 1.0) if lanes.any() else quantity[:0]
    for start, end, x in zip(
        *(each.tolist() for each in (found.start[lanes], found.end[lanes], heavier)), strict=True
    ):
        weights[start, end] += x
    receivers = {*np.flatnonzero(np.isin(sites, list(customers))).tolist()}
    receivers |= {*found.start[found.kind == SHORT].tolist()} - {*found.start[lanes].tolist()}
    layer, height = layers.positions(len(sites), weights, receivers)
    places = np.array([entries.coordinates[at] or (np.nan, np.nan) for at in sites.tolist()], float)
    places = places.reshape(-1, 2)
    columns = {"layer": layer, "height": height, "opening": entries.opening()[sites]}
    columns |= {"lat": places[:, 0], "lon": places[:, 1], "demand": demand[sites]}
    return {"name": [entries.sites[at] for at in sites.tolist()]} | {
        name: packed(column) for name, column in columns.items()
    }
