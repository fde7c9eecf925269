"""The tightened relaxation, and the search that gives HiGHS one part of a network at a time."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._reading.json_instance import dumps
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.linear.solvers import solver_for
from gutp_hpc._solvers.mip import turns
from gutp_hpc._solvers.mip.bounds import relaxation
from gutp_hpc._solvers.mip.bounds.lane_prices import price_lanes
from gutp_hpc._solvers.mip.bounds.tightening import Tightening
from gutp_hpc._solvers.mip.model import problem as design
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.solver import Solver
from tests.cases import lane_cases, site_cases, textbook
from tests.cases.tariff_cases import with_bands, with_sizes
from tests.cases.textbook import design_of
from tests.programme.reference import Reference
from tests.solvers.mip.enumeration import Enumeration, random_choices

COST = np.array([1.0, 0.0])
CASES = {
    "products": lane_cases.with_products(7, 26, 6, 4, 1, 0),
    "one source": lane_cases.one_product(12, 3, 1, 6, 5, 0),
    "several sources": lane_cases.one_product(12, 3, 4, 5, 5, 0),
}


@pytest.fixture(autouse=True, scope="module")
def on_small_networks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "TINY", 0)
        patch.setattr(design, "FEW_ROWS", 0)
        patch.setattr(design, "FEW_LINKS", 1)
        patch.setattr(turns, "PATIENCE", 0.3)
        yield


def by_highs(case):
    run = textbook.highs_alone(case, case.demand, False, 600)
    assert run.gap == 0
    return run.cost


def searched(network):
    searching = Solver(design_of(network), 0)
    searching.search(COST, Clock(600))
    return searching.pool.least(Goal(COST))


@pytest.mark.parametrize("make", [with_sizes, with_bands])
def test_the_search_alone_comes_near_the_optimum(make):
    network = make((2, 4, 8), 2, 7)
    best = Reference(json.loads(dumps(network))).least(COST)
    assert best * (1 - 1e-9) <= searched(network) <= best * 1.02


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_lanes_to_open_agree_with_a_textbook_model(case):
    best = by_highs(case)
    assert best * (1 - 1e-9) <= searched(case.network()) <= best * 1.02
    for charged_as, threads in (("open_cost", 1), ("trip_cost", 2)):
        result = solve(case.network(charged_as), threads=threads)
        assert result.optimal and result.cost == pytest.approx(best)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_cuts_close_most_of_the_gap_and_keep_the_best_plan(case):
    own, result = design_of(case.network()), solve(case.network())
    tightening, flows = Tightening(own, [], np.random.default_rng(0)), own.to_flows(result.plan)
    bound = tightening.relax(Goal(COST), None, Clock(600)).bound
    rate = own.arcs.cost + own.spread(own.gates.charge[0])
    weak = solver_for(own.arcs, rate).least()[0] @ rate
    assert (weak + result.cost) / 2 < bound <= result.cost * (1 + 1e-9)
    cuts = tightening.cuts_for_proof()
    assert (cuts.on_flows @ flows + cuts.on_counts @ own.counts(flows) >= cuts.least - 1e-6).all()


@pytest.mark.parametrize("name", ["products", "one source"])
def test_no_lane_of_the_best_plan_is_ruled_out(name):
    own, result = design_of(CASES[name].network()), solve(CASES[name].network())
    is_out = price_lanes(own, COST, Clock(600)).if_open > result.cost * (1 + 1e-9)
    assert is_out.any() and not own.counts(own.to_flows(result.plan))[is_out].any()


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32))
def test_with_cuts_on_trucks_no_claim_is_false(seed):
    given = random_choices(seed)
    least = Enumeration(given).least((1, 0.5))
    try:
        result = solve(Network(**given), carbon_price=0.5)
    except InfeasibleError:
        assert least is None
    else:
        assert result.optimal and result.cost + result.emission / 2 == pytest.approx(float(least))


def test_workers_search_while_sites_are_proven():
    network = site_cases.generated((10, 30), 1.5, 2, single=True)
    one, two = (solve(network, threads=threads) for threads in (1, 2))
    assert two.optimal and two.cost == pytest.approx(one.cost)


def test_with_no_time_there_is_still_a_plan():
    result = solve(CASES["products"].network(), time_limit=1e-9)
    assert not result.optimal and result.cost >= by_highs(CASES["products"])
