"""The distance, the cost and the CO2 of each shipment. Its own numbers go before estimates."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.globe import KM_PER_MILE
from ..._model.network.entries import renumbered
from ..._model.presentation.units import Units
from ..._model.validation import Flags, Floats
from ..cells.sheet import Sheet
from ..estimates import completion, distances
from ..estimates.emissions import Factors
from ..estimates.modes import ROAD
from ..estimates.request import RATES, Request, for_mode
from ..estimates.routes import BY_ROAD, Routes
from ..places.lookup import Lookup, Wanted
from ..recipe.findings import Findings, counted
from .parts import NOT_GIVEN
from .shipment_table import ShipmentTable

UNPLACED = "no distance, and an end that is not placed"
NO_MODE = "no mode"


class Lanes(NamedTuple):
    """The distinct origins, destinations and modes, by their codes in the table."""

    origin: np.ndarray
    destination: np.ndarray
    mode: np.ndarray


def distinct(*columns: tuple[np.ndarray, int]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Number the distinct rows of some columns of codes, each below its bound, in their order.

    Returns each row's number, and the columns of the distinct rows.
    """
    keys, bound = np.zeros(len(columns[0][0]), np.int64), 1
    for codes, count in columns:
        own, used = renumbered(codes, count)  # few sites send, so the keys stay few enough to count
        keys, bound = keys * used + own, bound * used
    numbers, count = renumbered(keys, bound)
    sample = np.empty(count, np.int64)
    sample[numbers] = np.arange(len(numbers))
    return numbers, [codes[sample] for codes, _ in columns]


