"""From the queries' tables to a network, or an instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._model.errors import InputError, RowError, listing
from ...._model.globe import KM_PER_MILE
from ...._model.instance_data import InstanceData
from ...._model.network.features.rules import min_open_rule
from ...._model.network.fields import TABLES
from ...._model.network.network_data import NetworkData
from ...._model.network.table import CodedNames
from ...._model.presentation.units import stated_units
from ...._model.problem import Problem, keep_km
from ...._model.validation import Flags
from ...cells import periods
from ...cells.coded import by_appearance
from ...cells.sheet import PlacedError
from ...hints import Hints
from ...places import of_sites
from ...stated import SharedSupply, Stated, keep
from ..findings import Findings, counted
from ..recipe import SORTED, Recipe
from . import dense, gaps, lanes, supply
from .answers import QueryTable
from .further import FurtherTables
from .naming import Naming, RuledOut, ruled_out
from .sites import SiteColumns


class Building:
    """Makes a problem from the results of a recipe's queries."""

    def __init__(
        self,
        recipe: Recipe,
        hints: Hints,
        tables: dict[str, QueryTable],
        listed: Mapping[str, list[str]],
        findings: Findings,
    ) -> None:
        """`listed` has the names in the columns of `recipe.names`."""
        self._recipe, self._hints, self._tables = recipe, hints, tables
        self._listed, self._findings = listed, findings
        self._lanes, self._supply, self._demand = (tables[x] for x in ("lanes", "supply", "demand"))
        given = () if isinstance(recipe.periods, str) else recipe.periods or ()
        self._periods = [each if type(each) is int else periods.name(each) for each in given]
        spelled = list(map(str, self._periods)) or listed.get("period", [])
        self._naming = Naming(tables, {**listed, "period": spelled})
        self._sites = SiteColumns(tables["sites"], self._naming, findings)
        self._further = FurtherTables(tables, self._naming, findings)

    def problem(self, filtered: list[RuledOut]) -> Problem:
        recipe, hints, naming = self._recipe, self._hints, self._naming
        self._rule_out(ruled_out(naming.sites, filtered))
        lanes.close_unpriced(self._lanes, hints, self._findings)
        had_loops = lanes.drop_loops(self._lanes, self._links(), self._findings)
        self._check_blanks()
        self._apply_options()
        is_dense = recipe.dense and not (self._sites.is_used or had_loops or hints.unlimited_supply)
        is_dense = is_dense and not (self._further.is_used or hints.min_open)
        is_dense = is_dense and dense.fits(self._tables, len(naming.sites))
        if hints.estimates.estimate_emission and self._tables["products"].given("mass").any():
            lanes.weigh(self._lanes, *map(self._further.of_products, ("mass", "size")))
        self._look_up_places()
        units, places = stated_units(recipe.meta.get("units")), self._sites.places
        estimated, meta = lanes.complete(self._lanes, places, naming, units, hints, is_dense)
        meta["baseline_file"] = str(recipe.baseline or "")
        shared = self._complete_supply()
        self._findings.doubts += gaps.dead_ends(self._tables, self._links(), naming.shown)
        if is_dense:
            problem, route = self._instance(meta)
            estimated = estimated and estimated._replace(route=route)
        else:
            problem = self._network(meta)
        keep(problem, Stated(estimated, shared))
        return problem

    def _look_up_places(self) -> None:
        if not (request := self._hints.estimates).looks_up_places:
            return
        tables = ((x.code("site"), x.column("quantity")) for x in (self._supply, self._demand))
        amounts = of_sites.amounts(len(self._naming.sites), *tables)
        in_use = np.any(self._links(), axis=0).tolist()
        names = [x if used else "" for x, used in zip(self._sites.names, in_use, strict=True)]
        lookup = of_sites.fill(self._sites.places, names, self._sites.addresses, amounts, request)
        self._findings.notes += lookup.notes()
        self._findings.doubts += lookup.doubts()

    def _links(self) -> gaps.Links:
        return gaps.links(self._tables, len(self._naming.sites))

    def _meta(self, found: dict[str, Any]) -> dict[str, Any]:
        return dict(self._recipe.meta) | {name: value for name, value in found.items() if value}

    def _rule_out(self, gone: Flags) -> None:
        if gone.any():
            counts = [self._tables[x].drop(gone[self._tables[x].codes[y]]) for x, y in gaps.ENDS]
            names = listing([self._naming.shown[at] for at in np.flatnonzero(gone)], 3)
            with_them = counted(counts[0] + counts[1], "lane")
            self._findings.notes.append(f"`where` rules out {names}, and so {with_them}")

    def _check_blanks(self) -> None:
        gaps.refuse_blanks(self._tables, self._recipe.required)
        self._findings.doubts += gaps.blanks(self._supply, "quantity", "have no limit")
        self._findings.doubts += gaps.rebates(self._lanes)
        if not self._hints.estimates.estimate_emission:
            self._findings.doubts += gaps.blanks(self._lanes, "emission", "count as emitting none")

    def _apply_options(self) -> None:
        hints, demand = self._hints, self._demand
        lanes.add_constants(self._lanes, hints, self._findings)
        may_close = "open_cost" in self._sites.fields or self._tables["sizes"].size
        for name in ("max_open", "min_open"):
            if getattr(hints, name) is not None and not may_close:
                raise InputError(
                    f"{name} counts the sites that have an opening cost, and none has; give "
                    "--column 'HEADER=open_cost', or in a recipe the column open_cost in `sites`"
                )
        if hints.penalty is not None:
            own, is_limited = demand.column("penalty"), np.isfinite(demand.column("quantity"))
            demand.numbers["penalty"] = np.where(np.isnan(own) & is_limited, hints.penalty, own)
            self._findings.reading.append(
                f"each unit short costs {hints.penalty:g}, where no table says otherwise"
            )

    def _complete_supply(self) -> dict[str, SharedSupply]:
        links, said = self._links(), self._findings.reading
        is_vague = self._hints.unlimited_supply or (self._supply.code("product") < 0).any()
        if is_vague and self._tables["parts"].size:
            raise InputError(
                "with processes, each supply must name its product, or all that they make could "
                "simply be supplied. Write `unlimited` for a supply that has no limit"
            )
        if shared := supply.share(self._supply, self._sites.fields, self._naming, links):
            said.append("a supply that names no product is shared by all of them")
        if self._hints.unlimited_supply:
            count = supply.add_unlimited(self._supply, self._naming, links)
            said.append(f"{count:,} suppliers have no limit")
        return shared

    def _sides(self) -> tuple[dense.Side, dense.Side]:
        return (
            dense.side(self._supply, self._naming, self._listed.get("from", [])),
            dense.side(self._demand, self._naming, self._listed.get("to", [])),
        )

    def _instance(self, meta: dict[str, Any]) -> tuple[Problem, np.ndarray]:
        """Build the instance. Also return each supplier and customer's row in the lanes, or -1."""
        (suppliers, customers), table = self._sides(), self._lanes
        cells = dense.cells(table, suppliers, customers)
        places = self._sites.places[:, [*suppliers, *customers]]
        meta = self._meta(
            meta | dense.for_the_map(places, cells, *lanes.modes(table, self._naming))
        )
        route = np.full(len(suppliers) * len(customers), -1)
        route[cells] = np.arange(table.size)
        if closed := len(route) - table.size:
            note = f"{closed:,} of {len(route):,} lanes have no cost, and are closed"
            self._findings.reading.append(note)
        arguments = dense.arguments(self._tables, cells, suppliers, customers)
        instance = InstanceData(name=self._recipe.name, meta=meta, **arguments)
        keep_km(
            instance,
            cells,
            table.column("distance") * (KM_PER_MILE if meta.get("is_in_miles") else 1),
        )
        return instance, route

    def _network(self, meta: dict[str, Any]) -> NetworkData:
        links, kinds = self._links(), self._naming.kinds
        is_direct = not (links.sends & links.receives).any()
        if is_direct and not kinds["period"].names and not kinds["product"].names:
            meta["parties"] = [list(side.values()) for side in self._sides()]
        tables = map(self._columns, (self._supply, self._demand, self._lanes))
        further = self._further.rows(links)
        if self._hints.min_open:
            further["rules"] = [*further.get("rules", ()), min_open_rule(self._hints.min_open)]
        try:
            return NetworkData(
                *tables,
                **further,
                sites=self._sites.rows(np.any(links, axis=0), "site" in self._listed),
                periods=self._ordered_periods() or None,
                max_open=self._hints.max_open,
                name=self._recipe.name,
                meta=self._meta(meta),
            )
        except RowError as error:
            # The rows of sites have been merged, and `min_open` is in no table.
            if error.table == "sites" or max(error.rows) >= self._tables[error.table].size:
                raise
            places = dict.fromkeys(map(self._tables[error.table].place, error.rows))
            raise PlacedError(f"{' and '.join(places)}: {error}") from None

    def _columns(self, table: QueryTable) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for field, codes in table.codes.items():
            is_site = field in ("site", "from", "to")
            names = self._naming.shown if is_site else self._naming.kinds[field].names
            first, rows = by_appearance(codes, len(names) + 1)
            columns[field] = CodedNames([names[x] if x >= 0 else None for x in codes[first]], rows)
        for field, values in table.numbers.items():
            if TABLES[table.name][field].kind == "flag":
                columns[field] = np.where(np.isnan(values), np.array(None), values > 0)
            else:
                columns[field] = np.ma.masked_invalid(values)
        return columns

    def _ordered_periods(self) -> list[Any]:
        order: list[Any] | None = self._periods
        if self._recipe.periods == SORTED and (names := self._naming.kinds["period"].names):
            order = periods.in_order(names)
        if order is None:
            raise InputError(periods.unclear(names[0]))
        if order:
            span = f"{counted(len(order), 'period')}, from {order[0]} to {order[-1]}"
            self._findings.reading.append(f"{span}; a row with no period holds in each")
        return order
