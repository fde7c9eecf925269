"""Complete the lanes' columns from their distances, and say how."""

from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.globe import KM_PER_MILE
from ..._model.network.fields import ANY
from ..._model.network.network_data import NetworkData, rebuilt, with_tables
from ..._model.network.network_model import Model
from ..._model.presentation.units import units_of
from ..._model.problem import Problem, annotations, lane_km, model_of
from ..._model.validation import Floats
from .. import stated
from ..places import of_sites
from . import distances, emissions
from .modes import ROAD, is_seagoing
from .request import EVERY, RATES, Request, for_mode
from .routes import BY_ROAD, Routes

# A mode that no lane has is taken for a slip if its name is so like that of one that some have.
ALIKE = 0.75
ABSENT = "no lane has the mode"


def complete(routes: Routes, request: Request) -> dict[str, Any]:
    """Change `routes.fields` in place. Returns the entries of `meta` that tell of it."""
    absent = absent_modes(routes.modes, request)
    in_miles = request.distance_unit == "mi"
    said = distances.fill(routes, request)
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
        in_miles = False
    for name in RATES:
        add_cost(routes, name, getattr(request, name), km, said)
    units, meta = routes.units, {"is_in_miles": True} if in_miles else {}
    if request.estimate_emission is not None:
        wanted = np.isnan(routes.column("emission")) & np.isnan(routes.column("trip_emission"))
        units = emissions.add(routes, request, km, wanted, said)
        meta |= {"is_emission_estimated": bool(wanted.any())}
    routes.fields.pop(BY_ROAD, None)
    return meta | {"estimates": said + absent, "units": units.stated()}


def absent_modes(modes: list[str], request: Request) -> list[str]:
    """A note for each rate of a mode that no lane has, as in a month when it was not used."""
    notes, present = [], {mode.casefold(): mode for mode in modes}
    if any(map(is_seagoing, modes)):
        present.setdefault(ROAD, ROAD)
    for name in ("factors", *RATES):
        rated = {mode.casefold(): mode for mode in getattr(request, name) if mode != EVERY}
        for mode in (mode for folded, mode in rated.items() if folded not in present):
            text = f"{name}: {ABSENT} {mode!r}"
            if meant := get_close_matches(mode.casefold(), present.keys() - rated, 1, ALIKE):
                raise InputError(f"{text}. Did you mean {present[meant[0]]!r}?")
            others = f"; the modes are {listing(modes)}" if modes else ""
            notes.append(f"{text}, so that figure is not used{others}")
    return notes


def on_network(network: NetworkData, request: Request) -> NetworkData:
    """The same for a network that is already built, as one from JSON is."""
    if is_weighed := request.estimate_emission and "mass" in model_of(network).tables["products"]:
        network = _by_product(network)
    model = model_of(network)
    lanes = model.lanes
    places = points_of(model)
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
    meta = dict(network.meta) if isinstance(network.meta, dict) else {}
    meta.pop("is_in_miles", None)
    meta |= complete(routes, request)
    columns = {key: np.ma.masked_invalid(values) for key, values in fields.items()}
    completed = rebuilt(network, {"lanes": network.lanes | columns, "meta": meta})
    stated.keep(completed, before)
    return completed


def with_places(network: NetworkData, request: Request) -> NetworkData:
    """Look up the sites that have no coordinates, if that is asked for."""
    if not request.looks_up_places:
        return network
    model = model_of(network)
    names, points = model.names["site"], points_of(model)
    tables = ((table["site"], table["quantity"]) for table in (model.supply, model.demand))
    lookup = of_sites.fill(points, names, {}, of_sites.amounts(len(names), *tables), request)
    gap = [None] * (len(names) - model.sites.size)  # the sites with a row have the first codes
    sites = {key: [*own, *gap] for key, own in network.sites.items()} | {"name": names}
    sites |= dict(zip(("lat", "lon"), np.ma.masked_invalid(points), strict=True))
    meta, said = network.meta if isinstance(network.meta, dict) else {}, annotations(network)
    meta = meta | {"notes": said.notes + lookup.notes(), "doubts": said.doubts + lookup.doubts()}
    return rebuilt(network, {"sites": sites, "meta": meta})


def known_km(problem: Problem) -> tuple[Floats | None, list[str]]:
    """Each lane's distance. With none given, those from the coordinates, and notes on how."""
    model = model_of(problem)
    if (km := lane_km(problem)) is not None or "lat" not in model.sites:
        return km, []
    lanes, points = model.lanes, points_of(model)
    ends = points[:, lanes["from"]], points[:, lanes["to"]]
    routes = Routes({}, ends, lanes["mode"], model.names["mode"], str, units_of(problem))
    notes = distances.fill(routes, Request({}, {}, {}))
    return routes.fields["distance"], notes


def points_of(model: Model) -> Floats:
    """2 × sites: the latitude and the longitude, or NaN."""
    sites, points = model.sites, np.full((2, len(model.names["site"])), np.nan)
    points[:, : sites.size] = np.where(sites.given("lat"), [sites["lat"], sites["lon"]], np.nan)
    return points


def _by_product(network: NetworkData) -> NetworkData:
    """Replace each lane that names no product by a row for each product."""
    model = model_of(network)
    product = model.lanes["product"]
    rows, each = np.nonzero(
        (product == ANY)[:, None] | (product[:, None] == np.arange(model.products))
    )
    lanes = model.lanes.with_rows(rows, {"product": each})
    return with_tables(network, model.tables | {"lanes": lanes}, network.name)


def of_products(model: Model, product: np.ndarray | None = None) -> dict[str, Floats]:
    """The `mass` and `size` of each lane's product. The mass is NaN where none is given."""
    table, mass = model.tables["products"], np.full(model.products, np.nan)
    mass[table["name"]] = np.where(table.given("mass"), table["mass"], np.nan)
    product = model.lanes["product"] if product is None else product
    return {"mass": mass[product], "size": model.bulk[product]}


def add_cost(
    routes: Routes, name: str, rates: dict[str, float], km: Floats, said: list[str]
) -> None:
    """A lane's own rate goes before its mode's."""
    if not rates and name not in routes.fields:
        return
    field, rate = name.removesuffix("_per_km"), routes.column(name)
    has_own = ~np.isnan(rate)
    per = "trip" if field == "trip_cost" else routes.units.quantity or "unit"
    said += [f"each lane's own rate per {per} and km is added"] * (name in routes.fields)
    routes.fields.pop(name, None)
    for mode, lanes in routes.by_mode():
        if (own := for_mode(rates, mode)) is not None and (lanes & np.isnan(rate)).any():
            rate = np.where(lanes & np.isnan(rate), own, rate)
            said.append(f"{mode or 'transport'} costs {own:g} per {per} and km")
    routes.require_distance(km, rate > 0)
    if BY_ROAD in routes.fields and (by_road := for_mode(rates, ROAD)) is not None:
        rate = rate + np.where(has_own, 0.0, routes.fields[BY_ROAD]) * (by_road - rate)
    added, before = np.where(rate > 0, rate * km, rate), routes.column(field)
    routes.fields[field] = np.where(np.isnan(before), added, before + np.nan_to_num(added))
