"""Lanes as an estimate sees them: their numbers, their ends on the globe, and their modes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.presentation.units import Units
from ..._model.validation import Flags, Floats

# The field that holds the share of a sea lane's distance that goes by road.
BY_ROAD = "by_road"


class Routes(NamedTuple):
    """`fields` holds NaN where a lane gives nothing."""

    fields: dict[str, Floats]
    ends: tuple[Floats, Floats]  # 2 × lanes each: the latitude and longitude of either end
    mode: np.ndarray  # each lane's place in `modes`, or -1
    modes: list[str]
    describe: Callable[[int], str]  # it is pickled with the problem, so it is no closure
    units: Units

    def column(self, field: str) -> Floats:
        return self.fields.get(field, np.full(len(self.mode), np.nan))

    def by_mode(self) -> Iterator[tuple[str | None, Flags]]:
        for code in (np.flatnonzero(np.bincount(self.mode + 1)) - 1).tolist():
            yield (None if code < 0 else self.modes[code]), self.mode == code

    def take(self, lanes: np.ndarray) -> "Routes":
        """A copy with these lanes, in this order."""
        return self._replace(
            fields={name: values[lanes] for name, values in self.fields.items()},
            ends=(self.ends[0][:, lanes], self.ends[1][:, lanes]),
            mode=self.mode[lanes],
            describe=partial(_of_taken, self.describe, lanes),
        )

    def require_distance(self, km: Floats, needed: Flags) -> None:
        if (lacking := needed & np.isnan(km)).any():
            raise InputError(
                f"{self.describe(int(np.argmax(lacking)))} has no distance; give it one, or give "
                "both of its ends a lat and a lon, or a name that --geocode or --gazetteer finds. "
                "A header can be named with --column "
                "'NAME=distance'"
            )


def _of_taken(describe: Callable[[int], str], lanes: np.ndarray, at: int) -> str:
    return describe(int(lanes[at]))


def counted(lanes: Flags) -> str:
    return f"{lanes.sum():,} lane{'s' * int(lanes.sum() != 1)}"
