"""Published emission factors, in kg CO2e, and which of them a mode's name stands for."""

import re
from typing import NamedTuple

SOURCE = (
    "the UK government's (DESNZ) conversion factors for 2025, under the Open Government Licence "
    "v3, as read from a third party's export and not from the official workbook"
)


class Vehicle(NamedTuple):
    """Each figure is a pair: direct, and well-to-tank."""

    title: str
    per_tonne_km: tuple[float, float]
    empty_per_km: tuple[float, float] | None = None
    full_per_km: tuple[float, float] | None = None


VEHICLES = {
    "van": Vehicle("van", (0.63130, 0.15095)),
    "rigid": Vehicle(
        "rigid truck over 17 t", (0.17146, 0.03736), (0.77400, 0.18172), (1.10905, 0.26149)
    ),
    "articulated": Vehicle(
        "articulated truck over 33 t", (0.07703, 0.01799), (0.64734, 0.15178), (1.06921, 0.25296)
    ),
    "rail": Vehicle("rail", (0.02779, 0.00691)),
    "container": Vehicle("container ship", (0.01612, 0.00365)),
    "bulk": Vehicle("bulk carrier", (0.00353, 0.00080)),
    "air": Vehicle("long-haul air, without radiative forcing", (0.53130, 0.13516)),
}
# A word that names a vehicle goes before one that names only the way.
_WORDS = (
    {"van": "van", "rigid": "rigid", "articulated": "articulated artic"},
    {
        "articulated": "road truck lorry hgv lkw strasse straße route camion",
        "rail": "rail train railway bahn schiene",
        "container": "sea ocean ship vessel",
        "air": "air plane airfreight",
    },
)


def vehicle_for(mode: str | None) -> str | None:
    """A lane with no mode goes by road. None if the name is unknown, or names several ways."""
    if mode is None:
        return "articulated"
    words = set(re.findall(r"[^\W\d_]+", mode.casefold()))
    named, ways = (
        [vehicle for vehicle, names in each.items() if words & set(names.split())]
        for each in _WORDS
    )
    if "bulk" in words and (ways == ["container"] or words <= {"bulk", "carrier"}):
        return "bulk"
    found = named if named and ways in ([], ["articulated"]) else ways
    return found[0] if len(found) == 1 else None
