"""Demand alone: a list of customers, or shipments that name no origin."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.network.network_data import NetworkData
from ..._model.presentation.wording import amount, percent
from ..cells.sheet import Sheet, key, label
from ..hints import SHIPMENT_FIELDS, SITE_ROLES, Hints, checked
from ..languages.translation import in_english
from ..layouts import vocabulary
from ..places.gazetteer import table_of_places
from ..recipe.findings import counted
from ..recipe.sources import Library
from . import reading
from .exports import guess, headers
from .parts import NOT_GIVEN
from .reading import Read

# What the roles of a network's tables are called in a table of shipments.
_ROLES = {"demand": "quantity", "site": "to", "lat": "to_lat", "lon": "to_lon"}
_NAMING = frozenset(("name", "site", "location", "place", "address"))
# A header with one of these roles says more than demand.
_MORE = {*SITE_ROLES, "capacity", "balance"} - {*_ROLES}


def of_sheets(paths: list[Path], library: Library, options: dict[str, Any]) -> Read | None:
    """None unless every table is of demand with no origin, or of coordinates."""
    columns = options.get("columns", {})
    if not isinstance(columns, dict):
        return None
    columns = {header: _ROLES.get(role, role) for header, role in columns.items()}
    if not set(columns.values()) <= {*SHIPMENT_FIELDS, "unused"}:
        return None
    hints, tables = checked(options | {"history": True, "columns": columns}), 0
    for sheet in (each for each in library.sheets if each.filled and not each.is_hidden):
        roles, own = _roles(sheet, hints.of(sheet)), hints.of(sheet)
        if roles is None:
            return None
        export = guess.recognise(sheet, own._replace(columns=roles | own.columns))
        if export and (hints.origin or any(x.startswith("from") for x in export.fields)):
            return None
        if not (export or table_of_places(sheet)):
            return None
        columns, tables = (roles if export else {}) | columns, tables + bool(export)
    options = options | {"history": True, "columns": columns, "period": "all"}
    return reading.of_sheets(paths, library, options, "all") if tables else None


def _roles(sheet: Sheet, hints: Hints) -> dict[str, str] | None:
    """What a list of customers has that shipments do not. None if it says more than demand."""
    for top in sheet.filled[: guess.HEADER_SEARCH]:
        cells = [x for x in sheet.rows[top] if isinstance(x, str) and x and not hints.role(x)]
        roles = {label(cell): vocabulary.role(cell) for cell in cells}
        if _MORE & set(roles.values()):
            return None
        fields = {meaning.field for meaning in map(headers.meaning, cells) if meaning}
        fields |= {role for role in map(hints.role, sheet.rows[top]) if role}
        found = {key(header): "quantity" for header, role in roles.items() if role == "demand"}
        if found or "quantity" in fields:
            names = [x for x in roles if in_english(x) and _NAMING.issuperset(in_english(x))]
            return found | {key(x): "to" for x in names[:1] if "to" not in fields}
    return {}


def has_origins(read: Read) -> bool:
    sites = read.history.table.sites
    return any(sites.names[at] != NOT_GIVEN for at in np.unique(sites.origin).tolist() if at >= 0)


def network_of(read: Read) -> NetworkData:
    """A network with no supply and no lanes. Each customer wants all that its rows add up to."""
    history, findings, hints = read.history, read.history.findings, read.hints
    table, where = history.table, read.recipe.origin
    names, unit = np.array(table.sites.names, object), table.quantities.unit
    rows = np.flatnonzero(table.is_used)
    wanted = np.bincount(table.sites.destination[rows], table.quantities.values[rows], len(names))
    lacking = (wanted > 0) & np.isnan(history.points[0])
    if not (kept := (wanted > 0) & ~lacking).any():
        advice = "give each a lat and a lon, or look up their names with --geocode or --gazetteer"
        cause = f"no customer has coordinates; {advice}" if lacking.any() else "there is no demand"
        raise InputError(f"{where}: {cause}")
    if lacking.any():
        lost = wanted[lacking].sum()
        findings.doubts.append(
            f"left out for want of a place: {counted(int(lacking.sum()), 'customer')}, with "
            f"{amount(lost, unit)} ({percent(lost / wanted.sum())} of the demand): "
            + listing(names[lacking].tolist())
        )
    for reason, count in zip(table.reasons[1:], np.bincount(table.reason)[1:], strict=False):
        findings.doubts.append(f"left out: {counted(int(count), 'row')} with {reason}")
    findings.tables = [
        re.sub(r"(\d) shipment(s?;)", r"\1 row\2", x, count=1) for x in findings.tables
    ]
    findings.notes.append("each customer's demand is the sum of its rows")
    demand: dict[str, Any] = {"site": names[kept].tolist(), "quantity": wanted[kept]}
    demand |= {} if hints.penalty is None else {"penalty": np.full(kept.sum(), hints.penalty)}
    lat, lon = history.points[:, kept]
    network = NetworkData(
        [], demand, [], sites={"name": demand["site"], "lat": lat, "lon": lon},
        max_open=hints.max_open, name=history.name, meta={"units": {"quantity": unit}},
    )  # fmt: skip
    findings.attach(network)
    return network
