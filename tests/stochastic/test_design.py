"""`design`: what it refuses, what it says, and that the workers change nothing."""

import threading
from copy import deepcopy

import numpy as np
import pytest

from gutp_hpc import InfeasibleError, InputError, Instance, Network, design, solve
from gutp_hpc._solvers.benders import branch_and_cut
from gutp_hpc._solvers.linear import scaled_simplex
from gutp_hpc._stochastic import first_stage, stochastic_value
from gutp_hpc._stochastic.expected_value import mean_future
from tests.cases import future_cases
from tests.cases.textbook import whole_with_lanes, whole_with_sites
from tests.support import SHARED, TINY, needs_shared

DEPOTS = {
    "sites": [{"name": "small", "open_cost": 20}, {"name": "large", "open_cost": 50}],
    "supply": [{"site": "small", "quantity": 10}, {"site": "large", "quantity": 30}],
    "demand": [{"site": "shop", "quantity": 4, "penalty": 12}],
    "lanes": [
        {"from": "small", "to": "shop", "cost": 1, "emission": 3},
        {"from": "large", "to": "shop", "cost": 2, "emission": 1},
    ],
}


def future(name, wanted=4, change=lambda case: None):
    case = deepcopy(DEPOTS)
    case["demand"][0]["quantity"] = wanted
    change(case)
    return Network(**case, name=name)


def firm(case):
    del case["demand"][0]["penalty"]


def test_the_spread_calls_for_a_larger_depot_than_its_mean():
    result = design([future("low", 2), future("high", 26)], [0.65, 0.35])
    assert (result.open, result.cost) == (["large"], pytest.approx(50 + 2 * 10.4))
    assert [each.cost for each in result.futures] == [54, 102] and result.optimal
    assert [row["future"] for row in result.outcomes] == ["high", "low"]
    assert result.spread["cost"]["median"] == 54 and result.spread["cost"]["95%"] == 102
    assert result.flows == [
        {"from": "large", "to": "shop", "mode": None, "quantity": pytest.approx(10.4)}
        | {"most": 26, "probability": 1}
    ]
    mean, known = result.worth["mean_future"], result.worth["known_future"]
    # The small depot alone: 22 in the low future, and 30 + 16 × 12 in the high one.
    assert mean["open"] == ["small"] and mean["cost"] == pytest.approx(0.65 * 22 + 0.35 * 222)
    assert mean["dearer_by"] == pytest.approx(92 - 70.8) and mean["short"] == pytest.approx(5.6)
    assert known["cheaper_by"] == pytest.approx(0.65 * (54 - 22)) and known["optimal"]


