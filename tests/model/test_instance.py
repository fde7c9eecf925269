import pickle

import numpy as np
import pytest

from gutp_hpc import InputError, Instance
from gutp_hpc._model import plans
from gutp_hpc._model.instance_data import digest
from tests.support import TINY


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supply": [30, float("nan")]}, r"supply\[1\] \('Metz'\) is NaN"),
        ({"demand": [20, -1, 15]}, r"demand\[1\] \('B'\) is negative"),
        ({"demand": [20, None, 15]}, "is null"),
        ({"demand": []}, "at least one"),
        ({"supply": 70}, "supply must be a list"),
        ({"supply": [30, "40"]}, "must be a number, not '40'"),
        ({"supply": [30, True]}, "must be a number, not True"),
        ({"supply": [30, 10**400]}, "must be finite"),
        ({"supply": [1e-12, 1e12]}, "too small"),
        ({"cost": [[4, 6], [5, 3, 7]]}, r"cost\[0\] .* has 2 numbers, but there are 3"),
        ({"cost": [[4, 6, 1]]}, "has 1 rows"),
        ({"cost": [4, 6]}, r"cost\[0\] must be a list"),
        ({"cost": np.array([[4, 6, np.inf], [5, 3, 7]])}, "'Lyon' to 'C'.*To close a lane"),
        ({"emission": [[2, None, None], [1, 4, 2]]}, "'Lyon' to 'B'.* is null"),
        ({"emission": -2}, "emission is negative"),
        ({"time": 1, "fuel": 2}, "emission_factor is missing"),
        ({"time": 1, "fuel": 2, "emission_factor": 3}, "emission differs"),
        ({"truck_capacity": 0}, "a truck must carry"),
        ({"suppliers": ["Lyon", "Lyon"]}, "'Lyon' 2 times"),
        ({"customers": ["A"]}, "has 1 names"),
        ({"name": "a\0b"}, "not text"),
    ],
)
def test_bad_input_names_the_place_and_cause(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**TINY | change)


def test_too_many_lanes_are_refused_before_the_matrix_is_looked_at():
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        Instance(np.ones(5000), np.ones(5000), None)


@pytest.mark.parametrize(
    ("supply", "demand", "scenario"),
    [([3, 1], [3], "S1"), ([3, 1], [4], "S2"), ([1, 1], [4], "S2"), ([0.1, 0.2], [0.3], "S2")],
)
def test_scenario(supply, demand, scenario):
    assert Instance(supply, demand, [[1], [1]]).scenario == scenario


def test_emission_from_its_three_parts():
    instance = Instance([1], [1, 1], [[1, 1]], time=[[2, 3]], fuel=5, emission_factor=0.5)
    assert instance.emission.tolist() == [[5, 7.5]]


def test_inputs_are_copied_and_the_instance_is_read_only():
    supply = np.array([1.0])
    instance = pickle.loads(pickle.dumps(Instance(supply, [1], [[1]])))
    supply[0] = 9
    assert instance.supply[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.supply[0] = 2
    with pytest.raises(AttributeError):
        instance.supply = supply


def test_a_closed_lane_stays_closed_in_an_instance_built_from_another():
    first = Instance(**TINY)
    assert not Instance(first.supply, first.demand, first.cost * 2).open[0, 2]


def test_the_digest_follows_content_and_not_meta():
    same = digest(Instance(**TINY))
    assert digest(Instance(**TINY, meta={"note": 1})) == same
    assert digest(Instance(**TINY | {"cost": [[4, 6, 0], [5, 3, 7]], "emission": 0})) != same
    assert digest(Instance(**TINY | {"supply": [30, 41]})) != same


def test_full_trucks_up_to_rounding_need_no_extra_trip():
    instance = Instance([9], [1] * 4, [[1] * 4], trip_cost=1, truck_capacity=0.1)
    assert plans.trips(instance, np.array([[0.1 + 0.2, 0.3001, 1e-12, 0]])).tolist() == [
        [3, 4, 1, 0]
    ]


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ([[20, 0, 0], [0, 25, 15]], None),
        ([[20, 0, 1], [0, 25, 14]], "closed lane"),
        ([[19, 0, 0], [0, 25, 15]], "moves 19 for 'A'"),
        ([[0, 0, 0], [20, 25, 15]], "loads 'Metz'"),
        ([[21, 0, 0], [-1, 25, 15]], "negative"),
        ([[np.nan, 0, 0], [0, 25, 15]], "non-finite"),
        ([[20, 25, 15]], "shape"),
    ],
)
def test_faults_of_a_plan(plan, fault):
    found = plans.fault(Instance(**TINY), np.array(plan, float), enforce=True)
    assert found is None if fault is None else fault in found
