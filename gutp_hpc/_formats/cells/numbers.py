"""Numbers as people write them: 1 234,5 €, $1,234.50 and 1.2e3."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from ..._model.validation import MAX_NUMBER, Floats
from .sheet import Broken, Sheet, label

BLANKS = frozenset(("", "-", "--", "–", "—", ".", "x", "×", "m", "inf", "+inf", "infinity", "∞"))
_MONEY = r"(?:US|CA|AU|NZ|HK|[ACR])?\$|[€£¥￥₹₩₽₺]|EUR|USD|GBP|CHF|JPY"
_MONEY += r"|CNY|RMB|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
_WRITTEN = re.compile(
    rf"([-+−]?)\s*({_MONEY})?\s*([-+−]?)([.,]?\d[\d.,'’\s]*?)([eE][-+]?\d+)?\s*({_MONEY})?",
    re.ASCII,
)
_PLAIN = re.compile(r"\d+|(?:0|\d{4,})\.\d+|\d+\.(?:\d{1,2}|\d{4,})", re.ASCII)
_UNLIMITED, _SAMPLE = ("unlimited", "no limit", "inf", "infinity", "∞"), 10_000
_NOT_SIMPLE = re.compile(r"[^0-9.\n]")
_THOUSANDS = re.compile(r"\.\d{3}\n")
_TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "x", "ja", "oui", "si"), True)
_TRUTHS |= dict.fromkeys(("0", "false", "no", "n", "", "nein", "non"), False)
_TO_ASCII = str.maketrans("\u00a0\u202f\u2009'’０１２３４５６７８９．，", "     0123456789.,")


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?:\d*|{groups}|{lakhs})(?:[{decimal}]\d*)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def readings(text: str) -> tuple[dict[str, float], str | None]:
    """The value under each decimal mark that fits the text, and its currency sign."""
    written = _WRITTEN.fullmatch(text.translate(_TO_ASCII))
    if not written:
        return {}, None
    sign, before, inner_sign, digits, exponent, after = written.groups()
    sign = "-" if set(sign + inner_sign) & set("-−") else ""
    values = {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (exponent or ""))
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    return values, before or after


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and bool(readings(cell)[0]))


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def plain(cell: Any, decimal: str | None = None) -> float | None:
    """A cell's number with no regard to its neighbours, or None."""
    if isinstance(cell, int | float):
        return float(cell)
    values = readings(cell)[0] if isinstance(cell, str) else {}
    return values.get(decimal or ".", next(iter(values.values()), None))


