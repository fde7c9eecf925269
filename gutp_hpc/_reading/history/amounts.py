"""Columns of numbers as exports have them: with words among them, and in several units."""

import re
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.globe import KM_PER_MILE
from ..._model.validation import MAX_NUMBER, Flags, Floats
from ..cells.numbers import Cells, is_blank, is_number, readings
from ..cells.sheet import CellError, PlacedError, label, words
from ..estimates.request import TONNES, Request
from .parts import Coded, Part, combined

_SPELLINGS = {
    "t": "t ton tonne tonnen tonelada mt tne",
    "kg": "kg kilo kilogram kilogramme kilogramm kgm",
    "lb": "lb pound lbr",
    "g": "g gram gramme",
    "kt": "kt",
    "km": "km kilometre kilometer",
    "mi": "mi mile",
}
_UNITS = {word: unit for unit, listed in _SPELLINGS.items() for word in listed.split()}
KILOMETRES = {"": 1.0, "km": 1.0, "mi": KM_PER_MILE}
KILOGRAMS = {"": 1.0} | {unit: tonnes * 1000 for unit, tonnes in TONNES.items()}
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’\s]*\d)\s*([^\W\d_]+)\.?")
_SAMPLE = 1000  # distinct cells, in which a currency sign is looked for


def known_unit(text: Any) -> str:
    """The mass or length that a header or a cell names, or "". In `tCO2e` it is `t`."""
    return next(filter(None, map(_UNITS.get, words(re.sub(r"(?i)co[2₂]", " ", label(text))))), "")


def unit_of(text: Any) -> str:
    """A mass or a length by its symbol, and any other unit as its words."""
    return "t" if text == "TO" else known_unit(text) or " ".join(words(text))  # TO is SAP's tonne


class Amounts(NamedTuple):
    """One column of one part."""

    values: Floats  # NaN for a blank, and for a text
    is_text: Flags
    written: Coded  # the unit or the currency beside each number, or ""


def read(part: Part, field: str) -> Amounts:
    size, column = len(part.lines), part.columns.get(field)
    bare: Coded = [""], np.zeros(size, np.int64)
    if not isinstance(column, Cells):
        values = np.full(size, np.nan) if column is None else column
        if (huge := np.isfinite(values) & (np.abs(values) > MAX_NUMBER)).any():
            raise part.error(field, huge, f"the {field} is over the limit of {MAX_NUMBER:g}")
        return Amounts(np.where(np.isinf(values), np.nan, values), np.isinf(values), bare)
    if part.numbers.if_plain(part.sheet, column.distinct) is not None:
        return Amounts(_parsed(part, field, column), np.zeros(size, bool), bare)
    cells, is_text = list(column.distinct), np.zeros(len(column.distinct), bool)
    units, unit = {"": 0}, np.zeros(len(cells), np.int64)
    for at in [at for at, cell in enumerate(cells) if not is_number(cell)]:
        found = _WITH_UNIT.fullmatch(cells[at]) if isinstance(cells[at], str) else None
        if (
            found
            and is_number(found[1])
            and (field != "cost" or re.fullmatch("[A-Z]{3}", found[2]))
        ):
            cells[at], unit[at] = found[1], units.setdefault(found[2], len(units))
        else:
            cells[at], is_text[at] = "", not is_blank(cells[at])
    values = _parsed(part, field, column._replace(distinct=cells))
    return Amounts(values, is_text[column.index], (list(units), unit[column.index]))


def _parsed(part: Part, field: str, cells: Cells) -> Floats:
    """An error gets its place from the part, which knows where a query's rows came from."""
    try:
        return part.numbers.read(
            part.sheet, cells._replace(place=lambda row: (row, 0)), signed=True
        )
    except CellError as error:
        cause = error.cause.partition("; to close")[0]
        raise PlacedError(f"{part.place(field, error.row)}: {cause}") from None


def converted(part: Part, field: str, scales: dict[str, float], stated: str) -> Amounts:
    """A column in the unit that `scales` lead to. A number in a strange unit counts as text."""
    own, (written, index) = (amounts := read(part, field)).values, amounts.written
    if (stated := unit_of(stated)) not in scales:
        raise InputError(
            f"{part.title}: the {field} is in {stated!r}; it must be in one of "
            f"{listing([*filter(None, scales)])}"
        )
    scale = np.array([scales.get(unit_of(each) or stated, np.nan) for each in written])[index]
    is_wrong = np.isnan(scale) | (own < 0)
    return Amounts(
        np.where(is_wrong, np.nan, own * scale), amounts.is_text | is_wrong, amounts.written
    )