class History:
    """The rows of a table that can be used, and their totals. Each array has a number for each."""

    def __init__(
        self,
        name: str,
        table: ShipmentTable,
        lists: Sequence[Sheet],
        request: Request,
        findings: Findings,
    ) -> None:
        """`lists` are tables of coordinates that came with the shipments."""
        self.name, self.table, self.request, self.findings = name, table, request, findings
        self.estimates: list[str] = []  # how the numbers were worked out
        self.points, self.lookup = self._places(lists)
        km, by_road = self._distances()
        self.has_emission = bool((table.is_used & ~(np.isnan(km) & np.isnan(table.emission))).any())
        if self.has_emission:
            table.leave_out(np.isnan(table.emission) & np.isnan(km), UNPLACED)
            table.leave_out(np.isnan(table.emission) & self._lacks_factor(), NO_MODE)
        self.rows = rows = np.flatnonzero(table.is_used)
        self.lane, self.lanes = self._lanes(rows)
        self.quantity, self.km = table.quantities.values[rows], km[rows]
        self.tonnes_each = self._tonnes_each()
        unit = table.quantities.unit or "t" * (self.tonnes_each == 1)
        self.units = Units(unit, table.currency, "kg CO2e" * self.has_emission)
        routes = self.routes(Lanes(*(codes[self.lane] for codes in self.lanes)), with_ends=False)
        routes.fields[BY_ROAD] = by_road[rows]
        self.is_measured = ~np.isnan(table.emission[rows])
        self.emission, self.tank_to_wheel, self.well_to_tank = self._emissions(routes)
        self.cost = self._costs(routes)

    def unused_figures(self, modes: Sequence[str | None]) -> list[str]:
        """A note on each factor or rate that is for none of these modes."""
        return completion.absent_modes([x for x in modes if x and x != NOT_GIVEN], self.request)

    def routes(self, lanes: Lanes, with_ends: bool = True) -> Routes:
        """Some lanes, as the estimates take them."""
        modes = [name for name in self.table.mode.names if name not in (None, NOT_GIVEN)]
        mode = np.where(lanes.mode < len(modes), lanes.mode, -1)
        ends = (self.points[:, site if with_ends else site[:0]] for site in lanes[:2])
        units = Units(self.table.quantities.unit)
        return Routes(
            {}, (next(ends), next(ends)), mode, modes, partial(str.format, "a lane"), units
        )

    def _places(self, lists: Sequence[Sheet]) -> tuple[Floats, Lookup | None]:
        table, sites = self.table, self.table.sites
        points = (
            np.array([x.point or (np.nan, np.nan) for x in sites.locations], float).reshape(-1, 2).T
        )
        if not (self.request.looks_up_places or lists):
            return points, None
        used, count = table.is_used, len(sites.names)
        ends = (end[used] for end in (sites.origin, sites.destination))
        shipped = sum(np.bincount(end, table.quantities.values[used], count) for end in ends)
        lacking = np.flatnonzero(np.isnan(points[0]) & (np.asarray(shipped) > 0)).tolist()
        lacking = [at for at in lacking if sites.names[at] != NOT_GIVEN]
        wanted = {
            sites.names[at]: Wanted(
                sites.locations[at].address or sites.names[at], float(np.asarray(shipped)[at])
            )
            for at in lacking
        }
        lookup = Lookup(wanted, self.request, lists)
        points[:, lacking] = lookup.points(list(wanted))
        self.findings.notes += lookup.notes()
        self.findings.doubts += lookup.doubts()
        return points, lookup

    def _lanes(self, rows: np.ndarray) -> tuple[np.ndarray, Lanes]:
        """The lane of each of these rows, and those lanes."""
        sites, mode = self.table.sites, self.table.mode
        ends = ((end[rows], len(sites.names)) for end in (sites.origin, sites.destination))
        lane, columns = distinct(*ends, (mode.codes[rows], len(mode.names)))
        return lane, Lanes(*columns)

    def _distances(self) -> tuple[Floats, Floats]:
        """For all the table's rows: the km, and the share of them that leads to and from ports."""
        table = self.table
        km = np.where(table.distance > 0, table.distance, np.nan)  # 0 stands for "not known"
        by_road, rows = np.zeros(table.size), np.flatnonzero(table.is_used & np.isnan(km))
        lane, lanes = self._lanes(rows)
        routes = self.routes(lanes)
        for end in routes.ends:  # the distance within a place needs no coordinates
            end[:, lanes.origin == lanes.destination] = 0.0
        if np.isnan(km).all() and np.isnan(self.points).all():
            return km, by_road
        self.estimates += distances.fill(routes, self.request._replace(distance_unit=None))
        km[rows] = routes.fields["distance"][lane]
        by_road[rows] = np.nan_to_num(routes.column(BY_ROAD))[lane]
        return km, by_road

    def _lacks_factor(self) -> Flags:
        """Where other rows name their modes, one that does not is not taken for a truck."""
        is_free = self.request.emission_per_distance is not None or "" in self.request.factors
        return self.table.mode.rows_of(NOT_GIVEN) & (not is_free)

    def _tonnes_each(self) -> float:
        """The mass of one unit; NaN if it is not known, and nothing depends on it."""
        tonnes, unit = self.table.quantities.tonnes, self.table.quantities.unit
        if tonnes is not None or np.isnan(self.km).all():
            return tonnes or np.nan
        if not unit:
            self.findings.doubts.insert(
                0,
                "no unit is stated, so the quantities are taken to be tonnes; if they are not, "
                "give the mass of one unit, as in --estimate-emission kg",
            )
            return 1.0
        if (
            self.request.emission_per_distance is None
            and np.isnan(self.table.emission[self.rows]).any()
        ):
            raise InputError(
                f"{self.table.parts[0].title}: the quantities are in {unit!r}, and CO2 follows "
                "from their mass; give that of one, as in --estimate-emission 750kg"
            )
        return np.nan

    def per_unit(
        self, routes: Routes, km: Floats, wanted: Flags, request: Request
    ) -> tuple[Floats, list[str]]:
        """The estimated CO2 of one unit on the `wanted` routes, and notes on how."""
        if (rate := request.emission_per_distance) is not None:
            length = KM_PER_MILE if request.distance_unit == "mi" else 1.0
            return rate * km / length, [f"emission is distance × {rate:g}"]
        none = np.full(len(km), np.nan)
        factors = Factors(request, none, km, none).filled(routes, wanted)
        how = f"with one unit as {self.tonnes_each:g} t: {'; '.join(factors.used)}"
        said = [f"CO2 that is not measured is an estimate from distance, {how}", *factors.basis()]
        return factors.per_tonne_km * km * self.tonnes_each, said

    def _emissions(self, routes: Routes) -> tuple[Floats, Floats, Floats]:
        """The CO2 that counts; and its two parts, which only the published factors tell apart."""
        request, measured = self.request, self.table.emission[self.rows]
        wanted, none = ~self.is_measured & self.has_emission, np.zeros(len(self.rows))
        if self.is_measured.any():
            is_stated = any("emission" in part.units for part in self.table.parts)
            self.estimates += ["measured CO2 is taken to be in kg"] * (not is_stated)
        if not wanted.any():
            return np.nan_to_num(measured), none, none
        estimate, said = self.per_unit(routes, self.km, wanted, request)
        self.estimates += said
        opposite = request._replace(tank_to_wheel=not request.tank_to_wheel)
        other = self.per_unit(routes, self.km, wanted, opposite)[0]
        is_split = wanted & (request.emission_per_distance is None)
        for mode, lanes in routes.by_mode():
            is_split &= ~lanes | _is_published(request, mode)
        is_split &= (routes.fields[BY_ROAD] == 0) | _is_published(request, ROAD)
        parts = np.minimum(estimate, other), np.abs(estimate - other)
        direct, fuel = (np.where(is_split, self.quantity * part, 0.0) for part in parts)
        return np.where(wanted, self.quantity * estimate, measured), direct, fuel

    def _costs(self, routes: Routes) -> Floats:
        """The rates per km price the rows that have no cost. Each row is one trip."""
        cost = self.table.cost[self.rows]
        lacking = np.flatnonzero(np.isnan(cost) & ~np.isnan(self.km))
        self.is_priced_by_rate = np.zeros(len(cost), bool)
        if not len(lacking) or not any(getattr(self.request, name) for name in RATES):
            return cost
        some, said = (
            Routes(
                {BY_ROAD: routes.fields[BY_ROAD][lacking]},
                routes.ends,
                routes.mode[lacking],
                *routes[3:],
            ),
            list[str](),
        )
        for name in RATES:
            completion.add_cost(some, name, getattr(self.request, name), self.km[lacking], said)
        parts = np.array([some.column("cost") * self.quantity[lacking], some.column("trip_cost")])
        cost[lacking] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        self.is_priced_by_rate[lacking] = ~np.isnan(cost[lacking])
        if count := int(self.is_priced_by_rate.sum()):
            self.estimates.append(f"on {counted(count, 'row')} with no cost, {'; '.join(said)}")
        return cost


def _is_published(request: Request, mode: str | None) -> bool:
    return isinstance(for_mode(request.factors, mode), str | None)
