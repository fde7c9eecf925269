import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc._solvers.evolution.controller import Controller


def after(*points, **settings):
    controller = Controller(**settings)
    for point in ((100, 100), *points):
        controller.update(*point)
    return controller


@pytest.mark.parametrize(
    ("point", "signs", "csc", "factor", "weight"),
    [
        ((96, 90), "described", -0.4, -1, 0.8),
        ((104, 90), "described", 0.4, 1, 1.2),
        ((96, 110), "described", 0.4, 0.5, 1.1),
        ((104, 110), "described", -0.4, 2, 1.4),
        ((96, 110), "printed", -0.4, -1, 0.8),
        ((104, 110), "printed", 0.4, 1, 1.2),
        ((96, 90), "printed", 0.4, 0.5, 1.1),
        ((104, 90), "printed", -0.4, 2, 1.4),
        ((100, 100), "described", 0, 2, 1),
        # ΔE = 0 counts as +ε, so these two also reach the lower and the upper clip.
        ((99, 100), "described", -1e6, -1, 0.1),
        ((101, 100), "described", 1e6, 1, 50),
        ((101, 100 + 1e-9), "described", -1e6, 2, 50),
    ],
)
def test_worked_updates(point, signs, csc, factor, weight):
    found = after(point, signs=signs)
    assert (found.csc, found.factor, found.weight) == pytest.approx((csc, factor, weight))


def test_the_start_and_the_clips_follow_the_first_weight():
    assert after(carbon_weight=2).weight == 2
    assert after((99, 100), carbon_weight=2).weight == pytest.approx(0.2)
    assert after((101, 100), carbon_weight=2).weight == 100


SWING = ((104, 90), (96, 100), (116, 90))  # factors 1, 0.5, 1 and CSC 0.4, 0.8, 2


def test_damping_averages_with_the_previous_weight():
    assert not after(*SWING[:2]).oscillating
    damped = after(*SWING)
    assert damped.oscillating and damped.weight == pytest.approx((2 + 1.2) / 2)


def test_no_damping_without_fluctuation():
    assert not after((104, 90), (100, 100), (104, 90)).oscillating


def test_without_stabilisation_detections_are_recorded_but_nothing_is_clipped_or_damped():
    free = after(*SWING, stabilise=False)
    assert free.oscillating and free.weight == 2
    assert after((99, 100), stabilise=False).weight == pytest.approx(1 - 5e5)


def test_normalised_units():
    controller = after()
    assert controller.update(104, 90, cost_unit=2, emission_unit=10) == 2


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=12),
    st.integers(1, 6),
    st.integers(2, 5),
)
def test_holding_is_the_same_as_idle_updates(points, idle, window):
    held = after(*points, (2, 2), window=window)
    while held.patience == 1:
        held.update(2, 2)
    stepped = copy.deepcopy(held)
    held.hold(idle)
    for _ in range(idle):
        stepped.update(2, 2)
    assert vars(held) == vars(stepped)
