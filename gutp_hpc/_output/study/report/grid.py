"""The grid of claims by settings, and the statistics behind it."""

import re

from ...tables.table import Cell, Table
from ..claims import Check
from ..settings import Setting, reading_label
from ..verdicts import CONTRADICTED, RULE, UNSUPPORTED, Finding
from .blocks import BLANK, Section, count, effect, number, p_value, raw_p, text

NAME, TESTS = "claims", "evidence"  # of its two tables
READINGS = (
    "The paper leaves some things open, so each claim is tested in every setting that this job has "
    "for it. A row is a set of instances (sizes and count) and a budget, which is the same for all "
    "the algorithms compared. A column is a reading of the paper. F is a plan's scaled cost plus "
    "its scaled emission, and HV is the area that a front dominates."
)
TIME = (
    "Processor time depends on our implementation. Our genetic algorithms rescore only the lines "
    "that changed, while the rivals, as the textbooks give them, change every share of every plan."
)


def section(findings: list[Finding]) -> Section:
    return Section(
        "The paper's claims", [READINGS], [_grid(findings), _statistics(findings)], [RULE, TIME]
    )


def _row_order(setting: Setting) -> tuple[object, ...]:
    numbers = [int(digits) for digits in re.findall(r"\d+", setting.instances)]
    return (
        numbers,
        setting.instances,
        "generations" not in setting.budget,
        "plans" not in setting.budget,
        setting.budget,
    )


def _grid(findings: list[Finding]) -> Table:
    used = {each.setting.reading for finding in findings for each in finding.evidence} | {()}
    readings = sorted(used, key=lambda reading: (len(reading), reading_label(reading)))
    rows = []
    for finding in findings:
        cells = {
            each.setting: word
            for each, word in zip(finding.evidence, finding.outcomes, strict=True)
        }
        places = sorted({setting._replace(reading=()) for setting in cells}, key=_row_order)
        verdict = finding.verdict + f" ({finding.tally})" * (len(set(finding.outcomes)) > 1)
        if finding.verdict == UNSUPPORTED:
            verdict = f"{UNSUPPORTED}; contradicted {finding.where(CONTRADICTED)}"
        lead = [text(finding.claim.statement), text(verdict, bold=True)]
        size = text(finding.size())
        for place in places:
            words = [cells.get(place._replace(reading=reading), "") for reading in readings]
            outcomes = [text(word)._replace(tone=word.replace(" ", "-")) for word in words]
            rows.append([*lead, text(place.instances), text(place.budget), *outcomes, size])
            *lead, size = (cell._replace(text="", continued=True) for cell in (*lead, size))
    header = [
        "The paper says (section)",
        "Verdict",
        "Instances",
        "Budget",
        *map(reading_label, readings),
        "Size of the effect",
    ]
    caption = "Each claim that this job tests, in each setting. An empty cell was not run."
    return Table(header, rows, NAME, caption)


def _measured(check: Check) -> list[Cell]:
    means = [number(value) for value in check.means] if check.means else [BLANK] * 2
    test = check.test
    return [
        text(check.what),
        *means,
        count(test.observations),
        count(test.untied),
        effect(test),
        raw_p(test),
        p_value(test),
    ]


def _change(check: Check) -> Cell:
    one, other = check.means or (0.0, 0.0)
    return number(one / other - 1, "+.1%") if other > 0 else BLANK


def _statistics(findings: list[Finding]) -> Table:
    rows = []
    for finding in findings:
        pieces = zip(finding.evidence, finding.outcomes, strict=True)
        for each, word in sorted(
            pieces,
            key=lambda pair: (_row_order(pair[0].setting), reading_label(pair[0].setting.reading)),
        ):
            instances, budget, reading = each.setting
            where = (finding.claim.statement, f"{instances}; {budget}; {reading_label(reading)}")
            rows += [
                [*map(text, where), *_measured(check), text(word), _change(check)]
                for check in each.checks
            ]
    header = [
        "Claim",
        "Setting",
        "Compared",
        "Mean",
        "Against",
        "n",
        "Untied",
        "Effect",
        "Raw p",
        "Corrected p",
        "Outcome",
        "Change",
    ]
    caption = (
        "The tests behind the grid. n counts observations. The effect is the rank-biserial r, "
        "negative when the first value is the smaller, or η² for a factor of the tuning study."
    )
    return Table(header, rows, TESTS, caption)
