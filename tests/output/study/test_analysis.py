import tomllib

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gutp_hpc._model.fronts import non_dominated
from gutp_hpc._output.study import indicators, statistics
from tests.support import ROOT

# The last two columns of the paper's Table 3, and its Tables 4 and 5.
SIGNAL = [-2.40, -0.88, -3.48, -12.89, -9.82, -16.60, -1.50, 2.21,
          -19.71, 0.26, -9.56, -1.53, -3.94, -5.98, -5.39, -1.13]  # fmt: skip
SECONDS = [7.11, 14.20, 21.44, 29.01, 29.59, 22.21, 14.87, 7.50,
           15.22, 7.66, 30.86, 23.16, 23.51, 31.63, 7.92, 15.80]  # fmt: skip
PUBLISHED = {
    "alpha": (5.047, 0.017, 0.004, 1.000),
    "population": (1.207, 0.349, 535.178, 0.000),
    "mutation_rate": (0.508, 0.684, 0.000, 1.000),
    "crossover_rate": (0.209, 0.888, 0.025, 0.994),
    "carbon_weight": (0.201, 0.894, 0.001, 1.000),
}


@pytest.mark.parametrize("factor", PUBLISHED)
def test_our_design_and_anova_give_the_papers_tables(factor):
    study = tomllib.loads((ROOT / "jobs/studies/tuning.toml").read_text())["study"][0]
    levels = [variant[factor] for variant in study["variant"]]
    tests = [statistics.anova(levels, np.array(response)) for response in (SIGNAL, SECONDS)]
    assert (
        tuple(round(x, 3) for test in tests for x in (test.statistic, test.p)) == PUBLISHED[factor]
    )


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_hypervolume_agrees_with_moocore(seed, count):
    points = np.random.default_rng(seed).random((count, 2))
    front = points[non_dominated(points)]
    assert indicators.hypervolume(front) == pytest.approx(
        moocore.hypervolume(points, ref=[1.05] * 2)
    )


def test_worked_indicators():
    front = np.array([[0.0, 1.0], [1.0, 0.0]])
    assert indicators.hypervolume(front, convex=True) == pytest.approx(1.1025 - 0.5)
    assert indicators.spread(front) == pytest.approx(0.5**0.5)
    assert indicators.signal_to_noise(np.array([1.0, 2.0])) == pytest.approx(2.0412, abs=1e-4)
    assert indicators.absolute_deviation(np.array([1.0, 1.0, 7.0])) == 2
    assert indicators.fluctuation(np.array([1.0, 3.0])) == 0.5
    point = np.array([[3.0, 0.0]])
    assert indicators.Scale.over([point])(point).tolist() == [[0.5, 0.5]]


def test_paired_and_unpaired_comparisons():
    one, other = np.random.default_rng(0).normal([[[0]], [[1]]], size=(2, 1, 16))
    test = statistics.compare(one, other)
    assert (test.name, test.p) == ("Wilcoxon", stats.wilcoxon(one[0], other[0]).pvalue)
    assert test.effect < 0 and statistics.compare(one + 1, one).effect == 1
    one[0, :8] = other[0, 8:] = np.nan
    test = statistics.compare(one, other)
    assert (test.name, test.p) == (
        "Mann–Whitney",
        stats.mannwhitneyu(one[0, 8:], other[0, :8]).pvalue,
    )


def test_seeds_of_many_instances_are_not_counted_as_independent():
    values = np.random.default_rng(0).random((3, 12, 5))
    assert statistics.compare(values[0], values[1]).observations == 12
    assert statistics.friedman(values).p == pytest.approx(
        stats.friedmanchisquare(*values.mean(axis=2)).pvalue
    )


def test_degenerate_samples_say_so():
    same = np.ones((3, 1, 5))
    for test in (
        statistics.compare(same[0], same[1] + 1e-15),
        statistics.friedman(same),
        statistics.anova("aabb", np.ones(4)),
    ):
        assert (test.p, test.remark) == (1, "all tied")
    assert statistics.compare(same[0, :, :1], same[1, :, :1]).remark == "too few runs"
    assert statistics.compare(same[0], same[1] * np.nan).p is None
    assert (
        statistics.friedman(same[:2]).p is None and statistics.anova("ab", np.arange(2.0)).p is None
    )


def test_ties_shrink_the_effect_and_are_counted():
    one = np.ones((1, 15))
    test = statistics.compare(one + np.eye(1, 15), one)
    assert (test.untied, test.observations, test.p, test.effect) == (1, 15, 1, 15 / 120)
    test = statistics.compare(one + np.append(np.zeros(7), np.arange(1, 9)), one)
    assert (test.untied, test.p, test.effect) == (8, 2 / 2**8, sum(range(8, 16)) / 120)


def test_seeds_of_deterministic_algorithms_are_one_observation():
    one, noise = np.ones((2, 15)), np.random.default_rng(0).random((2, 15))
    both, first = np.ones((2, 2), bool), np.array([[True, True], [False, False]])
    test = statistics.compare(2 * one, one, both)
    assert test.observations == 2 and not test.significant
    assert statistics.compare(one, noise, first).observations == 30
    three = np.stack([2 * one, one, noise])
    assert statistics.friedman(three, np.vstack([both, first[1]])).observations == 2
    one[:, :8] = noise[:, 8:] = np.nan
    assert statistics.compare(one, noise, first).observations == 2


def test_holm():
    tests = [statistics.Test("t", p) for p in (0.01, 0.04, None, 0.03, 0.5)]
    assert [test.raw_p for test in statistics.holm(tests)] == [test.p for test in tests]
    assert [test.p for test in statistics.holm(tests)] == pytest.approx(
        [0.04, 0.09, None, 0.09, 0.5]
    )


def test_critical_difference_matches_nemenyis_published_constant():
    assert statistics.critical_difference(4, 14) == pytest.approx(
        2.569 * (20 / 84) ** 0.5, abs=1e-3
    )
