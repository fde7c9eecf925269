"""Results as data frames. Only this needs pandas."""

from typing import Any

from ..._dispatch.solution import Result
from ..._model.network import cost_to_serve
from ..._model.network.plans import lane_totals, trips_and_loads
from .answer import Answer

_PLACE = ("site", "product", "period", "quantity")
_FURTHER = {
    "sizes": ("site", "name"),
    "runs": ("process", "site", "period", "quantity", "cost", "emission"),
    "broken": ("rule", "site", "to", "mode", *_PLACE[1:3], "limit", "total", "quantity", "cost"),
    "cells": ("label", "cell", "value"),
}


def frame(content: Any, columns: tuple[str, ...] | None = None) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError('data frames need pandas: pip install "gutp_hpc[pandas]"') from error
    return pandas.DataFrame(content, columns=columns)


def of_result(result: Result) -> dict[str, Any]:
    """Each frame has its columns even if it has no row."""
    flows = frame(result.flows, ("from", "to", "mode", *_PLACE[1:]))
    cost, emission = lane_totals(*result._by_entry)
    trips, _, first = trips_and_loads(*result._by_entry)
    answer, served = Answer(result._problem, result), result.cost_to_serve
    limits, (header, points) = answer.limits, answer.front_table()
    further = [*answer.layout.further(), *["cells"] * bool(result.cells)]
    return {
        "flows": flows.assign(cost=cost, emission=emission, trips=(trips * first).astype(int)),
        "front": frame(points, tuple(header)),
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
    } | {name: frame(getattr(result, name), _FURTHER[name]) for name in further}
