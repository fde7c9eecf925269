"""The report's first screen: the findings in words, and what the job is too small to show."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._model.problem import plan_size, size_label
from ..measures import MEASURES
from ..settings import readings_left_out, setting_of, variants_of
from ..statistics import Test, least_effect
from ..study import Study, mean
from ..verdicts import (
    CONTRADICTED,
    HOLDS,
    NO_EVIDENCE,
    SMALL_EFFECT,
    UNSUPPORTED,
    Finding,
    difference,
)
from . import comparison
from .blocks import Picture, Section
from .comparison import standing
from .plots import anytime
from .sections import plugin_notes

HOLDING, DEPENDING, FAILING = (
    f"The paper's claims that {words}"
    for words in ("hold", "depend on the setting", "are not supported")
)
MOST_DUELS = 6  # of one study
ENOUGH_ALGORITHMS = 4  # for the study that is pictured


class Group(NamedTuple):
    """Findings under one heading."""

    heading: str
    lines: list[tuple[str, str]]  # a subject, and what was found on it


class Opening(NamedTuple):
    """The contents of the report's first screen."""

    groups: list[Group]
    picture: Picture | None
    left_open: str
    warnings: list[str]


def opening(studies: list[Study], findings: list[Finding], rank_by: str | None) -> Opening:
    """`findings` has the claims that the job tests. The user's own comparisons come before them."""
    claims = {heading: Group(heading, []) for heading in (HOLDING, DEPENDING, FAILING)}
    for finding in findings:
        heading, words = _in_words(finding)
        claims[heading].lines.append((finding.claim.statement, f"{words}; {finding.size()}"))
    own = [study for study in studies if study.has_user_code or not findings]
    own = [study for study in own if study.present.any()]
    pictured = _most_telling(own) or _most_telling(studies)
    ranked = own or ([pictured] if pictured else [])
    lines = [(study.name, words) for study in ranked if (words := standing(study))]
    nearest = Group("Nearest the optimum", lines)
    groups = [_duels(study, rank_by) for study in own if study.analysis != "tuning"]
    groups += [nearest, *claims.values()] if own else [*claims.values(), nearest]
    notes = [note for study in studies for note in plugin_notes(study)]
    picture = _picture(pictured) if pictured else None
    shown = [group for group in groups if group.lines]
    return Opening(shown, picture, _left_open(findings), list(dict.fromkeys(notes)))


def _duels(study: Study, rank_by: str | None) -> Group:
    """The best variants against the study's reference, on the two chief measures."""
    names = comparison.compared(study, rank_by)[:2]
    tests = {name: comparison.overall_tests(study, name) for name in names}
    scores = [-MEASURES[names[0]].better * mean(values) for values in study.values[names[0]]]
    others = [at for at in np.argsort(scores, kind="stable") if at != study.reference]
    lines = [
        (study.labels[at], "; ".join(_duel(study, name, at, tests[name][at]) for name in names))
        for at in others[:MOST_DUELS]
    ]
    if len(others) > MOST_DUELS:
        lines.append((f"{len(others) - MOST_DUELS:,} more", "see the study's tables"))
    return Group(f"{study.name}: against {study.labels[study.reference]}", lines)


def _duel(study: Study, name: str, variant: int, test: Test) -> str:
    measure = MEASURES[name]
    one, other = (mean(study.values[name][at]) for at in (variant, study.reference))
    if math.isnan(one + other):
        return f"no data on {measure.title}"
    if test.p is None or test.effect is None:
        return f"on {measure.title}, {difference(one, other)}, with {test.remark} for a test"
    way = "better" if test.effect * measure.better > 0 else "worse"
    return (
        f"{way if test.significant else 'no significant difference'} on {measure.title}, "
        f"{difference(one, other)}, r = {test.effect:+.2f}, p = {test.p:.2g}"
    )


