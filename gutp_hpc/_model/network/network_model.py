"""The inside of a problem: its checked tables, and the entries that follow from them."""

from typing import Any

import numpy as np

from ..validation import Flags, Floats
from .entries import Entries
from .features.derived import Holds, RuleSums, Steps, StockLimits, Yields
from .fields import ANY, FURTHER_TABLES, NAME_KINDS, TABLES, WORD_KINDS
from .table import Table


class Model:
    """The inside of a problem, which `building.py` makes.

    With no periods, or no products, it has one with no name.
    """

    tables: dict[str, Table]
    names: dict[str, list[Any]]  # of each kind, by their codes
    periods: int
    products: int
    max_open: int | None
    entries: Entries
    # The same number for the entries of one lane in one period, whatever their products.
    lane_periods: np.ndarray
    rationed: Flags  # the products whose supply falls short: the paper's case S2
    # The entries of demand that are `optional`, and unlimited or far above all else.
    ample: Flags
    bulk: Floats = np.ones(1)  # the room that a unit of each product takes
    # The cost and emission of the lanes that a design has opened, which are free from then on.
    paid_ahead: Floats = np.zeros(2)
    # What the further tables mean for the entries. Each is None if its table is empty.
    sums: RuleSums | None = None
    steps: Steps | None = None
    yields: Yields | None = None
    stock_limits: StockLimits | None = None
    holds: Holds | None = None  # where only so many moves from today are allowed

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the later tables, and has older fields."""
        vars(self).update(state)
        if "tables" in state:
            for name in TABLES:
                self.tables.setdefault(name, Table.of(name, 0, {})).fields = TABLES[name]
            vars(self).setdefault("ample", np.zeros(len(self.entries.demand.row), bool))

    @property
    def sites(self) -> Table:
        return self.tables["sites"]

    @property
    def supply(self) -> Table:
        return self.tables["supply"]

    @property
    def demand(self) -> Table:
        return self.tables["demand"]

    @property
    def lanes(self) -> Table:
        return self.tables["lanes"]

    @property
    def plan_shape(self) -> tuple[int, ...]:
        """The shape of a plan as users are given it."""
        return (self.entries.size,)

    @property
    def has_further_tables(self) -> bool:
        return any(self.tables[name].size for name in FURTHER_TABLES)

    @property
    def has_bulk(self) -> bool:
        """Whether some product takes more room than 1, or less."""
        return self.tables["products"].uses("size")

    @property
    def has_negative_cost(self) -> bool:
        tables = self.lanes, self.tables["bands"], self.tables["processes"]
        return any("cost" in table and table["cost"].min() < 0 for table in tables)

    def optional(self) -> Flags:
        """The entries of demand that may go short, at a penalty or for the loss of their price."""
        return self.entries.demand.given("penalty") | self.entries.demand.given("price")

    def with_shortage_arc(self) -> Flags:
        """The other `optional` entries of demand. Solvers count what those are short of."""
        return np.asarray(self.optional() & ~self.ample)

    def disposals(self) -> Flags:
        """The entries of demand that only take goods away: no one gains if they get any."""
        demand = self.entries.demand
        is_worthless = demand.column("price") + demand.column("penalty") == 0
        return np.asarray(demand.given("price") & is_worthless & (demand.column("minimum") == 0))

    def as_entries(self, plan: Floats) -> Floats:
        """Such a plan as a quantity for each entry."""
        return plan

    def by_lane(self, values: Floats, plan: Floats) -> Floats:
        """A value for each lane that a plan uses, as users are given it."""
        return values

    def usable_lanes(self) -> Flags:
        """Return, for each row of `lanes`, whether it is a lane at all."""
        return np.ones(self.lanes.size, bool)

    def untaken_by(self, solver: str) -> tuple[str, str] | None:
        """The table and the name of the first field in use that a solver has not declared."""
        for table in self.tables.values():
            for key in table:
                if solver not in table.fields[key].solvers and table.uses(key):
                    return table.name, key
        return None

    def name(self, kind: str, code: int) -> Any:
        """The name that a code stands for, if any."""
        return self.names[kind][code] if code != ANY and self.names[kind] else None

    def node(self, site: np.ndarray, period: np.ndarray, product: np.ndarray) -> np.ndarray:
        """A number for each place where goods are conserved, below `node_bound`."""
        if self.periods == self.products == 1:
            return site
        return np.asarray((site * self.periods + period) * self.products + product)

    @property
    def node_bound(self) -> int:
        return len(self.names["site"]) * self.periods * self.products

    def columns(self, name: str) -> dict[str, list[Any]]:
        """A table as the user could give it."""
        table, columns = self.tables[name], {}
        for key in filter(table.__contains__, table.fields):
            kind = table.fields[key].kind
            values = table[key].astype({"flag": bool, "whole": int}.get(kind, table[key].dtype))
            if kind in NAME_KINDS:
                values = np.array(self.names[kind], object)[values]
            columns[key] = np.where(
                table.given(key), values.astype(object), np.array(None)
            ).tolist()
            if kind in WORD_KINDS:
                words = (table.word(key, row) for row in range(table.size))
                columns[key] = [list(x) if isinstance(x, tuple) else x for x in words]
        return columns
