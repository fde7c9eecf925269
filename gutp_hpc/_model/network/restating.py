"""An instance as a network, and a network that is no more than an instance as one."""

from typing import Any, NamedTuple

import numpy as np

from ..instance import TRIP_FIELDS, Instance, lane_values
from ..plans import unmet
from ..validation import MAX_LANES, Floats
from . import choices
from .fields import STOCK_FIELDS
from .model import Network, model_of


def as_network(instance: Instance) -> Network:
    """A name that is both a supplier and a customer stays two parties."""
    taken, customers = {*instance.suppliers, *instance.customers}, list(instance.customers)
    for at in np.flatnonzero(np.isin(instance.customers, instance.suppliers)):
        while customers[at] in taken:
            customers[at] += " (customer)"
        taken.add(customers[at])
    i, j = np.nonzero(instance.open)
    lanes: dict[str, Any] = {
        "from": np.array(instance.suppliers, object)[i],
        "to": np.array(customers, object)[j],
    }
    for field in ("cost", "emission", *TRIP_FIELDS):
        if getattr(instance, field) is not None:
            lanes[field] = np.ma.masked_invalid(lane_values(instance, field)[i, j])
    supply = {"site": instance.suppliers, "quantity": instance.supply}
    demand = {"site": customers, "quantity": instance.demand}
    return Network(supply, demand, lanes, name=instance.name, meta=instance.meta)


def beyond_instance(network: Network) -> str | None:
    """The first thing in a network that an `Instance` cannot hold."""
    model = model_of(network)
    sites, supply, demand, lanes = model.tables.values()
    parties = np.append(supply["site"], demand["site"])
    direct = np.isin(lanes["from"], supply["site"]) & np.isin(lanes["to"], demand["site"])
    pairs = lanes["from"] * len(model.names["site"]) + lanes["to"]
    reasons = {
        "several periods": model.periods > 1,
        "several products": model.products > 1,
        "sites in between": not direct.all(),
        "several modes between two sites": len(np.unique(pairs)) < lanes.size,
        "limits or delays on lanes": "capacity" in lanes
        or lanes["minimum"].any()
        or lanes["delay"].any(),
        "limits or charges at sites": any(key in sites for key in ("capacity", *STOCK_FIELDS))
        or sites["cost"].any()
        or sites["emission"].any(),
        "choices about sites": choices.fixed(model, False).any()
        or choices.still_allowed(model) is not None
        or any(sites[key].any() for key in ("open_cost", "open_emission", "single_source")),
        "charges or minimums on supply": any(
            supply[key].any() for key in ("cost", "emission", "minimum")
        ),
        "unlimited supply": not supply.given("quantity").all(),
        "penalties for shortage": "penalty" in demand,
        "several rows of supply or demand at one site": len(np.unique(parties)) < len(parties),
        "no supply, or no demand": not (supply.size and demand.size),
        f"more than {MAX_LANES:,} pairs of suppliers and customers": supply.size * demand.size
        > MAX_LANES,
    }
    return next((reason for reason, found in reasons.items() if found), None)


class Restated(NamedTuple):
    instance: Instance
    cells: tuple[np.ndarray, np.ndarray]  # of each lane


def as_entries(
    instance: Instance, plan: Floats, cells: tuple[np.ndarray, ...] | None = None
) -> Floats:
    """An M×N plan as that of the network. The lanes are by default those of `as_network`."""
    lanes = plan[instance.open] if cells is None else plan[cells]
    return np.concatenate([lanes, plan.sum(axis=1), unmet(instance, plan)])


def as_instance(network: Network) -> Restated:
    """For a network that `beyond_instance` has passed."""
    model = model_of(network)
    _, supply, demand, lanes = model.tables.values()
    position = np.zeros(len(model.names["site"]), int)
    for table in (supply, demand):
        position[table["site"]] = np.arange(table.size)
    cells, fields = (position[lanes["from"]], position[lanes["to"]]), {}
    for field in ("cost", *filter(lanes.__contains__, ("emission", *TRIP_FIELDS))):
        matrix = np.full((supply.size, demand.size), np.nan)
        matrix[cells] = lanes[field]
        fields[field] = np.ma.masked_invalid(matrix)
    suppliers, customers = (model.columns(name)["site"] for name in ("supply", "demand"))
    instance = Instance(
        supply["quantity"],
        demand["quantity"],
        suppliers=suppliers,
        customers=customers,
        name=network.name,
        meta=network.meta,
        **fields,
    )
    return Restated(instance, cells)
