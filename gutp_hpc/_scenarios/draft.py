"""A problem as tables whose columns can be replaced, alike for an instance and a network."""

import numpy as np

from .._model.instance import TRIP_FIELDS, Instance, lane_values
from .._model.legend import Legend
from .._model.network.fields import ANY, NAME_KINDS, TABLES
from .._model.network.model import Network, model_of, with_tables
from .._model.network.restating import as_network
from .._model.network.table import Table
from .._model.problem import Problem
from .._model.validation import Floats

INSTANCE_FIELDS = {
    "supply": ("quantity",),
    "demand": ("quantity",),
    "lanes": ("cost", "emission", *TRIP_FIELDS),
}


class InstanceDraft:
    """Its lanes are all M×N pairs, and a closed one has no cost."""

    def __init__(self, instance: Instance) -> None:
        self.problem = instance
        self.lane_spreads: list[np.ndarray] = []
        self._changed: dict[tuple[str, str], Floats] = {}
        self.changes = 0  # how many edits gave some row another number

    def holds(self, table: str, field: str) -> bool:
        return field in INSTANCE_FIELDS.get(table, ())

    def names(self, table: str, key: str) -> tuple[np.ndarray, list[str]]:
        """Each row's code, or `ANY`, and the names of the codes."""
        entries, (height, width) = Legend(self.problem), self.problem.shape
        if table == "lanes":
            found = entries.describe(np.arange(height * width))
            codes = getattr(found, {"from": "start", "to": "end"}.get(key, key))
        else:
            codes = np.arange(height) if table == "supply" else height + np.arange(width)
            codes = codes if key == "site" else np.full(len(codes), ANY)
        return codes, entries.names.get(key, entries.sites)

    def usable(self, table: str) -> np.ndarray:
        return self.problem.open.ravel() if table == "lanes" else self.get(table, "quantity") >= 0

    def get(self, table: str, field: str) -> Floats:
        """NaN where a row gives nothing."""
        instance = self.problem
        if (table, field) in self._changed:
            return self._changed[table, field]
        if table != "lanes":
            return np.asarray(getattr(instance, table))
        values = lane_values(instance, field)
        is_given = instance.open & (values < np.inf) & (getattr(instance, field) is not None)
        return np.where(is_given, values, np.nan).ravel()

    def put(self, table: str, field: str, values: Floats) -> None:
        self._changed[table, field] = values

    def spread(self, table: str) -> np.ndarray:
        """Nothing to do: there is one period and one product."""
        return np.arange(len(self.usable(table)))

    def build(self, name: str) -> Instance:
        old, fields = self.problem, {}
        for field in INSTANCE_FIELDS["lanes"]:
            if getattr(old, field) is not None or ("lanes", field) in self._changed:
                values = self.get("lanes", field).reshape(old.shape)
                may_lack = field in ("cost", "truck_capacity")
                fields[field] = np.ma.masked_invalid(values) if may_lack else np.nan_to_num(values)
        return Instance(
            self.get("supply", "quantity"), self.get("demand", "quantity"), **fields,
            suppliers=old.suppliers, customers=old.customers, name=name, meta=old.meta,
        )  # fmt: skip


class NetworkDraft:
    def __init__(self, problem: Problem) -> None:
        self.problem = _with_map(problem) if isinstance(problem, Instance) else problem
        self._model = model_of(self.problem)
        self._tables = dict(self._model.tables)
        self.changes = 0
        self.lane_spreads: list[np.ndarray] = []  # what `spread` has returned for the lanes

    def holds(self, table: str, field: str) -> bool:
        return True

    def names(self, table: str, key: str) -> tuple[np.ndarray, list[str]]:
        names = self._model.names[TABLES[table][key].kind]
        return self._table(table)[key], list(map(str, names))

    def usable(self, table: str) -> np.ndarray:
        return np.ones(self._table(table).size, bool)

    def get(self, table: str, field: str) -> Floats:
        own = self._table(table)
        return np.where(own.given(field), own[field], np.nan)

    def put(self, table: str, field: str, values: Floats) -> None:
        self._tables[table] = self._table(table).with_column(field, values)

    def spread(self, table: str) -> np.ndarray:
        """Give a row that holds for every period and product one for each. Returns the old rows."""
        model = self._model = model_of(self.build(self.problem.name))
        entries = getattr(model.entries, table)
        codes = {kind: getattr(entries, kind) for kind in NAME_KINDS[2:] if model.names[kind]}
        self._tables[table] = entries.table.with_rows(entries.row, codes)
        self.lane_spreads += [entries.row] * (table == "lanes")
        return np.asarray(entries.row)

    def build(self, name: str) -> Network:
        return with_tables(self.problem, self._tables, name)

    def _table(self, name: str) -> Table:
        """Any site can be edited, so each gets a row."""
        table, sites = self._tables[name], len(self._model.names["site"])
        if name != "sites" or table.size == sites:
            return table
        return table.with_rows(np.arange(sites), {"name": np.arange(sites)})


def _with_map(instance: Instance) -> Network:
    """As a network, with the modes and the coordinates that the reader kept beside it."""
    network, entries = as_network(instance), Legend(instance)
    if not (entries.names["mode"] or any(entries.coordinates)):
        return network
    modes = np.array([*entries.names["mode"], None])[entries.describe(entries.lanes()).mode]
    lat, lon = zip(*(point or (None, None) for point in entries.coordinates), strict=True)
    sites = {"name": model_of(network).names["site"], "lat": lat, "lon": lon}
    lanes = network.lanes | {"mode": modes}
    return Network(
        network.supply, network.demand, lanes, sites=sites, name=network.name, meta=network.meta
    )


Draft = InstanceDraft | NetworkDraft


def draft_for(problem: Problem, fields: set[tuple[str, str]]) -> Draft:
    """An instance becomes a network if it lacks one of these fields."""
    fits = all(field in INSTANCE_FIELDS.get(table, ()) for table, field in fields)
    return (
        InstanceDraft(problem) if fits and isinstance(problem, Instance) else NetworkDraft(problem)
    )
