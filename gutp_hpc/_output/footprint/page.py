"""The page of a footprint. Its map and its table of lanes are those of a plan's page."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._model.presentation.wording import short
from ..._reading.history.scoring import distinct
from .. import plot_style
from ..plan.page import given_lanes, page
from ..tables import html
from ..tables.columns import column
from .summary import BASIS, Summary

# With more lanes × products × periods than this, the page cannot be narrowed to one of those.
MOST_ENTRIES = 100_000
MOST_MODES, MOST_TICKS = 7, 12
_COLUMNS = ("quantity", "cost", "emission", "distance", "tonne_km")


def write(summary: Summary, path: Path) -> None:
    content = _data(summary)
    has_map = not np.isnan(summary.history.points).all()
    text = html.render(
        "footprint/page.html.jinja",
        summary=summary,
        basis=BASIS,
        most_rows=page.MOST_ROWS,
        names=content["names"],
        picture=_picture(summary) if "period" in summary.kinds() else None,
        **page.embedded(content, has_map, "plan/page/scripts/view.js"),
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def _data(summary: Summary) -> dict[str, Any]:
    """An entry is a lane, with a product and a period if there is room for that."""
    history, table = summary.history, summary.history.table
    kinds = {kind: getattr(table, kind) for kind in ("product", "period")}
    lanes = history.lane, len(history.lanes.origin)
    entry, (lane, *codes) = distinct(
        lanes, *((x.codes[history.rows], len(x.names)) for x in kinds.values())
    )
    if len(lane) > MOST_ENTRIES:
        entry, lane, kinds, codes = history.lane, np.arange(lanes[1]), {}, []
    sums = summary.groups.sums(entry, len(lane))
    kept = np.sort(np.argsort(-sums["quantity"], kind="stable")[: page.MOST_SHIPMENTS])
    start, end, mode = (each[lane[kept]] for each in history.lanes)
    names = {"site": table.sites.names, "mode": table.mode.names, "product": [], "period": []}
    names |= {kind: own.names for kind, own in kinds.items()}
    entries = {"start": start, "end": end, "mode": mode}
    entries |= {kind: own[kept] for kind, own in zip(kinds, codes, strict=True)}
    numbers = {key: sums[key][kept] for key in _COLUMNS}
    title = "All shipments" if len(kept) == len(lane) else f"The {len(kept):,} largest lanes"
    lanes_shown = given_lanes.content(entries, numbers, names, history.points, summary.units)
    return lanes_shown | {"title": title, "hasEmission": history.has_emission}


def _picture(summary: Summary) -> str:
    """A bar of CO2, or else of quantity, for each period, divided by mode."""
    history, table = summary.history, summary.history.table
    periods, modes = table.period.names, table.mode.names
    values = history.emission / 1000 if history.has_emission else history.quantity
    cells = table.mode.codes[history.rows] * len(periods) + table.period.codes[history.rows]
    sums = np.bincount(cells, values, len(modes) * len(periods)).reshape(len(modes), -1)
    order = [at for at in np.argsort(-sums.sum(axis=1)).tolist() if sums[at].any()]
    bars = {short(modes[at] or "", 30): sums[at] for at in order[:MOST_MODES]}
    bars |= {"others": sums[order[MOST_MODES:]].sum(axis=0)} if order[MOST_MODES:] else {}
    colours = [
        plot_style.MODE_COLOURS[at % len(plot_style.MODE_COLOURS)] for at in order[:MOST_MODES]
    ]
    with plot_style.drawing():
        axes, below, drawn = (
            (figure := plot_style.canvas(9, 2.6)).subplots(),
            np.zeros(len(periods)),
            list[Any](),
        )
        for own, colour in zip(bars.values(), [*colours, plot_style.GREY], strict=False):
            drawn.append(axes.bar(range(len(periods)), own, bottom=below, color=colour))
            below = below + own
        ticks = range(0, len(periods), -(-len(periods) // MOST_TICKS))
        axes.set_xticks(ticks, [short(periods[at], 12) for at in ticks])
        axes.set_ylabel(
            "t CO2e" if history.has_emission else column("quantity").heading(summary.units)
        )
        axes.grid(False, axis="x")
        plot_style.plain_ticks(axes.yaxis)
        if any(bars):
            figure.legend(drawn, [*bars], loc="outside right upper")
        return plot_style.as_address(figure)
