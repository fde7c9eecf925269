"""Each claim against made-up studies in which the truth is known."""

import itertools

import numpy as np
import pytest
from scipy import stats

from gutp_hpc._dispatch.registry import ALGORITHMS
from gutp_hpc._model.generator import generate
from gutp_hpc._output.study.claims import CLAIMS, Check
from gutp_hpc._output.study.measures import MEASURES
from gutp_hpc._output.study.statistics import Test as Outcome
from gutp_hpc._output.study.statistics import least_effect
from gutp_hpc._output.study.study import TRACE_MEASURES, Study
from gutp_hpc._output.study.verdicts import judge, outcome

NUMBERS = itertools.count()


class MadeUp(Study):
    """Variants whose `measure` lies near the given levels. In every other measure they tie."""

    def __init__(self, analysis, variants, measure, levels, seeds=12, name="s", **shared):
        self.name, self.analysis, self.instances = name, analysis, [generate((3, 5))]
        self.algorithms = [algorithm for algorithm, _ in variants]
        self.settings = [own for _, own in variants]
        self.labels = list(map(str, variants))
        self.options = [ALGORITHMS[name].defaults | shared | own for name, own in variants]
        shape = len(variants), 1, seeds
        self.rows = np.array([next(NUMBERS) for _ in range(np.prod(shape))]).reshape(shape)
        self.present, self.fixed = np.ones(shape, bool), np.zeros(shape[:2], bool)
        self.values = {name: np.ones(shape) for name in (*MEASURES, *TRACE_MEASURES, "time")}
        for name, own in zip(measure.split(" & "), np.atleast_2d(levels), strict=True):
            self.values[name] = 0.5 + 0.1 * own[:, None, None] * np.linspace(1, 1.1, seeds)

    def convergence(self, one, other):
        return self.values["time"][[one, other]]


def duel(rival):
    return [("csc-aga", {}), (rival, {})]


def sweep(algorithm, option, *values):
    return [(algorithm, {option: value}) for value in values]


WEIGHTS = sweep("csc-aga", "carbon_weight", 0.5, 2) + sweep("fp-ga", "carbon_weight", 0.5, 2)
DESIGN = [("csc-aga", {"alpha": a, "population": p}) for a in (0.2, 0.5, 0.8) for p in (10, 20, 30)]
STABILISE = sweep("csc-aga", "stabilise", True, False)
# From the paper's text: its study, its measure, levels that bear it out, and levels that refute it.
PAPER = {
    "beats FP-GA on F": ("comparison", duel("fp-ga"), "F", [1, 2], [2, 1]),
    "beats FP-GA on HV": ("comparison", duel("fp-ga"), "HV", [2, 1], [1, 2]),
    "emits less than GA": ("comparison", duel("ga"), "emission", [1, 2], [2, 1]),
    "trades cost": (
        "sensitivity",
        WEIGHTS[2:],
        "cost & emission",
        [[1, 2], [2, 1]],
        [[2, 1], [1, 2]],
    ),
    "less sensitive": ("sensitivity", WEIGHTS, "F", [2, 3, 1, 4], [1, 4, 2, 3]),
    "beats PSO": ("comparison", duel("pso"), "F", [1, 2], [2, 1]),
    "beats MOPSO on F": ("comparison", duel("mopso"), "F", [1, 2], [2, 1]),
    "beats MOPSO on HV": ("comparison", duel("mopso"), "HV", [2, 1], [1, 2]),
    "no worse than RCGA": ("comparison", duel("rcga"), "F", [1, 2], [2, 1]),
    "fixed weight": ("ablation", [*duel("fp-ga"), ("ga", {})], "F", [1, 2, 3], [1, 3, 2]),
    "repair": (
        "repair",
        sweep("csc-aga", "infeasible", "repair", "discard"),
        "time",
        [1, 2],
        [2, 1],
    ),
    "α matters most": ("tuning", DESIGN, "F", np.repeat([1, 3, 5], 3), np.tile([1, 3, 5], 3)),
    "α = 0.3": ("sensitivity", sweep("csc-aga", "alpha", 0.2, 0.3, 0.7), "F", [2, 1, 2], [3, 2, 1]),
    "share of runs": ("stabilisation", STABILISE, "Oscillation rate", [1, 2], [2, 1]),
    "number of oscillations": ("stabilisation", STABILISE, "Detections per run", [1, 2], [2, 1]),
}


def claim(words):
    (found,) = [each for each in CLAIMS if words in each.statement]
    return found


def test_every_claim_is_checked_here():
    assert {claim(words) for words in PAPER} == set(CLAIMS)


@pytest.mark.parametrize("words", PAPER)
def test_a_claim_follows_its_own_measure_in_the_papers_direction(words):
    analysis, variants, measure, true, false = PAPER[words]
    tied = "holds" if "no worse" in words else "no evidence"
    for levels, verdict in ((true, "holds"), (false, "contradicted"), (np.ones_like(true), tied)):
        assert judge(claim(words), [MadeUp(analysis, variants, measure, levels)]).verdict == verdict
    assert judge(claim(words), []).verdict == "not tested"


