"""A place on the globe, and what became of a name that was looked up."""

import re
from collections.abc import Sequence
from typing import NamedTuple

FOUND, TO_CHECK, AMBIGUOUS, UNKNOWN = "found", "to check", "ambiguous", "unknown"
# The column in which the user says what a name stands for.
MEANS = "means"
# For each name of a country or a region: the countries, each with the region's code or "".
Qualifiers = dict[str, set[tuple[str, str]]]
_WITH_POINT = re.compile(r"(.*?)\s*\(?(-?\d{1,2}\.\d+),\s*(-?\d{1,3}\.\d+)\)?\s*", re.DOTALL)


class Place(NamedTuple):
    """A town, a postal code, a country, or a row of the user's list."""

    name: str
    lat: float
    lon: float
    country: str = ""  # its ISO code of two letters
    region: str = ""  # the code of its state or province
    population: int = 0
    kind: str = "town"
    is_alias: bool = False  # it was found by another name than its own

    def __str__(self) -> str:
        region = self.region if self.region.isalpha() else ""
        return ", ".join(filter(None, (self.name, region, self.country)))

    def with_point(self) -> str:
        """Its name in a form that `of_text` reads back."""
        return f"{self} ({self.lat:.4f}, {self.lon:.4f})"


def of_text(text: str) -> Place | None:
    """The place of a text that ends in its coordinates, such as "Lyon, FR (45.75, 4.85)"."""
    found = _WITH_POINT.fullmatch(text)
    if not found or abs(float(found[2])) > 90 or abs(float(found[3])) > 180:
        return None
    return Place(found[1] or text, float(found[2]), float(found[3]), kind="point")


class Match(NamedTuple):
    """The outcome for one name. It has a `place` if its status is FOUND or TO_CHECK."""

    status: str
    place: Place | None = None
    doubt: str = ""
    candidates: Sequence[Place] = ()
