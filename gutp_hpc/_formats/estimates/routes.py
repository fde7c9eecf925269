"""Lanes as an estimate sees them: their numbers, their ends on the globe, and their modes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._model.units import Units
from ..._model.validation import Flags, Floats


class Routes(NamedTuple):
    """`fields` holds NaN where a lane gives nothing."""

    fields: dict[str, Floats]
    ends: tuple[Floats, Floats]  # 2 × lanes each: the latitude and longitude of either end
    mode: np.ndarray  # each lane's place in `modes`, or -1
    modes: list[str]
    describe: Callable[[int], str]
    units: Units

    def column(self, field: str) -> Floats:
        return self.fields.get(field, np.full(len(self.mode), np.nan))

    def by_mode(self) -> Iterator[tuple[str | None, Flags]]:
        for code in np.unique(self.mode).tolist():
            yield (None if code < 0 else self.modes[code]), self.mode == code

    def take(self, lanes: np.ndarray) -> "Routes":
        """A copy with these lanes, in this order."""
        describe = self.describe
        return self._replace(
            fields={name: values[lanes] for name, values in self.fields.items()},
            ends=(self.ends[0][:, lanes], self.ends[1][:, lanes]),
            mode=self.mode[lanes],
            describe=lambda at: describe(int(lanes[at])),
        )
