"""The lanes into and out of sites that have none, from the rates per km."""

from functools import partial
from typing import Any

import numpy as np

from .._model.errors import InputError
from .._model.globe import KM_PER_MILE
from .._model.instance_data import TRIP_FIELDS
from .._model.network.network_data import NetworkData
from .._model.presentation.units import units_of
from .._model.problem import Problem, annotations, model_of
from .._model.validation import Floats
from .._reading import origins, stated
from .._reading.estimates import completion
from .._reading.estimates.modes import LEGS
from .._reading.estimates.request import EVERY, RATES, TONNES, Request
from .._reading.estimates.routes import Routes

# These rates leave the lanes that the user has priced alone.
OF_NEW_LANES = " ".join(f"--cost-per-km {leg}=X" for leg in LEGS)


def as_read(network: NetworkData) -> Problem:
    """The problem before any edit, which knows how its lanes were worked out."""
    return origins.of(network).base or network


def has_made_lanes(network: NetworkData) -> bool:
    """Whether its lanes are only those that a rate makes from each supplier to each customer."""
    if not (estimated := stated.of(as_read(network)).estimated) or not estimated.request:
        return False
    lanes, own = model_of(network).lanes, estimated.routes.fields
    has_own = any(np.nansum(own.get(key, 0)) for key in ("cost", "distance", "capacity", *RATES))
    starts, ends, modes = (np.unique(lanes[key]) for key in ("from", "to", "mode"))
    is_complete = lanes.size >= len(starts) * len(ends) * len(modes)
    return is_complete and not has_own and not np.isin(starts, ends).any()


