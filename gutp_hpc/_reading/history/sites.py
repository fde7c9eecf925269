"""The sites that shipments leave and reach, from the names, addresses and coordinates in rows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..cells.numbers import Cells, is_blank
from ..cells.sheet import key, label
from .parts import NOT_GIVEN, Coded, Part, combined

ENDS = ("from", "to")
_NO_NAME = frozenset(("", "-", "--", "–", "—", "?", "n/a", "#n/a", "null"))


class Location(NamedTuple):
    """Where a site is, as far as the user has said."""

    point: tuple[float, ...] = ()  # its latitude and longitude
    address: str = ""

    def __str__(self) -> str:
        return self.address or "{:.6g}, {:.6g}".format(*self.point)


NOWHERE = Location()


class Sites(NamedTuple):
    """The sites in the order of their names, and the two of each row. -1 is none."""

    names: list[str]
    locations: list[Location]
    origin: np.ndarray
    destination: np.ndarray
    split: list[str]  # the names that stand for several sites


def name_in(cell: Any) -> str:
    return "" if (name := label(cell)).lower() in _NO_NAME else name


def best_spelling(spellings: Iterable[str]) -> str:
    """One of several spellings, whichever row comes first: `Lyon` goes before `LYON` and `lyon`."""
    return min(spellings, key=lambda name: (name.islower(), name.isupper(), name))


def sites_of(parts: list[Part], origin: str | None, listed: Mapping[str, Location]) -> Sites:
    """`origin` sends the rows that name none. `listed` has the user's locations, by `key`.

    A name is one site, unless one end of the rows gives it several locations.
    """
    ends = {end: [_ends(part, end, origin) for part in parts] for end in ENDS}
    spellings, seen = defaultdict(set), defaultdict[str, dict[str, set[Location]]](dict)
    for end, columns in ends.items():
        for name, location in (each for values, _ in columns for each in values if each[0]):
            spellings[key(name)].add(name)
            seen[key(name)].setdefault(end, set()).add(location)
    sites, split = dict[tuple[str, Location], tuple[str, Location]](), list[str]()
    for folded, by_end in seen.items():
        name, locations = best_spelling(spellings[folded]), set().union(*by_end.values())
        if any(len(own - {NOWHERE}) > 1 for own in by_end.values()):
            split.append(name)
            sites |= {
                (folded, x): (f"{name} ({x})" if x != NOWHERE else name, x) for x in locations
            }
        else:
            own = listed.get(folded, NOWHERE)
            point = max(x.point for x in locations) or own.point
            address = max(sorted(x.address for x in locations), key=len) or own.address
            sites |= dict.fromkeys(
                ((folded, x) for x in locations), (name, Location(point, address))
            )
    located = dict(sorted(sites.values()))
    number = {name: at for at, name in enumerate(located)}

    def codes(values: list[tuple[str, Location]], index: np.ndarray) -> np.ndarray:
        own = [number[sites[key(name), x][0]] if name else -1 for name, x in values]
        return np.asarray(np.array(own, np.int64)[index])

    origins, destinations = (np.concatenate([codes(*x) for x in ends[end]]) for end in ENDS)
    return Sites(list(located), list(located.values()), origins, destinations, sorted(split))


def _ends(part: Part, end: str, origin: str | None) -> Coded:
    """The distinct names and locations at one end of a part's rows."""
    columns = [part.coded(field, name_in) for field in (end, f"{end}_place")]
    columns += [_degrees(part, f"{end}_lat", 90), _degrees(part, f"{end}_lon", 180)]
    values, index = combined(columns)
    is_absent = not any(field.startswith(end) for field in part.columns)
    unnamed = (origin or NOT_GIVEN * is_absent) if end == "from" else ""
    found = []
    for name, address, *point in values:
        # A system with no coordinates for a row writes 0 and 0.
        is_known = any(point) and not any(map(math.isnan, point))
        location = Location(tuple(point) if is_known else (), address)
        found.append((name or (str(location) if location != NOWHERE else unnamed), location))
    return found, index


def _degrees(part: Part, field: str, most: int) -> Coded:
    column = part.columns.get(field)
    if column is None:
        return [math.nan], np.zeros(len(part.lines), np.int64)
    if isinstance(column, Cells):
        values = part.numbers.degrees(column._replace(index=np.arange(len(column.distinct))))
        index, is_empty = (
            column.index,
            np.array([is_blank(x) or not name_in(x) for x in column.distinct]),
        )
    else:
        values, index = np.unique(column, return_inverse=True)
        is_empty = np.isnan(values)
    if (wrong := ~(np.abs(values) <= most) & ~is_empty).any():
        raise part.error(field, wrong[index], f"is not a number of degrees from -{most} to {most}")
    return values.tolist(), index
