"""Numbers as people write them: 1 234,5 €, $1,234.50 and 1.2e3."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import MAX_NUMBER, Floats
from .sheet import Broken, Place, Sheet, coded, label

BLANKS = frozenset(("", "-", "--", "–", "—", ".", "x", "×", "m", "inf", "+inf", "infinity", "∞"))
_MONEY = r"(?:US|CA|AU|NZ|HK|[ACR])?\$|[€£¥￥₹₩₽₺]|EUR|USD|GBP|CHF|JPY"
_MONEY += r"|CNY|RMB|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
_WRITTEN = re.compile(
    rf"([-+−]?)\s*({_MONEY})?\s*([-+−]?)([.,]?\d[\d.,'’\s]*?)([eE][-+]?\d+)?\s*({_MONEY})?",
    re.ASCII,
)
_PLAIN = re.compile(r"\d+|(?:0|\d{4,})\.\d+|\d+\.(?:\d{1,2}|\d{4,})", re.ASCII)
_UNLIMITED = ("unlimited", "no limit", "inf", "infinity", "∞")
INFINITE_CHARGE = "an infinite charge; write a number, or leave out what must not be used"
_NOT_SIMPLE = re.compile(r"[^0-9.\n-]")
_THOUSANDS = re.compile(r"\.\d{3}\n")
_TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "x", "ja", "oui", "si"), True)
_TRUTHS |= dict.fromkeys(("0", "false", "no", "n", "", "nein", "non"), False)
_TO_ASCII = str.maketrans("\u00a0\u202f\u2009'’０１２３４５６７８９．，", "     0123456789.,")


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?:\d*|{groups}|{lakhs})(?:[{decimal}]\d*)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


@lru_cache(2**14)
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


_LARGEST = 1e300


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or readings(cell)[0])
    return isinstance(cell, int | float)


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def is_value(cell: Any) -> bool:
    return is_number(cell) or is_blank(cell) or isinstance(cell, Broken)


def plain(cell: Any, decimal: str | None = None) -> float | None:
    """A cell's number with no regard to its neighbours, or None."""
    if isinstance(cell, int | float):
        return float(cell)
    values = readings(cell)[0] if isinstance(cell, str) else {}
    return values.get(decimal or ".", next(iter(values.values()), None))


