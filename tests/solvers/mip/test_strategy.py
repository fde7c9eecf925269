"""Who gets a turn, and what is said of it. The clock counts ticks."""

import json
import re

import numpy as np
import pytest

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip import run, strategy, turns
from gutp_hpc._solvers.mip.knowledge import Knowledge
from gutp_hpc._solvers.mip.method import Attempt, Method
from gutp_hpc._solvers.mip.model import merging
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.parallel.worker_pool import ALONE
from tests.cases import lane_cases, site_cases
from tests.cases.company_cases import company
from tests.cases.textbook import design_of
from tests.support import ROOT

COST = Goal(np.array([1.0, 0.0]))


def attempt_on(network, seconds=None):
    return Attempt(Knowledge(design_of(network), 0, ALONE), COST, Clock(seconds))


def test_the_manual_says_which_problem_gets_which_method(monkeypatch):
    monkeypatch.setattr(merging, "MANY_FOR_PERIODS", 0)
    sites = site_cases.generated((10, 60), 3, 0)
    problems = {
        "sites": sites,
        "so many of the sites": sites.edit(set="max_open=5"),
        "sites, and many periods or products": Network(**company((2, 6, 12), 2, 4)),
        "sites and single sources": site_cases.generated((10, 60), 3, 0, single=True),
        "the same, where products share limits": Network(**company((2, 8, 40), 3, single=True)),
        "sites and trucks": sites.edit(set=["lanes.trip_cost=9", "lanes.truck_capacity=20"]),
        "lanes to open": lane_cases.with_products(7, 26, 6, 4, 1, 0).network(),
    }
    manual = (ROOT / "docs/algorithms.md").read_text()
    for problem, network in problems.items():
        attempt = attempt_on(network)
        steps = [str(at) for at, kind in enumerate(strategy.METHODS, 1) if kind.suits(attempt)]
        assert f"| {problem} | {', '.join(steps)} |" in manual
    for at, kind in enumerate(strategy.METHODS, 1):
        assert f"| {at} | {kind.name} |" in manual


def test_time_follows_the_gains(ticking):
    steps = {True: 0, False: 0}

    class Idle(Method):
        name, gains = "idle", False
        suits = staticmethod(lambda _: True)

        def steps(self):
            while True:
                steps[self.gains] += 1
                self.bound = steps[True] * self.gains
                yield

    class Gaining(Idle):
        gains = True

    strategy.run(attempt_on(site_cases.generated((3, 4), 3, 0), 2000), [Idle, Gaining])
    assert steps[True] > 10 * steps[False] > 30


@pytest.mark.parametrize(
    ("gap", "used", "most"), [(0.5, 0.0, 0.2), (0.001, 0.9, 0.2), (0.02, 0.9, 1)]
)
def test_a_proof_that_has_just_begun_or_is_nearly_done_keeps_most_of_the_time(gap, used, most):
    accounts = [turns.Account(Method) for _ in range(3)]
    assert sum(turns.claim(each, accounts, gap, used) for each in accounts) == pytest.approx(most)


def test_verbose_says_what_ran_and_leaves_the_json_alone(gutp, tmp_path):
    (path := tmp_path / "company.json").write_text(json.dumps(company((2, 7, 25), 3, near=5)))
    status, out, errors = gutp("solve", path, "--carbon-price", 0.1, "--json", "--verbose")
    assert status == 0 and json.loads(out)["optimal"]
    assert "least cost + 0.1 × emission: best " in errors
    assert re.search(
        r"search over sites +\d+\.\d\d s  better plans: \d+.* raised the bound", errors
    )
    assert "search over sites" not in gutp("solve", path, "--carbon-price", 0.1)[2]


def test_a_large_network_with_no_plan_still_has_its_bottleneck_named(monkeypatch):
    monkeypatch.setattr(run, "CHECKED_AT_ONCE", 0)
    tables = company((2, 4, 10), 2, near=4)
    tables["demand"] = [{x: row[x] for x in row if x != "penalty"} for row in tables["demand"]]
    for site in tables["sites"][:2]:
        site["capacity"] /= 50
    with pytest.raises(InfeasibleError, match=r"capacity.*'P[01]'"):
        solve(Network(**tables), prefer="cost")


@pytest.mark.parametrize("question", [{}, {"carbon_price": 0.1}, {"max_emission": 1e9}])
@pytest.mark.parametrize("single", [False, True])
def test_with_no_time_a_merged_problem_still_has_a_plan(monkeypatch, question, single):
    monkeypatch.setattr(merging, "MANY_FOR_PERIODS", 0)
    network = Network(**company((2, 6, 30), 2, 4, single=single))
    result = solve(network, time_limit=1e-9, **question)
    assert result.flows and not result.optimal
