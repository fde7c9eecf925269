"""The general simplex: against a dichotomy over HiGHS, dense algebra, and damage to its pivots."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import Network, solve
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import NO_SUMS, Arcs, NoFlowError, Sums
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.linear.diagnosis.baseline_flows import _IdentityReading
from gutp_hpc._solvers.linear.front.sweeping import new_log
from gutp_hpc._solvers.linear.general import arrays, basis, legs, refined_highs, start
from gutp_hpc._solvers.linear.general.solver import GeneralSimplex
from gutp_hpc._solvers.linear.kernels import elimination, factors
from gutp_hpc._solvers.linear.kernels.log import sum_points
from tests.programme.cases import LINEAR, random_case, some_features
from tests.solvers.linear.programmes import KINDS, dichotomy, random_programme, true_corners

SEEDS = st.integers(0, 2**32)
SHARING = generate((3, 6, 30), 4, 3)


def has_the_corners(arcs):
    found = GeneralSimplex(arcs, arcs.cost).front(_IdentityReading())
    assert found.complete
    np.testing.assert_allclose(true_corners(found.front), dichotomy(arcs), rtol=1e-8, atol=1e-6)
    for row, totals in enumerate(found.front):
        flows, (lower, upper) = found.plan(row), arcs.bounds()
        values = arcs.values(flows)
        assert (lower - 1e-9 <= values).all() and (values <= upper + 1e-9).all()
        assert np.abs(arcs.matrix()[: arcs.nodes - 1] @ flows).max(initial=0.0) < 1e-9
        assert totals == pytest.approx((flows @ arcs.cost, flows @ arcs.emission), abs=1e-9)


def with_features(seed):
    """The arcs of a network with rules and processes; None if it has no best plan."""
    case = random_case(seed, ["rules", "processes", *some_features(seed, LINEAR)])
    try:
        solve(network := Network(**case), carbon_price=1)
    except ValueError:
        return None
    return Programme(model_of(network)).arcs


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(refined_highs, "RefinedHighs", None)


@given(SEEDS, st.sampled_from(KINDS))
def test_random_programmes_have_the_corners_of_a_dichotomy(seed, kind):
    has_the_corners(random_programme(seed, kind))


@given(SEEDS)
def test_so_have_networks_with_rules_and_processes(seed):
    if arcs := with_features(seed):
        has_the_corners(arcs)


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_programmes_need_no_help(kind, without_highs):
    for seed in range(8):
        has_the_corners(random_programme(seed, kind, largest=30))


def test_sleeping_columns_change_no_corner(monkeypatch, without_highs):
    front, asleep, only_columns = solve(SHARING).front, [], arrays.only_columns
    monkeypatch.setattr(legs, "PIVOTS", 5)
    monkeypatch.setattr(
        arrays, "only_columns", lambda *x: asleep.append(1 - x[1].mean()) or only_columns(*x)
    )
    np.testing.assert_allclose(solve(SHARING).front, front, rtol=1e-12)
    assert len(front) > 100 and np.median(asleep) > 0.25


@given(SEEDS)
def test_a_start_from_a_core_gives_the_same_optimum(seed):
    rng = np.random.default_rng(seed)
    ring = [(at, (at + step) % 9) for at in range(9) for step in (1, 3, 8)]
    lanes = [
        {"from": f"s{x}", "to": f"s{y}", "cost": rng.integers(9), "capacity": rng.integers(3, 9)}
        for x, y in ring
    ]
    supply = [{"site": f"s{at}", "product": f"p{at}"} for at in range(6)]
    demand = [
        {"site": f"s{(at + rng.integers(1, 9)) % 9}", "product": f"p{at}", "quantity": 7}
        for at in range(6)
    ]
    arcs, costs = Programme(model_of(Network(supply, demand, lanes))).arcs, []
    for many in (np.inf, 0):
        with pytest.MonkeyPatch.context() as patch, suppress(NoFlowError):
            patch.setattr(start, "MANY", many)
            patch.setattr(start, "IDLE", 0)
            answer = GeneralSimplex(arcs, arcs.cost)._answer
            assert answer.vertex  # so HiGHS was not needed
            costs.append(answer.flows[: len(arcs.cost)] @ arcs.cost)
    assert not costs or costs == pytest.approx([dichotomy(arcs)[0, 0]] * 2)


def test_beales_programme_does_not_cycle(without_highs):
    """Beale (1955): the usual rules go round six bases for ever."""
    weights = np.array([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3]])
    row, arc = np.nonzero(weights)
    sums = Sums(row, arc, weights.ravel(), np.full(2, -np.inf), np.zeros(2))
    ends, cost = np.zeros(4, int), np.array([-0.75, 20, -0.5, 6])
    arcs = Arcs(1, ends, ends, 0.0 * ends, np.array([np.inf, np.inf, 1, np.inf]), cost, 0 * cost)
    assert GeneralSimplex(arcs._replace(sums=sums), cost).least()[0] @ cost == pytest.approx(-1.25)


@pytest.mark.parametrize("damaged", ["reduced", "rates", "flows"])
def test_a_leg_that_goes_wrong_is_noticed_and_done_again(monkeypatch, damaged):
    front, pivot_on, calls = solve(SHARING).front, basis.Basis.pivot_on, []
    monkeypatch.setattr(legs, "PIVOTS", 40)
    monkeypatch.setattr(legs, "COLUMNS_PER_PIVOT", 10**9)

    def wrongly(self, sweep, log):
        calls.append(sweep.moves.logged)
        if np.count_nonzero(calls) == 3:
            if damaged == "flows":
                self.flows[self.vertex().basic] *= 1 + 1e-6 * np.random.default_rng(0).random()
            else:
                for name in {"reduced", damaged}:
                    getattr(sweep, name)[::2, 0] *= 1.05
        return pivot_on(self, sweep, log)

    monkeypatch.setattr(basis.Basis, "pivot_on", wrongly)
    result = solve(SHARING)
    assert result.optimal and len(calls) > 5
    np.testing.assert_allclose(result.front, front, rtol=1e-11)


def test_highs_alone_gives_the_same_front(monkeypatch):
    def fail(*_):
        raise basis.UnsoundError

    front = solve(network := generate((3, 5, 20), 2, 2)).front
    monkeypatch.setattr(basis.Basis, "settle", fail)
    np.testing.assert_allclose(solve(network).front, front, rtol=1e-11)


@given(SEEDS, st.sampled_from(KINDS))
def test_a_nearby_programme_has_the_optimum_of_a_cold_solve(seed, kind):
    arcs, rng = random_programme(seed, kind), np.random.default_rng(seed)
    other = arcs._replace(
        lower=arcs.lower * (rng.random(len(arcs.lower)) < 0.7), upper=arcs.upper + 1
    )
    rate, solver = arcs.cost + rng.integers(2) * arcs.emission, GeneralSimplex(arcs, arcs.cost)
    if (flows := solver.warm_solve(other, rate)) is not None:
        least = dichotomy(other._replace(cost=rate, emission=0 * rate))[0, 0]
        assert flows @ rate == pytest.approx(least, abs=1e-7)
    assert solver.warm_solve(other._replace(sums=NO_SUMS), rate) is None


@given(SEEDS)
def test_totals_keep_their_digits_as_they_fall_to_nothing(seed):
    rng = np.random.default_rng(seed)
    rates, flows = np.sort(10 ** rng.uniform(-3, 9, (2, 9)))[:, ::-1]
    log = new_log(9, flows)
    log.arcs[9:18], log.ends[:10], log.counts[:] = range(9), range(9, 19), (18, 10)
    sum_points(log, 1j * rates, np.zeros(9))
    expected = [math.fsum((rates * flows)[gone:]) for gone in range(10)]
    assert log.points[:10, 1] == pytest.approx(expected, rel=1e-15, abs=0)


def test_rows_that_cannot_hold_leave_no_flow():
    arcs = random_programme(3, "ties")
    sums = Sums(np.zeros(2, int), np.arange(2), np.ones(2), np.full(1, -np.inf), np.full(1, -1.0))
    with pytest.raises(NoFlowError):
        GeneralSimplex(arcs._replace(sums=sums), arcs.cost)


@given(SEEDS, st.integers(1, 90))
def test_the_factors_solve_as_dense_algebra_does(seed, size):
    from scipy import sparse

    rng = np.random.default_rng(seed)
    matrix = rng.choice([-1, 1, 0.3], (size, size)) * (rng.random((size, size)) < 3 / size)
    matrix += np.eye(size)[rng.permutation(size)] * rng.uniform(2, 3, size)
    columns, room = arrays._lines_of(sparse.csr_array(matrix.T)), np.count_nonzero(matrix)
    while True:
        own, work = arrays.new_factors(np.arange(size), room)
        if elimination.factorise(columns, own, work) != elimination.NO_ROOM:
            break
        room *= 2
    placed, given = matrix[np.ix_(own.row, own.basic)], rng.random(size)
    for is_transposed in (False, True):
        vector = arrays.new_vector(size)._replace(value=given.copy())
        factors.solve_whole(own, vector, is_transposed)
        product = (placed.T if is_transposed else placed) @ vector.value
        np.testing.assert_allclose(product, given, atol=1e-10 * np.abs(vector.value).max())
