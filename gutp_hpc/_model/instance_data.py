"""The instance: who has what, who needs what, and what each lane costs and emits."""

import hashlib
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import validation
from .errors import InputError
from .validation import Flags, Floats

EMISSION_PARTS = ("time", "fuel", "emission_factor")
TRIP_FIELDS = ("trip_cost", "trip_emission", "truck_capacity")
LANE_FIELDS = ("cost", "emission", *EMISSION_PARTS, *TRIP_FIELDS)
FIELDS = ("name", "suppliers", "customers", "supply", "demand", *LANE_FIELDS, "meta")

# Totals this close differ only by the rounding of their terms, and count as equal.
BALANCE_TOLERANCE = 1e-14


class InstanceData:
    """The data of a checked, read-only instance. The public `Instance` adds its methods."""

    name: str
    suppliers: tuple[str, ...]
    customers: tuple[str, ...]
    supply: Floats
    demand: Floats
    open: Flags
    cost: Floats
    emission: Floats
    time: Floats | None
    fuel: Floats | None
    emission_factor: Floats | None
    trip_cost: Floats | None
    trip_emission: Floats | None
    truck_capacity: Floats | None
    meta: Any
    scenario: str

    def __init__(
        self,
        supply: Any,
        demand: Any,
        cost: Any,
        emission: Any = None,
        *,
        time: Any = None,
        fuel: Any = None,
        emission_factor: Any = None,
        trip_cost: Any = None,
        trip_emission: Any = None,
        truck_capacity: Any = None,
        suppliers: Sequence[str] | None = None,
        customers: Sequence[str] | None = None,
        name: str = "instance",
        meta: Any = None,
    ) -> None:
        supply = validation.as_sequence(supply, "supply")
        demand = validation.as_sequence(demand, "demand")
        if not len(supply) or not len(demand):
            raise InputError("supply and demand each need at least one number")
        validation.check_size(len(supply), len(demand))
        lanes = validation.LaneFields(
            validation.names(suppliers, len(supply), "suppliers", "S"),
            validation.names(customers, len(demand), "customers", "D"),
        )
        supply = validation.quantities(supply, "supply", lanes.suppliers)
        demand = validation.quantities(demand, "demand", lanes.customers)
        validation.check_spread(supply, demand)
        cost, closed = lanes.matrix(cost, "cost")
        given = (emission, time, fuel, emission_factor, trip_cost, trip_emission, truck_capacity)
        fields = {
            field: None if value is None else lanes.optional(value, field, ~closed)
            for field, value in zip(LANE_FIELDS[1:], given, strict=True)
        }
        fields["emission"] = _emission(fields, lanes)
        if (trucks := fields["truck_capacity"]) is not None:
            fields["truck_capacity"] = _with_gaps(trucks, np.isinf(trucks))
        surplus = math.fsum(supply) > math.fsum(demand) * (1 + BALANCE_TOLERANCE)
        self.__setstate__(
            {
                "name": validation.text(name, "name"),
                "suppliers": lanes.suppliers,
                "customers": lanes.customers,
                "supply": supply,
                "demand": demand,
                "open": ~closed,
                "cost": _with_gaps(cost, closed),
                "meta": meta,
                "scenario": "S1" if surplus else "S2",
                **fields,
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_model"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Instance is read-only; build a new one")

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {size_label(self)}, {self.scenario}>"

    @property
    def shape(self) -> tuple[int, int]:
        """(M, N)."""
        return len(self.supply), len(self.demand)


def size_label(instance: InstanceData) -> str:
    return "{}x{}".format(*instance.shape)


def has_trips(instance: InstanceData) -> bool:
    """Whether any lane charges by the trip, which makes the problem non-linear."""
    return _any(instance.trip_cost) or _any(instance.trip_emission)


def has_emission(instance: InstanceData) -> bool:
    return _any(instance.emission) or _any(instance.trip_emission)


def lane_values(instance: InstanceData, field: str) -> Floats:
    """A lane field as a plain M×N array: `inf` where there is no truck size, else 0 in gaps."""
    values = getattr(instance, field)
    if values is None:
        return np.broadcast_to(np.inf if field == "truck_capacity" else 0.0, instance.shape)
    return np.asarray(values)


def given_fields(instance: InstanceData) -> dict[str, Floats]:
    """The lane fields that rebuild this instance."""
    fields = {field: getattr(instance, field) for field in LANE_FIELDS}
    if instance.time is not None or not instance.emission.any():
        del fields["emission"]
    return {field: values for field, values in fields.items() if values is not None}


def digest(instance: InstanceData) -> str:
    """A hash of the names and numbers, which the file's form and `meta` do not change."""
    state = hashlib.sha256()
    state.update(json.dumps([instance.name, instance.suppliers, instance.customers]).encode())
    state.update(instance.open.tobytes())
    fields = {"supply": instance.supply, "demand": instance.demand, **given_fields(instance)}
    for field, values in fields.items():
        state.update(field.encode() + np.asarray(values, "<f8").tobytes())
    return state.hexdigest()[:32]


def _any(values: Floats | None) -> bool:
    return values is not None and bool(values.any())


def _with_gaps(values: Floats, gaps: Flags) -> Floats:
    if not gaps.any():
        return values
    gaps.flags.writeable = False
    return np.ma.array(values, mask=gaps)


def _emission(fields: dict[str, Floats | None], lanes: validation.LaneFields) -> Floats:
    emission = fields["emission"]
    parts = [part for field in EMISSION_PARTS if (part := fields[field]) is not None]
    if not parts:
        return np.zeros(lanes.shape) if emission is None else emission
    if missing := [field for field in EMISSION_PARTS if fields[field] is None]:
        raise InputError(f"time, fuel and emission_factor go together; {missing[0]} is missing")
    product = parts[0] * parts[1] * parts[2]
    validation.check_range(product, lambda at: lanes.place("time × fuel × emission_factor", at))
    if emission is not None and not np.allclose(emission, product, rtol=1e-9, atol=0):
        raise InputError("emission differs from time × fuel × emission_factor; give one of the two")
    return product
