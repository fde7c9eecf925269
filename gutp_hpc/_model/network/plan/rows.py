"""A network's plan as rows in the user's names."""

import math
from typing import Any

import numpy as np

from ...annotations import Variable
from ...validation import Floats
from ..entries import Spread
from ..features import rules
from ..network_model import Model
from .plans import RATES, by_kind, in_use, lane_totals

Rows = list[dict[str, Any]]


def _rows(model: Model, spread: Spread, plan: Floats, places: dict[str, str]) -> Rows:
    """`places` gives, for each key that says where, the field that holds it."""
    used, quantity = in_use(spread, plan)
    codes = {
        key: (spread.table.fields[field].kind, used.column(field)) for key, field in places.items()
    }
    codes |= {"product": ("product", used.product), "period": ("period", used.period)}
    columns = {
        key: [model.name(kind, code) for code in values.tolist()]
        for key, (kind, values) in codes.items()
    }
    columns["quantity"] = quantity.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def flows(model: Model, plan: Floats) -> Rows:
    found = _rows(model, model.entries.lanes, plan, {key: key for key in ("from", "to", "mode")})
    if "estimated" not in model.lanes:
        return found
    marks = (in_use(model.entries.lanes, plan)[0].column("estimated") > 0).tolist()
    return [row | {"estimated": mark} for row, mark in zip(found, marks, strict=True)]


def distances(model: Model, plan: Floats, km: Floats | None) -> list[float | None]:
    """The distance of each of the flows. `km` has that of each row of lanes, if any is known."""
    rows = in_use(model.entries.lanes, plan)[0].row
    return (
        [None] * len(rows)
        if km is None
        else [None if math.isnan(x) else x for x in km[rows].tolist()]
    )


def shortfall(model: Model, plan: Floats) -> Rows:
    return _rows(model, model.entries.demand, plan, {"site": "site"})


def supplied(model: Model, plan: Floats) -> Rows:
    """The rows of supply in use, each with its number in `supply`, since a site may have
    several."""
    spread = model.entries.supply
    numbers = in_use(spread, plan)[0].row.tolist()
    rows = _rows(model, spread, plan, {"site": "site"})
    return [row | {"row": number} for row, number in zip(rows, numbers, strict=True)]


def stock(model: Model, plan: Floats) -> Rows:
    return _rows(model, model.entries.stock, plan, {"site": "name"})


def runs(model: Model, plan: Floats) -> Rows:
    used, quantity = in_use(model.entries.runs, plan)
    return [
        {
            "process": used.table.word("name", row),
            "site": model.name("site", used.table["site"][row]),
            "period": model.name("period", period),
            "quantity": x,
        }
        | {rate: x * float(used.table[rate][row]) for rate in RATES}
        for row, period, x in zip(used.row, used.period.tolist(), quantity.tolist(), strict=True)
    ]


def cells(model: Model, plan: Floats, variables: list[Variable]) -> Rows:
    """The variables of a Solver model, from the runs of the processes that stand for them."""
    ran = {row["process"]: row["quantity"] for row in runs(model, plan)}
    return [
        {
            "label": label,
            "cell": address,
            "value": offset + sum(sign * ran.get(name, 0.0) for name, sign in signs.items()),
        }
        for label, address, offset, signs in variables
    ]


def sizes(model: Model, plan: Floats) -> Rows:
    chosen = in_use(model.entries.sizes, plan)[0]
    return [
        {"site": model.name("site", site), "name": chosen.table.word("name", row)}
        for row, site in zip(chosen.row, chosen.column("site"), strict=True)
    ]


def broken(model: Model, plan: Floats) -> Rows:
    """The rules that a plan breaks. The `limit` and the `total` of a share are shares."""
    if not model.sums:
        return []
    table, found, rows = model.tables["rules"], rules.standing(model, plan), []
    for at in np.flatnonzero(found.over + found.under).tolist():
        rule, by = model.sums.rule[at], float(found.over[at] + found.under[at])
        numbers = {
            "limit": float(table["maximum" if found.over[at] else "minimum"][rule]),
            "total": float(found.total[at] / (found.whole[at] or 1.0)),
            "quantity": by,
            "cost": by * float(table["penalty"][rule]),
        }
        rows.append(rules.names_of(model, at) | numbers)
    return rows


def breakdown(model: Model, plan: Floats) -> dict[str, Rows]:
    """Cost and emission by kind, and those of transport by mode."""
    lanes, sent = in_use(model.entries.lanes, plan)
    modes, mode = np.unique(lanes.column("mode"), return_inverse=True)
    sums = [
        np.bincount(mode, values, len(modes)).tolist()
        for values in (sent, *lane_totals(model, plan))
    ]
    return {
        "kind": [
            {"kind": kind, "cost": float(cost), "emission": float(emission)}
            for kind, (cost, emission) in by_kind(model, plan).items()
        ],
        "mode": [
            {
                "mode": model.name("mode", code),
                "quantity": quantity,
                "cost": cost,
                "emission": emission,
            }
            for code, quantity, cost, emission in zip(modes.tolist(), *sums, strict=True)
        ],
    }
