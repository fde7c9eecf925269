"""Today's shipments, from a list, a matrix, a Solver workbook, or what `gutp solve` wrote."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.errors import InputError, listing
from .._model.problem import Problem, annotations
from .cells.files import load
from .cells.sheet import Sheet
from .cells.text import read_bytes, read_utf
from .excel_solver import presence
from .origins import KEYS, Shipment, Shipments
from .problems import is_json, read_problem

if TYPE_CHECKING:
    from .layouts.facts import Fact


def read(
    source: Path | Sheet, sites: set[str], decimal: str | None, encoding: str | None
) -> Shipments:
    """`sites` holds the keys of the problem's names, by which the table is found."""
    if isinstance(source, Sheet):
        return _from_sheets(source.path, [source], [], sites, decimal)
    if not source.is_file():
        raise InputError(f"{source}: no such file")
    if is_json(source):
        return _from_json(source)
    from .guess import baselines

    sheets = load([source], encoding, [])
    named = baselines.named(sheets)
    if not named and presence.has_model(read_bytes(source)):
        if own := of_workbook(read_problem(source)):
            return own._replace(source=str(source))
        raise InputError(f"{source}: its Solver model holds no plan")
    return _from_sheets(source, sheets, named, sites, decimal)


def _from_sheets(
    path: Path, sheets: list[Sheet], named: list[Sheet], sites: set[str], decimal: str | None
) -> Shipments:
    from .guess import baselines

    found = baselines.facts(sheets, named, sites, decimal)
    if not found:
        raise InputError(
            f"{path}: no shipments were found. Give a list with the columns from, to and quantity, "
            "or a matrix, with the problem's own names"
        )
    if len(found) > 1:
        raise InputError(
            f"{listing([str(each.fact.table.sheet) for each in found])} could each be today's "
            "shipments; call one of them baseline, or save it alone"
        )
    fact, may_turn, unit = found[0]
    return Shipments(str(fact.table.sheet), list(_of_fact(fact)), may_turn, unit)


def _of_fact(fact: "Fact") -> Iterator[Shipment]:
    spellings = {kind: [*names.spelling, None] for kind, names in fact.keys.items()}
    for at in np.flatnonzero(fact.values > 0).tolist():
        names = tuple(
            spellings[x][fact.keys[x].index[at]] if x in spellings else None for x in KEYS
        )
        place = fact.place(at)[: 1 + (fact.table.kind == "matrix")]
        yield Shipment(names, float(fact.values[at]), fact.table.sheet.place(*place))


def of_workbook(problem: Problem) -> Shipments | None:
    """The plan that a Solver workbook was saved with."""
    flows = annotations(problem).own_flows
    source = "the workbook's own plan"
    return Shipments(source, list(_rows(flows, source))) if flows else None


def _from_json(path: Path) -> Shipments:
    text = read_utf(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {str(error)[:200]}") from None
    flows = content.get("flows") if isinstance(content, dict) else content
    return Shipments(str(path), list(_rows(flows, str(path))))


def _rows(flows: Any, source: str) -> Iterator[Shipment]:
    if not isinstance(flows, list):
        raise InputError(f"{source}: needs `flows`, a list as `gutp solve --json` prints it")
    for at, row in enumerate(flows):
        place, row = f"{source}, flows[{at}]", row if isinstance(row, dict) else {}
        quantity = row.get("quantity")
        is_number = type(quantity) in (int, float) and 0 <= quantity <= 1e15  # type: ignore[operator]
        if not is_number or row.get("from") is None or row.get("to") is None:
            raise InputError(f"{place}: needs `from`, `to` and a `quantity` of at least 0")
        names = tuple(None if row.get(kind) is None else str(row[kind]) for kind in KEYS)
        yield Shipment(names, float(row["quantity"]), place)
