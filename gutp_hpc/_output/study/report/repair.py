"""The repair experiment of the paper's section 3.2.2."""

from ...tables.table import Cell, Table
from .. import statistics
from ..claims import repair_pairs
from ..settings import reading_label, setting_of
from ..study import Study, mean
from .blocks import BLANK, TEST_HEADER, number, outcome_cells, text


def _infeasible_share(study: Study, variant: int) -> Cell:
    """The share of all children bred that were infeasible."""
    progress = map(study.results.progress, study.rows[variant][study.present[variant]])
    ends = [rows[-1] for rows in progress if len(rows)]
    bred = sum(end["generation"] for end in ends) * study.options[variant]["population"]
    return number(sum(end["infeasible"] for end in ends) / bred, ".1%") if bred else BLANK


def table(study: Study) -> Table:
    pairs = repair_pairs(study)
    times = [study.convergence(*pair) for pair in pairs]
    tests = statistics.holm([statistics.compare(each[0], each[1]) for each in times])
    rows = [
        [
            text(reading_label(setting_of(study, pair[0]).reading)),
            _infeasible_share(study, pair[1]),
            *(number(mean(study.values["gap"][at]), ".2%") for at in pair),
            *(number(1000 * mean(side), "#.3g") for side in seconds),
            *outcome_cells(test),
        ]
        for pair, seconds, test in zip(pairs, times, tests, strict=True)
    ]
    header = [
        "Reading",
        "Children lost without it",
        "Gap with",
        "Gap without",
        "ms with",
        "ms without",
    ]
    caption = (
        f"With and without the repair{study.cite('section 3.2.2')}. Times are processor time to "
        "reach the best F of the worse run of each pair."
    )
    return Table([*header, *TEST_HEADER], rows, "repair", caption)
