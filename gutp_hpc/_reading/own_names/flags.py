"""What the flags for tables add to tables in our own names."""

from itertools import product
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.network.features.rules import min_open_rule
from ..._model.network.table import CodedNames
from ..hints import Hints
from ..recipe.findings import Findings

Columns = dict[str, Any]


def applied(
    arguments: dict[str, Any], products: list[str], hints: Hints, findings: Findings
) -> dict[str, Any]:
    """The arguments of a `Network`, changed as the flags say."""
    lanes, said = arguments["lanes"], findings.reading
    for field, value in hints.constants.items():
        if field in lanes and lanes[field].count():
            raise InputError(f"the lanes already have a {field}; drop the constant")
        lanes[field] = np.full(_size(lanes), float(value))
        said.append(f"{field} is {value:g} on every lane")
    if hints.penalty is not None:
        _add_penalty(arguments["demand"], hints.penalty)
        said.append(f"each unit short costs {hints.penalty:g}, where no table says otherwise")
    if hints.unlimited_supply:
        said.append(f"{_add_unlimited(arguments, products):,} suppliers have no limit")
    may_close = arguments.get("sizes") or "open_cost" in arguments.get("sites", ())
    for name in ("max_open", "min_open"):
        if getattr(hints, name) is not None and not may_close:
            raise InputError(f"{name} counts the sites that have an `open_cost`, and none has")
    if hints.min_open:
        arguments["rules"] = [*_rows(arguments.get("rules", {})), min_open_rule(hints.min_open)]
    return arguments | ({} if hints.max_open is None else {"max_open": hints.max_open})


def _add_penalty(demand: Columns, penalty: float) -> None:
    none = np.ma.masked_all(_size(demand))
    own, is_limited = demand.get("penalty", none), ~np.ma.getmaskarray(demand.get("quantity", none))
    demand["penalty"] = np.ma.where(np.ma.getmaskarray(own) & is_limited, penalty, own)


def _add_unlimited(arguments: dict[str, Any], products: list[str]) -> int:
    """Give unlimited supply to senders that have none and receive nothing. Return their number."""
    if _size(arguments.get("parts", {})):
        raise InputError(
            "with processes, each supply must name its product, or all that they make could "
            "simply be supplied. Write `unlimited` for a supply that has no limit"
        )
    supply, lanes = _rows(arguments["supply"]), arguments["lanes"]
    others = {*lanes["to"].names, *(row["site"] for row in supply)}
    sources = [name for name in lanes["from"].names if name not in others]
    pairs = product(sources, products or [""])
    arguments["supply"] = supply + [{"site": site, "product": name or None} for site, name in pairs]
    return len(sources)


def _size(table: Columns) -> int:
    return max(map(len, table.values()), default=0)


def _rows(table: Columns) -> list[dict[str, Any]]:
    def values(column: Any) -> Any:
        if isinstance(column, CodedNames):
            return [column.names[at] for at in column.rows.tolist()]
        return column.tolist() if isinstance(column, np.ndarray) else column

    rows = zip(*map(values, table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]
