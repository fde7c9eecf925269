"""Find a problem's lanes by the names that shipments give."""

import math

import numpy as np

from ..._model.errors import InputError, listing, suggestion
from ..._model.presentation.legend import NAMED, Legend
from ..._model.presentation.units import units_of
from ..._reading.estimates.request import TONNES
from ..._reading.origins import Shipment, Shipments
from ..._reading.spellings import Spellings


class _NoLaneError(InputError):
    """A shipment names a site or a lane that the problem lacks."""


class LaneNames:
    """A problem's lane entries, by their names in any spelling."""

    def __init__(self, entries: Legend) -> None:
        self._entries, self._all = entries, entries.lanes()
        self._lanes = lanes = entries.describe(self._all)
        pairs = lanes.start * len(entries.sites) + lanes.end
        self._order = np.argsort(pairs, kind="stable")
        self._pairs = pairs[self._order]
        names = entries.names | {"site": entries.sites}
        self._spellings = {kind: Spellings(own) for kind, own in names.items()}

    def _between(self, row: Shipment) -> np.ndarray:
        starts, ends = (self._find("site", str(name), row) for name in row.names[:2])
        found = [np.zeros(0, int)]
        for pair in (start * len(self._entries.sites) + end for start in starts for end in ends):
            found.append(self._order[slice(*np.searchsorted(self._pairs, [pair, pair + 1]))])
        return np.concatenate(found)

    def _find(self, kind: str, name: str, row: Shipment) -> list[int]:
        try:
            return self._spellings[kind].find(name)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None

    def exactly(self, rows: list[Shipment]) -> np.ndarray:
        """For each row, the entry that has just its names, letter for letter; or else -1."""
        lanes, entries = self._lanes, self._entries
        lists = entries.sites, entries.sites, *(entries.names[kind] for kind in NAMED)
        ours, theirs = np.zeros(len(self._all)), np.zeros(len(rows))
        if math.prod(len(names) + 2 for names in lists) > 2**53:
            return np.full(len(rows), -1)
        columns = zip(*(row.names for row in rows), strict=True)
        for names, codes, given in zip(lists, lanes[1:6], columns, strict=True):
            number = {name: at for at, name in enumerate((None, *names))}
            ours = ours * (len(names) + 2) + codes + 1
            theirs = theirs * (len(names) + 2) + [number.get(x, len(names) + 1) for x in given]
        order = np.argsort(ours)
        found = order[np.searchsorted(ours[order], theirs).clip(max=len(order) - 1)]
        return np.where(ours[found] == theirs, self._all[found], -1)

    def rows_of(self, given: Shipments) -> list[Shipment]:
        """The rows above 0. If nothing says which end sends, they run as most lanes do."""
        unit = units_of(self._entries.problem).quantity
        if given.unit != unit and {given.unit, unit} <= TONNES.keys():
            raise InputError(f"{given.source}: is in {given.unit}, but the problem is in {unit}")
        rows = [row for row in given.rows if row.quantity]
        if not rows:
            raise InputError(f"{given.source}: holds no shipment above 0")
        if not given.may_turn:
            return rows
        turned = [row._replace(names=(row.names[1], row.names[0], *row.names[2:])) for row in rows]
        return max(rows, turned, key=lambda own: sum(len(self._between(row)) > 0 for row in own))

    def receiver_of(self, row: Shipment) -> tuple[int, int] | None:
        """The codes of the site that a row goes to, and of its product; None if one is unknown."""
        sites, products = self._find("site", str(row.names[1]), row), [0]
        if row.names[3] is not None and self._entries.names["product"]:
            products = self._find("product", row.names[3], row)
        elif len(self._entries.names["product"]) > 1 and not len(self.still_there(row)):
            raise InputError(f"{row.place}: needs a product, since the problem has several")
        return (sites[-1], products[0]) if sites and products else None

    def still_there(self, row: Shipment) -> np.ndarray:
        """The entries of a row's lane; none if the problem has no such lane."""
        try:
            return self.entries_of(row, {})
        except _NoLaneError:
            return np.zeros(0, int)

    def entries_of(self, row: Shipment, notes: dict[str, None]) -> np.ndarray:
        for name in row.names[:2]:
            if not self._find("site", str(name), row):
                hint = suggestion(name, self._entries.sites)
                raise _NoLaneError(f"{row.place}: the problem has no site {name!r}.{hint}")
        found, lane = self._between(row), "{!r} to {!r}".format(*row.names)
        for kind, word, name in zip(NAMED, ("by", "for", "in"), row.names[2:], strict=True):
            names, codes = self._entries.names[kind], getattr(self._lanes, kind)[found]
            if name is not None and names:
                lane += f" {word} {name!r}"
                same = self._find(kind, name, row)
                found = found[np.isin(codes, same) | ((codes < 0) & ~np.isin(codes, same).any())]
            elif name is not None and kind != "mode":
                notes[f"the problem has no {kind}s, so the rows of all {kind}s are added up"] = None
            elif kind == "period" and len(names) > 1:
                notes["a row with no period is shipped in each"] = None
            elif len(choices := np.unique(codes)) > 1 and -1 in choices:
                found = found[codes < 0]
            elif len(choices) > 1:
                raise InputError(
                    f"{row.place}: {lane} needs a {kind}, one of "
                    f"{listing([names[code] for code in choices])}"
                )
        if not len(found):
            raise _NoLaneError(
                f"{row.place}: the problem has no lane {lane}, so it has no cost; add that lane"
            )
        return np.asarray(self._all[found])
