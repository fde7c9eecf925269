"""An `Instance` from tables that hold no more than one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._model.network.fields import TABLES, fields_for
from ...._model.validation import Floats, check_size
from .answers import SENDER_CHARGES, QueryTable
from .naming import Naming, Spelling

# The names of the suppliers or of the customers, by their sites, in their order.
Side = dict[int, str]


def fits(tables: Mapping[str, QueryTable], sites: int) -> bool:
    lanes, supply, demand = (tables[name] for name in ("lanes", "supply", "demand"))
    beyond = TABLES["lanes"].keys() - set(fields_for("dense", "lanes")) | set(SENDER_CHARGES)
    if lanes.numbers.keys() & beyond or not supply.size or (lanes.column("cost") < 0).any():
        return False
    for table in (lanes, supply, demand):
        if any((table.codes[x] >= 0).any() for x in table.codes.keys() & {"period", "product"}):
            return False
    for table in (supply, demand):
        if any(table.given(field).any() for field in table.numbers.keys() - {"quantity"}):
            return False
    supplies, wants = (np.bincount(x.codes["site"], minlength=sites) for x in (supply, demand))
    start, end = lanes.codes["from"], lanes.codes["to"]
    is_direct = supplies[start].all() and wants[end].all() and (supplies + wants).max() == 1
    is_limited = np.isfinite(supply.column("quantity")).all()
    return bool(is_direct and is_limited and _are_distinct(start * sites + end))


def _are_distinct(pairs: np.ndarray) -> bool:
    return bool(np.diff(np.sort(pairs)).all())


def side(table: QueryTable, naming: Naming, listed: list[str]) -> Side:
    """The suppliers or the customers.

    Those that are listed come first, as they are spelled there.
    """
    spelling, sites = Spelling(listed), table.codes.get("site", np.zeros(0, int))
    rows = np.sort(np.unique(sites, return_index=True)[1]).tolist()
    codes = {
        int(sites[row]): spelling.add(table.text("site", row) or naming.shown[sites[row]])
        for row in rows
    }
    is_shared = len(set(codes.values())) < len(codes)
    return {
        site: naming.shown[site] if is_shared else spelling.names[codes[site]]
        for site in sorted(codes, key=codes.__getitem__)
    }


def cells(lanes: QueryTable, suppliers: Side, customers: Side) -> np.ndarray:
    """Each lane's place in the flattened matrix."""
    check_size(len(suppliers), len(customers))
    rows = _positions(suppliers, lanes.codes["from"])
    return np.asarray(rows * len(customers) + _positions(customers, lanes.codes["to"]))


def arguments(
    tables: Mapping[str, QueryTable], cells: np.ndarray, suppliers: Side, customers: Side
) -> dict[str, Any]:
    found: dict[str, Any] = {"suppliers": [*suppliers.values()], "customers": [*customers.values()]}
    for name, order in (("supply", suppliers), ("demand", customers)):
        position = _positions(order, tables[name].codes["site"])
        found[name] = np.bincount(position, tables[name].numbers["quantity"], len(order))
    lanes = tables["lanes"]
    for field in {"cost", *lanes.numbers} - {"distance"}:
        matrix, values = np.full((len(suppliers), len(customers)), np.nan), lanes.column(field)
        matrix.ravel()[cells] = (
            values if field == "truck_capacity" else np.where(np.isnan(values), 0, values)
        )
        found[field] = np.ma.array(matrix, mask=np.isnan(matrix))
    return found


def for_the_map(
    places: Floats, cells: np.ndarray, mode: np.ndarray, modes: list[str]
) -> dict[str, Any]:
    """Entries of `meta`: each party's coordinates, and each mode's cells."""
    points = [None if math.isnan(point[0]) else point for point in places.T.tolist()]
    by_mode = {name: cells[mode == at].tolist() for at, name in enumerate(modes)}
    return {"coordinates": points if any(points) else None, "modes": by_mode}


def _positions(order: Side, sites: np.ndarray) -> np.ndarray:
    position = np.zeros(max(order) + 1, np.int64)
    position[list(order)] = np.arange(len(order))
    return np.asarray(position[sites])
