"""The paper's claims: what each one says, and which comparisons in a study test it."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._model.validation import Floats
from . import statistics
from .settings import Setting, partners, series, setting_of, variants_of
from .statistics import Test
from .study import DETECTIONS, OSCILLATION_RATE, Study, mean
from .taguchi import OrthogonalArray

LESS, MORE = -1, 1
COMPARISONS = ("comparison", "ablation", "readings")


class Check(NamedTuple):
    """One comparison that bears on a claim, and the direction that the claim predicts."""

    what: str
    test: Test
    sign: int  # of the effect that the paper claims; 0 if the test is only shown
    means: tuple[float, float] | None = None


class Evidence(NamedTuple):
    """The checks of one claim in one setting."""

    study: str
    setting: Setting
    runs: frozenset[int]
    checks: list[Check]


class Claim(NamedTuple):
    """A claim of the paper, and the function that finds its evidence in a study."""

    statement: str
    analyses: tuple[str, ...]  # the kinds of study that can test it
    find: Callable[[Study], Iterator[Evidence]]
    tie_suffices: bool = False


def _evidence(
    study: Study, variants: list[int], checks: list[Check], varied: Collection[str] = ()
) -> Evidence:
    runs = frozenset(study.rows[variants][study.present[variants]].tolist())
    return Evidence(study.name, setting_of(study, variants[0], varied), runs, checks)


def _check(study: Study, measure: str, one: int, other: int, sign: int) -> Check:
    values, what = (
        study.measure(measure),
        f"{measure}: {study.labels[one]} against {study.labels[other]}",
    )
    return Check(
        what, study.compare(measure, one, other), sign, (mean(values[one]), mean(values[other]))
    )


def _derived(what: str, one: Floats, other: Floats, sign: int) -> Check:
    return Check(what, statistics.compare(one, other), sign, (mean(one), mean(other)))


def _duel(rival: str, measure: str, sign: int, study: Study) -> Iterator[Evidence]:
    for ours in variants_of(study, "csc-aga"):
        for theirs in partners(study, ours, rival):
            yield _evidence(study, [ours, theirs], [_check(study, measure, ours, theirs, sign)])


def _ablation(study: Study) -> Iterator[Evidence]:
    for whole in variants_of(study, "csc-aga"):
        for fixed, blind in product(partners(study, whole, "fp-ga"), partners(study, whole, "ga")):
            checks = [_check(study, "F", *pair, LESS) for pair in ((whole, fixed), (fixed, blind))]
            yield _evidence(study, [whole, fixed, blind], checks)


def _weight_matters(study: Study) -> Iterator[Evidence]:
    for group in series(study, "fp-ga", "carbon_weight"):
        high, low = group[max(group)], group[min(group)]
        checks = [
            _check(study, "cost", high, low, MORE),
            _check(study, "emission", high, low, LESS),
        ]
        yield _evidence(study, [high, low], checks, ["carbon_weight"])


def _less_sensitive(study: Study) -> Iterator[Evidence]:
    for group in series(study, "csc-aga", "carbon_weight"):
        ours = list(group.values())
        theirs = [at for each in ours for at in partners(study, each, "fp-ga")[:1]]
        if len(theirs) == len(ours):
            one, other = (np.ptp(study.measure("F")[side], axis=0) for side in (ours, theirs))
            check = _derived("range of F over λ0: csc-aga against fp-ga", one, other, LESS)
            yield _evidence(study, ours + theirs, [check], ["carbon_weight"])


def _alpha_matters(study: Study) -> Iterator[Evidence]:
    design = OrthogonalArray(study)
    tests = design.anova("S/N")
    if "alpha" in tests and len(tests) > 1 and set(study.algorithms) == {"csc-aga"}:
        # The strongest factor decides: for the claim if it is α, and else against it.
        checks = [
            Check(f"{rank}. {name}", test, 0 if rank > 1 else MORE if name == "alpha" else LESS)
            for rank, (name, test) in enumerate(tests.items(), 1)
        ]
        yield _evidence(study, design.rows, checks, tests)


def _best_alpha(study: Study) -> Iterator[Evidence]:
    for group in series(study, "csc-aga", "alpha"):
        if 0.3 in group:
            others = [at for alpha, at in group.items() if alpha != 0.3]
            checks = [_check(study, "F", group[0.3], other, LESS) for other in others]
            yield _evidence(study, list(group.values()), checks, ["alpha"])


def _stabilises(measure: str, study: Study) -> Iterator[Evidence]:
    for group in series(study, "csc-aga", "stabilise"):
        check = _check(study, measure, group[True], group[False], LESS)
        # The paper's experiment sets α to 0.3, so that value is no other reading.
        varied = ["stabilise"] + ["alpha"] * (study.options[group[True]]["alpha"] == 0.3)
        yield _evidence(study, [group[True], group[False]], [check], varied)


def repair_pairs(study: Study) -> list[tuple[int, int]]:
    """The variants with and without the repair."""
    groups = series(study, "csc-aga", "infeasible")
    return [
        (each["repair"], each["discard"]) for each in groups if {"repair", "discard"} <= set(each)
    ]


def _repair_saves_time(study: Study) -> Iterator[Evidence]:
    for pair in repair_pairs(study):
        repaired, discarded = study.convergence(*pair)
        check = _derived("processor seconds: with against without", repaired, discarded, LESS)
        yield _evidence(study, list(pair), [check])


CLAIMS = (
    Claim("CSC-AGA beats FP-GA on F (4.4)", COMPARISONS, partial(_duel, "fp-ga", "F", LESS)),
    Claim("CSC-AGA beats FP-GA on HV (4.4)", COMPARISONS, partial(_duel, "fp-ga", "HV", MORE)),
    Claim("CSC-AGA emits less than GA (4.4)", COMPARISONS, partial(_duel, "ga", "emission", LESS)),
    Claim("FP-GA's weight trades cost for emission (4.4)", ("sensitivity",), _weight_matters),
    Claim("CSC-AGA is less sensitive to λ0 than FP-GA (4.4)", ("sensitivity",), _less_sensitive),
    Claim("CSC-AGA beats PSO on F (4.6)", COMPARISONS, partial(_duel, "pso", "F", LESS)),
    Claim("CSC-AGA beats MOPSO on F (4.6)", COMPARISONS, partial(_duel, "mopso", "F", LESS)),
    Claim("CSC-AGA beats MOPSO on HV (4.6)", COMPARISONS, partial(_duel, "mopso", "HV", MORE)),
    Claim(
        "CSC-AGA is no worse than RCGA on F (4.6)",
        COMPARISONS,
        partial(_duel, "rcga", "F", LESS),
        True,
    ),
    Claim("On F, CSC-AGA beats a fixed weight, which beats no CSC (4.5)", ("ablation",), _ablation),
    Claim("The repair shortens convergence (3.2.2)", ("repair",), _repair_saves_time),
    Claim("Of the parameters, α matters most for S/N (4.3)", ("tuning",), _alpha_matters),
    Claim("α = 0.3 gives the best F (5.1)", ("sensitivity",), _best_alpha),
    Claim(
        "Stabilisation cuts the share of runs that oscillate (5.2)",
        ("stabilisation",),
        partial(_stabilises, OSCILLATION_RATE),
    ),
    Claim(
        "Stabilisation cuts the number of oscillations (5.2)",
        ("stabilisation",),
        partial(_stabilises, DETECTIONS),
    ),
)
