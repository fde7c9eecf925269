"""The paper's claims, each judged from the data by a rule that is fixed here."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise

from ..._problem.validation import Floats
from .. import statistics
from ..statistics import Test
from ..study import MEASURES, Study, mean
from . import stabilisation
from .blocks import Section, Table, effect, number, p_value, text
from .tuning import Design

HOLDS, NO_EVIDENCE, CONTRADICTED, UNTESTED = "holds", "no evidence", "contradicted", "not tested"
# A tie holds only if the test could have found a difference, and the effect is below this.
SMALL_EFFECT, ENOUGH_FOR_A_TIE = 0.3, 10
RULE = (
    "A claim holds if each of its tests is significant (p < 0.05 after Holm's correction over the "
    "whole table) in the claimed direction. It is contradicted if any is significant the other "
    "way; otherwise there is no evidence. A claimed tie is contradicted by a significant "
    f"difference, and holds if |r| < {SMALL_EFFECT} on at least {ENOUGH_FOR_A_TIE} observations. "
    "r is the rank-biserial correlation, negative when the first value is the smaller."
)


@dataclass
class Claim:
    statement: str
    study: str = ""
    # Each piece of evidence: what was measured, its test, and the sign of effect that is claimed.
    measured: list[str] = field(default_factory=list)
    tests: list[Test] = field(default_factory=list)
    sign: int = -1
    ranking: list[str] = field(default_factory=list)  # of the factors, for the claim about α

    def add(self, what: str, one: Floats, other: Floats, form: str = "#.4g") -> None:
        averages = [number(mean(values), form).text for values in (one, other)]
        self.measured.append(f"{what}: {averages[0]} against {averages[1]}")
        self.tests.append(statistics.compare(one, other))

    def between(self, study: Study, measure: str, one: int, other: int) -> "Claim":
        values, self.study = study.values[measure], study.name
        what = f"{measure}, {study.labels[one]} and {study.labels[other]}"
        self.add(what, values[one], values[other], MEASURES[measure].form)
        return self

    @property
    def verdict(self) -> str:
        tests = self.tests
        if not tests:
            return UNTESTED
        if self.ranking:
            return (
                NO_EVIDENCE
                if not tests[0].significant
                else HOLDS
                if self.ranking[0] == "alpha"
                else CONTRADICTED
            )
        if any(test.significant and (test.effect or 0) * self.sign <= 0 for test in tests):
            return CONTRADICTED
        if self.sign == 0:
            close = (
                tests[0].observations >= ENOUGH_FOR_A_TIE
                and abs(tests[0].effect or 0) < SMALL_EFFECT
            )
            return HOLDS if close else NO_EVIDENCE
        return HOLDS if all(test.significant for test in tests) else NO_EVIDENCE


def _first(studies: list[Study], analysis: str) -> Iterator[Study]:
    return (study for study in studies if study.analysis == analysis and study.present.any())


def _duel(studies: list[Study], statement: str, rival: str, measure: str, sign: int) -> Claim:
    for study in _first(studies, "comparison"):
        ours, theirs = study.only("csc-aga"), study.only(rival)
        if ours is not None and theirs is not None:
            return Claim(statement, sign=sign).between(study, measure, ours, theirs)
    return Claim(statement)


def _ablation(studies: list[Study]) -> Claim:
    claim = Claim("On F, the baseline beats no adaptive weight, which beats no CSC (4.5)")
    for study in islice(_first(studies, "ablation"), 1):
        order = [at for name in ("csc-aga", "fp-ga", "ga") if (at := study.only(name)) is not None]
        for one, other in pairwise(order if len(order) == 3 else []):
            claim.between(study, "F", one, other)
    return claim


def _alpha_matters(studies: list[Study]) -> Claim:
    claim = Claim("Of the five parameters, α matters most for S/N (4.3)")
    for study in islice(_first(studies, "tuning"), 1):
        if "alpha" in (tests := Design(study).anova("S/N")):
            claim.study, claim.ranking, claim.tests = study.name, list(tests), list(tests.values())
            claim.measured = [f"{rank}. {name}" for rank, name in enumerate(tests, 1)]
    return claim


def _best_alpha(studies: list[Study]) -> Claim:
    claim = Claim("α = 0.3 gives the best F (5.1)")
    for study in _first(studies, "sensitivity"):
        alphas = [options.get("alpha") for options in study.options]
        if 0.3 in alphas and len(set(alphas)) == len(alphas) and not claim.tests:
            for other in set(range(len(alphas))) - {alphas.index(0.3)}:
                claim.between(study, "F", alphas.index(0.3), other)
    return claim


def _stabilises(studies: list[Study], statement: str, measure: str) -> Claim:
    claim = Claim(statement)
    for study in islice(_first(studies, "stabilisation"), 1):
        if sides := stabilisation.sides(study):
            values, claim.study = stabilisation.measures(study)[measure], study.name
            claim.add(f"{measure}, with and without", values[sides[0]], values[sides[1]])
    return claim


def _corrected(claims: list[Claim]) -> list[Claim]:
    tests = iter(statistics.holm([test for claim in claims for test in claim.tests]))
    for claim in claims:
        claim.tests = list(islice(tests, len(claim.tests)))
    return claims


def paper_claims(studies: list[Study]) -> list[Claim]:
    return _corrected(
        [
            _duel(studies, "CSC-AGA beats FP-GA on F (4.4)", "fp-ga", "F", -1),
            _duel(studies, "CSC-AGA beats FP-GA on HV (4.4)", "fp-ga", "HV", 1),
            _duel(studies, "CSC-AGA emits less than GA (4.4)", "ga", "emission", -1),
            _duel(studies, "CSC-AGA beats PSO on F (4.6)", "pso", "F", -1),
            _duel(studies, "CSC-AGA beats MOPSO on F (4.6)", "mopso", "F", -1),
            _duel(studies, "CSC-AGA beats MOPSO on HV (4.6)", "mopso", "HV", 1),
            _duel(studies, "CSC-AGA ties with RCGA on F (4.6)", "rcga", "F", 0),
            _ablation(studies),
            _alpha_matters(studies),
            _best_alpha(studies),
            _stabilises(
                studies,
                "Stabilisation cuts the share of runs that oscillate (5.2)",
                stabilisation.OSCILLATION_RATE,
            ),
            _stabilises(
                studies,
                "Stabilisation cuts the number of oscillations (5.2)",
                stabilisation.DETECTIONS,
            ),
        ]
    )


def every_reading(studies: list[Study]) -> list[Claim]:
    """CSC-AGA against FP-GA wherever a comparison has both, so no verdict hangs on one reading."""
    return _corrected(
        [
            Claim(f"{study.labels[at]} beats FP-GA on {measure}", sign=sign).between(
                study, measure, at, rival
            )
            for study in _first(studies, "comparison")
            if (rival := study.only("fp-ga")) is not None
            for at, algorithm in enumerate(study.algorithms)
            if algorithm == "csc-aga"
            for measure, sign in (("F", -1), ("HV", 1))
        ]
    )


def _table(name: str, caption: str, claims: list[Claim]) -> Table:
    rows = []
    for claim in claims:
        effects = [
            "-"
            if test.effect is None
            else f"η² = {test.effect:.2f}"
            if claim.ranking
            else f"r = {effect(test).text}"
            for test in claim.tests
        ]
        columns = (
            claim.measured or ["this job has no study for it"],
            effects,
            [p_value(test).text for test in claim.tests],
        )
        cells = [text("\n".join(column)) for column in columns]
        rows.append(
            [text(claim.statement), text(claim.study), *cells, text(claim.verdict, bold=True)]
        )
    header = ["The paper says", "Study", "We measured (means)", "Effect", "Corrected p", "Verdict"]
    return Table(name, caption, header, rows)


def section(studies: list[Study]) -> Section:
    blocks = [
        _table("claims", "The claims, with their sections in the paper.", paper_claims(studies))
    ]
    if len(readings := every_reading(studies)) > 2:
        blocks.append(
            _table("readings", "CSC-AGA against FP-GA in every study that has both.", readings)
        )
    return Section("The paper's claims", [RULE], list(blocks))
