"""Complete the lanes' columns from their distances, and say how."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing, suggestion
from ..._model.network.fields import ANY
from ..._model.network.model import Model, Network, rebuilt, with_tables
from ..._model.problem import model_of
from ..._model.units import Units, units_of
from ..._model.validation import Flags, Floats
from .. import stated
from .factors import SOURCE, VEHICLES, vehicle_for
from .request import DETOUR, EVERY, KM_PER_MILE, RATES, TONNES, Request
from .routes import Routes

EARTH_KM = 6371.0088
# A heavier `truck_capacity` is a convoy or a train, to which one truck's figures do not apply.
MOST_PAYLOAD = 44.0


def great_circle(one: Floats, other: Floats) -> Floats:
    """In km, by the haversine."""
    (lat, lon), (other_lat, other_lon) = np.radians(one), np.radians(other)
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.minimum(np.sin((other_lat - lat) / 2) ** 2 + across, 1.0))
    return np.asarray(2 * EARTH_KM * np.arcsin(half_chord))


def complete(routes: Routes, request: Request) -> dict[str, Any]:
    """Change `routes.fields` in place. Returns the entries of `meta` that tell of it."""
    for name in ("factors", *RATES):
        for mode in getattr(request, name):
            if mode != EVERY and mode.casefold() not in map(str.casefold, routes.modes):
                known = f" The modes are {listing(routes.modes)}." * bool(routes.modes)
                hint = suggestion(mode, routes.modes) or known or " The lanes name no modes."
                raise InputError(f"{name}: no lane has the mode {mode!r}.{hint}")
    in_miles = request.distance_unit == "mi"
    routes.fields["distance"], said = distances(routes, request)
    km = routes.fields["distance"] * (KM_PER_MILE if in_miles else 1.0)
    if request.emission_per_distance is not None:
        _require(routes, km, np.ones(len(km), bool))
        own, reckoned = routes.column("emission"), routes.fields["distance"]
        reckoned = reckoned * request.emission_per_distance
        routes.fields["emission"] = np.where(np.isnan(own), reckoned, own)
        said.append(f"emission is distance × {request.emission_per_distance:g}")
    if request.is_per_km or any(name in routes.fields for name in RATES):
        routes.fields["distance"] = km
        said += ["distances in miles are converted to km"] * in_miles
    for name in RATES:
        _add_cost(routes, name, getattr(request, name), km, said)
    units, meta = routes.units, {}
    if request.estimate_emission is not None:
        wanted = np.isnan(routes.column("emission")) & np.isnan(routes.column("trip_emission"))
        units = _add_emission(routes, request, km, wanted, said)
        meta = {"is_emission_estimated": bool(wanted.any())}
    return meta | {"estimates": said, "units": units.stated()}


def on_network(network: Network, request: Request) -> Network:
    """The same for a network that is already built, as one from JSON is."""
    if is_weighed := request.estimate_emission and "mass" in model_of(network).tables["products"]:
        network = _by_product(network)
    model = model_of(network)
    lanes, sites = model.lanes, model.sites
    places = np.full((2, len(model.names["site"])), np.nan)
    places[:, : sites.size] = np.where(sites.given("lat"), [sites["lat"], sites["lon"]], np.nan)
    if request.emission_per_distance is not None and "emission" in lanes:
        raise InputError("has an emission already; drop --emission-per-distance")
    fields = {
        key: np.where(lanes.given(key), lanes[key], np.nan)
        for key, field in lanes.fields.items()
        if key in lanes and field.kind == "number"
    }
    fields |= of_products(model) if is_weighed else {}
    ends = places[:, lanes["from"]], places[:, lanes["to"]]
    routes = Routes(
        fields, ends, lanes["mode"], model.names["mode"], lanes.place, units_of(network)
    )
    every = np.arange(lanes.size)
    before = stated.Stated(stated.Estimated(routes.take(every), request, every))
    meta = (network.meta if isinstance(network.meta, dict) else {}) | complete(routes, request)
    columns = {key: np.ma.masked_invalid(values) for key, values in fields.items()}
    completed = rebuilt(network, {"lanes": network.lanes | columns, "meta": meta})
    stated.keep(completed, before)
    return completed


def _by_product(network: Network) -> Network:
    """With a row for each product in place of each lane that names none."""
    model = model_of(network)
    product = model.lanes["product"]
    rows, each = np.nonzero(
        (product == ANY)[:, None] | (product[:, None] == np.arange(model.products))
    )
    lanes = model.lanes.with_rows(rows, {"product": each})
    return with_tables(network, model.tables | {"lanes": lanes}, network.name)


def of_products(model: Model) -> dict[str, Floats]:
    """The `mass` and `size` of each lane's product. The mass is NaN where none is given."""
    table, mass = model.tables["products"], np.full(model.products, np.nan)
    mass[table["name"]] = np.where(table.given("mass"), table["mass"], np.nan)
    return {"mass": mass[model.lanes["product"]], "size": model.bulk[model.lanes["product"]]}


def distances(routes: Routes, request: Request) -> tuple[Floats, list[str]]:
    """In the user's own unit, with the gaps filled from the coordinates; and a note on that."""
    given, said = routes.column("distance"), []
    unit = KM_PER_MILE if request.distance_unit == "mi" else 1.0
    detour = request.detour or DETOUR
    flown = np.zeros(len(given), bool)
    for mode, lanes in routes.by_mode():
        flown[lanes] = vehicle_for(mode) == "air"
    reckoned = great_circle(*routes.ends) * np.where(flown, 1.0, detour) / unit
    filled = np.isnan(given) & ~np.isnan(reckoned)
    if filled.any():
        said.append(
            f"the distance of {_lanes(filled)} is the great circle × {detour:g}"
            + ", or × 1 by air" * bool((filled & flown).any())
        )
    return np.where(filled, reckoned, given), said


