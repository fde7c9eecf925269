import itertools
import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Instance, Network, read_instance, read_results, solve
from gutp_hpc._model.network.plan import checking
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip.bounds.proof import Proof
from gutp_hpc._solvers.mip.model import building
from gutp_hpc._solvers.mip.model.fixed_choices import FixedChoices
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.solver import Solver
from tests.cases import site_cases
from tests.solvers.mip.enumeration import Enumeration, random_choices
from tests.support import ROOT, SHARED, needs_shared

DEPOTS = {
    "sites": [
        {"name": "A", "open_cost": 10, "open_emission": 9, "capacity": 6},
        {"name": "B", "open_cost": 30, "open_emission": 1, "capacity": 6},
        {"name": "C", "open_cost": 24, "open_emission": 6, "capacity": 6},
    ],
    "supply": [{"site": name} for name in "ABC"],
    "demand": [{"site": "Shop", "quantity": 5}],
    "lanes": [{"from": name, "to": "Shop", "cost": 1, "emission": 1} for name in "ABC"],
}


def depots(max_open=None, quantity=5, single=False, **fields):
    sites = [row | fields.get(row["name"], {}) for row in DEPOTS["sites"]]
    sites.append({"name": "Shop", "single_source": single})
    demand = [{"site": "Shop", "quantity": quantity}]
    return Network(**DEPOTS | {"sites": sites, "demand": demand, "max_open": max_open})


@pytest.mark.parametrize(
    ("name", "question", "cost"),
    [("cost", {"prefer": "cost"}, 341), ("emission", {"max_emission": 1.3}, 384)],
)
def test_lanes_forbidden_by_a_huge_number(name, question, cost):
    instance = read_instance(ROOT / "tests" / "data" / f"forbidden_by_{name}.json")
    result = solve(instance, "exact", **question)
    assert result.cost == cost and result.optimal


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.sampled_from([1e6, 1e11, 1e15]))
def test_an_instance_with_most_lanes_forbidden(seed, huge):
    rng = np.random.default_rng(seed)
    banned = rng.random((4, 3)) < 0.55
    cost, trip = (np.where(banned, huge, rng.integers(1, top, (4, 3))) for top in (10, 60))
    supply, demand = rng.integers(15, 60, 4).tolist(), rng.integers(3, 17, 3).tolist()
    lanes = [
        {
            "from": f"S{i}",
            "to": f"C{j}",
            "cost": cost[i, j],
            "trip_cost": trip[i, j],
            "truck_capacity": 7,
        }
        for i, j in np.ndindex(4, 3)
    ]
    rows = [
        [{"site": f"{side}{at}", "quantity": x} for at, x in enumerate(amounts)]
        for side, amounts in (("S", supply), ("C", demand))
    ]
    instance = Instance(supply, demand, cost, trip_cost=trip, truck_capacity=7)
    result = solve(instance, "exact")
    if result.cost < huge:
        allowed = [lane for lane in lanes if lane["cost"] < huge]
        least = Enumeration({"supply": rows[0], "demand": rows[1], "lanes": allowed}).least((1, 0))
        assert result.optimal and result.cost == least
    else:
        assert (banned & (result.plan > 0)).any()
        with pytest.raises(InfeasibleError):
            solve(Instance(supply, demand, np.ma.masked_array(cost, banned)))


@given(st.integers(0, 2**32), st.sampled_from([None, 1e9]))
def test_the_search_alone_claims_no_false_bound(seed, forbidding):
    given = random_choices(seed, forbidding)
    if (least := Enumeration(given).least((1, 2))) is not None:
        network, goal = Network(**given), Goal(np.array([1.0, 2.0]))
        solver = Solver(building.of_network(network, Programme(model_of(network))), 0)
        solver.search(goal.weights, Clock(600))
        assert solver.known.bound(goal) <= least * (1 + 1e-12)


@pytest.mark.parametrize("case", [((12, 40), 3, 0), ((12, 30), 2, 1, True), ((5, 8, 25), 3, 2)])
def test_the_search_alone_comes_near_the_optimum_and_bounds_it(case):
    network, goal = site_cases.generated(*case), Goal(np.array([1.0, 0.0]))
    design = building.of_network(network, Programme(model_of(network)))
    searching, proving = Solver(design, 0), Solver(design, 0, methods=[Proof])
    searching.search(goal.weights, Clock(600))
    least = proving.minimise(goal, Clock(600))
    assert proving.known.is_proven(goal)
    assert 0.95 * least < searching.known.bound(goal) <= searching.pool.least(goal) < 1.002 * least
    assert searching.known.bound(goal) <= least * (1 + 1e-9)


