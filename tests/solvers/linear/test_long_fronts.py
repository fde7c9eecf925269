"""A long front: shared among workers, followed, and ended early. Here every front is long."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import solve
from gutp_hpc._model import fronts, generator
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import fault, score
from gutp_hpc._scenarios.edits import parse
from gutp_hpc._scenarios.scenario import build
from gutp_hpc._solvers import watch
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.linear import simplex, transport
from gutp_hpc._solvers.linear.diagnosis.baseline_flows import _IdentityReading
from gutp_hpc._solvers.linear.front import parallel_sweep
from gutp_hpc._solvers.linear.general import legs
from gutp_hpc._solvers.linear.general.solver import GeneralSimplex
from gutp_hpc._solvers.parallel import machine
from gutp_hpc._solvers.parallel.worker_pool import LocalPool
from tests.solvers.linear.programmes import KINDS, dichotomy, random_programme, true_corners

ONE_PRODUCT = generate((3, 6, 30), 4)
PROBLEMS = {
    "instance": generator.generate((12, 40)),
    "network": ONE_PRODUCT,
    "prices": build(ONE_PRODUCT, "", {"edits": parse("set", "demand.price=420")}),
    "products": generate((3, 6, 30), 3, 2),
}


@pytest.fixture(autouse=True, scope="module")
def in_short_steps():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simplex, "SWEPT_PER_CALL", 2)
        patch.setattr(transport, "LANES_PER_CALL", 1)
        patch.setattr(legs, "PIVOTS", 2)
        patch.setattr(legs, "COLUMNS_PER_PIVOT", 10**9)
        patch.setattr(parallel_sweep, "TURN_SECONDS", 0.002)
        patch.setattr(machine, "cores", lambda: 8)
        yield


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]


def has_true_plans(problem, result):
    for row in range(0, len(result.front), 1 + len(result.front) // 25):
        assert fault(problem, plan := result._solution.whole.plan(row), True) is None
        assert score(problem, plan) == pytest.approx(tuple(result.front[row]), 1e-12, 1e-6)


def is_bounded(result, whole):
    """It reaches both ends, and its gap covers its true error."""
    front, caps = result.front[::-1], whole.front[:, 1]
    assert front[0, 1] == pytest.approx(caps[-1], abs=1e-6) and not result.optimal
    excess = np.interp(caps, front[:, 1], front[:, 0]) - whole.front[:, 0]
    assert 0 < (excess / np.abs(whole.front[:, 0])).max() <= result.front_gap < np.inf


@pytest.mark.parametrize("threads", [2, 5])
def test_workers_find_the_corners_of_one_core(problem, threads, monkeypatch):
    alone, next_task, tasks = solve(problem), parallel_sweep._Scheduler.next_task, []
    monkeypatch.setattr(
        parallel_sweep._Scheduler,
        "next_task",
        lambda own: tasks.append(next_task(own)) or tasks[-1],
    )
    together = solve(problem, threads=threads)
    np.testing.assert_allclose(together.front, alone.front, rtol=1e-11, atol=1e-6)
    assert together.optimal and together.front_gap == 0
    assert any(task.start == task.until for task in tasks if task)
    has_true_plans(problem, together)


class InTurns:
    """A pool with no threads, which ends its tasks in a random order."""

    size = 4

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def run(self, work, shared, scheduler, clock):
        tasks = []
        while True:
            while len(tasks) < self.size and (task := scheduler.next_task()):
                tasks.append(task)
            if not tasks:
                return
            task = tasks.pop(self.rng.integers(len(tasks)))
            if scheduler.receive(task, work(shared, task, clock)):
                return


@given(st.integers(0, 2**32), st.sampled_from(KINDS))
def test_the_order_of_the_answers_does_not_matter(seed, kind):
    arcs = random_programme(seed, kind, largest=30)
    found = GeneralSimplex(arcs, arcs.cost).front(_IdentityReading(), None, InTurns(seed))
    assert found.complete
    np.testing.assert_allclose(true_corners(found.front), dichotomy(arcs), rtol=1e-8, atol=1e-6)


def test_pivots_that_keep_failing_end_however_short_the_turns(monkeypatch):
    monkeypatch.setattr(parallel_sweep, "TURN_SECONDS", -1.0)
    turns, done = iter(range(500)), parallel_sweep._done
    monkeypatch.setattr(parallel_sweep, "_done", lambda *task: (next(turns), done(*task))[1])
    arcs = random_programme(79443455, "decimal", largest=30)
    found = GeneralSimplex(arcs, arcs.cost).front(_IdentityReading(), None, InTurns(79443455))
    np.testing.assert_allclose(true_corners(found.front), dichotomy(arcs), rtol=1e-8, atol=1e-6)


def test_a_time_limit_leaves_plans_over_the_whole_range(problem, ticking):
    whole = solve(problem)
    result = solve(problem, time_limit=0.9 * len(ticking))
    is_bounded(result, whole)
    has_true_plans(problem, result)
    assert (result.front[:, 1] < np.median(whole.front[:, 1])).sum() >= 2


def test_an_outline_changes_nothing_if_the_sweep_ends(problem, ticking):
    whole = solve(problem)
    assert np.array_equal(solve(problem, time_limit=9 * len(ticking)).front, whole.front)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_outline_after_progress_was_shown(problem, threads, ticking, monkeypatch):
    whole, shown = solve(problem), []
    monkeypatch.setattr(watch, "INTERVAL", 0)
    monkeypatch.setattr(watch._State, "due", 0)
    monkeypatch.setattr(parallel_sweep, "QUIET_SECONDS", 0)
    if threads > 1:  # a real thread might be kept waiting until the front is done
        monkeypatch.setattr(LocalPool, "run", InTurns(0).run)

    def display(state):
        shown.append(state)
        if state.known:
            watch.stop()

    with watch.watching(display):
        result = solve(problem, threads=threads)
    assert 0 < shown[-1].known < 1 and shown[-1].plans > 1
    is_bounded(result, whole)


def test_an_error_in_one_thread_stops_the_others():
    class Scheduler:
        tasks = iter(["wait", "fail"])

        def next_task(self):
            return next(self.tasks, None)

    def work(_, task, clock):
        while task == "wait" and not clock.expired():
            pass
        return 1 / (task == "wait")

    with pytest.raises(ZeroDivisionError):
        LocalPool(2).run(work, None, Scheduler(), Clock())


@given(st.integers(0, 2**32), st.booleans())
def test_the_gap_of_a_front_is_the_widest_at_any_cap(seed, convex):
    rng = np.random.default_rng(seed)
    emission = np.sort(rng.uniform(1, 9, 5))[::-1]
    front = np.column_stack([20 + 30 / emission, emission])
    prices = np.append(rng.uniform(0, 30, 6), 0)
    heights = (front[:, :1] + front[:, 1:] * prices).min(axis=0) - rng.uniform(0, 3, 7)
    planes = np.vstack([np.column_stack([np.ones(7), prices, heights]), [0, 1, emission[-1]]])
    caps = np.sort(np.append(np.linspace(emission[-1], 10, 20_000), emission))
    steps = np.where(emission <= caps[:, None], front[:, 0], np.inf).min(axis=1)
    found = np.interp(caps, emission[::-1], front[::-1, 0]) if convex else steps
    widest = (found / (heights - caps[:, None] * prices).max(axis=1)).max() - 1
    assert widest - 1e-12 <= fronts.front_gap(front, convex, planes, False) <= widest + 1e-3
    assert fronts.front_gap(front, convex, planes[:-1], False) == np.inf
