"""SciPy's tests with effect sizes. A test that cannot be made says why, and gives no p-value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._model.validation import Flags, Floats

LEVEL = 0.05
# Values this close, relative to their size, are tied.
TIE = 1e-9
# With this many instances, each one's mean is one observation; with fewer, each run is.
ENOUGH_INSTANCES = 10


class Test(NamedTuple):
    """The outcome of a statistical test, with its effect size."""

    name: str
    p: float | None = None
    effect: float | None = None  # rank-biserial r, Kendall's W or η²
    observations: int = 0
    remark: str = ""
    statistic: float | None = None
    untied: int | None = None  # the pairs that differ
    raw_p: float | None = None  # before `holm` corrected p

    @property
    def significant(self) -> bool:
        return self.p is not None and self.p < LEVEL


def observations(values: Floats, fixed: Flags | None = None) -> Floats:
    """variants × instances × seeds → variants × independent observations, on the runs all have.

    `fixed` marks, by variant and instance, where the seed changes nothing. Between two such
    variants every seed repeats one difference, so that instance is one observation.
    """
    shared = np.asarray(~np.isnan(values).any(axis=0))
    counts = shared.sum(axis=1)
    averaged = np.full(len(counts), np.count_nonzero(counts) >= ENOUGH_INSTANCES)
    if fixed is not None:
        averaged |= fixed.sum(axis=0) > 1
    single, averaged = values[:, shared & ~averaged[:, None]], averaged & (counts > 0)
    means = np.where(shared, values, 0.0).sum(axis=2)[:, averaged] / counts[averaged]
    return np.hstack([single, means])


def compare(one: Floats, other: Floats, fixed: Flags | None = None) -> Test:
    """Two instances × seeds samples, NaN where a run is missing. r > 0 means `one` is larger.

    Runs with one instance and seed start alike, so they are paired (Wilcoxon). If missing runs
    leave under half of them paired, the samples are compared whole (Mann–Whitney).
    """
    both = np.stack([one, other])
    have = ~np.isnan(both)
    fewest, paired = have.sum(axis=(1, 2)).min(), have.all(axis=0).sum()
    if fewest < 2:
        return Test("none", remark="too few runs")
    if 2 * paired < fewest or paired < 2:
        if fixed is not None:
            have &= ~fixed[..., None] | (have.cumsum(axis=2) == 1)
        return _unpaired(one[have[0]], other[have[1]])
    x, y = observations(both, fixed)
    changes = np.where(np.isclose(x, y, rtol=TIE, atol=0), 0.0, x - y)
    untied = changes[changes != 0]
    if not len(untied):
        return Test("Wilcoxon", 1.0, 0.0, len(x), "all tied", untied=0)
    # Tied pairs take the lowest ranks and count for neither side (Pratt), so they shrink r.
    ranks = stats.rankdata(np.abs(changes))
    effect = float(ranks @ np.sign(changes) / ranks.sum())
    p = stats.wilcoxon(untied).pvalue if len(untied) > 1 else 1.0
    remark = "" if paired == one.size else f"{one.size - paired} pairs missing"
    return Test("Wilcoxon", float(p), effect, len(x), remark, untied=len(untied))


def _unpaired(x: Floats, y: Floats) -> Test:
    (u, p), count = stats.mannwhitneyu(x, y), min(len(x), len(y))
    if np.isnan(p) or np.ptp(np.concatenate([x, y])) == 0:
        return Test("Mann–Whitney", 1.0, 0.0, count, "all tied")
    effect = 2 * u / (len(x) * len(y)) - 1
    return Test("Mann–Whitney", float(p), effect, count, "unpaired, as runs are missing")


def ranks(samples: Floats) -> Floats:
    """Rank the variants within each observation, 1 for the least."""
    size = np.abs(samples).max(axis=0)
    return np.asarray(stats.rankdata(np.round(samples / np.where(size, size, 1) / TIE), axis=0))


def friedman(values: Floats, fixed: Flags | None = None) -> Test:
    """variants × instances × seeds. The effect is Kendall's W."""
    samples = observations(values, fixed)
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


def least_effect(count: int, family: int) -> float:
    """About the smallest r that is significant on `count` pairs, as the first of `family` tests.

    It is infinite if not even pairs that all agree would be.
    """
    if family * 2.0 ** (1 - count) >= LEVEL:
        return np.inf
    deviation = np.sqrt(2 * (2 * count + 1) / (3 * count * (count + 1)))  # of r, by chance
    half_step = 2 / (count * (count + 1))
    return float(min(stats.norm.isf(LEVEL / family / 2) * deviation + half_step, 1.0))


def holm(tests: Sequence[Test]) -> list[Test]:
    """Correct the p-values of a family of tests for their number."""
    made = sorted((test.p, at) for at, test in enumerate(tests) if test.p is not None)
    corrected, highest = list(tests), 0.0
    for rank, (p, at) in enumerate(made):
        highest = max(highest, min(1.0, (len(made) - rank) * p))
        corrected[at] = tests[at]._replace(p=highest, raw_p=p)
    return corrected
