"""All the rows of a history as columns, with the reason against each row that cannot be used."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.validation import Flags
from ..cells import periods
from ..cells.numbers import Cells
from ..cells.sheet import key, label
from ..hints import Hints
from ..recipe.findings import Findings, counted
from . import amounts, dates
from .parts import NOT_GIVEN, Coded, Part
from .sites import Location, best_spelling, name_in, sites_of

USED = "used"
_NO_MODE = frozenset(("na", "none", "unknown", "nan"))


class Names(NamedTuple):
    """A column of names. Where no row has one, its only name is None."""

    names: list[Any]
    codes: np.ndarray

    def rows_of(self, name: str) -> Flags:
        return self.codes == (self.names.index(name) if name in self.names else -1)


class ShipmentTable:
    """Distances are in km and emissions in kg. A number that a row does not give is NaN."""

    def __init__(
        self,
        parts: list[Part],
        listed: Mapping[str, Location],
        hints: Hints,
        findings: Findings,
        span: str,
    ) -> None:
        """`listed` has the locations of the user's table of sites. Dates fall into periods of the
        `span`, unless the hints name another."""
        self.parts, self.size = parts, sum(len(part.lines) for part in parts)
        if not self.size:
            raise InputError(f"{parts[0].title}: holds no shipment")
        self.sites = sites_of(parts, hints.origin, listed)
        self.quantities = amounts.quantities(parts, hints.estimates)
        self.mode = _names([part.coded("mode", _mode_in) for part in parts], hints.default_mode)
        self.product = _names([part.coded("product", name_in) for part in parts])
        self.period = _periods(parts, hints, span)
        costs = [amounts.read(part, "cost") for part in parts]
        self.currency = amounts.currency_of(parts, costs)
        length = hints.estimates.distance_unit
        distances = [
            amounts.converted(
                x, "distance", amounts.KILOMETRES, length or x.units.get("distance", "")
            )
            for x in parts
        ]
        emissions = [
            amounts.converted(x, "emission", amounts.KILOGRAMS, x.units.get("emission", ""))
            for x in parts
        ]
        self.cost = self._joined("cost", costs, findings)
        self.distance = self._joined("distance", distances, findings)
        self.emission = self._joined("emission", emissions, findings)
        self.reasons, self.reason = [USED], np.zeros(self.size, np.int8)
        self._leave_out_unusable()
        findings.notes += self.quantities.notes
        if split := self.sites.split:
            findings.notes.append(
                f"a name with several locations is a site for each: {listing(split, 3)}"
            )

    def _joined(self, field: str, columns: list[amounts.Amounts], findings: Findings) -> np.ndarray:
        if (is_text := np.concatenate([column.is_text for column in columns])).any():
            findings.notes.append(
                f"the {field} is no usable number in {counted(int(is_text.sum()), 'row')}, and is "
                f"taken as not given; the first is {self.example(field, is_text)}"
            )
        return np.concatenate([column.values for column in columns])

    def _leave_out_unusable(self) -> None:
        quantity = self.quantities
        self.leave_out(self.sites.destination < 0, "no destination")
        self.leave_out(self.sites.origin < 0, "no origin")
        self.leave_out(quantity.is_text, "a quantity that is no number")
        self.leave_out(
            quantity.is_foreign, f"a quantity that is not in {quantity.unit} or a like unit"
        )
        self.leave_out(np.isnan(quantity.values), "no quantity")
        self.leave_out(quantity.values < 0, "a negative quantity, as of a return")
        self.leave_out(quantity.values == 0, "a quantity of 0")

    def leave_out(self, rows: Flags, reason: str) -> None:
        """A row keeps the first reason that it is given."""
        if (rows := rows & self.is_used).any():
            self.reason[rows] = len(self.reasons)
            self.reasons.append(reason)

    @property
    def is_used(self) -> Flags:
        return np.asarray(self.reason == 0)

    def locate(self, row: int) -> tuple[Part, int]:
        """A row's part, and its place in that."""
        for part in self.parts:
            if row < len(part.lines):
                break
            row -= len(part.lines)
        return part, row

    def written(self, field: str, row: int) -> str:
        """What a row holds in a field."""
        part, row = self.locate(row)
        column = part.columns.get(field)
        if isinstance(column, Cells):
            return label(column.distinct[column.index[row]])
        return "" if column is None or np.isnan(column[row]) else label(float(column[row]))

    def example(self, field: str, rows: Flags) -> str:
        """The first of these rows, as its cell and its place."""
        part, row = self.locate(first := int(np.argmax(rows)))
        return f"{self.written(field, first)[:60]!r} ({part.place(field, row)})"


def _mode_in(cell: Any) -> str:
    return "" if (name := name_in(cell).rstrip(".")).lower() in _NO_MODE else name


def _names(columns: list[Coded], blank: str | None = None) -> Names:
    """Join the parts' columns, in which case does not count. The names are sorted."""
    spellings = defaultdict(set)
    for name in {name or blank or NOT_GIVEN for names, _ in columns for name in names}:
        spellings[key(name)].add(name)
    names = sorted(map(best_spelling, spellings.values()), key=lambda x: (x == NOT_GIVEN, key(x)))
    number = {spelling: at for at, name in enumerate(names) for spelling in spellings[key(name)]}
    codes = [
        np.array([number[x or blank or NOT_GIVEN] for x in own], np.int64)[index]
        for own, index in columns
    ]
    return Names([None] if names == [NOT_GIVEN] else names, np.concatenate(codes))


def _periods(parts: list[Part], hints: Hints, span: str) -> Names:
    """A column of periods goes before one of dates, unless `period` asks for another span."""
    has_dates, has_periods = (any(x in part.columns for part in parts) for x in ("date", "period"))
    if hints.period == "all" or (span == "all" and not (hints.period or has_periods)):
        return Names([None], np.zeros(sum(len(part.lines) for part in parts), np.int64))
    if hints.period and not has_dates:
        raise InputError(f"{parts[0].title}: --period {hints.period} needs a column of dates")
    if has_dates and (hints.period or not has_periods):
        return _names(dates.periods_of(parts, hints.period or span, hints.date_order))
    names, codes = _names(
        [part.coded("period", lambda x: name_in(periods.name(x))) for part in parts]
    )
    named = [name for name in names if name not in (None, NOT_GIVEN)]
    if (order := periods.in_order(named) if named else []) is None:
        raise InputError(f"{parts[0].title}: {periods.unclear(named[0]).partition(', or sort')[0]}")
    order += names[len(named) :]
    number = {name: at for at, name in enumerate(order)}
    return Names(order, np.array([number[name] for name in names])[codes])
