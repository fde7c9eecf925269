"""A problem as tables whose columns can be replaced."""

import numpy as np

from .._model.instance_data import InstanceData
from .._model.network.conversion import MATRIX_FIELDS, as_network
from .._model.network.features import counts
from .._model.network.features.stocks import by_period
from .._model.network.fields import NAME_KINDS, TABLES
from .._model.network.network_data import NetworkData, with_tables
from .._model.network.table import Table
from .._model.problem import Problem, model_of
from .._model.validation import Flags, Floats


class Draft:
    """A copy of a problem's tables that edits are made to."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._model = problem, model_of(problem)
        self.tables = dict(self._model.tables)
        self._counts = dict[str, int | None]()
        self.changes = 0  # how many edits gave some row another number
        self.lane_spreads: list[np.ndarray] = []  # what `spread` has returned for the lanes

    def holds(self, table: str, field: str) -> bool:
        return True

    def names(self, table: str, key: str) -> tuple[np.ndarray, list[str]]:
        """Each row's code, or `ANY`, and the names of the codes."""
        kind = TABLES[table][key].kind
        names = self._table(table).words.get(key, []) if kind == "word" else self._model.names[kind]
        return self._table(table)[key], list(map(str, names))

    def usable(self, table: str) -> Flags:
        return np.ones(self._table(table).size, bool)

    def get(self, table: str, field: str) -> Floats:
        """NaN where a row gives nothing."""
        own = self._table(table)
        return np.where(own.given(field), own[field], np.nan)

    def put(self, table: str, field: str, values: Floats) -> None:
        self.tables[table] = self._table(table).with_column(field, values)

    def set_count(self, name: str, value: int | None) -> None:
        """The count is of the sites that may still close once all edits are made."""
        before = self._model.max_open if name == "max_open" else counts.count_of(self._model)
        self.changes += value != self._counts.get(name, before)
        self._counts[name] = value

    def on_counts(self) -> list[str]:
        """A note on which sites are counted, where the tables do not say."""
        is_set = any(value is not None for value in self._counts.values())
        return counts.default_note(model_of(self._of_tables("draft"))) if is_set else []

    def spread(self, table: str) -> np.ndarray:
        """Give a row that holds for every period and product one for each. Returns the old rows."""
        model = self._model = model_of(self._of_tables(self.problem.name))
        if table == "stocks":  # its products share a row's limits, so only its periods come apart
            stocks = model.tables[table]
            rows, period = by_period(stocks, np.arange(stocks.size), model.periods)
            codes = {"period": period} if model.names["period"] else {}
            self.tables[table] = stocks.with_rows(rows, codes)
            return rows
        entries = getattr(model.entries, "runs" if table == "processes" else table)
        kinds = (kind for kind in NAME_KINDS[2:] if model.names[kind] and kind in TABLES[table])
        codes = {kind: getattr(entries, kind) for kind in kinds}
        self.tables[table] = entries.table.with_rows(entries.row, codes)
        self.lane_spreads += [entries.row] * (table == "lanes")
        return np.asarray(entries.row)

    def put_out_of_action(self, sites: Flags, is_open: Floats | float) -> None:
        """Let these sites send nothing, but still be paid for if open. NaN leaves that a choice."""
        for key, value in (("open", is_open), ("capacity", 0.0), ("minimum", np.nan)):
            self.put("sites", key, np.where(sites, value, self.get("sites", key)))

    def build(self, name: str) -> Problem:
        network = self._of_tables(name)
        for key, value in self._counts.items():
            network = (counts.with_count if key == "count" else counts.with_max_open)(
                network, value
            )
        return network

    def _of_tables(self, name: str) -> NetworkData:
        return with_tables(as_network(self.problem), self.tables, name)

    def _table(self, name: str) -> Table:
        """Any site can be edited, so each gets a row."""
        table, sites = self.tables[name], len(self._model.names["site"])
        if name != "sites" or table.size == sites:
            return table
        return table.with_rows(np.arange(sites), {"name": np.arange(sites)})


class _InstanceDraft(Draft):
    """The draft of an instance. Its lanes are all M×N pairs, and a closed one has no cost."""

    problem: InstanceData

    def holds(self, table: str, field: str) -> bool:
        return field in MATRIX_FIELDS if table == "lanes" else field == "quantity"

    def usable(self, table: str) -> Flags:
        return self._model.usable_lanes() if table == "lanes" else super().usable(table)

    def spread(self, table: str) -> np.ndarray:
        return np.arange(self.tables[table].size)

    def build(self, name: str) -> InstanceData:
        old, fields = self.problem, {}
        for field in MATRIX_FIELDS:
            if field in self._model.lanes or field in self.tables["lanes"]:
                values = self.get("lanes", field).reshape(old.shape)
                may_lack = field in ("cost", "truck_capacity")
                fields[field] = np.ma.masked_invalid(values) if may_lack else np.nan_to_num(values)
        return InstanceData(
            self.get("supply", "quantity"), self.get("demand", "quantity"), **fields,
            suppliers=old.suppliers, customers=old.customers, name=name, meta=old.meta,
        )  # fmt: skip


def draft_for(problem: Problem, fields: set[tuple[str, str]], has_rebate: bool = False) -> Draft:
    """An instance becomes a network if it lacks one of these fields, or gets a negative cost."""
    if isinstance(problem, InstanceData):
        draft = _InstanceDraft(problem)
        is_plain = all(draft.holds(table, field) for table, field in fields)
        if is_plain and not has_rebate:
            return draft
    return Draft(as_network(problem, with_map=True))
