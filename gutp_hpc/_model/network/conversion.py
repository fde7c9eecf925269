"""An instance as tables, and a network that is no more than an instance as matrices."""

from typing import Any, NamedTuple

import numpy as np

from ..instance_data import InstanceData
from ..plans import unmet
from ..problem import Problem, model_of
from ..two_roles import in_role
from ..validation import MAX_LANES, Floats
from .building import model_with
from .features import choices
from .fields import fields_for
from .network_data import NetworkData
from .network_model import Model

MATRIX_FIELDS = [key for key in fields_for("dense", "lanes") if key != "distance"]


def as_network(problem: Problem, with_map: bool = False) -> NetworkData:
    """A name that is both a supplier and a customer stays two parties.

    `with_map` adds the modes and the coordinates that the reader kept beside an instance.
    """
    if isinstance(problem, NetworkData):
        return problem
    model, names = model_of(problem), list(problem.suppliers)
    suppliers, taken = set(names), {*names, *problem.customers}
    for name in problem.customers:
        names.append(in_role(name, taken) if name in suppliers else name)
        taken.add(names[-1])
    rows, sites = np.flatnonzero(model.usable_lanes()), np.array(names, object)
    lanes: dict[str, Any] = {end: sites[model.lanes.take(end, rows)] for end in ("from", "to")}
    for field in filter(model.lanes.__contains__, MATRIX_FIELDS):
        lanes[field] = np.ma.masked_invalid(model.lanes.take(field, rows))
    supply, demand = (
        {"site": sites[table["site"]], "quantity": table["quantity"]}
        for table in (model.supply, model.demand)
    )
    places = model.columns("sites") | {"name": names} if with_map and model.sites.size else None
    if with_map:
        lanes["mode"] = np.array([*model.names["mode"], None])[model.lanes.take("mode", rows)]
    return NetworkData(supply, demand, lanes, sites=places, name=problem.name, meta=problem.meta)


def beyond_instance(model: Model) -> str | None:
    """The first thing in a network that an `Instance` cannot hold."""
    supply, demand, lanes = model.supply, model.demand, model.lanes
    if model.plan_shape == (supply.size, demand.size):
        return None
    parties = np.append(supply["site"], demand["site"])
    direct = np.isin(lanes["from"], supply["site"]) & np.isin(lanes["to"], demand["site"])
    pairs = lanes["from"] * len(model.names["site"]) + lanes["to"]
    field = _without_idle_choices(model).untaken_by("dense")
    reasons = {
        "several periods": model.periods > 1,
        "several products": model.products > 1,
        "sites in between": not direct.all(),
        "several modes between two sites": len(np.unique(pairs)) < lanes.size,
        f"the field {'.'.join(field or ())}": field,
        "lanes that are paid for": model.paid_ahead.any(),
        "a limit on moves": model.holds is not None,
        "rules": model.tables["rules"].size,
        "a negative cost": model.has_negative_cost,
        "unlimited supply": not supply.given("quantity").all(),
        "several rows of supply or demand at one site": len(np.unique(parties)) < len(parties),
        "no supply, or no demand": not (supply.size and demand.size),
        f"more than {MAX_LANES:,} pairs of suppliers and customers": supply.size * demand.size
        > MAX_LANES,
    }
    return next((reason for reason, found in reasons.items() if found), None)


def _without_idle_choices(model: Model) -> Model:
    """Opening that is free, and that no closure and no `max_open` restricts, changes no plan."""
    is_restricted = choices.fixed(model, False).any() or choices.still_allowed(model) is not None
    if (
        not choices.exist(model)
        or is_restricted
        or model.has_further_tables
        or choices.charges(model).any()
    ):
        return model
    sites = model.sites
    for key in ("open", "open_cost", "open_emission"):
        sites = sites.with_column(key, np.full(sites.size, np.nan))
    return model_with(model, model.tables | {"sites": sites})


class Restated(NamedTuple):
    """A network as an instance, with the cell of the matrix that each lane became."""

    instance: InstanceData
    cells: tuple[np.ndarray, np.ndarray]  # of each lane


def as_entries(restated: Restated, plan: Floats) -> Floats:
    """An M×N plan as that of the network."""
    return np.concatenate([plan[restated.cells], plan.sum(axis=1), unmet(restated.instance, plan)])


def as_instance(network: NetworkData) -> Restated:
    """Restate a network that `beyond_instance` has passed."""
    model = model_of(network)
    supply, demand, lanes = model.supply, model.demand, model.lanes
    position = np.zeros(len(model.names["site"]), int)
    for table in (supply, demand):
        position[table["site"]] = np.arange(table.size)
    cells, fields = (position[lanes["from"]], position[lanes["to"]]), {}
    for field in (key for key in MATRIX_FIELDS if key == "cost" or key in lanes):
        matrix = np.full((supply.size, demand.size), np.nan)
        matrix[cells] = lanes[field]
        fields[field] = np.ma.masked_invalid(matrix)
    suppliers, customers = (model.columns(name)["site"] for name in ("supply", "demand"))
    instance = InstanceData(
        supply["quantity"],
        demand["quantity"],
        suppliers=suppliers,
        customers=customers,
        name=network.name,
        meta=network.meta,
        **fields,
    )
    return Restated(instance, cells)