def test_the_sets_of_sites_along_the_front():
    result = solve(depots())
    assert result.optimal and result.site_sets == [
        {"open": ["A"], "cost": 15, "emission": 14, "carbon_price": 0, "proven": True},
        {"open": ["C"], "cost": 29, "emission": 11, "carbon_price": None, "proven": True},
        {"open": ["B"], "cost": 35, "emission": 6, "carbon_price": 2.5, "proven": True},
    ]
    assert [result.choose(carbon_price=price).open for price in (2.4, 2.6)] == [["A"], ["B"]]
    assert result.choose(carbon_price=2.4).optimal and result.choose(max_cost=30).optimal
    capped = pickle.loads(pickle.dumps(solve(depots(), max_emission=12)))
    assert capped.optimal and capped.open == ["C"] and capped.site_sets == result.site_sets


def test_a_network_with_only_fixed_sites_is_linear():
    shut = {"open": False}
    result = solve(depots(A=shut, B={"open": True}, C=shut), prefer="cost")
    assert result.front.tolist() == [[35, 6]] and result.open == ["B"] and not result.site_sets
    assert {row["limit"] for row in result.limits} == {"closed site"}
    assert result.breakdown["kind"][-1] == {"kind": "opening", "cost": 30, "emission": 1}


def test_a_single_source_is_one_for_all_that_arrives_after_any_delay():
    lanes = [
        {"from": "Far", "to": "Shop", "cost": 1, "capacity": 6, "delay": 1},
        {"from": "Near", "to": "Shop", "cost": 2, "capacity": 6},
        {"from": "Dear", "to": "Shop", "cost": 9},
    ]

    def least(may, june):
        demand = {"site": ["Shop"] * 2, "period": ["May", "June"], "quantity": [may, june]}
        supply, sites = {"site": ["Far", "Near", "Dear"]}, [{"name": "Shop", "single_source": True}]
        result = solve(Network(supply, demand, lanes, sites=sites, periods=["May", "June"]))
        return result.cost, result.optimal

    assert least(0, 10) == (90, True)  # Far and Near would arrive together
    assert least(5, 5) == (15, True)  # they leave together, but arrive apart


def test_the_cleanest_plan_that_serves_all_is_one_that_no_other_beats():
    """C is the cleanest site, but serving nobody is cheaper and cleaner. No price favours B."""
    charges = {"A": (10, 100), "B": (48, 70), "C": (50, 20)}
    network = Network(
        {"site": list(charges)},
        [{"site": "Shop", "quantity": 1, "penalty": 49}],
        [{"from": name, "to": "Shop"} for name in charges],
        sites=[
            {"name": name, "open_cost": a, "open_emission": b} for name, (a, b) in charges.items()
        ],
    )
    result = solve(network, prefer="emission")
    assert (result.open, result.optimal) == (["B"], True)
    assert result.front.tolist() == [[10, 100], [48, 70], [49, 0]]


@pytest.mark.parametrize("most", [0, 4, 12])
def test_a_limit_on_shortage_is_on_its_sum(most):
    demand = [{"site": "Shop", "quantity": 5, "penalty": penalty} for penalty in (1, 2, 3)]
    network = Network(**DEPOTS | {"demand": demand})
    design = building.of_network(network, Programme(model_of(network))).short_by_at_most(most)
    flows = FixedChoices(design, np.ones(3)).best(np.array([0.0, 1.0]))
    assert (
        flows[design.shortage.arcs].tolist() == np.clip(most - np.array([0, 5, 10]), 0, 5).tolist()
    )


def test_products_share_trucks():
    network = Network(
        [{"site": "Mill", "product": name} for name in "xy"],
        [{"site": "Shop", "product": name, "quantity": x} for name, x in (("x", 3), ("y", 9))],
        [{"from": "Mill", "to": "Shop", "trip_cost": 10, "truck_capacity": 6}],
    )
    result = solve(network)
    assert result.cost == 20 and result.optimal and result.trips.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("network", "said"),
    [
        (depots(1, quantity=8), "can be shipped, but not with max_open = 1"),
        (depots(quantity=8, single=True), "'Shop' needs 8, and no one source .* more than 6"),
        (depots(1, A={"open": True}, C={"open": True}), "`open` is true for 2 .* 'A'.*'C'"),
        (depots(quantity=13, B={"open": False}), "the closed site 'B'"),
    ],
)
def test_why_there_is_no_plan(network, said):
    with pytest.raises(InfeasibleError, match=f"no feasible plan: .*{said}"):
        solve(network)


