"""What the entries of a plan stand for, alike for an instance and a network."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .instance import TRIP_FIELDS, Instance, lane_values
from .network import choices
from .network.model import model_of
from .problem import Problem, from_reader
from .validation import Floats

LANE, SUPPLY, SHORT, STOCK = range(4)
NAMED = ("mode", "product", "period")


class Described(NamedTuple):
    """Columns, one value for each entry. Codes are -1 where there is no name."""

    kind: np.ndarray
    start: np.ndarray  # the sender, or the site
    end: np.ndarray
    mode: np.ndarray
    product: np.ndarray
    period: np.ndarray
    cost: Floats  # of transport, per unit
    emission: Floats


class Legend:
    """An instance's sites are its suppliers, and then its customers."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        if isinstance(problem, Instance):
            self.sites: list[str] = [*problem.suppliers, *problem.customers]
            self.names = {"mode": list(self._modes), "product": [], "period": []}
        else:
            names = model_of(problem).names
            self.sites = names["site"]
            self.names = {kind: list(map(str, names[kind])) for kind in NAMED}

    @cached_property
    def _modes(self) -> dict[str, list[int]]:
        """The lanes of each mode, which the reader keeps beside an instance."""
        modes = from_reader(self.problem, "modes", dict)
        fits = all(
            isinstance(cells, list)
            and all(type(cell) is int and 0 <= cell < 2**40 for cell in cells)
            for cells in modes.values()
        )
        return dict(modes) if fits else {}

    @cached_property
    def coordinates(self) -> list[list[float] | None]:
        if isinstance(self.problem, Instance):
            given = from_reader(self.problem, "coordinates", list)
            fits = len(given) == len(self.sites)
            return (
                [x if _is_point(x) else None for x in given] if fits else [None] * len(self.sites)
            )
        sites = model_of(self.problem).sites
        points = np.column_stack([sites["lat"], sites["lon"]]).tolist()
        known = [x if given else None for x, given in zip(points, sites.given("lat"), strict=True)]
        return known + [None] * (len(self.sites) - len(known))

    def lanes(self) -> np.ndarray:
        """The entries that are lanes."""
        if isinstance(self.problem, Instance):
            return np.flatnonzero(self.problem.open)
        return np.arange(len(model_of(self.problem).entries.lanes.row))

    def describe(self, entries: np.ndarray) -> Described:
        codes, rates = np.full((6, len(entries)), -1), np.zeros((2, len(entries)))
        found = Described(*codes, *rates)
        if isinstance(self.problem, Instance):
            cells = np.divmod(entries, self.problem.shape[1])
            codes[:3] = np.full(len(entries), LANE), cells[0], cells[1] + self.problem.shape[0]
            rates[:] = [lane_values(self.problem, name)[cells] for name in ("cost", "emission")]
            for code, own in enumerate(self._modes.values()):
                found.mode[np.isin(entries, own)] = code
            return found
        model = model_of(self.problem)
        for kind, (spread, site) in enumerate(
            zip(model.entries, ("from", "site", "site", "name"), strict=True)
        ):
            own = (entries >= spread.part.start) & (entries < spread.part.stop)
            at = entries[own] - spread.part.start
            row = spread.row[at]
            found.kind[own], found.start[own] = kind, spread.table[site][row]
            for name in ("product", "period"):
                getattr(found, name)[own] = getattr(spread, name)[at] if self.names[name] else -1
            if kind == LANE:
                for column, field in ((found.end, "to"), (found.mode, "mode")):
                    column[own] = spread.table[field][row]
                rates[:, own] = [spread.table[name][row] for name in ("cost", "emission")]
        return found

    def opening(self) -> np.ndarray:
        """For each site: 1 if it is open while it sends, 2 if always, and else 0."""
        if isinstance(self.problem, Instance):
            return np.zeros(len(self.sites), int)
        model = model_of(self.problem)
        return np.where(choices.fixed(model, True), 2, choices.charged(model))

    def trucks(self, entries: np.ndarray) -> dict[str, np.ndarray]:
        """The trip fields; and a `lane`, which is the same for the entries that share trucks."""
        if isinstance(self.problem, Instance):
            cells = np.divmod(entries, self.problem.shape[1])
            fields = {name: lane_values(self.problem, name)[cells] for name in TRIP_FIELDS}
            return fields | {"lane": np.arange(len(entries))}
        model = model_of(self.problem)
        lanes = np.minimum(entries, len(model.lane_periods) - 1)
        fields = {name: model.entries.lanes.column(name)[lanes] for name in TRIP_FIELDS}
        return fields | {"lane": model.lane_periods[lanes]}


def _is_point(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(
        type(x) in (int, float) and abs(x) <= most for x, most in zip(value, (90, 180), strict=True)
    )
