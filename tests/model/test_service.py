"""A result's distances, and its totals for each period."""

import pytest

from gutp_hpc import Network, read_instance, read_network, solve
from tests.support import TWO_MODES

LISTS = {
    "lanes": {"from": ["A", "A"], "to": ["B", "C"], "miles": [50, 200]},
    "plants": {"plant": ["A"], "supply": [9]},
    "shops": {"shop": ["B", "C"], "demand": [3, 1]},
}


def test_only_the_last_leg_counts():
    result = solve(
        Network(
            supply=[{"site": "Plant"}],
            demand=[
                {"site": "Hub", "quantity": 10},
                {"site": "Shop", "quantity": 30},
                {"site": "Far", "quantity": 5},
            ],
            lanes=[
                {"from": "Plant", "to": "Hub", "distance": 400},
                {"from": "Hub", "to": "Shop", "distance": 100},
                {"from": "Hub", "to": "Far"},
            ],
        )
    )
    assert result.distances == [400, 100, None]
    assert result.mean_distance == pytest.approx((10 * 400 + 30 * 100) / 40)
    assert result.distance_bands == [
        {"up_to": 100, "quantity": 30, "share_within": 0.75},
        {"up_to": 250, "quantity": 0, "share_within": 0.75},
        {"up_to": 500, "quantity": 10, "share_within": 1},
    ]


@pytest.mark.parametrize("read", [read_instance, read_network])
@pytest.mark.parametrize("more", [{"cost_per_km": 1}, {"emission_per_distance": 1}])
def test_direct_lanes_give_their_distances_in_km(read, more):
    problem = read(LISTS | {"lanes": LISTS["lanes"] | {"cost": [1, 1]}}, **more)
    assert solve(problem).mean_distance == pytest.approx(87.5 * 1.609344)
    assert solve(problem).frames()["flows"]["distance"].tolist() == pytest.approx(
        [80.4672, 321.8688]
    )


def test_a_what_if_never_shows_a_stale_distance():
    instance = read_instance(LISTS, cost_per_km=1)
    assert solve(instance.edit(scale="demand=2")).mean_distance == solve(instance).mean_distance
    assert solve(instance.edit(scale="lanes.distance=2")).mean_distance is None


def test_periods_add_up_with_a_last_row_for_what_is_paid_once():
    sites = [TWO_MODES["sites"][0] | {"open_cost": 100}]
    result = solve(Network(**TWO_MODES | {"sites": sites}), prefer="cost")
    assert result.mean_distance is None and not any(result.distances)
    assert [tuple(row.values()) for row in result.by_period] == [
        ("May", 50, 20, 30 * (2 + 4) + 20 * 1.5 + 10, 30 * 3 + 20),
        ("June", 90, 50, 40 * (2 + 4) + 50 * 1.5 + 5 * 90, 40 * 3 + 50),
        (None, 0, 0, 100, 0),
    ]
    assert sum(row["cost"] for row in result.by_period) == result.cost
