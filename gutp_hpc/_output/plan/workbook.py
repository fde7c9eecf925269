"""plan.xlsx."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.network.plan.rows import Rows
from ..._model.presentation.legend import LANE, SHORT
from ..._model.presentation.wording import amount
from ..._model.problem import annotations
from ..tables import xlsx_file
from ..tables.columns import column
from ..tables.table import Table
from . import comparison
from .answer import SERVING, Answer
from .text import details, summary


def write(answer: Answer, prices: Table | None, path: Path) -> None:
    """`prices` is the table of shadow_prices.csv, if there is one."""
    problem, result, against = answer.problem, answer.result, answer.against
    with xlsx_file.workbook(path, answer.units) as writer:
        writer.table("Summary", _summary(answer), remarks=_remarks(answer))
        if moved := answer.moved:
            writer.table("Moves", moved.table(), [moved.heading(), *moved.remarks()])
            writer.table("Gain by moves", moved.gains_table(), [f"{moved.gains_title()}."])
        if answer.layout.has_shipments:
            writer.table("Shipments", answer.layout.plan(result))
            writer.table("Sites", Table.of(_sites(answer), ("site",)))
            serving = Table.of(details.serving(result), ("site",))
            writer.table("Cost to serve", serving, [SERVING])
        else:
            writer.table("Cells", answer.layout.plan(result))
        for name, title in answer.layout.further().items():
            writer.table(title, Table.of(getattr(result, name), ("none",)))
        writer.table(
            "Front", front := _front(answer), remarks=[answer.front_quality, answer.thinning]
        )
        if len(answer.walk.rows) > 1:
            writer.chart("Front", front, is_joined=answer.walk.convex)
        writer.table(
            "Prices",
            prices or Table.of(answer.limits, ("limit", "site")),
            remarks=[_meaning(answer, bool(prices))],
        )
        if against:
            rows = [
                {"plan": each.title} | row for each in against.alternatives for row in each.changes
            ]
            writer.table("Changes", Table.of(rows, ("plan", "from", "to")))
        if edited := answer.edited:
            writer.table("Against the base", Table.of(edited.changes, ("from", "to")), edited.lines)
        read = annotations(problem).reading
        lines = [*map(str, read), *answer.layout.plain_heading(), *answer.estimates]
        writer.table("Read", Table(["what was read"], [[line] for line in lines]))


def _summary(answer: Answer) -> Table:
    result, against = answer.result, answer.against
    plans: list[tuple[Any, ...]] = [
        (f"{answer.title} (this workbook)", result.cost, result.emission)
    ]
    if answer.has_emission:
        plans += [(name.capitalize(), *result.front[row]) for name, row in answer.landmarks.items()]
    if answer.edited and (base := answer.edited.base):
        plans.append(("The base, without these changes", base.cost, base.emission))
    if against:
        for today in filter(None, (against.today.unedited, against.today)):
            plans.append((today.label.capitalize(), today.cost, today.emission))
        plans += [
            (each.title, each.result.cost, each.result.emission)
            for each in against.alternatives
            if each.result
        ]
    width = 2 + answer.has_emission
    totals = Table(["plan", "cost", "emission"][:width], [plan[:width] for plan in plans])
    return details.for_people(answer.problem, totals)


def _remarks(answer: Answer) -> list[str]:
    lines = [answer.sentence(), summary.assurance(answer.problem, answer.result)]
    lines += filter(None, [answer.front_quality])
    if (mean := answer.result.mean_distance) is not None:
        lines.append(f"The last leg to the customer is {amount(mean, 'km')} on average.")
    if against := answer.against:
        lines += [f"Today: {comparison.today_in_words(answer.problem, against.today)}."]
        lines += [*against.today.breaks, *against.today.notes]
        lines += [f"{each.title}: {each.verdict}." for each in against.alternatives]
    return [*lines, *answer.warnings, *answer.estimates]


def _meaning(answer: Answer, is_by_party: bool) -> str:
    if is_by_party:
        return "A shadow price is the change of cost + carbon price × emission for one more unit."
    if not answer.limits:
        return "No limit binds."
    if "worth" not in answer.limits[0]:
        return "The plan is at these limits. Only an optimal plan of a linear problem has prices."
    return (
        "The worth is the cost + carbon price × emission saved for each unit that a limit is eased."
    )


def _front(answer: Answer) -> Table:
    points = details.for_people(answer.problem, answer.front_table(answer.walk.rows))
    return points.with_columns([column("what changes")], [answer.steps])


def _sites(answer: Answer) -> Rows:
    """One row for each site, summed over all products and periods."""
    entries, model = answer.entries, answer.entries.model
    plan = model.as_entries(answer.result.plan)
    count, used = len(entries.sites), np.flatnonzero(plan)
    found, quantity = entries.describe(used), plan[used]
    sums: dict[str, Any] = defaultdict(lambda: np.zeros(count))
    for name in ("supply", "demand"):
        spread = getattr(model.entries, name)
        np.add.at(sums[name], spread.column("site"), spread.column("quantity"))
    for name, kind, site in (
        ("received", LANE, found.end),
        ("sent", LANE, found.start),
        ("short", SHORT, found.start),
    ):
        np.add.at(sums[name], site[found.kind == kind], quantity[found.kind == kind])
    columns = {name: [x or None for x in values.tolist()] for name, values in sums.items()}
    opening, is_open = entries.opening().tolist(), set(answer.result.open)
    return [
        {"site": name, "open": ("yes" if name in is_open else "no") if opening[at] else None}
        | {key: column[at] for key, column in columns.items()}
        | dict(zip(("lat", "lon"), entries.coordinates[at] or (None, None), strict=True))
        for at, name in enumerate(entries.sites)
    ]
