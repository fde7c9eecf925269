"""Complete the lanes' columns from their distances, and say how."""

from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.network.fields import ANY
from ..._model.network.network_data import NetworkData, rebuilt, with_tables
from ..._model.network.network_model import Model
from ..._model.presentation.units import units_of
from ..._model.problem import model_of
from ..._model.validation import Floats
from .. import stated
from . import emissions
from .modes import way_of
from .request import DETOUR, EVERY, KM_PER_MILE, RATES, Request, for_mode
from .routes import Routes, counted

EARTH_KM = 6371.0088
# A mode that no lane has is taken for a slip if its name is so like that of one that some have.
ALIKE = 0.75


def great_circle(one: Floats, other: Floats) -> Floats:
    """The distance in km between points, by the haversine."""
    (lat, lon), (other_lat, other_lon) = np.radians(one), np.radians(other)
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.minimum(np.sin((other_lat - lat) / 2) ** 2 + across, 1.0))
    return np.asarray(2 * EARTH_KM * np.arcsin(half_chord))


def complete(routes: Routes, request: Request) -> dict[str, Any]:
    """Change `routes.fields` in place. Returns the entries of `meta` that tell of it."""
    absent = _absent_modes(routes, request)
    in_miles = request.distance_unit == "mi"
    routes.fields["distance"], said = distances(routes, request)
    km = routes.fields["distance"] * (KM_PER_MILE if in_miles else 1.0)
    if request.emission_per_distance is not None:
        routes.require_distance(km, np.ones(len(km), bool))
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
        units = emissions.add(routes, request, km, wanted, said)
        meta = {"is_emission_estimated": bool(wanted.any())}
    return meta | {"estimates": said + absent, "units": units.stated()}


def _absent_modes(routes: Routes, request: Request) -> list[str]:
    """A note for each rate of a mode that no lane has, as in a month when it was not used."""
    notes, present = [], {mode.casefold(): mode for mode in routes.modes}
    for name in ("factors", *RATES):
        rated = {mode.casefold(): mode for mode in getattr(request, name) if mode != EVERY}
        for mode in (mode for folded, mode in rated.items() if folded not in present):
            text = f"{name}: no lane has the mode {mode!r}"
            if meant := get_close_matches(mode.casefold(), present.keys() - rated, 1, ALIKE):
                raise InputError(f"{text}. Did you mean {present[meant[0]]!r}?")
            others = f"; the modes are {listing(routes.modes)}" if routes.modes else ""
            notes.append(f"{text}, so that figure is not used{others}")
    return notes


def on_network(network: NetworkData, request: Request) -> NetworkData:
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
        fields,
        ends,
        lanes["mode"],
        model.names["mode"],
        partial(str.format, "lanes[{}]"),
        units_of(network),
    )
    every = np.arange(lanes.size)
    before = stated.Stated(stated.Estimated(routes.take(every), request, every))
    meta = (network.meta if isinstance(network.meta, dict) else {}) | complete(routes, request)
    columns = {key: np.ma.masked_invalid(values) for key, values in fields.items()}
    completed = rebuilt(network, {"lanes": network.lanes | columns, "meta": meta})
    stated.keep(completed, before)
    return completed


def _by_product(network: NetworkData) -> NetworkData:
    """Replace each lane that names no product by a row for each product."""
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
    """The lanes' distances in the user's unit, with gaps filled from coordinates; and a note on
    that."""
    given, said = routes.column("distance"), []
    unit = KM_PER_MILE if request.distance_unit == "mi" else 1.0
    detour = request.detour or DETOUR
    flown = np.zeros(len(given), bool)
    for mode, lanes in routes.by_mode():
        flown[lanes] = way_of(mode) == "air"
    reckoned = great_circle(*routes.ends) * np.where(flown, 1.0, detour) / unit
    filled = np.isnan(given) & ~np.isnan(reckoned)
    if filled.any():
        said.append(
            f"the distance of {counted(filled)} is the great circle × {detour:g}"
            + ", or × 1 by air" * bool((filled & flown).any())
        )
    return np.where(filled, reckoned, given), said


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
        if (own := for_mode(rates, mode)) is not None and (lanes & np.isnan(rate)).any():
            rate = np.where(lanes & np.isnan(rate), own, rate)
            said.append(f"{mode or 'transport'} costs {own:g} per {per} and km")
    routes.require_distance(km, rate > 0)
    added, before = np.where(rate > 0, rate * km, rate), routes.column(field)
    routes.fields[field] = np.where(np.isnan(before), added, before + np.nan_to_num(added))
