"""What a query gave, as checked columns."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._model.instance_data import EMISSION_PARTS
from ...._model.network.fields import FURTHER_TABLES, NAME_KINDS, TABLES, WORD_KINDS, Field
from ...._model.validation import MAX_NUMBER, Flags, Floats
from ...cells.numbers import INFINITE_CHARGE, is_blank, is_charge, is_unlimited, plain, truth
from ...cells.sheet import PlacedError, key
from ...estimates.request import RATES
from ...hints import SHIPMENT_FIELDS
from ...origins import KEYS
from ..sources import SourceTable, as_texts
from ..sql.database import UNDEFINED, Column, Texts
from . import tracing

_BASELINE = {key: TABLES["lanes"][key] for key in KEYS}
_FIELDS = TABLES | {"baseline": _BASELINE | {"quantity": Field("number", "shipped", required=True)}}
SENDER_CHARGES = {"sender_cost": "cost", "sender_emission": "emission"}
# What a query may give beside the fields of its table: further names, and further numbers.
_NAMES = {
    "lanes": ("from_role", "to_role", "vehicle"),
    "bands": ("from_role", "to_role"),
    "rules": ("from_role", "to_role", "role"),
    "sites": ("role", "place"),
    **dict.fromkeys(("supply", "demand", "sizes", "processes", "stocks"), ("role",)),
}
_NUMBERS = {"lanes": (*EMISSION_PARTS, *RATES, *SENDER_CHARGES)}
_DEGREES = {"latitude": 90, "longitude": 180}


def known_columns(table: str) -> list[str]:
    """The columns that a query may give; none for that of periods, whose column may have any
    name."""
    if table == "shipments":
        return list(SHIPMENT_FIELDS)
    return [*_FIELDS.get(table, ()), *_NUMBERS.get(table, ()), *_NAMES.get(table, ())]


def _text(texts: dict[str, Texts], field: str, row: int) -> str | None:
    column = texts.get(field)
    return column.names[column.index[row]] if column and column.index[row] >= 0 else None


def _described(table: str, texts: dict[str, Texts], row: int) -> str:
    """Such as: the lane 'Lyon' to 'Hub' by 'rail'."""
    text = partial(_text, texts, row=row)
    site = text("site") or text("name")
    what = f"the site {site!r}" if table == "sites" else f"the {table} of {site!r}"
    if table in ("lanes", "baseline"):
        what = f"the lane {text('from')!r} to {text('to')!r}"
    elif site is None or table in FURTHER_TABLES:
        what = f"a row of the {table}"
    words = (("by", "mode"), ("for", "product"), ("in", "period"))
    return what + "".join(f" {word} {name!r}" for word, kind in words if (name := text(kind)))


class QueryTable:
    """`numbers` have NaN for NULL, and may hold `inf`. `codes` are added once names are matched."""

    def __init__(
        self, name: str, columns: dict[str, Column], sources: list[SourceTable], origin: str
    ) -> None:
        self.name, self._sources, self._origin = name, sources, origin
        self.texts: dict[str, Texts] = {}
        self.numbers: dict[str, Floats] = {}
        self.codes: dict[str, np.ndarray] = {}
        sizes = [len(x.index if isinstance(x, Texts) else x) for x in columns.values()]
        self.size, fields = max(sizes, default=0), _FIELDS[name]
        for field, column in columns.items():
            kind = fields[field].kind if field in fields else ""
            if field in _NAMES.get(name, ()) or kind in NAME_KINDS + WORD_KINDS:
                self.texts[field] = as_texts(column)
        for field, column in columns.items():
            if field not in self.texts:
                kind = fields[field].kind if field in fields else "number"
                self.numbers[field] = self._checked(field, column, kind)
        for field in (field for field, own in fields.items() if own.required and columns):
            self.require(field)
        if name == "demand" and columns:
            self._require_quantities()
        if name != "lanes":  # an infinite cost closes a lane
            self.refuse_infinite_charges()

    def refuse_infinite_charges(self) -> None:
        for field in filter(is_charge, self.numbers):
            self.refuse(self.numbers[field] == np.inf, f"has as {field} {INFINITE_CHARGE}", np.inf)

    def require(self, field: str) -> None:
        if field not in self.texts | self.numbers:
            raise PlacedError(
                f"{self._origin}: the query `{self.name}` gives no column {field!r}; name one so "
                f'with AS "{field}"'
            )
        lacks = self.texts[field].index < 0 if field in self.texts else ~self.given(field)
        self.refuse(lacks, f"has no {field}; fill it in", np.nan)

    def _require_quantities(self) -> None:
        """Refuse an unlimited demand that has no price."""
        is_firm = ~self.given("price")
        if is_firm.all():
            self.require("quantity")
        self.refuse(is_firm & ~self.given("quantity"), "has no quantity; fill it in", np.nan)
        cause = "is unlimited, which only a demand with a price may be"
        self.refuse(is_firm & (self.column("quantity") == np.inf), cause, np.inf)

    def given(self, field: str) -> Flags:
        return ~np.isnan(self.column(field))

    def column(self, field: str) -> Floats:
        return self.numbers[field] if field in self.numbers else np.full(self.size, np.nan)

    def code(self, field: str) -> np.ndarray:
        return self.codes[field] if field in self.codes else np.full(self.size, -1)

    def take(self, rows: np.ndarray) -> None:
        """Keep only these rows. One past the end is empty."""
        self.size = len(rows)
        self.numbers = {field: np.append(x, np.nan)[rows] for field, x in self.numbers.items()}
        self.codes = {field: np.append(x, -1)[rows] for field, x in self.codes.items()}
        self.texts = {
            field: Texts(names, np.append(index, -1)[rows])
            for field, (names, index) in self.texts.items()
        }

    def drop(self, rows: Flags) -> int:
        if count := int(np.count_nonzero(rows)):
            self.take(np.flatnonzero(~rows))
        return count

    def text(self, field: str, row: int) -> str | None:
        return _text(self.texts, field, row)

    @property
    def describe(self) -> Callable[[int], str]:
        """Names a row. It holds only the names, and so can be kept with a problem."""
        return partial(_described, self.name, self.texts)

    def refuse(self, wrong: Flags, cause: str, value: tracing.Value = None) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            raise PlacedError(f"{self.place(row, value)}: {self.describe(row)} {cause}")

    def place(self, row: int, value: tracing.Value = None) -> str:
        """The place that a row came from, or else its query."""
        names = {key(name) for field in self.texts if (name := self.text(field, row))}
        numbers = [x[row] for x in self.numbers.values() if not np.isnan(x[row])]
        found = tracing.place(self._sources, names, numbers, value)
        return found or f"{self._origin}, the query `{self.name}`"

    def _checked(self, field: str, column: Column, kind: str) -> Floats:
        values = self._parsed(field, column, kind) if isinstance(column, Texts) else column
        most = _DEGREES.get(kind, 1 if kind == "flag" else MAX_NUMBER)
        own = _FIELDS[self.name].get(field)
        if own and own.default == np.inf:  # a huge limit is no limit
            values = np.where(values > MAX_NUMBER, np.inf, values)
        least = -most if kind in _DEGREES or (own and own.is_signed) else 0
        if (values == UNDEFINED).any():
            cause = f"gets no number for its {field} from the query `{self.name}`"
            self.refuse(values == UNDEFINED, f"{cause}; does that divide by 0?", 0.0)
        wrong = (values < least) | ((values > most) & ~((values == np.inf) & (kind == "number")))
        wrong |= (values % 1 > 0) if kind in ("flag", "whole") else False
        if wrong.any():
            value, whole = values[wrong][0], " whole" * (kind in ("flag", "whole"))
            wanted = f"a{whole} number from {least:g} to {most:g}"
            self.refuse(wrong, f"has the {field} {value:.12g}; it must be {wanted}", value)
        return values

    def _parsed(self, field: str, column: Texts, kind: str) -> Floats:
        """Text is taken for a number only where it can be read in one way."""
        values = []
        for at, text in enumerate(column.names):
            value: float | None = truth(text) if kind == "flag" else plain(text)
            if not text or (kind != "flag" and value != plain(text, ",")):
                value = None if text else np.nan
            elif value is None and (is_unlimited(text) or is_blank(text)):
                value = np.inf if is_unlimited(text) else np.nan
            if value is None:
                wanted = "neither yes nor no" if kind == "flag" else "not a number"
                self.refuse(
                    column.index == at, f"has the {field} {text!r}, which is {wanted}", text
                )
            values.append(value)
        return np.array([*values, np.nan], float)[column.index]
