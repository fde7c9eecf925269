"""The page of `locate`. Its map and its shipments are those of a plan's page, for each count."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._dispatch.solution import Solution
from ..._model.network.features import counts
from ..._model.problem import annotations, model_of
from ..._reading.estimates.completion import points_of
from ..._reading.history.scoring import distinct
from ..._reading.recipe.findings import counted
from ..plan import shipments
from ..plan.page import given_lanes, page
from ..plan.page.data import MOST_IDLE_SITES
from ..tables import html
from ..tables.table import Table
from .summary import Summary

_KEYS = {"start": "from", "end": "to", "mode": "mode"}


def write(summary: Summary, picture: str, path: Path) -> None:
    content = _data(summary)
    has_map = not np.isnan(points_of(model_of(summary.network))).all()
    text = html.render(
        "location/page.html.jinja",
        summary=summary,
        picture=picture,
        names=content["names"],
        most_rows=page.MOST_ROWS,
        reading=annotations(summary.network).reading,
        counted=counted,
        tables={count: _tables(summary, count) for count in summary.plans},
        **page.embedded(content, has_map, "location/counts.js"),
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def _tables(summary: Summary, count: int) -> tuple[Table, Table]:
    """The open sites, and the bands of distance."""
    rows = [row for row in summary.sites if row["count"] == count]
    sites = [{x: row[x] for x in row if x not in ("count", "lat", "lon")} for row in rows]
    return Table.of(sites).in_words(), Table.of(summary.plans[count].distance_bands).in_words()


def _data(summary: Summary) -> dict[str, Any]:
    """A shipment is a lane, over all products and periods. `step` tells the counts apart."""
    model, most = model_of(summary.network), page.MOST_SHIPMENTS // len(summary.plans)
    every = [_lanes(plan) for plan in summary.plans.values()]
    kept = [np.sort(np.argsort(-own["quantity"], kind="stable")[:most]) for own in every]
    columns = {
        key: np.concatenate([own[key][rows] for own, rows in zip(every, kept, strict=True)])
        for key in every[0]
    }
    entries = {key: columns.pop(key) for key in _KEYS}
    entries["step"] = np.repeat(np.arange(len(kept)), list(map(len, kept)))
    columns["emission"] *= 1.0 if summary.has_emission else np.nan
    own = np.flatnonzero(counts.may_close(model)).tolist()
    idle = [] if summary.found.places or len(own) > MOST_IDLE_SITES else own
    names: dict[str, list[Any]] = model.names | {"product": [], "period": []}
    content = given_lanes.content(entries, columns, names, points_of(model), summary.units, idle)
    is_cut = any(len(own["quantity"]) > most for own in every)
    return content | {
        "title": f", the {most:,} largest lanes" * is_cut,
        "hasEmission": summary.has_emission,
        "rows": [at for at, row in enumerate(summary.rows) if not row["reason"]],
        "first": list(summary.plans).index(summary.best) if summary.best is not None else 0,
    }


def _lanes(plan: Solution) -> dict[str, np.ndarray]:
    sent = shipments.of_plan(plan)
    codes = [sent.lanes.column(field) + 1 for field in _KEYS.values()]
    lane, codes = distinct(*((own, int(own.max(initial=0)) + 1) for own in codes))
    amounts = {"quantity": sent.quantity, "cost": sent.totals[0], "emission": sent.totals[1]}
    columns = {key: own - 1 for key, own in zip(_KEYS, codes, strict=True)}
    columns |= {key: np.bincount(lane, own).astype(float) for key, own in amounts.items()}
    km = np.bincount(lane, sent.distance() * sent.quantity) / columns["quantity"]
    return columns | {"distance": km}
