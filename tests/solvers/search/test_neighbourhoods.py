"""The search that gives HiGHS one part of a network at a time, with no proof after it."""

import json

import numpy as np
import pytest

from bench.rules import with_bands, with_sizes
from bench.sites import unsearched
from gutp_hpc._formats.json_instance import dumps
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.search import neighbourhoods
from gutp_hpc._solvers.search.pool import Goal
from tests.programme.reference import Reference

COST = np.array([1.0, 0.0])


def searched(network):
    explorer = unsearched(network)
    explorer.search(COST, Clock(600))
    return explorer.pool.least(Goal(COST))


@pytest.fixture(autouse=True)
def on_small_networks(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "FEW_LANES", 0)


@pytest.mark.parametrize("make", [with_sizes, with_bands])
@pytest.mark.parametrize("layers", [(5, 10), (2, 4, 8)])
def test_it_comes_near_the_optimum(make, layers):
    network = make(layers, 2, 7)
    best = Reference(json.loads(dumps(network))).least(COST)
    assert best * (1 - 1e-9) <= searched(network) <= best * 1.02


def test_with_bands_the_relaxation_is_a_first_plan(monkeypatch):
    monkeypatch.setattr(neighbourhoods.Neighbourhoods, "_first", lambda *_: None)
    monkeypatch.setattr(neighbourhoods, "PATIENCE", 0)
    network = with_bands((5, 10), 1.2, 7)
    best = Reference(json.loads(dumps(network))).least(COST)
    assert best * (1 - 1e-9) <= searched(network) <= best / 0.7
