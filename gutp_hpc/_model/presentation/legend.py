"""What the entries of a plan stand for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..instance_data import TRIP_FIELDS
from ..network.features import choices
from ..problem import Problem, model_of, plan_size
from ..validation import Floats

LANE, SUPPLY, SHORT, STOCK, RUN, SIZE, OPENED = range(7)
NAMED = ("mode", "product", "period")


class Described(NamedTuple):
    """Columns, one value for each entry. Codes are -1 where there is no name."""

    kind: np.ndarray
    start: np.ndarray  # the sender, or the site
    end: np.ndarray
    mode: np.ndarray  # or the name of a process or a size, as its place in that table's words
    product: np.ndarray
    period: np.ndarray
    cost: Floats  # of transport, per unit
    emission: Floats


class Legend:
    """The names, modes and places of an instance's or a network's lanes."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, model_of(problem)
        self.sites: list[str] = self.model.names["site"]
        self.names = {kind: list(map(str, self.model.names[kind])) for kind in NAMED}

    @cached_property
    def coordinates(self) -> list[list[float] | None]:
        sites = self.model.sites
        points = np.column_stack([sites["lat"], sites["lon"]]).tolist()
        known = [x if given else None for x, given in zip(points, sites.given("lat"), strict=True)]
        return known + [None] * (len(self.sites) - len(known))

    def implied(self, table: str) -> dict[int, float]:
        """The supply or demand by site, if a plan has only lanes and leaves the rest implied."""
        spread = getattr(self.model.entries, table)
        if spread.part.start < plan_size(self.problem):
            return {}
        return dict(
            zip(*(spread.column(key).tolist() for key in ("site", "quantity")), strict=True)
        )

    def lanes(self) -> np.ndarray:
        """The entries that are lanes."""
        return np.flatnonzero(self.model.usable_lanes()[self.model.entries.lanes.row])

    def describe(self, entries: np.ndarray) -> Described:
        codes, rates = np.full((6, len(entries)), -1), np.zeros((2, len(entries)))
        found = Described(*codes, *rates)
        for kind, (spread, site) in enumerate(
            zip(
                self.model.entries,
                ("from", "site", "site", "name", "site", "site", ""),
                strict=True,
            )
        ):
            own = (entries >= spread.part.start) & (entries < spread.part.stop)
            at = entries[own] - spread.part.start
            row = spread.row[at]
            found.kind[own], found.start[own] = kind, spread.table.take(site, row) if site else row
            for name in ("period", "product")[: 2 if kind < RUN else kind == RUN]:
                getattr(found, name)[own] = getattr(spread, name)[at] if self.names[name] else -1
            if kind in (RUN, SIZE):
                found.mode[own] = spread.table.take("name", row)
            if kind == LANE:
                for column, field in ((found.end, "to"), (found.mode, "mode")):
                    column[own] = spread.table.take(field, row)
                rates[:, own] = [spread.table.take(name, row) for name in ("cost", "emission")]
        return found

    def words(self, table: str) -> list[str]:
        """The names of the processes, or of the sizes, by their codes."""
        return list(self.model.tables[table].words.get("name", ()))

    def opening(self) -> np.ndarray:
        """Each site's kind of opening: 1 if it is open while it sends, 2 if always, and else 0."""
        return np.where(choices.fixed(self.model, True), 2, choices.charged(self.model))

    def trucks(self, entries: np.ndarray) -> dict[str, np.ndarray]:
        """The trip fields, a unit's `size`, and a `lane`, the same for all that share trucks."""
        model = self.model
        lanes = np.minimum(entries, len(model.lane_periods) - 1)
        fields = {key: model.lanes.take(key, model.entries.lanes.row[lanes]) for key in TRIP_FIELDS}
        size = model.bulk[model.entries.lanes.product[lanes]]
        return fields | {"lane": model.lane_periods[lanes], "size": size}