def _lanes(some: Flags) -> str:
    return f"{some.sum():,} lane{'s' * int(some.sum() != 1)}"


def _require(routes: Routes, km: Floats, needed: Flags) -> None:
    if (lacking := needed & np.isnan(km)).any():
        raise InputError(
            f"{routes.describe(int(np.argmax(lacking)))} has no distance; give it one, or give "
            "both of its ends a lat and a lon. A header can be named with --column 'NAME=distance'"
        )


def _for_mode(rates: Mapping[str, Any], mode: str | None) -> Any:
    by_name = {name.casefold(): rate for name, rate in rates.items()}
    return by_name.get((mode or EVERY).casefold(), by_name.get(EVERY))


def _add_cost(
    routes: Routes, name: str, rates: dict[str, float], km: Floats, said: list[str]
) -> None:
    """A lane's own rate goes before its mode's."""
    if not rates and name not in routes.fields:
        return
    field, rate = name.removesuffix("_per_km"), routes.column(name)
    per = "trip" if field == "trip_cost" else routes.units.quantity or "unit"
    said += [f"each lane's own rate per {per} and km is added"] * (name in routes.fields)
    routes.fields.pop(name, None)
    for mode, lanes in routes.by_mode():
        if (own := _for_mode(rates, mode)) is not None and (lanes & np.isnan(rate)).any():
            rate = np.where(lanes & np.isnan(rate), own, rate)
            said.append(f"{mode or 'transport'} costs {own:g} per {per} and km")
    _require(routes, km, rate > 0)
    added, before = np.where(rate > 0, rate * km, rate), routes.column(field)
    routes.fields[field] = np.where(np.isnan(before), added, before + np.nan_to_num(added))


def _add_emission(
    routes: Routes, request: Request, km: Floats, wanted: Flags, said: list[str]
) -> Units:
    """A lane's own emission goes first, then its own factor, then its mode's."""
    units, tonnes = routes.units, request.tonnes
    has_mass, size = ~np.isnan(routes.column("mass")), np.nan_to_num(routes.column("size"), nan=1.0)
    mass = np.where(has_mass, routes.column("mass"), tonnes)
    for name in ("mass", "size"):
        routes.fields.pop(name, None)
    per_kg = _per_kg(units, request)
    emission, per_trip = routes.column("emission"), routes.column("trip_emission")
    _require(routes, km, wanted)
    factor = routes.fields.pop("emission_factor", np.full(len(km), np.nan)).copy()
    own = wanted & ~np.isnan(factor)
    empty, used, is_cited = _fill_factors(
        routes, request, factor, wanted, routes.column("truck_capacity") / size * mass
    )
    used = [f"your own factors on {_lanes(own)}"] * bool(own.any()) + used
    if not wanted.any():
        said.append("no emission is estimated, since every lane has its own")
        return units
    scale = km * per_kg
    routes.fields["emission"] = np.where(wanted, scale * factor * mass, emission)
    if not np.isnan(empty).all():
        routes.fields["trip_emission"] = np.where(np.isnan(empty), per_trip, scale * empty)
    scope = "tank-to-wheel" if request.tank_to_wheel else "well-to-wheel"
    unit = "its product's mass, or else " * bool(has_mass.any()) + f"{tonnes:g} t"
    said.append(
        f"CO2 is an estimate from distance, on {_lanes(wanted)}, with one unit as {unit}: "
        + "; ".join(used)
    )
    said += [f"the published factors are {scope}, from {SOURCE}"] * is_cited
    if not units.emission and not wanted.all():
        said.append("the emissions that you gave are taken to be in kg")
    named = next((name for name, own in TONNES.items() if np.all(own == mass)), "")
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


def _fill_factors(
    routes: Routes, request: Request, factor: Floats, wanted: Flags, payload: Floats
) -> tuple[Floats, list[str], bool]:
    """Returns each empty truck's kg per km, what was used, and whether any of it is published."""
    parts, used, is_cited = 1 if request.tank_to_wheel else 2, [], False
    empty = np.full(len(factor), np.nan)
    for mode, lanes in routes.by_mode():
        if not (lanes := lanes & wanted & np.isnan(factor)).any():
            continue
        choice = _for_mode(request.factors, mode)
        choice = vehicle_for(mode) if choice is None else choice
        if choice is None:
            raise InputError(
                f"no emission factor is known for the mode {mode!r}; give --factor '{mode}=X', "
                f"with X in kg CO2e per tonne-km, or one of {', '.join(VEHICLES)}"
            )
        start = f"{mode} as " if mode else "every lane with no mode as "
        if not isinstance(choice, str):
            factor[lanes] = choice
            used.append(f"{start}your own {choice:g} kg per tonne-km")
            continue
        vehicle, is_cited = VEHICLES[choice], True
        factor[lanes] = average = sum(vehicle.per_tonne_km[:parts])
        trucks = lanes & (payload <= MOST_PAYLOAD) & bool(vehicle.empty_per_km)
        if trucks.any() and vehicle.empty_per_km and vehicle.full_per_km:
            low, high = sum(vehicle.empty_per_km[:parts]), sum(vehicle.full_per_km[:parts])
            empty[trucks], factor[trucks] = low, (high - low) / payload[trucks]
            used.append(
                f"{start}{vehicle.title}, by the trip and one way, from {low:.5g} kg per km empty "
                f"to {high:.5g} full"
            )
        if (lanes & ~trucks).any():
            used.append(f"{start}{vehicle.title}, {average:.5g} kg per tonne-km")
    return empty, used, is_cited