class Rates:
    """Raises `InputError` unless new lanes can be priced as the network's own are.

    With no rate and no money in the network, the cost is quantity × km.
    """

    def __init__(self, network: NetworkData, request: Request, constants: dict[str, float]) -> None:
        self._network, self._constants = network, _constants_of(network) | constants
        model, self.units = model_of(network), units_of(network)
        self.is_by_distance = not any(getattr(request, name) for name in RATES)
        if self.is_by_distance and (model.lanes.size or _has(network, "cost")):
            flags = OF_NEW_LANES if model.lanes.uses("cost") else "--cost-per-km X"
            raise InputError(f"the lanes of new sites need a rate; give {flags}")
        if self.is_by_distance:
            request = request._replace(cost_per_km={EVERY: 1.0})
            self.units = self.units._replace(cost=f"{self.units.quantity or 'unit'}-km")
        is_estimated = request.estimate_emission or request.emission_per_distance is not None
        if not is_estimated and any(map(model.lanes.uses, ("emission", "trip_emission"))):
            if not (annotations(network).is_emission_estimated and self.units.quantity in TONNES):
                raise InputError("the lanes of new sites need CO2; give --estimate-emission MASS")
            request = request._replace(estimate_emission=self.units.quantity)
        for edit in origins.of(network).edits:
            if edit.table == "lanes" or (edit.verb == "close" and _closes_mode(edit, network)):
                raise InputError(f"{str(edit)!r} would miss the lanes of new sites; edit the rates")
        self._request, self.meta = request, dict[str, Any]()
        self.per_km = {leg: np.zeros(2) for leg in LEGS}  # the mean cost and CO2 of a unit

    def doubts(self) -> list[str]:
        """A rate for all modes is added to a lane's own cost, which would flatter new sites."""
        estimated = stated.of(as_read(self._network)).estimated
        if not estimated or not estimated.request:
            return []
        rated = {x.casefold() for name in RATES for x in getattr(estimated.request, name)}
        is_added = bool(rated - {*LEGS} and np.nansum(estimated.routes.column("cost")))
        text = "the rate per km is also added to the lanes that have a cost of their own"
        return [f"{text}. To price only new lanes, give {OF_NEW_LANES}"] * is_added

    def modes(self, leg: str) -> list[str]:
        """A leg goes by each mode that has a rate; or, if it has a rate itself, as one mode."""
        rated = {x.casefold(): x for name in RATES for x in getattr(self._request, name)}
        others = [rated[x] for x in rated if x not in (EVERY, *LEGS)]
        if leg not in rated and not others and EVERY not in rated:
            raise InputError(f"no rate holds for {leg} lanes; add --cost-per-km {leg}=X")
        return [rated[leg]] if leg in rated else others or [leg]

    def lanes(
        self, points: Floats, names: list[str], legs: dict[str, tuple[np.ndarray, np.ndarray]]
    ) -> tuple[dict[str, np.ndarray], list[str]]:
        """The columns of lanes from each first site of a leg to each second, and their modes."""
        model, legs = model_of(self._network), {x: y for x, y in legs.items() if len(y[0])}
        modes = [*dict.fromkeys(mode for leg in legs for mode in self.modes(leg))]
        is_weighed = self._request.estimate_emission and "mass" in model.tables["products"]
        products = np.arange(model.products) if is_weighed else np.full(1, -1)
        grids = [
            np.meshgrid(*ends, [*map(modes.index, self.modes(leg))], products)
            for leg, ends in legs.items()
        ]
        start, end, mode, product = (np.concatenate(own, None) for own in zip(*grids, strict=True))
        fields = {key: np.full(len(start), value) for key, value in self._constants.items()}
        fields |= completion.of_products(model, product) if is_weighed else {}
        describe = partial(_describe, names, start, end)
        routes = Routes(
            fields, (points[:, start], points[:, end]), mode, modes, describe, self.units
        )
        self.meta = completion.complete(routes, self._request)
        cuts = np.cumsum([0, *(grid[0].size for grid in grids)])
        for leg, first, last in zip(legs, cuts, cuts[1:], strict=False):
            self.per_km[leg] = _per_km(
                routes.take(np.arange(first, last, 1 + (last - first) // 999))
            )
        for field, charges in self._senders_charges(names).items():
            fields[field] = np.nan_to_num(routes.column(field)) + charges[start]
        if annotations(self._network).is_in_miles:
            fields["distance"] /= KM_PER_MILE
        return {"from": start, "to": end, "mode": mode, "product": product} | fields, modes

    def _senders_charges(self, names: list[str]) -> dict[str, Floats]:
        """What the reader has added to the lanes of each sender, such as its cost of production."""
        base, found = as_read(self._network), {}
        if not (estimated := stated.of(base).estimated):
            return {}
        lanes, codes = estimated.route >= 0, {name: at for at, name in enumerate(names)}
        model = model_of(base)
        sender = np.array([codes[x] for x in model.names["site"]])[model.lanes["from"][lanes]]
        for field, added in estimated.added.items():
            found[field], own = np.zeros(len(names)), added[estimated.route[lanes]]
            found[field][sender] = own
            if (found[field][sender] != own).any():
                raise InputError(f"a sender's {field} differs by lane, so new lanes cannot have it")
        return found


def _constants_of(network: NetworkData) -> dict[str, float]:
    """What the user gave all lanes alike. Of lanes that they listed, only the truck is taken."""
    estimated = stated.of(as_read(network)).estimated
    own = estimated.routes.fields if estimated else {}
    is_made = has_made_lanes(network)
    keys = ("emission", "emission_factor", *TRIP_FIELDS) if is_made else ("truck_capacity",)
    return {x: float(own[x][0]) for x in keys if len(own.get(x, ())) and np.ptp(own[x]) == 0}


def _has(network: NetworkData, unit: str) -> bool:
    return any(
        table[key].any()
        for table in model_of(network).tables.values()
        for key in table
        if table.fields[key].unit.startswith(unit)
    )


def _closes_mode(edit: Any, network: NetworkData) -> bool:
    modes = {str(name).casefold() for name in model_of(network).names["mode"]}
    is_named = any(name.casefold() in modes for name in edit.where.get("name", ()))
    return is_named or not edit.where.keys() <= {"name", "site"}


def _per_km(routes: Routes) -> Floats:
    """With full trucks."""
    totals = [
        np.nansum(routes.column(key))
        + np.nansum(routes.column(f"trip_{key}") / routes.column("truck_capacity"))
        for key in ("cost", "emission")
    ]
    return np.array(totals) / max(routes.fields["distance"].sum(), 1e-9)


def _describe(names: list[str], start: np.ndarray, end: np.ndarray, lane: int) -> str:
    return f"the lane from {names[start[lane]]!r} to {names[end[lane]]!r}"