def _is_unlimited(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _UNLIMITED


def truth(cell: Any) -> bool | None:
    return _TRUTHS.get(label(cell).lower())


class Numbers:
    """Reads cells. A number such as 1,234 follows the other numbers of its sheet, or of all."""

    def __init__(self, sheets: list[Sheet], decimal: str | None) -> None:
        self._sheets, self._decimal = sheets, decimal
        self._marks: dict[Sheet, set[str]] = {}

    def column(self, sheet: Sheet, rows: list[int], column: int, role: str) -> Floats:
        """As `read`; but a flag is 0 or 1, and a coordinate that is no number is NaN."""
        cells, index = sheet.coded(rows, column)
        first = np.empty(len(cells), np.int64)
        first[index[::-1]] = np.arange(len(index))[::-1]
        return self._distinct(sheet, cells, ((rows[at], column) for at in first), role)[index]

    def _distinct(
        self, sheet: Sheet, cells: list[Any], places: Iterable[tuple[int, int]], role: str
    ) -> Floats:
        if role in ("lat", "lon"):
            return np.array([plain(cell, self._decimal) for cell in cells], float)
        if role in ("open", "single_source"):
            for place, cell in zip(places, cells, strict=True):
                if truth(cell) is None or isinstance(cell, Broken):
                    raise sheet.error(*place, f"{cell!r} is neither yes nor no; write 1 or 0")
            return np.array([None if cell == "" else truth(cell) for cell in cells], float)
        if role in ("supply", "capacity") and any(map(_is_unlimited, cells[:_SAMPLE])):
            endless, places = np.array(list(map(_is_unlimited, cells))), list(places)
            values = np.full(len(cells), np.inf)
            values[~endless] = self.read(sheet, compress(places, ~endless))
            return values
        with suppress(TypeError, ValueError):
            is_simple = set(map(type, cells)) == {float}
            if not is_simple and not _NOT_SIMPLE.search(text := "\n".join(cells) + "\n"):
                is_simple = (
                    "." not in text
                    or self._decimal == "."
                    or (
                        not self._decimal
                        and (
                            not _THOUSANDS.search(text)
                            or (sheet.delimiter == "," and "," not in self._seen(sheet))
                        )
                    )
                )
            if is_simple:
                values = np.array([float(cell) if cell != "" else math.nan for cell in cells])
                if not ((values < 0) | (values > MAX_NUMBER)).any():
                    return values
        return self.read(sheet, places)

    def read(self, sheet: Sheet, places: Iterable[tuple[int, int]]) -> Floats:
        """The numbers at (row, column) places that hold one kind of thing; NaN for a blank."""
        values, currency = [], None
        for row, column in places:
            cell = sheet.cell(row, column)
            if isinstance(cell, int | float) or (
                isinstance(cell, str) and self._decimal != "," and _PLAIN.fullmatch(cell)
            ):
                value = float(cell)
            elif is_blank(cell):
                value = math.nan
            else:
                value, sign = self._written(sheet, row, column)
                if sign and sign != (currency := currency or sign):
                    cause = f"{cell!r} is in {sign}, but cells before it are in {currency}"
                    raise sheet.error(row, column, f"{cause}; use one currency")
            if value < 0:
                raise sheet.error(row, column, f"{cell!r} is negative; numbers must be 0 or more")
            if value > MAX_NUMBER:
                cause = f"{cell!r} is over the limit of {MAX_NUMBER:g}"
                raise sheet.error(row, column, f"{cause}; to close a lane, leave its cost blank")
            values.append(value)
        return np.array(values, float)

    def _written(self, sheet: Sheet, row: int, column: int) -> tuple[float, str | None]:
        cell = sheet.cell(row, column)
        if isinstance(cell, Broken):
            raise sheet.error(row, column, f"holds {cell.cause}")
        if not isinstance(cell, str):
            raise sheet.error(row, column, f"holds a date or time ({cell}); format it as a number")
        values, currency = readings(cell)
        if self._decimal:
            values = {mark: value for mark, value in values.items() if mark == self._decimal}
        if not values:
            mark = f" with the decimal mark {self._decimal!r}" if self._decimal else ""
            cause = f"{cell[:60]!r} is not a number{mark}"
            raise sheet.error(
                row, column, f"{cause}; write a number (as a cost, - closes the lane)"
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values())), currency
        marks = self._seen(sheet)
        # A point is the usual mark, except where semicolons hint at a decimal-comma country.
        if not marks and "." in cell and sheet.delimiter == ",":
            marks = {"."}
        marks = marks or set().union(*map(self._seen, self._sheets))
        if not marks and "." in cell and sheet.delimiter != ";":
            marks = {"."}
        if len(marks) != 1:
            cause = f"{cell!r} could be {min(values.values()):g} or {max(values.values()):g}"
            raise sheet.error(row, column, f"{cause}; give --decimal . or --decimal ,")
        return values[next(iter(marks))], currency

    def _seen(self, sheet: Sheet) -> set[str]:
        """The decimal marks of the sheet's numbers that can be read in one way only."""
        if sheet not in self._marks:
            marks: set[str] = set()
            for text in sheet.texts():
                may_tell = "," in text or (
                    "." in text and ("." not in marks or text.count(".") > 1)
                )
                if may_tell and len(values := readings(text)[0]) == 1:
                    marks.update(values)
            self._marks[sheet] = marks
        return self._marks[sheet]
