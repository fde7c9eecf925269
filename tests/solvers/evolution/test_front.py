"""`csc-front`: its controller, and its guided mutation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import solve
from gutp_hpc._compiled.archive import insert, new_archive
from gutp_hpc._model.generator import generate
from gutp_hpc._model.lines import Lines
from gutp_hpc._solvers.evolution import front, population
from gutp_hpc._solvers.evolution.kernels import mutation, scoring, steering
from gutp_hpc._solvers.linear import transport

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def archive_of(points):
    archive = new_archive(len(points) + 1)
    for point in points:
        insert(archive, *map(float, point))
    return archive


def test_a_larger_hole_gets_more_turns_and_its_slope_is_the_weight():
    archive = archive_of([(1, 11), (2, 7), (11, 3)])  # boxes of 4 and 36, so sides of 2 and 6
    slopes = [steering.slope_of_hole(archive, share) for share in (0.01, 0.24, 0.26, 0.99)]
    assert slopes == [1 / 4, 1 / 4, 9 / 4, 9 / 4]


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 40)), max_size=30), st.floats(0, 1))
def test_the_slope_is_that_of_the_hull_under_the_hole(points, share):
    archive = archive_of([(0, 50), (50, 0), *points])
    kept, hole = archive.points[: archive.size[0]], steering.hole_at(archive, share)
    values = kept @ (1, steering.slope_of_hole(archive, share))
    assert values[: hole + 1].min() == pytest.approx(values[hole + 1 :].min())


@pytest.mark.parametrize("scenario", ["S1", "S2"])
def test_a_guided_move_needs_no_repair_and_mostly_helps(scenario):
    lines = Lines(generate((5, 9), scenario), True)
    options = {"population": 2, "seed": 0, "infeasible": "repair"}
    search = population.new_search(lines, options, plans=400)
    scoring.initialise(search, 1.0)
    start = search.points[0, 0]
    for step in range(150):
        mutation.move_guided(search, 0, step % lines.shape[0], (1.0, 0.0))
        shares = search.pool.shares[search.genes[0], : lines.shape[1]]
        np.testing.assert_allclose(shares.sum(axis=1), 1)
        np.testing.assert_allclose(
            lines.amount @ shares, search.loads[0, : lines.shape[1]], atol=1e-6
        )
        assert shares.min() >= 0 and (lines.amount @ shares <= lines.capacity * (1 + 1e-11)).all()
    assert (lines.amount @ (shares * lines.field("cost"))).sum() < 0.9 * start


@pytest.mark.parametrize("rule", ["csc", "sweep"])
def test_it_covers_the_front_without_the_exact_solver(monkeypatch, rule):
    instance = generate((6, 13), seed=7)
    exact = solve(instance).front
    monkeypatch.setattr(transport.Transport, "__init__", None)
    result = solve(instance, "csc-front", steering=rule, generations=2000)
    assert not {"alpha", "carbon_weight"} & set(result.options)
    scaled = [
        (points - exact.min(axis=0)) / np.ptp(exact, axis=0) for points in (exact, result.front)
    ]
    # Each exact corner has a plan that is at most 3% of the front's span worse in either objective.
    assert (scaled[1] - scaled[0][:, None]).max(axis=2).min(axis=1).max() < 0.03
    changes = np.flatnonzero(np.diff(result.trace["carbon_weight"])) + 1
    assert len(changes) > 50 and not (changes % front.TURN).any()
    assert result.trace["csc"].any() == (rule == "csc")