def _in_words(finding: Finding) -> tuple[str, str]:
    count = len(finding.outcomes)
    everywhere = "in its one setting" if count == 1 else f"in each of {count} settings"
    if finding.verdict == HOLDS:
        return HOLDING, everywhere
    if finding.verdict in (NO_EVIDENCE, CONTRADICTED):
        return FAILING, f"{finding.verdict} {everywhere}"
    if finding.verdict == UNSUPPORTED:
        return FAILING, f"holds in none of {count}; contradicted {finding.where(CONTRADICTED)}"
    words = f"holds {finding.where(HOLDS)}"
    against = finding.outcomes.count(CONTRADICTED)
    return DEPENDING, words + f". Contradicted in {against} of {count}" * bool(against)


def _most_telling(studies: list[Study]) -> Study | None:
    """The one with most algorithms; then with equal time, our reading and large instances."""

    def merit(study: Study) -> tuple[int, bool, bool, bool, int]:
        is_timed = all(options.get("cpu_limit") for options in study.options)
        ours = variants_of(study, "csc-aga")
        our_reading = not any(setting_of(study, at).reading for at in ours[:1])
        largest = max(plan_size(instance) for instance in study.instances)
        algorithms = min(len(set(study.algorithms)), ENOUGH_ALGORITHMS)
        return algorithms, is_timed, our_reading, study.analysis != "tuning", largest

    ready = sorted((study for study in studies if study.present.any()), key=merit, reverse=True)
    return next((study for study in ready if any(anytime.curves(study))), None)


def _picture(study: Study) -> Picture:
    curves, shown = anytime.curves(study), study.one_of_each()
    chosen = [runs if at in shown else [] for at, runs in enumerate(curves)]
    curves = chosen if any(chosen) else curves
    size = size_label(max((study.instances[at] for at in study.scales), key=plan_size))
    caption = (
        f"How far from optimal the runs of “{study.name}” were at {size}, had they been stopped "
        "earlier: the median, and a band between the quartiles. Time depends on our implementation."
    )
    return Picture("anytime", caption, partial(anytime.draw, study, curves, small=True))


def _is_open(finding: Finding) -> bool:
    """A tuning study's analysis of variance has no r."""
    is_ranked = "tuning" not in finding.claim.analyses
    return is_ranked and NO_EVIDENCE in finding.outcomes and finding.least_effect > SMALL_EFFECT


def _left_open(findings: list[Finding]) -> str:
    weak = sum(map(_is_open, findings))
    return f"This job could miss a real effect in {weak} of the claims that it tests." * bool(weak)


def limits(studies: list[Study], findings: list[Finding]) -> Section:
    section = Section("What this job is too small to show")
    for study in (each for each in studies if each.has_user_code or not findings):
        tests = comparison.overall_tests(study, study.score).values()
        count = max((test.observations for test in tests), default=0)
        if count and math.isinf(least_effect(count, len(tests))):
            section.items.append(
                f"{study.name}: no difference could be significant on {count} observations."
            )
    settings = [each.setting for finding in findings for each in finding.evidence]
    if settings and (left_out := readings_left_out(settings)):
        section.items.append(f"It leaves out these readings of the paper: {', '.join(left_out)}.")
    for finding in filter(_is_open, findings):
        least = finding.least_effect
        reach = (
            f"even its largest test would miss an effect below about r = {least:.1f}"
            if math.isfinite(least)
            else "there are so few runs that no result could have been significant"
        )
        section.items.append(f"{finding.claim.statement}: where it finds no evidence, {reach}.")
    if single := [study.name for study in studies if len(study.seeds) == 1]:
        section.items.append(
            f"With one seed, nothing is known of the spread between runs in: {'; '.join(single)}."
        )
    if any(map(_is_open, findings)):
        section.notes.append(
            "The effect r is 0 when neither side wins more, and 1 when one side wins every pair. "
            "More instances, or more seeds where there are under ten instances, show smaller ones."
        )
    return section
