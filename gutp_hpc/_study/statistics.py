"""SciPy's tests with effect sizes. A test that cannot be made says why, and gives no p-value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._problem.validation import Floats

LEVEL = 0.05
# Values this close, relative to their size, are tied.
TIE = 1e-9
# With this many instances, each one's mean is one observation; with fewer, each run is.
ENOUGH_INSTANCES = 10


class Test(NamedTuple):
    name: str
    p: float | None = None
    effect: float | None = None  # rank-biserial r, Kendall's W or η²
    observations: int = 0
    remark: str = ""
    statistic: float | None = None

    @property
    def significant(self) -> bool:
        return self.p is not None and self.p < LEVEL


def observations(values: Floats) -> Floats:
    """variants × instances × seeds → variants × independent observations, on the runs all have."""
    shared = np.asarray(~np.isnan(values).any(axis=0))
    if shared.any(axis=1).sum() < ENOUGH_INSTANCES:
        return values[:, shared]
    counts = shared.sum(axis=1)
    return np.where(shared, values, 0.0).sum(axis=2)[:, counts > 0] / counts[counts > 0]


def compare(one: Floats, other: Floats) -> Test:
    """Two instances × seeds samples, NaN where a run is missing. r > 0 means `one` is larger.

    Runs with one instance and seed start alike, so they are paired (Wilcoxon). If missing runs
    leave under half of them paired, the samples are compared whole (Mann–Whitney).
    """
    have, have_other = ~np.isnan(one), ~np.isnan(other)
    fewest, paired = min(have.sum(), have_other.sum()), (have & have_other).sum()
    if fewest < 2:
        return Test("none", remark="too few runs")
    if 2 * paired < fewest or paired < 2:
        x, y = one[have], other[have_other]
        u, p = stats.mannwhitneyu(x, y)
        remark = "unpaired, as runs are missing"
        if np.isnan(p) or np.ptp(np.concatenate([x, y])) == 0:
            return Test("Mann–Whitney", 1.0, 0.0, int(fewest), "all tied")
        return Test("Mann–Whitney", float(p), 2 * u / (len(x) * len(y)) - 1, int(fewest), remark)
    x, y = observations(np.stack([one, other]))
    changes = (x - y)[~np.isclose(x, y, rtol=TIE, atol=0)]
    remark = "" if paired == one.size else f"{one.size - paired} pairs missing"
    if not len(changes):
        return Test("Wilcoxon", 1.0, 0.0, len(x), "all tied")
    ranks = stats.rankdata(np.abs(changes))
    effect = float(ranks @ np.sign(changes) / ranks.sum())
    p = stats.wilcoxon(changes).pvalue if len(changes) > 1 else 1.0
    return Test("Wilcoxon", float(p), effect, len(x), remark)


def ranks(samples: Floats) -> Floats:
    """Rank the variants within each observation, 1 for the least."""
    size = np.abs(samples).max(axis=0)
    return np.asarray(stats.rankdata(np.round(samples / np.where(size, size, 1) / TIE), axis=0))


def friedman(values: Floats) -> Test:
    """variants × instances × seeds. The effect is Kendall's W."""
    samples = observations(values)
    variants, count = samples.shape
    if variants < 3:
        return Test("none", remark="needs three variants")
    if count < 2:
        return Test("none", remark="too few runs")
    ranked = ranks(samples)
    if np.ptp(ranked) == 0:
        return Test("Friedman", 1.0, 0.0, count, "all tied")
    chi, p = stats.friedmanchisquare(*ranked)
    return Test("Friedman", float(p), float(chi / (count * (variants - 1))), count, "", float(chi))


def critical_difference(variants: int, count: int) -> float:
    """Nemenyi's least significant difference between two mean ranks."""
    q = stats.studentized_range.ppf(1 - LEVEL, variants, np.inf) / np.sqrt(2)
    return float(q * np.sqrt(variants * (variants + 1) / (6 * count)))


def anova(levels: Sequence[object], response: Floats) -> Test:
    """One-way ANOVA of a response by the levels of one factor. The effect is η²."""
    groups = [response[[own == level for own in levels]] for level in dict.fromkeys(levels)]
    if len(groups) < 2 or len(groups) == len(response):
        return Test("none", remark="needs repeated levels")
    if np.ptp(response) <= TIE * np.abs(response).max():
        return Test("ANOVA", 1.0, 0.0, len(response), "all tied")
    within = sum(((group - group.mean()) ** 2).sum() for group in groups)
    effect = float(1 - within / ((response - response.mean()) ** 2).sum())
    f, p = stats.f_oneway(*groups) if within else (np.inf, 0.0)
    return Test("ANOVA", float(p), effect, len(response), "", float(f))


def holm(tests: Sequence[Test]) -> list[Test]:
    """Correct the p-values of a family of tests for their number."""
    made = sorted((test.p, at) for at, test in enumerate(tests) if test.p is not None)
    corrected, highest = list(tests), 0.0
    for rank, (p, at) in enumerate(made):
        highest = max(highest, min(1.0, (len(made) - rank) * p))
        corrected[at] = tests[at]._replace(p=highest)
    return corrected
