"""Read tables in our own names as they stand."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.errors import InputError, RowError
from ..._model.network.fields import NAME_KINDS, TABLES
from ..._model.network.network_data import NetworkData
from ..._model.problem import model_of
from ..cells import periods
from ..cells.numbers import Numbers
from ..cells.sheet import PlacedError
from ..estimates import completion
from ..hints import Hints
from ..recipe.findings import Findings, counted
from . import columns, doubts, flags, rows
from .finding import NEEDED, OwnTable, OwnTables, omissions
from .schema import SCHEMA, UNIT_COLUMNS

_ROW = re.compile(rf"({'|'.join(TABLES)}|periods)\[(\d+)\]")


def read(
    found: OwnTables, paths: list[Path], numbers: Numbers, hints: Hints, findings: Findings
) -> NetworkData:
    """Raises `InputError` if the tables, as they stand, are no network."""
    origin = ", ".join(map(str, paths))
    findings.tables += map(_described, found.tables.values())
    findings.tables += [f"{found.baseline}: today's shipments"] * bool(found.baseline)
    left_out = dict(omissions(found, hints))
    findings.left_out += left_out
    findings.to_use |= {name: remedy for name, remedy in left_out.items() if remedy}
    findings.name_unread(found.empty)
    findings.notes += [f"no row is read from {sheet}" for sheet in found.others]
    for name in NEEDED[bool(hints.unlimited_supply) :]:
        if name not in found.tables:
            raise InputError(f"{origin}: there is no table {name!r}")
    rows.apply_conditions(found, hints, origin, findings)
    rows.close_unpriced(found, hints, findings)
    try:
        network = NetworkData(**_arguments(found, paths, numbers, hints, findings))
        _check(network, found, hints, findings)
        network = completion.with_places(network, hints.estimates)
        is_estimated = hints.estimates.needs_distance
        return completion.on_network(network, hints.estimates) if is_estimated else network
    except PlacedError:
        raise
    except InputError as error:
        raise _placed(error, found, origin) from None


def _described(table: OwnTable) -> str:
    used = ", ".join(f"{table.title(at)} as {key}" for key, at in table.fields.items())
    unused = ", ".join(map(table.title, table.unused()))
    return f"{table.sheet}: the table {table.name}, as it stands: {used}" + (
        f"; unused: {unused}" * bool(unused)
    )


def _arguments(
    found: OwnTables, paths: list[Path], numbers: Numbers, hints: Hints, findings: Findings
) -> dict[str, Any]:
    """Read the arguments of `Network`."""
    names = _names(found)
    known = {name for own in names.values() for name in own}
    tables = {x: columns.read(own, numbers, known.__contains__) for x, own in found.tables.items()}
    listed, settings = tables.pop("periods", None), tables.pop("settings", {})
    first = {key: column[0] for key, column in settings.items() if len(column)}
    order: list[Any] = _listed(listed) if listed else _sorted(names["period"])
    if first.get("integer_periods"):
        order = [int(x) if re.fullmatch(r"0|-?[1-9]\d*", str(x)) else x for x in order]
    if order:
        span = f"{counted(len(order), 'period')}, from {order[0]} to {order[-1]}"
        findings.reading.append(f"{span}; a row with no period holds in each")
    named = paths[0].resolve().name if paths[0].is_dir() else found.tables["lanes"].sheet.path.stem
    arguments: dict[str, Any] = {"supply": {}, **tables, "periods": order or None}
    arguments["name"] = first.get("name") or named
    arguments["meta"] = _meta(found, settings.get("meta", []), first)
    if hints.estimates.distance_unit == "mi":
        arguments["meta"]["is_in_miles"] = True
    if (most := first.get("max_open", np.ma.masked)) is not np.ma.masked:
        arguments["max_open"] = int(most) if most.is_integer() else float(most)
    return flags.applied(arguments, list(names["product"]), hints, findings)


def _names(found: OwnTables) -> dict[str, dict[str, None]]:
    """The names of each kind, in order of first use.

    Those of processes and the like are under `word`.
    """
    names: dict[str, dict[str, None]] = {kind: {} for kind in (*NAME_KINDS, "word")}
    for table in (found.tables[name] for name in TABLES if name in found.tables):
        for key in table.fields:
            if (kind := SCHEMA[table.name][key].kind) in names:
                names[kind] |= dict.fromkeys(filter(None, columns.names_in(table, key).names))
    return names


def _listed(table: dict[str, Any]) -> list[str | None]:
    position = np.ma.filled(table.get("position", np.zeros(len(table["name"]))), np.inf)
    return [table["name"].names[at] for at in table["name"].rows[position.argsort(kind="stable")]]


def _sorted(names: dict[str, None]) -> list[str]:
    """Order periods that no table lists: dates and the like by time, and other names as they
    stand."""
    if (order := periods.in_order(list(names)) if names else []) is None:
        raise InputError(periods.unclear(next(iter(names))))
    return order


def _meta(found: OwnTables, parts: list[str | None], settings: dict[str, Any]) -> dict[str, Any]:
    try:
        meta = json.loads("".join(filter(None, parts)) or "{}")
    except (ValueError, RecursionError):
        meta = None
    if not isinstance(meta, dict):
        table = found.tables["settings"]
        raise table.sheet.error(table.body[0], table.fields["meta"], "is no JSON object; clear it")
    units = {name: settings[key] for key, name in UNIT_COLUMNS.items() if settings.get(key)}
    meta |= {"units": units} if units else {}
    return meta | ({"baseline_file": str(found.baseline.path)} if found.baseline else {})


def _check(network: NetworkData, found: OwnTables, hints: Hints, findings: Findings) -> None:
    model = model_of(network)
    for doubt in doubts.lookalikes(model):
        if not found.is_export:
            raise InputError(doubt)
        findings.doubts.append(f"{doubt}, and are read as two")
    findings.doubts += doubts.dead_ends(model, found)
    if not hints.estimates.estimate_emission:
        findings.doubts += doubts.blank_emissions(model, found)


def _placed(error: InputError, found: OwnTables, origin: str) -> InputError:
    """A network's own errors start with rows such as lanes[3], which here have a place."""
    rows = [(x[1], int(x[2])) for x in _ROW.finditer(str(error)) if not x.start()]
    if isinstance(error, RowError):
        rows = [(error.table, row) for row in error.rows]
    places = [
        table.sheet.place(table.body[row])
        for name, row in rows
        if (table := found.tables.get(name)) and row < len(table.body)
    ]
    return PlacedError(f"{' and '.join(dict.fromkeys(places)) or origin}: {error}")
