"""An instance as the network that it is, with no copy of its matrices.

Its sites are the suppliers and then the customers. Its lanes are all M×N pairs, row by row, and a
closed one has no cost. So a lane's entry is its cell in the flattened plan.
"""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from .annotations import annotations_of
from .instance_data import InstanceData, lane_values
from .network.entries import Entries, plain
from .network.fields import ANY, FURTHER_TABLES, fields_for
from .network.network_model import Model
from .network.table import Table
from .plans import unmet
from .validation import Flags, Floats

_EMPTY = {name: Table.of(name, 0, {}) for name in FURTHER_TABLES}


class _Pairs(Table):
    """The lanes. Their ends are worked out only for the rows that are asked for."""

    shape: tuple[int, int]

    def take(self, key: str, rows: np.ndarray) -> np.ndarray:
        if key == "from":
            return np.asarray(rows // self.shape[1])
        return rows % self.shape[1] + self.shape[0] if key == "to" else super().take(key, rows)

    def __getitem__(self, key: str) -> np.ndarray:
        if key in ("from", "to"):
            return self.take(key, np.arange(self.size))
        return super().__getitem__(key)


class DenseModel(Model):
    """An instance's model, whose parts are made when first needed. Most runs of a job need none."""

    def __init__(self, instance: InstanceData) -> None:
        self._instance = copy.copy(instance)  # the instance holds this model, so no circle
        self.periods = self.products = 1
        self.max_open, self.rationed = None, np.array([instance.scenario == "S2"])
        self.ample = np.zeros(instance.shape[1], bool)

    @property
    def plan_shape(self) -> tuple[int, ...]:
        return self._instance.shape

    def as_entries(self, plan: Floats) -> Floats:
        return np.concatenate([plan.ravel(), plan.sum(axis=1), unmet(self._instance, plan)])

    def by_lane(self, values: Floats, plan: Floats) -> Floats:
        matrix = np.zeros(plan.shape)
        matrix[plan > 0] = values
        return matrix

    def usable_lanes(self) -> Flags:
        return self._instance.open.ravel()

    @cached_property
    def names(self) -> dict[str, list[Any]]:  # type: ignore[override]
        sites = [*self._instance.suppliers, *self._instance.customers]
        return {"site": sites, "mode": list(self._modes), "product": [], "period": []}

    @cached_property
    def tables(self) -> dict[str, Table]:  # type: ignore[override]
        instance = self._instance
        height, width = instance.shape
        sides = (
            ("supply", np.arange(height), instance.supply),
            ("demand", height + np.arange(width), instance.demand),
        )
        quantities = {
            name: Table.of(name, len(sites), {"site": sites, "quantity": quantity})
            for name, sites, quantity in sides
        }
        return {"sites": self._sites(), **quantities, "lanes": self._lanes(), **_EMPTY}

    @cached_property
    def entries(self) -> Entries:  # type: ignore[override]
        parts, first = [], 0
        for name in ("lanes", "supply", "demand"):
            parts.append(plain(self.tables[name], np.arange(self.tables[name].size), first))
            first = parts[-1].part.stop
        for name in ("sites", "processes", "sizes", "sites"):
            parts.append(plain(self.tables[name], np.zeros(0, int), first))
        return Entries(*parts)

    @cached_property
    def lane_periods(self) -> np.ndarray:  # type: ignore[override]
        return self.entries.lanes.row

    @cached_property
    def _modes(self) -> dict[str, list[int]]:
        modes, size = annotations_of(self._instance.meta).modes, self._instance.open.size
        fits = all(
            isinstance(cells, list) and all(type(at) is int and 0 <= at < size for at in cells)
            for cells in modes.values()
        )
        return modes if fits else {}

    def _lanes(self) -> Table:
        instance, columns, given = self._instance, {}, {}
        for field in fields_for("dense", "lanes"):
            if getattr(instance, field, None) is not None:
                columns[field] = lane_values(instance, field).ravel()
                given[field] = self.usable_lanes()
        if "truck_capacity" in columns:
            given["truck_capacity"] = columns["truck_capacity"] < np.inf
        if self._modes:
            columns["mode"] = np.full(instance.open.size, ANY)
            for code, cells in enumerate(self._modes.values()):
                columns["mode"][cells] = code
            given["mode"] = columns["mode"] != ANY
        lanes = _Pairs.of("lanes", instance.open.size, columns, given)
        lanes.shape = instance.shape
        return lanes

    def _sites(self) -> Table:
        points = annotations_of(self._instance.meta).coordinates
        if len(points) != sum(self._instance.shape):
            return Table.of("sites", 0, {})
        known = np.array(list(map(_is_point, points)))
        lat, lon = np.array([x if _is_point(x) else (0, 0) for x in points], float).T
        columns = {"name": np.arange(len(points)), "lat": lat, "lon": lon}
        return Table.of("sites", len(points), columns, {"lat": known, "lon": known})


def _is_point(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(
        type(x) in (int, float) and abs(x) <= most for x, most in zip(value, (90, 180), strict=True)
    )
