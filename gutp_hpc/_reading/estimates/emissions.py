"""Estimate the lanes' emissions from their distances, on one basis for all modes.

The basis is that of the published averages: a vehicle's empty runs count, and hubs do not.
"""

from typing import Self

import numpy as np

from ..._model.errors import InputError
from ..._model.presentation.units import Units
from ..._model.validation import Flags, Floats
from .factors import SHORT_HAUL_KM, SOURCE, VEHICLES, Vehicle
from .modes import ROAD, vehicle_for
from .request import TONNES, Request, for_mode
from .routes import BY_ROAD, Routes, counted

# A heavier `truck_capacity` is a convoy or a train, to which one truck's figures do not apply.
MOST_PAYLOAD = 44.0


def add(routes: Routes, request: Request, km: Floats, wanted: Flags, said: list[str]) -> Units:
    """Fill in the `wanted` lanes. A lane's own factor goes before its mode's."""
    units, tonnes = routes.units, request.tonnes
    has_mass, size = ~np.isnan(routes.column("mass")), np.nan_to_num(routes.column("size"), nan=1.0)
    mass = np.where(has_mass, routes.column("mass"), tonnes)
    for name in ("mass", "size"):
        routes.fields.pop(name, None)
    scale = km * _per_kg(units, request)
    routes.require_distance(km, wanted)
    own = routes.fields.pop("emission_factor", np.full(len(km), np.nan))
    if not wanted.any():
        said.append("no emission is estimated, since every lane has its own")
        return units
    payload = routes.column("truck_capacity") / size * mass
    factors = Factors(request, own, km, payload).filled(routes, wanted)
    estimates = {"emission": factors.per_tonne_km * mass, "trip_emission": factors.per_trip_km}
    for field, rate in estimates.items():
        if (is_estimated := wanted & ~np.isnan(rate)).any():
            routes.fields[field] = np.where(is_estimated, scale * rate, routes.column(field))
    unit = "its product's mass, or else " * bool(has_mass.any()) + f"{tonnes:g} t"
    said.append(
        f"CO2 is an estimate from distance, on {counted(wanted)}, with one unit as {unit}: "
        + "; ".join(factors.used)
    )
    said += factors.basis()
    if not units.emission and not wanted.all():
        said.append("the emissions that you gave are taken to be in kg")
    named = next((name for name, each in TONNES.items() if np.all(each == mass)), "")
    return units._replace(quantity=units.quantity or named, emission=units.emission or "kg CO2e")


def _per_kg(units: Units, request: Request) -> float:
    """A kilogram, in the unit of the user's emissions."""
    if TONNES.get(units.quantity, request.tonnes) != request.tonnes:
        raise InputError(
            f"the quantities are in {units.quantity}, but --estimate-emission says "
            f"{request.estimate_emission}"
        )
    if not units.emission:
        return 1.0
    if (mass := units.emission.split()[0]) not in TONNES:
        raise InputError(f"emissions in {units.emission!r} cannot be added to an estimate in kg")
    return 1e-3 / TONNES[mass]


class Factors:
    """Each lane's kg for a tonne-km, and for a km of one trip; and in words, what was `used`."""

    def __init__(self, request: Request, own: Floats, km: Floats, payload: Floats) -> None:
        self._request, self._km, self._payload = request, km, payload
        self.per_tonne_km, self.per_trip_km = own.copy(), np.full(len(own), np.nan)
        self.used, self.is_cited = list[str](), False

    def filled(self, routes: Routes, wanted: Flags) -> Self:
        """Work out those of the `wanted` lanes that have no factor of their own."""
        if (has_own := wanted & ~np.isnan(self.per_tonne_km)).any():
            self.used.append(f"your own factors on {counted(has_own)}")
        for mode, lanes in routes.by_mode():
            self._fill(mode, lanes & wanted & ~has_own)
        self._add_road_legs(routes.column(BY_ROAD), wanted & ~has_own)
        return self

    def basis(self) -> list[str]:
        """Where the factors are from, and what they count."""
        scope = "tank-to-wheel" if self._request.tank_to_wheel else "well-to-wheel"
        empty = "for every mode, the published factors count empty running; " * self.is_cited
        return [f"the published factors are {scope}, from {SOURCE}"] * self.is_cited + [
            f"{empty}the estimate does not count hubs, such as terminals and warehouses"
        ]

    def _fill(self, mode: str | None, lanes: Flags) -> None:
        if not lanes.any():
            return
        choice = for_mode(self._request.factors, mode)
        choice = vehicle_for(mode) if choice is None else choice
        if choice is None:
            raise InputError(
                f"no emission factor is known for the mode {mode!r}; give --factor '{mode}=X', "
                f"with X in kg CO2e per tonne-km, or one of {', '.join(VEHICLES)}"
            )
        start = f"{mode} as " if mode else "every lane with no mode as "
        if not isinstance(choice, str):
            self.per_tonne_km[lanes] = choice
            self.used.append(f"{start}your own {choice:g} kg per tonne-km")
            return
        is_short, self.is_cited = lanes & (self._km <= SHORT_HAUL_KM) & (choice == "air"), True
        for name, own in (("short-haul", is_short), (choice, lanes & ~is_short)):
            self.used += [start + text for text in self._published(VEHICLES[name], own)]

    def _add_road_legs(self, share: Floats, lanes: Flags) -> None:
        """So much of each lane's distance leads to and from its ports."""
        if (lanes := lanes & (share > 0)).any():
            unknown = np.full(len(share), np.nan)
            legs = Factors(self._request, unknown, self._km, unknown)
            legs._fill(ROAD, lanes)
            self.per_tonne_km[lanes] += (share * (legs.per_tonne_km - self.per_tonne_km))[lanes]
            self.used += [f"to and from ports, {text}" for text in legs.used]
            self.is_cited |= legs.is_cited

    def _published(self, vehicle: Vehicle, lanes: Flags) -> list[str]:
        """A truck whose payload is known is charged by the trip, with its share of empty runs."""
        parts, share = 1 if self._request.tank_to_wheel else 2, self._request.empty_share
        average, by_trip, used = sum(vehicle.per_tonne_km[:parts]), np.zeros(len(lanes), bool), []
        running = ""
        if truck := vehicle.truck:
            empty, full = sum(truck.empty[:parts]), sum(truck.full[:parts])
            share = truck.empty_share if share is None else share
            # What the empty runs emit, for each km under load.
            back, usual = (empty * x / (1 - x) for x in (share, truck.empty_share))
            average *= (full + back) / (full + usual)
            running = f", with {share:.0%} of all km run empty"
            if (by_trip := lanes & (self._payload <= MOST_PAYLOAD)).any():
                self.per_trip_km[by_trip] = empty + back
                self.per_tonne_km[by_trip] = (full - empty) / self._payload[by_trip]
                rates = f"from {empty:.5g} kg per km empty to {full:.5g} full"
                used.append(f"{vehicle.title}, by the trip, {rates}{running}")
        if (rest := lanes & ~by_trip).any():
            self.per_tonne_km[rest] = average
            is_own_share = self._request.empty_share is not None
            used.append(f"{vehicle.title}, {average:.5g} kg per tonne-km{running * is_own_share}")
        return used
