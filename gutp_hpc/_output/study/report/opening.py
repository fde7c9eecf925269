"""The report's first screen: the findings in words, and what the job is too small to show."""

import math
from functools import partial
from typing import NamedTuple

from ...._model.problem import plan_size, size_label
from ..settings import readings_left_out, setting_of, variants_of
from ..study import Study
from ..verdicts import (
    CONTRADICTED,
    HOLDS,
    NO_EVIDENCE,
    SMALL_EFFECT,
    UNSUPPORTED,
    UNTESTED,
    Finding,
)
from . import anytime
from .blocks import Picture, Section
from .comparison import standing

HOLDING, DEPENDING, FAILING = "Holds", "Depends on the setting", "Not supported"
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


def opening(studies: list[Study], findings: list[Finding]) -> Opening:
    groups = {heading: Group(heading, []) for heading in (HOLDING, DEPENDING, FAILING)}
    for finding in findings:
        if finding.verdict != UNTESTED:
            heading, words = _in_words(finding)
            groups[heading].lines.append((finding.claim.statement, words))
    pictured = _most_telling(studies)
    # Where no claim of the paper is tested, the studies themselves are the findings.
    ranked = [pictured] if any(group.lines for group in groups.values()) else studies
    lines = [(study.name, words) for study in ranked if study and (words := standing(study))]
    shown = [
        group for group in (*groups.values(), Group("Nearest the optimum", lines)) if group.lines
    ]
    return Opening(shown, _picture(pictured) if pictured else None, _left_open(findings))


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
        "earlier. Time depends on our implementation."
    )
    return Picture("anytime", caption, partial(anytime.draw, study, curves, small=True))


def _is_open(finding: Finding) -> bool:
    """A tuning study's analysis of variance has no r."""
    is_ranked = "tuning" not in finding.claim.analyses
    return is_ranked and NO_EVIDENCE in finding.outcomes and finding.least_effect > SMALL_EFFECT


def _left_open(findings: list[Finding]) -> str:
    untested = sum(finding.verdict == UNTESTED for finding in findings)
    weak = sum(map(_is_open, findings))
    parts = [f"does not test {untested}"] * bool(untested)
    parts += [f"could miss a real effect in {weak}"] * bool(weak)
    return f"Of the paper's {len(findings)} claims, this job {' and '.join(parts)}." * bool(parts)


def limits(studies: list[Study], findings: list[Finding]) -> Section:
    section = Section("What this job is too small to show")
    if untested := [each.claim.statement for each in findings if each.verdict == UNTESTED]:
        section.items.append(f"It has no runs that test these claims: {'; '.join(untested)}.")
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
