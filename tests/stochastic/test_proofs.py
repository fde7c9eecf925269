"""What the tree over designs fixes, prunes and claims, and what it does when time runs out."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from gutp_hpc import Network, design
from gutp_hpc._solvers.benders import recourse
from gutp_hpc._solvers.benders.branch_and_cut import Round, Tree, Value
from gutp_hpc._solvers.clock import Clock, OutOfTimeError
from gutp_hpc._stochastic import stochastic_value
from tests.cases.company_cases import company

SIZE = 9


class Convex:
    """One future, whose total is the highest of some planes. Each cut is one of them."""

    lower, rules, nodes_per_round = np.zeros(SIZE), np.zeros((0, SIZE + 1)), 1.0

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.charges = rng.uniform(5, 15, SIZE)
        self.planes = np.column_stack([rng.uniform(-30, 0, (12, SIZE)), rng.uniform(250, 300, 12)])
        self.planes = np.vstack([self.planes, np.append(np.zeros(SIZE), 100)])
        self.rounds_left = np.inf

    def round(self, design, is_exact=False):
        self.rounds_left -= 1
        if self.rounds_left < 0:
            raise OutOfTimeError
        highest = np.argmax(self.planes @ np.append(design, 1))
        return Round(self.planes[[highest]], np.zeros((0, SIZE + 1)))

    def total(self, design):
        return self.charges @ design + (self.planes @ np.append(design, 1)).max()

    def ranked(self):
        return sorted(map(np.array, product((False, True), repeat=SIZE)), key=self.total)


def tree_of(futures, value_of=None):
    tree = Tree(futures, value_of or (lambda x: Value(*[futures.total(x)] * 2)), 0)
    tree._search = lambda: 1.0  # so that only the branching can find the best design
    return tree


@pytest.mark.parametrize("seed", range(12))
def test_from_the_second_best_design_no_fixing_or_pruning_loses_the_best(seed):
    futures = Convex(seed)
    (best, second, *_), tree = futures.ranked(), tree_of(futures)
    tree.offer(second)
    tree.grow(Clock(), lambda: None)
    assert tree.value == pytest.approx(futures.total(best)) == tree.bound


def test_a_design_whose_plans_are_not_proven_holds_the_bound_down():
    futures = Convex(0)
    tree = tree_of(futures, lambda x: Value(futures.total(x) + 3, futures.total(x)))
    tree.grow(Clock(), lambda: None)
    assert tree.bound == pytest.approx(futures.total(futures.ranked()[0])) == tree.value - 3


@pytest.mark.parametrize("rounds", range(1, 8))
def test_a_node_whose_round_runs_out_of_time_stays_open(rounds):
    futures = Convex(1)
    best, tree = futures.total(futures.ranked()[0]), tree_of(futures)
    tree.offer(futures.ranked()[200])
    futures.rounds_left = rounds - 1
    with pytest.raises(OutOfTimeError):
        tree.grow(Clock(), lambda: None)
    assert tree.bound <= best
    futures.rounds_left = np.inf
    tree.grow(Clock(), lambda: None)
    assert tree.value == pytest.approx(best)


def test_an_interval_is_students_at_95_percent():
    sample = np.random.default_rng(0).normal(size=10)
    low, high = stats.t.interval(0.95, 9, sample.mean(), stats.sem(sample))
    assert stochastic_value._margin(sample.var(ddof=1) / 10, 9) == pytest.approx((high - low) / 2)


def test_a_design_with_no_time_gives_up_its_rounds_and_still_has_plans(monkeypatch, ticking):
    network, solve, solves = Network(**company((2, 5, 12), 2, 2, near=4)), recourse.solve, []
    monkeypatch.setattr(recourse, "solve", lambda *given: solves.append(1) or solve(*given))
    result = design([network, network.edit(scale="demand=1.1")], time_limit=0.5)
    assert not result.optimal and all(each.flows for each in result.futures)
    assert result.worth["mean_future"] is None and len(result.by_price) == 1
    assert len(solves) <= 12
