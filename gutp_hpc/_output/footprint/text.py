"""What `gutp footprint` prints for a person."""

from ..._model.presentation.wording import safe
from ..tables.text import MOST_ROWS, aligned
from .summary import BASIS, Summary

MOST_PERIODS = 24
# A terminal has room for the parts of the CO2 only beside short names.
_PARTS = ("tank_to_wheel", "well_to_tank", "measured")


def as_text(summary: Summary) -> str:
    units, figures = summary.units, summary.figures()
    lines = [safe(summary.history.name), summary.coverage()]
    if len(summary.groups.coverage) > 1:
        lines += ["", *aligned(summary.coverage_table(), units)]
    lines += [f"Warning: {safe(warning)}" for warning in summary.warnings()]
    if not summary.total["rows"]:
        return "\n".join(lines)
    width = max(map(len, figures))
    lines += ["", *(f"{title:{width}}  {value}" for title, value in figures.items())]
    lines += summary.make_up()
    for kind in summary.kinds():
        most = MOST_PERIODS if kind == "period" else MOST_ROWS
        more = len(summary.groups.by(kind)["rows"]) - most
        table = summary.table(kind, most, () if kind == "mode" else _PARTS)
        lines += ["", f"By {kind}:", *aligned(table.in_words(), units)]
        lines += [f"... and {more:,} more; --out DIR writes them all"] * (more > 0)
    return "\n".join([*lines, "", *(f"Note: {safe(note)}" for note in summary.notes()), BASIS])
