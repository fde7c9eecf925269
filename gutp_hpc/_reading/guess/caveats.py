"""What the user should know of a guess, beside what applying its recipe will say."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ..layouts import vocabulary
from ..layouts.facts import Fact, Names
from ..recipe.findings import Findings, counted, table_called
from . import reading_report
from .facts.analysis import Analysis
from .facts.lanes import Lanes

# A sheet called Stock or Products may well hold supply or demand, but not one of these names.
_UNMISTAKABLE = ("rules", "sizes", "bands", "processes", "parts")


def add(analysis: Analysis, findings: Findings) -> None:
    """Add the caveats, once the queries are written and have marked the columns that they use."""
    lanes, survey = analysis.lanes, analysis.survey
    findings.notes += [*analysis.notes, *_lost_lanes(analysis), *lanes.unmatched(analysis.codes)]
    findings.doubts += analysis.doubts
    findings.notes += ["no table gives the lanes a cost, so they cost nothing"] * lanes.has_no_cost
    for note, is_stranger in dict.fromkeys(analysis.homes.unmatched(lanes.costs)):
        (findings.doubts if is_stranger else findings.notes).append(note)
    for table in (table for table in survey.tables.values() if table and table.used):
        findings.doubts += [f"{table.sheet}: {guess}" for guess in table.sheet.guesses]
        if (name := table_called(table.sheet)) in _UNMISTAKABLE and table.kind != name:
            cause = f"is read as a table of {table.kind}, since it lacks the columns of the {name}"
            findings.doubts.append(f"{table.sheet}: {cause}")
    findings.doubts += _fixed_costs(lanes)
    findings.doubts += _blank_amounts(analysis)
    for facts in analysis.parties.facts.values():
        findings.warnings += _lookalikes(facts[0].keys["site"]) if facts else ()
    omissions = dict(reading_report.omissions(survey))
    findings.left_out = list(omissions)
    findings.to_use = {name: remedy for name, remedy in omissions.items() if remedy}
    findings.name_unread(reading_report.unread(survey))
    findings.notes += [
        f"no row is read from {sheet}, as --column says"
        for sheet in survey.tables
        if survey.is_skipped(sheet) and not sheet.is_report
    ]
    for fact in analysis.beyond:
        cause = "an Instance cannot hold it; read_network would use it"
        findings.warnings.append(f"{fact} is left out, since {cause}")
        if fact.name in omissions:
            findings.to_use[fact.name] = "`exact` on a network would use it"


def _lost_lanes(analysis: Analysis) -> Iterator[str]:
    """The rows that the query of the lanes leaves out."""
    for cost in analysis.lanes.costs:
        sheet, closed = cost.table.sheet, int(np.isnan(cost.values).sum())
        if cost.table.kind == "lanes" and closed:
            yield f"{sheet}: closed, with no {cost.name!r}: {counted(closed, 'row')}"
        if loops := analysis.parties.diagonal(cost).sum():
            yield f"{sheet}: left out: {counted(loops, 'lane')} from a site to itself"


def _blank_amounts(analysis: Analysis) -> Iterator[str]:
    """Point out blanks in a table of supply or demand, which may have been meant as no limit."""
    for fact, own in analysis.parties.own.items():
        if table_called(fact.table.sheet) == fact.role and fact.among is None:
            for at in np.flatnonzero(np.isnan(fact.values) & ~own)[:1].tolist():
                cause = f"a blank is taken for no {fact.role}; for no limit, write unlimited"
                yield str(fact.error(at, cause))


def _fixed_costs(lanes: Lanes) -> Iterator[str]:
    """A fixed cost that is the same on all of a sender's lanes may be that of the site."""
    for fact in lanes.others:
        is_fixed = fact.role in ("trip_cost", "trip_emission") and vocabulary.is_fixed(fact.header)
        if is_fixed and not fact.is_mapped and _is_per_sender(fact):
            yield (
                f"{fact.name!r} is charged for each lane used, but it is the same on all of a "
                "site's lanes. If it is paid once to open the site, give "
                f"{fact.table.advice(fact.name, fact.role.replace('trip', 'open'))}; "
                f"if for each lane, {fact.table.advice(fact.name, fact.role)}"
            )


def _is_per_sender(fact: Fact) -> bool:
    sender, values = fact.keys["from"].index, np.nan_to_num(fact.values)
    own = np.zeros(sender.max() + 1)
    own[sender] = values
    return len(own) < len(values) and bool((own[sender] == values).all())


def _lookalikes(names: Names) -> Iterator[str]:
    """Names that differ only in accents or punctuation are often one party, typed twice."""
    seen: dict[str, str] = {}
    for at, name in enumerate(names.spelling):
        letters = unicodedata.normalize("NFKD", name).casefold()
        # Punctuation between digits is kept, since 1.11 and 11.1 are different ids.
        if (first := seen.setdefault(re.sub(r"(?<!\d)\W|\W(?!\d)", "", letters), name)) != name:
            place = names.sheet.place(*names.place(at))
            yield f"{place}: {name!r} and {first!r} are read as two parties"
