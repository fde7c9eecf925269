"""Numbers as people write them: 1 234,5 €, $1,234.50 and 1.2e3."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._problem.validation import MAX_NUMBER, Floats
from .sheet import Broken, Sheet

BLANKS = frozenset(("", "-", "--", "–", "—", ".", "x", "×", "m", "inf", "+inf", "infinity", "∞"))
_MONEY = r"(?:US|CA|AU|NZ|HK|[ACR])?\$|[€£¥￥₹₩₽₺]|EUR|USD|GBP|CHF|JPY"
_MONEY += r"|CNY|RMB|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
_WRITTEN = re.compile(
    rf"([-+−]?)\s*({_MONEY})?\s*([-+−]?)([.,]?\d[\d.,'’\s]*?)([eE][-+]?\d+)?\s*({_MONEY})?",
    re.ASCII,
)
_PLAIN = re.compile(r"\d+|(?:0|\d{4,})\.\d+|\d+\.(?:\d{1,2}|\d{4,})", re.ASCII)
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


class Numbers:
    """Reads cells. A number such as 1,234 follows the other numbers of its sheet, or of all."""

    def __init__(self, sheets: list[Sheet], decimal: str | None) -> None:
        self._sheets, self._decimal = sheets, decimal
        self._marks: dict[Sheet, set[str]] = {}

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
            for text in {cell for row in sheet.rows for cell in row if isinstance(cell, str)}:
                if ("." in text or "," in text) and len(values := readings(text)[0]) == 1:
                    marks.update(values)
            self._marks[sheet] = marks
        return self._marks[sheet]
