"""What the user asked to have worked out from distances."""

import os
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from ..._model.errors import InputError, unknown
from .factors import VEHICLES

DETOUR, WITHIN_A_PLACE_KM = 1.25, 10.0
TONNES = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3, "kt": 1e3}
# The key of a rate that holds for every mode.
EVERY = ""
RATES = ("cost_per_km", "trip_cost_per_km")


class Request(NamedTuple):
    """The fields are keywords of `read_network`. A mapping is by mode."""

    factors: dict[str, float | str]
    cost_per_km: dict[str, float]
    trip_cost_per_km: dict[str, float]
    estimate_emission: str | None = None  # the mass of one unit
    emission_per_distance: float | None = None
    tank_to_wheel: bool | None = None
    detour: float | None = None
    distance_unit: str | None = None
    empty_share: float | None = None  # of a truck's km
    least_distance: float | None = None  # in km
    sea_routes: bool | None = None  # they are followed unless this is False
    geocode: bool | str | None = None  # as text: the countries of names that state none
    gazetteer: Sequence[str] = ()

    @property
    def tonnes(self) -> float:
        """The mass of one unit shipped."""
        form = r"\s*(\d*\.?\d+)?\s*(t|kg|g|lb|kt)(?:onnes?|s)?\s*"
        mass = self.estimate_emission
        found = re.fullmatch(form, mass.lower()) if isinstance(mass, str) else None
        if not found or not 0 < float(found[1] or 1) < 1e12:
            raise InputError(
                f"estimate_emission is the mass of one unit, such as t, kg, lb or 750kg; "
                f"not {mass!r}"
            )
        return float(found[1] or 1) * TONNES[found[2]]

    @property
    def countries(self) -> list[str]:
        return self.geocode.split(",") if isinstance(self.geocode, str) else []

    @property
    def looks_up_places(self) -> bool:
        return bool(self.geocode or self.gazetteer)

    @property
    def is_per_km(self) -> bool:
        return bool(self.estimate_emission or self.cost_per_km or self.trip_cost_per_km)

    @property
    def needs_distance(self) -> bool:
        return self.is_per_km or self.emission_per_distance is not None


def checked(options: Mapping[str, Any], always_estimates: bool = False) -> Request:
    """A history `always_estimates`, since its headers give the mass of a unit."""
    given = Request({}, {}, {})._replace(**options)
    estimates = always_estimates or given.estimate_emission is not None
    by_mode: dict[str, Any] = {}
    for name in ("factors", *RATES):
        value = getattr(given, name)
        by_mode[name] = dict(value) if isinstance(value, Mapping) else {EVERY: value}
        for mode, rate in by_mode[name].items():
            if not isinstance(mode, str):
                raise InputError(f"{name} must be by the name of a mode, not {mode!r}")
            if name != "factors" or not isinstance(rate, str):
                check_number(name, rate)
            elif rate not in VEHICLES:
                raise InputError(f"factors: {unknown('vehicle', rate, VEHICLES)}")
    if given.emission_per_distance is not None:
        check_number("emission_per_distance", given.emission_per_distance)
    if given.detour is not None:
        check_number("detour", given.detour, least=1)
    if given.empty_share is not None:
        check_number("empty_share", given.empty_share)
        if given.empty_share >= 1 or not estimates:
            raise InputError(
                "empty_share is a share below 1, such as 0.2, and goes with --estimate-emission"
            )
    if given.distance_unit not in (None, "km", "mi"):
        raise InputError(f"distance_unit must be 'km' or 'mi', not {given.distance_unit!r}")
    if given.least_distance is not None:
        check_number("least_distance", given.least_distance)
    for name in ("tank_to_wheel", "sea_routes"):
        if not isinstance(getattr(given, name), bool | None):
            raise InputError(f"{name} must be true or false, not {getattr(given, name)!r}")
    if not isinstance(given.geocode, bool | str | None):
        raise InputError(f'geocode must be true, or a country such as "US"; not {given.geocode!r}')
    if not estimates and (by_mode["factors"] or given.tank_to_wheel):
        raise InputError("factors and tank_to_wheel go with --estimate-emission MASS")
    if (
        given.estimate_emission is not None
        and given.tonnes
        and given.emission_per_distance is not None
    ):
        raise InputError("give --estimate-emission or --emission-per-distance, not both")
    return given._replace(**by_mode, gazetteer=paths_of(given.gazetteer))


def paths_of(gazetteer: Any) -> list[str]:
    listed = gazetteer if isinstance(gazetteer, list | tuple) else [gazetteer]
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        raise InputError(f"gazetteer must be a path or a list of paths, not {gazetteer!r}")
    return list(map(os.fspath, listed))


def for_mode(rates: Mapping[str, Any], mode: str | None) -> Any:
    """The rate of a mode, or else that of every mode, or else None."""
    by_name = {name.casefold(): rate for name, rate in rates.items()}
    return by_name.get((mode or EVERY).casefold(), by_name.get(EVERY))


def check_number(name: str, number: Any, least: float = 0) -> None:
    if isinstance(number, bool) or not isinstance(number, Real) or not least <= number < 1e300:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number of at least {least:g}, not {number!r}")