def test_a_futures_result_is_a_whole_result(tmp_path):
    def lane(case):
        case["lanes"][1]["open_cost"] = 7

    idle, busy = design({"none": future("a", 0, lane), "all": future("b", 38, lane)}).futures
    assert (idle.cost, idle.flows, busy.cost) == (77, [], 77 + 10 + 56)
    assert busy.choose(prefer="emission").cost == 77 + 60 + 8 and len(busy.limits) == 1
    assert tmp_path / "index.html" in busy.write(tmp_path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x["sites"].append({"name": "new"}), "only 'odd' has the site 'new'"),
        (lambda x: x["lanes"].pop(), "only 'usual' has the lane from 'large' to 'shop'"),
        (lambda x: x["lanes"][0].update(mode="rail"), "the lane from 'small' to 'shop'"),
        (lambda x: x["sites"][1].update(open_cost=51), "'large' of 50 and the other of 51"),
        (lambda x: x["sites"][1].update(open_emission=1), "open_emission for 'large'"),
        (lambda x: x["lanes"][0].update(open_cost=1), "only 'odd' has an open_cost for the lane"),
        (lambda x: x["sites"][0].update(open=True), "'small'"),
        (lambda x: x.update(max_open=1), "max_open of none and the other of 1"),
        (lambda x: x.update(sizes=[{"site": "small", "name": "tiny"}]), "size 'tiny' of 'small'"),
    ],
)  # fmt: skip
def test_futures_that_differ_before_the_future_are_refused_by_name(change, cause):
    with pytest.raises(InputError, match="'usual' and 'odd' cannot share a design") as raised:
        design([future("usual"), future("also usual", 9), future("odd", 5, change)])
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"probabilities": [0.5, 0.6]}, "of 'a', 'b' add up to 1.1, not 1"),
        ({"probabilities": [1]}, "2 futures, but 1 probabilities"),
        ({"probabilities": [1.5, -0.5]}, "the probability of 'b'"),
        ({"probabilities": [float("nan"), 1]}, "the probability of 'a'"),
        ({"probabilities": {"a": 1}}, "'b' has no probability"),
        ({"probabilities": {"a": 0.5, "c": 0.5}}, "'c', but no such future"),
        ({"risk": 1}, "risk must be under 1"),
        ({"risk": 95}, "risk must be"),
        ({"max_emission": 5}, "cannot take max_emission"),
        ({"prefer": "balanced"}, "cannot take prefer"),
        ({"carbon_prize": 1}, "Did you mean 'carbon_price'"),
        ({"futures": []}, "1 to 100,000 futures"),
        ({"futures": [future("a"), 3]}, r"futures\[1\] is no Network"),
        ({"futures": future("a")}, "a list of networks"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        design(**{"futures": [future("a"), future("b")]} | arguments)


def test_a_future_that_no_design_can_serve_is_named():
    def narrow(case):
        firm(case)
        case["lanes"][1]["capacity"] = 5

    with pytest.raises(InfeasibleError, match=r"serve the future 'flood'.*capacity"):
        design([future("calm", 4, firm), future("flood", 20, narrow)])


def test_futures_that_no_one_design_can_serve_are_named():
    def only(lane):
        def change(case):
            firm(case)
            case["max_open"], case["lanes"][1 - lane]["capacity"] = 1, 0

        return change

    with pytest.raises(InfeasibleError, match="no one design serves") as raised:
        design([future("east", 4, only(0)), future("west", 4, only(1))])
    assert "'east'" in str(raised.value) and "'west'" in str(raised.value)


def test_a_site_that_one_future_closes_is_out_of_action_there_and_still_paid_for():
    usual = future("usual", 9)
    result = design([usual, usual.edit(close="small")], [0.9, 0.1])
    assert result.open == ["small"] and result.futures[1].shortfall[0]["quantity"] == 9
    assert result.cost == pytest.approx(20 + 0.9 * 9 + 0.1 * 9 * 12)
    assert design([usual, usual.edit(close="small")], [0.9, 0.1], risk=0.9).open == ["large"]


def test_with_nothing_to_open_each_future_is_planned_alone():
    futures = [Instance(**TINY | {"demand": [20, wanted, 15]}) for wanted in (5, 30)]
    result = design(futures, carbon_price=2)
    assert result.optimal and result.names[1].endswith("(futures[1])") and len(result.front) > 1
    assert result.cost == pytest.approx(np.mean([solve(x, carbon_price=2).cost for x in futures]))


def test_the_mean_future_lines_up_rows_by_their_names():
    def other(case):
        case["lanes"].reverse()
        case["lanes"][0] |= {"cost": 6, "capacity": 8}
        case["demand"].append({"site": "small", "quantity": 4})

    mean = mean_future([future("a", 4), future("b", 8, other)], np.array([0.75, 0.25]))
    assert mean.demand == {"site": ["shop", "small"], "quantity": [5, 1], "penalty": [12, None]}
    assert mean.lanes["cost"] == [1, 3] and "capacity" not in mean.lanes


def same(one, other):
    assert (one.cost, one.emission, one.open) == (other.cost, other.emission, other.open)
    assert (
        one.outcomes == other.outcomes
        and one._solution.decision.bound == other._solution.decision.bound
    )


@pytest.mark.parametrize("risk", [None, 0.9])
def test_two_workers_give_the_same_bits(risk):
    futures = future_cases.with_sites(128, 3, 1)
    one = design(futures, risk=risk, carbon_price=0.5)
    same(one, design(futures, risk=risk, carbon_price=0.5, threads=2))
    assert one.optimal


def test_beside_another_thread_the_workers_are_threads():
    futures, done = future_cases.with_sites(5, 3, 1), threading.Event()
    (other := threading.Thread(target=done.wait)).start()
    try:
        same(design(futures), design(futures, threads=2))
    finally:
        done.set()
        other.join()


def test_sites_agree_with_the_whole_programme_also_where_the_pivots_give_up(monkeypatch):
    futures = future_cases.with_sites(3, 3, 1)
    whole = whole_with_sites(futures, 100.0)
    assert design(futures).cost == pytest.approx(whole.cost, rel=whole.gap + 1e-9)
    monkeypatch.setattr(scaled_simplex, "PATIENCE", 0)
    assert design([future("low", 2), future("high", 26)]).cost == 78


@pytest.mark.parametrize("seed", range(3))
def test_lanes_agree_with_the_whole_programme_by_cuts_alone(monkeypatch, seed):
    monkeypatch.setattr(first_stage, "SMALL", 0)
    monkeypatch.setattr(branch_and_cut, "HEAD_START", 0)
    case = future_cases.with_lanes(10, 0.3, 6, 2, seed)
    result = design(case.futures(), case.probabilities)
    assert result.optimal and result.cost == pytest.approx(whole_with_lanes(case, 100.0).cost)


def test_a_search_that_is_cut_short_gives_a_true_bound(ticking):
    futures = [each.edit(set="lanes.trip_cost=15") for each in future_cases.with_sites(3, 3, 1)]
    rushed = design(futures, time_limit=300)
    relaxed = design(future_cases.with_sites(3, 3, 1), time_limit=1e9)
    assert not rushed.optimal and 0 < rushed.gap_to_optimum < 1
    assert relaxed.cost < rushed.cost / (1 + rushed.gap_to_optimum) < rushed.cost
    assert rushed.cost == pytest.approx(np.mean([each.cost for each in rushed.futures]))
    assert all(each.trips.sum() >= 100 for each in rushed.futures)


def test_with_no_time_at_all_there_is_still_a_design():
    futures = future_cases.with_sites(4, 3, 1)
    rushed, best = design(futures, time_limit=1e-6), design(futures)
    assert rushed.cost / (1 + rushed.gap_to_optimum) <= best.cost < rushed.cost
    assert not rushed.optimal


def test_a_sample_of_the_futures_brackets_the_worth_of_knowing(monkeypatch):
    futures = [future(f"{wanted}", wanted) for wanted in range(36)]
    exact = design(futures).worth["known_future"]
    monkeypatch.setattr(stochastic_value, "MOST_ALONE", 10)
    low, high = design(futures).worth["known_future"]["interval"]
    assert exact["interval"] is None and 0 < low < exact["cheaper_by"] < high


@needs_shared
def test_published_cases():
    for case, best, _ in list(future_cases.published(SHARED / "benchmarks"))[:2]:
        result = design(case.futures(), case.probabilities)
        assert result.optimal and result.cost == pytest.approx(best, abs=0.05)