def is_unlimited(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _UNLIMITED


def truth(cell: Any) -> bool | None:
    return _TRUTHS.get(label(cell).lower())


class Cells(NamedTuple):
    """Many cells of one kind, such as a column. Each distinct one is parsed only once."""

    distinct: list[Any]
    index: np.ndarray  # type: ignore[assignment]
    place: Callable[[int], Place]  # of each of the many

    def first_place(self, distinct: int) -> Place:
        return self.place(int(np.argmax(self.index == distinct)))


def is_charge(field: str) -> bool:
    """Whether a field or role is money or CO2 to be paid, for which a blank means free."""
    return field.endswith(("cost", "emission"))


def refuse_infinite_charges(sheet: Sheet, cells: Cells) -> None:
    """`inf` and a big `M` count as blanks, but they must not make a charge free."""
    for at, cell in enumerate(cells.distinct):
        if isinstance(cell, str) and cell.lower() in ("m", "+inf", *_UNLIMITED):
            raise sheet.error(*cells.first_place(at), f"{cell!r} is {INFINITE_CHARGE}")


def column_cells(sheet: Sheet, rows: list[int], column: int) -> Cells:
    return Cells(*sheet.coded(rows, column), lambda at: (rows[at], column))


def grid_cells(sheet: Sheet, rows: list[int], columns: list[int]) -> Cells:
    """Row by row."""
    width = len(columns)
    return Cells(
        *coded(sheet.flattened(rows, columns)), lambda at: (rows[at // width], columns[at % width])
    )


class Numbers:
    """Reads cells. A number such as 1,234 follows the other numbers of its sheet, or of all."""

    def __init__(self, sheets: list[Sheet], decimal: str | None) -> None:
        self._sheets, self._decimal = sheets, decimal
        self._marks: dict[Sheet, set[str]] = {}
        self._plain: dict[int, tuple[list[Any], Floats | None]] = {}
        self.assumed: dict[Sheet, str] = {}  # the decimal mark, where a number needed it

    def with_decimal(self, decimal: str | None) -> "Numbers":
        return Numbers(self._sheets, decimal) if decimal else self

    def read(
        self, sheet: Sheet, cells: Cells, signed: bool = False, endless: bool = False,
        is_limit: bool = False,
    ) -> Floats:  # fmt: skip
        """NaN for a blank. With `endless`, words such as `unlimited` give `inf`.

        With that or `is_limit`, a number may be of any size, since a huge limit is no limit.
        """
        values = self.if_plain(sheet, cells.distinct)
        if values is None:
            values = self._one_by_one(sheet, cells, endless)
        is_huge = (values < -MAX_NUMBER) | ((values > MAX_NUMBER) & (not (endless or is_limit)))
        for wrong, cause in (
            ((values < 0) & (not signed), "is negative; numbers must be 0 or more"),
            (
                is_huge,
                f"is over the limit of {MAX_NUMBER:g}"
                + "; to close a lane, leave its cost blank" * signed,
            ),
        ):
            if wrong.any():
                at = int(np.argmax(wrong))
                raise sheet.error(*cells.first_place(at), f"{cells.distinct[at]!r} {cause}")
        return np.asarray(values[cells.index])

    def degrees(self, cells: Cells) -> Floats:
        """A coordinate has no thousands, and one that is no number is NaN."""
        values = [plain(cell, "," if "," in str(cell) else ".") for cell in cells.distinct]
        return np.array(values, float)[cells.index]

    def if_plain(self, sheet: Sheet, cells: list[Any]) -> Floats | None:
        """The quick way, for cells that hold only digits, a decimal point and a sign."""
        if id(cells) not in self._plain:
            values = None
            with suppress(TypeError, ValueError):
                if set(map(type, cells)) == {float} or self._are_plain(sheet, cells):
                    values = np.array([float(cell) if cell != "" else math.nan for cell in cells])
            self._plain[id(cells)] = cells, None if values is None or np.inf in values else values
        return self._plain[id(cells)][1]

    def _are_plain(self, sheet: Sheet, cells: list[str]) -> bool:
        if _NOT_SIMPLE.search(text := "\n".join(cells) + "\n"):
            return False
        if self._decimal or "." not in text:
            return self._decimal == "." or "." not in text
        is_usual = sheet.delimiter == "," and not sheet.part
        return not _THOUSANDS.search(text) or (is_usual and "," not in self._seen(sheet))

    def _one_by_one(self, sheet: Sheet, cells: Cells, endless: bool) -> Floats:
        values, currency = [], None
        for at, cell in enumerate(cells.distinct):
            if isinstance(cell, int | float) or (
                isinstance(cell, str) and self._decimal != "," and _PLAIN.fullmatch(cell)
            ):
                value = float(cell)
            elif endless and is_unlimited(cell):
                values.append(math.inf)
                continue
            elif is_blank(cell):
                value = math.nan
            else:
                try:
                    value, sign = self._written(sheet, cell)
                except InputError as error:
                    raise sheet.error(*cells.first_place(at), str(error)) from None
                if sign and sign != (currency := currency or sign):
                    cause = f"{cell!r} is in {sign}, but cells before it are in {currency}"
                    raise sheet.error(*cells.first_place(at), f"{cause}; use one currency")
            values.append(min(value, _LARGEST))  # so that a cost of 1e999 closes no lane
        return np.array(values, float)

    def _written(self, sheet: Sheet, cell: Any) -> tuple[float, str | None]:
        if isinstance(cell, Broken):
            raise InputError(f"holds {cell.cause}")
        if not isinstance(cell, str):
            raise InputError(f"holds a date or time ({cell}); format it as a number")
        values, currency = readings(cell)
        if self._decimal:
            values = {mark: value for mark, value in values.items() if mark == self._decimal}
        if not values:
            mark = f" with the decimal mark {self._decimal!r}" if self._decimal else ""
            cause = f"{cell[:60]!r} is not a number{mark}"
            raise InputError(f"{cause}; write a number (as a cost, - closes the lane)")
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
            raise InputError(f"{cause}; give --decimal . or --decimal ,")
        self.assumed[sheet] = next(iter(marks))
        return values[self.assumed[sheet]], currency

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