def currency_of(parts: list[Part], costs: list[Amounts]) -> str:
    """The one currency that headers, cells and a column of currencies state, if any."""
    found: dict[str, str] = {}
    for part, cost in zip(parts, costs, strict=True):
        stated = {part.units.get("cost", ""): part.title}
        for field, (names, index) in (
            ("currency", part.coded("currency", label)),
            ("cost", cost.written),
        ):
            is_paid = ~np.isnan(cost.values)
            for at in np.flatnonzero(np.bincount(index[is_paid], minlength=1)).tolist():
                if names[at]:
                    stated[names[at]] = part.place(field, int(np.argmax(is_paid & (index == at))))
        if isinstance(cells := part.columns.get("cost"), Cells):
            signs = (
                readings(cell)[1] for cell in cells.distinct[:_SAMPLE] if isinstance(cell, str)
            )
            stated |= dict.fromkeys(filter(None, signs), part.title)
        for name in filter(None, stated):
            found.setdefault(
                _SIGNS.get(name, name.upper() if len(name) == 3 else name), stated[name]
            )
    if len(found) > 1:
        (one, first), (other, second), *_ = found.items()
        raise InputError(
            f"{second}: has costs in {other}, but {first} has them in {one}. Convert them to one "
            "currency, as a recipe can; or keep one with --where"
        )
    return next(iter(found), "")


class Quantities(NamedTuple):
    """The quantities of all the parts, in one unit."""

    values: Floats  # NaN where that is not known
    is_text: Flags
    is_foreign: Flags  # a number in a unit that cannot be converted
    unit: str
    tonnes: float | None  # of one unit; None if nothing states it
    notes: list[str]


def quantities(parts: list[Part], request: Request) -> Quantities:
    """A unit in the cell goes before that in a column of units, and that before the header's."""
    read_parts, names, codes = [read(part, "quantity") for part in parts], dict[str, int](), []
    for part, own in zip(parts, read_parts, strict=True):
        pairs, index = combined([own.written, part.coded("unit", label)])
        stated = [
            unit_of(cell or beside or part.units.get("quantity", "")) for cell, beside in pairs
        ]
        codes.append(np.array([names.setdefault(x, len(names)) for x in stated], np.int64)[index])
    values, index = np.concatenate([own.values for own in read_parts]), np.concatenate(codes)
    counts = np.bincount(index[~np.isnan(values)], minlength=len(names))
    present = sorted(name for name, at in names.items() if counts[at])
    unit, scales = _common_unit(present, request, parts[0].title)
    tonnes = TONNES.get(unit, request.tonnes if request.estimate_emission else None)
    scale = np.array([scales.get(name, np.nan) for name in names])[index]
    others = [name for name in present if name and name != unit and name in scales]
    notes = [f"quantities in {listing(others)} are converted to {unit}"] * bool(others)
    is_text = np.concatenate([own.is_text for own in read_parts])
    return Quantities(
        values * scale, is_text, ~np.isnan(values) & np.isnan(scale), unit, tonnes, notes
    )


def _common_unit(present: list[str], request: Request, title: str) -> tuple[str, dict[str, float]]:
    """The table's unit, and the factor that leads there from each unit that can be converted."""
    flagged = request.tonnes if request.estimate_emission else None
    if not (masses := [name for name in present if name in TONNES]):
        if len(others := list(filter(None, present))) > 1:
            raise InputError(
                f"{title}: the quantities are in {listing(others)}; convert them to one unit, "
                f"or give their weights"
            )
        named = (name for name, tonnes in TONNES.items() if tonnes == flagged)
        return next(iter(others), next(named, "")), dict.fromkeys(present, 1.0)
    if present == masses[:1] and flagged not in (None, TONNES[masses[0]]):
        raise InputError(
            f"{title}: the quantities are in {masses[0]}, but --estimate-emission says "
            f"{request.estimate_emission}"
        )
    unit = max(masses, key=lambda name: (TONNES[name] == flagged, TONNES[name]))
    tonnes = {name: TONNES[name] for name in masses} | ({"": flagged} if flagged else {})
    return unit, {name: each / TONNES[unit] for name, each in tonnes.items()}
