"""Look up many names at once, and say what became of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.network.plan.rows import Rows
from ..._model.validation import Floats
from ..cells.sheet import Sheet
from ..estimates.request import Request
from .place import FOUND, TO_CHECK, Match

MOST_NAMED, MOST_CANDIDATES = 5, 8
_watchers: ContextVar[tuple[list["Lookup"], ...]] = ContextVar("watchers", default=())


class Wanted(NamedTuple):
    """What is known of a site whose place is wanted."""

    address: str  # or else its name
    quantity: float  # that is shipped to or from it


class Lookup:
    """The match of each name, the one with the most goods first."""

    def __init__(
        self, wanted: Mapping[str, Wanted], request: Request, lists: Sequence[Sheet] = ()
    ) -> None:
        """`lists` are tables of coordinates that came with the input."""
        from . import index  # a command that looks up nothing loads none of this
        from .gazetteer import Gazetteer
        from .matching import Matcher

        self._wanted, self.files = wanted, [Path(each).resolve() for each in request.gazetteer]
        gazetteer = Gazetteer(lists, list(map(Path, request.gazetteer)))
        with ExitStack() as stack:
            towns = stack.enter_context(closing(index.Index())) if request.geocode else None
            matcher = Matcher(gazetteer, towns, request.countries)
            names = sorted(wanted, key=lambda name: (-wanted[name].quantity, name))
            self.matches = {name: matcher.match(name, wanted[name].address) for name in names}
        self._credits = [index.CREDIT] * bool(towns) + gazetteer.credits
        for lookups in _watchers.get():
            lookups.append(self)

    def points(self, names: Sequence[str]) -> Floats:
        """2 × these names: the latitude and the longitude, or NaN."""
        places = (self.matches[name].place for name in names)
        points = [(place.lat, place.lon) if place else (np.nan, np.nan) for place in places]
        return np.array(points, float).reshape(-1, 2).T

    def rows(self) -> Rows:
        return [self._row(name, match) for name, match in self.matches.items()]

    def _row(self, name: str, match: Match) -> dict[str, Any]:
        place, candidates = match.place, match.candidates[:MOST_CANDIDATES]
        return {
            "name": name,
            "lat": place and place.lat,
            "lon": place and place.lon,
            "match": place and str(place),
            "status": match.status,
            "quantity": self._wanted[name].quantity,
            "address": self._wanted[name].address,
            "doubt": match.doubt,
            "candidates": [candidate.with_point() for candidate in candidates],
        }

    def notes(self) -> list[str]:
        places = [match.place for match in self.matches.values() if match.place]
        text = f"{len(places):,} of {len(self.matches):,} names that were looked up are placed"
        if countries := sum(place.kind == "country" for place in places):
            text += f", {countries:,} of them as a country, which stands at its capital"
        return ["; ".join([text, *self._credits])] * bool(self.matches)

    def doubts(self) -> list[str]:
        """One sentence on the names that have no place, and one on those whose place is unsure."""
        doubtful = {name: x for name, x in self.matches.items() if x.status != FOUND}
        unplaced = [
            f"{name!r} ({x.doubt}{''.join(f'; {y}?' for y in x.candidates[:2])})"
            for name, x in doubtful.items()
            if x.status != TO_CHECK
        ]
        unsure = [
            f"{name!r} as {x.place} ({x.doubt})"
            for name, x in doubtful.items()
            if x.status == TO_CHECK
        ]
        return [
            f"{len(listed):,} name{'s are' if len(listed) > 1 else ' is'} {what}: "
            + ", ".join(listed[:MOST_NAMED])
            + f" and {len(listed) - MOST_NAMED:,} more" * (len(listed) > MOST_NAMED)
            for what, listed in (("not placed", unplaced), ("placed with a doubt", unsure))
            if listed
        ]


@contextmanager
def watched() -> Iterator[list[Lookup]]:
    """Collect the lookups of a reading. Its doubtful names are wanted most when it fails."""
    token = _watchers.set((*_watchers.get(), lookups := list[Lookup]()))
    try:
        yield lookups
    finally:
        _watchers.reset(token)
