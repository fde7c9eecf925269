"""`rcga` and `nsga2` against pymoo's, on the same problem and number of evaluations."""

import moocore
import numpy as np
import pytest

from gutp_hpc import solve
from gutp_hpc._model.generator import generate
from tests.cases import peers


@pytest.mark.parametrize("scenario", ["S1", "S2"])
@pytest.mark.parametrize("algorithm", ["rcga", "nsga2"])
def test_ours_is_not_worse_than_pymoo(algorithm, scenario):
    instance = generate((6, 13), scenario)
    exact = solve(instance).front
    low, span = exact.min(axis=0), np.ptp(exact, axis=0)

    def quality(points):
        if algorithm == "rcga":
            return -((points - low) / span).sum(axis=1).min()
        return moocore.hypervolume((points - low) / span, ref=[3, 3])

    weights = 1 / span if algorithm == "rcga" else None
    ours = [solve(instance, algorithm, seed=seed, generations=100).front for seed in range(5)]
    theirs = [peers.pymoo(instance, seed, 100, weights) for seed in range(5)]
    assert np.mean(list(map(quality, ours))) >= np.mean(list(map(quality, theirs)))
