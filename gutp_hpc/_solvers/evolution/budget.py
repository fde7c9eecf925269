"""What a run may use, and a record of how far it had got with how much."""

import numpy as np

from ..clock import Clock
from ..found import PROGRESS
from ..options import Options
from .kernels.summary import summarise
from .population import Population

UNLIMITED = 2**62


class Budget:
    """Limits on generations, plans scored, wall time and processor time; the first ends the run."""

    def __init__(self, options: Options, clock: Clock) -> None:
        self._clock, self._plans = clock, options["evaluations"]
        self._asked = options["generations"]
        # A population that has stopped changing scores nothing, and must still come to an end.
        self._last = min(
            UNLIMITED if self._asked is None else self._asked, self._plans or UNLIMITED
        )
        self._rows: list[tuple[float, ...]] = []
        self._due = 0

    def allows(self, population: Population) -> int:
        """How many generations may run before the next look at the budget; 0 once it is spent."""
        if self._clock.expired():
            return 0
        left = min(self._last, self._due) - population.generation
        if self._plans:
            unscored = max(self._plans - population.evaluations, 0)
            left = min(left, -(-unscored // population.search.brood))
        return int(left)

    def used(self, generations: int, evaluations: int) -> float:
        """The share that has gone: by count if there is such a limit, so that seeds reproduce."""
        if not (self._asked or self._plans):
            return self._clock.used()
        return float(max(generations / self._last, evaluations / (self._plans or np.inf)))

    def note(self, population: Population, carbon_weight: float | None, end: bool = False) -> None:
        """Record the progress at generations about 1.5 times apart, and at the end."""
        generation = population.generation
        if generation < self._due and not end:
            return
        if self._rows and self._rows[-1][0] == generation:
            self._rows.pop()
        search, self._due = population.search, generation + generation // 2 + 1
        archive = summarise(search, -1.0 if carbon_weight is None else carbon_weight)
        self._rows.append((generation, *search.tally.tolist(), self._clock.cpu_seconds(), *archive))

    def progress(self) -> np.ndarray:
        return np.array(self._rows, PROGRESS)