@pytest.mark.parametrize(
    ("network", "said"),
    [
        (depots(1), "opens 2 sites"),
        (depots(single=True), "more than one source"),
        (depots(B={"open": False}), "is closed"),
    ],
)
def test_the_check_of_a_plan_sees_each_choice(network, said):
    split = np.array([2, 3, 0, 2, 3, 0, 0], float)
    assert checking.fault(model_of(depots()), split) is None
    assert said in checking.fault(model_of(network), split)


def test_quantities_too_far_apart_prove_nothing_by_highs():
    """Only a bin packing shows that three cannot share two sites, and HiGHS would have to do it."""

    def packing(small, **trucks):
        demand = dict(zip("wxyz", (4e3, 4e3, 4e3, small), strict=True))
        return Network(
            [{"site": name, "quantity": 7e3} for name in "AB"],
            {"site": list(demand), "quantity": list(demand.values())},
            [{"from": a, "to": b, "cost": 1, **trucks} for a, b in itertools.product("AB", demand)],
            sites=[{"name": name, "single_source": True} for name in demand],
        )

    for small in (1, 1e-6):
        with pytest.raises(InfeasibleError, match="no feasible plan"):
            solve(packing(small))
    with pytest.raises(InfeasibleError, match="none was proven impossible"):
        solve(packing(1, trip_cost=1, truck_capacity=1e-4))


def test_a_plan_that_must_pay_a_huge_charge_is_not_called_optimal():
    network = Network(
        **DEPOTS | {"demand": [*DEPOTS["demand"], {"site": "Far", "quantity": 1, "penalty": 1e15}]}
    )
    result = solve(network, prefer="cost")
    assert not result.optimal and 0 < result.gap_to_optimum < 1e-6


def test_solves_in_threads_are_silent_and_leave_the_output_open():
    code = (
        "from concurrent.futures import ThreadPoolExecutor\n"
        "from gutp_hpc import solve\n"
        "from gutp_hpc._model.generator import generate\n"
        "run = lambda seed: solve(generate((4, 6), 'S1', seed, trucks=True), 'exact').optimal\n"
        "print(list(ThreadPoolExecutor(4).map(run, range(4))))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[True, True, True, True]\n", "")


def test_the_search_is_the_same_when_interpreted():
    """Python checks every index, which compiled kernels do not."""
    code = (
        "from tests.cases.site_cases import generated\n"
        "from gutp_hpc import solve\n"
        "result = solve(generated((2, 3, 6), 2.5, 1, single=True))\n"
        "print(result.plan.tolist(), result.optimal)"
    )
    outputs = [
        subprocess.check_output(
            [sys.executable, "-W", "ignore", "-c", code],
            cwd=ROOT,
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
        )
        for flag in "01"
    ]
    assert outputs[0] == outputs[1] and outputs[0].endswith(b"True\n")


def test_a_job_on_a_network_with_choices(gutp, tmp_path):
    (tmp_path / "n.json").write_text(json.dumps(DEPOTS))
    study = 'name = "s"\ninstances = ["n.json"]\nalgorithms = ["auto"]\nseeds = 1\nprefer = "cost"'
    (tmp_path / "job.toml").write_text(f'output = "out.h5"\n[[study]]\n{study}')
    assert (
        gutp("run", tmp_path / "job.toml", "--workers", 1, "--output", tmp_path / "out.h5")[0] == 0
    )
    with read_results(tmp_path / "out.h5") as results:
        assert results.runs["optimal"][0] and results.front(0).tolist() == [
            [15, 14],
            [29, 11],
            [35, 6],
        ]
        assert results.runs["front_gap"].tolist() == [0]
        assert results.reference_front(0).tolist() == [[15, 14], [35, 6]]
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0


@needs_shared
@pytest.mark.parametrize(
    ("name", "single", "cost"),
    [
        ("cap64.txt", False, 1045650.25),
        ("cap64.txt", True, 1053197.44),
        ("holmberg_p1.txt", True, 8848),
        ("ampl_multi_fixed.json", False, 229850),
    ],
)
def test_published_cases(name, single, cost):
    result = solve(site_cases.read(SHARED / "sites" / name, single))
    assert result.optimal and result.cost == pytest.approx(cost, abs=0.01)
