"""Join the tables by name into one instance."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._problem.errors import InputError, suggestion
from ..._problem.instance import EMISSION_PARTS, TRIP_FIELDS, Instance
from ..._problem.validation import Flags, Floats
from . import sources, vocabulary
from .hints import Hints
from .lists import settled
from .pieces import Field, Names, Quantities
from .survey import Survey

_log = logging.getLogger("gutp_hpc")
PARTY = {"supply": "supplier", "demand": "customer"}


def read(paths: list[Path], hints: Hints) -> Instance:
    notes: list[str] = []
    survey = Survey(sources.load(paths, hints.encoding, notes), hints)
    where = ", ".join(map(str, paths))
    cost = _only(survey, "cost") or _missing(survey, where, "cost")
    roles = _needed_roles(survey, hints, where)
    fields = {role: field for role in roles if (field := _only(survey, role))}
    pieces = {
        side: [piece for piece in survey.quantities if piece.side == side]
        or _missing(survey, where, side)
        for side in PARTY
    }
    # A matrix shows the parties in an order; a list of lanes may not, so their tables set it.
    suppliers = cost.suppliers if cost.is_matrix else pieces["supply"][0].names
    customers = cost.customers if cost.is_matrix else pieces["demand"][0].names
    _same_names(cost.suppliers, suppliers, "supplier")
    _same_names(cost.customers, customers, "customer")
    arguments: dict[str, Any] = {
        "supply": _quantities(pieces["supply"], suppliers),
        "demand": _quantities(pieces["demand"], customers),
    }
    _check_units(survey.quantities, [cost, *fields.values()])
    costs = _lane_values(cost, suppliers, customers, None)
    closed = np.isnan(costs)
    arguments["cost"] = np.ma.array(costs, mask=closed)
    for role, field in fields.items():
        values = _lane_values(field, suppliers, customers, ~closed)
        arguments[role] = np.ma.masked_invalid(values)
    arguments |= hints.constants
    notes += survey.notes()
    notes += [f"{role} is {value:g} on every lane" for role, value in hints.constants.items()]
    if "distance" in arguments:
        arguments["emission"] = arguments.pop("distance") * hints.emission_per_distance
        notes.append(f"emission is distance × {hints.emission_per_distance:g}")
    if not {"emission", "time", "trip_emission"} & set(arguments):
        hint = "; --emission-per-distance would use the distances" * _offers(survey, "distance")
        notes.append(f"no emission data, so only cost is minimised{hint}")
    if closed.any():
        notes.append(f"{closed.sum():,} of {closed.size:,} lanes have no cost, and are closed")
    name = paths[0].resolve().name if paths[0].is_dir() else cost.suppliers.sheet.path.stem
    try:
        instance = Instance(
            suppliers=suppliers.spelling,
            customers=customers.spelling,
            name=name,
            meta={"reading": notes}
            | ({"left_out": unused} if (unused := survey.left_out()) else {}),
            **arguments,
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    for note in notes:
        _log.info("%s", note)
    for doubt in (*_lookalikes(suppliers), *_lookalikes(customers)):
        notes.append(doubt)
        _log.warning("%s", doubt)
    return instance


def _lookalikes(names: Names) -> Iterator[str]:
    """Names that differ only in accents or punctuation are often one party, typed twice."""
    seen: dict[str, str] = {}
    for name, place in zip(names.spelling, names.places, strict=True):
        letters = unicodedata.normalize("NFKD", name).casefold()
        # Punctuation between digits is kept, since 1.11 and 11.1 are different ids.
        if (first := seen.setdefault(re.sub(r"(?<!\d)\W|\W(?!\d)", "", letters), name)) != name:
            yield f"{names.sheet.place(*place)}: {name!r} and {first!r} are read as two parties"


def _offers(survey: Survey, role: str) -> bool:
    return any(field.role == role for field in survey.fields)


def _only(survey: Survey, role: str) -> Field | None:
    fields = [field for field in survey.fields if field.role == role]
    if len(fields) > 1:
        raise InputError(
            f"both {fields[0].source} and {fields[1].source} could be the {role}; leave one out, "
            "or give --column NAME=unused with its header, sheet or file name"
        )
    return fields[0] if fields else None


def _missing(survey: Survey, where: str, role: str) -> Any:
    seen = [
        f"\n  {sheet}: " + ", ".join(table.title(column) for column in table.columns[:12])
        for sheet, table in survey.tables.items()
        if table
    ]
    raise InputError(
        f"{where}: no {role} was found. Add a table with it, or say which column, margin or sheet "
        f"holds it with --column 'NAME={role}'"
        + (". The headers are:" + "".join(seen))
        * bool(seen)
    )


def _needed_roles(survey: Survey, hints: Hints, where: str) -> list[str]:
    for role in hints.constants:
        if field := _only(survey, role):
            raise InputError(f"{field.source} already gives the {role}; drop the constant")
    given = {field.role for field in survey.fields} | set(hints.constants)
    if hints.emission_per_distance is not None:
        if "emission" in given:
            raise InputError(f"{where}: has an emission already; drop --emission-per-distance")
        return [
            "distance" if "distance" in given else _missing(survey, where, "distance"),
            *TRIP_FIELDS,
        ]
    parts = [role for role in EMISSION_PARTS if role in given]
    # A time on its own is just a timetable, but fuel or a factor is meant as emission data.
    if "emission" in given or parts in ([], ["time"]):
        return ["emission", *TRIP_FIELDS]
    if missing := [role for role in EMISSION_PARTS if role not in given]:
        raise InputError(
            f"{where}: emission is time × fuel × emission_factor, and there is no {missing[0]}; "
            f"give --column 'NAME={missing[0]}' or --constant {missing[0]}=NUMBER, or leave the "
            "rest out with --column 'NAME=unused'"
        )
    return [*EMISSION_PARTS, *TRIP_FIELDS]


def _positions(names: Names, master: Names, party: str) -> np.ndarray:
    """Where each of `names` stands in `master`. A name that is not there is an error."""
    for at, name in enumerate(names.position):
        if name not in master.position:
            spare = [
                master.spelling[i]
                for other, i in master.position.items()
                if other not in names.position
            ]
            hint = suggestion(names.spelling[at], spare or master.spelling)
            raise names.sheet.error(
                *names.places[at],
                f"the {party} {names.spelling[at]!r} is not in {master.sheet}."
                + (hint or " Add it there, or remove it here."),
            )
    return np.array([master.position[name] for name in names.position], np.int64)


def _same_names(names: Names, master: Names, party: str) -> np.ndarray:
    """As `_positions`, and each name of `master` must also be among `names`."""
    positions = _positions(names, master, party)
    _positions(master, names, party)
    return positions


def _quantities(pieces: list[Quantities], master: Names) -> Floats:
    result = np.full(len(master.spelling), np.nan)
    for piece in pieces:
        party, values = PARTY[piece.side], settled(piece)
        at = _same_names(piece.names, master, party)
        differs = (result[at] != values) & ~np.isnan(result[at])
        if differs.any():
            index = int(np.argmax(differs))
            raise piece.names.sheet.error(
                *piece.place(int(np.argmax(piece.names.index == index))),
                f"the {piece.side} of {piece.names.spelling[index]!r} is {values[index]:.12g} "
                f"here, but {result[at[index]]:.12g} in {pieces[0].names.sheet}; make them agree",
            )
        result[at] = values
    return result


def _lane_values(field: Field, suppliers: Names, customers: Names, is_open: Flags | None) -> Floats:
    """An M×N matrix with NaN for blanks, which only closed lanes and truck sizes may have."""
    rows, columns, values, place = field.read()
    rows = _positions(field.suppliers, suppliers, "supplier")[rows]
    columns = _positions(field.customers, customers, "customer")[columns]
    result = np.full((len(suppliers.spelling), len(customers.spelling)), np.nan)
    result[rows, columns] = values
    if is_open is None:
        return result
    sizes = field.role == "truck_capacity"
    bad = is_open & (result == 0 if sizes else np.isnan(result))
    if bad.any():
        i, j = np.argwhere(bad)[0]
        lane = f"the lane {suppliers.spelling[i]!r} to {customers.spelling[j]!r}"
        cause = f"{lane} has a cost but no {field.role}; write a number, or close the lane"
        entry, sheet = np.flatnonzero((rows == i) & (columns == j)), field.suppliers.sheet
        raise (
            sheet.error(*place(entry[0]), cause) if len(entry) else InputError(f"{sheet}: {cause}")
        )
    return result


def _check_units(quantities: list[Quantities], fields: list[Field]) -> None:
    """Headers that state different units of mass would make every total wrong."""
    stated = [(piece.header, piece.names.sheet, False) for piece in quantities]
    stated += [
        (f.header, f.suppliers.sheet, True) for f in fields if f.role in ("cost", "emission")
    ]
    stated += [(f.header, f.suppliers.sheet, False) for f in fields if f.role == "truck_capacity"]
    units = {
        unit: f"{header.strip()!r} of {sheet} is {'per' if per else 'in'} {unit}"
        for header, sheet, per in stated
        if (unit := vocabulary.mass_unit(header, per))
    }
    if len(units) > 1:
        raise InputError(f"{', but '.join(units.values())}; convert them to one unit")
