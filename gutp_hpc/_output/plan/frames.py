"""The tables of a result as data frames."""

from typing import Any

from ..._dispatch.solution import Solution
from ..._model.network.plan import cost_to_serve
from ..moves import ordering
from ..tables.data_frame import frame
from . import shipments
from .answer import Answer

_PLACE = ("site", "product", "period", "quantity")
_FURTHER = {
    "sizes": ("site", "name"),
    "runs": ("process", "site", "period", "quantity", "cost", "emission"),
    "broken": ("rule", "site", "to", "mode", *_PLACE[1:3], "limit", "total", "quantity", "cost"),
    "by_period": ("period", "shipped", "delivered", "cost", "emission"),
    "distance_bands": ("up_to", "quantity", "share_within"),
    "cells": ("label", "cell", "value"),
}


def of_result(result: Solution) -> dict[str, Any]:
    """Each frame has its columns even if it has no row."""
    used, names = shipments.of_plan(result), ("from", "to", "mode", "product", "period")
    relevant = shipments.relevant(result.problem)
    columns = (
        x
        for x in shipments.COLUMNS
        if x.in_frame == "always" or (x.in_frame != "never" and x in relevant)
    )
    numbers = {x.column.name: x.values(used) for x in columns}
    answer, served = Answer(result), result.cost_to_serve
    limits, front = answer.limits, answer.front_table()
    further = [*answer.layout.further(), *["cells"] * bool(result.cells)]
    moved = {"moves": frame(answer.moved.moves.rows, ordering.COLUMNS)} if answer.moved else {}
    return (
        moved
        | {
            "flows": frame(result.flows, names).assign(**numbers),
            "front": frame(front.values(), tuple(front.header)),
            "cost_to_serve": frame(served, None if served else cost_to_serve.COLUMNS),
            "supplied": frame(result.supplied, (*_PLACE, "row")),
            "stock": frame(result.stock, _PLACE),
            "shortfall": frame(result.shortfall, _PLACE),
            "by_kind": frame(result.breakdown["kind"]),
            "by_mode": frame(result.breakdown["mode"], ("mode", "quantity", "cost", "emission")),
            "limits": frame(limits, None if limits else ("limit", "site", "quantity")),
            "site_sets": frame(
                result.site_sets, ("open", "carbon_price", "cost", "emission", "proven")
            ),
        }
        | {name: frame(getattr(result, name), _FURTHER[name]) for name in further}
    )
