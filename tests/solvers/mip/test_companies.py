"""Sites with shared limits, months and rules on `open`, against a textbook model of every set."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from gutp_hpc import Network, solve
from gutp_hpc._programme.arcs import NoFlowError
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip import strategy
from gutp_hpc._solvers.mip.bounds.proof import Proof
from gutp_hpc._solvers.mip.bounds.site_branching import SiteTree
from gutp_hpc._solvers.mip.heuristics import interchange
from gutp_hpc._solvers.mip.heuristics.assignment_programme import AssignmentProgramme
from gutp_hpc._solvers.mip.heuristics.merged_problem import MergedProblem
from gutp_hpc._solvers.mip.heuristics.site_search import SiteSearch
from gutp_hpc._solvers.mip.heuristics.trials import Trial
from gutp_hpc._solvers.mip.location import Location, LocationModel
from gutp_hpc._solvers.mip.model import merging
from gutp_hpc._solvers.mip.model.fixed_choices import FixedChoices
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.solver import Solver
from tests.cases.company_cases import company, generated_stages
from tests.cases.company_textbook import every_set, highs_alone
from tests.cases.textbook import design_of
from tests.programme.reference import Reference

DEPOTS = [f"D{at}" for at in range(7)]
GOAL = Goal(np.array([1.0, 0.1]))


def with_own_limits(tables):
    """Each depot also has a limit for one product, beside the capacity that all share."""
    depots = [site for site in tables["sites"] if "open_cost" in site]
    rules = [{"from": x["name"], "product": "k0", "maximum": x["capacity"] / 8} for x in depots]
    return tables | {"rules": rules}


def with_dear_lanes_in_turn(tables):
    """Rates and a capacity that change from month to month, and a lane that one month lacks."""
    lanes = [
        lane | {"cost": lane["cost"] * (1 + at / 4)} | ({"period": period})
        for at, period in enumerate(tables["periods"])
        for lane in tables["lanes"][at:]
    ]
    return tables | {"lanes": lanes}


CASES = {
    **{f"products {x}": company((2, 7, 25), 3, 1, x, near=5) for x in range(4)},
    **{f"months {x}": company((2, 6, 12), 2, 4, x, near=4) for x in range(2)},
    **{f"stages {x}": generated_stages((3, 5, 8), 2, 2.5, x) for x in range(2)},
    **{f"own limits {x}": with_own_limits(company((2, 7, 25), 3, 1, x, near=5)) for x in (4, 5)},
}
RULES = {
    "none": ([], lambda _: True),
    "at most": ([{"on": "open", "maximum": 5}], lambda is_open: sum(is_open) <= 5),
    "at least": ([{"on": "open", "minimum": 6}], lambda is_open: sum(is_open) >= 6),
}


@cache
def values_of(name):
    return every_set(CASES[name], 0.1)


def problem_of(name, rule="none"):
    rules, allows = RULES[rule]
    tables = CASES[name] | {"rules": [*CASES[name].get("rules", []), *rules]}
    values = {is_open: value for is_open, value in values_of(name).items() if allows(is_open)}
    return design_of(Network(**tables)), values


def climbed(mip, best):
    location = Location(LocationModel(mip, 0), GOAL.weights, [], Clock())
    for _ in range(40):
        location.lagrangian.ascend(best, 20)
    location.take_up_bound()
    return location


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", CASES)
def test_the_sites_are_proven_without_highs(name, rule):
    mip, values = problem_of(name, rule)
    solver = Solver(mip, 0, methods=[kind for kind in strategy.METHODS if kind is not Proof])
    bound = solver.minimise(GOAL, Clock(600))
    assert solver.known.is_proven(GOAL, bound)
    assert solver.pool.least(GOAL) == pytest.approx(min(values.values()), rel=1e-8)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", CASES)
def test_no_bound_on_a_set_or_on_an_open_site_is_too_high(name, rule):
    mip, values = problem_of(name, rule)
    location = climbed(mip, best := min(values.values()))
    lagrangian, if_open = location.lagrangian, location.lagrangian.if_open()
    assert 0.85 * best < location.trials.bound <= best * (1 + 1e-9)
    for is_open, value in values.items():
        own, value = np.array(is_open), value * (1 + 1e-9)
        assert lagrangian.cut[-1] + lagrangian.cut[:-1][own].sum() <= value
        assert (if_open[own] <= value).all()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", CASES)
def test_the_tree_finds_the_best_set_under_a_cutoff_that_is_barely_above_it(name, rule):
    """It may try no set on the way, so only a branch that was never cut off can lead there."""
    mip, values = problem_of(name, rule)
    location = climbed(mip, best := min(values.values()))
    location.best, location.tried = Trial(best * (1 + 1e-6), location.best.is_open), lambda _: None
    for _ in SiteTree(location).steps():
        assert location.trials.bound <= best * (1 + 1e-9)
    assert location.is_solved and location.best.value == pytest.approx(best, rel=1e-8)


def test_a_set_whose_value_is_not_sure_keeps_its_bound_open():
    mip, values = problem_of("products 0")
    location = climbed(mip, best := min(values.values()))
    location.best, location.tried = Trial(best * 1.1, location.best.is_open), lambda _: None
    location.trials.clock = Clock(1e-9)
    assert list(SiteTree(location).steps()) and location.trials.bound <= best * (1 + 1e-9)


def value_on(mip, is_open):
    try:
        flows = FixedChoices.on_sites(mip, np.array(is_open), None).least(mip.rate(GOAL.weights))
    except NoFlowError:
        return math.inf
    return flows @ mip.rate(GOAL.weights) + mip.charge(GOAL.weights)[np.array(is_open)].sum()


@pytest.mark.parametrize("kinds", [[merging.PERIOD], [merging.PRODUCT], [1, 2]])
@pytest.mark.parametrize("change", ["plain", "by month", "own limits", "rules"])
def test_merging_relaxes_every_set_and_loses_little(kinds, change):
    tables = CASES["months 0"]
    rules = [
        {"mode": "road", "from": "D1", "per": ["period"], "share_of": ["mode"], "maximum": 0.1},
        {"from": "P0", "period": "m2", "maximum": 20},
        {"from": "P1", "per": ["period"], "minimum": 30},
        {"on": "stock", "period": "m1", "minimum": 10},
        {"on": "open", "minimum": 2},
    ]
    changes = {"by month": with_dear_lanes_in_turn, "own limits": with_own_limits}
    tables = changes.get(change, dict)(tables) | ({"rules": rules} if change == "rules" else {})
    mip = design_of(Network(**tables))
    fewer = merging.merged(mip, kinds)
    assert len(fewer.most) < 0.7 * len(mip.most)
    pairs = np.array([(value_on(fewer, x), value_on(mip, x)) for x in values_of("months 0")])
    assert (pairs[:, 0] <= pairs[:, 1] * (1 + 1e-9)).all()
    least = pairs.min(axis=0)
    assert least[0] > (0.9 if change == "plain" else 0.5) * least[1]
    assert climbed(fewer, least[0]).trials.bound <= least[0] * (1 + 1e-9)


@pytest.mark.parametrize("name", ["months 0", "months 1"])
def test_the_merged_problem_alone_gives_a_good_plan_and_a_true_bound(monkeypatch, name):
    monkeypatch.setattr(merging, "MANY_FOR_PERIODS", 0)
    mip, values = problem_of(name)
    solver, best = Solver(mip, 0, methods=[MergedProblem]), min(values.values())
    bound = solver.minimise(GOAL, Clock(600))
    merged = min(value_on(solver.known.merged.mip, is_open) for is_open in values)
    assert 0.9 * best < bound <= merged * (1 + 1e-9) and solver.pool.least(GOAL) < 1.01 * best


def test_single_sources_with_shared_limits():
    tables = company((2, 8, 40), 4, 1, 3, single=True)
    best = highs_alone(tables, 0.1, "order", 600).cost
    solver = Solver(design_of(Network(**tables)), 0, methods=[SiteSearch, AssignmentProgramme])
    assert solver.minimise(GOAL, Clock(600)) <= best <= solver.pool.least(GOAL) * (1 + 1e-9)
    assert solver.pool.least(GOAL) < 1.003 * best
    result = solve(Network(**tables), carbon_price=0.1)
    assert result.optimal and result.cost + result.emission / 10 == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("single", [False, True])
def test_a_tiny_order_beside_a_huge_full_depot_keeps_the_proof(single):
    tables = company((2, 6, 20), 3, 1, 1, single, near=4)
    for table, key in (
        ("sites", "capacity"),
        ("sites", "open_cost"),
        ("lanes", "capacity"),
        ("supply", "quantity"),
        ("demand", "quantity"),
    ):
        for row in (row for row in tables[table] if key in row):
            row[key] *= 300
    for row in tables["demand"][::4]:
        row["quantity"] = 0.04
    assert max(row.get("capacity", 0) for row in tables["sites"]) > 200_000
    solver = Solver(design_of(Network(**tables)), 0, methods=[Proof])
    assert solver.known.is_proven(GOAL, solver.minimise(GOAL, Clock(600)))
    best = highs_alone(tables, 0.1, "order", 600).cost
    assert solver.pool.least(GOAL) == pytest.approx(best, rel=1e-8)


def test_a_limit_for_each_product_is_an_arc_and_no_row():
    mip, _ = problem_of("stages 0")
    assert mip.is_location and not mip.arcs.sums.size
    assert sorted(mip.outlets.room)[0] in {rule["maximum"] for rule in CASES["stages 0"]["rules"]}


def test_a_front_with_shared_limits_and_a_rule_against_every_set():
    tables = company((2, 5, 12), 2, 1, 2, near=4)
    result = solve(Network(**tables, rules=[{"on": "open", "maximum": 3}]))
    assert result.front_gap == 0
    for price in (0, 0.4, 3, 9):
        best = min(x for is_open, x in every_set(tables, price).items() if sum(is_open) <= 3)
        chosen = result.choose(carbon_price=price)
        assert chosen.cost + price * chosen.emission == pytest.approx(best, rel=1e-7)


def test_swaps_can_be_guessed_from_flows_that_pass_closed_sites():
    mip, _ = problem_of("products 0")
    trials = Location(LocationModel(mip, 0), GOAL.weights, [], Clock()).trials
    trials.stand_at(np.ones(mip.sites, bool))
    flows, values = trials.simplex.flows, trials.simplex.values
    for site in range(mip.sites):
        is_open = np.arange(mip.sites) == site
        guess = interchange.changes(mip, trials.rate, trials.charge, is_open, flows, values)
        assert guess.shape == (2, mip.sites)


FURTHER = {
    "the depots share a limit": {"rules": [{"from": DEPOTS, "maximum": 40}]},
    "a product's limit is on its emission": {
        "rules": [
            {"from": x, "product": "k0", "measure": "emission", "maximum": 8} for x in DEPOTS
        ],
    },
    "a depot that must stay counts for a rule": {"rules": [{"on": "open", "maximum": 3}]},
}


@pytest.mark.parametrize("name", FURTHER)
def test_further_rules_against_the_reference_model(name):
    tables = company((2, 7, 14), 2, 1, 1, near=7) | FURTHER[name]
    tables["sites"][2] |= {"open": True} if "must stay" in name else {}
    for lane in (each for each in tables["lanes"] if each["from"] in DEPOTS):
        lane["emission"] = 0.25
    best, mip = Reference(tables).least(GOAL.weights), design_of(Network(**tables))
    solver = Solver(mip, 0, methods=[kind for kind in strategy.METHODS if kind is not Proof])
    bound, base = solver.minimise(GOAL, Clock(600)), mip.base @ GOAL.weights
    assert base + bound == pytest.approx(best) == base + solver.pool.least(GOAL)
    location = climbed(mip, best - base)
    for is_open in map(np.array, product((False, True), repeat=mip.sites)):
        cut = location.lagrangian.cut
        assert cut[-1] + cut[:-1][is_open].sum() <= value_on(mip, is_open) * (1 + 1e-9)
        assert bool(mip.excess(is_open)) == (value_on(mip, is_open) == math.inf)
