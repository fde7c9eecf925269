"""Trucks on the best sites: forget what some lanes' trips cost, and scale the slopes again."""

import numpy as np

from ...._programme.gates import SOURCE, TRIP
from ..method import Attempt, Steps
from ..model.warm_simplex import HOPELESS
from .site_search import OnSites

# It ends after this many tries in a row have failed, for each lane with trips.
SHAKES = 2


class SlopeScaling(OnSites):
    """It follows the best set of sites as that changes."""

    name = "slope scaling"

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        mip = attempt.mip
        return OnSites.suits(attempt) and mip.count(TRIP) > 0 and not mip.count(SOURCE)

    def steps(self) -> Steps:
        location, rng, mip = self.attempt.location, self.attempt.rng, self.attempt.mip
        kept = fullest = mip.fullest[mip.gates.parts[TRIP]]
        here, failures = location.best, 0
        while failures < SHAKES * len(fullest) and location.best.value < HOPELESS:
            here = location.best if location.best.beats(here) else here
            shaken = rng.random(len(fullest)) < rng.choice([0.02, 0.1, 0.3])
            expected = np.where(shaken, fullest * rng.uniform(0.2, 1.5, len(fullest)), kept)
            trial, failures = location.trials.with_slopes(here, expected), failures + 1
            if trial.beats(here):
                here, kept, failures = here._replace(value=trial.value), expected, 0
            yield
