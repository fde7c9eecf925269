"""The network: checked tables, and what follows from them."""

import hashlib
import json
import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from ..._api.problems import PROVENANCE, Editable
from .. import validation
from ..errors import InputError, row_error, suggestion
from ..instance_data import BALANCE_TOLERANCE
from ..validation import Flags, Floats
from . import bands, choices, consistency, magnitudes, processes, rules, size, stocks
from .entries import Entries, spread
from .fields import ANY, FURTHER_TABLES, NAME_KINDS, STOCK_FIELDS, TABLES, WORD_KINDS
from .table import Codes, Table, name_codes

# The fields on which no entry, and no rule between rows, depends.
_PLAIN = {"quantity", "cost", "emission"}


class Model:
    """The inside of a problem. With no periods, or no products, it has one with no name."""

    bulk: Floats = np.ones(1)  # the room that a unit of each product takes
    # The cost and emission of the lanes that a design has opened, which are free from then on.
    paid_ahead: Floats = np.zeros(2)
    # What the further tables mean for the entries. Each is None if its table is empty.
    sums: rules.RuleSums | None = None
    steps: bands.Steps | None = None
    yields: processes.Yields | None = None
    stock_limits: stocks.StockLimits | None = None

    def __init__(self, given: dict[str, Any], periods: Any, max_open: Any) -> None:
        listed = [] if periods is None else _listed_periods(periods)
        codes: Codes = {kind: {} for kind in NAME_KINDS}
        codes["period"] = {str(period): at for at, period in enumerate(listed)}
        self.tables = {name: Table(name, given[name], codes) for name in TABLES}
        self.names: dict[str, list[Any]] = {kind: list(names) for kind, names in codes.items()}
        self._settle_periods(listed)
        if max_open is not None and (type(max_open) is not int or max_open < 0):
            raise InputError(f"max_open must be a whole number of at least 0, not {max_open!r}")
        self.max_open = max_open
        self.periods, self.products = (len(self.names[kind]) or 1 for kind in ("period", "product"))
        self._spread()
        consistency.warn(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the later tables, and has older fields."""
        vars(self).update(state)
        if "tables" in state:
            for name in TABLES:
                self.tables.setdefault(name, Table.of(name, 0, {})).fields = TABLES[name]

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
        """Of a plan as users are given it."""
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

    @cached_property
    def ample(self) -> Flags:
        """The entries of demand that are `optional`, and unlimited or far above all else."""
        return magnitudes.ample_demand(self)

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
        """For each row of `lanes`, whether it is a lane at all."""
        return np.ones(self.lanes.size, bool)

    def untaken_by(self, solver: str) -> tuple[str, str] | None:
        """The table and the name of the first field in use that a solver has not declared."""
        for table in self.tables.values():
            for key in table:
                if solver not in table.fields[key].solvers and table.uses(key):
                    return table.name, key
        return None

    def _spread(self) -> None:
        size.check(self.tables, self.periods, self.products)
        self.entries: Entries = spread(
            self.tables, self.periods, self.products, np.flatnonzero(choices.recorded(self))
        )
        # The same number for the entries of one lane in one period, whatever their products.
        self.lane_periods = consistency.check(self.tables, self.entries, self.names)
        self.rationed, self.bulk = self._rationed(), np.ones(self.products)
        self.bulk[self.tables["products"]["name"]] = self.tables["products"]["size"]
        self.steps, self.yields = bands.steps_of(self), processes.yields_of(self)
        self.sums, self.stock_limits = rules.sums_of(self), stocks.limits_of(self)

    def with_tables(self, tables: dict[str, Table]) -> "Model":
        """A copy with the same names. If only amounts and rates differ, it shares its entries."""
        other = copy(self)
        other.tables = tables
        vars(other).pop("ample", None)
        pairs = ((table, self.tables[name]) for name, table in tables.items())
        changed = {key for new, old in pairs if new is not old for key in new.differing(old)}
        if not changed <= _PLAIN or self.has_further_tables:
            other._spread()
            return other
        other.entries = Entries._make(
            part._replace(table=tables[part.table.name]) for part in self.entries
        )
        if "quantity" in changed:
            consistency.check_quantities(tables, other.entries)
            other.rationed = other._rationed()
        return other

    def name(self, kind: str, code: int) -> Any:
        """None where there is no name."""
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

    def _settle_periods(self, listed: list[Any]) -> None:
        named = self.names["period"]
        if listed:
            for table in (each for each in self.tables.values() if each.name != "rules"):
                if "period" not in table:
                    continue
                if (strange := table["period"] >= len(listed)).any():
                    row = int(np.argmax(strange))
                    period = named[table["period"][row]]
                    hint = suggestion(period, map(str, listed))
                    cause = f"{period!r} is not in `periods`.{hint}"
                    raise row_error(f"{table.place(row)}: {cause}", table.name, row)
            self.names["period"] = listed
        elif len(named) > 1 and (
            self.lanes["delay"].any()
            or any(map(self.sites.__contains__, STOCK_FIELDS))
            or self.tables["stocks"].size
        ):
            raise InputError(
                "stock and delays need the order of the periods; list them in order as `periods`, "
                f"such as {json.dumps(named[:3], ensure_ascii=False)}"
            )

    def _rationed(self) -> Flags:
        """For each product: whether its supply falls short, with nothing to say who then gets less.

        That is the paper's case S2.
        """
        totals = []
        for part in (self.entries.supply, self.entries.demand):
            parts = [part.column("quantity")]
            if self.products > 1:
                order = np.argsort(part.product, kind="stable")
                cuts = np.searchsorted(part.product[order], np.arange(1, self.products))
                parts = np.split(parts[0][order], cuts)
            totals.append(np.array([math.fsum(each.tolist()) for each in parts]))
        rationed = totals[0] * (1 + BALANCE_TOLERANCE) < totals[1]
        for key in filter(self.demand.__contains__, ("penalty", "price")):
            rationed[np.maximum(self.demand["product"], 0)[self.demand.given(key)]] = False
        rationed[self.tables["parts"]["product"]] = False
        stock = self.entries.stock
        rationed[stock.product[stock.period == self.periods - 1]] = False
        return np.asarray(rationed)


def _listed_periods(periods: Any) -> list[Any]:
    periods = validation.as_sequence(periods, "periods")
    codes: dict[str, int] = {}
    numbers = name_codes(periods, codes, lambda at: f"periods[{at}]")
    if (wrong := numbers != np.arange(len(numbers))).any():
        at = int(np.argmax(wrong))
        raise InputError(f"periods[{at}] is {'null' if numbers[at] == ANY else 'listed twice'}")
    return [
        name if isinstance(given, str) else int(name)
        for name, given in zip(codes, periods, strict=True)
    ]


class Network(Editable):
    """A checked, read-only network of sites and lanes, over periods and products.

    `supply`, `demand`, `lanes` and `sites` are tables: a list of dicts, a dict of columns, or a
    data frame. So are `rules`, `products`, `sizes`, `bands`, `processes`, `parts` and `stocks`.
    docs/networks.md and docs/rules.md list their fields. The attributes of the same names give
    them back as dicts of columns, except that `products` has the names of all products.

    >>> Network(
    ...     supply=[{"site": "Lyon", "quantity": 40}],
    ...     demand=[{"site": "Paris", "quantity": 20}],
    ...     lanes={"from": ["Lyon"] * 2, "to": ["Paris"] * 2, "mode": ["rail", "road"]},
    ... )
    <Network 'network': 2 sites, 2 lanes>
    """

    name: str
    periods: tuple[Any, ...]
    products: tuple[str, ...]
    max_open: int | None
    meta: Any
    scenario: str  # "S2" if some product has too little supply, and else "S1"
    _model: Model

    def __init__(
        self,
        supply: Any,
        demand: Any,
        lanes: Any,
        *,
        sites: Any = None,
        periods: Sequence[Any] | None = None,
        max_open: int | None = None,
        name: str = "network",
        meta: Any = None,
        rules: Any = None,
        products: Any = None,
        sizes: Any = None,
        bands: Any = None,
        processes: Any = None,
        parts: Any = None,
        stocks: Any = None,
    ) -> None:
        optional = {"sites": sites, "rules": rules, "products": products, "sizes": sizes}
        optional |= {"bands": bands, "processes": processes, "parts": parts, "stocks": stocks}
        tables: dict[str, Any] = {key: [] if x is None else x for key, x in optional.items()}
        model = Model(
            tables | {"supply": supply, "demand": demand, "lanes": lanes}, periods, max_open
        )
        self.__dict__.update(
            name=validation.text(name, "name"),
            periods=tuple(model.names["period"]),
            products=tuple(model.names["product"]),
            max_open=max_open,
            meta=meta,
            scenario="S2" if model.rationed.any() else "S1",
            _model=model,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Network is read-only; build a new one")

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {size_label(self)}>"

    @property
    def sites(self) -> dict[str, list[Any]]:
        return self._model.columns("sites")

    @property
    def supply(self) -> dict[str, list[Any]]:
        return self._model.columns("supply")

    @property
    def demand(self) -> dict[str, list[Any]]:
        return self._model.columns("demand")

    @property
    def lanes(self) -> dict[str, list[Any]]:
        return self._model.columns("lanes")

    @property
    def rules(self) -> dict[str, list[Any]]:
        return self._model.columns("rules")

    @property
    def sizes(self) -> dict[str, list[Any]]:
        return self._model.columns("sizes")

    @property
    def bands(self) -> dict[str, list[Any]]:
        return self._model.columns("bands")

    @property
    def processes(self) -> dict[str, list[Any]]:
        return self._model.columns("processes")

    @property
    def parts(self) -> dict[str, list[Any]]:
        return self._model.columns("parts")

    @property
    def stocks(self) -> dict[str, list[Any]]:
        return self._model.columns("stocks")


def tables_of(network: Network) -> dict[str, Any]:
    """The arguments that would give its tables again, without the further ones that are empty."""
    model = network._model
    wanted = (x for x in TABLES if x not in FURTHER_TABLES or model.tables[x].size)
    return {name: model.columns(name) for name in wanted}


def rebuilt(network: Network, changed: dict[str, Any]) -> Network:
    """A new network, with these arguments in place of its own."""
    kept = {key: getattr(network, key) for key in ("name", "max_open", "meta")}
    kept["periods"] = network.periods or None
    return Network(**tables_of(network) | kept | changed)


def with_tables(network: Network, tables: dict[str, Table], name: str) -> Network:
    other, model = copy(network), network._model.with_tables(tables)
    for key in PROVENANCE:
        vars(other).pop(key, None)
    other.__dict__.update(name=name, _model=model, scenario="S2" if model.rationed.any() else "S1")
    return other


def size_label(network: Network) -> str:
    model = network._model
    counts = {"site": len(model.names["site"]), "lane": model.lanes.size}
    counts |= {kind: len(model.names[kind]) for kind in ("period", "product") if model.names[kind]}
    return ", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())


def digest(network: Network) -> str:
    """A hash of the names and numbers, which the tables' form and `meta` do not change."""
    model, state = network._model, hashlib.sha256()
    state.update(json.dumps(["network", network.name, model.names, model.max_open]).encode())
    for table in model.tables.values():
        for key in sorted(filter(table.__contains__, table.fields)):
            state.update(f"{table.name}.{key}".encode() + table.given(key).tobytes())
            state.update(table[key].astype("<f8").tobytes())
            if key in table.words:
                state.update(json.dumps(table.words[key]).encode())
    return state.hexdigest()[:32]
