"""The arguments of an `Instance` from the joined facts, and what it has no field for."""

import math
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import Floats, check_size
from .codes import Codes, JoinedRows
from .lanes import Lanes
from .parties import Parties

# A side's spellings by their codes, in its order.
Side = dict[int, str]


def side(end: str, lanes: Lanes, parties: Parties, codes: Codes) -> Side:
    """A matrix shows the names in an order; a list of lanes may not."""
    role, flags = ("supply", parties.supplies) if end == "from" else ("demand", parties.wants)
    sources = [fact.keys[end] for fact in lanes.costs if fact.table.kind == "matrix"]
    sources += [fact.keys["site"] for fact in parties.facts[role]]
    order: Side = {}
    for names in sources:
        for code, name in zip(codes.of_names(end, names).tolist(), names.spelling, strict=True):
            if flags[code]:
                order.setdefault(code, name)
    return order


def arguments(lanes: Lanes, parties: Parties, suppliers: Side, customers: Side) -> dict[str, Any]:
    try:
        check_size(len(suppliers), len(customers))
    except InputError as error:
        raise InputError(f"{lanes.costs[0].table.sheet}: {error}") from None

    def quantities(order: Side, rows: JoinedRows | None) -> np.ndarray:
        assert rows is not None
        return np.bincount(_positions(order, rows.keys["site"]), rows.values, len(order))

    found: dict[str, Any] = {
        "suppliers": list(suppliers.values()), "supply": quantities(suppliers, parties.supply),
        "customers": list(customers.values()), "demand": quantities(customers, parties.demand),
    }  # fmt: skip
    cells = _cells(lanes, suppliers, customers)
    for role, values in lanes.fields.items():
        if role != "distance":
            matrix = np.full((len(suppliers), len(customers)), np.nan)
            matrix.flat[cells] = values if role == "truck_capacity" else np.nan_to_num(values)
            found[role] = np.ma.masked_invalid(matrix)
    return found


def for_the_map(lanes: Lanes, ends: tuple[Floats, Floats], *sides: Side) -> dict[str, Any]:
    """Entries of `meta`: each party's coordinates, and each mode's cells."""
    meta: dict[str, Any] = {}
    points = np.vstack([own[:, list(order)].T for own, order in zip(ends, sides, strict=True)])
    if not np.isnan(points).all():
        meta["coordinates"] = [None if math.isnan(each[0]) else each for each in points.tolist()]
    mode, names = lanes.modes()
    if names:
        cells = _cells(lanes, *sides)
        meta["modes"] = {name: cells[mode == at].tolist() for at, name in enumerate(names)}
    return meta


def rows_by_pair(lanes: Lanes, suppliers: Side, customers: Side) -> np.ndarray:
    """For each of the M×N pairs, its row in `lanes`, or -1."""
    rows = np.full(len(suppliers) * len(customers), -1)
    rows[_cells(lanes, suppliers, customers)] = np.arange(len(lanes.rows))
    return rows


def _cells(lanes: Lanes, suppliers: Side, customers: Side) -> np.ndarray:
    rows = _positions(suppliers, lanes.rows.keys["from"])
    return np.asarray(rows * len(customers) + _positions(customers, lanes.rows.keys["to"]))


def _positions(order: Side, codes: np.ndarray) -> np.ndarray:
    position = np.zeros(max(max(order, default=0), codes.max(initial=0)) + 1, np.int64)
    position[list(order)] = np.arange(len(order))
    return np.asarray(position[codes])