def against_pso(levels, seeds=12, **options):
    return MadeUp("readings", duel("pso"), "F", levels, seeds, name=str(options), **options)


def test_the_correction_is_over_one_claims_settings_and_no_others():
    # Six pairs that all agree give p = 1/32, which is significant alone but not as one of two.
    one, other = against_pso([1, 2], 6), against_pso([1, 2], 6, generations=5)
    unrelated = MadeUp("comparison", duel("mopso"), "F", [1, 2], 6)
    assert judge(claim("beats PSO"), [one, unrelated]).verdict == "holds"
    finding = judge(claim("beats PSO"), [one, other])
    test = finding.evidence[0].checks[0].test
    assert (finding.verdict, test.raw_p, test.p) == ("no evidence", 1 / 32, 1 / 16)


def test_settings_that_disagree_are_named_whatever_the_order():
    timed = {"generations": None, "cpu_limit": 1.0}
    studies = [
        against_pso([2, 1]),
        against_pso([1, 2], **timed),
        against_pso([2, 1], capacity="ignore"),
    ]
    for order in itertools.permutations(studies):
        finding = judge(claim("beats PSO"), list(order))
        assert finding.verdict == "depends on the budget"
        assert finding.tally == "of 3 settings, holds in 1, contradicted in 2"
    studies.append(against_pso([1, 2], mutation="line"))
    assert judge(claim("beats PSO"), studies).verdict == "depends on the budget and the mutation"


def test_chance_misses_do_not_become_causes():
    scaled, tied = {"csc_units": "normalised"}, [1, 1]
    studies = [against_pso(tied), against_pso(tied, generations=5, **scaled)]
    studies += [against_pso([1, 2], generations=count, **scaled) for count in (6, 7)]
    assert judge(claim("beats PSO"), studies).verdict == "depends on the units of CSC"
    stray = against_pso([1, 2], generations=9, mutation="line")
    assert judge(claim("beats PSO"), [*studies, stray]).verdict == "depends on the units of CSC"
    studies.append(against_pso([2, 1], generations=8, **scaled))
    assert judge(claim("beats PSO"), studies).verdict == "depends on the budget"


def test_a_claim_that_holds_nowhere_is_not_supported_and_says_where_it_is_contradicted():
    scaled, tied = {"csc_units": "normalised"}, [1, 1]
    studies = [against_pso(tied, generations=count) for count in (5, 6, 7)]
    studies += [against_pso([2, 1], generations=count, **scaled) for count in (6, 7)]
    finding = judge(claim("beats PSO"), studies)
    assert (finding.verdict, finding.where("contradicted")) == ("not supported", "with scaled CSC")
    studies += [against_pso(tied, generations=5, **scaled), against_pso([2, 1], generations=9)]
    assert (
        judge(claim("beats PSO"), studies).where("contradicted")
        == "with scaled CSC (2 of 3 settings) and at 9 generations"
    )


@pytest.mark.parametrize(("pairs", "family"), [(5, 1), (6, 1), (6, 2), (20, 1), (20, 9), (45, 30)])
def test_the_least_effect_is_where_the_test_turns_significant(pairs, family):
    ranks = np.arange(1.0, pairs + 1)
    effects = []
    for lost in range(pairs * (pairs + 1) // 4):  # the sum of the ranks that go the other way
        signs, left = np.ones(pairs), lost
        for rank in range(pairs, 0, -1):
            if rank <= left:
                signs[rank - 1], left = -1, left - rank
        if family * stats.wilcoxon(signs * ranks).pvalue >= 0.05:
            break
        effects.append(signs @ ranks / ranks.sum())
    assert least_effect(pairs, family) == pytest.approx(min(effects, default=np.inf), abs=0.1)


def test_factors_that_change_together_are_both_named():
    studies = [against_pso([2, 1]), against_pso([1, 2], generations=5, mutation="line")]
    assert judge(claim("beats PSO"), studies).verdict == "depends on the budget and the mutation"


def test_shared_runs_count_once_and_unequal_budgets_not_at_all():
    whole, part = against_pso([1, 2]), against_pso([1, 2], 6)
    part.rows = whole.rows[..., :6]
    assert len(judge(claim("beats PSO"), [part, whole]).evidence) == 1
    unequal = MadeUp("comparison", [("csc-aga", {"generations": 5000}), ("pso", {})], "F", [1, 2])
    assert judge(claim("beats PSO"), [unequal]).verdict == "not tested"


@pytest.mark.parametrize(
    ("results", "tie_suffices", "expected"),
    [
        ([(0.01, -0.9, 20), (0.2, -0.5, 20)], False, "no evidence"),
        ([(0.01, -0.9, 20), (0.01, 0.5, 20)], False, "contradicted"),
        ([(0.8, 0.1, 20)], True, "holds"),
        ([(0.8, 0.1, 5)], True, "no evidence"),
        ([(0.1, 0.6, 20)], True, "no evidence"),
    ],
)
def test_the_rule_for_one_setting(results, tie_suffices, expected):
    checks = [Check("", Outcome("t", *result), -1) for result in results]
    assert outcome(checks, tie_suffices) == expected
